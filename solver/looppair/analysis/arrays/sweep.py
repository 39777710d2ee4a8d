"""What `array` returns for several frequencies."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from looppair.base.aliases import Complexes, Floats, Pairing
from looppair.base.results import Presentable, one_based, strict_lists
from looppair.plant.plant import Plant


@dataclass(frozen=True, eq=False)
class ArraySweep(Presentable):
    """An interaction array at several frequencies, in the order in which they were given.

    `values[k]` is the complex array at `frequencies[k]`. Its rows are named by `outputs` and its columns by `inputs`.
    `pairing` gives each row's column, where one was named. `np.asarray` gives `values`.
    """

    kind: str
    title: str
    description: str = field(repr=False)
    plant: Plant
    outputs: tuple[str, ...]
    inputs: tuple[str, ...]
    frequencies: Floats = field(repr=False)
    values: Complexes = field(repr=False)
    pairing: Pairing | None = None
    warnings: tuple[str, ...] = ()

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype=dtype, copy=copy)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": 1,
            "kind": self.kind,
            "outputs": list(self.outputs),
            "inputs": list(self.inputs),
            "frequencies": self.frequencies.tolist(),
            "values": strict_lists(self.values.real),
            "imag": strict_lists(self.values.imag),
            **({} if self.pairing is None else {"pairing": one_based(self.pairing)}),
            "warnings": list(self.warnings),
        }
