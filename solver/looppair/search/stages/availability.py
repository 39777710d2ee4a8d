"""Among the most tolerant pairings of a sampled block with no DCLI one: the most available that exchanges reach."""

from dataclasses import replace
from itertools import islice

from looppair.base.aliases import Pairing
from looppair.base.budget import Budget
from looppair.criterion.score import Score
from looppair.criterion.tolerance import tolerance
from looppair.search.block_search import BlockSearch
from looppair.search.engines.local import neighbours
from looppair.search.front import by_tolerance
from looppair.search.part import Part

_FINER = 4  # Times the usual number of scenarios, as the availability of such pairings is small.
_BATCH = 2
_PATIENCE = 40  # Pairings in a row that are as tolerant and no more available.


def applies(search: BlockSearch) -> bool:
    problem, best = search.problem, search.tolerant
    wanted = not problem.exact and not problem.only_candidate and "availability" not in search.done
    return wanted and best is not None and best.dcli is False and best.tolerates >= 0 and problem.accepts(best)


def run(part: Part, search: BlockSearch, turn: Budget) -> None:
    problem, start = search.problem, search.tolerant
    assert start is not None
    if turn.exhausted:
        search.unfinished.add("availability")
        return

    def judged(inputs: Pairing) -> Score:
        score = problem.scorer.quick_score(problem.block, inputs, _FINER)
        exact = inputs == start.pairing and start.tolerates_exact
        return score if score.dcli else replace(score, tolerates=start.tolerates, tolerates_exact=exact)

    def as_tolerant(inputs: Pairing) -> bool:
        if inputs in seen or turn.exhausted:
            return False
        seen.add(inputs)
        return tolerance(problem.block, inputs, start.tolerates + 1, lambda: turn.exhausted)[0] >= start.tolerates

    best, seen, fruitless = judged(start.pairing), {start.pairing}, 0
    nearby = filter(as_tolerant, map(problem.inputs, neighbours(problem, problem.columns(best.pairing))))
    while fruitless < _PATIENCE and (batch := list(islice(nearby, _BATCH))):
        rival = max(part.context.workers.pool.map(judged, batch), key=by_tolerance)
        fruitless += len(batch)
        if by_tolerance(rival) > by_tolerance(best):
            best, fruitless = rival, 0
            nearby = filter(as_tolerant, map(problem.inputs, neighbours(problem, problem.columns(best.pairing))))
        part.context.heartbeat()
    if part.context.budget.interrupted:
        return  # A resumed run takes the same path from the same start.
    search.tolerant = best
    search.offer(best)
    (search.unfinished if turn.exhausted else search.done).add("availability")
