"""What `array` returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from looppair.analysis.arrays.block import BlockRelativeGain
from looppair.base.aliases import Floats, Pairing
from looppair.base.results import Presentable, finite_or_none, one_based, strict_lists
from looppair.plant.plant import Plant


@dataclass(frozen=True, eq=False)
class InteractionArray(Presentable):
    """An array whose rows are named by `outputs` and whose columns by `inputs`.

    `values` is complex at a frequency, and infinite or NaN where an element is undefined. The arrays of
    step responses also give `over_time`, one array for each of `times`, the last being `values`.
    `pairing` gives each row's column, where one was named. A Gramian array also gives `unit_free`, scaled
    until its rows and columns sum to 1. The block relative gain gives each of its `groups`, and their `block_ni`.
    `np.asarray` gives `values`.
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
    unit_free: Floats | None = field(default=None, repr=False)
    groups: tuple[BlockRelativeGain, ...] = field(default=(), repr=False)
    block_ni: float | None = None

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype=dtype, copy=copy)

    def to_dict(self) -> dict[str, Any]:
        optional = {
            "imag": strict_lists(self.values.imag) if np.iscomplexobj(self.values) else None,
            "pairing": None if self.pairing is None else one_based(self.pairing),
            "frequency": self.frequency,
            "horizon": self.horizon,
            "times": None if self.times is None else self.times.tolist(),
            "over_time": None if self.over_time is None else strict_lists(self.over_time),
            "unit_free": strict_lists(self.unit_free),
        }
        grouped = {"groups": [group.to_dict() for group in self.groups], "block_ni": finite_or_none(self.block_ni)}
        return {
            "format_version": 1,
            "kind": self.kind,
            "outputs": list(self.outputs),
            "inputs": list(self.inputs),
            "values": strict_lists(self.values.real),
            **{key: value for key, value in optional.items() if value is not None},
            **(grouped if self.groups else {}),
            "warnings": list(self.warnings),
        }
