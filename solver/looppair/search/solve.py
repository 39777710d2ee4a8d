"""From a plant to its Pareto front of pairings."""

import math
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

from looppair.base.budget import Budget
from looppair.base.compiled import expect_work
from looppair.base.host import one_blas_thread
from looppair.base.limits import MAX_EXACT_LOOPS
from looppair.criterion.score import Score
from looppair.criterion.scoring import Scenarios
from looppair.plant.cases import as_cases, case_names
from looppair.plant.plant import Plant
from looppair.search.advice import undecided_warning, warnings_about
from looppair.search.candidates import find_candidates
from looppair.search.checkpoint import Checkpoint
from looppair.search.context import Context, Progress, Strategy
from looppair.search.diagnosis import diagnosed
from looppair.search.engines import workspace
from looppair.search.engines.dcli import FOR_BEST_DCLI, FOR_DCLI
from looppair.search.engines.integrity import BY_INTEGRITY
from looppair.search.engines.tables import BY_TABLES
from looppair.search.engines.tree import BY_VARIANCE
from looppair.search.engines.warm_up import warm_up
from looppair.search.front import Front
from looppair.search.kernels.bounds import deficit, vi_to_reach
from looppair.search.options import Options, Pairs
from looppair.search.proof import proved_from
from looppair.search.result import BlockMembers, ClosedLoopCost, Result, Stats
from looppair.search.run import Run
from looppair.search.workers import Workers
from looppair_formulations.costs import Formulation


