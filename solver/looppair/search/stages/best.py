"""The front from the top down: all pairings below a ceiling on 1 - EID, which rises by half each time."""

from itertools import count

from looppair.base.budget import Budget
from looppair.search.block_search import BlockSearch
from looppair.search.claim import Goal
from looppair.search.engines.integrity import BY_INTEGRITY
from looppair.search.part import Part
from looppair.search.stages import front

_FIRST_CEILING = 1 / 256
_RISE = 1.5
_GROWTH = 3.0  # The work grows about as this power of the ceiling.
_TELLING = 0.05  # Seconds. A quicker rung says little of the next.
_FURTHEST_LEAP = 4.0
_HOPELESS = 3.0  # Times the time left. The estimate of the whole front can be about so far too high.
_LEAP = 2.0  # A ceiling above every instability, which leaves only the front's own.


def suits(search: BlockSearch) -> bool:
    return search.has_tree and search.problem.use_bounds and search.problem.scorer.table is None


def applies(search: BlockSearch) -> bool:
    return suits(search) and not search.settled


def may_beat_the_front(search: BlockSearch) -> bool:
    """Whether this stage may prove the best pairing sooner than the search for the whole front, which is in reach."""
    return applies(search) and front.in_reach(search)


def run(part: Part, search: BlockSearch, turn: Budget) -> None:
    """Until the best pairing and the recommendation are settled."""
    _climb(search, turn, best_only=True)


def can_climb(search: BlockSearch) -> bool:
    return applies(search) or _front_is_hopeless(search)


def climb(part: Part, search: BlockSearch, turn: Budget) -> None:
    """Settle the best pairing. Then, if the front cannot be finished, prove as much of its top as time allows."""
    _climb(search, turn, best_only=True)
    if search.settled and _front_is_hopeless(search):
        _climb(search, turn, best_only=False)


def _front_is_hopeless(search: BlockSearch) -> bool:
    slow = front.seconds_needed(search) > _HOPELESS * search.context.budget.remaining
    return suits(search) and not search.answered and not front.bounds_bite(search) and slow


def _climb(search: BlockSearch, turn: Budget, best_only: bool) -> None:
    """Raise the ceiling step by step.

    The low steps only ensure some proof in time, so they are skipped if time is ample.
    """
    leap = best_only and Goal(_LEAP, best_only).name(BY_INTEGRITY.seeks) in search.frontiers
    for rung in count():
        ceiling, start = _LEAP if leap else _FIRST_CEILING * _RISE**rung, turn.elapsed
        if search.settled if best_only else search.proved:
            return
        if ceiling > search.claim.floor:
            found = search.explore(BY_INTEGRITY, Goal(ceiling, best_only), turn)
            if found.pending or leap:
                return
            spent, ahead = turn.elapsed - start, search.front.ceiling() / ceiling
            leap = best_only and spent > _TELLING and ahead < _FURTHEST_LEAP and spent * ahead**_GROWTH < turn.remaining
