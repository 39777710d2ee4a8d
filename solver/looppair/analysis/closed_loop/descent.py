"""Lowering the cost from stable settings, by SLSQP on the logarithms of the gains and of the scales D.

There is a task for each operating point. A point holds the proportional gains, the integral gains, and then each
task's own D.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from looppair.analysis.closed_loop.nyquist import all_minors
from looppair.analysis.closed_loop.performance import SCALE_RANGE
from looppair.analysis.closed_loop.spectrum import ClosedLoop, Spectrum
from looppair.base.aliases import Bools, Complexes, Floats, Ints

MANUAL_PEAK = 10.0
"""The most that a loop's own sensitivity may reach with other loops in manual. Bare stability would leave no margin."""

_SLACK = 0.003
"""The search aims this far below each peak's limit, in logarithms. A result within half of this of the aim passes."""

_REACH = 2.5
_WORTH_A_ROUND = 0.003
_UNSTABLE = 10.0  # Added to the logarithm of the cost, so that the line search steps back.
_ITERATIONS = 15
_WATCHED_AT_ONCE = 3
_ROUNDS = 20
_SHARPNESS = 60.0
"""Of the smooth maximum of the cases' costs. One that is 5 % below the worst has a twentieth of its weight."""


class Task(NamedTuple):
    """The problem of tuning at one operating point.

    `signs` are the controllers' signs, and `integrators` counts those of each loop, including its controller's. `limit`
    is the highest peak sensitivity allowed. It also applies to each loop in `alone` when only that loop is in
    automatic. Each row of `manual` marks a further set of loops that must be stable with the rest in manual.
    """

    spectrum: Spectrum
    signs: Floats
    integrators: Ints
    limit: float
    alone: Ints
    manual: Bools

    def parts(self, point: Floats) -> Complexes:
        """The controllers' proportional and integral parts, each frequencies by loops."""
        shapes = np.array([np.ones(len(self.spectrum.integrator)), self.spectrum.integrator])
        return np.asarray(shapes[:, :, None] * (np.exp(point.reshape(3, 1, -1)[:2]) * self.signs))


class Trial(NamedTuple):
    """`room` is how far each constraint is from its aim."""

    point: Floats
    log_cost: float
    gradient: Floats
    room: Floats
    jacobian: Floats
    stable: bool

    @property
    def feasible(self) -> bool:
        return self.stable and bool(self.room.min() >= -_SLACK / 2)


def winds_rightly(minors: Complexes, integrators: Ints | int) -> Bools:
    """A rough Nyquist test of each column of `minors`, which run over the spectrum's frequencies.

    The curve of a stable set of loops starts a quarter turn behind for each integrator, and ends at an angle of zero.
    """
    expected = -np.pi / 2 * np.asarray(integrators)
    start = expected + np.angle(minors[0] * np.exp(-1j * expected))
    return np.asarray(np.abs(start + np.angle(minors[1:] * minors[:-1].conj()).sum(axis=0)) < np.pi)


def trial(task: Task, point: Floats, watched: list[Ints]) -> Trial:
    """Of the sets in manual, only those `watched` are looked at."""
    size, parts = len(task.signs), task.parts(point)
    loop = ClosedLoop(task.spectrum, parts.sum(axis=0))
    log_cost, derivative = loop.log_cost()
    gradient = np.append((derivative * parts).real.sum(axis=1), np.zeros(size))
    limited = [(task.limit, loop.peaks(point[2 * size :], task.limit))]
    limited += [(task.limit, loop.own_peaks(task.alone[:, None]))] if task.alone.size else []
    limited += [(MANUAL_PEAK, loop.own_peaks(loops[None])) for loops in watched]
    room = np.concatenate([math.log(limit) - _SLACK - peaks.values for limit, peaks in limited])
    _, places, by_controllers, by_scales = map(np.concatenate, zip(*(peaks for _, peaks in limited), strict=True))
    jacobian = -np.hstack([*(by_controllers * parts[:, places]).real.sum(axis=2), by_scales])
    sets, difference = [np.arange(size), *watched], loop.return_difference
    minors = [difference[:, task.alone, task.alone], *(np.linalg.det(difference[:, s][:, :, s]) for s in sets)]
    integrators = np.r_[task.integrators[task.alone], [task.integrators[loops].sum() for loops in sets]]
    stable = bool(winds_rightly(np.column_stack(minors), integrators).all())
    return Trial(point.copy(), log_cost, gradient, room, jacobian, stable)


def own_points(point: Floats, size: int) -> list[Floats]:
    """For each task, the gains and its own D."""
    return [np.concatenate([point[: 2 * size], scales]) for scales in point[2 * size :].reshape(-1, size)]


