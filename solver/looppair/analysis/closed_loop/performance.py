"""The cost and the margins of given settings, on frequencies fine enough to report them."""

import math
from typing import NamedTuple

import numpy as np

from looppair.analysis.closed_loop.process import Process, Settings
from looppair.analysis.closed_loop.spectrum import ClosedLoop, Spectrum
from looppair.base.aliases import Complexes, Floats

SCALE_RANGE = 12.0
"""The limit on the logarithms of D. Without one, D would grow for ever where loops interact only one way."""

_PER_DECADE = 70
_STEP = 0.08
_REFINEMENTS = 6
_MOST_ENTRIES = 3_000_000


class Performance(NamedTuple):
    """How given settings perform. `cost` is in the user's units.

    `peak` is the peak of D S inv(D) for the best scales D, and `loop_peaks` are those of each loop alone. `paces`
    estimate each loop's time constant, as twice its squared error after a step in its own set point. `critical` lists
    the frequencies of all these peaks, and of the highest point in each other band.
    """

    cost: float
    peak: float
    loop_peaks: Floats
    paces: Floats
    gain_margins: Floats
    phase_margins: Floats
    critical: Floats


def performance(
    process: Process, settings: Settings, resolving: Floats, log_scales: Floats | None = None
) -> Performance:
    """Of stable settings. `resolving` are the frequencies of their Nyquist curve, and `log_scales` a guess at D."""
    low, high = process.slowest_rate(settings) / 100, 100 * resolving.max()
    high = np.pi / process.model.dt if process.model.dt else high
    resolving = resolving[resolving > low][:: 1 + len(resolving) * process.size**2 // _MOST_ENTRIES]
    loop = _resolved(process, settings, np.union1d(resolving, process.frequencies(low, high, _PER_DECADE)))
    spectrum = loop.spectrum
    scales = _best_scales(loop, np.zeros(process.size) if log_scales is None else log_scales)
    together, alone = loop.peaks(scales, matters=0), loop.own_peaks(np.arange(process.size)[:, None])
    margins = np.array([_margins(1 / own - 1) for own in np.einsum("fii->if", loop.sensitivity)])
    return Performance(
        float(np.exp(loop.log_cost()[0] - np.log(spectrum.rows * spectrum.columns).mean())),
        max(float(np.exp(together.values.max())), 1.0),
        np.maximum(np.exp(alone.values), 1.0),
        2 * np.diag(loop.squared_errors(loop.sensitivity)),
        margins[:, 0],
        margins[:, 1],
        spectrum.frequencies[np.union1d(together.places, alone.places)],
    )


def _resolved(process: Process, settings: Settings, frequencies: Floats) -> ClosedLoop:
    """With more frequencies wherever a loop's sensitivity, alone or beside the others, is high and changes fast."""
    for _ in range(_REFINEMENTS):
        spectrum = Spectrum.of(process, frequencies)
        # In the spectrum's units, each controller is scaled against its own output and input.
        controllers = process.controllers(settings, np.asarray(1j * frequencies)) / (spectrum.rows * spectrum.columns)
        loop = ClosedLoop(spectrum, controllers)
        own = np.hstack([np.einsum("fii->fi", loop.sensitivity), 1 / np.einsum("fii->fi", loop.return_difference)])
        coarse = (np.abs(np.diff(own, axis=0)) > _STEP * np.maximum(np.abs(own[1:]), 1)).any(axis=1)
        if not coarse.any() or len(frequencies) * process.size**2 > _MOST_ENTRIES:
            break
        between = frequencies[:-1][coarse, None] + np.diff(frequencies)[coarse, None] * (1 / 3, 2 / 3)
        frequencies = np.union1d(frequencies, between)
    return loop


def _margins(loop_gain: Complexes) -> tuple[float, float]:
    """How far the curve passes from -1: along the real axis on the origin's side, and round the unit circle."""

    def where_zero(values: Floats) -> Complexes:
        at = np.flatnonzero((values[:-1] < 0) != (values[1:] < 0))
        share = values[at] / (values[at] - values[at + 1])
        return np.asarray(loop_gain[at] + share * (loop_gain[at + 1] - loop_gain[at]))

    # A sampled curve ends on the real axis.
    on_axis = np.append(where_zero(loop_gain.imag), loop_gain[-1] if abs(loop_gain[-1].imag) < 1e-9 else 0).real
    nearest = float((-on_axis).max(where=on_axis > -1, initial=0))
    angles = np.abs(np.angle(-where_zero(np.abs(loop_gain) - 1), deg=True))
    return 1 / nearest if nearest > 0 else math.inf, float(angles.min(initial=math.inf))


def _best_scales(loop: ClosedLoop, start: Floats) -> Floats:
    """Minimise the highest of the bands' peaks, which is convex in the logarithms of the scales."""
    from scipy.optimize import minimize

    least = float(np.abs(np.einsum("fii->fi", loop.sensitivity)).max())  # No scaling changes the diagonal.
    seen: dict[bytes, tuple[Floats, Floats, Floats]] = {}

    def at(point: Floats) -> tuple[Floats, Floats, Floats]:
        if (key := point[:-1].tobytes()) not in seen:
            peaks = loop.peaks(point[:-1], matters=least)
            seen[key] = peaks.values, peaks.by_scales, point[:-1].copy()
        return seen[key]

    last = np.eye(loop.size + 1)[-1]
    below_the_level = {
        "type": "ineq",
        "fun": lambda point: point[-1] - at(point)[0],
        "jac": lambda point: np.pad(-at(point)[1], ((0, 0), (0, 1)), constant_values=1),
    }
    minimize(
        lambda point: (point[-1], last),
        np.append(start, at(np.append(start, 0))[0].max()),
        jac=True,
        method="SLSQP",
        bounds=[(-SCALE_RANGE, SCALE_RANGE)] * loop.size + [(None, None)],
        constraints=below_the_level,
        options={"maxiter": 40, "ftol": 2e-4},
    )
    return min(seen.values(), key=lambda each: each[0].max())[2]
