"""The radius of a square matrix: the least relative error in all its entries that can make it singular.

docs/method-robustness.md has the proofs. The matrices here are regular, and roughly balanced.
"""

from typing import NamedTuple

import numpy as np

from looppair.base.aliases import Bools, Floats
from looppair.base.tolerances import RADIUS_GAP, RADIUS_ROUNDING, TIE
from looppair.criterion.blocks import block_members
from looppair.criterion.paired import sign_patterns
from looppair_formulations.matching import perfect_matching

MAX_EXACT_SIZE = 16
"""Up to here every sign pattern of the rows is tried, which closes the gap between the bounds."""

_MOST_DECOMPOSED = 400  # Rows. Larger matrices get neither eigenvalues nor singular values.
_STARTS = 12
_ASCENTS = 4
_POWER_STEPS = 8
_NEWTON_STEPS = 12
_ROUNDS = 12
_MOST_CORNERS = 2048
_ALL_CORNERS_SIZE = 3
_WIDEST_BLUR = 0.3
_REAL = 1e-12  # Rounding can split a double real eigenvalue into a pair this far from the axis.


class Radius(NamedTuple):
    """Bounds on the radius. No error below `lower` makes the matrix singular.

    `errors` holds a relative error for each entry, none above `upper`, which together do make it singular. It is None
    if no error below 100 % is known to do so.
    """

    lower: float
    upper: float
    errors: Floats | None = None

    @property
    def exact(self) -> bool:
        return self.lower >= self.upper * (1 - 2 * RADIUS_GAP)

    def clears(self, error: float) -> bool | None:
        """Whether the matrix stays regular under every error up to this one. None if the bounds cannot tell."""
        if refutes(self.upper, error):
            return False
        return True if self.lower > error else None


class _Witnesses(NamedTuple):
    """For a stack of matrices A, each A - radius diag(rows) abs(A) diag(columns) is singular, unless radius is 1."""

    radii: Floats
    rows: Floats
    columns: Floats


def refutes(upper: Floats | float, error: float) -> Bools:
    """Whether these upper bounds lie within the error. A tie counts as a failure."""
    return np.asarray(upper <= error * (1 + TIE))


def inverted(matrices: Floats) -> Floats:
    return np.asarray(np.linalg.inv(matrices), dtype=float)


def floors(matrices: Floats, inverses: Floats) -> Floats:
    """A lower bound for each of a stack: one over a bound on the spectral radius of abs(inverse) abs(matrix)."""
    sizes, inverse_sizes = np.abs(matrices), np.abs(inverses)
    vector = np.ones((*matrices.shape[:-1], 1))
    for _ in range(_ASCENTS):
        vector = inverse_sizes @ (sizes @ vector)
        vector /= vector.max(axis=-2, keepdims=True)
    growth = (inverse_sizes @ (sizes @ vector) / vector).max(axis=(-2, -1))
    return np.asarray(np.maximum(1 / growth - RADIUS_ROUNDING, 0))


