"""PI settings for all loops of one pairing together. The search is local, but what it returns has been checked."""

import math
from collections.abc import Callable, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from looppair.analysis.closed_loop.descent import Task, Trial, descend, own_points, weak_in_manual
from looppair.analysis.closed_loop.nyquist import trace
from looppair.analysis.closed_loop.performance import Performance, performance
from looppair.analysis.closed_loop.process import Process, Settings
from looppair.analysis.closed_loop.spectrum import ClosedLoop, Spectrum
from looppair.analysis.closed_loop.starts import boldness, starts
from looppair.base.aliases import Bools, Floats

_PER_DECADE = 18
_STARTS = 4
_SAME_COST = 0.005
_MOST_STARTS = 8
_CHECKS = 4
_FEW_CASES = 4  # So many are all searched together from the start.
_JOINING_AT_ONCE = 2
_PURE_INTEGRAL = 0.02
"""A reset time below this share of the loop's pace is taken for none, and the proportional gain is dropped."""


class Joint(NamedTuple):
    """The settings are stable with any `in_manual` loops in manual, and with each loop that has a gain alone.

    That holds in every case, and `performances` has one for each.
    """

    settings: Settings
    performances: list[Performance]
    in_manual: int


class _Case(NamedTuple):
    """An operating point, and the `sets` of loops in automatic that are checked there."""

    process: Process
    task: Task
    sets: Bools


class _Checked(NamedTuple):
    point: Floats
    settings: Settings
    performances: list[Performance]


def tune_jointly(
    processes: Sequence[Process], tolerates: int, limit: float, stop: Callable[[], bool] = lambda: False
) -> Joint | None:
    """The settings of least cost that were found, or None. The cost is that of the worst of the processes.

    The peak sensitivity stays within `limit` in every process. The search first asks for stability with as many loops
    in manual as the pairing `tolerates`. If it finds no such settings, it tries fewer.
    """
    signs, size = controller_signs(processes[0]), processes[0].size
    for process in processes:
        if (controller_signs(process) != signs).any() or np.linalg.slogdet(process.gain * signs)[0] <= 0:
            return None
    low = _lowest_frequency(processes)
    spectra = [Spectrum.of(process, _frequencies(process, low)) for process in processes]
    for in_manual in _demands(max(tolerates, 0), size):
        manual, cases = _sets_in_automatic(size, in_manual), []
        for process, spectrum in zip(processes, spectra, strict=True):
            integrators, alone = 1 + np.diag(process.model.series.powers), np.flatnonzero(np.diag(process.gain))
            task = Task(spectrum.in_units_of(spectra[0]), signs, integrators, limit, alone, manual)
            cases.append(_Case(process, task, sets_to_check(process, in_manual)))
        search = _searched if len(cases) <= _FEW_CASES else _searched_by_the_hardest
        if found := search(cases, stop):
            return Joint(found.settings, found.performances, in_manual)
        if stop():
            break
    return None


def _searched(cases: Sequence[_Case], stop: Callable[[], bool]) -> _Checked | None:
    tasks = [case.task for case in cases]
    found: list[Trial] = []
    for tried, start in enumerate(islice(starts(tasks), _MOST_STARTS), 1):
        found += filter(None, [descend(tasks, start, stop)])
        if stop() or (found and tried >= _STARTS) or _agree(found):
            break
    for best in sorted(found, key=lambda each: each.log_cost):
        if checked := _checked(cases, best.point, stop):
            return checked
    return None


def _searched_by_the_hardest(cases: Sequence[_Case], stop: Callable[[], bool]) -> _Checked | None:
    """Search only a few of many cases, since only a few limit the settings.

    Start with the cases that allow the lowest and the highest gains. Then add those in which the result fails.
    """
    order = sorted(range(len(cases)), key=lambda at: boldness(cases[at].task))
    leading = [order[0], order[-1]]
    sound: list[_Checked] = []
    while found := _searched([cases[at] for at in leading], stop):
        performances = dict(zip(leading, found.performances, strict=True))
        worst_cost = _worst_cost(found) * (1 + _SAME_COST)
        breaches, excesses = {}, {}
        for at in order:
            if stop():
                return None
            if at in leading:
                continue
            case, point = cases[at], own_points(found.point, cases[at].process.size)[0]
            if (own := _performance(case, found.settings)) is None or weak_in_manual(case.task, point):
                breaches[at] = math.inf
                continue
            performances[at] = own
            if (peak := _highest_peak(case, own)) > case.task.limit:
                breaches[at] = peak
            elif own.cost > worst_cost:
                excesses[at] = own.cost
        if not breaches:
            sound.append(found._replace(performances=[performances[at] for at in range(len(cases))]))
        if not (breaches or excesses):
            break
        for failed in breaches, excesses:
            leading += sorted(failed, key=failed.__getitem__, reverse=True)[:_JOINING_AT_ONCE]
    return min(sound, key=_worst_cost, default=None)


def _worst_cost(found: _Checked) -> float:
    return max(each.cost for each in found.performances)


