"""One loop's partial gains over an array of scenarios, shared by the scorer and the tree's bounds.

`bit` is the loop's bit in the scenario number. A minor of zero has a reciprocal of zero, and so no gain.
"""

import numpy as np
from numpy.typing import NDArray

from looppair.compiled import kernel
from looppair.types import Floats

Flags = NDArray[np.uint8]

# A loop is open in runs of `bit` scenarios. Runs shorter than this are too short to vectorise, so the
# whole array is swept instead, under a mask.
_SHORTEST_RUN = 64


@kernel
def invert(minors: Floats, count: int, reciprocals: Floats) -> int:
    """Fill `reciprocals`, and count the zero minors."""
    zeros = 0
    for s in range(count):
        reciprocal = 1 / minors[s]
        reciprocals[s] = reciprocal if minors[s] != 0 else 0.0
        zeros += minors[s] == 0
    return zeros


@kernel
def gain_moments(
    minors: Floats, reciprocals: Floats, probabilities: Floats, count: int, bit: int, shift: float
) -> tuple[float, float, float]:
    """Sums of P, P (g - shift) and P (g - shift)^2 over the scenarios where the gain g is not zero."""
    weight = first = second = 0.0
    run = bit if bit >= _SHORTEST_RUN else count
    for start in range(0, count, 2 * run):
        below, above = reciprocals[start:], minors[start + bit :]
        if_open, if_closed = probabilities[start:], probabilities[start + bit :]
        for s in range(run):
            gain, probability = above[s] * below[s], if_open[s] + if_closed[s]
            counts = (gain != 0) & (s & bit == 0)
            probability = probability if counts else 0.0
            deviation = gain - shift if counts else 0.0
            weight += probability
            first += probability * deviation
            second += probability * deviation * deviation
    return weight, first, second


@kernel
def mark_negative(minors: Floats, count: int, negative: Flags, unstable: Flags) -> bool:
    """Fill `negative` from the minors' signs, clear `unstable`, and tell whether any minor is negative."""
    found = np.uint8(0)
    for s in range(count):
        sign = np.uint8(minors[s] < 0)
        negative[s], unstable[s] = sign, 0
        found = np.uint8(found | sign)
    return bool(found)


@kernel
def mark_reversals(negative: Flags, count: int, bit: int, expected_negative: bool, unstable: Flags) -> None:
    """Mark the scenarios in which the loop is closed and its gain is not of the expected sign."""
    run = bit if bit >= _SHORTEST_RUN else count
    expected, mask = np.uint8(expected_negative), np.uint8(bit & 255 if bit < _SHORTEST_RUN else 0)
    for start in range(0, count, 2 * run):
        below, above, marks = negative[start:], negative[start + bit :], unstable[start + bit :]
        for s in range(run):
            is_open = np.uint8(np.uint8(np.uint8(s) & mask) == 0)
            marks[s] |= np.uint8((below[s] ^ above[s] ^ expected) & is_open)


@kernel
def marked_probability(marks: Flags, probabilities: Floats, count: int) -> float:
    total = 0.0
    for s in range(count):
        probability = probabilities[s]
        total += probability if marks[s] else 0.0
    return total
