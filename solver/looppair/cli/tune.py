"""`looppair tune`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from looppair.analysis.closed_loop.defaults import USUAL_PEAK
from looppair.base.limits import USUAL_LIMIT
from looppair.base.results import Presentable
from looppair.cli import parsing
from looppair.cli.options import TimeLimit

if TYPE_CHECKING:
    from looppair.plant.plant import Plant


def tune(
    plant: "Plant",
    pairing: Annotated[
        list[str] | None,
        typer.Option(
            metavar="IN,IN",
            help="The input of each output, or OUT=IN,OUT=IN. Repeatable. By default the most tolerant pairings.",
        ),
    ] = None,
    max_sensitivity: Annotated[
        float, typer.Option(metavar="X", help="The highest peak sensitivity allowed. Lower is more robust.")
    ] = USUAL_PEAK,
    lag: Annotated[
        float | None,
        typer.Option(metavar="T", help="Add this lag, and as long a delay, to every element, for valves and sensors."),
    ] = None,
    time_limit: TimeLimit = USUAL_LIMIT,
) -> Presentable:
    """Find PI settings for all loops together, and rank pairings by how well they then control."""
    from looppair.search import tune as search

    pairings = [parsing.pairing(words, plant) for words in pairing or ()]
    return search.tune(plant, pairings, max_sensitivity=max_sensitivity, lag=lag, time_limit=time_limit)


def tune_status(result: Any) -> int:
    return 130 if result.stop_reason == "interrupted" else int(not result.tunings)
