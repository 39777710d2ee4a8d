"""The walk that screens every candidate by scenario tables. Only survivors get their Schur complements."""

from typing import NamedTuple

import numpy as np

from looppair.base.aliases import Floats, Ints
from looppair.base.compiled import aligned_zeros, inlined, kernel
from looppair.base.vectors import popcount
from looppair.search.kernels.all_minors import AllMinors
from looppair.search.kernels.bounds import vi_to_reach
from looppair.search.kernels.branching import Guide, advance, assign, choose_row, index_sign, leaf_survives, lowest
from looppair.search.kernels.bundles import BUNDLED, Bundles, allocate_bundles
from looppair.search.kernels.first_table import Building, allocate_building, build_table
from looppair.search.kernels.nodes import Lanes, Path, Scratch, extend_schur
from looppair.search.kernels.screen import (
    ORDERS,
    STEPS,
    Sums,
    carried_bound,
    fill_allowances,
    plainly_behind,
    sum_completion,
)
from looppair.search.kernels.second_screen import raised_bound
from looppair.search.kernels.tables import CARRIED, ENTRY, SCREENED, Tables, allocate_tables, sum_out

_PAIRS = (1 << SCREENED * np.arange(SCREENED) + ORDERS).sum(axis=1)
_PARITIES = np.linalg.det(np.eye(SCREENED)[ORDERS])
# For each row and each set of columns that it may take: a bit for each order that gives it one of them.
_WITHIN = (np.arange(1 << SCREENED)[:, None] >> ORDERS.T[:, None, :] & 1) @ (1 << np.arange(len(ORDERS)))


class Screens(NamedTuple):
    tables: Tables
    building: Building
    bundles: Bundles
    sums: Sums
    allowances: Floats
    fresh: Ints
    """The depths down to which the lanes, and the tables, are known to be those of the path; and the completions
    that survived the last screen."""


def allocate_screens(size: int) -> Screens:
    return Screens(
        allocate_tables(size),
        allocate_building(size),
        allocate_bundles(size),
        aligned_zeros(ENTRY * len(ORDERS), np.float32),
        np.zeros(STEPS + 1),
        np.zeros(3, dtype=np.int64),
    )


@kernel
def walk_by_tables(
    minors: AllMinors, work: Screens, path: Path, lanes: Lanes, scratch: Scratch, guide: Guide, depth: int, effort: int
) -> tuple[int, int, int, bool]:
    """As `walk_by_variance`. Tables and lanes follow the path only when needed, so `work.fresh` tells how far."""
    size, nodes, leaves, fresh = len(path.rows), 0, 0, work.fresh
    fill_allowances(guide.corners, guide.floor, work.allowances)
    while effort > 0:
        depth = advance(path, guide, depth)
        if depth < 0:
            break
        nodes += 1
        effort -= 256
        fresh[0], fresh[1] = min(fresh[0], depth), min(fresh[1], depth)
        if depth == size - 2:
            if not _survived(work, path):
                continue
            leaves += 1
            effort -= 4 << size
            for level in range(fresh[0], depth):
                assign(path, lanes, level)
                extend_schur(path, lanes, scratch, level)
            fresh[0] = depth
            if leaf_survives(path, lanes, scratch, guide):
                return depth, nodes, leaves, True
            continue
        if depth + 1 == size - SCREENED:
            orders = -1
            for row in range(SCREENED):
                orders &= _WITHIN[row, np.uint64(path.allowed[depth + 1, row])]
            if orders:
                effort -= prepare(minors, work, path)
                orders = _in_doubt(work, orders)
                effort -= popcount(orders) << size - 3
            if not orders or not _keep_survivors(work, path, lanes, guide, orders):
                continue
        depth += 1
        choose_row(path, depth)
    return depth, nodes, leaves, False


@inlined
def prepare(minors: AllMinors, work: Screens, path: Path) -> int:
    """Bring the tables down to the node with SCREENED loops left, keeping those that fit. Return the effort."""
    size, tables, pairs, effort = len(path.rows), work.tables, work.tables.pairs, 0
    for level in range(work.fresh[1], size - SCREENED):
        row, column = path.rows[level, path.branch_row[level]], path.columns[level, path.chosen_column[level]]
        if pairs[level, 0] != row or pairs[level, 1] != column:
            pairs[level, 0], pairs[level, 1], pairs[level + 1, 0] = row, column, -1
            work.bundles.edition[0] += level < BUNDLED
            if level == CARRIED - 1:
                build_table(minors, tables, work.building, path)
                effort += len(tables.minors)
            elif level >= CARRIED:
                sum_out(tables, size - level, path.branch_row[level], path.chosen_column[level])
    work.fresh[1] = size - SCREENED
    return effort


@inlined
def _in_doubt(work: Screens, orders: int) -> int:
    """Sum these completions, and return those that the plain test leaves."""
    left = orders
    while left:
        order, left = lowest(left), left & left - 1
        sum_completion(work.tables, order, work.sums[ENTRY * order :])
    left = orders
    while left:
        order, left = lowest(left), left & left - 1
        orders ^= plainly_behind(work.sums[ENTRY * order :], work.allowances) << order
    return orders


@inlined
def _keep_survivors(work: Screens, path: Path, lanes: Lanes, guide: Guide, orders: int) -> bool:
    """Strike the pairs that no surviving completion holds. Is any left?"""
    depth, kept, survivors = len(path.rows) - SCREENED, 0, 0
    shared_sign = index_sign(path, lanes, guide, depth)
    while orders:
        order, orders = lowest(orders), orders & orders - 1
        sign = shared_sign * _PARITIES[order]
        for row in range(SCREENED):
            sign *= lanes.signs[path.rows[depth, row], path.columns[depth, ORDERS[order, row]]]
        corners = guide.corners if sign > 0 else guide.unusable_corners
        vi, instability = completion_bound(work, path, order, corners, guide.floor)
        if not vi >= vi_to_reach(corners, instability):
            kept, survivors = kept | _PAIRS[order], survivors | 1 << order
    for row in range(SCREENED):
        path.allowed[depth, row] = kept >> SCREENED * row & (1 << SCREENED) - 1
    work.fresh[2] = survivors
    return kept != 0


@inlined
def completion_bound(work: Screens, path: Path, order: int, corners: Floats, floor: float) -> tuple[float, float]:
    """Bounds (VI, instability) on a completion that is summed, raised until they reach a corner."""
    depth, sums, pairs = len(path.rows) - SCREENED, work.sums[ENTRY * order :], work.tables.pairs
    vi, instability = carried_bound(sums, floor)
    if depth < BUNDLED or vi >= vi_to_reach(corners, instability):
        return vi, instability
    for row in range(SCREENED):
        pairs[depth + row, 0], pairs[depth + row, 1] = path.rows[depth, row], path.columns[depth, ORDERS[order, row]]
    return raised_bound(work.tables, work.bundles, path, sums, corners, vi, instability)


@inlined
def _survived(work: Screens, path: Path) -> bool:
    """Whether the complete pairing on the path is one of the survivors, and not just made of their pairs."""
    depth, orders = len(path.rows) - SCREENED, work.fresh[2]
    for level in range(depth, len(path.rows) - 1):
        row, column = path.rows[level, path.branch_row[level]], path.columns[level, path.chosen_column[level]]
        row_place = column_place = 0
        for other in range(SCREENED):
            row_place += path.rows[depth, other] < row
            column_place += path.columns[depth, other] < column
        orders &= _WITHIN[row_place, 1 << column_place]
    return bool(orders)
