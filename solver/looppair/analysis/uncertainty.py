"""The range of each paired relative gain when every gain is uncertain."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from looppair.analysis.gain_error.check import check_uncertainty
from looppair.analysis.paired_matrix import Paired, as_paired
from looppair.base.aliases import Floats, Interval
from looppair.base.tolerances import DEFINITE, SINGULAR
from looppair.criterion.paired import perron_bound, sign_patterns

MAX_VERTEX_LOOPS = 8
"""The largest block whose 2^(2n - 1) extreme plants are all tried."""

MAX_ESTIMATED_LOOPS = 150
"""The largest block in which extreme plants are sought loop by loop."""

MAX_BOUNDED_LOOPS = 1200
"""The largest block for which an outer bound is computed."""

_ASCENTS = 6

Method = Literal["exact", "outer", "inner"]

_NOTES = {
    "outer": "Ranges marked outer are bounds: the true range lies within them.",
    "inner": "Ranges marked inner are estimates from the worst plants found: the true range may be wider.",
}


@dataclass(frozen=True)
class RelativeGainRanges:
    """The lowest and highest relative gain of each loop, and how each pair was found.

    An `outer` range holds the true one and an `inner` range lies within it. An `exact` range from minus to
    plus infinity means that the errors can make the plant singular.
    """

    ranges: tuple[Interval, ...]
    methods: tuple[Method, ...]

    @property
    def exact(self) -> bool:
        return all(method == "exact" for method in self.methods)

    @property
    def note(self) -> str:
        """What a reader must know about the ranges; empty if they are exact and finite."""
        notes = [note for method, note in _NOTES.items() if method in self.methods]
        if any(m == "exact" and math.isinf(high) for m, (_, high) in zip(self.methods, self.ranges, strict=True)):
            notes.append("Errors of this size can make the plant singular, so relative gains are unbounded.")
        return " ".join(notes)


def relative_gain_ranges(matrix: Paired, uncertainty: float) -> RelativeGainRanges:
    """The range of diag(RGA) when each gain may be off by the fraction `uncertainty`, independently.

    The extremes lie among the plants A + uncertainty Y abs(A) Z, for sign diagonals Y and Z, with the loop's
    own gain at either end. All are tried in blocks of up to `MAX_VERTEX_LOOPS` loops.
    """
    check_uncertainty(uncertainty)
    ranges: list[Interval] = [(1.0, 1.0)] * len(matrix)
    methods: list[Method] = ["exact"] * len(matrix)
    for loops, block in as_paired(matrix).blocks:
        if len(loops) > 1:
            ends, method = _block_ranges(block, uncertainty)
            for loop, (low, high) in zip(loops, ends.T.tolist(), strict=True):
                ranges[loop], methods[loop] = (low, high), method
    return RelativeGainRanges(tuple(ranges), tuple(methods))


def _block_ranges(block: Floats, error: float) -> tuple[Floats, Method]:
    """The lows in row 0 and the highs in row 1."""
    size = len(block)
    unbounded = np.outer([-np.inf, np.inf], np.ones(size))
    if error == 0:
        return np.tile(np.diag(np.linalg.inv(block)), (2, 1)), "exact"
    if size <= MAX_VERTEX_LOOPS:
        signs = sign_patterns(size)
        patterns = np.einsum("ai,bj->abij", np.vstack([signs, -signs]), signs).reshape(-1, size, size)
        ends = _extremes(block, error, patterns)
        return (unbounded if ends is None else ends), "exact"
    if size > MAX_BOUNDED_LOOPS:
        return unbounded, "outer"
    inverse = np.asarray(np.linalg.inv(block), dtype=float)
    if (ends := _outer_bound(block, inverse, error)) is not None:
        return ends, "outer"
    if _reaches_singularity(block, inverse, error):
        return unbounded, "exact"
    if size > MAX_ESTIMATED_LOOPS:
        return unbounded, "outer"
    # To first order, loop i's relative gain moves with gain k, l as inverse[i, k] inverse[l, i] does.
    steepest = np.sign(inverse)[:, :, None] * np.sign(inverse.T)[:, None, :]
    ends = _extremes(block, error, np.concatenate([steepest, -steepest]))
    return (unbounded, "exact") if ends is None else (ends, "inner")


def _extremes(block: Floats, error: float, patterns: Floats) -> Floats | None:
    """Over the plants with these signs of error; None if one of them is at or beyond singularity."""
    plants = block + error * patterns * np.abs(block)
    (signs, logs), (sign, log) = np.linalg.slogdet(plants), np.linalg.slogdet(block)
    if (signs != sign).any() or (len(block) <= MAX_VERTEX_LOOPS and logs.min() < log + math.log(SINGULAR)):
        return None
    own, inverted = (np.diagonal(stack, axis1=1, axis2=2) for stack in (plants, np.linalg.inv(plants)))
    ends = np.array([1 - error, 1 + error])[:, None, None]
    determinant_ratios = 1 + (ends - own) * inverted
    if (determinant_ratios <= 0).any():
        return None
    gains = ends * inverted / determinant_ratios
    return np.array([gains.min(axis=(0, 1)), gains.max(axis=(0, 1))])


def _outer_bound(block: Floats, inverse: Floats, error: float) -> Floats | None:
    """The exact first-order change, plus a bound on the rest of the inverse's Neumann series."""
    growth = error * np.abs(inverse) @ np.abs(block)
    if perron_bound(growth) >= 1 - DEFINITE:
        return None
    first = growth @ np.abs(inverse)
    rest = np.einsum("ij,ji->i", growth, np.linalg.solve(np.eye(len(block)) - growth, first))
    nominal, linear = np.diag(inverse), np.diag(first)
    radius = linear + error * (np.abs(nominal * (1 - nominal)) - nominal**2 + linear) + (1 + error) * rest
    return np.array([nominal - radius, nominal + radius])


def _reaches_singularity(block: Floats, inverse: Floats, error: float) -> bool:
    """Seek x with abs(block x) <= error abs(block) abs(x), which some plant of the set maps to zero."""
    strongest = np.argsort(-np.abs(inverse).sum(axis=0))[:32]
    vectors = inverse[:, strongest]
    for _ in range(_ASCENTS):
        pushes = np.sign(inverse.T @ np.sign(vectors)) * (np.abs(block) @ np.abs(vectors))
        vectors = inverse @ (pushes / np.abs(pushes).max(axis=0))
        if (np.abs(block @ vectors) <= error * np.abs(block) @ np.abs(vectors)).all(axis=0).any():
            return True
    return False
