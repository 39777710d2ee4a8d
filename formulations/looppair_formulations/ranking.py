"""The best pairings of an assignment MILP, one after another, by HiGHS."""

import io
import logging
import math
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from typing import Any, Literal

import highspy
import numpy as np
from pyomo.common import tee
from pyomo.common.enums import CaptureOutputMode
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from looppair_formulations.costs import Floats, Objective
from looppair_formulations.cuts import Cut, no_good
from looppair_formulations.graphs import Pattern
from looppair_formulations.matching import usable_pairs
from looppair_formulations.model import add_cut, assignment_model

Pairing = tuple[int, ...]
Separator = Callable[[Pairing], Iterable[Cut]]

_PYOMO = threading.Lock()  # Pyomo is not thread-safe.
# HiGHS's tolerances are absolute, and RIA costs span ten decades. So costs are capped and then scaled up.
_FIRST_CEILING, _CEILING_STEP, _SCALED_CEILING = 1e2, 1e3, 1e9
_PROVED_INFEASIBLE = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)
_POLL_SECONDS = 0.1


def _new_lock() -> None:
    """Replace the lock in a forked child. The thread that may have held the old lock does not exist there."""
    global _PYOMO
    _PYOMO = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_new_lock)


def _is_no_interruption(record: logging.LogRecord) -> bool:
    """Filter out the warning that Pyomo prints on standard output when a solve is cancelled."""
    return "kInterrupt" not in record.getMessage()


class _SilentHighs(Highs):  # type: ignore[misc]
    """HiGHS, silenced by its own option rather than by Pyomo's redirection of the process's output.

    The redirection swallows what other threads print, and deadlocks if one of them starts a process meanwhile.
    """

    def add_block(self, block: Any) -> None:
        self._solver_model.setOptionValue("output_flag", False)
        super().add_block(block)

    def solve_apart(self, model: Any, stop: Callable[[], bool], **settings: Any) -> Any:
        """Solve on a thread made for the purpose, until done or told to `stop`.

        HiGHS gives each thread that runs it a scheduler, and keeps it. One on the caller's thread would refuse the
        caller's own runs with another thread count, and after a fork it would wait for workers that are gone.
        """
        with ThreadPoolExecutor(1, thread_name_prefix="looppair-highs") as apart:
            task = apart.submit(self._solve_quietly, model, threads=1, **settings)
            try:
                while not wait([task], _POLL_SECONDS).done and not stop():
                    pass
            finally:
                while not task.done():
                    if self._solver_model is not None:
                        self._solver_model.cancelSolve()
                    wait([task], _POLL_SECONDS)
            return task.result()

    def _solve_quietly(self, model: Any, **settings: Any) -> Any:
        usual, tee.OVERRIDE_CAPTURE_OUTPUT = tee.OVERRIDE_CAPTURE_OUTPUT, CaptureOutputMode.DISABLE
        log = logging.getLogger(Highs.__module__)
        log.addFilter(_is_no_interruption)
        try:
            with ExitStack() as streams:
                # Pyomo flushes both, and a program without a console has neither.
                for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
                    if stream is None:
                        streams.enter_context(redirect(io.StringIO()))
                return self.solve(model, **settings)
        finally:
            tee.OVERRIDE_CAPTURE_OUTPUT = usual
            log.removeFilter(_is_no_interruption)
            # Left to the thread's exit, this can hang on Windows. The older name also means this thread's alone.
            getattr(highspy.Highs, "resetThreadScheduler", highspy.Highs.resetGlobalScheduler)(True)


class RankedPairings:
    """Iterate over pairings from best to worst.

    `separate` gives the cuts that a pairing violates, if any; it is then skipped. `seconds_left` is asked
    before and during each solve. `state` tells why the iteration ended: only "exhausted" proves that none is left.
    """

    def __init__(
        self,
        objective: Objective,
        allowed: Pattern,
        separate: Separator = lambda pairing: (),
        seconds_left: Callable[[], float] = lambda: math.inf,
    ) -> None:
        self.state: Literal["open", "exhausted", "stopped"] = "open"
        self.cuts: list[Cut] = []
        self._excluded: list[Cut] = []
        self._objective, self._allowed = objective, usable_pairs(allowed)
        self._separate, self._seconds_left = separate, seconds_left

    def __iter__(self) -> Iterator[Pairing]:
        if not self._allowed.any():
            self.state = "exhausted"
            return
        costs, ceiling = _reduced(self._objective.costs, self._allowed), _FIRST_CEILING
        self._build(costs, ceiling)
        while (pairing := self._solve()) is not None:
            # Capped costs are too low if anything, so an optimum that uses none is a true one.
            if costs[np.arange(len(pairing)), pairing].max() > ceiling:
                ceiling *= _CEILING_STEP
                self._build(costs, ceiling)
            elif violated := list(self._separate(pairing)):
                self.add_cuts(violated)
            else:
                yield pairing
                self._exclude(no_good(pairing))

    def add_cuts(self, cuts: Iterable[Cut]) -> None:
        """Constrain the pairings still to come."""
        for cut in dict.fromkeys(cuts):
            self.cuts.append(cut)
            self._exclude(cut)

    def _exclude(self, cut: Cut) -> None:
        self._excluded.append(cut)
        with _PYOMO:
            add_cut(self._model, cut)

    def _build(self, costs: Floats, ceiling: float) -> None:
        scaled = Objective(np.minimum(costs, ceiling) * (_SCALED_CEILING / ceiling))
        with _PYOMO:
            self._model, self._solver = assignment_model(scaled, self._allowed, self._excluded), _SilentHighs()

    def _solve(self) -> Pairing | None:
        seconds = self._seconds_left()
        if seconds <= 0:
            self.state = "stopped"
            return None
        with _PYOMO:
            results = self._solver.solve_apart(
                self._model,
                lambda: self._seconds_left() <= 0,
                time_limit=min(seconds, 1e9),
                rel_gap=0,
                abs_gap=0,
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                # The relaxation is nearly integral, so these cost more than they save.
                solver_options={"presolve": "off", "mip_heuristic_run_feasibility_jump": False},
            )
            if results.termination_condition != TerminationCondition.convergenceCriteriaSatisfied:
                self.state = "exhausted" if results.termination_condition in _PROVED_INFEASIBLE else "stopped"
                return None
            values = results.solution_loader.get_vars()
        return tuple(column - 1 for _, column in sorted(x.index() for x, value in values.items() if value > 0.5))


def _reduced(costs: Floats, allowed: Pattern) -> Floats:
    """Costs from zero up that rank pairings alike."""
    costs = np.where(allowed, costs, np.inf)
    costs = costs - costs.min(axis=1, keepdims=True)
    return np.where(allowed, costs - costs.min(axis=0), 0)
