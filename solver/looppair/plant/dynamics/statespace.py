"""State-space models, continuous or discrete."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from looppair.base.aliases import Complexes, Floats
from looppair.base.errors import InputError
from looppair.base.limits import MAX_VARIABLES
from looppair.base.words import listed
from looppair.plant.dynamics.matrices import Matrices, balanced, integrator_pole
from looppair.plant.dynamics.model import MAX_STATES, Dynamics
from looppair.plant.dynamics.motion import (
    Channels,
    StepResponse,
    continuous_steps,
    discrete_steps,
    held,
    transfer_at,
    triangular,
)
from looppair.plant.dynamics.series import Series

_MOST_REDUCED = 400
"""States. A larger model is not searched for hidden modes just to find its time scale."""

_DEADBEAT = 1e-9
"""Discrete poles are moved out to this radius, so that their logarithms are finite."""


class StateSpace(Dynamics):
    """dx/dt = a x + b u and y = c x + d u; with a sample time `dt`, x[k + 1] = a x[k] + b u[k].

    The matrices may be dense or sparse. `d` defaults to zero, and a `dt` of None or 0 is continuous time.
    """

    _leaking: tuple[int, ...] = ()

    def __init__(self, a: Any, b: Any, c: Any, d: Any = None, dt: float | None = None) -> None:
        self.a = _matrix(a, "A", MAX_STATES, "states")
        self.b, self.c = _matrix(b, "B"), _matrix(c, "C")
        states = len(self.a)
        if np.ndim(b) == 1 and self.b.size == states:
            self.b = self.b.T
        direct = np.zeros((0, 0)) if d is None else _matrix(d, "D")
        if self.a.size == 0:
            self.a, states = np.zeros((0, 0)), 0
            self.b, self.c = np.zeros((0, direct.shape[1])), np.zeros((len(direct), 0))
        self.shape = (len(self.c), self.b.shape[1])
        self.d = np.zeros(self.shape) if direct.size <= 1 and not direct.any() else direct
        _require_shape("A", self.a, (states, states), "it must be square")
        _require_shape("B", self.b, (states, self.shape[1]), f"A has {states} states")
        _require_shape("C", self.c, (self.shape[0], states), f"A has {states} states")
        _require_shape("D", self.d, self.shape, "C gives the outputs and B the inputs")
        if 0 in self.shape:
            raise InputError("The state-space model has no inputs or no outputs.")
        self.dt = positive_sample_time(dt) if dt else None

    def matrices(self) -> Matrices:
        return Matrices(self.a, self.b, self.c, self.d)

    def at(self, points: Complexes) -> Complexes:
        return transfer_at(self._triangular, np.exp(points * self.dt) if self.dt else points)

    def step_response(self, horizon: float, count: int) -> StepResponse:
        if self.dt:
            return discrete_steps(self.matrices(), self.dt, horizon * np.arange(1, count + 1) / count)
        return continuous_steps(balanced(self.matrices()), horizon / count, horizon / count, count)

    def sampled(self, step: float) -> Channels:
        system = self.matrices() if self.dt else held(balanced(self.matrices()), step)
        return Channels(system, np.arange(self.shape[1]), np.zeros(self.shape[1]))

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> StateSpace:
        """It keeps what was judged of the whole: an output that settles there does so here."""
        part = StateSpace(*self.matrices().part(rows, columns), self.dt)
        part._expansion = self.series.part(rows, columns), self.poles
        part._leaking = tuple(new for new, row in enumerate(rows) if row in self._leaking)
        return part

    def transposed(self) -> StateSpace:
        return StateSpace(*self.matrices().transposed(), self.dt)

    def with_integrating(self, rows: Sequence[int]) -> StateSpace:
        """The model in which these outputs integrate and no others do, the slowest modes counting as integrators."""
        model = StateSpace(self.a, self.b, self.c, self.d, self.dt)
        model._expansion = model._expanded(rows)
        return model

    def remarks(self, outputs: Sequence[str], inputs: Sequence[str]) -> list[str]:
        found = super().remarks(outputs, inputs)
        if self._leaking:
            found.append(
                f"The slight drift of {listed(outputs[row] for row in self._leaking)} was taken for an error of "
                "linearisation. If it is real, name all the integrating outputs with --integrating."
            )
        return found

    @property
    def states(self) -> int:
        return len(self.a)

    @property
    def series(self) -> Series:
        return self._expansion[0]

    @property
    def poles(self) -> Complexes:
        return self._expansion[1]

    @cached_property
    def visible_poles(self) -> Complexes:
        if self.states > _MOST_REDUCED or len(self.realisation.a) == self.states:
            return self.poles
        kept = np.linalg.eigvals(self.realisation.a).astype(complex)
        kept = continuous_poles(kept, self.dt) if self.dt else kept
        # Rounding spreads a repeated pole, and not alike in both.
        return self.poles[(np.abs(self.poles[:, None] - kept) <= np.abs(kept) / 10).any(axis=1)]

    @property
    def drift(self) -> float:
        if not (integrators := self.states - len(self.poles)):
            return 0.0
        values = np.diag(self._triangular.a) - integrator_pole(self.dt)
        growth = values[np.argsort(np.abs(values))[:integrators]].real.max() / (self.dt or 1)
        # An output whose slight drift was dropped still has it: its gain grows as 1 / s below the rate of that leak.
        (ramp, gain, _), slow = self.series, 1e-6 / self.response_time
        lengths = np.linalg.norm(self._triangular.b, axis=0)
        lengths[lengths == 0] = np.inf  # An input that moves no state has no part in a leak.
        settling = (gain / lengths).any(axis=1) & ~ramp.any(axis=1)
        excess = np.abs(self.at(np.array([1j * slow]))[0] - gain) / lengths
        leaks = slow * excess[settling].max(axis=1) / np.abs(gain / lengths)[settling].max(axis=1)
        return float(leaks.max(initial=max(growth, 0)))

    @cached_property
    def _triangular(self) -> Matrices:
        return triangular(self.matrices())

    @property
    def delays(self) -> Floats:
        return np.zeros(self.shape)

    @cached_property
    def _expansion(self) -> tuple[Series, Complexes]:
        return self._expanded(None)

    def _expanded(self, integrating: Sequence[int] | None) -> tuple[Series, Complexes]:
        from looppair.plant.dynamics.integrators import expand

        shift = 0.0 if self.dt is None else 1.0
        a = self.a - shift * np.eye(len(self.a))
        series, poles, self._leaking = expand(a, self.b, self.c, self.d, shift, integrating)
        return (series, poles) if self.dt is None else (series.in_time(self.dt), continuous_poles(poles + 1, self.dt))


def with_own_states(model: Dynamics) -> StateSpace:
    """Any model as one whose poles are those of its `matrices`, each as often as it is there."""
    return model if isinstance(model, StateSpace) else StateSpace(*model.matrices())


def positive_sample_time(dt: float) -> float:
    if not (math.isfinite(dt) and dt > 0):
        raise InputError(f"The sample time must be positive, or 0 for continuous time, not {dt}.")
    return float(dt)


def continuous_poles(poles: Complexes, dt: float) -> Complexes:
    return np.asarray(np.log(np.where(np.abs(poles) < _DEADBEAT, _DEADBEAT, poles)) / dt, dtype=complex)


def _matrix(values: Any, name: str, limit: int = max(MAX_STATES, MAX_VARIABLES), of: str = "") -> Floats:
    try:
        cells = values if hasattr(values, "toarray") else np.asarray(values)
    except ValueError:
        raise InputError(f"The rows of {name} differ in length.") from None
    if len(cells.shape) > 2:
        raise InputError(f"{name} must be a matrix, but has shape {cells.shape}.")
    if (size := max(cells.shape, default=1)) > limit:
        raise InputError(
            f"{name} has {size:,} {of or 'rows or columns'}; the limit is {limit:,}. "
            "Reduce the model, or give its steady-state gains."
        )
    dense = np.atleast_2d(cells.toarray() if hasattr(cells, "toarray") else cells)
    if dense.dtype.kind not in "biufc":
        raise InputError(f"{name} must hold numbers only.")
    for row, column in np.argwhere(~np.isfinite(dense) | (dense.imag != 0))[:1]:
        raise InputError(
            f"Row {row + 1}, column {column + 1} of {name} is {dense[row, column]}. "
            "A state-space model needs real, finite numbers."
        )
    matrix = np.array(dense.real, dtype=np.float64)
    matrix.flags.writeable = False
    return matrix


def _require_shape(name: str, matrix: Floats, shape: tuple[int, int], reason: str) -> None:
    if matrix.shape != shape:
        raise InputError(
            f"{name} is {matrix.shape[0]} by {matrix.shape[1]}, but should be {shape[0]} by {shape[1]}: {reason}."
        )
