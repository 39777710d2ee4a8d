"""`looppair solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from looppair.base.limits import MAX_EXACT_LOOPS
from looppair.base.results import Presentable
from looppair.cli import options as shared
from looppair.cli.options import SEARCH, option
from looppair.cli.progress import progress_display

if TYPE_CHECKING:
    from looppair.plant.plant import Plant


def solve(
    plant: "Plant",
    open_probability: shared.OpenProbability = None,
    scenarios: shared.ScenarioFile = None,
    max_exact_loops: shared.MaxExactLoops = MAX_EXACT_LOOPS,
    seed: shared.Seed = 0,
    dcli: shared.Dcli = False,
    min_eid: shared.MinEid = None,
    fix: shared.Fix = None,
    forbid: shared.Forbid = None,
    min_rga: shared.MinRga = None,
    max_rga: shared.MaxRga = None,
    keep: Annotated[int, option(SEARCH, "Also list the K best pairings, on the front or behind it.", "K")] = 0,
    formulation: shared.Formulation = "ria",
    nrga_decay: shared.NrgaDecay = 4.0,
    ignore_below: Annotated[
        float | None, option(SEARCH, "Split the plant by ignoring couplings whose |RGA| is below this.", "X")
    ] = None,
    time_limit: shared.TimeLimit = 60.0,
    threads: Annotated[int | None, option(SEARCH, "By default, all cores.", "N")] = None,
    checkpoint: Annotated[Path | None, option(SEARCH, "Save the search here, and resume it from here.", "FILE")] = None,
    scheduler: Annotated[str | None, option(SEARCH, "Run the subtrees on this Dask scheduler.", "ADDRESS")] = None,
) -> Presentable:
    """Find the Pareto front of pairings by VI, EID and DCLI, and recommend one."""
    from looppair.search import solve as search

    with progress_display() as progress:
        return search.solve(
            plant,
            open_probability=shared.probabilities(open_probability),
            scenarios=shared.scenario_table(scenarios, plant),
            max_exact_loops=max_exact_loops,
            seed=seed,
            dcli=dcli,
            min_eid=shared.least_eid(min_eid),
            fix=shared.pairs(fix, plant),
            forbid=shared.pairs(forbid, plant),
            min_rga=min_rga,
            max_rga=max_rga,
            keep=keep,
            formulation=formulation.lower(),
            nrga_decay=nrga_decay,
            ignore_below=ignore_below,
            time_limit=time_limit,
            threads=threads,
            checkpoint=checkpoint,
            scheduler=scheduler,
            progress=progress,
        )
