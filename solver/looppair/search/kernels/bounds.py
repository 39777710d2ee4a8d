"""Lower bounds on the VI and the instability of every pairing below a node. docs/method.md has the proofs.

A loop's *deficit* is 1 - 1 / (1 + v) for its variance v. Disjoint sets of scenarios add to it.
"""

import numpy as np

from looppair.base.aliases import Floats
from looppair.base.compiled import kernel
from looppair.base.tolerances import CANCELLED, GAIN_ERROR
from looppair.criterion.kernels.criterion import singular_weights
from looppair.criterion.kernels.gains import add_reversals, classify, clear, gain_moments, invert, set_probability
from looppair.criterion.kernels.minors import fill_minors
from looppair.criterion.score import DCLI_RISK
from looppair.search.kernels.nodes import Lanes, Path, Scratch, entry, fill_probabilities, read_pairing


@kernel
def vi_to_reach(corners: Floats, instability: float) -> float:
    """The VI bound that would drop a node of this instability; NaN, which nothing reaches, if none would."""
    vi = np.nan
    for corner in range(len(corners)):
        if instability >= corners[corner, 0] and not vi <= corners[corner, 1]:
            vi = corners[corner, 1]
    return vi


@kernel
def deficit(weight: float, first: float, second: float) -> float:
    """What scenarios with these sums of P, P g and P g^2 add to a deficit, less an allowance for rounding."""
    if not 0 < second < np.inf:
        return 0.0
    aligned = first * first / second
    return max(float(weight - aligned - GAIN_ERROR * (2 * np.sqrt(weight * aligned) + GAIN_ERROR * weight)), 0.0)


@kernel
def vi_bound(lanes: Lanes, scratch: Scratch, depth: int) -> float:
    """From the scenarios that the node knows. Leaves each assigned loop's deficit in `scratch.direction`."""
    count = 2 << depth
    minors, probabilities = lanes.minors[count:], lanes.probabilities[count:]
    invert(minors, count, scratch.reciprocals)
    squares = 0.0
    for loop in range(depth):
        weight, first, second = gain_moments(minors, scratch.reciprocals, probabilities, count, 2 << loop, 0.0)
        share = scratch.direction[loop] = deficit(weight, first, second)
        squares += (share / (1 - share)) ** 2
    return float(np.sqrt(squares))


@kernel
def has_zero_minor(path: Path, lanes: Lanes, depth: int) -> bool:
    """Whether the newest pair makes a scenario that can occur singular, and so every VI below it infinite.

    The pivot must be so small that rounding the pair's own entry could make it zero.
    """
    size, parent = len(path.rows), depth - 1
    count, row, column = 2 << parent, path.branch_row[parent], path.chosen_column[parent]
    at = entry(lanes, parent, size - parent, row, column)
    root = entry(lanes, 0, size, path.rows[parent, row], path.columns[parent, column])
    for s in range(count):
        own = abs(lanes.schur[root + (s & 1)])
        if 4 * abs(lanes.schur[at + s]) <= CANCELLED * own and lanes.terms[at + s] <= 4 * own:
            bordered = 2 * count + s + (0 if s & 1 else count)
            if lanes.minors[count + s] != 0 and lanes.probabilities[bordered] > 0:
                return True
    return False


@kernel
def loop_by_loop_bound(
    path: Path, lanes: Lanes, scratch: Scratch, corners: Floats, floor: float = DCLI_RISK
) -> tuple[float, float]:
    """Bounds (VI, instability) on a complete pairing, raised a loop at a time until they reach a corner."""
    size = len(path.rows)
    count, instability = 1 << size, floor
    minors, probabilities = lanes.minors[count:], lanes.probabilities[count:]
    negative, zero, unstable = scratch.sets[0], scratch.sets[1], scratch.sets[2]
    any_negative, any_zero = classify(minors, count, negative, zero)
    if any_zero:
        _recompute_with_pivoting(path, lanes, scratch)
        probabilities = scratch.probabilities
        any_negative, any_zero = classify(minors, count, negative, unstable)
        clear(zero, count)
        if floor < 0 and not any_negative:
            return 0.0, floor  # Only exact arithmetic can tell whether it is DCLI.
    else:
        clear(unstable, count)
    invert(minors, count, scratch.reciprocals)
    squares = 0.0
    # From the highest bit down, since the three lowest fill only half of each Vector.
    for loop in range(size - 1, -1, -1):
        bit = 1 << loop
        vanishing, infinite = singular_weights(minors, probabilities, count, bit) if any_zero else (0.0, 0.0)
        weight, first, second = gain_moments(minors, scratch.reciprocals, probabilities, count, bit, 0.0)
        share = deficit(weight + vanishing, first, second)
        squares += np.inf if infinite > 0 else (share / (1 - share)) ** 2
        if any_negative or any_zero:
            if infinite > 0 or first * first > GAIN_ERROR**2 * second:
                add_reversals(negative, zero, count, bit, first < 0 and infinite == 0, unstable)
            instability = max(instability, set_probability(unstable, probabilities, count))
        if np.sqrt(squares) >= vi_to_reach(corners, instability):
            break
    return float(np.sqrt(squares)), instability


@kernel
def _recompute_with_pivoting(path: Path, lanes: Lanes, scratch: Scratch) -> None:
    """Give a complete pairing the scorer's own minors, bit for bit, and put their probabilities in `scratch`."""
    size = len(path.rows)
    columns = scratch.pairing
    read_pairing(path, columns)
    for row in range(size):
        for loop in range(size):
            gain = lanes.schur[entry(lanes, 0, size, row, columns[loop])]
            scratch.matrix[row, loop] = gain * lanes.signs[loop, columns[loop]]
    fill_minors(scratch.matrix, size, scratch.levels, lanes.minors[1 << size :])
    by_row = path.open_probabilities[0]
    fill_probabilities(scratch.probabilities, by_row[1:], by_row[0], 1 - by_row[0])
