"""`looppair select`."""

from typing import TYPE_CHECKING, Annotated

import typer

from looppair.cli.options import option
from looppair.cli.parsing import all_indices, numbers

if TYPE_CHECKING:
    from looppair.plant.plant import Plant
    from looppair.selection.select import OutputSelection

_LOSS = "Loss"


def select(
    plant: "Plant",
    context: typer.Context,
    by: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Rank by singular-value, loss, average-loss or max-gain. "
            "By default the first, or loss with any option under Loss.",
        ),
    ] = None,
    top: Annotated[int, typer.Option(metavar="K", help="How many sets to list.")] = 5,
    require: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="Outputs that every set must hold. Repeatable.")
    ] = None,
    output_spans: Annotated[
        str | None, typer.Option(metavar="X,Y", help="The error tolerated or expected in each output, in order.")
    ] = None,
    input_spans: Annotated[
        str | None, typer.Option(metavar="X,Y", help="The move allowed in each input or disturbance, in order.")
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds until the sets so far are returned, unproved.")
    ] = 60.0,
    measurements: Annotated[int | None, option(_LOSS, "Hold combinations of this many outputs.", "N")] = None,
    null_space: Annotated[
        bool, option(_LOSS, "Combine by the null-space method, which ignores errors.", flag="--null-space")
    ] = False,
    sweep: Annotated[
        bool, option(_LOSS, "Also find, and plot, the least loss for each number of measurements.", flag="--sweep")
    ] = False,
    cost: Annotated[
        str | None, option(_LOSS, "Where Gd, Juu, Jud, wd and wn are, if not in the plant's file.", "FILE")
    ] = None,
    primary: Annotated[
        list[str] | None, option(_LOSS, "Unmeasured outputs to keep still, in place of a cost.", "A,B")
    ] = None,
    disturbances: Annotated[list[str] | None, option(_LOSS, "The inputs that disturb them.", "A,B")] = None,
) -> "OutputSelection":
    """Rank the sets of outputs to control, when there are more outputs than inputs."""
    from looppair.readers.cost import cost_beside
    from looppair.selection.request import criterion
    from looppair.selection.select import select as rank

    costed = any([measurements is not None, null_space, sweep, cost is not None, primary, disturbances])
    own_cost = criterion(by, costed=costed) != "singular-value" and cost is None and not disturbances
    return rank(
        plant,
        by=by,
        top=top,
        require=all_indices(require, plant.outputs, "output"),
        output_spans=numbers(output_spans, "--output-spans"),
        input_spans=numbers(input_spans, "--input-spans"),
        cost=cost_beside(context.params["plant"][0]) if own_cost else cost,
        measurements=measurements,
        null_space=null_space,
        sweep=sweep,
        primary=all_indices(primary, plant.outputs, "output"),
        disturbances=all_indices(disturbances, plant.inputs, "input"),
        time_limit=time_limit,
    )
