"""What decentralised control does to set-point changes and disturbances, at steady state or at a frequency."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from looppair.analysis.paired_matrix import Paired, as_paired


def prga(matrix: Paired) -> NDArray[Any]:
    """The performance relative gain array diag(A) inv(A) of a paired matrix.

    Its diagonal is the RGA's; the rest depends on the outputs' units (Skogestad and Postlethwaite 2005,
    section 10.6).
    """
    return as_paired(matrix).prga


def cldg(matrix: Paired, disturbance_gain: NDArray[Any]) -> NDArray[Any]:
    """The closed-loop disturbance gain PRGA Gd, outputs by disturbances."""
    return np.asarray(prga(matrix) @ disturbance_gain)


def rdg(matrix: Paired, disturbance_gain: NDArray[Any]) -> NDArray[Any]:
    """The relative disturbance gain CLDG / Gd, elementwise; NaN where Gd is zero.

    Above 1 in magnitude, the interaction makes the disturbance harder for that loop to reject.
    """
    direct = np.asarray(disturbance_gain)
    closed = cldg(matrix, direct)
    return np.asarray(np.divide(closed, direct, out=np.full_like(closed, np.nan), where=direct != 0))
