"""How many loops of a large block may be in manual, from the small minors of its inverse.

By Jacobi's identity, the minor with the loops O open is det A times the minor of the inverse on O. A pairing
tolerates k loops if these are positive for all O of up to k + 1.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from looppair.base.aliases import Pairing
from looppair.criterion.blocks import Block
from looppair.criterion.kernels.small_minors import expect_suspects, find_suspects

MOST_MINORS = 5e8
"""Some seconds' work, which cannot be interrupted: the most that is spent to verify one tolerance."""

_SUSPECTS = 8


class Failing(NamedTuple):
    """Sets of open loops whose minors are not positive. If `complete`, every other small one holds one of these."""

    sets: list[tuple[int, ...]]
    complete: bool


def failing_sets(
    block: Block, inputs: Pairing, most_open: int, most_sets: int = _SUSPECTS, one_will_do: bool = False
) -> Failing:
    """Among the sets of up to `most_open` loops. The empty set fails alone, if an NI is not positive."""
    sets, complete = list[tuple[int, ...]](), True
    for piece, loops, own in block.shares(inputs):
        failing = _failing_in_piece(piece, own, most_open, most_sets, one_will_do)
        if failing.sets == [()]:
            return failing
        sets += [tuple(loops[list(opened)].tolist()) for opened in failing.sets]
        complete &= failing.complete
        if sets and one_will_do:
            return Failing(sets, False)
    return Failing(list(dict.fromkeys(sets)), complete)


def _failing_in_piece(block: Block, inputs: Pairing, most_open: int, most_sets: int, one_will_do: bool) -> Failing:
    signs, loops = block.signs(inputs), np.arange(block.size)
    if (determinant := signs.minor(loops)) is None:
        return Failing([], False)
    if determinant <= 0:
        return Failing([()], True)
    most_open = min(most_open, block.size)
    levels, terms = np.empty((2, most_open, block.size, block.size))
    levels[0], terms[0] = block.aligned(block.inverse, inputs), np.abs(block.aligned(block.inverse_terms, inputs))
    found = np.empty((most_sets, most_open), dtype=np.int64)
    expect_suspects(block.size, most_open)
    count = find_suspects(levels, terms, np.empty(most_open, dtype=np.int64), found)
    sets, complete = [], count < most_sets
    for row in found[:count]:
        opened = row[row >= 0]
        minor = signs.minor(np.delete(loops, opened))
        if minor is not None and minor <= 0:
            sets.append(tuple(opened.tolist()))
            if one_will_do:
                return Failing(sets, False)
        elif minor is None or len(opened) < most_open:
            complete = False  # Its supersets were not looked at.
    return Failing(sets, complete)


def deepest(loops: int, minors: float) -> int:
    """The most loops open for which all sets come to no more than this many minors; one at least."""
    total = 0
    for opened in range(1, loops + 1):
        total += math.comb(loops, opened)
        if total > minors:
            return max(opened - 1, 1)
    return loops


def tolerance(
    block: Block, inputs: Pairing, most_open: int, hurry: Callable[[], bool] = lambda: False
) -> tuple[int, bool]:
    """How many loops may be in manual, and whether that is exact; it is a lower bound past `most_open` - 1."""
    for opened in range(1, most_open + 1):
        if hurry():
            return max(opened - 2, -1), False
        failing = failing_sets(block, inputs, opened, one_will_do=True)
        if failing.sets or not failing.complete:
            return max(opened - 2, -1), bool(failing.sets)
    return most_open - 1, False