def solve(
    plant: Any,
    *,
    open_probability: float | Sequence[float] | None = None,
    scenarios: Scenarios | None = None,
    dcli: bool = False,
    tolerate: int | None = None,
    positive_ni: bool = False,
    uncertainty: float | None = None,
    min_eid: float | None = None,
    fix: Pairs = (),
    forbid: Pairs = (),
    min_rga: float | None = None,
    max_rga: float | None = None,
    keep: int = 0,
    prove: Literal["best", "front"] = "front",
    steady_state: bool = False,
    formulation: Formulation = "ria",
    nrga_decay: float = 4.0,
    ignore_below: float | None = None,
    max_exact_loops: int = MAX_EXACT_LOOPS,
    time_limit: float | None = 60.0,
    threads: int | None = None,
    seed: int = 0,
    checkpoint: str | os.PathLike[str] | None = None,
    scheduler: Any = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Find the pairings that no other beats on both VI and EID (Ye and Song 2010).

    Outputs and inputs are given by name or 0-based index. At the time limit, or on Ctrl-C, the front so
    far is returned with the status "feasible". If the plant has stable dynamics, the pairings that tolerate as many
    loops in manual as the steady-state choice are tuned, and one that controls 1.25 times better is recommended.

    Parameters
    ----------
    plant
        A Plant, an array, a DataFrame or a python-control model. With spare inputs, their choice is searched too.
        A dict of them, by the names of operating points, asks for one pairing that serves them all.
    open_probability
        How likely a loop is to be open: one for all, or one for each output (a dict goes by name). By default 0.5.
    scenarios
        In place of `open_probability`: the probability of each scenario, keyed by its closed outputs.
    dcli
        Accept only DCLI pairings.
    tolerate
        Accept only pairings that stay sound with any so many loops in manual.
    positive_ni
        The same as `tolerate=0`.
    uncertainty
        Accept only pairings that stay sound under every relative error in the gains up to this, such as 0.05:
        with all loops in automatic, or as `tolerate` or `dcli` demands.
    min_eid
        Accept only pairings of at least this EID.
    fix, forbid
        Pairs that must, or must not, be used: a dict from output to input, or a list of (output, input).
    min_rga, max_rga
        A window on the paired relative gains, which are positive in any case.
    keep
        Also find this many best pairings by EID and then VI, as `Result.ranking`.
    prove
        With "best", stop once the first point, the ranking and the recommendation are proved.
    steady_state
        Recommend by the steady-state gains alone, and tune nothing.
    formulation
        The MILP that seeds and orders the search: "ria", "rga", "rga-number" or "nrga".
        A proved front does not depend on it.
    nrga_decay
        How slowly the NRGA falls above a relative gain of 1.
    ignore_below
        Search as if the gains whose relative gain is below this in magnitude were zero.
    max_exact_loops
        Larger blocks have their scenarios sampled.
    time_limit
        Seconds, compilation apart; None for no limit.
    threads
        All cores by default.
    seed
        For sampling.
    checkpoint
        A file to save the search in every few seconds, and to resume it from.
    scheduler
        A Dask scheduler's address, or a `distributed.Client`, to run the subtrees on.
    progress
        Called a few times a second with an object that has `seconds`, `phase`, `nodes`, `evaluated`,
        `fraction` and `settled`.

    Raises
    ------
    InputError
        If the plant is singular or has spare outputs, or an option or the checkpoint cannot be used.
    """
    options = Options.among(locals())
    return solve_with(Strategy(advice=True), as_cases(plant), options, checkpoint, scheduler, progress)


def solve_with(
    strategy: Strategy,
    plant: Plant,
    options: Options,
    checkpoint: str | os.PathLike[str] | None = None,
    scheduler: Any = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    options = options.resolved(plant)
    saved = None if checkpoint is None else Checkpoint(Path(checkpoint), plant, options)
    if len(plant.outputs) > options.max_exact_loops or plant.dynamics is not None:
        # Sampling and tuning may need SciPy, whose BLAS can be held to one thread only if it is loaded beforehand.
        import_module("scipy.linalg")
    with ExitStack() as stack:
        cluster = None
        if scheduler is not None:
            from looppair.search.cluster import connected

            cluster = stack.enter_context(connected(scheduler))
        workers = Workers(options.threads, cluster)
        stack.enter_context(one_blas_thread())
        stack.enter_context(workspace.kept())
        stack.enter_context(workers.pool)
        budget = stack.enter_context(Budget(options.time_limit))
        run = Run(plant, partial(Context, options, options.scorer(plant), strategy, workers, budget), saved, progress)
        run.search()
        result = _result(plant, run, saved.warnings if saved else ())
        if not strategy.advice:
            return result
        with run.context.phase("diagnose"):
            result = diagnosed(result, plant, partial(solve_with, Strategy(seeds=False)), budget)
        timed = replace(result.stats, seconds=budget.elapsed, phases=dict(run.context.phase.seconds))
        return replace(result, stats=timed)


def _result(plant: Plant, run: Run, warnings: tuple[str, ...]) -> Result:
    tally, context, options, square = (
        run.tally,
        run.context,
        run.context.options,
        len(plant.inputs) == len(plant.outputs),
    )
    front, steady = tuple(tally.front.points), tally.front.recommended if plant.stable else None
    recommended, costs, notes, cut_short = _by_closed_loop(plant, steady, context)
    with context.phase("merge"):
        advice = tuple(warnings_about(plant, options, recommended or front[0], tally.ignored_below)) if front else ()
        inputs = front[0].pairing if front else None
        blocks = find_candidates(plant, options, inputs, options.ignore_below).blocks if front or square else ()
    why_none = tally.why_none if square else "No choice of inputs has an acceptable candidate."
    proved = proved_from(run.bounds, front, steady, bool(options.min_eid or options.uncertainty))
    return Result(
        status=run.status,
        stop_reason=context.budget.stop_reason if cut_short else run.stop_reason,
        front=front,
        ranking=tuple(tally.front.ranking),
        recommended=recommended,
        stable=plant.stable,
        proved=proved if plant.stable and recommended == steady else replace(proved, recommended=False),
        milp_choice=tally.milp_choice,
        name=plant.name,
        origin=plant.origin,
        outputs=plant.outputs,
        inputs=plant.inputs,
        plant=plant,
        options=options,
        blocks=tuple(BlockMembers(tuple(block.rows.tolist()), tuple(block.columns.tolist())) for block in blocks),
        stats=Stats(
            tally.candidates if tally.parts == run.parts.count else None,
            tally.evaluated,
            tally.nodes,
            context.budget.elapsed,
            dict(context.phase.seconds),
            run.best_found_at if front else None,
            run.best_proved_at if proved.best else None,
            dict(context.stage.seconds),
        ),
        explanation=why_none if run.status == "infeasible" else None,
        warnings=(*plant.warnings, *undecided_warning(tally.undecided), *advice, *notes, *warnings),
        closed_loop_costs=costs,
        cases=tuple(case_names(plant) or ()) or None,
        _overturned=None if recommended == steady else steady,
    )


def _by_closed_loop(
    plant: Plant, steady: Score | None, context: Context
) -> tuple[Score | None, tuple[ClosedLoopCost, ...] | None, tuple[str, ...], bool]:
    """The recommendation, the costs of the pairings that were tuned, any warnings, and whether time ran out."""
    if plant.dynamics is None or steady is None:
        return steady, None, (), False
    if context.options.steady_state or not context.strategy.advice or len(plant.outputs) == 1:
        return steady, (), (), False
    from looppair.search.closed_loop_choice import choose

    with context.phase("tune"):
        return choose(partial(solve_with, Strategy(seeds=False)), plant, steady, context)


@cache
def compile_kernels() -> None:
    """Compile every engine now, for a caller who times the search by a clock of its own."""
    expect_work(math.inf)
    for engine in (BY_VARIANCE, BY_INTEGRITY, BY_TABLES, FOR_DCLI, FOR_BEST_DCLI):
        warm_up(engine)
    solve([[2, 1, 1], [-1, 2, 1], [-1, -1, 2]])
    vi_to_reach(Front().corners(), deficit(1.0, 1.0, 1.0))
