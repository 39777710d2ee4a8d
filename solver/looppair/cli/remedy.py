"""`looppair remedy`."""

from typing import TYPE_CHECKING, Annotated, Any

from looppair.base.results import Presentable
from looppair.cli.options import CONSTRAINTS, SEARCH, TimeLimit, Uncertainty, gain_error, option
from looppair.cli.parsing import all_indices

if TYPE_CHECKING:
    from looppair.plant.plant import Plant


def remedy(
    plant: "Plant",
    require: Annotated[
        list[str] | None, option(CONSTRAINTS, "Outputs that may not be left uncontrolled. Repeatable.", "A,B")
    ] = None,
    uncertainty: Uncertainty = None,
    no_tradeoff: Annotated[
        bool, option(SEARCH, "Skip the slow search for the loops that bear the most gain error.", flag="--no-tradeoff")
    ] = False,
    time_limit: TimeLimit = 60.0,
) -> Presentable:
    """Find the fewest loops to join, or to leave out, so that any controller may be in manual."""
    from looppair.search.remedy import remedy as search

    required = all_indices(require, plant.outputs, "output")
    return search.remedy(
        plant, require=required, uncertainty=gain_error(uncertainty), tradeoff=not no_tradeoff, time_limit=time_limit
    )


def remedy_status(result: Any) -> int:
    return 130 if result.stop_reason == "interrupted" else int(not result.found)
