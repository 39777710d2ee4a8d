"""Checkpoints of format version 2, whose searches were named by their stages, and could end too early.

In the release that wrote them, the bound on EID dropped every node once the best pairing known was DCLI. Its search
then looked finished, though better DCLI pairings might be left. Whatever may rest on that is searched again.
"""

import logging
import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from looppair.criterion.blocks import SingularError
from looppair.plant.plant import Plant
from looppair.search.candidates import find_candidates
from looppair.search.claim import Goal
from looppair.search.migration.state import parts_of, restarted
from looppair.search.options import Options
from looppair.search.result import Result

# That release's own figures, which later ones need not share.
_LOOPS_BOUNDED_BY_EID = range(9, 23)
_FIRST_CEILING, _CEILING_RISE, _LEAP = 1 / 256, 1.5, 2.0
_FIRST_SHARE, _SHARE_RISE = 0.02, 1.25
_DCLI_SHARE, _LONGEST_SHARE = 1 / 3, 60.0


def without_false_proofs(state: dict[str, Any], plant: Plant, options: Options) -> dict[str, Any]:
    """A state that the release itself wrote, less what may rest on the fault."""
    tally = state["tally"]
    found_dcli = any(score["dcli"] for score in tally["front"])
    # A search of the whole front makes up for the lost DCLI pairings, unless it must rank them too.
    if options.prove == "best" or options.keep:
        finished = islice(parts_of(state, plant, options), tally["parts"])
        if any(_fault_could_reach(options, _block_sizes(plant, options, inputs), found_dcli) for inputs in finished):
            logging.getLogger("looppair").warning(
                "The checkpoint is from a release whose proof could be false on this plant. The search starts again."
            )
            return restarted(state)
    if state["blocks"] is None:
        return state
    return state | {"blocks": [block | {"searches": _trusted_searches(block)} for block in state["blocks"]]}


def from_version_2(state: dict[str, Any], plant: Plant, options: Options) -> dict[str, Any]:
    """The same state in version 3."""
    if state["blocks"] is None:
        return state
    inputs = next(islice(parts_of(state, plant, options), state["tally"]["parts"], None))
    blocks = [
        block | {"searches": {_new_name(name, options, size): search for name, search in block["searches"].items()}}
        for block, size in zip(state["blocks"], _block_sizes(plant, options, inputs), strict=True)
    ]
    return state | {"blocks": blocks}


def may_be_falsely_proved(result: Result) -> bool:
    """Whether that release saved this result, with a claim that the fault could have made."""
    stats, proved, options, loops = result.stats, result.proved, result.options, len(result.outputs)
    that_release = stats.seconds_to_best is not None and stats.stages is None
    claimed = proved.best or proved.recommended or proved.min_rga is not None
    if not (that_release and claimed) or (result.status == "optimal" and not options.keep):
        return False
    sizes = [len(block.outputs) for block in result.blocks]
    if len(result.inputs) > loops >= _LOOPS_BOUNDED_BY_EID.start:
        sizes.append(_LOOPS_BOUNDED_BY_EID.start)  # Any other choice of inputs may have had such a block.
    if not _fault_could_reach(options, sizes, found_dcli=any(point.dcli for point in result.front)):
        return False
    # The search for DCLI pairings must have run out of its turn, unless the result came from a finished checkpoint.
    turn = _DCLI_SHARE * min(options.time_limit or math.inf, _LONGEST_SHARE) / (loops // _LOOPS_BOUNDED_BY_EID.start)
    return stats.seconds >= turn or "tree" not in stats.phases


def _fault_could_reach(options: Options, block_sizes: Sequence[int], found_dcli: bool) -> bool:
    """Whether the bound on EID may have met a DCLI pairing.

    With several blocks it always may have, since one block's DCLI does not show in the plant's result.
    """
    bounded = not options.dcli and not options.scenarios and any(size in _LOOPS_BOUNDED_BY_EID for size in block_sizes)
    return bounded and (found_dcli or len(block_sizes) > 1)


def _block_sizes(plant: Plant, options: Options, inputs: list[int]) -> list[int]:
    with suppress(SingularError):
        candidates = find_candidates(plant, options, inputs, options.ignore_below)
        if candidates.usable.any():
            return [block.size for block in options.scorer(plant).independent_blocks(candidates.blocks)]
    return []


def _trusted_searches(block: dict[str, Any]) -> dict[str, Any]:
    """The block's searches that the fault cannot have spoilt.

    A search is dropped if it may have missed a DCLI pairing, or relied on another search that did.
    """
    searches: dict[str, Any] = block["searches"]
    all_dcli_seen = "dcli" in searches and not searches["dcli"]["pending"]
    bounded = any(name.startswith("best") for name in searches)
    if bounded and not all_dcli_seen and any(score["dcli"] for score in block["front"]):
        return {name: search for name, search in searches.items() if not name.startswith(("best", "top", "front"))}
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
