"""The DCLI pairings. Where there is one, the best of them is the front's first point.

On a large block they may crowd in on tiny relative gains, which nobody would use. So the search starts from a high
floor on the relative gain, and lowers it for as long as it can prove something.
"""

import math

from looppair.base.budget import Budget
from looppair.base.limits import MAX_DCLI_LOOPS, MAX_TREE_LOOPS
from looppair.search.block_search import BlockSearch
from looppair.search.claim import Goal
from looppair.search.engines.dcli import FOR_BEST_DCLI, FOR_DCLI
from looppair.search.part import Part
from looppair.search.problem import Engine, Problem
from looppair.search.stages import front

_FLOORS = (0.5, 0.2, 0.1, 0.03, 0.01, 1e-3, 1e-4, 1e-6)
_DEEP = 17  # Loops. From here on the tree's deep nodes, which know all their scenarios, take milliseconds each.
_SECONDS_A_SCENARIO = 2e-7  # About the least that the tree takes in all.
_FIRST_TRY = 1 / 4  # Of the turn.


def applies(search: BlockSearch) -> bool:
    """The whole front of a small block is proved as quickly as its best pairing."""
    problem, context = search.problem, search.context
    wanted = problem.require_dcli or (context.strategy.incumbents and not (search.has_tree and front.is_small(search)))
    fits = problem.size <= MAX_DCLI_LOOPS and (_fits_the_tree(search) or _has_room(search, FOR_DCLI))
    return wanted and context.strategy.tree and fits and search.claim.floor < 0 and not problem.only_candidate


def run(part: Part, search: BlockSearch, turn: Budget) -> None:
    if not _fits_the_tree(search):
        _lower_the_floor(search, FOR_DCLI, turn)
        return
    _claim_what_is_done(search, turn)
    if search.claim.floor >= 0:
        return
    if search.problem.size >= _DEEP and _has_room(search, FOR_DCLI):
        # Where DCLI pairings are few, visiting them all is quicker than bounding their VI.
        seconds = min(_FIRST_TRY * turn.remaining, _SECONDS_A_SCENARIO * 2**search.problem.size)
        if not search.explore(FOR_DCLI, Goal(), turn.portion(seconds)).pending:
            return
    if search.has_tree:
        search.explore(FOR_BEST_DCLI, Goal(), turn)
    elif search.explore(FOR_BEST_DCLI, Goal(), turn.portion(_FIRST_TRY * turn.remaining)).pending:
        _lower_the_floor(search, FOR_BEST_DCLI, turn)


def _claim_what_is_done(search: BlockSearch, turn: Budget) -> None:
    """A checkpoint may hold finished searches that visited every DCLI pairing, as all those of earlier releases did."""
    if any(name.startswith(FOR_DCLI.seeks) for name in search.frontiers):
        for goal in (*_falling_floors(search.problem), Goal()):
            saved = search.frontiers.get(goal.name(FOR_DCLI.seeks))
            if saved and not saved.pending:
                search.explore(FOR_DCLI, goal, turn)


def _fits_the_tree(search: BlockSearch) -> bool:
    return search.problem.exact and search.problem.size <= MAX_TREE_LOOPS and _has_room(search, FOR_BEST_DCLI)


def _has_room(search: BlockSearch, engine: Engine) -> bool:
    return search.context.workers.threads_for(engine, search.problem) > 0


def _lower_the_floor(search: BlockSearch, engine: Engine, turn: Budget) -> None:
    problem = search.problem
    enough = math.inf if problem.exact else 2  # A second one ends all hope of a proof.
    for goal in _falling_floors(problem):
        found = search.explore(engine, goal, turn, enough=enough)
        if found.pending or found.undecided or found.unrefuted >= enough:
            if not problem.require_dcli:
                return
            break
    found = search.explore(engine, Goal(), turn, enough=math.inf if problem.require_dcli else enough)
    if found.pending and problem.require_dcli:
        search.unfinished.add("dcli")


def _falling_floors(problem: Problem) -> list[Goal]:
    """The floors on the relative gain to try, from the highest down.

    Of several floors that allow the same pairs, only the lowest is kept. One that allows all pairs, or none, is
    dropped.
    """
    goals = [Goal(min_rga=floor) for floor in _FLOORS]
    by_pairs = {int(problem.toward(goal).allowed.sum()): goal for goal in goals}
    return [goal for pairs, goal in by_pairs.items() if 0 < pairs < problem.allowed.sum()]
