"""The DCLI tree's one hot step. Layout: `schur[subset, row, column]`, over unassigned rows and columns."""

from looppair.base.aliases import Bools, Floats, Ints
from looppair.base.compiled import kernel
from looppair.base.tolerances import TRUSTED_PIVOT
from looppair.search.kernels.nodes import Terms


@kernel
def pivot_and_strike(
    parent: tuple[Floats, Terms],
    child: tuple[Floats, Terms],
    sources: Ints,
    kept: int,
    pivot: tuple[int, int],
    signs: Floats,
    allowed: Bools,
) -> None:
    """Fill the child's subsets from the parent's `sources`, and forbid the pairs whose sign is then wrong.

    All but the first `kept` gain the pair at `pivot`, unless its entry has lost its digits.
    """
    pivot_row, pivot_column = pivot
    size = len(signs)
    for subset in range(len(sources)):
        schur, terms = parent[0][sources[subset]], parent[1][sources[subset]]
        trusted = abs(schur[pivot]) > TRUSTED_PIVOT * terms[pivot]
        scale = 1 / schur[pivot] if trusted and subset >= kept else 0.0
        for row in range(size):
            source = row + (row >= pivot_row)
            multiplier, multiplier_term = schur[source, pivot_column] * scale, terms[source, pivot_column] * abs(scale)
            for skip, start, stop in ((0, 0, pivot_column), (1, pivot_column, size)):
                old, old_terms = schur[source, start + skip :], terms[source, start + skip :]
                above, above_terms = schur[pivot_row, start + skip :], terms[pivot_row, start + skip :]
                new, new_terms = child[0][subset, row, start:], child[1][subset, row, start:]
                for at in range(stop - start):
                    carried = max(abs(multiplier) * above_terms[at], multiplier_term * abs(above[at]))
                    new[at], new_terms[at] = old[at] - multiplier * above[at], max(old_terms[at], carried)
            new, new_terms = child[0][subset, row], child[1][subset, row]
            row_signs, row_allowed = signs[row], allowed[row]
            for column in range(size):
                row_allowed[column] &= not new[column] * row_signs[column] < -TRUSTED_PIVOT * new_terms[column]
