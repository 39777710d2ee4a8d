"""A document as terminal text."""

import io
import re
import sys
from collections.abc import Iterable, Iterator

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from looppair.output.document import Table, cell_text

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_ASCII_HEAD = box.Box(str(box.SIMPLE_HEAD).replace("─", "-"), ascii=True)
_TIE = "\ue000"  # Of no script, as wide as a space, and no place for a line to break.
_GAP = 3
_PLAIN_WIDTH = 100
_WRAPPED_WIDTH = 24


def printable(text: str) -> str:
    """Spell out control characters, so that a name cannot drive a terminal or break a file."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def _shown(text: str) -> str:
    """Printable, and within standard output's encoding: redirected on Windows, that is a code page such as cp1252."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return printable(text).encode(encoding, "backslashreplace").decode(encoding)


def show(title: str, parts: Iterable[str | Table], console: Console) -> None:
    """Everything goes through Text, so nothing is read as markup."""
    console.print(Text(_shown(title), style="bold"))
    for part in parts:
        console.print()
        if isinstance(part, str):
            _show_paragraph(_shown(part), console)
            continue
        if part.title:
            console.print(Text(_shown(part.title), style="bold"))
        for number, panel in enumerate(_panels(part, console.width)):
            if number:
                console.print()
            console.print(panel)


def _show_paragraph(text: str, console: Console) -> None:
    """A number stays on one line with its percent sign, and so does a name in a list of Python's."""
    tied = re.sub(r"[0-9] %|(?<=[\[ ])'[^']{1,60}'(?=[,\]])", lambda whole: whole[0].replace(" ", _TIE), text)
    for line in Text(tied).wrap(console, console.width):
        console.print(Text(line.plain.replace(_TIE, " ")))


def plain_text(title: str, parts: Iterable[str | Table]) -> str:
    """For a pipe, a file or `print`."""
    buffer = io.StringIO()
    console = Console(file=buffer, width=_PLAIN_WIDTH, color_system=None, force_jupyter=False)
    show(title, parts, console)
    return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines())


def _panels(table: Table, width: int) -> Iterator[RichTable]:
    """Cut a wide table into several that repeat its first column, as squeezing would cut digits."""
    lines = [[_shown(cell_text(cell)) for cell in row] for row in (table.columns, *table.rows)]
    numeric = table.numeric_columns
    widths = [min(max(map(_narrowest, column)), width // 2 - _GAP) + _GAP for column in zip(*lines, strict=True)]
    groups = [[0]]
    for column in range(1, len(widths)):
        if len(groups[-1]) > 1 and sum(widths[c] for c in groups[-1]) + widths[column] - _GAP > width:
            groups.append([0])
        groups[-1].append(column)
    for group in groups:
        panel = RichTable(box=box.SIMPLE_HEAD if _shown("─") == "─" else _ASCII_HEAD, show_edge=False, pad_edge=False)
        for column in group:
            panel.add_column(
                Text(lines[0][column]),
                justify="right" if numeric[column] else "left",
                overflow="fold",
                min_width=widths[column] - _GAP,
            )
        for line in lines[1:]:
            panel.add_row(*(Text(line[column]) for column in group))
        yield panel


def _narrowest(text: str) -> int:
    """A long cell may wrap between words."""
    return max([min(cell_len(text), _WRAPPED_WIDTH), *map(cell_len, text.split())])
