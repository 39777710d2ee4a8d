"""The front from the top down: all pairings below a ceiling on 1 - EID, which rises by half each time."""

import math
from itertools import count

from looppair.base.budget import Budget
from looppair.search.block_search import BlockSearch
from looppair.search.engines.integrity import BY_INTEGRITY
from looppair.search.part import Part
from looppair.search.stages import front

_FIRST_CEILING = 1 / 256
_RISE = 1.5
_GROWTH = 3.0  # The work grows about as this power of the ceiling.
_TELLING = 0.05  # Seconds. A quicker rung says little of the next.
_FURTHEST_LEAP = 4.0


def suits(search: BlockSearch) -> bool:
    return search.has_tree and search.problem.use_bounds and search.problem.scorer.table is None


def applies(search: BlockSearch) -> bool:
    return suits(search) and not search.settled


def run(part: Part, search: BlockSearch, turn: Budget) -> None:
    """Until the best pairing and the recommendation are settled."""
    _climb(search, turn, best_only=True)


def front_is_out_of_reach(search: BlockSearch) -> bool:
    slow = front.seconds_needed(search) > 3 * search.context.budget.remaining
    return suits(search) and not search.answered and not front.bounds_bite(search) and slow


def go_down(part: Part, search: BlockSearch, turn: Budget) -> None:
    _climb(search, turn, best_only=not search.settled)
    if not search.answered:
        _climb(search, turn, best_only=False)


def _climb(search: BlockSearch, turn: Budget, best_only: bool) -> None:
    """The lower rungs are there to have something proved when time runs out, so they are skipped if it will not."""
    leap = best_only and "best" in search.frontiers
    for rung in count():
        ceiling, start = math.inf if leap else _FIRST_CEILING * _RISE**rung, turn.elapsed
        if search.settled if best_only else search.proved:
            return
        if ceiling > search.claim.floor:
            name = "best" if leap else f"{'best' if best_only else 'top'} {rung}"
            if search.explore(name, BY_INTEGRITY, turn, ceiling=ceiling, best_only=best_only).pending:
                return
            search.raise_floor(min(ceiling, search.front.ceiling()) if best_only else ceiling)
            spent, ahead = turn.elapsed - start, search.front.ceiling() / ceiling
            leap = best_only and spent > _TELLING and ahead < _FURTHEST_LEAP and spent * ahead**_GROWTH < turn.remaining
