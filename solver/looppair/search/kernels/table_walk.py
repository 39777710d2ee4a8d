"""The walk that screens every candidate by scenario tables. Only survivors get their 2^n minors."""

from itertools import permutations

import numpy as np

from looppair.base.aliases import Floats, Ints
from looppair.base.compiled import inlined, kernel
from looppair.base.tolerances import GAIN_ERROR, ROUGH_ERROR
from looppair.criterion.kernels.vectors import load_entry, popcount, splat_entry, store_entry
from looppair.search.kernels.all_minors import AllMinors
from looppair.search.kernels.bounds import vi_to_reach
from looppair.search.kernels.branching import Guide, advance, assign, choose_row, index_sign, leaf_survives
from looppair.search.kernels.nodes import Lanes, Path, Scratch, extend_schur
from looppair.search.kernels.tables import CARRIED, ENTRY, REVERSED, ROUGH, UNKNOWN, Tables, build_table, sum_out

SCREENED = 4
"""With this many loops left, each completion is summed straight from the table."""

_SMALLEST_SUM = 1e-20  # Below this, single precision may have underflowed.
_ORDERS = np.array(list(permutations(range(SCREENED))))
_PAIRS = (1 << SCREENED * np.arange(SCREENED) + _ORDERS).sum(axis=1)
_PARITIES = np.linalg.det(np.eye(SCREENED)[_ORDERS])


def _places() -> Ints:
    """For each completion and each set of its rows, where the entry lies in its table."""
    masks = sorted(range(1 << SCREENED), key=int.bit_count)
    entries = [(rows, columns) for rows in masks for columns in masks if rows.bit_count() == columns.bit_count()]
    members = np.arange(1 << SCREENED)[:, None] >> np.arange(SCREENED) & 1
    return np.array([[ENTRY * entries.index(each) for each in enumerate(members @ (1 << order))] for order in _ORDERS])


_PLACES = _places()


@kernel
def walk_by_tables(
    minors: AllMinors, tables: Tables, path: Path, lanes: Lanes, scratch: Scratch, guide: Guide, depth: int, effort: int
) -> tuple[int, int, int, bool]:
    """As `walk_by_variance`. Tables and lanes follow the path only when needed, so `tables.fresh` tells how far."""
    size, nodes, leaves, fresh = len(path.rows), 0, 0, tables.fresh
    while effort > 0:
        depth = advance(path, guide.costs, depth)
        if depth < 0:
            break
        nodes += 1
        effort -= 256
        fresh[0], fresh[1] = min(fresh[0], depth), min(fresh[1], depth)
        if depth == size - 2:
            if not _survived(tables, path):
                continue
            leaves += 1
            effort -= 8 << size
            for level in range(fresh[0], depth):
                assign(path, lanes, level)
                extend_schur(path, lanes, scratch, level)
            fresh[0] = depth
            if leaf_survives(path, lanes, scratch, guide):
                return depth, nodes, leaves, True
        elif depth + 1 != size - SCREENED or _screen(minors, tables, path, lanes, guide):
            depth += 1
            choose_row(path, depth)
    return depth, nodes, leaves, False


@inlined
def prepare(minors: AllMinors, tables: Tables, path: Path) -> None:
    """Bring the tables down to the node with SCREENED loops left, and weigh the statuses of those."""
    depth = len(path.rows) - SCREENED
    if tables.fresh[1] < CARRIED:
        built = True
        for level in range(CARRIED):
            row, column = path.rows[level, path.branch_row[level]], path.columns[level, path.chosen_column[level]]
            built &= tables.carried[level, 0] == row and tables.carried[level, 1] == column
            tables.carried[level, 0], tables.carried[level, 1] = row, column
        if not built:
            build_table(minors, tables, path)
    for level in range(max(tables.fresh[1], CARRIED), depth):
        row = path.branch_row[level]
        probability = path.open_probabilities[0, path.rows[level, row]]
        sum_out(tables, len(path.rows) - level, row, path.chosen_column[level], probability)
    tables.fresh[1] = depth
    weights = tables.last_weights
    weights[0] = 1
    for row in range(SCREENED):
        probability = path.open_probabilities[0, path.rows[depth, row]]
        for others in range(1 << row):
            weights[others + (1 << row)] = weights[others] * (1 - probability)
            weights[others] *= probability


