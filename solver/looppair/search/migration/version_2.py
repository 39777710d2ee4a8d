"""Checkpoints of format version 2, whose searches were named by their stages, and could end too early.

In the release that wrote them, the bound on EID dropped every node once the best pairing known was DCLI. Its search
then looked finished, though better DCLI pairings might be left. Whatever may rest on that is searched again.
"""

import logging
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

from looppair.criterion.blocks import SingularError
from looppair.plant.plant import Plant
from looppair.search.candidates import find_candidates
from looppair.search.claim import Goal
from looppair.search.front import Front
from looppair.search.options import Options
from looppair.search.spare_inputs import square_parts
from looppair.search.tally import Tally

# That release's own figures, which later ones need not share.
_LOOPS_BOUNDED_BY_EID = range(9, 23)
_FIRST_CEILING, _CEILING_RISE, _LEAP = 1 / 256, 1.5, 2.0
_FIRST_SHARE, _SHARE_RISE = 0.02, 1.25


def from_version_2(state: dict[str, Any], plant: Plant, options: Options) -> dict[str, Any]:
    """The same state in version 3."""
    parts = replace(square_parts(plant, [int(column) for _, column in options.fix]), optional=state["input_order"])
    tally = state["tally"]
    found_dcli = any(score["dcli"] for score in tally["front"])
    # A search of the whole front makes up for the lost DCLI pairings, unless it must rank them too.
    if options.prove == "best" or options.keep:
        finished = (_block_sizes(plant, options, inputs) for inputs in islice(parts, tally["parts"]))
        if any(may_have_lost_pairings(options, sizes, found_dcli) for sizes in finished):
            logging.getLogger("looppair").warning(
                "The checkpoint is from a release whose proof could be false on this plant. The search starts again."
            )
            return {"input_order": state["input_order"], "tally": Tally(Front()).to_dict(), "blocks": None}
    if state["blocks"] is None:
        return state
    sizes = _block_sizes(plant, options, next(islice(parts, tally["parts"], None)))
    blocks = [
        block | {"searches": {_new_name(name, options, size): block["searches"][name] for name in _trusted(block)}}
        for block, size in zip(state["blocks"], sizes, strict=True)
    ]
    return state | {"blocks": blocks}


def may_have_lost_pairings(options: Options, block_sizes: Sequence[int], found_dcli: bool) -> bool:
    """Whether that release's bound on EID may have met a DCLI pairing. One block's does not show among several."""
    bounded = not options.dcli and not options.scenarios and any(size in _LOOPS_BOUNDED_BY_EID for size in block_sizes)
    return bounded and (found_dcli or len(block_sizes) > 1)


def _block_sizes(plant: Plant, options: Options, inputs: list[int]) -> list[int]:
    with suppress(SingularError):
        candidates = find_candidates(plant, options, inputs, options.ignore_below)
        if candidates.usable.any():
            return [block.size for block in options.scorer(plant).independent_blocks(candidates.blocks)]
    return []


def _trusted(block: dict[str, Any]) -> Iterable[str]:
    """The names of the searches that cannot have lost a DCLI pairing, nor pruned by the floor of one that did."""
    searches: dict[str, Any] = block["searches"]
    all_dcli_seen = "dcli" in searches and not searches["dcli"]["pending"]
    bounded = any(name.startswith("best") for name in searches)
    if bounded and not all_dcli_seen and any(score["dcli"] for score in block["front"]):
        return [name for name in searches if not name.startswith(("best", "top", "front"))]
    return searches


def _new_name(name: str, options: Options, size: int) -> str:
    match name.split():
        case ["dcli", floor]:
            return Goal(min_rga=float(floor)).name("dcli")
        case ["tolerate", demand]:
            return Goal(tolerate=int(demand)).name("tolerance")
        case ["front"]:
            return Goal(best_only=options.prove == "best" and size >= _LOOPS_BOUNDED_BY_EID.start).name("front")
        case ["best"]:
            return Goal(_LEAP, best_only=True).name("front")
        case ["best" | "top" as kind, rung]:
            return Goal(_FIRST_CEILING * _CEILING_RISE ** int(rung), best_only=kind == "best").name("front")
        case ["scout", rounded]:
            steps = round(math.log(float(rounded) / _FIRST_SHARE, _SHARE_RISE))
            return Goal(share=_FIRST_SHARE * _SHARE_RISE**steps).name("front")
    return name
