"""The permanent of a matrix that has no negative entry, which changes of units multiply as they do a determinant."""

from functools import cache

import numpy as np

from looppair.base.aliases import Bools, Floats, Ints
from looppair.criterion.scaling import coupling_strengths, log_scales

MAX_SUMMED = 12
"""The most loops whose permanent is summed exactly.

For more, the capacity from Sinkhorn's scaling stands in. It is larger, by a factor of less than e for each loop.
"""


def log_permanent(matrix: Floats) -> tuple[float, Floats]:
    """With its derivative by each entry. Rows take their columns in turn, so that no term is subtracted."""
    size = len(matrix)
    if size > MAX_SUMMED:
        value = -np.log(2) * sum(scales.sum() for scales in log_scales(matrix))
        return float(value), coupling_strengths(matrix) / np.where(matrix > 0, matrix, np.inf)
    switched, taken = _sets_of_columns(size)
    peaks = matrix.max(axis=1, keepdims=True)
    scaled = matrix / peaks
    # For each set of columns: the permanent of the first rows on it, and of the last rows on it.
    first, last = np.zeros((2, size + 1, 1 << size))
    first[0, 0] = last[0, 0] = 1
    for count in range(size):
        first[count + 1] = (first[count][switched] * taken) @ scaled[count]
        last[count + 1] = (last[count][switched] * taken) @ scaled[size - 1 - count]
    slopes = np.array([first[row] @ (last[size - 1 - row][switched] * taken)[::-1] for row in range(size)])
    return float(np.log(first[-1, -1]) + np.log(peaks).sum()), slopes / first[-1, -1] / peaks


@cache
def _sets_of_columns(size: int) -> tuple[Ints, Bools]:
    """For each set and each column: the set with that column put in or taken out, and whether it was in."""
    sets, bits = np.arange(1 << size)[:, None], 1 << np.arange(size)
    return sets ^ bits, sets & bits != 0
