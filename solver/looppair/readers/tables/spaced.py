"""Text with only spaces between its cells, as programs print it and as it comes out of a PDF."""

import math
import re
from collections import Counter

from looppair.readers.sizes import check_table
from looppair.readers.tables.cells import Kind, is_value, kind_of, trimmed

_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_DETACHED_MINUS = re.compile("\u2212\\s(?=[0-9.])")
_DETACHED_POWER = re.compile("(?<=[0-9])\\s?\u00d7\\s?(?=10)")
_THIN_THOUSANDS = re.compile("(?<![0-9.,])([0-9]{1,3})[\u00a0\u2009\u202f](?=[0-9]{3}(?![0-9]))")
_ASSIGNMENT = re.compile(r"\w+ =")


def split_on_spaces(text: str) -> list[list[str]]:
    """The cells of each line. A line of prose stays one cell."""
    lines = [_mended(line) for line in text.split("\n")]
    rows, cells = [], 0
    for line in lines:
        rows.append(_with_name_joined(trimmed(line)))
        cells += len(rows[-1])
        check_table(0, cells)
    body = [at for at, row in enumerate(rows) if _holds_gains(row)]
    if not body:
        return rows
    width = Counter(len(rows[at]) for at in body).most_common(1)[0][0]
    first = rows[body[0]][0]
    names_end = math.inf if is_value(first) else _indent(lines[body[0]]) + len(first)
    return [
        row if _holds_gains(row) else _heading(trimmed(line), width, has_corner=_indent(line) < names_end)
        for line, row in zip(lines, rows, strict=True)
    ]


def words(line: str) -> list[str]:
    """Split at spaces, but not within quotation marks or round brackets."""
    if '"' not in line and "(" not in line:
        return line.split()
    found: list[list[str]] = []
    depth = 0
    for in_quotes, bare in _WORD.findall(line):
        if depth <= 0:
            found.append([])
        found[-1].append(in_quotes or bare)
        depth = max(depth, 0) + bare.count("(") - bare.count(")")
    return [" ".join(parts) for parts in found]


def _mended(line: str) -> str:
    """Close the gaps that typesetting leaves inside numbers."""
    if line.isascii():
        return line
    line = _DETACHED_POWER.sub("\u00d7", _DETACHED_MINUS.sub("-", line))
    return _THIN_THOUSANDS.sub(r"\1'", line) if " " in line else line


def _with_name_joined(line: str) -> list[str]:
    """The words of a line, with those of a leading name such as "Tank 1 level" in one cell."""
    cells = words(line)
    if not cells or is_value(cells[0]):
        return cells
    aligned = _WIDE_GAP.split(line)
    if len(aligned) > 2 and all(map(is_value, aligned[1:])) and "." not in aligned[0].rpartition(" ")[2]:
        return [aligned[0].strip('"'), *aligned[1:]]
    end = 1
    for at, cell in enumerate(cells[1:], 1):
        if kind_of(cell) == Kind.TEXT:
            end = at + 1
        elif not (cell.isdecimal() and at == end and is_value(cells[-1])):
            break
    return [" ".join(cells[:end]), *cells[end:]]


def _holds_gains(row: list[str]) -> bool:
    """Whether a row is numbers, good or damaged, rather than prose with a number in it."""
    if len(row) > 1 and kind_of(row[0]) == Kind.TEXT:
        row = row[1:]
    kinds = [kind_of(cell) for cell in row[:20]]
    return sum(kind > Kind.TEXT for kind in kinds) >= max(kinds.count(Kind.TEXT), 1)


def _heading(line: str, width: int, *, has_corner: bool) -> list[str]:
    """The names in a line, if there is one for each column, with or without the corner."""
    if not line or _ASSIGNMENT.fullmatch(line):
        return []
    for names in (_WIDE_GAP.split(line), words(line), words(line.replace("# ", "#", 1))):
        if width - len(names) in (0, 1) and len(names) > 1:
            unquoted = [name.strip('"') for name in names]
            return unquoted if has_corner else ["", *unquoted]
    return [line]


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())
