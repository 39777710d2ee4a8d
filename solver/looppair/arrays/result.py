"""An interaction array, and how it presents itself."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from looppair.aliases import Floats, Pairing
from looppair.document import Document, Presentable, Table, number_cells, one_based, strict_lists
from looppair.plant import Plant

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN_ELEMENTS = 9
"""Up to this many elements, the document also tabulates the array over time."""

_SHOWN_TIMES = 10


@dataclass(frozen=True, eq=False)
class InteractionArray(Presentable):
    """An array whose rows are named by `outputs` and whose columns by `inputs`.

    `values` is complex at a frequency, and infinite or NaN where an element is undefined. The arrays of
    step responses also give `over_time`, one array for each of `times`, the last being `values`.
    `pairing` gives each row's column, where one was named.
    """

    kind: str
    title: str
    description: str = field(repr=False)
    plant: Plant
    outputs: tuple[str, ...]
    inputs: tuple[str, ...]
    values: NDArray[Any]
    pairing: Pairing | None = None
    frequency: float | None = None
    horizon: float | None = None
    times: Floats | None = field(default=None, repr=False)
    over_time: Floats | None = field(default=None, repr=False)
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        optional = {
            "imag": strict_lists(self.values.imag) if np.iscomplexobj(self.values) else None,
            "pairing": None if self.pairing is None else one_based(self.pairing),
            "frequency": self.frequency,
            "horizon": self.horizon,
            "times": None if self.times is None else self.times.tolist(),
            "over_time": None if self.over_time is None else strict_lists(self.over_time),
        }
        return {
            "format_version": 1,
            "kind": self.kind,
            "outputs": list(self.outputs),
            "inputs": list(self.inputs),
            "values": strict_lists(self.values.real),
            **{key: value for key, value in optional.items() if value is not None},
            "warnings": list(self.warnings),
        }

    def _document(self) -> Document:
        if np.iscomplexobj(self.values):
            views = {
                "Real part": self.values.real,
                "Imaginary part": self.values.imag,
                "Magnitude": abs(self.values),
            }
        else:
            views = {self.kind.upper() if self.kind != "iterative" else "Iterative RGA": self.values}
        tables = [self._table(title, values) for title, values in views.items()]
        return Document(
            f"{self.title} of {self.plant.name}", [self.description, *tables, *self._history()], self.warnings
        )

    def _records(self) -> Table:
        own = " ".join(warning for warning in self.warnings if warning not in self.plant.warnings)
        table = self._numbers()
        if not own:
            return table
        return Table(table.title, (*table.columns, "Warning"), [(*row, own) for row in table.rows])

    def _numbers(self) -> Table:
        if not np.iscomplexobj(self.values):
            return self._table(self.title, self.values)
        columns = [f"{name} ({part})" for part in ("real", "imag") for name in self.inputs]
        rows = self._table("", np.hstack([self.values.real, self.values.imag])).rows
        return Table(self.title, ("Output", *columns), rows)

    def _figure(self) -> Figure:
        from looppair.report.array_plots import array_figure

        return array_figure(self)

    def _table(self, title: str, values: Floats) -> Table:
        rows = [(name, *number_cells(row)) for name, row in zip(self.outputs, values, strict=True)]
        return Table(title, ("Output", *self.inputs), rows)

    def _history(self) -> list[Table]:
        if self.times is None or self.over_time is None or self.values.size > _SHOWN_ELEMENTS:
            return []
        stride = len(self.times) // _SHOWN_TIMES
        columns = ("Time", *(f"{output} / {input_}" for output in self.outputs for input_ in self.inputs))
        rows = [
            (float(time), *number_cells(values.ravel()))
            for time, values in zip(self.times, self.over_time, strict=True)
        ]
        return [Table("Over time", columns, rows[stride - 1 :: stride])]
