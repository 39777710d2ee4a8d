"""The best sets of rows found so far, and the bar that another must clear."""

import bisect

import numpy as np

from looppair.base.aliases import Floats, Ints
from looppair.base.tolerances import TIE
from looppair.selection.bounds import smallest_singular_value

NOISE = 1e-14
"""Singular values are known only to about this share of the largest, so a smaller one counts as zero."""


class Ranking:
    """Keeps `top` square sets of the rows of `gain`, whose largest singular value must be at most 1."""

    def __init__(self, gain: Floats, top: int) -> None:
        self.best: list[tuple[float, tuple[int, ...]]] = []
        self.evaluated = 0
        self._gain = gain
        self._top = top

    @property
    def bar(self) -> float:
        """Above the last value kept by a tolerance, since a plant can have millions of tied sets."""
        last = self.best[-1][0] if len(self.best) == self._top else 0.0
        return last * (1 + TIE) + NOISE

    def offer(self, rows: Ints) -> float:
        """Score a set, keep it if it is good enough, and return its value."""
        ordered = np.sort(rows)
        value, members = smallest_singular_value(self._gain[ordered]), tuple(ordered.tolist())
        self.evaluated += 1
        if value > self.bar and (value, members) not in self.best:
            bisect.insort(self.best, (value, members), key=lambda entry: (-entry[0], entry[1]))
            del self.best[self._top :]
        return value
