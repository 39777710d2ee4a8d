"""Any model as differential equations driven by delayed inputs."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from looppair.types import Floats


def companion(
    numerator: Sequence[float] | Floats, denominator: Sequence[float] | Floats
) -> tuple[Floats, Floats, Floats, float]:
    """The balanced controllable form a, b, c, d of a proper fraction, with b and c as vectors."""
    order = len(denominator) - 1
    bottom = np.asarray(denominator) / denominator[0]
    top = np.concatenate([np.zeros(order + 1 - len(numerator)), numerator]) / denominator[0]
    a, scales = np.eye(order, k=-1), np.ones(order)
    a[:1] = -bottom[1:]
    if order > 1:
        a, (scales, _) = linalg.matrix_balance(a, permute=False, separate=True)
    return a, (np.arange(order) == 0) / scales, (top[1:] - top[0] * bottom[1:]) * scales, float(top[0])
