"""`looppair solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from looppair.base.limits import MAX_EXACT_LOOPS
from looppair.base.results import Presentable
from looppair.cli import options as shared
from looppair.cli.options import SEARCH, option
from looppair.cli.progress import show_progress

if TYPE_CHECKING:
    from looppair.plant.plant import Plant


def solve(
    plant: "Plant",
    scenarios: shared.ScenarioFile = None,
    max_exact_loops: shared.MaxExactLoops = MAX_EXACT_LOOPS,
    uncertainty: shared.Uncertainty = None,
    keep: Annotated[int, option(SEARCH, "Also list the K best pairings, on the front or behind it.", "K")] = 0,
    prove: Annotated[str, option(SEARCH, "With best, stop once the recommendation is proved.", "best|front")] = "front",
    ignore_below: Annotated[
        float | None, option(SEARCH, "Split the plant by ignoring couplings whose |RGA| is below this.", "X")
    ] = None,
    steady_state: Annotated[
        bool, typer.Option("--steady-state", help="Go by the gains alone: tune nothing.", rich_help_panel=SEARCH)
    ] = False,
    threads: Annotated[int | None, option(SEARCH, "By default, all cores.", "N")] = None,
    checkpoint: Annotated[Path | None, option(SEARCH, "Save the search here, and resume it from here.", "FILE")] = None,
    scheduler: Annotated[str | None, option(SEARCH, "Run the subtrees on this Dask scheduler.", "ADDRESS")] = None,
    **shared_options: Any,
) -> Presentable:
    """Find the Pareto front of pairings by VI, EID and DCLI, and recommend one."""
    from looppair.search import solve as search

    return search.solve(
        plant,
        scenarios=shared.scenario_table(scenarios, plant),
        max_exact_loops=max_exact_loops,
        uncertainty=shared.gain_error(uncertainty),
        keep=keep,
        prove=prove.lower(),  # type: ignore[arg-type]  # `solve` refuses any other word.
        ignore_below=ignore_below,
        steady_state=steady_state,
        threads=threads,
        checkpoint=checkpoint,
        scheduler=scheduler,
        progress=show_progress,
        **shared_options,
    )
