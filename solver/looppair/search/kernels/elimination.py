"""Small steps of the tree of structures: elimination that tracks its rounding, subsets in order, and a matching.

Layout. A matrix is `width` by `width` entries of a flat array, row by row, from `at`. The same place in `terms` has
the size of the largest term behind each entry.
"""

from looppair.base.aliases import Bools, Floats, Ints
from looppair.base.compiled import inlined, kernel


@inlined
def gather(values: Floats, source: int, width: int, order: Ints, size: int, target: Floats, at: int) -> None:
    """Copy the first `size` rows of `order[0]` and columns of `order[1]` into a matrix of their own."""
    for row in range(size):
        first = source + order[0, row] * width
        for column in range(size):
            target[at + row * size + column] = values[first + order[1, column]]


@kernel
def eliminate(values: Floats, terms: Floats, width: int, size: int, trust: float) -> float:
    """Pivot on the leading `size` rows and columns, in place, and return their determinant.

    That is zero, and the matrix is spoilt, if a pivot is no more than `trust` of the terms behind it.
    """
    determinant = 1.0
    for step in range(size):
        top = best = step * width
        for row in range(step + 1, size):
            if abs(values[row * width + step]) > abs(values[best + step]):
                best = row * width
        if not abs(values[best + step]) > trust * terms[best + step]:
            return 0.0
        if best != top:
            determinant = -determinant
            for column in range(step, width):
                values[top + column], values[best + column] = values[best + column], values[top + column]
                terms[top + column], terms[best + column] = terms[best + column], terms[top + column]
        determinant *= values[top + step]
        scale = 1 / values[top + step]
        for row in range(step + 1, width):
            own = row * width
            multiplier, multiplier_term = values[own + step] * scale, terms[own + step] * abs(scale)
            for column in range(step + 1, width):
                above = values[top + column]
                carried = max(abs(multiplier) * terms[top + column], multiplier_term * abs(above))
                values[own + column] -= multiplier * above
                terms[own + column] = max(terms[own + column], carried)
    return determinant


@inlined
def next_subset(members: Ints, first: int, size: int, count: int) -> bool:
    """Step `members[first:size]`, which ascend below `count`, to the next such subset. False after the last."""
    for place in range(size - 1, first - 1, -1):
        if members[place] < count - size + place:
            members[place] += 1
            for later in range(place + 1, size):
                members[later] = members[later - 1] + 1
            return True
    return False


@kernel
def nearly_matched(allowed: Bools, size: int, spare: int, work: Ints) -> bool:
    """Whether all but `spare` of the leading `size` rows can each have an allowed column of their own."""
    column_of, row_of, reached_from, queue = work[0], work[1], work[2], work[3]
    for index in range(size):
        column_of[index] = row_of[index] = -1
    for root in range(size):
        for column in range(size):
            reached_from[column] = -1
        queue[0], head, tail, free = root, 0, 1, -1
        while head < tail and free < 0:
            row = queue[head]
            head += 1
            for column in range(size):
                if allowed[row, column] and reached_from[column] < 0:
                    reached_from[column] = row
                    if row_of[column] < 0:
                        free = column
                        break
                    queue[tail] = row_of[column]
                    tail += 1
        spare -= free < 0
        if spare < 0:
            return False
        while free >= 0:
            row = reached_from[free]
            row_of[free] = row
            column_of[row], free = free, column_of[row]
    return True
