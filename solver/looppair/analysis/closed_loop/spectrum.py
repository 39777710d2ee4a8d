"""The closed loop at many frequencies: its cost and its peaks, with their derivatives by the controllers.

With S = inv(I + A K) and P = S A, a change dk in loop j's controller changes S by -P[:, j] S[j, :] dk, and P by
-P[:, j] P[j, :] dk. A derivative here is the complex number z for which a figure changes by the real part of z dk.
"""

from typing import NamedTuple, Self

import numpy as np

from looppair.analysis.closed_loop.permanent import log_permanent
from looppair.analysis.closed_loop.process import Process
from looppair.base.aliases import Complexes, Floats, Ints
from looppair.criterion.scaling import log_scales

_BANDS = 14
_NEAR = 0.8
"""A singular value is worked out only where a cheap bound on it comes within this share of what matters."""


class Spectrum(NamedTuple):
    """A process at `frequencies`, in units of its own: the user's response is `response` over rows times columns.

    `weights` turn squared magnitudes into the integral of a squared step response, by Parseval's theorem.
    """

    frequencies: Floats
    response: Complexes
    integrator: Complexes
    weights: Floats
    rows: Floats
    columns: Floats

    @classmethod
    def of(cls, process: Process, frequencies: Floats) -> Self:
        points = np.asarray(1j * frequencies, dtype=complex)
        sizes = np.abs(process.at(np.array([(0.3 + 1j) / process.model.response_time]))[0])
        rows, columns = map(np.exp2, log_scales(sizes))
        gaps = np.diff(np.log(frequencies))
        # The integrand is flat below the first frequency, and falls as the square above the last, if there is more.
        spans = frequencies * (np.r_[2, gaps] + np.r_[gaps, 0 if process.model.dt else 2]) / 2
        weights = spans * np.abs(process.step(points)) ** 2 / np.pi
        response = process.at(points) * rows[:, None] * columns
        return cls(frequencies, response, process.integrator(points), weights, rows, columns)

    def in_units_of(self, other: Self) -> Self:
        """With its inputs rescaled, so that controllers and costs mean the same in both. S does not change."""
        factors = other.rows * other.columns / (self.rows * self.columns)
        return self._replace(response=self.response * factors, columns=self.columns * factors)


class Peaks(NamedTuple):
    """The logarithms of some peaks, the places of the two frequencies that each rests on, and its derivatives."""

    values: Floats
    places: Ints
    by_controllers: Complexes
    by_scales: Floats


class ClosedLoop:
    """Under `controllers`, which are frequencies by loops, in the spectrum's units."""

    def __init__(self, spectrum: Spectrum, controllers: Complexes) -> None:
        self.spectrum, self.size = spectrum, controllers.shape[1]
        self.return_difference = np.eye(self.size) + spectrum.response * controllers[:, None]
        self.sensitivity: Complexes = np.asarray(np.linalg.inv(self.return_difference))
        self.load: Complexes = self.sensitivity @ spectrum.response

    def squared_errors(self, closed: Complexes) -> Floats:
        """The integral of each output's squared error after a unit step in each column of `sensitivity` or `load`."""
        return np.tensordot(self.spectrum.weights, closed.real**2 + closed.imag**2, 1)

    def log_cost(self) -> tuple[float, Complexes]:
        """The logarithm of the cost, and each frequency's share of its derivative."""
        value, weighted = 0.0, np.zeros_like(self.load)
        for closed in self.sensitivity, self.load:
            own, slopes = log_permanent(self.squared_errors(closed))
            value, weighted = value + own, weighted + (slopes * closed.conj()) @ closed.transpose(0, 2, 1)
        derivative = -2 * self.spectrum.weights[:, None] * np.einsum("fij,fij->fj", self.load, weighted)
        return value / (2 * self.size), derivative / (2 * self.size)

    def peaks(self, log_scales: Floats, matters: float) -> Peaks:
        """The largest singular value of D S inv(D) in each band of frequencies.

        Values well below `matters` cannot limit the settings, so a cheap bound picks their frequency.
        """
        scales = np.exp(log_scales)
        similar: Complexes = np.asarray(self.sensitivity * (scales[:, None] / scales))
        sizes = np.minimum(_frobenius(similar), 1 + _frobenius(similar - np.eye(self.size, dtype=complex)))
        near = similar[close := sizes > _NEAR * matters]
        sizes[close] = np.sqrt(np.linalg.eigvalsh(near.conj().transpose(0, 2, 1) @ near)[:, -1])
        bands = np.pad(sizes, (0, -len(sizes) % _BANDS)).reshape(_BANDS, -1)
        places = np.minimum(bands.argmax(axis=1) + bands.shape[1] * np.arange(_BANDS), len(sizes) - 1)
        lefts, values, rights = np.linalg.svd(similar[places])
        left, right = lefts[:, :, 0].conj(), rights[:, 0].conj()
        into = np.einsum("bi,bij->bj", left * scales, self.load[places])
        out_of = np.einsum("bji,bi->bj", self.sensitivity[places], right / scales)
        by_scales = np.abs(left) ** 2 - np.abs(right) ** 2
        derivative = np.stack([-into * out_of / values[:, :1], np.zeros(into.shape)], axis=1)
        return Peaks(np.log(values[:, 0]), np.column_stack([places, places]), derivative, by_scales)

    def own_peaks(self, sets: Ints) -> Peaks:
        """For each row of `sets`, with only those loops in automatic: the highest of their own sensitivities.

        One over such a sensitivity is the loop's Nyquist curve, seen from -1. Near instability the peak is too sharp
        for any grid, so the curve is taken to run straight from each frequency to the next.
        """
        among = (slice(None), sets[:, :, None], sets[:, None, :])
        parts = self.return_difference[among]
        sensitivity = 1 / parts if sets.shape[1] == 1 else np.linalg.inv(parts)
        curves = 1 / np.einsum("fsii->sfi", sensitivity)
        starts, steps = curves[:, :-1], np.diff(curves, axis=1)
        shares = np.clip(-(starts * steps.conj()).real / (np.abs(steps) ** 2 + 1e-300), 0, 1)
        nearest, each = starts + shares * steps, np.arange(len(sets))
        first, loops = np.divmod(np.abs(nearest).reshape(len(sets), -1).argmin(axis=1), sets.shape[1])
        share, closest = shares[each, first, loops], nearest[each, first, loops]
        derivative = np.zeros((len(sets), 2, self.size), dtype=complex)
        for end, weight in enumerate((1 - share, share)):
            own = sensitivity[first + end, each]
            load = own @ self.spectrum.response[among][first + end, each]
            factor = -weight * curves[each, first + end, loops] ** 2 / closest
            derivative[each[:, None], end, sets] = factor[:, None] * load[each, loops] * own[each, :, loops]
        places = np.column_stack([first, first + 1])
        return Peaks(-np.log(np.abs(closest)), places, derivative, np.zeros((len(sets), self.size)))


def _frobenius(matrices: Complexes) -> Floats:
    return np.asarray(np.sqrt((matrices.real**2 + matrices.imag**2).sum(axis=(1, 2))))
