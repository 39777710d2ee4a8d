"""The order of the stages, and how they share the time."""

from collections.abc import Callable
from typing import NamedTuple

from looppair.base.budget import Budget
from looppair.search.block_search import BlockSearch
from looppair.search.part import Part
from looppair.search.stages import dcli, front, local, seeds, units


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
                    part.current, share = search, budget.remaining / (len(waiting) - place)
                    stage.run(part, search, budget.portion(stage.seconds(search, share)))
                    if search.refuted:
                        return
            if budget.exhausted:
                return
            if not stage.last:
                break


STAGES = (
    Stage("assign", lambda search: True, seeds.run),
    Stage("incumbents", dcli.applies, dcli.run),
    Stage("tree", front.applies, front.run, lambda search, share: min(share, front.FIRST_TURN)),
    Stage("incumbents", local.applies, lambda part, search, turn: units.run(part, search, run_stages)),
    Stage("incumbents", local.applies, local.run, local.seconds),
    Stage("tree", front.applies, front.run, last=True),
)
