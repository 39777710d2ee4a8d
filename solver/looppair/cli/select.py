"""`looppair select`."""

from typing import TYPE_CHECKING, Annotated

import typer

from looppair.cli.parsing import indices, numbers

if TYPE_CHECKING:
    from looppair.plant.plant import Plant
    from looppair.selection.select import OutputSelection


def select(
    plant: "Plant",
    top: Annotated[int, typer.Option(metavar="K", help="How many sets to list.")] = 5,
    require: Annotated[list[str] | None, typer.Option(metavar="A,B", help="Outputs that every set must hold.")] = None,
    output_spans: Annotated[
        str | None, typer.Option(metavar="X,Y", help="The error tolerated in each output, in order.")
    ] = None,
    input_spans: Annotated[
        str | None, typer.Option(metavar="X,Y", help="The move allowed in each input, in order.")
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds until the sets so far are returned, unproved.")
    ] = 60.0,
) -> "OutputSelection":
    """Rank the sets of outputs to control, when there are more outputs than inputs."""
    from looppair.selection import select as selection

    return selection.select(
        plant,
        top=top,
        required=[output for words in require or () for output in indices(words, plant.outputs, "output")],
        output_spans=numbers(output_spans, "--output-spans"),
        input_spans=numbers(input_spans, "--input-spans"),
        time_limit=time_limit,
    )
