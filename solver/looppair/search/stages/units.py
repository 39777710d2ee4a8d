"""Weak recycles join a flowsheet into one block, whose best pairings are near those of its units."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from looppair.base.aliases import Floats
from looppair.criterion.blocks import block_members
from looppair.search.block_search import BlockSearch
from looppair.search.candidates import thinned
from looppair.search.front import Front, merge, spread
from looppair.search.part import Part
from looppair.search.stages import front, local
from looppair_formulations.matching import perfect_matching

_WEAK_COUPLINGS = (1e-5, 1e-4, 1e-3, 1e-2, 3e-2)
_LARGEST_UNIT = 10
_MOST_SEEDS = 6
_SLOW = 5.0  # Seconds. A quicker tree is not worth these seeds.


def applies(search: BlockSearch) -> bool:
    slow = search.has_tree and not front.bounds_bite(search) and front.seconds_needed(search) > _SLOW
    return (slow and search.context.strategy.incumbents and not search.answered) or local.applies(search)


def run(part: Part, search: BlockSearch, run_stages: Callable[[Part], None]) -> None:
    context, rows = part.context, search.problem.block.rows
    if part.candidates.ignored_below or context.scorer.table is not None:
        return
    for threshold in _WEAK_COUPLINGS:
        if _largest_piece(np.abs(search.problem.block.rga), threshold) > _LARGEST_UNIT:
            continue
        split_up = thinned(part.candidates, threshold)
        units = [block for block in split_up.blocks if block.rows[0] in rows]
        if len(units) > 1 and max(unit.size for unit in units) <= min(_LARGEST_UNIT, context.scorer.max_exact_loops):
            # Its units' tolerance is of no account, and that of the block is checked as the seeds are scored.
            rough = Part(replace(split_up, blocks=units), part.empty, context, several=True, tolerated=math.inf)
            run_stages(rough)
            fronts = [(np.searchsorted(rows, unit.problem.block.rows), unit.front) for unit in rough.searches]
            for point in spread(merge(fronts, Front(certainties=part.empty.certainties)).points, _MOST_SEEDS):
                if not context.budget.exhausted:
                    search.score(point.pairing)
            return


def _largest_piece(strengths: Floats, threshold: float) -> int:
    """The size of the largest block that is left without the weak couplings. `thinned` splits no finer than this.

    It is found from the pattern alone, since inverting a large block takes seconds.
    """
    while (matching := perfect_matching(strengths >= threshold)) is None:
        threshold /= 2
    return max(map(len, block_members((strengths >= threshold)[:, matching])))
