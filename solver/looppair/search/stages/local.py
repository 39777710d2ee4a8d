"""Local search, for blocks that are too large for a tree."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain

from looppair.base.aliases import Pairing
from looppair.base.budget import Budget
from looppair.criterion.score import Score, risk
from looppair.search.block_search import BlockSearch
from looppair.search.engines.dcli import FOR_BEST_DCLI, FOR_DCLI
from looppair.search.engines.local import RUNNERS_UP, local_search
from looppair.search.front import Front
from looppair.search.part import Part
from looppair.search.problem import Problem
from looppair.search.stages.seeds import assignments_under_cuts
from looppair_formulations.cuts import integrity_cuts

_SMALL_RGA = 0.1
_QUICKLY_SCORED = 16  # Up to here a pairing is scored exactly about as fast as it is sampled.
_PATIENCE = 2000  # Pairings in a row that change nothing.
_PATIENT_SECONDS = 0.75  # The most that they may take.


def applies(search: BlockSearch) -> bool:
    if search.has_tree or search.answered or "local" in search.done or search.problem.only_candidate:
        return False
    if search.problem.require_dcli:
        return not {FOR_DCLI.seeks, FOR_BEST_DCLI.seeks} & search.frontiers.keys()
    # Behind a DCLI pairing that is proved, or nearly, sampling would only find points whose VI is unreliable.
    nearly = search.best_proved or (search.claim.min_rga or 1) <= _SMALL_RGA
    return search.problem.exact or bool(search.front.keep) or not nearly


def run(part: Part, search: BlockSearch, turn: Budget) -> None:
    """Its path depends on the seeds alone, so a resumed run retraces it from the saved estimates."""
    problem = search.problem
    starts: Iterable[Pairing] = sorted(search.scores)
    if (
        search.context.strategy.seeds
        and search.claim.floor < 0
        and not any(score.dcli for score in search.scores.values())
    ):
        cuts = partial(integrity_cuts, problem.block.gain, problem.block.inverse)
        starts = chain(starts, assignments_under_cuts(problem, turn, cuts))
    archive = Front(keep=max(search.front.keep, RUNNERS_UP))
    affordable = math.inf if problem.exact else _PATIENT_SECONDS / problem.scorer.comparing_seconds(problem.block)
    patience = int(min(_PATIENCE, affordable))
    ended = local_search(problem, starts, partial(_score_all, search), archive, turn, patience)
    if _estimates_suffice(problem):
        ended = _offer_all(search, part.overdue) and ended
    for score in () if _estimates_suffice(problem) else archive.points + archive.ranking[: search.front.keep]:
        if not search.context.budget.exhausted:
            search.score(score.pairing)
    if ended:
        search.done.add("local")
        search.estimates.clear()
    else:
        search.unfinished.add("local")


def _offer_all(search: BlockSearch, overdue: Callable[[], bool]) -> bool:
    """Under an uncertainty each offer may take a second. So the best come first, and time may run out: then False."""
    scores, demand = list(search.estimates.values()), search.problem.error_demand
    for score in sorted(scores, key=lambda score: (risk(score), score.vi)) if demand else scores:
        if demand and overdue():
            return False
        search.offer(score)
    return True


def _estimates_suffice(problem: Problem) -> bool:
    return not problem.exact or problem.size <= _QUICKLY_SCORED or problem.scorer.table is not None


def _score_all(search: BlockSearch, pairings: Sequence[Pairing]) -> Iterator[Score]:
    problem, in_full = search.problem, _estimates_suffice(search.problem)

    def estimate(inputs: Pairing) -> Score:
        return problem.score(inputs) if in_full else problem.scorer.quick_score(problem.block, inputs)

    for score in search.context.workers.pool.map(estimate, [p for p in pairings if p not in search.estimates]):
        search.estimates[score.pairing] = score
        search.evaluated += in_full
    search.context.heartbeat()
    return (search.estimates[pairing] for pairing in pairings)
