"""Local search, for blocks with no tree and those whose first turn shows that theirs may not finish."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain

from looppair.base.aliases import Pairing
from looppair.base.budget import Budget
from looppair.criterion.score import Score
from looppair.search.block_search import BlockSearch
from looppair.search.engines.local import RUNNERS_UP, local_search
from looppair.search.front import Front
from looppair.search.part import Part
from looppair.search.problem import Problem
from looppair.search.stages.front import FIRST_TURN
from looppair.search.stages.seeds import assignments_under_cuts

_USUAL_LIMIT = 60.0
_SHARE_BESIDE_A_TREE = 0.1
_REPORTING_SECONDS = 4.0  # Kept back from a search by sampling, for the final figures.
_QUICKLY_SCORED = 16  # Up to here a pairing is scored exactly about as fast as it is sampled.


def applies(search: BlockSearch) -> bool:
    if search.finished or search.improved or not search.has_tree:
        return not search.finished and not search.improved
    turns = min(search.context.budget.remaining, _USUAL_LIMIT) / FIRST_TURN
    return search.context.strategy.incumbents and not search.bounds_bite and search.fraction_done() * turns < 2


def seconds(search: BlockSearch, share: float) -> float:
    if search.has_tree:
        return _SHARE_BESIDE_A_TREE * min(share, _USUAL_LIMIT)
    return max(0.75 * share, share - _REPORTING_SECONDS)


def run(part: Part, search: BlockSearch, turn: Budget) -> None:
    """Without a tree its path depends on the seeds alone, so a resumed run retraces it from the saved estimates."""
    problem = search.problem
    starts: Iterable[Pairing] = list(search.scores)
    if search.has_tree:
        starts = chain(starts, [point.pairing for point in search.front.points if problem.owns(point.pairing)])
    if search.context.strategy.seeds:
        starts = chain(starts, assignments_under_cuts(problem, turn))
    archive = Front(keep=max(search.front.keep, RUNNERS_UP))
    ended = local_search(problem, starts, partial(_score_all, search), archive, turn)
    for score in archive.points + archive.ranking[: search.front.keep]:
        if _estimates_suffice(problem):
            search.offer(score)
        elif not search.context.budget.exhausted:
            search.score(score.pairing)
    search.improved = ended or search.has_tree


def _estimates_suffice(problem: Problem) -> bool:
    return not problem.exact or problem.size <= _QUICKLY_SCORED or problem.scorer.table is not None


def _score_all(search: BlockSearch, pairings: Sequence[Pairing]) -> Iterator[Score]:
    problem, in_full = search.problem, _estimates_suffice(search.problem)

    def estimate(inputs: Pairing) -> Score:
        return problem.score(inputs) if in_full else problem.scorer.compare(problem.block, inputs).score

    for score in search.context.workers.pool.map(estimate, [p for p in pairings if p not in search.estimates]):
        search.estimates[score.pairing] = score
        search.evaluated += in_full
    search.context.heartbeat()
    return (search.estimates[pairing] for pairing in pairings)
