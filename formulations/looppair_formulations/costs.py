"""What each formulation charges for pairing an output with an input."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Formulation = Literal["rga", "rga-number", "ria", "nrga"]
FORMULATIONS: tuple[Formulation, ...] = get_args(Formulation)


@dataclass(frozen=True, eq=False)
class Objective:
    """`constant` plus the `weights` of the chosen pairs."""

    weights: Floats
    constant: float = 0.0
    maximise: bool = False

    @property
    def costs(self) -> Floats:
        """The weights, signed so that lower is better."""
        return -self.weights if self.maximise else self.weights

    def value(self, pairing: Sequence[int]) -> float:
        return self.constant + float(self.weights[np.arange(len(pairing)), pairing].sum())

    def cost(self, pairing: Sequence[int]) -> float:
        """The value, signed so that lower is better."""
        return -self.value(pairing) if self.maximise else self.value(pairing)


def normalised_rga(rga: NDArray[Any], decay: float = 4.0) -> Floats:
    """Map relative gains L onto [0, 1]: 0 up to L = 0, L up to 1, and exp((1 - L) / decay) above.

    A complex L scores as its magnitude does, times the cosine of its phase.
    """
    above = np.maximum(np.abs(rga), 1)
    return np.asarray(np.maximum(rga.real, 0) / above * np.exp((1 - above) / decay))


def objective(rga: NDArray[Any], formulation: Formulation, nrga_decay: float = 4.0) -> Objective:
    """The linear objective of a formulation, on the RGA or any array that is read like it, real or complex."""
    match formulation:
        case "rga":
            return Objective(np.abs(rga - 1))
        case "rga-number":
            return Objective(np.abs(rga - 1) - np.abs(rga), constant=float(np.abs(rga).sum()))
        case "ria":
            with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
                return Objective(np.abs(1 / rga - 1))
        case "nrga":
            return Objective(normalised_rga(rga, nrga_decay), maximise=True)
    raise ValueError(f"There is no formulation {formulation!r}; choose from {', '.join(FORMULATIONS)}.")
