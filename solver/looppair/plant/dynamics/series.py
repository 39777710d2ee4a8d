"""A model near zero frequency, and the steady state that follows from it."""

from typing import NamedTuple

import numpy as np

from looppair.base.aliases import Complexes, Floats
from looppair.base.errors import InputError
from looppair.plant.dynamics.model import SteadyState

UNDAMPED = 1e-10
"""A pole whose damping ratio is below this lies on the imaginary axis, as far as rounding can tell."""


class Series(NamedTuple):
    """G(s) = ramp / s + gain + slope s + ..., each outputs by inputs."""

    ramp: Floats
    gain: Floats
    slope: Floats

    @property
    def integrating(self) -> tuple[int, ...]:
        return tuple(int(row) for row in np.flatnonzero(self.ramp.any(axis=1)))

    def leading(self) -> tuple[Floats, Floats]:
        """Value and slope at s = 0, of s G(s) in the integrating rows and of G(s) in the others."""
        ramps = self.ramp.any(axis=1, keepdims=True)
        return np.where(ramps, self.ramp, self.gain), np.where(ramps, self.gain, self.slope)

    def steady_state(self, poles: Complexes) -> SteadyState:
        """`poles` are those of continuous time, without the integrators."""
        stable = bool((poles.real < -UNDAMPED * np.abs(poles)).all())
        return SteadyState(self.leading()[0], self.integrating, stable)


def double_integrator(row: int, column: int) -> InputError:
    return InputError(
        f"The response of output {row + 1} to input {column + 1} integrates twice or more, so it has neither "
        "a steady-state gain nor a ramp rate. Use its rate as the output, or close that loop in the model."
    )
