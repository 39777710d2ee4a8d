"""The DCLI pairings. Where there is one, the best of them is the front's first point.

On a large block they may crowd in on tiny relative gains, which nobody would use. So the search starts from a high
floor on the relative gain, and lowers it for as long as it can prove something.
"""

import numpy as np

from looppair.base.budget import Budget
from looppair.base.limits import MAX_DCLI_LOOPS
from looppair.search.block_search import BlockSearch
from looppair.search.engines.dcli import FOR_DCLI
from looppair.search.part import Part
from looppair.search.stages import front
from looppair_formulations.matching import usable_pairs

_FLOORS = (0.5, 0.2, 0.1, 0.03, 0.01, 1e-3, 1e-4, 1e-6)


def applies(search: BlockSearch) -> bool:
    problem, context = search.problem, search.context
    wanted = problem.require_dcli or context.strategy.incumbents
    fits = problem.size <= MAX_DCLI_LOOPS and context.workers.threads_for(FOR_DCLI, problem) > 0
    return wanted and context.strategy.tree and fits and search.claim.floor < 0 and not problem.only_candidate


def may_help_the_bounds(search: BlockSearch) -> bool:
    return applies(search) and search.has_tree and search.context.options.prove == "front"


def seed(part: Part, search: BlockSearch, turn: Budget) -> None:
    """Until a pairing of low VI turns up, with which the whole front is often quicker than the rest of this search."""
    found = search.explore("dcli", FOR_DCLI, turn, lambda: front.bounds_bite(search))
    if not found.pending and not found.undecided:
        search.raise_floor(0.0)


def run(part: Part, search: BlockSearch, turn: Budget) -> None:
    problem = search.problem
    # Only sampling could part two DCLI pairings, so a second one ends all hope of a proof.
    enough = np.inf if problem.exact else 2
    pairs = None
    for floor in () if search.has_tree else _FLOORS:
        allowed = usable_pairs(problem.allowed & (problem.block.rga >= floor))
        if not allowed.any() or allowed.sum() == problem.allowed.sum():
            continue
        if allowed.sum() != pairs:
            pairs, found = (
                allowed.sum(),
                search.explore(f"dcli {floor}", FOR_DCLI, turn, allowed=allowed, enough=enough),
            )
        if found.pending or found.undecided or found.unrefuted >= enough:
            if not problem.require_dcli:
                return
            break
        if found.unrefuted:
            search.claim.min_rga = floor
    found = search.explore("dcli", FOR_DCLI, turn, enough=np.inf if problem.require_dcli else enough)
    if not (found.pending or found.undecided or found.unrefuted >= enough):
        search.raise_floor(0.0)
    elif found.pending and problem.require_dcli:
        search.unfinished.add("dcli")
