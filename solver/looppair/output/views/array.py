"""An interaction array in tables."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from looppair.analysis.arrays.result import InteractionArray
from looppair.base.aliases import Floats, Ints
from looppair.base.errors import InputError
from looppair.base.tolerances import POSITIVE_RGA
from looppair.base.words import listed
from looppair.criterion.blocks import relative_gains, split
from looppair.output.document import Cell, Document, Table, cell_text, number_cells
from looppair.output.formats.sheets import LargeTable
from looppair_formulations.matching import usable_pairs

_SHOWN_ELEMENTS = 9
"""Up to this many elements, the document also tabulates the array over time."""

_SHOWN_TIMES = 10

_WIDEST = 40
"""An array of more columns is shown as a few entries of each row."""

_SHOWN_ENTRIES = 3

_SHEET_ELEMENTS = 100_000
"""A workbook holds a larger array as a list of each row's leading entries."""

_SHEET_ENTRIES = 10

_SCREEN_WIDTH = 100
_SCREEN_ROWS = 16
_FEW_ROWS = 5  # Up to here the screen has room for two tables.
_GAP = 3  # Between the columns of a table.
_ASSIGNED = ("erga", "erea", "rnga", "rda", "rra", "cd-rra", "participation", "hiia", "h2")


def document(array: InteractionArray) -> Document:
    screen, hidden = _layout(array)
    more = ["the rest of the array"] if hidden else []
    if history := _history(array):
        more.append("its course over time")
    return Document(
        f"{array.title} of {array.plant.name}",
        [array.description, *screen, *_groups(array)],
        array.warnings,
        [*hidden, *history],
        listed(more),
        _next_step(array),
    )


def _layout(array: InteractionArray) -> tuple[list[str | Table], list[Table]]:
    """What the screen shows of the array, and the tables that are left to the details."""
    if len(array.inputs) > _WIDEST:
        screen, rest = _first_rows(_few_entries(array))
        return [f"{_abridgement(array)} CSV and JSON hold all {len(array.inputs):,}.", *screen], rest
    tables = list(_tables(array))
    shown = tables[: 2 if len(array.outputs) <= _FEW_ROWS else 1]
    hidden, key = tables[len(shown) :], []
    if not all(map(_fits, shown)):
        numbers = [str(number) for number in range(1, len(array.inputs) + 1)]
        shown = [replace(table, columns=["Output", *numbers]) for table in shown]
        key = ["The columns are " + ", ".join(map(": ".join, zip(numbers, array.inputs, strict=True))) + "."]
    if not all(map(_fits, shown)):
        return [_abridgement(array), *_first_rows(_few_entries(array))[0]], tables
    screen, rest = _first_rows(shown[0])
    return [*screen, *shown[1:], *key], [*rest, *hidden]


def _fits(table: Table) -> bool:
    columns = zip(table.columns, *table.rows, strict=True)
    return sum(max(len(cell_text(cell)) for cell in column) + _GAP for column in columns) - _GAP <= _SCREEN_WIDTH


def _first_rows(table: Table) -> tuple[list[str | Table], list[Table]]:
    """As much of the table as the screen holds, and its other rows."""
    if len(table.rows) <= _SCREEN_ROWS:
        return [table], []
    first = Table(
        f"{table.title}: the first {_SCREEN_ROWS} of {len(table.rows):,} rows", table.columns, table.rows[:_SCREEN_ROWS]
    )
    return [first], [Table(f"{table.title}: the other rows", table.columns, table.rows[_SCREEN_ROWS:])]


def _name(array: InteractionArray) -> str:
    return {"iterative": "Iterative RGA", "gain": "Gain", "participation": "Share"}.get(array.kind, array.kind.upper())


def _tables(array: InteractionArray) -> Iterator[Table]:
    if np.iscomplexobj(array.values):
        views = {"Magnitude": abs(array.values), "Real part": array.values.real, "Imaginary part": array.values.imag}
    else:
        views = {_name(array): array.values}
    if array.unit_free is not None:
        views["Free of units: scaled until each row and column sums to 1"] = array.unit_free
    for title, values in views.items():
        yield Table(title, ("Output", *array.inputs), list(_Rows(array.outputs, values)))


def _next_step(array: InteractionArray) -> str:
    """Only for the arrays that pairings are chosen by, and only if the command named has an answer."""
    plant, steady = array.plant, array.kind in ("rga", "ria", "nrga", "iterative") and not array.frequency
    if not plant.stable or not (steady or array.kind in _ASSIGNED):
        return ""
    if len(plant.outputs) > len(plant.inputs):
        return "There are more outputs than inputs. `looppair select` chooses the outputs to control."
    if len(plant.outputs) < len(plant.inputs):
        return "`looppair solve` chooses the inputs and recommends a pairing."
    try:
        positive = relative_gains(plant, split(plant)) > POSITIVE_RGA
    except InputError:  # A plant with singular gains still has dynamic arrays.
        return ""
    if not usable_pairs(positive).any():
        return "No pairing has all its steady-state relative gains positive. `looppair remedy` finds what must change."
    if steady:
        return "`looppair solve` recommends a pairing."
    horizon = f" --horizon {array.horizon:.3g}" if array.horizon else ""
    return f"`looppair assign --array {array.kind}{horizon}` finds the best pairing by this array."


