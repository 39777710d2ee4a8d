"""Inverses by the batch, each with a bound on its errors."""

import numpy as np

from looppair.base.aliases import Bools, Floats
from looppair.base.tolerances import TRUSTED_PIVOT

_LARGEST_RESIDUAL = 1e-6
_SAFETY = 30


def bounded_inverses(matrices: Floats) -> tuple[Floats, Floats, Bools]:
    """Transposed, with terms that cover the errors which their residuals allow; and which have small residuals."""
    size = matrices.shape[-1]
    with np.errstate(all="ignore"):
        regular = np.linalg.slogdet(matrices)[0] != 0
        inverses = np.linalg.inv(np.where(regular[:, None, None], matrices, np.eye(size)))
        sizes = np.abs(inverses)
        rounding = (size + 2) * np.finfo(float).eps * np.abs(matrices) @ sizes
        residuals = np.abs(np.eye(size) - matrices @ inverses) + rounding
        errors = sizes @ residuals
        norms = residuals.sum(axis=1).max(axis=1)
        terms = sizes + _SAFETY * (errors + (norms * errors.max(axis=(1, 2)))[:, None, None]) / TRUSTED_PIVOT
    return np.ascontiguousarray(inverses.mT), np.ascontiguousarray(terms.mT), regular & (norms < _LARGEST_RESIDUAL)
