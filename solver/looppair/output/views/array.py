"""An interaction array in tables."""

import numpy as np

from looppair.analysis.arrays.result import InteractionArray
from looppair.base.aliases import Floats
from looppair.output.document import Document, Table, number_cells

_SHOWN_ELEMENTS = 9
"""Up to this many elements, the document also tabulates the array over time."""

_SHOWN_TIMES = 10


def document(array: InteractionArray) -> Document:
    if np.iscomplexobj(array.values):
        views = {
            "Real part": array.values.real,
            "Imaginary part": array.values.imag,
            "Magnitude": abs(array.values),
        }
    else:
        views = {array.kind.upper() if array.kind != "iterative" else "Iterative RGA": array.values}
    tables = [_table(array, title, values) for title, values in views.items()]
    return Document(
        f"{array.title} of {array.plant.name}", [array.description, *tables, *_history(array)], array.warnings
    )


def records(array: InteractionArray) -> Table:
    own = " ".join(warning for warning in array.warnings if warning not in array.plant.warnings)
    table = _numbers(array)
    if not own:
        return table
    return Table(table.title, (*table.columns, "Warning"), [(*row, own) for row in table.rows])


def _numbers(array: InteractionArray) -> Table:
    if not np.iscomplexobj(array.values):
        return _table(array, array.title, array.values)
    columns = [f"{name} ({part})" for part in ("real", "imag") for name in array.inputs]
    rows = _table(array, "", np.hstack([array.values.real, array.values.imag])).rows
    return Table(array.title, ("Output", *columns), rows)


def _table(array: InteractionArray, title: str, values: Floats) -> Table:
    rows = [(name, *number_cells(row)) for name, row in zip(array.outputs, values, strict=True)]
    return Table(title, ("Output", *array.inputs), rows)


def _history(array: InteractionArray) -> list[Table]:
    if array.times is None or array.over_time is None or array.values.size > _SHOWN_ELEMENTS:
        return []
    stride = len(array.times) // _SHOWN_TIMES
    columns = ("Time", *(f"{output} / {input_}" for output in array.outputs for input_ in array.inputs))
    rows = [
        (float(time), *number_cells(values.ravel())) for time, values in zip(array.times, array.over_time, strict=True)
    ]
    return [Table("Over time", columns, rows[stride - 1 :: stride])]
