"""A model near zero frequency, and the steady state that follows from it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from looppair.base.aliases import Bools, Complexes, Floats, Ints
from looppair.base.errors import InputError
from looppair_formulations.graphs import maximum_matching

UNDAMPED = 1e-10
"""A pole whose damping ratio is below this lies on the imaginary axis, as far as rounding can tell."""


class SteadyState(NamedTuple):
    """What a dynamic model settles to. Rows listed in `integrating` hold ramp rates."""

    gain: Floats
    integrating: tuple[int, ...] = ()
    stable: bool = True


class Series(NamedTuple):
    """G(s) = ramp / s + gain + slope s + ..., each outputs by inputs."""

    ramp: Floats
    gain: Floats
    slope: Floats

    @property
    def integrating(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(self._scaled()[0]).tolist())

    @property
    def integrating_inputs(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(self._scaled()[1]).tolist())

    @property
    def powers(self) -> Ints:
        """The power of s that each element is multiplied by: one for an integrating output, and one for an input."""
        rows, columns = self._scaled()
        return rows[:, None].astype(np.int64) + columns

    def leading(self) -> tuple[Floats, Floats]:
        """Value and slope at s = 0 of each element times its power of s, which leaves the RGA as it is."""
        powers = self.powers
        return np.choose(powers, [self.gain, self.ramp, 0.0]), np.choose(powers, [self.slope, self.gain, self.ramp])

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> "Series":
        return Series(*(matrix[np.ix_(rows, columns)] for matrix in self))

    def in_time(self, dt: float) -> "Series":
        """From powers of z - 1 to powers of s, with z = exp(s dt)."""
        return Series(self.ramp / dt, self.gain - self.ramp / 2, (self.slope + self.ramp / 12) * dt)

    def remarks(self, inputs: Sequence[str]) -> list[str]:
        names = ", ".join(inputs[column] for column in self.integrating_inputs)
        if not names:
            return []
        return [f"Integrating inputs use their ramp rates in place of steady-state gains: {names}."]

    def steady_state(self, poles: Complexes) -> SteadyState:
        """`poles` are those of continuous time, without the integrators."""
        stable = bool((poles.real < -UNDAMPED * np.abs(poles)).all())
        return SteadyState(self.leading()[0], self.integrating, stable)

    def _scaled(self) -> tuple[Bools, Bools]:
        """Which outputs and inputs count as integrating.

        Only outputs do, unless that would lower the rank of the gain.
        """
        ramps = self.ramp != 0
        rows, no_columns = np.asarray(ramps.any(axis=1)), np.zeros(ramps.shape[1], bool)
        if rows.sum() < 2:
            return rows, no_columns
        fewer, columns = _smallest_cover(ramps)
        kept = np.choose(fewer[:, None].astype(int) + columns, [self.gain != 0, ramps, False])
        by_rows = np.where(rows[:, None], ramps, self.gain != 0)
        if columns.any() and (maximum_matching(kept) >= 0).sum() > (maximum_matching(by_rows) >= 0).sum():
            return fewer, columns
        return rows, no_columns


def _smallest_cover(pattern: Bools) -> tuple[Bools, Bools]:
    """The fewest rows and columns that hold all of `pattern`, with rows preferred, by Konig's theorem."""
    partners = maximum_matching(pattern.T)
    reached = ~np.isin(np.arange(len(pattern)), partners)
    while True:
        columns = np.asarray(pattern[reached].any(axis=0))
        if reached[partners[columns]].all():
            return ~reached, columns
        reached[partners[columns]] = True


def double_integrator(row: int, column: int) -> InputError:
    return InputError(
        f"The response of output {row + 1} to input {column + 1} integrates twice or more, so it has neither "
        "a steady-state gain nor a ramp rate. Use its rate as the output, or close that loop in the model."
    )
