"""What decentralised control does to set-point changes and disturbances."""

import numpy as np

from looppair.base.aliases import Floats
from looppair.criterion.scaling import log_scales


def prga(matrix: Floats) -> Floats:
    """The performance relative gain array diag(A) inv(A) of a paired matrix.

    Its diagonal is the RGA's; the rest depends on the outputs' units (Skogestad and Postlethwaite 2005,
    section 10.6).
    """
    gains = np.asarray(matrix, dtype=float)
    rows, columns = (np.rint(scales).astype(np.int32) for scales in log_scales(gains))
    scaled = np.ldexp(gains, rows[:, None] + columns)
    return np.asarray(np.ldexp(np.diag(scaled)[:, None] * np.linalg.inv(scaled), rows - rows[:, None]))


def cldg(matrix: Floats, disturbance_gain: Floats) -> Floats:
    """The closed-loop disturbance gain PRGA Gd, outputs by disturbances."""
    return np.asarray(prga(matrix) @ disturbance_gain)


def rdg(matrix: Floats, disturbance_gain: Floats) -> Floats:
    """The relative disturbance gain CLDG / Gd, elementwise; NaN where Gd is zero.

    Above 1 in magnitude, the interaction makes the disturbance harder for that loop to reject.
    """
    direct = np.asarray(disturbance_gain, dtype=float)
    return np.asarray(cldg(matrix, direct) / np.where(direct != 0, direct, np.nan))
