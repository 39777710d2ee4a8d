"""What `switchboard.js` needs to judge any set of loops in manual, as the reader clicks."""

import json
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from looppair.base.aliases import Pairing
from looppair.base.tolerances import SAFE_CONDITION
from looppair.criterion.blocks import split
from looppair.plant.plant import Plant

_MOST_GAINS = 100_000  # About 2 MB of the page, and one block of 316 loops, whose inverse takes a blink.


class Switchboard(NamedTuple):
    outputs: Sequence[str]
    model: str


def switchboard(plant: Plant, pairing: Pairing, rules: Sequence[Sequence[int]], checked: int) -> Switchboard | None:
    """None if the plant is too large for a page to carry. The settings were `checked` with so many loops in manual."""
    pieces = list(_pieces(plant, pairing))
    if sum(len(piece["loops"]) ** 2 for piece in pieces) > _MOST_GAINS:
        return None
    model = {
        "pieces": pieces,
        "rules": rules,
        "checked": checked,
        "integrating": plant.integrating,
        "safeCondition": SAFE_CONDITION,
    }
    return Switchboard(plant.outputs, json.dumps(model, separators=(",", ":"), default=lambda array: array.tolist()))


def _pieces(plant: Plant, pairing: Pairing) -> Iterator[dict[str, Any]]:
    """Each block of each case is judged alone: in a product of blocks, two negative minors would cancel."""
    for block in split(plant, pairing):
        for name, case in (block.cases or {"": block}).items():
            for piece in case.pieces:
                yield {"point": name, "loops": piece.rows, "gain": piece.paired(piece.inputs_in(pairing))}
