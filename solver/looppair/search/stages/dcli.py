"""The DCLI pairings. Where there is one, the best of them is the front's first point.

On a large block they may crowd in on tiny relative gains, which nobody would use. So the search starts from a high
floor on the relative gain, and lowers it for as long as it can prove something.
"""

import math

from looppair.base.budget import Budget
from looppair.base.limits import MAX_DCLI_LOOPS
from looppair.search.block_search import BlockSearch
from looppair.search.claim import Goal
from looppair.search.engines.dcli import FOR_DCLI
from looppair.search.part import Part
from looppair.search.problem import Problem

_FLOORS = (0.5, 0.2, 0.1, 0.03, 0.01, 1e-3, 1e-4, 1e-6)


def applies(search: BlockSearch) -> bool:
    problem, context = search.problem, search.context
    wanted = problem.require_dcli or context.strategy.incumbents
    fits = problem.size <= MAX_DCLI_LOOPS and context.workers.threads_for(FOR_DCLI, problem) > 0
    return wanted and context.strategy.tree and fits and search.claim.floor < 0 and not problem.only_candidate


def run(part: Part, search: BlockSearch, turn: Budget) -> None:
    problem = search.problem
    enough = math.inf if problem.exact else 2  # A second one ends all hope of a proof.
    for goal in () if search.has_tree else _falling_floors(problem):
        found = search.explore(FOR_DCLI, goal, turn, enough=enough)
        if found.pending or found.undecided or found.unrefuted >= enough:
            if not problem.require_dcli:
                return
            break
    found = search.explore(FOR_DCLI, Goal(), turn, enough=math.inf if problem.require_dcli else enough)
    if found.pending and problem.require_dcli:
        search.unfinished.add("dcli")


def _falling_floors(problem: Problem) -> list[Goal]:
    """Of the floors that leave the same pairs, the lowest. One that leaves all pairs, or none, is of no use."""
    goals = [Goal(min_rga=floor) for floor in _FLOORS]
    by_pairs = {int(problem.toward(goal).allowed.sum()): goal for goal in goals}
    return [goal for pairs, goal in by_pairs.items() if 0 < pairs < problem.allowed.sum()]
