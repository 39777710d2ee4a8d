"""Each loop's worst order of failures, after He, Cai and Li (2005)."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from looppair.analysis.paired_matrix import Paired, as_paired
from looppair.base.aliases import Bools, Floats, Ints
from looppair.base.errors import InputError
from looppair.base.tolerances import SINGULAR, TIE
from looppair.criterion.paired import is_singular, loop_blocks

_SMALLEST_PIVOT = 1e-7
"""Rank-one updates past a smaller pivot would lose half their digits."""

MAX_MINOR_LOOPS = 12
"""Blocks up to this size use determinants, which also cope with singular subsystems."""

MAX_PATH_ENTRIES = 4_000_000
"""Loops squared times failures followed. Paths are complete in blocks of up to 159 loops."""


@dataclass(frozen=True)
class FailurePath:
    """The failures that lower one loop's gain fastest.

    `failed` lists other loops in the order they fail. Loops outside this one's irreducible block cannot
    change its gain and are left out. `ri` is the relative interaction before any failure and after each,
    infinite where the other closed loops are singular. `complete` is false if the path was cut short.
    """

    failed: tuple[int, ...]
    ri: tuple[float, ...]
    complete: bool = True

    @property
    def dris(self) -> tuple[float, ...]:
        """The decomposed relative interaction sequence: how far each failure lowers `ri`."""
        return tuple(0.0 if before == after else before - after for before, after in pairwise(self.ri))

    @property
    def tolerates_one(self) -> bool:
        """Whether the gain keeps its open-loop sign with no failure and with any one. This is exact."""
        return all(-1 < value < math.inf for value in self.ri[:2])

    @property
    def tolerates_many(self) -> bool:
        """Whether it keeps its sign all along this path. Other orders of failure may still reverse it."""
        return all(-1 < value < math.inf for value in self.ri)


def failure_paths(matrix: Paired) -> tuple[FailurePath, ...]:
    """The greedy worst order of failures of each loop of a paired matrix.

    The relative interaction on loop i with the loops S closed is g_i(S) / a_ii - 1, and each step opens
    the loop that lowers it most (He, Cai and Li 2005, eqs 17, 23 and 24). The paths explain a loss of
    integrity but cannot rule one out.
    """
    paths = {}
    for loops, block in as_paired(matrix).blocks:
        found = _by_minors(block) if len(loops) <= MAX_MINOR_LOOPS else _by_updates(block)
        for loop, (failed, ri) in zip(loops, found, strict=True):
            paths[loop] = FailurePath(tuple(loops[failed].tolist()), tuple(ri), len(ri) == len(loops))
    return tuple(paths[loop] for loop in sorted(paths))


def dria(matrix: Floats, loop: int) -> Floats:
    """The decomposed relative interaction array of `loop`, over the other loops in their order.

    Entry k, l is -a_ki a_il / a_ii times entry l, k of the inverse of the matrix without loop i (He, Cai
    and Li 2005, eqs 3 and 5). The entries sum to the loop's relative interaction.
    """
    loops, block = next(found for found in loop_blocks(matrix) if loop in found.loops)
    own, others = np.flatnonzero(loops == loop)[0], np.flatnonzero(loops != loop)
    values = np.zeros(np.shape(matrix))
    if len(others):
        rest = block[np.ix_(others, others)]
        if is_singular(rest):
            raise InputError(
                f"Loop {loop + 1} has no DRIA: the other loops are singular without it, so its relative "
                "gain is zero. Choose another pairing."
            )
        terms = -np.outer(block[others, own], block[own, others]) * np.linalg.inv(rest).T
        values[np.ix_(loops[others], loops[others])] = terms
    return np.delete(np.delete(values, loop, axis=0), loop, axis=1)


def _lowest(values: Floats) -> np.typing.NDArray[np.intp]:
    """Along the last axis; the first of those that tie."""
    least = values.min(axis=-1, keepdims=True)
    return np.asarray(np.argmax(values <= least + TIE * (1 + np.abs(least)), axis=-1))


def _by_minors(block: Floats) -> list[tuple[list[int], list[float]]]:
    """All loops at once. Axis 0 of every array is the loop whose path it is."""
    size = len(block)
    loops = np.arange(size)
    closed = _each_left_out(size)
    failed, ri = np.zeros((size, size - 1), int), np.zeros((size, size))
    ri[:, :1] = _interactions(block, closed[:, None])
    for step in range(size - 1):
        scenarios = closed[:, _each_left_out(closed.shape[1])]
        options = _interactions(block, scenarios)
        worst = _lowest(options)
        failed[:, step], ri[:, step + 1], closed = closed[loops, worst], options[loops, worst], scenarios[loops, worst]
    return list(zip(failed.tolist(), ri.tolist(), strict=True))


def _each_left_out(count: int) -> Ints:
    """Row k lists all indices below `count` but k."""
    kept = np.arange(count - 1)
    return np.asarray(kept + (kept >= np.arange(count)[:, None]))


def _interactions(block: Floats, scenarios: Ints) -> Floats:
    """`scenarios` holds the other closed loops: for each loop of the block, several sets of one size."""
    if not scenarios.shape[2]:
        return np.zeros(scenarios.shape[:2])
    members = np.insert(scenarios, 0, np.arange(len(block))[:, None], axis=2)
    with_loop = block[members[..., None], members[..., None, :]]
    (top, lost), (bottom, undefined) = _determinants(with_loop), _determinants(with_loop[..., 1:, 1:])
    return np.where(lost, 0, np.divide(top, bottom, out=np.full(top.shape, np.inf), where=~undefined)) - 1


def _determinants(matrices: Floats) -> tuple[Floats, Bools]:
    """The determinants, and which matrices are singular. Singular values are computed only for a small determinant."""
    values = np.linalg.det(matrices)
    with np.errstate(over="ignore"):
        singular = np.abs(values) <= 2 * SINGULAR * np.linalg.norm(matrices, axis=(-2, -1)) ** matrices.shape[-1]
    if singular.any():
        singular[singular] = is_singular(matrices[singular])
    return values, singular


def _by_updates(block: Floats) -> list[tuple[list[int], list[float]]]:
    """All loops at once. Loop i's gain is 1 / P_ii, and a failure is a rank-one update of P, the inverse.

    Axis 0 of every array is the loop whose path it is. A path ends where the closed loops are singular.
    """
    size = len(block)
    steps = min(size - 1, max(1, MAX_PATH_ENTRIES // size**2))
    inverse, loops = np.linalg.inv(block), np.arange(size)
    rows, columns, diagonals = inverse.copy(), inverse.T.copy(), np.tile(np.diag(inverse), (size, 1))
    terms, gone = np.abs(diagonals), np.eye(size, dtype=bool)
    lefts, rights = np.zeros((2, size, steps, size))
    failed, gains = np.zeros((size, steps), int), np.zeros((size, steps + 1))
    lengths, alive = np.zeros(size, int), np.ones(size, bool)
    with np.errstate(all="ignore"):
        gains[:, 0] = 1 / np.diag(inverse)
        for step in range(steps):
            options = diagonals / (diagonals[loops, loops, None] * diagonals - rows * columns)
            worst = _lowest(np.where(gone | ~np.isfinite(options), np.inf, options))
            failed[:, step], gains[:, step + 1] = worst, options[loops, worst]
            alive &= ~gone[loops, worst]
            lengths += alive
            pivots = diagonals[loops, worst]
            gains[np.abs(pivots) <= 1e-14 * terms[loops, worst], step + 1] = 0
            alive &= np.abs(pivots) > _SMALLEST_PIVOT * terms[loops, worst]
            left = inverse.T[worst] - (rights[loops, None, :step, worst] @ lefts[:, :step])[:, 0]
            right = inverse[worst] - (lefts[loops, None, :step, worst] @ rights[:, :step])[:, 0]
            right /= pivots[:, None]
            lefts[:, step], rights[:, step], gone[loops, worst] = left, right, True
            rows -= left[loops, loops, None] * right
            columns -= right[loops, loops, None] * left
            diagonals -= left * right
            terms += np.abs(left * right)
    gains[:, size - 1 :] = 1
    return [(failed[i, :length].tolist(), (gains[i, : length + 1] - 1).tolist()) for i, length in enumerate(lengths)]
