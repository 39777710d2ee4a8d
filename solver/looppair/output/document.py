"""What a result has to say, apart from the format it is said in."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

Cell = str | int | float | bool | None


@dataclass(frozen=True)
class Table:
    """Cells keep their types, so that spreadsheets get numbers. Strings are always plain text.

    The title is empty if the paragraph before the table introduces it.
    """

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
    """Paragraphs of plain text and tables, in reading order. A generator of them runs only if they are shown.

    `content` and `next_step` are meant to fit on one screen. Files also hold the `details`, which a terminal shows
    only on request. `more` names them, as in "--details adds the front". `report` says whether saving it as HTML
    gives more still.
    """

    title: str
    content: Iterable[str | Table]
    warnings: Sequence[str] = ()
    details: Iterable[str | Table] = ()
    more: str = ""
    next_step: str = ""
    report: bool = False

    @cached_property
    def _opening(self) -> list[str | Table]:
        return list(self.content)

    @cached_property
    def parts(self) -> list[str | Table]:
        return [*self._opening, *self.details, *filter(None, [self.next_step])]

    def screen(self, request: str, saving: str = 'save("report.html")') -> list[str | Table]:
        """Without the details. `request` is how the reader asks for them, and `saving` for the report."""
        closing = [self.next_step] if self.next_step else []
        if self.report:
            closing.append(f"{saving} writes the report.")
        if self.more:
            closing.append(f"{request} adds {self.more}.")
        return [*self._opening, " ".join(closing)] if closing else self._opening


def paragraph(*sentences: str) -> str:
    """Those that are not empty, as one text."""
    return " ".join(filter(None, sentences))


def without_empty_columns(table: Table) -> Table:
    kept = [at for at in range(len(table.columns)) if any(row[at] not in (None, "") for row in table.rows)]
    return Table(table.title, [table.columns[at] for at in kept], [[row[at] for at in kept] for row in table.rows])


def cell_text(cell: Cell) -> str:
    """A cell as people read it."""
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float):
        return "infinite" if cell == math.inf else three_digits(cell)
    return str(cell)


def three_digits(value: float) -> str:
    """Thousands are written out, as 1230 is easier to take in than 1.23e+03."""
    return f"{float(f'{value:.3g}') + 0.0:g}"


def number_cells(values: Iterable[float]) -> list[Cell]:
    """A row of numbers, the undefined ones left empty."""
    return [None if math.isnan(value) else float(value) for value in values]