def _agree(found: list[Trial]) -> bool:
    """Whether two starts have come to the same least cost, so that a third would hardly do better."""
    costs = sorted(each.log_cost for each in found)
    return len(costs) > 1 and costs[1] - costs[0] < _SAME_COST


def controller_signs(process: Process) -> Floats:
    """Those of the paired gains. A loop with no gain goes by the way that its response first moves."""
    gain, slope = (np.diag(each) for each in process.model.series.leading())
    return np.where(np.where(gain != 0, gain, slope) < 0, -1.0, 1.0)


def sets_to_check(process: Process, in_manual: int) -> Bools:
    """The loops in automatic: all, each one that has a gain, and every set with no more than so many in manual."""
    alone = np.eye(process.size, dtype=bool)[np.diag(process.gain) != 0]
    return np.vstack([np.ones(process.size, dtype=bool), alone, _sets_in_automatic(process.size, in_manual)])


def _demands(tolerates: int, size: int) -> list[int]:
    """The numbers of loops in manual to try, from the highest down.

    Every loop must be stable alone anyway. So all but two loops in manual is no easier a demand than any number.
    """
    return [tolerates, *range(min(tolerates - 1, size - 3), -1, -1)]


def _sets_in_automatic(size: int, in_manual: int) -> Bools:
    sets = np.arange(1 << size)[:, None] >> np.arange(size) & 1 != 0
    closed = sets.sum(axis=1)
    return np.asarray(sets[(closed >= max(size - in_manual, 2)) & (closed < size)])


def _lowest_frequency(processes: Sequence[Process]) -> float:
    """Well below the slowest that a closed loop may be. Settings that suit a high gain leave a lower one sluggish."""
    gains = np.abs([np.diag(process.gain) for process in processes])
    spread = np.divide(gains.max(axis=0), gains, out=np.ones(gains.shape), where=gains > 0).max()
    own = (0.003 / (each.model.response_time + each.lag) / np.sqrt(each.conditioning) for each in processes)
    return float(min(own) / spread)


def _frequencies(process: Process, low: float) -> Floats:
    """Up to well above the fastest that the closed loop's delays allow."""
    model = process.model
    delays = np.diag(model.delays) + process.lag
    high = np.pi / model.dt if model.dt else 20 / delays.min()
    return process.frequencies(min(max(low, 10 * model.drift), high / 1e3), high, _PER_DECADE)


def _checked(cases: Sequence[_Case], point: Floats, stop: Callable[[], bool]) -> _Checked | None:
    """Check the settings by Nyquist's criterion, and their peaks on a finer grid of frequencies.

    If a peak is too high there, its frequencies are added to the task and the descent goes on.
    """
    size, first = cases[0].process.size, cases[0].task
    paces = np.min([_paces(case.task, own) for case, own in zip(cases, own_points(point, size), strict=True)], axis=0)
    pure = point[:size] - point[size : 2 * size] < np.log(_PURE_INTEGRAL * paces)
    fixed = np.r_[pure, np.zeros(len(point) - size, dtype=bool)]
    point = np.where(fixed, point - 40, point)
    for _ in range(_CHECKS):
        gains = np.exp(point.reshape(-1, size)[:2]) * first.signs * first.spectrum.rows * first.spectrum.columns
        settings, found = Settings(np.where(pure, 0.0, gains[0]), gains[1]), []
        for case, scales in zip(cases, point.reshape(-1, size)[2:], strict=True):
            if (own := _performance(case, settings, scales)) is None:
                return None
            found.append(own)
        if all(_highest_peak(*each) <= first.limit for each in zip(cases, found, strict=True)):
            return _Checked(point, settings, found)
        cases = [_refined(case, own.critical) for case, own in zip(cases, found, strict=True)]
        if (better := descend([case.task for case in cases], point, stop, fixed)) is None:
            return None
        point = better.point
    return None


def _performance(case: _Case, settings: Settings, log_scales: Floats | None = None) -> Performance | None:
    """None unless every one of the case's sets is shown to be stable."""
    nyquist = trace(case.process, settings, case.sets)
    return performance(case.process, settings, nyquist.frequencies, log_scales) if nyquist.stable else None


def _highest_peak(case: _Case, found: Performance) -> float:
    return float(found.loop_peaks[case.task.alone].max(initial=found.peak))


def _refined(case: _Case, critical: Floats) -> _Case:
    coarse = case.task.spectrum
    inside = critical[critical > coarse.frequencies[0]]
    added = np.outer(inside, [0.97, 1, 1.03]).ravel() if not case.process.model.dt else inside
    spectrum = Spectrum.of(case.process, np.union1d(coarse.frequencies, added)).in_units_of(coarse)
    return case._replace(task=case.task._replace(spectrum=spectrum))


def _paces(task: Task, point: Floats) -> Floats:
    loop = ClosedLoop(task.spectrum, task.parts(point).sum(axis=0))
    return 2 * np.diag(loop.squared_errors(loop.sensitivity))
