"""Counting the candidates without listing them."""

from looppair.base.aliases import Ints
from looppair.base.compiled import kernel


@kernel
def count_matchings(allowed: Ints, ways: Ints) -> int:
    """The permanent of a pattern given as a bit mask for each row. `ways` is 2^n zeros."""
    ways[0] = 1
    for taken in range(len(ways) - 1):
        if ways[taken]:
            row, rest = 0, taken
            while rest:
                row, rest = row + 1, rest & (rest - 1)
            free = allowed[row] & ~taken
            while free:
                ways[taken | (free & -free)] += ways[taken]
                free &= free - 1
    return int(ways[len(ways) - 1])
