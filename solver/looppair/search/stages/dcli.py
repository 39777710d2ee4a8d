"""A brief look for a DCLI pairing, since one makes the bounds bite."""

from looppair.base.budget import Budget
from looppair.base.limits import MAX_DCLI_LOOPS
from looppair.search.block_search import BlockSearch
from looppair.search.engines.dcli import search_dcli
from looppair.search.front import Front
from looppair.search.part import Part
from looppair.search.problem import Outcome, Subtree

_WORTHWHILE = 13  # Loops. A smaller tree finds good pairings sooner by itself.
_NODES = 300
_SCORES = 4


def applies(search: BlockSearch) -> bool:
    size = search.problem.size
    wanted = search.context.strategy.incumbents and (size >= _WORTHWHILE or not search.has_tree)
    found = search.problem.require_dcli or any(score.dcli for score in search.scores.values())
    return wanted and size <= MAX_DCLI_LOOPS and not found and not search.finished


def run(part: Part, search: BlockSearch, turn: Budget) -> None:
    def enough(found: Outcome) -> bool:
        return bool(found.scores) or found.nodes >= _NODES or found.evaluated >= _SCORES or turn.exhausted

    outcome = search_dcli(search.problem, Subtree(), Front(), enough)
    search.evaluated += outcome.evaluated
    for score in outcome.scores:
        search.scores[score.pairing] = score
        search.offer(score)
