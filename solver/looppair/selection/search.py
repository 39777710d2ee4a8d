"""The best sets of one size or of many: the tree proves, and exchanges take turns with it to raise its bar."""

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from looppair.base.budget import Budget
from looppair.selection.problem import Problem
from looppair.selection.ranking import Ranking
from looppair.selection.swaps import SwapSearch
from looppair.selection.tree import SelectionTree

_LISTED_CELLS = 20_000
"""If all sets together have no more entries than this, scoring them all is quicker than compiling the tree."""

_HEAD_START = 3
"""Turns that the tree takes alone: most searches end within them."""


class Found(NamedTuple):
    """`best` holds merits and rows, best first."""

    best: list[tuple[float, tuple[int, ...]]]
    finished: bool
    nodes: int


class Search:
    """For the `top` sets of one size. It goes on where it was stopped."""

    def __init__(self, problem: Problem, size: int, top: int) -> None:
        self._ranking = Ranking(problem, top)
        self._searches = None
        self._turn = 0
        if _few(problem, size):
            others = np.delete(np.arange(len(problem.rows)), problem.required)
            added = itertools.combinations(others, size - len(problem.required))
            self._ranking.offer(np.array([[*problem.required, *rows] for rows in added]))
        elif problem.admits(size):
            self._searches = SwapSearch(problem, size, self._ranking), SelectionTree(problem, size, self._ranking)

    def run(self, budget: Budget) -> Found:
        if self._searches is None:
            return Found(self._ranking.best, True, 0)
        swaps, tree = self._searches
        while not (tree.finished or budget.exhausted):
            if tree.heavy or self._turn >= _HEAD_START:
                swaps.advance(budget)
            tree.advance(budget)
            self._turn += 1
        return Found(self._ranking.best, tree.finished, tree.nodes)


def search_sizes(problem: Problem, ranked: int, top: int, sizes: Iterable[int], budget: Budget) -> dict[int, Found]:
    """The `top` sets of the size `ranked`, and the best set of each other size that there is time for.

    The size `ranked` gets the first half of the time, and whatever is left at the end. The other sizes share the rest.
    Those with the fewest sets go first, and pass on the time that they save.
    """
    found = dict.fromkeys(sizes, Found([], False, 0))
    waiting = sorted(set(found) - {ranked}, key=lambda size: _count(problem, size))
    first = Search(problem, ranked, top)
    if waiting:
        first.run(budget.portion(budget.remaining / 2))
    for done, size in enumerate(waiting):
        if not budget.exhausted:
            found[size] = Search(problem, size, 1).run(budget.portion(budget.remaining / (len(waiting) - done)))
    return found | {ranked: first.run(budget)}


def _count(problem: Problem, size: int) -> int:
    return math.comb(len(problem.rows) - len(problem.required), size - len(problem.required))


def _few(problem: Problem, size: int) -> bool:
    return bool(_count(problem, size) * size * problem.rows.shape[1] <= _LISTED_CELLS)
