"""The bound that counts rows: whatever is added, its weight in some directions must reach a threshold.

Any directions give a valid bound. Good ones come from a few Frank-Wolfe steps on the problem with fractions of rows.
"""

import math
from typing import NamedTuple

from looppair.base.aliases import Floats, Ints
from looppair.base.compiled import kernel

_STEPS = 4
_STEP = 0.25
_SHIFT = 0.8
"""Directions are sought at this share of the level: the nearer to 1, the more they favour the weakest."""


class Relaxation(NamedTuple):
    """`frame` is that of all rows. `shares` are the fractions, kept from node to node; the rest is scratch."""

    frame: Floats
    shares: Floats
    weights: Floats
    largest: Floats
    factor: Floats
    direction: Floats
    along: Floats


@kernel
def _factorise(relaxed: Relaxation, weighed: int, shift: float) -> bool:
    """Cholesky's factor of the information in the shares, less `shift` for each input; its diagonal inverted."""
    frame, shares, factor = relaxed.frame, relaxed.shares, relaxed.factor
    for i in range(weighed, frame.shape[1]):
        shares[i] = -shift
    for k in range(len(frame)):
        for j in range(k + 1):
            entry = 0.0
            for i in range(frame.shape[1]):
                entry += shares[i] * frame[k, i] * frame[j, i]
            for i in range(j):
                entry -= factor[k, i] * factor[j, i]
            if j < k:
                factor[k, j] = entry * factor[j, j]
            elif entry > 1e-30:
                factor[k, k] = 1 / math.sqrt(entry)
            else:
                return False
    return True


@kernel
def _weigh(relaxed: Relaxation, weighed: int, average: bool, level: float, rounding: float) -> float:
    """Fill in each row's weight, and return what the rows of a set that beats the level must exceed together."""
    frame, factor, direction, along = relaxed.frame, relaxed.factor, relaxed.direction, relaxed.along
    width, length = frame.shape
    weights, trace, size = relaxed.weights, 0.0, 0.0
    for i in range(length):
        weights[i] = 0.0
    for column in range(weighed, length):
        for k in range(width):
            entry = frame[k, column]
            for j in range(k):
                entry -= factor[k, j] * direction[j]
            direction[k] = entry * factor[k, k]
        for i in range(length):
            along[i] = 0.0
        for k in range(width - 1, -1, -1):
            entry = direction[k]
            for j in range(k + 1, width):
                entry -= factor[j, k] * direction[j]
            entry *= factor[k, k]
            direction[k] = entry
            size += entry * entry
            for i in range(length):
                along[i] += entry * frame[k, i]
        trace += along[column]
        for i in range(length):
            weights[i] += along[i] * along[i]
    spread = 0.0
    for i in range(weighed, length):
        spread += weights[i]
    return level * (trace * trace if average else spread) - rounding * size


@kernel
def _keep_largest(weights: Floats, order: Ints, free: int, count: int, largest: Floats) -> None:
    for i in range(count):
        largest[i] = -1.0
    for at in range(free):
        weight, place = weights[order[at]], count - 1
        if weight > largest[place]:
            while place and weight > largest[place - 1]:
                largest[place] = largest[place - 1]
                place -= 1
            largest[place] = weight


@kernel
def _slack(
    relaxed: Relaxation,
    order: Ints,
    free: int,
    chosen: int,
    wanted: int,
    outputs: int,
    weighed: int,
    average: bool,
    level: float,
    rounding: float,
) -> float:
    """How far the heaviest completion of a node exceeds the threshold: negative if none of its sets beats the level.

    It returns as soon as the slack decides a row, and leaves the `wanted + 1` largest free weights in `largest`.
    """
    shares, weights, largest = relaxed.shares, relaxed.weights, relaxed.largest
    held = 0.0
    for at in range(free):
        weights[at] = shares[order[at]] + 0.02
        held += weights[at]
    for i in range(weighed):
        shares[i] = i >= outputs
    for at in range(free + chosen):
        shares[order[at]] = min(1.0, weights[at] * wanted / held) if at < free else 1.0
    for _ in range(_STEPS):
        shifted = not average and _factorise(relaxed, weighed, _SHIFT * level)
        if not (shifted or _factorise(relaxed, weighed, 0.0)):
            break
        slack = -_weigh(relaxed, weighed, average, level, rounding)
        _keep_largest(weights, order, free, wanted + 1, largest)
        for i in range(outputs, weighed):
            slack += weights[i]
        for at in range(free, free + chosen):
            slack += weights[order[at]]
        for at in range(wanted):
            slack += largest[at]
        if not math.isfinite(slack):
            break
        lightest = math.inf
        for at in range(free):
            row = order[at]
            shares[row] += _STEP * ((weights[row] > largest[wanted]) - shares[row])
            lightest = min(lightest, weights[row])
        if slack < max(largest[0] - largest[wanted], largest[wanted - 1] - lightest):
            return slack
    return math.inf