def _abridgement(array: InteractionArray) -> str:
    return f"The array is too wide for the screen. Each row shows {_which(array, _SHOWN_ENTRIES)}."


def _which(array: InteractionArray, count: int) -> str:
    return f"up to {count} entries, those {'nearest zero' if array.kind == 'ria' else 'largest in magnitude'}"


def _leading(array: InteractionArray, count: int) -> Iterator[tuple[str, Ints, NDArray[Any]]]:
    """Each row's name, and the columns and values of its leading entries. Zero gains are left out."""
    for name, row in zip(array.outputs, array.values, strict=True):
        present = np.flatnonzero(np.isfinite(row) & ((row != 0) | (array.kind == "ria")))
        sizes = np.abs(row[present])
        columns = present[np.argsort(sizes if array.kind == "ria" else -sizes, kind="stable")[:count]]
        yield name, columns, row[columns]


def _few_entries(array: InteractionArray) -> Table:
    def text(value: complex) -> str:
        return f"{value.real:.3g}{value.imag:+.3g}j" if np.iscomplexobj(value) else cell_text(float(value.real))

    rows = [
        (name, ", ".join(f"{array.inputs[column]}: {text(value)}" for column, value in zip(*entries, strict=True)))
        for name, *entries in _leading(array, _SHOWN_ENTRIES)
    ]
    return Table(_name(array), ("Output", "Entries"), rows)


def _groups(array: InteractionArray) -> Iterator[str | Table]:
    if array.block_ni is None:
        return
    plant = array.plant
    rows: list[list[Cell]] = [
        [
            listed(plant.outputs[row] for row in group.outputs),
            listed(plant.inputs[column] for column in group.inputs),
            group.determinant,
        ]
        for group in array.groups
        if len(group.outputs) > 1
    ]
    if rows:
        yield Table("Groups", ["Outputs", "Inputs", "Determinant"], rows)
    rest = ", with the other loops as one more group," if len(array.outputs) < len(plant.outputs) else ""
    index = "undefined, as a group is singular" if np.isnan(array.block_ni) else cell_text(array.block_ni)
    yield f"The block Niederlinski index{rest} is {index}. It and each determinant should be positive."


def records(array: InteractionArray) -> Table:
    own = " ".join(warning for warning in array.warnings if warning not in array.plant.warnings)
    columns, values, note = array.inputs, array.values, [own] if own else []
    if np.iscomplexobj(values):
        columns = tuple(f"{name} ({part})" for part in ("real", "imag") for name in array.inputs)
        values = np.hstack([values.real, values.imag])
    heading, rows = ("Output", *columns, *(["Warning"] if note else [])), _Rows(array.outputs, values, note)
    if values.size <= _SHEET_ELEMENTS:
        return Table(array.title, heading, list(rows))
    entries: list[list[Cell]] = [
        [name, array.inputs[column], float(value)]
        for name, *leading in _leading(array, _SHEET_ENTRIES)
        for column, value in zip(*leading, strict=True)
    ]
    short = ("Output", "Column", f"Value (of each row, {_which(array, _SHEET_ENTRIES)})")
    return LargeTable(array.title, heading, rows, Table(array.title, short, entries))


class _Rows(Sequence[Sequence[Cell]]):
    """Each row is made when it is asked for, since millions of cells take far more memory than their array."""

    def __init__(self, names: Sequence[str], values: Floats, ending: Sequence[str] = ()) -> None:
        self._names, self._values, self._ending = names, values, ending

    def __len__(self) -> int:
        return len(self._names)

    def __getitem__(self, row: Any) -> Any:
        values = self._values[row]
        cells = number_cells(values.tolist()) if np.isnan(values).any() else values.tolist()
        return (self._names[row], *cells, *self._ending)


def _history(array: InteractionArray) -> list[Table]:
    if array.times is None or array.over_time is None or array.values.size > _SHOWN_ELEMENTS:
        return []
    stride = len(array.times) // _SHOWN_TIMES
    columns = ("Time", *(f"{output} / {input_}" for output in array.outputs for input_ in array.inputs))
    rows = [
        (float(time), *number_cells(values.ravel())) for time, values in zip(array.times, array.over_time, strict=True)
    ]
    return [Table("Over time", columns, rows[stride - 1 :: stride])]
