"""The order of the stages, and how they share the time. docs/benchmarks.md tells what each is worth.

The schedule decides only how soon something is found or proved. Any stage may be skipped or cut short, and every
claim still holds, since claims come from finished searches alone.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from looppair.base.budget import Budget
from looppair.base.limits import USUAL_LIMIT
from looppair.search.block_search import BlockSearch
from looppair.search.part import Part
from looppair.search.stages import availability, best, dcli, front, local, scout, seeds, sturdy, tolerance, units

# Fractions of a block's share, which is the time left over the number of blocks that still wait for the stage.
_STURDY_SEED = 1 / 4
"""Without a tree, the MILP under its cuts is the likeliest source of a pairing that bears the uncertainty."""
_STURDY_SEED_BESIDE_A_TREE = 1 / 100
"""With a tree, the MILP only gives the bounds a pairing to prune against, so it gets less time."""
_QUICK_FRONT = 1 / 4
"""If the bounds on VI have not finished by then they may never, and the best pairing still needs its proof."""
_DCLI = 1 / 3
"""The DCLI search proves the best pairing if there is a DCLI one, but is slow if there are thousands."""
_TOLERANCE_BESIDE_A_TREE = 1 / 10
"""With a tree, the search for tolerance only adds `most_tolerated` to a front that other stages find."""
_TOLERANCE_AT_LEAST = 1 / 2
"""Without a tree it finds the recommendation itself, so it gets most of the time."""
_SCOUTING = 1 / 6
"""Scouting proves nothing. It needs about this share on the hardest plants that it helps."""
_BEST_BEFORE_THE_FRONT = 1 / 3
"""The rest is for the attempt at the whole front, which settles the best pairing too."""
_HEURISTIC_AT_LEAST = 3 / 4
"""Under a short limit, the final figures get the rest."""
_CLIMB = 9 / 10
"""The front cannot be finished by then. The rest goes to points that lie below what is proved."""

# Fractions of the estimated time of the whole front, as a search that is to save that time must not cost it twice.
_BEST_IF_THE_FRONT_FOLLOWS = 1 / 16
"""With `prove="front"`, proving the best pairing first only adds to the total time, so it gets little."""
_SCOUTING_OF_THE_FRONT = 1 / 3
"""Good pairings to prune against make the tables faster by about as much."""
_GLANCE_OF_THE_BEST = 1 / 4
"""The glance's share of the best pairing's later turn. Unless the EID is near 1, scouting first is faster."""

# Seconds.
_LONGEST_QUICK_FRONT = 8.0
"""Where the bounds bite, most fronts are proved within it."""
_LONGEST_GLANCE = 1.0
"""A best pairing whose EID is near 1 is proved within it."""
_REPORTING = 4.0
"""Kept back from a search by sampling, for the final figures."""
_AFTER_TOLERANCE = 12.0
"""Kept back for the local search, the availability and the final figures, at about `_REPORTING` each."""

_CLOSING_COMPARISONS = 3
"""With a thousand loops, the last comparison and the final figures take seconds, however short the limit."""


class Stage(NamedTuple):
    """`phase` is the heading that its time goes under. `seconds` gives a block's turn from its share.

    A `last` stage goes on until it applies to no block, so that one block's spare time goes to the others.
    """

    name: str
    phase: str
    applies: Callable[[BlockSearch], bool]
    run: Callable[[Part, BlockSearch, Budget], None]
    seconds: Callable[[BlockSearch, float], float] = lambda search, share: share
    last: bool = False


def run_stages(part: Part) -> None:
    """Each stage takes the blocks that it applies to in turn, the smallest first."""
    context, budget = part.context, part.context.budget
    for stage in STAGES:
        while waiting := sorted(filter(stage.applies, part.searches), key=lambda search: search.problem.size):
            with context.phase(stage.phase), context.stage(stage.name):
                for place, search in enumerate(waiting):
                    share = budget.remaining / (len(waiting) - place)
                    stage.run(part, search, budget.portion(stage.seconds(search, share)))
                    if search.refuted:
                        return
            if budget.exhausted:
                return
            if not stage.last:
                break
    part.stages_done = True


def _for_a_sturdy_seed(search: BlockSearch, share: float) -> float:
    return min(share, USUAL_LIMIT) * (_STURDY_SEED_BESIDE_A_TREE if search.has_tree else _STURDY_SEED)


def _for_a_quick_front(search: BlockSearch, share: float) -> float:
    return share if front.is_small(search) else min(_QUICK_FRONT * share, _LONGEST_QUICK_FRONT)


def _for_dcli(search: BlockSearch, share: float) -> float:
    return share if search.problem.require_dcli else _DCLI * min(share, USUAL_LIMIT)


def _for_tolerance(search: BlockSearch, share: float) -> float:
    if search.has_tree and not search.problem.tolerate:
        return _TOLERANCE_BESIDE_A_TREE * min(share, USUAL_LIMIT)
    if share == math.inf and not search.problem.tolerate:
        share = USUAL_LIMIT  # It must still end: on a large block its last refutation may never come.
    return max(_TOLERANCE_AT_LEAST * share, share - _AFTER_TOLERANCE)


def _for_a_glance(search: BlockSearch, share: float) -> float:
    return min(_GLANCE_OF_THE_BEST * _for_the_best(search, share), _LONGEST_GLANCE)


def _for_scouting(search: BlockSearch, share: float) -> float:
    return min(_SCOUTING * min(share, USUAL_LIMIT), _SCOUTING_OF_THE_FRONT * front.seconds_needed(search))


def _for_the_best(search: BlockSearch, share: float) -> float:
    worth = front.seconds_needed(search)
    if search.context.options.prove == "front":
        worth *= _BEST_IF_THE_FRONT_FOLLOWS
    return min(worth, _BEST_BEFORE_THE_FRONT * share)


def _for_a_heuristic(search: BlockSearch, share: float) -> float:
    problem = search.problem
    closing = 0 if problem.exact else _CLOSING_COMPARISONS * problem.scorer.comparing_seconds(problem.block)
    usual = max(_HEURISTIC_AT_LEAST * share, share - _REPORTING)
    return max(min(usual, share - closing), 0)


STAGES = (
    Stage("seeds", "assign", lambda search: True, seeds.run),
    Stage("sturdy", "assign", sturdy.applies, sturdy.run, _for_a_sturdy_seed),
    Stage("dcli", "tree", dcli.applies, dcli.run, _for_dcli),
    Stage("quick front", "tree", front.looks_quick, front.run, _for_a_quick_front),
    Stage("units", "incumbents", units.applies, lambda part, search, turn: units.run(part, search, run_stages)),
    Stage("tolerance", "tree", tolerance.applies, tolerance.run, _for_tolerance),
    Stage("glance", "tree", best.applies, best.run, _for_a_glance),
    Stage("scout", "incumbents", scout.applies, scout.run, _for_scouting),
    Stage("best", "tree", best.may_beat_the_front, best.run, _for_the_best),
    Stage("front in reach", "tree", front.in_reach, front.attempt),
    Stage("local", "incumbents", local.applies, local.run, _for_a_heuristic),
    Stage("availability", "incumbents", availability.applies, availability.run, _for_a_heuristic),
    Stage("climb", "tree", best.can_climb, best.climb, lambda search, share: _CLIMB * share),
    Stage("front", "tree", front.applies, front.run, last=True),
)
