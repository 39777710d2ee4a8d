"""A paired matrix as irreducible blocks that are free of units."""

from typing import NamedTuple

import numpy as np

from looppair.base.aliases import Bools, Floats, Ints
from looppair.base.tolerances import SINGULAR
from looppair.criterion.blocks import block_members

_SWEEPS = 30
_POWER_STEPS = 60


class LoopBlock(NamedTuple):
    """Loops that all affect one another, and their gains scaled to a unit diagonal and balanced."""

    loops: Ints
    matrix: Floats


def loop_blocks(matrix: Floats) -> list[LoopBlock]:
    """The blocks of a matrix with a non-zero diagonal, over which all its principal minors factor."""
    gains = np.asarray(matrix, dtype=float)
    return [LoopBlock(loops, _unit_free(gains[np.ix_(loops, loops)])) for loops in block_members(gains != 0)]


def is_singular(matrices: Floats) -> Bools:
    """For balanced matrices, one or a stack of them."""
    values = np.linalg.svd(matrices, compute_uv=False)
    return np.asarray(values[..., -1] <= SINGULAR * values[..., 0])


def perron_bound(matrices: Floats) -> Floats:
    """An upper bound, tight in practice, on the spectral radius of non-negative matrices (Collatz)."""
    vector = np.ones((*matrices.shape[:-1], 1))
    steps = _POWER_STEPS if matrices.ndim == 2 else _POWER_STEPS // 6
    for _ in range(steps):
        image = matrices @ vector
        # The shift keeps the vector positive and stops it cycling.
        vector = image / (image.max(axis=-2, keepdims=True) + np.finfo(float).tiny) + vector / 8
        vector /= vector.max(axis=-2, keepdims=True)
    return np.asarray((matrices @ vector / vector).max(axis=(-2, -1)))


def sign_patterns(size: int) -> Floats:
    """All vectors of +1 and -1 that end in +1, one to a row."""
    return np.asarray(1.0 - 2 * (np.arange(2 ** (size - 1))[:, None] >> np.arange(size) & 1))


def _unit_free(block: Floats) -> Floats:
    if len(block) == 1:
        return np.ones((1, 1))
    present = block != 0
    logs = np.log(np.abs(block), where=present, out=np.zeros(block.shape))
    logs = np.where(present, logs - np.diag(logs), 0)
    # The least-squares fit of the logarithms absorbs the units exactly; the sweeps then lower the norm.
    links = present.astype(float) + present.T
    laplacian = np.diag(links.sum(axis=1)) - links + 1
    shift = np.linalg.solve(laplacian, logs.sum(axis=0) - logs.sum(axis=1))
    logs = np.where(present, logs + shift[:, None] - shift, -np.inf)
    np.fill_diagonal(logs, -np.inf)
    squares, weights = np.exp(2 * (logs - logs.max())) + 1e-200, np.ones(len(block))
    np.fill_diagonal(squares, 0)
    for _ in range(_SWEEPS):
        weights = np.sqrt(weights * np.sqrt((weights @ squares) / (squares @ (1 / weights))))
    shift = np.log(weights) / 2
    signs = np.sign(block) * np.sign(np.diag(block))
    return np.asarray(signs * np.exp(logs + shift[:, None] - shift) + np.eye(len(block)))
