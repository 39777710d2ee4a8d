"""`looppair evaluate`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from looppair.base.errors import InputError
from looppair.base.limits import MAX_EXACT_LOOPS
from looppair.base.results import Presentable
from looppair.cli import options as shared
from looppair.cli import parsing
from looppair.cli.messages import tell
from looppair.cli.options import CRITERION, option
from looppair.cli.parsing import are_pairs, fraction, indices

if TYPE_CHECKING:
    from looppair.plant.plant import Plant


def evaluate(
    plant: "Plant",
    pairing: Annotated[
        list[str] | None,
        typer.Option(
            metavar="IN,IN", help="The input of each output, or OUT=IN,OUT=IN. By default the recommendation."
        ),
    ] = None,
    frequency: Annotated[
        float | None,
        typer.Option(metavar="W", help="Also judge it at W radians per unit of time. -o then plots over frequency."),
    ] = None,
    uncertainty: Annotated[
        str | None, typer.Option(metavar="X%", help="The relative error in every gain, such as 10%.")
    ] = None,
    time_uncertainty: Annotated[
        str | None, typer.Option(metavar="X%", help="That in residence times. By default the same.")
    ] = None,
    disturbances: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="The columns that are disturbances, for the CLDG, RDG and bandwidths."),
    ] = None,
    open_probability: shared.OpenProbability = None,
    scenarios: shared.ScenarioFile = None,
    max_scenarios: Annotated[int, option(CRITERION, "How many unstable scenarios to list.", "N")] = 20,
    max_exact_loops: shared.MaxExactLoops = MAX_EXACT_LOOPS,
    seed: shared.Seed = 0,
) -> Presentable:
    """Score one pairing, and tell which loops must not be in manual together."""
    from looppair.analysis.evaluation import evaluate as evaluation

    if pairing and len(pairing) > 1 and not all(are_pairs(words, plant.inputs) for words in pairing):
        raise InputError("`evaluate` takes one --pairing. `solve --keep` and `simulate` compare several.")
    if uncertainty and not pairing:
        tell("The recommendation goes by the gains as given. `solve --uncertainty` may recommend another pairing.")
    columns = indices(disturbances or "", plant.inputs, "input")
    criterion: dict[str, Any] = {
        "open_probability": shared.probabilities(open_probability, plant),
        "scenarios": shared.scenario_table(scenarios, plant),
        "max_exact_loops": max_exact_loops,
        "seed": seed,
    }
    return evaluation.evaluate(
        plant,
        parsing.pairing(",".join(pairing), plant)
        if pairing
        else shared.recommended_pairing(plant, columns, **criterion),
        frequency=frequency,
        uncertainty=shared.gain_error(uncertainty),
        time_uncertainty=None if time_uncertainty is None else fraction(time_uncertainty, "--time-uncertainty"),
        disturbances=columns,
        max_scenarios=max_scenarios,
        **criterion,
    )
