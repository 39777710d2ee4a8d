"""`looppair assign`."""

from typing import TYPE_CHECKING, Annotated, Any

from looppair.base.results import Presentable
from looppair.cli.options import SEARCH, option

if TYPE_CHECKING:
    from looppair.plant.plant import Plant


def assign(
    plant: "Plant",
    top: Annotated[int, option(SEARCH, "How many pairings to list.", "K")] = 1,
    array: Annotated[
        str,
        option(
            SEARCH,
            "Pair on rga, iterative, erga, erea, rnga, rda, rra or cd-rra; "
            "or for the largest sum of participation, hiia or h2.",
            "KIND",
        ),
    ] = "rga",
    frequency: Annotated[float | None, option(SEARCH, "Pair on the complex RGA at this frequency.", "W")] = None,
    horizon: Annotated[float | None, option(SEARCH, "For rda, rra and cd-rra.", "T")] = None,
    **shared_options: Any,
) -> Presentable:
    """Rank pairings by the assignment MILP alone. -o also writes the model, as .lp or .mps."""
    from looppair.search import assign as search

    return search.assign(
        plant,
        top=top,
        array=array.lower(),
        frequency=frequency,
        horizon=horizon,
        **shared_options,
    )
