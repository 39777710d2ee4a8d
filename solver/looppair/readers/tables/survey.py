"""A grid under examination: what each cell is taken for, and what has been assumed so far."""

from collections.abc import Iterable
from itertools import accumulate

import numpy as np

from looppair.base.words import listed
from looppair.readers.tables.cells import Kind, name_of, quoted
from looppair.readers.tables.grid import Grid


class Survey:
    """`kinds` starts as the grid's own, and changes as comments are struck and numbers prove to be names."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.kinds = grid.kinds.copy()
        self.assumptions: list[str] = []

    def at(self, row: int, column: int) -> tuple[int, int]:
        return row, column

    def text(self, row: int, column: int) -> str:
        return name_of(self.grid.cell(*self.at(row, column)))

    def texts(self, rows: Iterable[int], columns: Iterable[int]) -> list[str]:
        columns = list(columns)
        return [self.text(row, column) for row in rows for column in columns]

    def filled_rows(self) -> list[int]:
        return [int(row) for row in np.flatnonzero(self.kinds.any(axis=1))]

    def value_rows(self) -> list[int]:
        return [int(row) for row in np.flatnonzero((self.kinds >= Kind.NUMBER).any(axis=1))]

    def filled_columns(self, rows: list[int]) -> list[int]:
        return [int(column) for column in np.flatnonzero(self.kinds[rows].any(axis=0))]

    def value_columns(self, rows: list[int]) -> list[int]:
        return [int(column) for column in np.flatnonzero((self.kinds[rows] >= Kind.NUMBER).any(axis=0))]

    def first_cell(self, row: int) -> str:
        return self.text(row, int(self.kinds[row].astype(bool).argmax()))

    def rows_starting(self, marks: tuple[str, ...]) -> list[int]:
        firsts = (self.kinds != Kind.EMPTY).argmax(axis=1).tolist() if self.kinds.size else []
        return [row for row in self.filled_rows() if str(self.grid.cell(row, firsts[row])).startswith(marks)]

    def leave_out(self, rows: list[int], reason: str) -> None:
        """Strike rows that might have been meant as part of the plant, and say so."""
        if rows:
            places = listed((f"row {row + 1} ({quoted(self.first_cell(row))})" for row in rows), most=5)
            self.assumptions.append(f"Left out {reason}: {places}.")
            self.kinds[rows] = Kind.EMPTY


class Turned(Survey):
    """The same survey, with the grid's columns for its rows."""

    def __init__(self, survey: Survey) -> None:
        self.grid, self.kinds, self.assumptions = survey.grid, survey.kinds.T, survey.assumptions

    def at(self, row: int, column: int) -> tuple[int, int]:
        return column, row


def filled_down(texts: list[str]) -> list[str]:
    """Repeat each text in the empty cells below it, which is what a merged cell means."""
    return list(accumulate(texts, lambda above, text: text or above, initial=""))[1:]


def distinct(names: list[str]) -> bool:
    return len(set(names)) == len(names)


def counts_up(texts: list[str]) -> bool:
    """Whether `texts` are 0, 1, 2, ... or 1, 2, 3, ..."""
    return len(texts) > 1 and any(
        all(text == str(count) for count, text in enumerate(texts, start)) for start in (0, 1)
    )


def could_be_tags(texts: list[str], kinds: Iterable[int]) -> bool:
    """Whether cells might be names although some are numbers: those must be whole, and none repeated."""
    return distinct(texts) and all(
        text.isdecimal() or kind in (Kind.TEXT, Kind.DAMAGED) for text, kind in zip(texts, kinds, strict=True)
    )
