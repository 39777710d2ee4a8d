"""The principal submatrices that decide a pairing's soundness, and what it costs to look at them.

Costs are seconds by a fixed model, so that no result depends on the clock.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations

import numpy as np

from looppair.analysis.gain_error.radius import MAX_EXACT_SIZE
from looppair.base.aliases import Floats, Ints

LISTING_SECONDS = 0.6
"""The most that is spent to list the submatrices of one block."""

_FULLY_SERVED_CASES = 3
_BATCH_ENTRIES = 1_000_000


def closed_counts(size: int, tolerate: int | None) -> list[int]:
    """How many loops are closed in the minors that decide this tolerance; None stands for DCLI.

    The counts with the fewest sets come first. Single loops are left out, as no error below 100 % changes their sign.
    """
    fewest = 2 if tolerate is None else max(size - tolerate - 1, 2)
    return sorted(range(size, fewest - 1, -1), key=lambda closed: math.comb(size, closed))


@lru_cache(maxsize=64)
def closed_sets(size: int, closed: int) -> Ints:
    """A row for each."""
    return np.array(list(combinations(range(size), closed)), dtype=np.int64)


def in_batches(matrix: Floats, sets: Ints) -> Iterator[tuple[Ints, Floats]]:
    """Some of the sets at a time, with their submatrices."""
    step = 1 + _BATCH_ENTRIES // sets.shape[1] ** 2
    for start in range(0, len(sets), step):
        some = sets[start : start + step]
        yield some, matrix[some[:, :, None], some[:, None, :]]


def effort_for(cases: int) -> float:
    """The share of the usual allowances that each of so many cases gets."""
    return min(1.0, _FULLY_SERVED_CASES / cases)


def listing_seconds(size: int, closed: int) -> float:
    """For the `floors` of all sets of so many closed loops."""
    return min(math.comb(size, closed), 10**12) * (2e-6 + 6e-8 * closed**2 + 1e-10 * closed**3)


def witness_seconds(size: int) -> float:
    """For one matrix in a stack."""
    return 1e-5 + 4e-7 * size**2 + 2e-9 * size**3


def radius_seconds(size: int) -> float:
    return 4e-4 + (2e-7 * 2**size if size <= MAX_EXACT_SIZE else 4 * witness_seconds(size))
