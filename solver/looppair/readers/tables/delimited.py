"""Text with separators between its cells, as a grid."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from looppair.base.errors import InputError
from looppair.readers.sizes import check_table
from looppair.readers.tables.cells import is_value, trimmed
from looppair.readers.tables.grid import Grid
from looppair.readers.tables.spaced import split_on_spaces
from looppair.readers.tables.words import COMMENT_MARKS

# In order of preference: a comma is the likeliest to be part of a cell.
_SEPARATORS = "\t;|,"
_SPACES = " "
_DECLARATION = re.compile(r'"?sep=(.)"?[;,\t]*(?=\n)', re.IGNORECASE)
_LINE = re.compile(r".*\n|.+")
_FENCE = re.compile(r"^```.*", re.MULTILINE)
_RUN_TOGETHER = re.compile(r"[0-9][.,]?[\s;|,]+[-+\u2212]?\.?[0-9]")
_RUN_TOGETHER_PENALTY = 2
_SAMPLE_LINES = 60
_SAMPLE_WIDTH = 1000


def delimited_grid(text: str, assumptions: Sequence[str] = ()) -> Grid:
    check_table(text.count("\n"), 0)
    if "```" in text:
        text = _FENCE.sub("", text)
    declared = _DECLARATION.match(text)
    if declared and declared[1] != '"':
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(text)
    if separator == _SPACES:
        return Grid(split_on_spaces(text), assumptions)
    check_table(text.count("\n"), text.count(separator))
    return Grid(list(_records(text, separator)), assumptions)


def _records(text: str, separator: str) -> Iterator[list[str]]:
    # Strict, since an unclosed quotation mark would swallow the rows after it.
    reader = csv.reader(_lines(text, separator), delimiter=separator, skipinitialspace=True, strict=True)
    finished = 0
    try:
        for record in reader:
            finished = reader.line_num
            yield [trimmed(cell) for cell in record]
    except csv.Error:
        raise InputError(
            f"Line {finished + 1} has a quotation mark that does not enclose a whole cell, or a cell of "
            "over 100,000 characters. Close the quotation, or remove the mark."
        ) from None


def _lines(text: str, separator: str) -> Iterator[str]:
    """The lines, less the spaces after closing quotation marks, which the csv module would refuse."""
    padding = re.compile(rf'(?<=[^"{re.escape(separator)} ])" +(?={re.escape(separator)}|$)')
    for line in _LINE.finditer(text):
        yield padding.sub('"', line[0]) if '" ' in line[0] else line[0]


def _separator(text: str) -> str:
    """The separator that frees the most numbers and leaves the fewest run together."""
    lines = (line[0].rstrip("\n") for line in _LINE.finditer(text))
    telling = (line for line in lines if line.strip() and not line.lstrip().startswith(COMMENT_MARKS))
    sample = [line[:_SAMPLE_WIDTH] for line in islice(telling, _SAMPLE_LINES)]
    sample = sample or text[:_SAMPLE_WIDTH].split("\n")
    spread = {separator: sum(separator in line for line in sample) for separator in _SEPARATORS}
    candidates = [separator for separator in _SEPARATORS if spread[separator]] + [_SPACES]
    return max(candidates, key=lambda separator: (_merit(sample, separator), spread.get(separator, 0)))


def _merit(sample: list[str], separator: str) -> int:
    if separator == _SPACES:
        rows = split_on_spaces("\n".join(sample))
    else:
        rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in sample]
    cells = (trimmed(cell) for row in rows for cell in row)
    return sum(map(_worth, cells))


def _worth(cell: str) -> int:
    if is_value(cell):
        return 1 if cell.count("(") == cell.count(")") else 0
    return -_RUN_TOGETHER_PENALTY if _RUN_TOGETHER.search(cell) else 0
