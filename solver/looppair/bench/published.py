"""Ye and Song's procedure in plain NumPy: list the candidates, score each from its determinants, compare."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import combinations

import numpy as np

from looppair.base.aliases import Bools, Floats, Ints, Pairing
from looppair.base.tolerances import ZERO_MEAN
from looppair.criterion.score import Score
from looppair_formulations.matching import usable_pairs

_BATCH = 1 << 14


def candidates(allowed: Bools) -> Iterator[Pairing]:
    """In lexicographic order."""
    options = [np.flatnonzero(row).tolist() for row in usable_pairs(allowed)]

    def extend(start: Pairing) -> Iterator[Pairing]:
        if len(start) == len(options):
            yield start
            return
        for column in options[len(start)]:
            if column not in start:
                yield from extend((*start, column))

    return extend(())


@cache
def _subsets(size: int) -> list[Ints]:
    return [np.array(list(combinations(range(size), count)), dtype=np.int64) for count in range(1, size + 1)]


def minors_in_batches(paired: Floats) -> Floats:
    """One stacked LAPACK call for all subsets of a size."""
    minors = np.ones(1 << len(paired))
    for subsets in _subsets(len(paired)):
        for start in range(0, len(subsets), _BATCH):
            batch = subsets[start : start + _BATCH]
            minors[(1 << batch).sum(axis=1)] = np.linalg.det(paired[batch[:, :, None], batch[:, None, :]])
    return minors


def score(gain: Floats, pairing: Pairing, probabilities: Floats) -> Score:
    """From a balanced gain and each scenario's probability. It does not tell a rounded zero from a small minor."""
    paired = gain[:, pairing] / gain[np.arange(len(pairing)), pairing]
    minors = minors_in_batches(paired)
    unstable = minors == 0
    variances = []
    for loop in range(len(pairing)):
        shape = (-1, 2, 1 << loop)
        below, above = np.moveaxis(minors.reshape(shape), 1, 0)
        weights = probabilities.reshape(shape).sum(axis=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            gains = np.where(weights > 0, above / below, 0)
            mean = (weights * gains).sum()
            defined = math.isfinite(mean) and abs(mean) > ZERO_MEAN * math.sqrt((weights * gains**2).sum())
            variances.append((weights * (gains / mean - 1) ** 2).sum() if defined else math.inf)
        unstable.reshape(shape)[:, 1] |= (above < 0) ^ (below < 0) ^ (defined and mean < 0)
    instability, eid = float(probabilities[unstable].sum()), float(probabilities[~unstable].sum())
    return Score(pairing, math.hypot(*variances), eid, bool((minors > 0).all()), instability)
