"""The walk that prunes by VI. It suits plants with a pairing of low VI, and it takes any other by enumeration.

Under a ceiling of zero only DCLI pairings are wanted, and it checks forward in all the scenarios that a node knows.
"""

import numpy as np

from looppair.base.compiled import kernel
from looppair.search.kernels.bounds import has_zero_minor, vi_bound, vi_to_reach
from looppair.search.kernels.branching import (
    Guide,
    advance,
    assign,
    choose_row,
    leaf_survives,
    strike_intolerant,
)
from looppair.search.kernels.look_ahead import (
    FEWEST_FOR_COUPLES,
    FEWEST_FOR_SINGLES,
    aim,
    couples_bound,
    deficit_to_reach,
    singles_bound,
    strike_pairs,
)
from looppair.search.kernels.nodes import Lanes, Path, Scratch, extend_schur
from looppair.search.kernels.only_dcli import choose_row_by_trial, strike_reversed

LOOK_AHEAD_VI = 1.0
"""Against a higher VI the look-ahead succeeds only where the leaves are cheaper."""


@kernel
def walk_by_variance(
    path: Path, lanes: Lanes, scratch: Scratch, guide: Guide, depth: int, effort: int
) -> tuple[int, int, int, bool]:
    """Go on from `depth` for about `effort` lanes of work, or until a complete pairing passes all bounds.

    Return the new depth, which is -1 at the end; the nodes and the complete pairings visited; and whether
    such a pairing is on the path.
    """
    size, nodes, leaves = len(path.rows), 0, 0
    target = vi_to_reach(guide.early_corners, guide.floor)
    only_dcli = guide.ceiling <= 0
    while effort > 0:
        depth = advance(path, guide, depth)
        if depth < 0:
            break
        nodes += 1
        effort -= (64 + (4 << depth)) * (size - depth) ** 2
        if depth == size - 2:
            leaves += 1
            if leaf_survives(path, lanes, scratch, guide):
                return depth, nodes, leaves, True
            continue
        if only_dcli and not strike_reversed(path, lanes, scratch, depth):
            continue
        assign(path, lanes, depth)
        if not only_dcli and not np.isnan(target) and has_zero_minor(path, lanes, depth + 1):
            scratch.doubts[0] += guide.floor < 0
        elif _survives(path, lanes, scratch, depth + 1, target):
            depth += 1
            strike_intolerant(path, lanes, depth, guide.tolerate)
            if only_dcli:
                choose_row_by_trial(path, lanes, scratch, depth)
            else:
                choose_row(path, depth)
    return depth, nodes, leaves, False


@kernel
def _survives(path: Path, lanes: Lanes, scratch: Scratch, depth: int, target: float) -> bool:
    """Try the bounds, cheapest first, each only if it could succeed. A survivor has its Schur complements."""
    unassigned, known = len(path.rows) - depth, _known_probability(path, depth)
    looks_ahead = target <= LOOK_AHEAD_VI and unassigned >= FEWEST_FOR_SINGLES
    vi = 0.0
    if target * (1 - known) <= np.sqrt(depth) * known * (unassigned**2 if looks_ahead else 1):
        vi = vi_bound(lanes, scratch, depth)
        if vi >= target:
            return False
    extend_schur(path, lanes, scratch, depth - 1)
    return not (looks_ahead and vi > 0 and _look_ahead_drops(path, lanes, scratch, depth, target))


@kernel
def _known_probability(path: Path, depth: int) -> float:
    """That the unassigned loops are all open or all closed."""
    if_open = if_closed = 1.0
    for probability in path.open_probabilities[depth, depth:]:
        if_open, if_closed = if_open * probability, if_closed * (1 - probability)
    return if_open + if_closed


@kernel
def _look_ahead_drops(path: Path, lanes: Lanes, scratch: Scratch, depth: int, vi: float) -> bool:
    """Each set of scenarios tends to add as much as the last, which tells whether more are worth their cost."""
    unassigned = len(path.rows) - depth
    known, direction_sum = aim(scratch, depth)
    missing = deficit_to_reach(vi, direction_sum) - known
    couples = unassigned * (unassigned - 1) / 2 if unassigned >= FEWEST_FOR_COUPLES else 0.0
    if known * (unassigned + couples) < missing:
        return False
    singles = singles_bound(path, lanes, scratch, depth, missing)
    missing -= singles
    if 0 < missing < singles / unassigned * couples:
        missing -= couples_bound(path, lanes, scratch, depth, missing)
    if missing > 0:
        strike_pairs(path, scratch, depth, missing)
    return missing <= 0
