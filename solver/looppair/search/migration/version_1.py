"""Checkpoints of format version 1, whose scores lack a tolerance and whose blocks have one search each."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

from looppair.criterion.blocks import SingularError, split
from looppair.criterion.score import Score, score_from_dict
from looppair.plant.plant import Plant
from looppair.search.candidates import find_candidates
from looppair.search.front import NO_PAIRING, Front
from looppair.search.migration.state import parts_of, restarted
from looppair.search.options import Options
from looppair.search.proof import Bounds, nothing_proved


def from_version_1(state: dict[str, Any], plant: Plant, options: Options) -> dict[str, Any]:
    """The same state in version 2. The few pairings in it are scored again."""
    scorer, tally = options.scorer(plant), dict(state["tally"])
    parts = parts_of(state, plant, options)
    if _misjudged(plant, options, islice(parts, tally["parts"] + 1)):
        return restarted(state)

    def whole(entry: dict[str, Any]) -> Score:
        old = score_from_dict(entry)
        new = scorer.score(split(plant, old.pairing), old.pairing)
        names = "tolerates", "tolerates_exact", "availability", "availability_interval"
        return replace(old, **{name: getattr(new, name) for name in names})

    front = Front(map(whole, tally["front"]), options.keep)
    bounds = Bounds() if tally.pop("proved") else nothing_proved()
    if tally["parts"]:
        # That release did not look for a usable pairing behind the front, nor for the most tolerant one.
        usable = bounds.best and all(point.meets(0) for point in front.points[:1])
        dcli = any(point.dcli for point in front.points)
        bounds = replace(
            bounds, recommended=usable, tolerated=math.inf if dcli else NO_PAIRING, most_tolerated=math.inf
        )
    tally |= {
        "front": [whole(entry).to_dict() for entry in tally["front"]],
        "recommended": None,
        "bounds": bounds.to_dict(),
        "milp_choice": tally["milp_choice"] and whole(tally["milp_choice"]).to_dict(),
    }
    if state["blocks"] is None:
        return state | {"tally": tally}
    candidates = find_candidates(plant, options, next(islice(parts, tally["parts"], None)), options.ignore_below)
    blocks = []
    for block, old in zip(scorer.independent_blocks(candidates.blocks), state["blocks"], strict=True):
        problem = candidates.problem(block, scorer)
        pairings = [(score_from_dict(entry).pairing, entry) for entry in old["front"]]
        scores = [(problem.score(inputs) if problem.owns(inputs) else whole(entry)) for inputs, entry in pairings]
        # It counted the undecided pairings with the DCLI ones, which a sampled block's front holds.
        undecided = 0 if problem.exact else max(old["unrefuted"] - len(scores), 0)
        search = {
            "pending": old["pending"],
            "nodes": old["nodes"],
            "unrefuted": old["unrefuted"],
            "undecided": undecided,
        }
        entries = [score.to_dict() for score in scores]
        blocks.append(
            {
                "front": entries,
                "scores": [entry for entry, score in zip(entries, scores, strict=True) if problem.owns(score.pairing)],
                "estimates": [],
                "tolerant": None,
                "searches": {"dcli" if options.dcli else "front": search},
                "done": ["local"] if old["improved"] else [],
                "front_only": not options.dcli and old["nodes"] > 0,
                "evaluated": old["evaluated"],
            }
        )
    return state | {"tally": tally, "blocks": blocks}


def _misjudged(plant: Plant, options: Options, parts: Iterable[list[int]]) -> bool:
    """Whether that release's verdicts cannot be trusted here, so that the search must start again.

    It could refute DCLI by a sampled gain that had cancelled, and let explicit scenarios mix up the blocks' minors.
    """
    sampled = options.dcli and len(plant.outputs) > options.max_exact_loops
    for inputs in parts if sampled or options.scenarios else ():
        with suppress(SingularError):
            sizes = [block.size for block in split(plant, inputs)]
            if len(sizes) > 1 if options.scenarios else max(sizes) > options.max_exact_loops:
                return True
    return False
