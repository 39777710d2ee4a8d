"""The sign of one minor, beyond doubt: in floating point where that is safe, else in exact arithmetic."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from looppair.base.aliases import Floats, Ints
from looppair.base.tolerances import SAFE_CONDITION
from looppair_formulations.matching import perfect_matching

MAX_RATIONAL_LOOPS = 120
"""An exact determinant of this size takes about a tenth of a second, and an inverse some seconds."""

_WORK = 4 * MAX_RATIONAL_LOOPS**3
_WORK_OF_A_CALL = 15**3


def is_decimal(gains: Floats) -> bool:
    """Whether the gains may have been typed: all have at most the 15 digits that survive as a float."""
    return all(float(f"{gain:.15g}") == gain for gain in gains.flat)


def rational(gains: Floats) -> Any:
    """The matrix that `gains` stands for: the decimals if they were typed, else the floats to their last bit."""
    from flint import fmpq, fmpq_mat

    values = gains.ravel().tolist()
    fractions = map(Fraction, map(repr, values) if is_decimal(gains) else values)
    return fmpq_mat(*gains.shape, [fmpq(*fraction.as_integer_ratio()) for fraction in fractions])


class Signs:
    """Of the principal minors of a balanced matrix of positive diagonal. `typed` is the same in the user's units."""

    def __init__(self, paired: Floats, typed: Floats | None = None) -> None:
        self.paired, self._typed = paired, paired if typed is None else typed
        self._work_left = _WORK

    def minor(self, closed: Sequence[int] | Ints) -> float | None:
        """A value whose sign is certain; None once a second or so has gone on such checks."""
        places = np.ix_(np.asarray(closed, dtype=int), np.asarray(closed, dtype=int))
        matrix = self.paired[places]
        if len(matrix) < 2:
            return float(matrix.prod())
        if self._work_left <= 0:
            return None
        values = np.linalg.svd(matrix, compute_uv=False)
        self._work_left -= min(max(_WORK_OF_A_CALL, len(matrix) ** 3 // 20), _WORK // 16)
        if values[0] < SAFE_CONDITION * values[-1]:
            sign, logarithm = np.linalg.slogdet(matrix)
            return float(sign * np.exp(np.clip(logarithm, -700, 700)))
        if perfect_matching(matrix != 0) is None:
            return 0.0
        self._work_left -= len(matrix) ** 3
        if len(matrix) > MAX_RATIONAL_LOOPS or self._work_left < 0:
            return None
        determinant = rational(self._typed[places]).det()
        # Balancing multiplied the diagonal, and so the determinant, by powers of two.
        shift = int((np.frexp(np.diag(matrix))[1] - np.frexp(np.diag(self._typed[places]))[1]).sum())
        value = Fraction(int(determinant.p), int(determinant.q)) * Fraction(2) ** shift
        if value == 0:
            return 0.0
        # A minor that is too small for a float must still keep its sign.
        return float(value) or (1e-300 if value > 0 else -1e-300)

    def fails(self, closed: Sequence[int] | Ints) -> bool:
        """Whether the minor is certainly not positive."""
        minor = self.minor(closed)
        return minor is not None and minor <= 0

    def holds(self, closed: Sequence[int] | Ints) -> bool:
        """Whether it is certainly positive."""
        return (self.minor(closed) or 0) > 0
