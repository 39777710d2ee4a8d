"""Whether sets of loops are stable in automatic, with the others in manual, by Nyquist's criterion with exact delays.

The closed loops' poles are the zeros of a principal minor of I + A K. They are counted to the right of a line that
runs just right of the imaginary axis, which keeps the integrators outside.
"""

from typing import NamedTuple

import numpy as np

from looppair.analysis.closed_loop.process import Process, Settings
from looppair.base.aliases import Bools, Complexes, Floats, Ints

_TURN = np.pi / 8
"""The most that a curve may turn about the origin between two samples."""

_WIDEST_SHIFT = 0.01
"""How far right the contour may move, as a share of the slowest pole's rate. Poles left of it are not counted."""

_REFINEMENTS = 30
_GROWTH = 8  # A curve that needs so many times its first samples is rounding noise.
_MAX_SAMPLES = 30_000_000
"""Frequencies times the numbers at each."""


class Nyquist(NamedTuple):
    """The `unstable` poles of each set, or else the `doubt` that kept them from being counted.

    The `frequencies` resolve the curves as far as the loop gain matters.
    """

    unstable: Ints | None
    frequencies: Floats
    doubt: str = ""

    @property
    def stable(self) -> bool | None:
        return None if self.unstable is None else not self.unstable.any()


def trace(process: Process, settings: Settings, sets: Bools) -> Nyquist:
    """A row of `sets` marks the loops in automatic. The model is stable but for integrators, and regular."""
    size, nothing = process.size, np.zeros(0)
    slowest = process.slowest_rate(settings)
    shift = max(1e-6 * slowest, 10 * process.model.drift)
    if shift > _WIDEST_SHIFT * slowest:
        return Nyquist(None, nothing, "the model's integrators are too inexact to tell from slow poles")

    def loop_gain(frequencies: Floats) -> Complexes:
        points = shift + 1j * frequencies
        return np.asarray(process.at(points) * process.controllers(settings, points)[:, None])

    def phases(frequencies: Floats) -> Complexes:
        return directions(np.eye(size) + loop_gain(frequencies), sets)

    end = np.pi / process.model.dt if process.model.dt else _roll_off(process, settings, shift)
    if end is None:
        return Nyquist(None, nothing, "the loop gain stays above 1 at high frequency, which defeats the Nyquist test")
    budget = min(_MAX_SAMPLES // (3 * size**2 + (1 << size if len(sets) > size + 1 else 0)), 500_000)
    if (for_delays := end * process.longest_delay / _TURN) > budget:
        return Nyquist(None, nothing, "the delays are too long, beside the fastest loop, to trace the Nyquist curve")
    even = np.linspace(0, end, int(for_delays) + 2)
    frequencies = np.union1d(even, process.frequencies(shift / 100, end, 20 + 5 * size))
    curves, most = phases(frequencies), min(2 * budget, _GROWTH * len(frequencies))
    for _ in range(_REFINEMENTS):
        turns = np.angle(curves[1:] * curves[:-1].conj())
        if not np.isfinite(turns).all() or len(frequencies) > most:
            break
        if not (coarse := np.flatnonzero((np.abs(turns) > _TURN).any(axis=1))).size:
            rest = 0 if process.model.dt else _turn_left(loop_gain(frequencies[-1:])[0], sets)
            return Nyquist(np.rint((rest - turns.sum(axis=0)) / np.pi).astype(np.int64), frequencies)
        middles = (frequencies[coarse] + frequencies[coarse + 1]) / 2
        frequencies = np.insert(frequencies, coarse + 1, middles)
        curves = np.insert(curves, coarse + 1, phases(middles), axis=0)
    return Nyquist(None, nothing, "the Nyquist curve passes too near the critical point to tell")


def directions(matrices: Complexes, sets: Bools) -> Complexes:
    """Each matrix's principal minor on each set, over its magnitude."""
    if len(sets) <= matrices.shape[1] + 1:
        return np.column_stack([np.linalg.slogdet(matrices[:, each][:, :, each])[0] for each in sets])
    minors = all_minors(matrices)[:, sets @ (1 << np.arange(sets.shape[1]))]
    return np.asarray(minors / np.abs(minors))


def all_minors(matrices: Complexes) -> Complexes:
    """For each matrix, its principal minors in the order of their bit masks."""
    schur, minors = matrices[:, None], np.ones((len(matrices), 1), dtype=complex)
    for _ in range(matrices.shape[1]):
        pivots, rest = schur[:, :, :1, :1], schur[:, :, 1:, 1:]
        minors = np.hstack([minors, minors * pivots[:, :, 0, 0]])
        schur = np.hstack([rest, rest - schur[:, :, 1:, :1] / pivots * schur[:, :, :1, 1:]])
    return minors


def _turn_left(loop_gain: Complexes, sets: Bools) -> Floats:
    """The angle of det(I + A K) that remains at the last frequency, for each set of loops.

    Beyond that frequency the eigenvalues of A K stay within the unit circle, so none can circle -1 again.
    """
    return np.asarray(np.angle(1 + np.linalg.eigvals(loop_gain * sets[:, None, :] * sets[:, :, None])).sum(axis=1))


def _roll_off(process: Process, settings: Settings, low: float) -> float | None:
    """A frequency above which no phase of the elements can bring an eigenvalue of A K to magnitude 1.

    That holds for every set of loops too, as a part of a positive matrix has no larger an eigenvalue than the whole.
    """
    model = process.model
    frequencies = process.frequencies(low, 1e6 * np.abs(model.poles).max(initial=1 / model.response_time), 20)
    points = low + 1j * frequencies
    sizes = process.envelope(points) * np.abs(process.controllers(settings, points))[:, None]
    radii = np.abs(np.linalg.eigvals(sizes)).max(axis=1)
    if radii[-1] >= 0.99:
        return None
    return float(frequencies[np.flatnonzero(radii >= (1 + radii[-1]) / 2).max(initial=0) + 1])
