"""Settings to descend from: each loop tuned alone, and then all slowed until they are stable together."""

from collections.abc import Iterator, Sequence

import numpy as np

from looppair.analysis.closed_loop.descent import Task, Trial, trial_of_all, weak_in_each, winds_rightly
from looppair.analysis.closed_loop.performance import SCALE_RANGE
from looppair.analysis.closed_loop.spectrum import ClosedLoop
from looppair.base.aliases import Floats

_SHAPES = np.array([0.03, 0.12, 0.35, 1, 3, 10, 40])
"""The integral part of a controller over its proportional part, at the crossover frequency."""

_SLOWDOWNS = 2.0 ** np.arange(11)
_SPREAD = 8.0
_WIDE_SPREADS = (30.0, 300.0, 3000.0)
_WIDE_ORDERS = 6
_SWEEPS = 12
_FAINT = 1e-6
_NEARLY = 0.4
"""A start may miss its constraints by this much, in their logarithms."""


def starts(tasks: Sequence[Task]) -> Iterator[Floats]:
    """Slowed equally, then unequally. Some plants are stable only if their loops' speeds lie far apart."""
    # Each loop starts from the lowest gains that any case asks for.
    alone = np.min([_each_tuned_alone(task) for task in tasks], axis=0)
    size, random = len(tasks[0].signs), np.random.default_rng(0)
    ranks = np.argsort(np.argsort(-np.round(alone[2], 6), kind="stable")) / max(size - 1, 1)
    patterns = [np.ones(size), _SPREAD**ranks, _SPREAD ** (1 - ranks)][: 3 if size > 1 else 1]
    for spread in _WIDE_SPREADS if size > 1 else ():
        patterns += [spread ** (random.permutation(size) / (size - 1)) for _ in range(_WIDE_ORDERS)]
    for pattern in dict.fromkeys(map(tuple, patterns)):
        if (found := _slowed(tasks, alone[:2], np.array(pattern))) is not None:
            yield found


def boldness(task: Task) -> float:
    """A measure of how high the loops' gains may be when each is tuned alone.

    Two tasks can be compared by it only if they are in the same units.
    """
    return float(_each_tuned_alone(task)[:2].sum())


def _each_tuned_alone(task: Task) -> Floats:
    return np.transpose([_tuned_alone(task, loop) for loop in range(len(task.signs))])


def _tuned_alone(task: Task, loop: int) -> tuple[float, float, float]:
    """The logarithms of the best gains on a coarse grid, and of their crossover frequency."""
    spectrum = task.spectrum
    response = spectrum.response[:, loop, loop] * task.signs[loop]
    places, shapes = (each.ravel() for each in np.meshgrid(np.arange(0, len(response), 3), _SHAPES))
    ratios = shapes / np.abs(spectrum.integrator[places])
    with np.errstate(all="ignore"):
        gains = 1 / np.abs(response[places] * (1 + ratios * spectrum.integrator[places]))
        differences = 1 + response[:, None] * gains * (1 + ratios * spectrum.integrator[:, None])
        squares = 1 / np.abs(differences) ** 2
        costs = (spectrum.weights @ squares) * ((spectrum.weights * np.abs(response) ** 2) @ squares)
        # The loop gain must have fallen off by the last frequency, or the winding would say nothing.
        usable = winds_rightly(differences, task.integrators[loop]) & (np.abs(differences[-1] - 1) < 1)
        usable &= squares.max(axis=0) <= task.limit**2
    slowest_integral = len(places) - len(places) // len(_SHAPES)
    best = int(np.where(usable, costs, np.inf).argmin()) if usable.any() else slowest_integral
    return np.log(gains[best]), np.log(gains[best] * ratios[best]), np.log(spectrum.frequencies[places[best]])


def _slowed(tasks: Sequence[Task], gains: Floats, pattern: Floats) -> Floats | None:
    """Slow the loops until they are stable together, and nearly within the constraints.

    If no slowing comes near enough, return the stable settings that come nearest.
    """
    nearest: Trial | None = None
    integrators = np.max([task.integrators for task in tasks], axis=0)
    for factor in _SLOWDOWNS:
        # An integrating loop must lose its integral action faster, or it would only ring the more.
        slower = np.log(factor * pattern)
        unscaled = np.concatenate([gains[0] - slower, gains[1] - slower * integrators, np.zeros(len(pattern))])
        with np.errstate(all="ignore"):
            scales = [_balancing_scales(task, unscaled) for task in tasks]
            point = np.concatenate([unscaled[: 2 * len(pattern)], *scales])
            found = trial_of_all(tasks, point, [[] for _ in tasks])
        if found.stable and not any(weak_in_each(tasks, point)):
            if found.room.min() > -_NEARLY:
                return point
            if nearest is not None and found.room.min() < nearest.room.min() + _NEARLY / 4:
                break
            nearest = found
    return None if nearest is None else nearest.point


def _balancing_scales(task: Task, point: Floats) -> Floats:
    """The logarithms of a D under which the peaks of S's entries are as large in each row as in its column."""
    squares = np.abs(ClosedLoop(task.spectrum, task.parts(point).sum(axis=0)).sensitivity).max(axis=0) ** 2 + _FAINT
    np.fill_diagonal(squares, _FAINT)
    weights = np.ones(len(squares))
    for _ in range(_SWEEPS):
        weights = np.sqrt(weights * np.sqrt((weights @ squares) / (squares @ (1 / weights))))
    return np.asarray(np.clip(np.log(weights) / 2, -SCALE_RANGE, SCALE_RANGE))
