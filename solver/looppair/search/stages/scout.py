"""Good pairings to prune against, from the bound on EID taken as a guess. It proves nothing.

A node is dropped once a certain share of the scenarios that it knows is unstable. That share rises, and often
brings the whole front to light in a hundredth of the time that its proof takes.
"""

from itertools import count, takewhile

from looppair.base.budget import Budget
from looppair.search.block_search import BlockSearch
from looppair.search.claim import Goal
from looppair.search.engines.integrity import BY_INTEGRITY
from looppair.search.part import Part
from looppair.search.stages import best, front

_FIRST_SHARE = 0.02
_RISE = 1.25


def applies(search: BlockSearch) -> bool:
    wanted = search.context.strategy.incumbents and not search.answered and not front.bounds_bite(search)
    return wanted and best.suits(search)


def run(part: Part, search: BlockSearch, turn: Budget) -> None:
    for share in takewhile(lambda share: share < 1, (_FIRST_SHARE * _RISE**rung for rung in count())):
        if share < search.claim.floor:
            continue
        before = search.front.scores()
        if search.explore(BY_INTEGRITY, Goal(share=share), turn).pending:
            return
        if share > search.front.ceiling() and (search.front.scores() == before or part.context.options.prove == "best"):
            return
