"""The order of the stages, and how they share the time."""

import math
from collections.abc import Callable
from typing import NamedTuple

from looppair.base.budget import USUAL_LIMIT, Budget
from looppair.search.block_search import BlockSearch
from looppair.search.part import Part
from looppair.search.stages import availability, best, dcli, front, local, scout, seeds, tolerance, units

_FIRST_TURN = 8.0  # Seconds. Where the bounds bite, most fronts are proved within it.
_GLANCE = 1.0  # At the best pairing, which is quickly found and proved where its EID is near 1.
_REPORTING = 4.0  # Kept back from a search by sampling, for the final figures.


class Stage(NamedTuple):
    """`seconds` gives a block's turn from its share of the time left. A `last` stage goes on until it is done."""

    phase: str
    applies: Callable[[BlockSearch], bool]
    run: Callable[[Part, BlockSearch, Budget], None]
    seconds: Callable[[BlockSearch, float], float] = lambda search, share: share
    last: bool = False


def run_stages(part: Part) -> None:
    """Each stage takes the blocks that it applies to in turn, the smallest first."""
    budget = part.context.budget
    for stage in STAGES:
        while waiting := sorted(filter(stage.applies, part.searches), key=lambda search: search.problem.size):
            with part.context.phase(stage.phase):
                for place, search in enumerate(waiting):
                    stage.run(
                        part, search, budget.portion(stage.seconds(search, budget.remaining / (len(waiting) - place)))
                    )
                    if search.refuted:
                        return
            if budget.exhausted:
                return
            if not stage.last:
                break
    part.stages_done = True


def _for_dcli(search: BlockSearch, share: float) -> float:
    return share if search.problem.require_dcli else min(share, USUAL_LIMIT) / 3


def _for_tolerance(search: BlockSearch, share: float) -> float:
    if search.has_tree and not search.problem.tolerate:
        return min(share, USUAL_LIMIT) / 10
    # With no limit and no demand, it must still end: on a large block its last refutation may never come.
    share = share if search.problem.tolerate or math.isfinite(share) else USUAL_LIMIT
    return max(share / 2, share - 3 * _REPORTING)


def _for_best(search: BlockSearch, share: float) -> float:
    """Before an attempt at the whole front, which settles the best pairing too."""
    return min(front.seconds_needed(search) / (1 if search.context.options.prove == "best" else 16), share / 3)


def _for_a_glance(search: BlockSearch, share: float) -> float:
    return min(_for_best(search, share) / 4, _GLANCE)


def _for_scouting(search: BlockSearch, share: float) -> float:
    return min(share, USUAL_LIMIT, 2 * front.seconds_needed(search)) / 6


def _for_heuristic(search: BlockSearch, share: float) -> float:
    """With a thousand loops, the last comparison and the final figures take seconds, however short the limit."""
    closing = 0 if search.problem.exact else 3 * search.problem.scorer.comparing_seconds(search.problem.block)
    return max(min(max(0.75 * share, share - _REPORTING), share - closing), 0)


STAGES = (
    Stage("assign", lambda search: True, seeds.run),
    Stage("tree", front.is_small, front.run),
    Stage("incumbents", dcli.may_help_the_bounds, dcli.seed, _for_dcli),
    Stage("tree", front.looks_quick, front.run, lambda search, share: min(share / 4, _FIRST_TURN)),
    Stage("tree", dcli.applies, dcli.run, _for_dcli),
    Stage("incumbents", units.applies, lambda part, search, turn: units.run(part, search, run_stages)),
    Stage("tree", tolerance.applies, tolerance.run, _for_tolerance),
    Stage("tree", best.applies, best.run, _for_a_glance),
    Stage("incumbents", scout.applies, scout.run, _for_scouting),
    Stage("tree", lambda search: best.applies(search) and front.in_reach(search), best.run, _for_best),
    Stage("tree", front.in_reach, front.attempt),
    Stage("tree", best.applies, best.run, lambda search, share: 0.75 * share),
    Stage("incumbents", local.applies, local.run, _for_heuristic),
    Stage("incumbents", availability.applies, availability.run, _for_heuristic),
    Stage("tree", best.front_is_out_of_reach, best.go_down, lambda search, share: 0.9 * share),
    Stage("tree", front.applies, front.run, last=True),
)
