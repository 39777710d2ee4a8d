"""An interaction array in tables."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from looppair.analysis.arrays.result import InteractionArray
from looppair.base.aliases import Floats, Ints
from looppair.base.words import listed
from looppair.output.document import Cell, Document, Table, cell_text, number_cells
from looppair.output.formats.sheets import LargeTable

_SHOWN_ELEMENTS = 9
"""Up to this many elements, the document also tabulates the array over time."""

_SHOWN_TIMES = 10

_WIDEST = 40
"""An array of more columns is shown as a few entries of each row."""

_SHOWN_ENTRIES = 3

_SHEET_ELEMENTS = 100_000
"""A workbook holds a larger array as a list of each row's leading entries."""

_SHEET_ENTRIES = 10


def document(array: InteractionArray) -> Document:
    parts = [array.description, *_tables(array), *_history(array), *_groups(array)]
    return Document(f"{array.title} of {array.plant.name}", parts, array.warnings)


def _tables(array: InteractionArray) -> Iterator[str | Table]:
    name = {"iterative": "Iterative RGA", "gain": "Gain", "participation": "Share"}.get(array.kind, array.kind.upper())
    if len(array.inputs) > _WIDEST:
        yield f"Each row shows {_which(array, _SHOWN_ENTRIES)}. CSV and JSON hold all {len(array.inputs):,}."
        yield _few_entries(array, name)
        return
    if np.iscomplexobj(array.values):
        views = {"Real part": array.values.real, "Imaginary part": array.values.imag, "Magnitude": abs(array.values)}
    else:
        views = {name: array.values}
    if array.unit_free is not None:
        views["Free of units: scaled until each row and column sums to 1"] = array.unit_free
    for title, values in views.items():
        yield Table(title, ("Output", *array.inputs), list(_Rows(array.outputs, values)))


def _which(array: InteractionArray, count: int) -> str:
    return f"up to {count} entries, those {'nearest zero' if array.kind == 'ria' else 'largest in magnitude'}"


def _leading(array: InteractionArray, count: int) -> Iterator[tuple[str, Ints, NDArray[Any]]]:
    """Each row's name, and the columns and values of its leading entries. Those of no interaction are left out."""
    for name, row in zip(array.outputs, array.values, strict=True):
        present = np.flatnonzero(np.isfinite(row) & ((row != 0) | (array.kind == "ria")))
        sizes = np.abs(row[present])
        columns = present[np.argsort(sizes if array.kind == "ria" else -sizes, kind="stable")[:count]]
        yield name, columns, row[columns]


def _few_entries(array: InteractionArray, title: str) -> Table:
    def text(value: complex) -> str:
        return f"{value.real:.4g}{value.imag:+.4g}j" if np.iscomplexobj(value) else cell_text(float(value.real))

    rows = [
        (name, ", ".join(f"{array.inputs[column]}: {text(value)}" for column, value in zip(*entries, strict=True)))
        for name, *entries in _leading(array, _SHOWN_ENTRIES)
    ]
    return Table(title, ("Output", "Entries"), rows)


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
    heading, rows = ("Output", *columns, *["Warning"] * len(note)), _Rows(array.outputs, values, note)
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
    """Made when asked for, since millions of cells take far more memory than their array."""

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
