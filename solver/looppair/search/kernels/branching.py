"""The depth-first walk of the Pareto tree. It keeps its place in the Path, so it can pause and go on."""

from typing import NamedTuple

import numpy as np

from looppair.base.aliases import Floats
from looppair.base.compiled import kernel
from looppair.search.kernels.bounds import has_zero_minor, instability_bound, loop_by_loop_bound, vi_bound, vi_to_reach
from looppair.search.kernels.look_ahead import (
    FEWEST_FOR_COUPLES,
    FEWEST_FOR_SINGLES,
    aim,
    couples_bound,
    deficit_to_reach,
    singles_bound,
    strike_pairs,
)
from looppair.search.kernels.nodes import (
    Lanes,
    Path,
    Scratch,
    complete_minors,
    extend_minors,
    extend_probabilities,
    extend_schur,
    narrow,
)

_LOOK_AHEAD_VI = 1.0  # Against a higher VI the look-ahead succeeds only where the leaves are cheaper.


class Guide(NamedTuple):
    costs: Floats
    corners: Floats
    early_corners: Floats
    """What the bounds prune against: `corners`, or none to enumerate."""


@kernel
def walk(
    path: Path, lanes: Lanes, scratch: Scratch, guide: Guide, depth: int, effort: int
) -> tuple[int, int, int, bool]:
    """Go on from `depth` for about `effort` lanes of work, or until a complete pairing passes all bounds.

    Return the new depth, which is -1 at the end; the nodes and the complete pairings visited; and whether
    such a pairing is on the path.
    """
    size, nodes, leaves = len(path.rows), 0, 0
    while depth >= 0 and effort > 0:
        if not path.untried[depth]:
            depth -= 1
            continue
        _take_cheapest_column(path, guide.costs, depth)
        if not narrow(path, depth):
            continue
        nodes += 1
        effort -= (64 + (4 << depth)) * (size - depth) ** 2
        assign(path, lanes, depth)
        if depth == size - 2:
            leaves += 1
            vi, instability = loop_by_loop_bound(path, lanes, scratch, guide.early_corners)
            if not vi >= vi_to_reach(guide.corners, instability):
                return depth, nodes, leaves, True
        elif _survives(path, lanes, scratch, depth + 1, guide.early_corners):
            depth += 1
            choose_row(path, depth)
    return depth, nodes, leaves, False


@kernel
def assign(path: Path, lanes: Lanes, depth: int) -> None:
    """Give the narrowed child all but its Schur complements, which a dropped child never needs."""
    if depth > 0 and depth == len(path.rows) - 2:
        complete_minors(path, lanes)
    else:
        extend_minors(path, lanes, depth)
    extend_probabilities(path, lanes, depth)
    path.instability[depth + 1] = path.instability[depth]


@kernel
def choose_row(path: Path, depth: int) -> None:
    """Branch on the row with the fewest columns left."""
    unassigned = len(path.rows) - depth
    fewest = unassigned + 1
    for row in range(unassigned):
        options = 0
        for column in range(unassigned):
            options += path.allowed[depth, row] >> column & 1
        if options < fewest:
            fewest, path.branch_row[depth] = options, row
    path.untried[depth] = path.allowed[depth, path.branch_row[depth]]


@kernel
def _take_cheapest_column(path: Path, costs: Floats, depth: int) -> None:
    row_costs = costs[path.rows[depth, path.branch_row[depth]]]
    best = -1
    for column in range(len(path.rows) - depth):
        if path.untried[depth] >> column & 1 and (
            best < 0 or row_costs[path.columns[depth, column]] < row_costs[path.columns[depth, best]]
        ):
            best = column
    path.chosen_column[depth] = best
    path.untried[depth] ^= 1 << best


@kernel
def _survives(path: Path, lanes: Lanes, scratch: Scratch, depth: int, corners: Floats) -> bool:
    """Try the bounds, cheapest first, each only if it could succeed. A survivor has its Schur complements."""
    if np.inf >= vi_to_reach(corners, max(path.instability[depth], 0.0)) and has_zero_minor(path, lanes, depth):
        return False
    unassigned, known = len(path.rows) - depth, _known_probability(path, depth)
    target = vi_to_reach(corners, max(known / 2, path.instability[depth]))
    looks_ahead = target <= _LOOK_AHEAD_VI and unassigned >= FEWEST_FOR_SINGLES
    vi = 0.0
    if target * (1 - known) <= np.sqrt(depth) * known * (unassigned**2 if looks_ahead else 1):
        if target != vi_to_reach(corners, path.instability[depth]):
            path.instability[depth] = max(path.instability[depth], instability_bound(lanes, scratch, depth))
            target = vi_to_reach(corners, path.instability[depth])
        vi = vi_bound(lanes, scratch, depth)
        if vi >= target:
            return False
    extend_schur(path, lanes, scratch, depth - 1)
    if looks_ahead and vi > 0 and target <= _LOOK_AHEAD_VI:
        return not _look_ahead_drops(path, lanes, scratch, depth, target)
    return True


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
