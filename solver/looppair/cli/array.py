"""`looppair array`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from looppair.base.results import Presentable
from looppair.cli import parsing
from looppair.cli.parsing import index, indices

if TYPE_CHECKING:
    from looppair.plant.plant import Plant


def array(
    plant: "Plant",
    kind: Annotated[
        str,
        typer.Option(
            "--kind",
            metavar="KIND",
            help="From gains: rga, ria, nrga, iterative, gain. Of a pairing: prga, cldg, rdg, dria, brg. "
            "From dynamics: erga, erea, rnga, rda, rra, cd-rra. From Gramians: participation, hiia, h2.",
        ),
    ] = "rga",
    frequency: Annotated[
        str | None,
        typer.Option(metavar="W[,W...]", help="For rga, gain, prga, cldg and rdg: radians per unit of time."),
    ] = None,
    horizon: Annotated[
        float | None,
        typer.Option(
            metavar="T",
            help="For rda, rra and cd-rra. By default the largest time constant plus the largest delay.",
        ),
    ] = None,
    pairing: Annotated[
        str | None, typer.Option(metavar="IN,IN", help="The input of each output. By default the diagonal.")
    ] = None,
    disturbances: Annotated[
        str | None, typer.Option(metavar="A,B", help="The columns that are disturbances, not inputs.")
    ] = None,
    loop: Annotated[
        str | None, typer.Option(metavar="OUT", help="For dria: the loop's output. By default the first.")
    ] = None,
    group: Annotated[
        list[str] | None,
        typer.Option(metavar="OUT,OUT", help="For brg: the outputs of one multivariable controller. Repeatable."),
    ] = None,
    nrga_decay: Annotated[
        float, typer.Option(metavar="X", help="For nrga: how slowly relative gains above 1 lose their score.")
    ] = 4.0,
    filter_time: Annotated[float, typer.Option(metavar="T", help="For cd-rra: the IMC filter's time constant.")] = 0.1,
) -> Presentable:
    """Show the RGA or another interaction array."""
    from looppair.analysis.arrays import kinds

    frequencies: Any = parsing.numbers(frequency, "--frequency")
    result: Presentable = kinds.array(
        plant,
        kind.lower(),
        frequency=frequencies[0] if frequencies and len(frequencies) == 1 else frequencies,
        horizon=horizon,
        pairing=None if pairing is None else parsing.pairing(pairing, plant),
        disturbances=None if disturbances is None else indices(disturbances, plant.inputs, "input"),
        loop=None if loop is None else index(loop, plant.outputs, "output"),
        nrga_decay=nrga_decay,
        filter_time=filter_time,
        groups=[indices(words, plant.outputs, "output") for words in group] if group else None,
    )
    return result
