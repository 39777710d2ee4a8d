"""The DCLI tree's one hot step. Layout: `schur[subset, row, column]`, over unassigned rows and columns."""

import numpy as np

from looppair.aliases import Bools, Floats
from looppair.compiled import kernel
from looppair.search.kernels.nodes import Terms
from looppair.tolerances import TRUSTED_PIVOT


@kernel
def pivot_and_strike(schur: Floats, terms: Terms, beside: Floats, above: Floats, signs: Floats, allowed: Bools) -> None:
    """Subtract `beside` x `above` from each subset's matrix, and forbid the pairs whose sign is then wrong."""
    for subset in range(len(schur)):
        for row in range(len(signs)):
            values, sizes, top = schur[subset, row], terms[subset, row], above[subset]
            row_signs, row_allowed = signs[row], allowed[row]
            multiplier = beside[subset, row]
            for column in range(len(signs)):
                update = multiplier * top[column]
                values[column] -= update
                sizes[column] = max(sizes[column], np.float32(abs(update)))
                row_allowed[column] &= values[column] * row_signs[column] >= -TRUSTED_PIVOT * sizes[column]
