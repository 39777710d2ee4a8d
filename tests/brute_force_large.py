"""The definitions again, in floating point and for many pairings at once, which reaches 11 loops.

It shares no code with looppair. A minor that is zero must be so as a whole number, or by the pattern of zeros.
"""

import math
from collections import Counter
from itertools import combinations
from typing import NamedTuple

import numpy as np

_BATCH = 64


class Point(NamedTuple):
    pairing: tuple
    vi: float
    eid: float
    dcli: bool
    instability: float
    tolerates: int
    availability: float


def all_minors(gain):
    """By the bits of their rows, and of their columns."""
    size = len(gain)
    minors = np.ones((1 << size, 1 << size))
    for count in range(1, size + 1):
        sets = np.array(list(combinations(range(size), count)))
        masks = (1 << sets).sum(axis=1)
        minors[np.ix_(masks, masks)] = np.linalg.det(gain[sets[:, None, :, None], sets[None, :, None, :]])
    return minors.round() if (gain == gain.round()).all() else minors


def count_pairings(allowed):
    ways = Counter({0: 1})
    for row in allowed:
        before, ways = ways, Counter()
        for column in np.flatnonzero(row).tolist():
            for taken, count in before.items():
                if not taken >> column & 1:
                    ways[taken | 1 << column] += count
    return ways.total()


class LargeBruteForce:
    """Of a square plant. A scenario is a number with a bit for each closed loop."""

    def __init__(self, gain, open_probability=0.5):
        self.gain, self.size = np.asarray(gain, dtype=float), len(gain)
        self.minors, self.rga = all_minors(self.gain), self.gain * np.linalg.inv(self.gain).T
        self.scenarios = np.arange(1 << self.size)
        self.closed = self.scenarios[:, None] >> np.arange(self.size) & 1 == 1
        chances = np.broadcast_to(open_probability, self.size)
        self.probability = np.where(self.closed, 1 - chances, chances).prod(axis=1)

    def relative_gains(self, pairing):
        return self.rga[range(self.size), pairing].tolist()

    def normalised_minor(self, pairing, closed):
        return self._normalised_minors(np.array([pairing]))[0, sum(1 << loop for loop in closed)]

    def candidates(self, forbid=(), min_rga=0, dcli=False):
        """Row by row. What has a minor that is not positive cannot grow into a DCLI pairing."""
        allowed = (self.rga > 1e-10) & (self.rga >= min_rga)
        for pair in forbid:
            allowed[pair] = False
        found = np.zeros((1, 0), dtype=int)
        for row in allowed:
            grown = [np.zeros((0, found.shape[1] + 1), dtype=int)]
            for column in np.flatnonzero(row):
                longer = np.insert(found[(found != column).all(axis=1)], found.shape[1], column, axis=1)
                grown.append(longer[(self._normalised_minors(longer) > 0).all(axis=1)] if dcli else longer)
            found = np.vstack(grown)
        return sorted(map(tuple, found.tolist()))

    def points(self, dcli=False, min_eid=0, tolerate=-1, **constraints):
        candidates = self.candidates(dcli=dcli, **constraints)
        scored = [p for at in range(0, len(candidates), _BATCH) for p in self._scores(candidates[at : at + _BATCH])]
        scored = [point for point in scored if point.dcli or point.tolerates >= tolerate]
        return [point for point in scored if point.eid >= min_eid - 1e-12 and (point.dcli or not dcli)]

    def score(self, pairing):
        return self._scores([pairing])[0]

    def _normalised_minors(self, pairings):
        """Of A / diag A, by pairing and scenario. The pairings may be of the first rows only."""
        columns, factors = np.zeros((len(pairings), 1), dtype=int), np.ones((len(pairings), 1))
        for row, column in enumerate(pairings.T[:, :, None]):
            swaps = np.bitwise_count(columns >> column).astype(int)
            factors = np.hstack([factors, factors * (1 - 2 * (swaps % 2)) / self.gain[row, column]])
            columns = np.hstack([columns, columns | 1 << column])
        return self.minors[self.scenarios[: columns.shape[1]], columns] * factors

    def _blocks(self, pairing):
        """The bits of each set of loops that all affect one another. Every candidate has the same."""
        reach = np.linalg.matrix_power((self.gain[:, pairing] != 0).astype(float), self.size) > 0
        return set((reach & reach.T) @ (1 << np.arange(self.size)))

    def _scores(self, pairings):
        whole = self._normalised_minors(np.array(pairings))
        squares, unstable, failing = np.zeros(len(whole)), np.zeros(whole.shape, bool), np.zeros(whole.shape, bool)
        for block in self._blocks(pairings[0]):
            minors = whole[:, self.scenarios & block]
            failing |= minors <= 0
            for loop in np.flatnonzero(self.closed[block]):
                variances, reverses = self._gains_of(loop, minors)
                squares += variances**2
                _with(loop, unstable)[:] |= reverses
        unsound = failing.copy()
        for loop in range(self.size):
            _with(loop, unsound)[:] |= _without(loop, failing)
        opened = self.size - self.closed.sum(axis=1)
        figures = (
            np.sqrt(squares),
            ~unstable @ self.probability,
            ~failing.any(axis=1),
            unstable @ self.probability,
            np.where(unsound, opened - 1, self.size).min(axis=1),
            ~unsound @ self.probability,
        )
        return list(map(Point, pairings, *(each.tolist() for each in figures)))

    def _gains_of(self, loop, minors):
        """Its variance under each pairing, and the scenarios with it closed in which its REG is not positive."""
        above, below = _with(loop, minors), _without(loop, minors)
        weights = _with(loop, self.probability[None]) + _without(loop, self.probability[None])
        finite = ~((below == 0) & (weights > 0)).any(axis=(1, 2))
        gains = above / np.where(below == 0, 1, below)
        mean = (weights * gains).sum(axis=(1, 2))
        defined = finite & (abs(mean) > 1e-12 * (weights * abs(gains)).sum(axis=(1, 2)))
        relative = gains / np.where(defined, mean, 1)[:, None, None]
        return np.where(defined, (weights * (relative - 1) ** 2).sum(axis=(1, 2)), math.inf), relative <= 0


def _with(loop, by_scenario):
    return by_scenario.reshape(len(by_scenario), -1, 2, 1 << loop)[:, :, 1]


def _without(loop, by_scenario):
    return by_scenario.reshape(len(by_scenario), -1, 2, 1 << loop)[:, :, 0]
