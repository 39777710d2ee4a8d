"""Sampled step responses, as predictive controllers hold them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from looppair.base.aliases import Complexes, Floats
from looppair.base.errors import InputError
from looppair.plant.dynamics.matrices import Matrices
from looppair.plant.dynamics.model import MAX_STATES
from looppair.plant.dynamics.motion import Channels, StepResponse
from looppair.plant.dynamics.series import Series
from looppair.plant.dynamics.statespace import StateSpace, continuous_poles, positive_sample_time


class StepResponses(StateSpace):
    """`steps[k]` holds the responses to unit steps after k + 1 samples, outputs by inputs.

    The outputs in `ramps` then keep their last slope, and the others their last value. This is a discrete
    state-space model whose states are past inputs, but its matrices are built only when asked for.
    """

    dt: float

    def __init__(self, steps: Any, dt: float, ramps: Sequence[int] = ()) -> None:
        self.steps = np.array(steps, dtype=float)
        if self.steps.ndim != 3 or len(self.steps) < 2 or not np.isfinite(self.steps).all():
            raise InputError("Step responses need two or more finite samples for each output and input.")
        self.shape = (self.steps.shape[1], self.steps.shape[2])
        self.dt, self.ramps = positive_sample_time(dt), tuple(ramps)
        self.pulses = np.diff(self.steps, axis=0, prepend=0)
        self.rises = self.pulses[-1] * np.isin(np.arange(self.shape[0]), self.ramps)[:, None]

    def __getattr__(self, name: str) -> Floats:
        if name not in ("a", "b", "c", "d"):
            raise AttributeError(name)
        if self.states > MAX_STATES:
            raise InputError(
                f"The step responses make {self.states:,} states; the limit is {MAX_STATES:,}. "
                "Pick a part with --outputs and --inputs."
            )
        self.a, self.b, self.c, self.d = self.sparse_matrices().dense()
        return np.asarray(getattr(self, name))

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> StepResponses:
        ramps = [new for new, row in enumerate(rows) if row in self.ramps]
        return StepResponses(self.steps[:, list(rows)][:, :, list(columns)], self.dt, ramps)

    def transposed(self) -> StepResponses:
        if self.ramps:
            raise InputError("The file marks its rows as integrating outputs. Leave out --transpose.")
        return StepResponses(self.steps.transpose(0, 2, 1), self.dt)

    def with_integrating(self, rows: Sequence[int]) -> StepResponses:
        return StepResponses(self.steps, self.dt, rows)

    @property
    def states(self) -> int:
        return int(len(self.steps) * self.shape[1] + self.rises.any(axis=1).sum())

    @property
    def delays(self) -> Floats:
        return np.asarray(np.argmax(self.steps != 0, axis=0) * self.dt)

    @property
    def settling_time(self) -> float:
        """The time by which every response is within 1 / e of its end, as a lag is after one time constant."""
        ramping = self.rises.any(axis=1)[:, None]
        settling = np.where(ramping, self.pulses, self.steps)
        away = np.abs(settling - settling[-1]) > np.abs(settling).max(axis=0) / np.e
        return float(np.flatnonzero(away.any(axis=(1, 2))).max(initial=-1) + 2) * self.dt

    def at(self, points: Complexes) -> Complexes:
        lags = np.exp(-self.dt * np.outer(points, np.arange(1, len(self.steps) + 1)))
        response = np.asarray(np.tensordot(lags, self.pulses, 1))
        rows = self.rises.any(axis=1)
        response[:, rows] += (lags[:, -1] / np.expm1(self.dt * points))[:, None, None] * self.rises[rows]
        return response

    @property
    def response_time(self) -> float:
        return self.settling_time

    @property
    def visible_poles(self) -> Complexes:
        return self.poles

    @property
    def longest_delays(self) -> Floats:
        return np.asarray((len(self.steps) - np.argmax(self.pulses[::-1] != 0, axis=0)) * self.dt)

    @property
    def drift(self) -> float:
        return 0.0

    def step_response(self, horizon: float, count: int) -> StepResponse:
        return StepResponse(*self.after(horizon * np.arange(1, count + 1) / count))

    def sampled(self, step: float) -> Channels:
        return Channels(self.sparse_matrices(), np.arange(self.shape[1]), np.zeros(self.shape[1]))

    def after(self, times: Floats) -> tuple[Floats, Floats]:
        """The responses, held between samples, and their integrals from time zero."""
        held = np.concatenate([np.zeros((1, *self.shape)), self.steps])
        samples = np.floor(times / self.dt + 1e-9)
        within = np.minimum(samples, len(self.steps)).astype(int)
        beyond, since = (samples - within)[:, None, None], (times - samples * self.dt)[:, None, None]
        values = held[within] + beyond * self.rises
        sums = (np.cumsum(held, axis=0) - held)[within] + beyond * (held[-1] + (beyond - 1) / 2 * self.rises)
        return values, self.dt * sums + since * values

    def sparse_matrices(self) -> Matrices:
        """A shift register of the inputs, whose oldest entries feed an integrator for each ramp."""
        outputs, inputs = self.shape
        past, rows = len(self.steps) * inputs, np.flatnonzero(self.rises.any(axis=1))
        a = sparse.lil_array((self.states, self.states))
        a[np.arange(inputs, past), np.arange(past - inputs)] = 1
        a[past:, past - inputs :] = np.hstack([self.rises[rows], np.eye(len(rows))])
        c = np.hstack([*self.pulses, np.eye(outputs)[:, rows]])
        b = sparse.eye_array(self.states, inputs, format="csr")
        return Matrices(a.tocsr(), b, sparse.csr_array(c), sparse.csr_array(self.shape))

    @cached_property
    def _expansion(self) -> tuple[Series, Complexes]:
        count = len(self.steps)
        gain = self.steps[-1] - (count + 1 / 2) * self.rises
        slope = (count * (count + 1) / 2 + 1 / 12) * self.rises - np.tensordot(np.arange(1, count + 1), self.pulses, 1)
        poles = continuous_poles(np.zeros(count * self.shape[1], complex), self.dt)
        return Series(self.rises / self.dt, gain, slope * self.dt), poles
