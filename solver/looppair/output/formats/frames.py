"""Results as pandas DataFrames. Outputs and inputs go by name, or by index from 0 as everywhere in Python."""

import csv
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any

from looppair.output.document import Table

try:
    import pandas as pd
except ImportError as error:
    raise ImportError("to_frame() needs pandas. Install it with `pip install pandas`.") from error

_LEFT_OUT = ("run", "loop", "format_version", "warnings")
"""What only a file needs. `run` is JSON, `loop` repeats the index, and the warnings go into `attrs`."""

# A column that is wholly empty cannot show its type, so its name must.
_TRUTHS = ("dcli", "exact", "on_front", "proved", "recommended", "reliable", "shared", "stable", "least_interaction")
_COUNTS = ("rank", "tolerates", "tolerates_uncertain", "left_out", "survival_draws", "nodes", "candidates", "evaluated")
_TEXTS = ("action", "input", "output", "limiting_case", "status", "stop_reason")


def _indices(text: str) -> tuple[int, ...]:
    return tuple(int(number) - 1 for number in text.replace(",", " ").split())


_LISTS: dict[str, Callable[[str], tuple[Any, ...]]] = {
    "pairing": _indices,
    "gain_margin_loops": _indices,
    "outputs": lambda text: tuple(next(csv.reader([text]))),
}
"""The columns in which a file writes a list as text."""


def table_frame(table: Table, result: Any) -> Any:
    """The flat table with a type for each column. A result that found nothing has no rows."""
    rows = table.rows
    if len(rows) == 1 and rows[0][0] is None:  # A file has this row only to hold the status.
        rows = []
    columns = {
        name: _column(name, [row[at] for row in rows]) for at, name in enumerate(table.columns) if name not in _LEFT_OUT
    }
    return _noted(pd.DataFrame(columns), result)


def _column(name: str, cells: Sequence[Any]) -> Any:
    present = [cell for cell in cells if cell is not None]
    if name in _LISTS and all(isinstance(cell, str) for cell in present):
        return pd.Series([None if cell is None else _LISTS[name](cell) for cell in cells], dtype=object)
    return pd.Series(cells, dtype=_type(name, present))


def _type(name: str, present: Sequence[Any]) -> str:
    """Truth values and counts take pandas's nullable types, so that what is undecided is neither true nor zero."""
    if not present:
        text = name in _TEXTS or name.startswith("input of ")
        return "string" if text else "boolean" if name.endswith(_TRUTHS) else "Int64" if name in _COUNTS else "float64"
    if any(isinstance(cell, str) for cell in present):
        return "string"
    if all(pd.api.types.is_bool(cell) for cell in present):
        return "boolean"
    return "Int64" if all(isinstance(cell, Integral) for cell in present) else "float64"


def array_frame(array: Any) -> Any:
    """Outputs by inputs. Over several frequencies, the index is the frequency and then the output."""
    if array.values.ndim == 2:
        index = pd.Index(array.outputs, name="output")
    else:
        index = pd.MultiIndex.from_product([array.frequencies, array.outputs], names=["frequency", "output"])
    values = array.values.reshape(len(index), -1)
    return _noted(pd.DataFrame(values, index, pd.Index(array.inputs, name="input"), copy=True), array)


def _noted(frame: Any, result: Any) -> Any:
    frame.attrs = {
        name: getattr(result, name) for name in ("status", "stop_reason", "warnings") if hasattr(result, name)
    }
    return frame
