"""Tolerance as lazy cuts of the MILP, in a block's own rows and columns."""

from collections.abc import Sequence

from looppair.criterion.tolerance import MOST_MINORS, deepest, failing_sets
from looppair.search.problem import Problem
from looppair_formulations.cuts import Cut, conflict_clique, no_good

_MOST_CUTS = 12


def tolerance_cuts(problem: Problem, columns: Sequence[int], tolerate: int) -> list[Cut] | None:
    """Against the smallest sets of open loops that fail. None if that many loops are too many to decide."""
    block, inputs = problem.block, problem.inputs(tuple(columns))
    most_open = min(tolerate + 1, block.size)
    for opened in range(1, min(most_open, deepest(block.size, MOST_MINORS)) + 1):
        failing = failing_sets(block, inputs, opened, _MOST_CUTS)
        if failing.sets:
            cuts = (no_good(columns, loops or None) for loops in failing.sets)
            return [conflict_clique(block.inverse, problem.costs, cut) if opened == 2 else cut for cut in cuts]
        if opened == most_open and failing.complete:
            return []
    return None
