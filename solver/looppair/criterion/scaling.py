"""Removing the units from a gain matrix."""

import numpy as np

from looppair.base.aliases import Floats

_SWEEPS = 300
_SETTLED = 1e-4


def log_scales(gain: Floats) -> tuple[Floats, Floats]:
    """Base-2 logarithms of the row and column factors that make `abs(gain)` doubly stochastic.

    The sweeps start from a least-squares fit of the logarithms. That fit absorbs any change of units
    exactly, so the scaled matrix does not depend on them however early the sweeps stop.
    """
    present = gain != 0
    logs = np.log2(np.abs(gain), where=present, out=np.zeros(gain.shape))
    links = present.astype(float)
    shares = links / np.maximum(links.sum(axis=1, keepdims=True), 1)
    normal = np.diag(links.sum(axis=0)) - links.T @ shares
    columns = np.linalg.lstsq(normal, shares.T @ logs.sum(axis=1) - logs.sum(axis=0), rcond=1e-12)[0]
    rows = -(shares * (logs + columns)).sum(axis=1)

    exponents = np.where(present, logs + rows[:, None] + columns, -np.inf)
    peaks = np.where(present.any(axis=1), exponents.max(axis=1), 0)
    sizes = np.exp2(exponents - peaks[:, None])
    row_factors, column_factors = np.ones(len(rows)), np.ones(len(columns))
    aspect = max(present.any(axis=1).sum(), 1) / max(present.any(axis=0).sum(), 1)
    for _ in range(_SWEEPS):
        previous = row_factors
        column_factors = _reciprocal(row_factors @ sizes) * aspect
        row_factors = _reciprocal(sizes @ column_factors)
        # A pattern that cannot be balanced drives some factors apart without end, upwards or downwards.
        if np.abs(np.log(row_factors / previous)).max() < _SETTLED or np.abs(np.log10(row_factors)).max() > 100:
            break
    return rows - peaks + np.log2(row_factors), columns + np.log2(column_factors)


def balanced(gain: Floats) -> Floats:
    """`gain` with rows and columns of like size. The factors are powers of two, so nothing is rounded."""
    rows, columns = (np.rint(scales).astype(np.int32) for scales in log_scales(gain))
    return np.asarray(np.ldexp(gain, rows[:, None] + columns))


def coupling_strengths(gain: Floats) -> Floats:
    """Each gain's share of its row and its column, between 0 and 1 and free of units."""
    rows, columns = log_scales(gain)
    logs = np.log2(np.abs(gain), where=gain != 0, out=np.full(gain.shape, -np.inf))
    return np.asarray(np.exp2(logs + rows[:, None] + columns))


def _reciprocal(sums: Floats) -> Floats:
    return 1 / np.where(sums > 0, sums, 1)
