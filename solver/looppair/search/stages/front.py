"""The whole front, by the engine that suits the block and the memory."""

import math
from collections.abc import Callable

from looppair.base.budget import Budget
from looppair.base.compiled import expect_work
from looppair.base.limits import MAX_TABLE_LOOPS
from looppair.search.block_search import BlockSearch
from looppair.search.claim import Goal
from looppair.search.engines.dcli import FOR_BEST_DCLI
from looppair.search.engines.tables import BY_TABLES, table_seconds
from looppair.search.engines.tree import BY_VARIANCE
from looppair.search.kernels.variance_walk import LOOK_AHEAD_VI
from looppair.search.part import Part
from looppair.search.problem import Engine

_SMALL = 8  # Loops. The plain tree is done before another engine could start, and nothing more is compiled.
_SECONDS_A_SCENARIO = 2.3e-9
_UNCOMPILED_SECONDS = 6e-6  # The same without compiling: for each scenario of each candidate.
_TRIAL = 0.15  # The share of its turn after which a search's pace is taken for its speed.
_HIGHEST_CEILING = 1 / 3  # Past this, the bound on EID would be slower still.
_BEFORE_THE_TABLES = 1 / 2  # Of their time, which is known: what the bounds get to show that they are quicker.
_LATE = 1.3  # The share of the tree that is done is a rough figure, so a smaller shortfall says nothing.


def applies(search: BlockSearch) -> bool:
    return search.has_tree and not search.answered and "front" not in search.done


def is_small(search: BlockSearch) -> bool:
    return search.problem.size <= _SMALL


def bounds_bite(search: BlockSearch) -> bool:
    """Whether a pairing of low VI lets the tree drop most nodes."""
    floor = max(search.claim.floor, 0)
    return applies(search) and any(risk <= floor and vi < LOOK_AHEAD_VI for risk, vi in search.front.corners())


def looks_quick(search: BlockSearch) -> bool:
    return applies(search) and (is_small(search) or (search.context.options.prove == "front" and bounds_bite(search)))


def seconds_needed(search: BlockSearch) -> float:
    """Roughly, if no bound bites."""
    return min(_cost(search, BY_VARIANCE), _cost(search, BY_TABLES))


def in_reach(search: BlockSearch) -> bool:
    """Whether the whole front is the likeliest way to a recommendation that is not yet proved."""
    return applies(search) and not search.settled and seconds_needed(search) < search.context.budget.remaining


def attempt(part: Part, search: BlockSearch, turn: Budget) -> None:
    """Search for the whole front, but give up if the pace is too slow to finish.

    The time cannot be estimated beforehand, since nobody knows how many candidates will survive the tables.
    """
    frontier, allowed = search.frontier(BY_VARIANCE, _goal(search)), search.problem.allowed
    before = frontier.fraction_done(allowed)

    def too_slow() -> bool:
        if turn.elapsed < _TRIAL * (turn.elapsed + turn.remaining) or search.front.ceiling() > _HIGHEST_CEILING:
            return False
        done = frontier.fraction_done(allowed)
        return (1 - done) * turn.elapsed > _LATE * (done - before) * turn.remaining

    run(part, search, turn, too_slow)


def run(part: Part, search: BlockSearch, turn: Budget, give_up: Callable[[], bool] = lambda: False) -> None:
    if not bounds_bite(search):
        expect_work(_UNCOMPILED_SECONDS * (search.candidates or math.inf) * 2**search.problem.size)
    engine = _engine(search, turn)
    found = search.explore(engine, _goal(search), turn, lambda: _engine(search, turn) != engine or give_up())
    if found.pending and _engine(search, turn) != engine and not turn.exhausted and not give_up():
        return run(part, search, turn, give_up)
    if not found.pending and not search.answered:
        # The tree took a minor that is zero within rounding for zero. This search asks exact arithmetic.
        found = search.explore(FOR_BEST_DCLI, Goal(), turn)
    if not found.pending and not search.answered:
        search.done.add("front")


def _goal(search: BlockSearch) -> Goal:
    return Goal(best_only=search.context.options.prove == "best" and not is_small(search))


def _engine(search: BlockSearch, turn: Budget) -> Engine:
    by_tables = _cost(search, BY_TABLES)
    hopeful = bounds_bite(search) or bool(search.problem.tolerate)
    if (hopeful and turn.elapsed < _BEFORE_THE_TABLES * by_tables) or by_tables >= _cost(search, BY_VARIANCE):
        return BY_VARIANCE
    return BY_TABLES


def _cost(search: BlockSearch, engine: Engine) -> float:
    problem, workers = search.problem, search.context.workers
    tabled = _SMALL < problem.size <= MAX_TABLE_LOOPS and problem.use_bounds and problem.scorer.table is None
    if (engine == BY_TABLES and not tabled) or not workers.threads_for(engine, problem) or search.candidates is None:
        return math.inf
    each = search.candidates * 2**problem.size * _SECONDS_A_SCENARIO
    return (table_seconds(problem, search.candidates) if engine == BY_TABLES else each) / max(
        workers.slots(engine, problem), 1
    )