def ceilings(matrices: Floats, inverses: Floats) -> Floats:
    """An upper bound for each of a stack, from the errors that its largest relative gain points to.

    The smallest matrices get all the sign patterns.
    """
    count, size = matrices.shape[:2]
    if size <= _ALL_CORNERS_SIZE:
        signs = sign_patterns(size)
        matrices, inverses = (np.repeat(each, len(signs) ** 2, axis=0) for each in (matrices, inverses))
        rows, columns = np.repeat(signs, len(signs), axis=0), np.tile(signs, (len(signs), 1))
        found = _at_corners(matrices, inverses, np.tile(rows, (count, 1)), np.tile(columns, (count, 1)))
        return np.asarray(found.radii.reshape(count, -1).min(axis=1))
    strongest = np.abs(matrices * inverses.mT).reshape(count, -1).argmax(axis=1)
    vectors = inverses[np.arange(count), :, strongest // size]
    rows, vectors = _ascend(matrices, inverses, vectors, inverses[np.arange(count), strongest % size], _ASCENTS)
    return _at_corners(matrices, inverses, rows, _signs(vectors)).radii


def perron_vectors(matrix: Floats, inverse: Floats) -> tuple[Floats, Floats]:
    """Left and right, of abs(inverse) abs(matrix)."""
    sizes, inverse_sizes = np.abs(matrix), np.abs(inverse)
    left = right = np.ones(len(matrix))
    for _ in range(5 * _POWER_STEPS):
        before, left, right = right, left @ inverse_sizes @ sizes, inverse_sizes @ (sizes @ right)
        left, right = left / left.max(), right / right.max()
        if np.abs(right / before - 1).max() < 1e-4:
            break
    return left, right


def radius(matrix: Floats, enough: float = 1.0, refuted: float = 0.0) -> Radius:
    """The work stops once the lower bound is above `enough`, or the upper one is within `refuted`."""
    if matrix.all():
        return _irreducible_radius(matrix, enough, refuted)
    matching = perfect_matching(matrix != 0)
    assert matching is not None
    least = Radius(1.0, 1.0)
    for rows in block_members(matrix[:, matching] != 0):
        places = np.ix_(rows, matching[rows])
        own = _irreducible_radius(matrix[places], min(enough, least.upper), refuted)
        least = least._replace(lower=min(least.lower, own.lower))
        if own.upper < least.upper:
            errors = np.zeros(matrix.shape)
            errors[places] = own.errors
            least = Radius(least.lower, own.upper, errors)
    return least


def _irreducible_radius(matrix: Floats, enough: float, refuted: float) -> Radius:
    if _is_regular_by_signs(matrix):
        return Radius(1.0, 1.0)
    inverse = inverted(matrix)
    left, right = perron_vectors(matrix, inverse)
    lower = _norm_bound(matrix, inverse, left, right)
    if lower > enough:
        return Radius(lower, 1.0)
    found = _best_of_several(matrix, inverse)._replace(lower=lower)
    if found.exact or len(matrix) > MAX_EXACT_SIZE:
        return found._replace(lower=min(lower, found.upper))
    return _over_all_rows(matrix, inverse, np.abs(matrix) @ right, found, enough, refuted)


def _is_regular_by_signs(matrix: Floats) -> bool:
    """Whether all the terms of the determinant have one sign. Glynn's formula counts them."""
    if len(matrix) > MAX_EXACT_SIZE or (len(matrix) > 2 and matrix.all()):
        return False
    signs = sign_patterns(len(matrix))
    terms = (signs.prod(axis=1) * (signs @ (matrix != 0)).prod(axis=1)).mean()
    return bool(abs(np.linalg.det(np.sign(matrix))) > terms - 0.5)


def _norm_bound(matrix: Floats, inverse: Floats, left: Floats, right: Floats) -> float:
    """Scaled by the Perron vectors, the product of the two norms is at most the Perron root, and often far less."""
    sizes = np.abs(matrix)
    growth = float((np.abs(inverse) @ (sizes @ right) / right).max())
    if 2 < len(matrix) <= _MOST_DECOMPOSED:
        columns, rows = np.sqrt(right / left), np.sqrt(left @ np.abs(inverse) / (sizes @ right))
        scaled = np.stack([sizes * rows[:, None] * columns, inverse / columns[:, None] / rows])
        growth = min(growth, float(np.linalg.svd(scaled, compute_uv=False)[:, 0].prod()))
    return max(1 / growth - RADIUS_ROUNDING, 0.0)


def _signs(values: Floats) -> Floats:
    return np.where(values < 0, -1.0, 1.0)


def _ascend(matrices: Floats, inverses: Floats, right: Floats, left: Floats, steps: int) -> tuple[Floats, Floats]:
    """Iterate towards the left and right null vectors of the nearest singular matrix.

    Return the signs of the left vector, and the right vector itself.
    """
    sizes = np.abs(matrices)
    for _ in range(steps):
        right = np.matvec(inverses, _signs(left) * np.matvec(sizes, np.abs(right)))
        left = np.vecmat(_signs(right) * np.vecmat(np.abs(left), sizes), inverses)
        right, left = (each / np.abs(each).max(axis=-1, keepdims=True) for each in (right, left))
    return _signs(left), right


def _at_corners(matrices: Floats, inverses: Floats, rows: Floats, columns: Floats) -> _Witnesses:
    """How far each matrix can move along these signs, either way, before it is singular."""
    values = np.linalg.eigvals(inverses @ (rows[:, :, None] * np.abs(matrices) * columns[:, None, :]))
    real = np.where(np.abs(values.imag) <= _REAL * np.abs(values), values.real, 0)
    largest = real[np.arange(len(real)), np.abs(real).argmax(axis=1)]
    radii = 1 / np.where(np.abs(largest) > 1 + _blur(rows.shape[1]), np.abs(largest), 1)
    return _Witnesses(radii, rows * _signs(largest)[:, None], columns)


def _blur(size: int) -> float:
    """Zero gains can make 1 a multiple eigenvalue, which rounding then moves by about this much."""
    return min(3 * float(np.finfo(float).eps) ** (1 / size), _WIDEST_BLUR)


def _nearest(matrix: Floats, found: _Witnesses) -> Radius:
    at = int(found.radii.argmin())
    upper = float(found.radii[at])
    if upper > 1 - RADIUS_GAP:
        return Radius(0.0, 1.0)
    return Radius(0.0, upper, -upper * np.outer(found.rows[at], found.columns[at]) * np.sign(matrix))


def _best_of_several(matrix: Floats, inverse: Floats) -> Radius:
    """An upper bound, by ascents from the largest relative gains of several rows."""
    strengths, sizes = np.abs(matrix * inverse.T), np.abs(matrix)
    rows = np.argsort(-strengths.max(axis=1), kind="stable")[:_STARTS]
    steps = _ASCENTS if len(matrix) <= MAX_EXACT_SIZE else 6 * _ASCENTS
    signs, vectors = _ascend(matrix, inverse, inverse.T[rows], inverse[strengths[rows].argmax(axis=1)], steps)
    # Each row's own error that makes the vector null.
    with np.errstate(invalid="ignore"):
        needed = np.nan_to_num(vectors @ matrix.T / (np.abs(vectors) @ sizes.T))
    if len(matrix) <= _MOST_DECOMPOSED:
        best = np.argsort(np.abs(needed).mean(axis=1), kind="stable")[:2]
        return _nearest(matrix, _at_corners(matrix, inverse, signs[best], _signs(vectors[best])))
    radii = np.abs(needed).max(axis=1)
    return _nearest(matrix, _Witnesses(radii, needed / radii[:, None], _signs(vectors)))


def _over_all_rows(
    matrix: Floats, inverse: Floats, start: Floats, found: Radius, enough: float, refuted: float
) -> Radius:
    """Raise the lower bound to just below the best witness, by certifying every sign pattern of the rows.

    A pattern that cannot be certified leads to a better witness.
    """
    rows = sign_patterns(len(matrix))
    pushes = np.tile(start / start.sum(), (len(rows), 1))
    for _ in range(_ROUNDS):
        if refutes(found.upper, refuted):
            break
        error = min(enough * (1 + TIE), found.upper * (1 - RADIUS_GAP))
        rows, pushes = _after_power_steps(matrix, inverse, rows, pushes, error)
        if len(rows):
            vectors = (rows * pushes) @ inverse.T
            fastest = np.argsort(-(np.abs(vectors) @ np.abs(matrix).T).sum(axis=1), kind="stable")[:_ASCENTS]
            rival = _nearest(matrix, _at_corners(matrix, inverse, rows[fastest], _signs(vectors[fastest])))
            if rival.upper < found.upper * (1 - RADIUS_GAP / 2):
                found = rival._replace(lower=found.lower)
                continue
            rows, pushes = _after_newton_steps(matrix, rows, pushes, _signs(vectors), error)
        if not len(rows):
            return found._replace(lower=max(found.lower, error))
        if len(rows) << len(matrix) - 1 <= _MOST_CORNERS:
            rival = _nearest(matrix, _at_all_corners(matrix, inverse, rows))
            lower = min(error, rival.upper * (1 - RADIUS_GAP), 1 / (1 + _blur(len(matrix))))
            return min(found, rival, key=lambda each: each.upper)._replace(lower=max(found.lower, lower))
    return found


def _at_all_corners(matrix: Floats, inverse: Floats, rows: Floats) -> _Witnesses:
    """With every sign pattern of the columns. It settles the few patterns of the rows on which the steps stall."""
    columns = sign_patterns(len(matrix))
    return _at_corners(matrix, inverse, np.repeat(rows, len(columns), axis=0), np.tile(columns, (len(rows), 1)))


def _certify(matrix: Floats, rows: Floats, vectors: Floats, error: float) -> Bools:
    """Whether each vector's image has the signs of its `rows`, under every error up to this one."""
    spread = np.abs(vectors) @ np.abs(matrix).T
    return np.asarray((rows * (vectors @ matrix.T) > (error + RADIUS_ROUNDING) * spread).all(axis=1))


def _after_power_steps(
    matrix: Floats, inverse: Floats, rows: Floats, pushes: Floats, error: float
) -> tuple[Floats, Floats]:
    """The patterns that are still not certified, each with the sizes of its image."""
    for _ in range(_POWER_STEPS):
        vectors = (rows * pushes) @ inverse.T
        left = ~_certify(matrix, rows, vectors, error)
        if not left.any():
            return rows[left], pushes[left]
        spread = np.abs(vectors[left]) @ np.abs(matrix).T
        # Keeping some of the last step stops the iteration cycling.
        rows, pushes = rows[left], 0.2 * pushes[left] + 0.8 * spread / spread.sum(axis=1, keepdims=True)
    return rows, pushes


def _after_newton_steps(
    matrix: Floats, rows: Floats, pushes: Floats, columns: Floats, error: float
) -> tuple[Floats, Floats]:
    """The patterns that are still not certified after Newton's method.

    Each step solves for a vector in the perturbed matrix that the signs of the last vector pick.
    """
    for _ in range(_NEWTON_STEPS):
        corners = matrix - error * rows[:, :, None] * np.abs(matrix) * columns[:, None, :]
        try:
            vectors = np.asarray(np.linalg.solve(corners, (rows * pushes)[:, :, None])[:, :, 0], dtype=float)
        except np.linalg.LinAlgError:
            break
        left = ~_certify(matrix, rows, vectors, error)
        rows, pushes, columns = rows[left], pushes[left], _signs(vectors[left])
        if not len(rows):
            break
    return rows, pushes
