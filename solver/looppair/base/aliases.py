"""Type aliases shared by all layers."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

Pairing = tuple[int, ...]
"""The 0-based input of each output."""

Reference = int | str
"""An output or input, by 0-based index or by name."""

Interval = tuple[float, float]
Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason = Literal["complete", "time_limit", "interrupted", "too_large"]
