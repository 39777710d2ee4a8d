"""A table as rows of cells, before anything is known of its meaning."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from looppair.readers.sizes import check_table
from looppair.readers.tables.cells import Cell, Kind, kind_of
from looppair.readers.tables.numbers import PLAIN


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells where the file has them: empty rows stay, and rows of text keep their own lengths."""

    rows: Sequence[Sequence[Cell]]
    assumptions: Sequence[str] = ()
    sheet: str | None = None
    origins: Mapping[tuple[int, int], tuple[int, int]] = field(default_factory=dict)
    """Where the file has the cells that were moved."""

    @cached_property
    def kinds(self) -> NDArray[np.int8]:
        """The `Kind` of every cell, padded to a rectangle."""
        width = max(map(len, self.rows), default=0)
        check_table(len(self.rows), len(self.rows) * width)
        kinds = np.zeros((len(self.rows), width), dtype=np.int8)
        for row, cells in zip(kinds, self.rows, strict=True):
            if cells:
                row[: len(cells)] = _kinds(cells)
        return kinds

    def cell(self, row: int, column: int) -> Cell:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def place(self, row: int, column: int) -> str:
        """Where the user finds a cell."""
        row, column = self.origins.get((row, column), (row, column))
        if self.sheet is None:
            return f"row {row + 1}, column {column + 1}"
        return f"cell {_letters(column)}{row + 1} of sheet {self.sheet!r}"

    def column_place(self, column: int) -> str:
        return f"column {column + 1 if self.sheet is None else _letters(column)}"


def _kinds(cells: Sequence[Cell]) -> NDArray[np.int8]:
    """Most rows of a large table are a name and plain numbers, which need no closer look."""
    if all(not isinstance(cell, str) or PLAIN.fullmatch(cell) for cell in cells[1:]):
        kinds = np.full(len(cells), Kind.NUMBER, dtype=np.int8)
        kinds[0] = kind_of(cells[0])
        return kinds
    return np.fromiter(map(kind_of, cells), dtype=np.int8, count=len(cells))


def _letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (_letters(before - 1) if before else "") + chr(ord("A") + last)