def trial_of_all(tasks: Sequence[Task], point: Floats, watched: Sequence[list[Ints]]) -> Trial:
    """With the constraints of every task, and a smooth maximum of their costs."""
    if len(tasks) == 1:
        return trial(tasks[0], point, watched[0])
    size = len(tasks[0].signs)
    trials = [trial(*each) for each in zip(tasks, own_points(point, size), watched, strict=True)]
    costs = np.array([each.log_cost for each in trials])
    weights = np.exp(_SHARPNESS * (costs - costs.max()))
    gradient, jacobians = np.zeros(len(point)), []
    for case, (each, share) in enumerate(zip(trials, weights / weights.sum(), strict=True)):
        places = np.r_[: 2 * size, (2 + case) * size : (3 + case) * size]
        gradient[places] += share * each.gradient
        jacobians.append(np.zeros((len(each.room), len(point))))
        jacobians[-1][:, places] = each.jacobian
    log_cost = float(costs.max() + np.log(weights.sum()) / _SHARPNESS)
    room = np.concatenate([each.room for each in trials])
    return Trial(point.copy(), log_cost, gradient, room, np.vstack(jacobians), all(each.stable for each in trials))


def weak_in_manual(task: Task, point: Floats) -> list[Ints]:
    """The sets of loops in automatic that are unstable, or short of their margin; the worst first."""
    if not len(task.manual):
        return []
    bits = 1 << np.arange(len(task.signs))
    minors = all_minors(np.eye(len(bits)) + task.spectrum.response * task.parts(point).sum(axis=0)[:, None])
    numbers, sizes = task.manual @ bits, np.abs(minors)
    # A loop's own sensitivity is the minor without it over the minor with it.
    peaks = np.max([(sizes[:, numbers & ~bit] / sizes[:, numbers]).max(axis=0) for bit in bits], axis=0)
    peaks[~winds_rightly(minors[:, numbers], task.manual @ task.integrators)] = np.inf
    return [np.flatnonzero(task.manual[at]) for at in np.argsort(-peaks, kind="stable") if peaks[at] > MANUAL_PEAK]


def weak_in_each(tasks: Sequence[Task], point: Floats) -> list[list[Ints]]:
    return [weak_in_manual(*each) for each in zip(tasks, own_points(point, len(tasks[0].signs)), strict=True)]


def descend(tasks: Sequence[Task], start: Floats, stop: Callable[[], bool], fixed: Bools | None = None) -> Trial | None:
    """The best feasible trial, if there is one. The start is stable, also with loops in manual.

    Each round stays within a box, so as not to leap over the limit of stability. A set of loops in manual is watched
    only once a round has broken it, and that round is then taken again.
    """
    free = np.ones(len(start)) if fixed is None else 1.0 - fixed
    watched: list[list[Ints]] = [[] for _ in tasks]
    best, centre, reach = None, start, _REACH
    for _ in range(_ROUNDS):
        found = _minimised(tasks, centre, watched, stop, reach * free)
        if found is not None and any(weak := weak_in_each(tasks, found.point)):
            watched = [old + new[:_WATCHED_AT_ONCE] for old, new in zip(watched, weak, strict=True)]
            continue
        if found is None or stop():
            break
        moved = np.abs(found.point - centre).max()
        if found.feasible:
            gained = math.inf if best is None else best.log_cost - found.log_cost
            best = found
            if moved < 0.99 * reach or gained < _WORTH_A_ROUND:
                break
        elif moved < reach / 10:
            break
        centre = found.point
    return best


def _minimised(
    tasks: Sequence[Task], start: Floats, watched: Sequence[list[Ints]], stop: Callable[[], bool], reach: Floats
) -> Trial | None:
    """The best feasible trial within reach; failing that, the stable one that is nearest to being feasible."""
    from scipy.optimize import minimize

    trials: dict[bytes, Trial] = {}

    def at(point: Floats) -> Trial:
        if (key := point.tobytes()) not in trials:
            trials[key] = trial_of_all(tasks, point, watched)
        return trials[key]

    def halt_if_asked(point: Floats) -> None:
        if stop():
            raise StopIteration

    low, high, scales = start - reach, start + reach, slice(2 * len(tasks[0].signs), None)
    low[scales], high[scales] = np.maximum(low[scales], -SCALE_RANGE), np.minimum(high[scales], SCALE_RANGE)
    with suppress(StopIteration, np.linalg.LinAlgError), np.errstate(all="ignore"):
        minimize(
            lambda point: at(point).log_cost + (0 if at(point).stable else _UNSTABLE),
            start,
            jac=lambda point: at(point).gradient,
            method="SLSQP",
            bounds=list(zip(low, high, strict=True)),
            constraints={"type": "ineq", "fun": lambda point: at(point).room, "jac": lambda point: at(point).jacobian},
            callback=halt_if_asked,
            options={"maxiter": _ITERATIONS + len(start), "ftol": 5e-4},
        )
    stable = [each for each in trials.values() if each.stable]
    return min(stable, key=lambda each: (0, each.log_cost) if each.feasible else (1, -each.room.min()), default=None)
