"""A document as Markdown, in which a user's text stays text."""

import re
from collections.abc import Iterable, Iterator

from looppair.output.document import Cell, Document, Table, cell_text
from looppair.output.formats.terminal import printable

_SPECIAL = re.compile(r"[\\`*_\[\]<>|$~&#@]|:(?=//)")


def markdown_text(document: Document) -> str:
    return "\n\n".join(_blocks(document)) + "\n"


def _blocks(document: Document) -> Iterator[str]:
    yield f"# {_escaped(document.title)}"
    for warning in document.warnings:
        yield f"> **Warning:** {_escaped(warning)}"
    for part in document.parts:
        if isinstance(part, Table):
            if part.title:
                yield f"## {_escaped(part.title)}"
            rule = "|" + "|".join(" ---: " if numeric else " --- " for numeric in part.numeric_columns) + "|"
            yield "\n".join([_line(part.columns), rule, *map(_line, part.rows)])
        else:
            yield _escaped(part)


def _line(cells: Iterable[Cell]) -> str:
    return "| " + " | ".join(_escaped(cell_text(cell)) for cell in cells) + " |"


def _escaped(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", " ".join(printable(text).splitlines()))
