"""The best sets of rows found so far, and the bar that another must clear."""

import bisect

import numpy as np

from looppair.base.aliases import Floats, Ints
from looppair.base.tolerances import TIE
from looppair.selection.problem import Problem


class Ranking:
    """Keeps the `top` sets of greatest merit."""

    def __init__(self, problem: Problem, top: int) -> None:
        self.best: list[tuple[float, tuple[int, ...]]] = []
        self._problem = problem
        self._top = top

    @property
    def bar(self) -> float:
        """The merit that a new set must exceed.

        It lies just above the last one kept, since millions of sets may tie.
        """
        return self.best[-1][0] * (1 + TIE) if len(self.best) == self._top else self._problem.floor

    def offer(self, sets: Ints) -> Floats:
        """Score sets, keep those that are good enough, and return their merits."""
        ordered = np.sort(sets, axis=1)
        merits = self._problem.merits(ordered)
        for at in np.flatnonzero(merits > self.bar):
            merit, members = float(merits[at]), tuple(ordered[at].tolist())
            if merit > self.bar and all(members != kept for _, kept in self.best):
                bisect.insort(self.best, (merit, members), key=lambda entry: (-entry[0], entry[1]))
                del self.best[self._top :]
        return merits
