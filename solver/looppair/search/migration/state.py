"""What every version of a checkpoint's state has in common."""

from dataclasses import replace
from typing import Any

from looppair.plant.plant import Plant
from looppair.search.front import Front
from looppair.search.options import Options
from looppair.search.spare_inputs import Parts, square_parts
from looppair.search.tally import Tally


def parts_of(state: dict[str, Any], plant: Plant, options: Options) -> Parts:
    """The square parts, in the order in which the saved run took them."""
    return replace(square_parts(plant, [int(column) for _, column in options.fix]), optional=state["input_order"])


def restarted(state: dict[str, Any]) -> dict[str, Any]:
    """The state of the same run before it had searched anything."""
    return {"input_order": state["input_order"], "tally": Tally(Front()).to_dict(), "blocks": None}
