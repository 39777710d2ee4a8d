"""The most loops in manual that any pairing tolerates: the demand rises until no pairing meets it."""

from dataclasses import replace
from functools import cache, partial

from looppair.base.budget import Budget
from looppair.base.limits import MAX_DCLI_LOOPS
from looppair.criterion.tolerance import MOST_MINORS, deepest, tolerance
from looppair.search.block_search import BlockSearch
from looppair.search.claim import Goal
from looppair.search.engines.tolerant import FOR_TOLERANCE
from looppair.search.front import tolerance_of
from looppair.search.part import Part
from looppair.search.stages.seeds import assignments_under_cuts
from looppair.search.tolerance_cuts import tolerance_cuts

_BEFORE_THE_MILP = 5.0  # Seconds. The tree is quicker, unless an early choice has led it astray.
_FOR_THE_MILP = 1 / 4  # Of the turn that is left. It only finds, and the proof needs the tree.
_MILP_ROUNDS = 40
_MINORS_A_SECOND = 3e7  # At the least. The minors of one size cannot be interrupted.


def applies(search: BlockSearch) -> bool:
    problem, context = search.problem, search.context
    wanted = context.options.prove == "front" or not problem.exact or bool(problem.tolerate)
    open_ = tolerance_of(search.tolerant) < search.claim.most_tolerated
    return wanted and open_ and context.strategy.incumbents and context.strategy.tree and not problem.require_dcli


def run(part: Part, search: BlockSearch, turn: Budget) -> None:
    problem, required = search.problem, search.problem.tolerate
    verifiable = problem.size if problem.exact else deepest(problem.size, MOST_MINORS) - 1
    searchable = problem.size <= MAX_DCLI_LOOPS and part.context.workers.threads_for(FOR_TOLERANCE, problem) > 0
    best = search.tolerant
    if best and best.dcli is None and problem.accepts(best) and verifiable < problem.size - 1:
        return  # No scenario is known to fail, so the demand would only rise until it could not be verified.
    while not turn.exhausted:
        _measure_best(search, verifiable, turn)
        # Only a higher tolerance than the other parts' is news, unless this block's own is its recommendation.
        reached = max(tolerance_of(search.tolerant), part.tolerated if problem.exact else -1, -1)
        if reached >= min(verifiable, search.claim.most_tolerated) or not searchable:
            return
        demand = max(int(reached) + 1, min(required or 0, verifiable))
        explore = partial(search.explore, FOR_TOLERANCE, Goal(tolerate=demand), enough=1)
        found = explore(turn.portion(_BEFORE_THE_MILP))
        if found.pending and not found.unrefuted and not turn.exhausted:
            _ask_the_milp(search, demand, turn.portion(min(_FOR_THE_MILP * turn.remaining, _BEFORE_THE_MILP)))
            found = explore(turn, lambda demand=demand: tolerance_of(search.tolerant) >= demand)  # type: ignore[misc]
        if tolerance_of(search.tolerant) >= demand:
            continue
        if found.unrefuted or not found.pending:
            return
    search.unfinished.add("tolerance")


def _ask_the_milp(search: BlockSearch, demand: int, turn: Budget) -> None:
    problem = search.problem
    cuts = cache(lambda columns: tolerance_cuts(problem, columns, demand))
    for inputs in assignments_under_cuts(problem, turn, lambda columns: cuts(columns) or (), _MILP_ROUNDS):
        if cuts(tuple(problem.columns(inputs).tolist())) == []:
            if not (score := search.score(inputs)).meets(demand):
                search.scores[inputs] = replace(score, tolerates=demand)
                search.score(inputs)
            return


def _measure_best(search: BlockSearch, verifiable: int, turn: Budget) -> None:
    """A sampled score has only as much of its tolerance as was asked for. The MILP's choice often has more."""
    best = search.tolerant
    if best and not best.tolerates_exact and best.tolerates < verifiable and not search.problem.exact:
        most_open = min(verifiable + 1, deepest(search.problem.size, _MINORS_A_SECOND * turn.remaining))
        tolerates, exact = tolerance(search.problem.block, best.pairing, most_open, lambda: turn.exhausted)
        if tolerates >= best.tolerates:
            search.tolerant = search.scores[best.pairing] = replace(best, tolerates=tolerates, tolerates_exact=exact)
            search.offer(search.tolerant)
