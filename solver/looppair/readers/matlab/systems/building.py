"""Models from their data: matrices, coefficients, or zeros and poles."""

from typing import Any

import numpy as np

from looppair.base.aliases import Floats
from looppair.base.errors import InputError
from looppair.plant.dynamics.fractions import converted_element, real_coefficients
from looppair.plant.dynamics.statespace import StateSpace
from looppair.plant.dynamics.transfer import MAX_DEGREE, TransferFunction
from looppair.readers.arrays.stored import cells, is_cell
from looppair.readers.matlab.systems.system import ZERO, Elements, Matrices, System, each_of
from looppair.readers.sizes import check_functions

_SINGULAR = 1e-13
"""A singular value of E this small beside the largest is zero."""


def from_matrices(a: Any, b: Any, c: Any, d: Any, dt: float, e: Any = None) -> System:
    checked = StateSpace(a, b, c, d)
    matrices = Matrices(checked.a, checked.b, checked.c, checked.d)
    if e is None or not np.prod(e.shape):
        return System(matrices, dt, "stated")
    return System(explicit(StateSpace(e, checked.b, checked.c).a, matrices), dt)


def explicit(e: Floats, matrices: Matrices) -> Matrices:
    """The descriptor system E dx/dt = A x + B u in ordinary form, with its algebraic equations solved."""
    a, b, c, d = matrices
    sizes = np.abs(e).max(axis=1, keepdims=True)
    sizes = np.where(sizes > 0, sizes, np.abs(a).max(axis=1, keepdims=True).clip(np.finfo(float).tiny))
    e, a, b = e / sizes, a / sizes, b / sizes
    left, values, right = np.linalg.svd(e)
    rank = int((values > _SINGULAR * values[0]).sum())
    if rank == len(e):
        return Matrices(
            np.asarray(np.linalg.solve(e, a), dtype=float), np.asarray(np.linalg.solve(e, b), dtype=float), c, d
        )
    a, b, c = left.T @ a @ right.T, left.T @ b, c @ right.T
    if np.linalg.svd(a[rank:, rank:], compute_uv=False)[-1] <= _SINGULAR * np.abs(a[rank:]).max():
        raise InputError(
            "The descriptor model's algebraic equations do not fix its states. Save ss(sys, 'explicit') instead."
        )
    solved = np.linalg.solve(a[rank:, rank:], np.hstack([a[rank:, :rank], b[rank:]]))
    rates = (np.hstack([a[:rank, :rank], b[:rank]]) - a[:rank, rank:] @ solved) / values[:rank, None]
    outputs = np.hstack([c[:, :rank], d]) - c[:, rank:] @ solved
    return Matrices(rates[:, :rank], rates[:, rank:], outputs[:, :rank], outputs[:, rank:])


def from_coefficients(numerators: Any, denominators: Any, dt: float, *, rising: bool = False) -> System:
    """Each is a row of coefficients or a cell of them. `rising` ones multiply 1, 1 / z, 1 / z^2 and so on."""

    def element(top: Any, bottom: Any) -> TransferFunction:
        if max(np.size(top), np.size(bottom)) > 10**4 or min(np.shape(top)) > 1 or min(np.shape(bottom)) > 1:
            raise InputError("A numerator or denominator must be one row of coefficients.")
        top, bottom = real_coefficients(top), real_coefficients(bottom)
        if rising:
            top, bottom = (np.pad(each, (0, max(len(top), len(bottom)) - len(each))) for each in (top, bottom))
        return _element(top, bottom, dt)

    return System(_each(element, numerators, denominators), dt)


def from_roots(zeros: Any, poles: Any, gains: Floats, dt: float) -> System:
    def polynomial(roots: Any) -> Floats:
        if np.count_nonzero(roots) > MAX_DEGREE or np.size(roots) > 10**4:
            raise InputError(f"The model has more than {MAX_DEGREE} poles or zeros. Give it in state-space form.")
        coefficients = np.atleast_1d(np.poly(np.ravel(roots)))
        if np.abs(coefficients.imag).max() > 1e-9 * np.abs(coefficients).max():
            raise InputError("Complex poles and zeros must come in conjugate pairs.")
        return real_coefficients(coefficients.real)

    def element(top: Any, bottom: Any, gain: Any) -> TransferFunction:
        return _element(real_coefficients(gain) * polynomial(top), polynomial(bottom), dt)

    return System(_each(element, zeros, poles, np.atleast_2d(gains).astype(object)), dt)


def _each(element: Any, *data: Any) -> Elements:
    arrays = [part if is_cell(part) else cells([part], (1, 1)) for part in data]
    if len({array.shape for array in arrays} - {(1, 1)}) > 1 or any(array.ndim != 2 for array in arrays):
        raise InputError("The model's cells differ in size.")
    check_functions(max(array.size for array in arrays))
    return each_of(element, *arrays)


def _element(top: Floats, bottom: Floats, dt: float) -> TransferFunction:
    if not dt:
        # The first form checks the degree before any roots are sought.
        return converted_element(top, bottom) if TransferFunction.rational(top, bottom).terms else ZERO
    lags, leads = np.trim_zeros(bottom, "b"), np.trim_zeros(top, "b")
    waits = len(bottom) - len(lags) - (len(top) - len(leads))
    spare = len(np.trim_zeros(bottom, "f")) - len(np.trim_zeros(top, "f"))
    # Powers of z that only delay are held as a delay, so that they do not count towards the degree.
    delay = max(0, min(waits, spare))
    return TransferFunction.rational(
        np.pad(leads, (0, max(0, -waits))), np.pad(lags, (0, max(0, waits) - delay)), delay
    )
