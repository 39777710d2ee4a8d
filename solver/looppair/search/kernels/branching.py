"""The steps that all depth-first walks of a block's pairings share. A walk keeps its place in the Path."""

from typing import NamedTuple

from looppair.base.aliases import Bools, Floats
from looppair.base.compiled import inlined, kernel
from looppair.base.tolerances import TRUSTED_PIVOT
from looppair.base.vectors import popcount
from looppair.search.kernels.bounds import loop_by_loop_bound, vi_to_reach
from looppair.search.kernels.nodes import (
    Lanes,
    Path,
    Scratch,
    complete_minors,
    entry,
    extend_minors,
    extend_probabilities,
    narrow,
)


class Guide(NamedTuple):
    """What a walk orders by and prunes against."""

    costs: Floats
    corners: Floats
    unusable_corners: Floats
    """The same for pairings of negative NI, which more can be spared."""
    early_corners: Floats
    """What the bounds prune against: `corners`, or none to enumerate."""
    floor: float
    ceiling: float
    share: float
    tolerate: int
    """Below 1 if no loop need be tolerated in manual."""
    determinant_sign: float
    """Zero if no pairing can have a positive NI."""
    conflicts: Bools
    """By row, column, row and column: two pairs that no wanted pairing has together. It may be empty."""


@inlined
def advance(path: Path, guide: Guide, depth: int) -> int:
    """Narrow the next untried child, the cheapest first. Return its parent's depth, or -1 if none is left."""
    while depth >= 0:
        if not path.untried[depth]:
            depth -= 1
            continue
        row_costs, best = guide.costs[path.rows[depth, path.branch_row[depth]]], -1
        for column in range(len(path.rows) - depth):
            if path.untried[depth] >> column & 1 and (
                best < 0 or row_costs[path.columns[depth, column]] < row_costs[path.columns[depth, best]]
            ):
                best = column
        path.chosen_column[depth] = best
        path.untried[depth] ^= 1 << best
        if narrow(path, depth) and (not len(guide.conflicts) or _strike_conflicts(path, guide.conflicts, depth)):
            break
    return depth


@kernel
def _strike_conflicts(path: Path, conflicts: Bools, depth: int) -> bool:
    """Forbid the narrowed child the pairs that conflict with any of its own. False if a row is left with none."""
    unassigned = len(path.rows) - depth - 1
    for level in range(depth + 1):
        ruled_out = conflicts[path.rows[level, path.branch_row[level]], path.columns[level, path.chosen_column[level]]]
        for row in range(unassigned):
            for column in range(unassigned):
                if ruled_out[path.rows[depth + 1, row], path.columns[depth + 1, column]]:
                    path.allowed[depth + 1, row] &= ~(1 << column)
            if not path.allowed[depth + 1, row]:
                return False
    return True


@kernel
def assign(path: Path, lanes: Lanes, depth: int) -> None:
    """Give the narrowed child all but its Schur complements, which a dropped child never needs."""
    if depth > 0 and depth == len(path.rows) - 2:
        complete_minors(path, lanes)
    else:
        extend_minors(path, lanes, depth)
    extend_probabilities(path, lanes, depth)


@inlined
def choose_row(path: Path, depth: int) -> None:
    """Branch on the row with the fewest columns left."""
    fewest = len(path.rows) + 1
    for row in range(len(path.rows) - depth):
        options = popcount(path.allowed[depth, row])
        if options < fewest:
            fewest, path.branch_row[depth] = options, row
    path.untried[depth] = path.allowed[depth, path.branch_row[depth]]


@kernel
def index_sign(path: Path, lanes: Lanes, guide: Guide, depth: int) -> float:
    """What the determinant and the first `depth` pairs give to the sign of the Niederlinski index."""
    sign = guide.determinant_sign
    for level in range(depth):
        row, column = path.branch_row[level], path.chosen_column[level]
        sign *= (1 - 2 * (row + column & 1)) * lanes.signs[path.rows[level, row], path.columns[level, column]]
    return sign


@kernel
def leaf_survives(path: Path, lanes: Lanes, scratch: Scratch, guide: Guide) -> bool:
    """Whether the complete pairing that was just narrowed passes all bounds, and so must be scored."""
    last = len(path.rows) - 1
    usable = index_sign(path, lanes, guide, last) * lanes.signs[path.rows[last, 0], path.columns[last, 0]] > 0
    corners = guide.corners if usable else guide.unusable_corners
    if vi_to_reach(corners, guide.floor) <= 0:
        return False
    assign(path, lanes, last - 1)
    for lane in range(1, 2 << last if guide.tolerate > 0 else 0, 2):
        if lanes.minors[(2 << last) + lane] < 0 and last - popcount(lane) <= guide.tolerate:
            return False
    early_corners = corners if len(guide.early_corners) else guide.early_corners
    vi, instability = loop_by_loop_bound(path, lanes, scratch, early_corners, guide.floor)
    return not vi >= vi_to_reach(corners, instability)


@kernel
def strike_intolerant(path: Path, lanes: Lanes, depth: int, tolerate: int) -> None:
    """Forbid the pairs that fail when open beside the newest loop and fewer than `tolerate` others."""
    unassigned = len(path.rows) - depth
    for lane in range(1, 1 << depth if tolerate > 0 and unassigned > 2 else 0, 2):
        if depth + 1 - popcount(lane) <= tolerate and lanes.minors[(2 << depth) + lane] > 0:
            for row in range(unassigned):
                for column in range(unassigned):
                    at = entry(lanes, depth, unassigned, row, column) + lane
                    sign = lanes.signs[path.rows[depth, row], path.columns[depth, column]]
                    if lanes.schur[at] * sign < -TRUSTED_PIVOT * lanes.terms[at]:
                        path.allowed[depth, row] &= ~(1 << column)


@kernel
def lowest(bits: int) -> int:
    """The place of the lowest bit that is set."""
    return popcount((bits & -bits) - 1)
