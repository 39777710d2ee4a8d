"""Lower bounds on the gain error under which a block stays DCLI, for blocks whose submatrices are too many to list."""

import numpy as np

from looppair.base.aliases import Floats
from looppair.base.tolerances import DEFINITE
from looppair.criterion.certificates import stabilising_similarity
from looppair.criterion.paired import loop_blocks, perron_bound

MAX_LYAPUNOV_LOOPS = 300

_WORK = 10_000_000
"""Steps times loops cubed, in the search for a Lyapunov scaling."""


def certified_margin(paired: Floats, enough: float = 1.0) -> float:
    """0 if none is proved. The dearer bound is skipped once the cheaper one is above `enough`."""
    least = 1.0
    for _, block in loop_blocks(paired):
        if (block * block.T - np.eye(len(block)) >= 1).any():
            return 0.0
        bound = _dominance_bound(block)
        least = min(least, bound if bound > enough else max(bound, _lyapunov_bound(block)))
    return least


def _dominance_bound(block: Floats) -> float:
    radius = float(perron_bound(np.abs(block) - np.eye(len(block))))
    return max(0.0, (1 - radius) / (1 + radius) - DEFINITE)


def _lyapunov_bound(block: Floats) -> float:
    """Ascend over diagonal scalings. Every step gives a sound bound, so it may stop anywhere."""
    if len(block) > MAX_LYAPUNOV_LOOPS:
        return 0.0
    if _definite_margin(block)[0] <= 0:
        if (similar := stabilising_similarity(block)) is None:
            return 0.0
        block = similar
    logs, rate = np.zeros(len(block)), 0.5
    best, gradient = _definite_margin(block)
    for _ in range(int(np.clip(_WORK / len(block) ** 3, 8, 120))):
        trial = logs + rate * gradient / (np.abs(gradient).max() or 1)
        value, slope = _definite_margin(block * np.exp(trial[:, None] - trial))
        # Averaging the slopes follows the ridge where the least eigenvalues cross.
        gradient = (gradient + slope) / 2
        if value > best:
            best, logs, rate = value, trial, min(1.0, rate * 1.3)
        else:
            rate *= 0.7
    return max(0.0, best - DEFINITE)


def _definite_margin(block: Floats) -> tuple[float, Floats]:
    """An error below which block + block.T stays positive definite, and which way to rescale for more."""
    spread = np.abs(block) + np.abs(block).T
    scales = 1 / np.sqrt(spread.sum(axis=1))
    values, vectors = np.linalg.eigh((block + block.T) * np.outer(scales, scales))
    weights = np.exp(-30 * (values - values[0]) / (values[-1] - values[0] + DEFINITE))
    worst = vectors * scales[:, None] * np.sqrt(weights / weights.sum())
    moments = worst @ worst.T
    shares = block * moments - values[0] * np.abs(block) * (np.diag(moments)[:, None] + np.diag(moments)) / 2
    return float(values[0]), shares.sum(axis=1) - shares.sum(axis=0)
