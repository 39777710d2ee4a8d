"""The RGA of any matrix: real or complex, square or not."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from looppair.base.aliases import Floats
from looppair.base.tolerances import SINGULAR
from looppair.criterion.scaling import coupling_strengths, log_scales
from looppair_formulations.matching import usable_pairs

MAX_ITERATIONS = 60

_SETTLED = 1e-12
_SWEEPS = 2000


def relative_array(matrix: NDArray[Any]) -> NDArray[Any]:
    """matrix * inv(matrix).T, by the pseudo-inverse if it is not square. All NaN if there is no inverse."""
    undefined = np.full(matrix.shape, np.nan, dtype=matrix.dtype)
    if not np.isfinite(matrix).all() or not matrix.any():
        return undefined
    if matrix.shape[0] != matrix.shape[1]:
        scaled = _short_side_scaled(matrix)
        return np.asarray(scaled * np.linalg.pinv(scaled, rtol=SINGULAR).T)
    usable = usable_pairs(matrix != 0)
    if not usable.any():
        return undefined
    rows, columns = log_scales(np.abs(matrix) * usable)
    scaled = matrix * usable * np.exp2(np.rint(rows))[:, None] * np.exp2(np.rint(columns))
    values = np.linalg.svd(scaled, compute_uv=False)
    return undefined if values[-1] <= SINGULAR * values[0] else scaled * np.linalg.inv(scaled).T


def rank(matrix: Floats) -> int:
    """As the pseudo-inverse sees it."""
    return int(np.linalg.matrix_rank(_short_side_scaled(matrix), rtol=SINGULAR))


def iterated(rga: Floats) -> tuple[Floats, bool]:
    """The RGA of the RGA, and so on, and whether it settled."""
    for _ in range(MAX_ITERATIONS):
        try:
            following = rga * np.linalg.inv(rga).T
        except np.linalg.LinAlgError:
            break
        if not np.abs(following.sum(axis=1) - 1).max() < 1e-6:
            break
        following[np.abs(following) < _SETTLED**2] = 0
        if np.abs(following - rga).max() < _SETTLED:
            return following.round(12), True
        rga = following
    return rga, False


def doubly_stochastic(sizes: Floats) -> Floats | None:
    """Scaled until each row and column sums to 1, which takes out all units. None if no scaling does that."""
    if sizes.shape[0] != sizes.shape[1] or not (usable := usable_pairs(sizes > 0)).any():
        return None
    scaled = coupling_strengths(sizes * usable)
    for _ in range(_SWEEPS):
        if np.abs((sums := scaled.sum(axis=0)) - 1).max() < _SETTLED:
            break
        scaled /= sums
        scaled /= scaled.sum(axis=1, keepdims=True)
    return scaled


def _short_side_scaled(matrix: NDArray[Any]) -> NDArray[Any]:
    """At full rank the array does not depend on the units of the shorter side, so those are removed."""
    peaks = np.abs(matrix).max(axis=int(matrix.shape[0] < matrix.shape[1]), keepdims=True)
    return np.asarray(matrix / np.where(peaks > 0, peaks, 1))
