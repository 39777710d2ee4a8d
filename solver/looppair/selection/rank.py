"""What the whole non-square gain says before any search: its rank, and each output's weight in it."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import qr

from looppair.base.aliases import Floats, Ints
from looppair.base.tolerances import SINGULAR
from looppair.criterion.scaling import balanced

_INVOLVED = 1e-6
"""A column with a smaller share in the null space is there by rounding."""


class Dependence(NamedTuple):
    """`involved` columns take part in some dependence; without the `redundant` ones none is left."""

    rank: int
    involved: tuple[int, ...]
    redundant: tuple[int, ...]


def column_dependence(gain: Floats) -> Dependence:
    """Judged in balanced units, for a matrix with no more columns than rows."""
    _, values, directions = np.linalg.svd(balanced(gain), full_matrices=False)
    rank = int(np.count_nonzero(values > SINGULAR * values[0]))
    null_space = directions[rank:]
    if not len(null_space):
        return Dependence(rank, (), ())
    involved = np.flatnonzero(np.linalg.norm(null_space, axis=0) > _INVOLVED)
    redundant = np.sort(qr(null_space, mode="r", pivoting=True)[1][: len(null_space)])
    return Dependence(rank, tuple(involved.tolist()), tuple(redundant.tolist()))


def can_complete(gain: Floats, required: Ints, size: int) -> bool:
    """Whether some set of this size that holds the required rows has the full rank, if the whole gain has."""
    values = np.linalg.svd(balanced(gain[required]), compute_uv=False) if len(required) else np.zeros(1)
    return bool(np.count_nonzero(values > SINGULAR * values[0]) + size - len(required) >= gain.shape[1])


def rga_row_sums(gain: Floats, dependence: Dependence) -> Floats:
    """Row sums of G * pinv(G).T: the squared lengths of the rows of an orthonormal basis of its range."""
    independent = np.delete(gain, list(dependence.redundant), axis=1)
    return np.asarray((np.linalg.qr(independent)[0] ** 2).sum(axis=1) * gain.any(axis=1))
