"""What a result has to say, apart from the format it is said in."""

from __future__ import annotations

import csv
import io
import math
import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

    from looppair.aliases import Floats

Cell = str | int | float | bool | None


@dataclass(frozen=True)
class Table:
    """Cells keep their types, so that spreadsheets get numbers. Strings are always plain text."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    @property
    def numeric_columns(self) -> list[bool]:
        """Which columns hold numbers, and so align to the right."""
        return [
            any(isinstance(row[column], int | float) and not isinstance(row[column], bool) for row in self.rows)
            for column in range(len(self.columns))
        ]


@dataclass(frozen=True)
class Document:
    """Paragraphs of plain text and tables, in reading order."""

    title: str
    parts: Sequence[str | Table]
    warnings: Sequence[str] = ()


class Presentable(ABC):
    """A result that prints in a terminal or notebook and saves in every export format."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The strict JSON form, with outputs and inputs numbered from 1."""

    @abstractmethod
    def _document(self) -> Document:
        """The form for people."""

    @abstractmethod
    def _records(self) -> Table:
        """The one flat table that CSV holds. Its columns also say what is unproved or estimated."""

    def _figure(self) -> Figure | None:
        """The plot, for results that have one."""
        return None

    def _page(self) -> str:
        """A complete HTML page."""
        from looppair.report.page import document_page

        return document_page(self._document(), self._figure())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result atomically, in the format that the extension names."""
        from looppair.files.export import save

        save(self, path)

    def __str__(self) -> str:
        from looppair.files.terminal import plain_text

        return plain_text(self._document())

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        from looppair.report.page import document_fragment

        return document_fragment(self._document())


def cell_text(cell: Cell) -> str:
    """A cell as people read it."""
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float):
        return "infinite" if cell == math.inf else f"{cell + 0.0:.5g}"
    return str(cell)


def finite_or_none(value: float | None) -> float | None:
    """Strict JSON has no infinity, so it is written as null."""
    return float(value) if value is not None and math.isfinite(value) else None


def strict_lists(values: ArrayLike | None) -> Any:
    """An array as nested lists, with `finite_or_none`'s nulls."""
    import numpy as np

    return None if values is None else np.where(np.isfinite(values), np.add(values, 0.0), np.array(None)).tolist()


def number_cells(values: Floats) -> list[Cell]:
    """A row of numbers, the undefined ones left empty."""
    return [None if math.isnan(value) else value for value in values.tolist()]


def one_based(indices: Iterable[int]) -> list[int]:
    return [int(index) + 1 for index in indices]


def pairing_text(pairing: Iterable[int]) -> str:
    """As `--pairing` takes it."""
    return ",".join(map(str, one_based(pairing)))


def name_list(names: Iterable[str]) -> str:
    """As `--outputs` and `--inputs` take them."""
    line = io.StringIO()
    csv.writer(line).writerow(names)
    return line.getvalue().removesuffix("\r\n")


def listed(names: Iterable[str], most: int = 12) -> str:
    """Names joined for a sentence, the tail of a long list counted instead."""
    items = list(names)
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(count: int, noun: str) -> str:
    number = f"{count:,}" if count < 10**15 else f"over 1e{len(str(count)) - 1}"
    return f"{number} {noun}" + ("" if count == 1 else "s")
