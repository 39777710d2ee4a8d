"""The criterion without a cost: the smallest singular value of the gain in spans."""

from collections.abc import Sequence

import numpy as np

from looppair.base.aliases import Floats, Ints
from looppair.base.errors import InputError
from looppair.selection.problem import Problem

_NOISE = 1e-14
"""Singular values are known only to about this share of the largest, so a smaller one counts as zero."""


def gain_problem(
    gain: Floats, output_spans: Sequence[float] | None, input_spans: Sequence[float] | None, required: Ints
) -> tuple[Problem, float]:
    """The problem, whose gain is divided by its norm so that no square overflows, and that norm."""
    with np.errstate(over="ignore"):
        scaled = gain * np.asarray(input_spans or 1.0) / np.reshape(output_spans or 1.0, (-1, 1))
    size = float(np.linalg.norm(scaled, 2)) if np.isfinite(scaled).all() else np.inf
    if not np.isfinite(size):
        raise InputError("The scaled gains overflow. Check the spans.")
    rows = np.ascontiguousarray(scaled / (size or 1.0))
    return Problem(rows, 0, required, pattern=rows, negligible=_NOISE, floor=_NOISE), size


def ceiling(gain: Floats) -> float:
    """An upper bound on the smallest singular value of any square set of rows.

    That value is at most the whole gain's, and at most the length of the set's shortest row.
    """
    lengths = np.sort(np.linalg.norm(gain, axis=1))
    return float(min(np.linalg.svd(gain, compute_uv=False)[-1], lengths[-gain.shape[1]]))
