"""The smallest sets of loops that must never be in manual together. Keeping these rules keeps every scenario sound."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from looppair.base.aliases import Pairing
from looppair.criterion.blocks import Block
from looppair.criterion.exact import Listing, members
from looppair.criterion.tolerance import deepest, failing_sets

MAX_RULES = 1000
_MINORS = 1e8


class Rules(NamedTuple):
    """Sets of a block's own loops, the smallest first. If not `complete` there may be more, though none smaller."""

    sets: list[tuple[int, ...]]
    complete: bool


def listed_rules(listing: Listing) -> Rules:
    size = len(listing.loops)
    unsound = members(listing.unsound)[: 1 << size]
    if not unsound.any():
        return Rules([], True)
    # Where opening a loop less is unsound, or leads to that, the rule is not a smallest one.
    covered, implied = unsound.copy(), np.zeros_like(unsound)
    for target in (covered, implied):
        for loop in range(size):
            target.reshape(-1, 2, 1 << loop)[:, 0] |= covered.reshape(-1, 2, 1 << loop)[:, 1]
    numbers = np.flatnonzero(unsound & ~implied)
    chosen = numbers[np.argsort(size - np.bitwise_count(numbers), kind="stable")[:MAX_RULES]]
    sets = [tuple(loop for loop in range(size) if not number >> loop & 1) for number in chosen.tolist()]
    return Rules(sorted(sets, key=by_size), len(numbers) <= MAX_RULES)


def small_rules(block: Block, inputs: Pairing) -> Rules:
    """The shortest rules of a block that is too large to list.

    If the minor with some loops open is not positive, then closing any one of them gives an unsound scenario too.
    """
    rules: set[tuple[int, ...]] = set()
    for opened in range(1, deepest(block.size, _MINORS) + 1):
        failing = failing_sets(block, inputs, opened, MAX_RULES)
        if any(len(loops) < 2 for loops in failing.sets):
            return Rules([()], True)
        fresh = {rule for loops in failing.sets if len(loops) == opened for rule in combinations(loops, opened - 1)}
        smaller = [set(rule) for rule in rules]
        rules |= {rule for rule in fresh if not any(other <= set(rule) for other in smaller)}
        if not failing.complete or len(rules) > MAX_RULES:
            return Rules(sorted(rules, key=by_size)[:MAX_RULES], False)
    return Rules(sorted(rules, key=by_size), opened == block.size)


def by_size(loops: tuple[int, ...]) -> tuple[int, tuple[int, ...]]:
    return len(loops), loops