@inlined
def _screen(minors: AllMinors, tables: Tables, path: Path, lanes: Lanes, guide: Guide) -> bool:
    """At a node with SCREENED loops left, strike the pairs that no surviving completion holds. Is any left?"""
    depth, allowed, orders = len(path.rows) - SCREENED, 0, 0
    for row in range(SCREENED):
        allowed |= path.allowed[depth, row] << SCREENED * row
    for order in range(len(_PAIRS)):
        orders |= (_PAIRS[order] & ~allowed == 0) << order
    if orders:
        prepare(minors, tables, path)
    kept = survivors = 0
    while orders:
        order = popcount((orders & -orders) - 1)
        orders &= orders - 1
        vi, instability = completion_bound(tables, order, guide.floor, guide.corners)
        if not vi >= vi_to_reach(guide.corners, instability):
            sign = index_sign(path, lanes, guide, depth) * _PARITIES[order]
            for row in range(SCREENED):
                sign *= lanes.signs[path.rows[depth, row], path.columns[depth, _ORDERS[order, row]]]
            if sign > 0 or not vi >= vi_to_reach(guide.unusable_corners, instability):
                kept, survivors = kept | _PAIRS[order], survivors | 1 << order
    for row in range(SCREENED):
        path.allowed[depth, row] = kept >> SCREENED * row & (1 << SCREENED) - 1
    tables.fresh[2] = survivors
    return kept != 0


@inlined
def _survived(tables: Tables, path: Path) -> bool:
    """Whether the complete pairing on the path is one of the survivors, and not just made of their pairs."""
    size, pairs = len(path.rows), 0
    for level in range(size - SCREENED, size - 1):
        row, column = path.rows[level, path.branch_row[level]], path.columns[level, path.chosen_column[level]]
        place = 0
        for other in range(SCREENED):
            place += SCREENED * (path.rows[size - SCREENED, other] < row) + (
                path.columns[size - SCREENED, other] < column
            )
        pairs |= 1 << place
    orders = 0
    for order in range(len(_PAIRS)):
        orders |= (pairs & ~_PAIRS[order] == 0) << order
    return bool(orders & tables.fresh[2])


@inlined
def completion_bound(tables: Tables, order: int, floor: float, corners: Floats) -> tuple[float, float]:
    """Bounds (VI, instability) on one completion of the prepared node, raised until they reach a corner."""
    entries, sums, start = tables.entries, tables.sums, ENTRY * tables.starts[SCREENED, 0]
    even = odd = splat_entry(np.float32(0))
    for rows in range(1 << SCREENED):
        summand = splat_entry(tables.last_weights[rows]) * load_entry(entries, start + _PLACES[np.uint64(order), rows])
        even, odd = odd, even + summand
    store_entry(sums, 0, even + odd)
    unstable = sums[REVERSED]
    for signs in range(1, 1 << CARRIED):
        unstable = min(unstable, sums[REVERSED + signs])
    instability = _instability(unstable, floor)
    target, squares, signs, certain = vi_to_reach(corners, instability), 0.0, 0, sums[ROUGH] == 0
    error = GAIN_ERROR if certain else GAIN_ERROR + ROUGH_ERROR * np.sqrt(sums[ROUGH])
    shrinkage = 1 - (GAIN_ERROR if certain else ROUGH_ERROR)
    for loop in range(CARRIED):
        first, second = np.float64(sums[2 * loop]), np.float64(sums[2 * loop + 1])
        alignment = abs(first) / np.sqrt(second) if _SMALLEST_SUM < second < np.inf else np.nan
        variance = 1 / (sums[UNKNOWN] * (1 + GAIN_ERROR) + ((alignment + error) / shrinkage) ** 2) - 1
        squares += variance**2 if variance > 0 else 0.0
        if squares > target**2:
            return float(np.sqrt(squares)), instability
        certain &= alignment > GAIN_ERROR
        signs |= 1 << loop if first < 0 else 0
    return float(np.sqrt(squares)), _instability(sums[REVERSED + signs], floor) if certain else instability


@inlined
def _instability(probability: float, floor: float) -> float:
    return max(floor, probability * (1 - GAIN_ERROR)) if probability > _SMALLEST_SUM else floor
