"""The best pairings of an assignment MILP, one after another, by HiGHS."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal

import numpy as np
from pyomo.common import tee
from pyomo.common.enums import CaptureOutputMode
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from looppair_formulations.costs import Objective
from looppair_formulations.cuts import Cut, no_good
from looppair_formulations.matching import Pattern, usable_pairs
from looppair_formulations.model import add_cut, assignment_model

Pairing = tuple[int, ...]
Separator = Callable[[Pairing], Iterable[Cut]]

_PYOMO = threading.Lock()  # Pyomo is not thread-safe.
_TYPICAL_COST = 1e4  # HiGHS's tolerances are absolute, and misrank costs near 1e-5.
_LARGEST_COST = 1e13
_PROVED_INFEASIBLE = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)


class _SilentHighs(Highs):  # type: ignore[misc]
    """HiGHS told to print nothing, in place of Pyomo's redirection of the process's output.

    That swallows what other threads print, and deadlocks if one of them starts a process meanwhile.
    """

    def add_block(self, block: Any) -> None:
        self._solver_model.setOptionValue("output_flag", False)
        super().add_block(block)

    def solve(self, model: Any, **settings: Any) -> Any:
        usual, tee.OVERRIDE_CAPTURE_OUTPUT = tee.OVERRIDE_CAPTURE_OUTPUT, CaptureOutputMode.DISABLE
        try:
            return super().solve(model, **settings)
        finally:
            tee.OVERRIDE_CAPTURE_OUTPUT = usual


class RankedPairings:
    """Iterate over pairings from best to worst.

    `separate` gives the cuts that a pairing violates, if any; it is then skipped. `seconds_left` is asked
    before each solve. `state` tells why the iteration ended: only "exhausted" proves that none is left.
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
        self._objective, self._allowed = objective, usable_pairs(allowed)
        self._separate, self._seconds_left = separate, seconds_left

    def __iter__(self) -> Iterator[Pairing]:
        if not self._allowed.any():
            self.state = "exhausted"
            return
        with _PYOMO:
            self._model = assignment_model(_well_scaled(self._objective, self._allowed), self._allowed)
            self._solver = _SilentHighs()
        while (pairing := self._solve()) is not None:
            if violated := list(self._separate(pairing)):
                self.add_cuts(violated)
                continue
            yield pairing
            with _PYOMO:
                add_cut(self._model, no_good(pairing))

    def add_cuts(self, cuts: Iterable[Cut]) -> None:
        """Constrain the pairings still to come."""
        with _PYOMO:
            for cut in dict.fromkeys(cuts):
                self.cuts.append(cut)
                add_cut(self._model, cut)

    def _solve(self) -> Pairing | None:
        seconds = self._seconds_left()
        if seconds <= 0:
            self.state = "stopped"
            return None
        with _PYOMO:
            results = self._solver.solve(
                self._model,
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


def _well_scaled(objective: Objective, allowed: Pattern) -> Objective:
    """Costs that rank pairings as the objective does, in a range that suits HiGHS."""
    costs = np.where(allowed, objective.costs, np.inf)
    costs = costs - costs.min(axis=1, keepdims=True)
    costs = np.where(allowed, costs - costs.min(axis=0), 0)
    if not costs.any():
        return Objective(costs)
    low = float(np.quantile(costs[costs > 0], 0.1))
    return Objective(costs * min(_TYPICAL_COST / low, _LARGEST_COST / costs.max()))
