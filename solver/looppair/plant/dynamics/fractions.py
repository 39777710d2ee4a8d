"""Models from the numerator and denominator of each element, as other programs compute and store them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from looppair.base.aliases import Complexes, Floats
from looppair.base.errors import InputError
from looppair.base.words import listed
from looppair.plant.dynamics.matrices import Matrices
from looppair.plant.dynamics.model import MAX_STATES
from looppair.plant.dynamics.realisers import assembled, fraction, in_series
from looppair.plant.dynamics.series import Series, double_integrator
from looppair.plant.dynamics.statespace import StateSpace, continuous_poles
from looppair.plant.dynamics.transfer import TransferFunction

_RESIDUE = 1e-13
"""Converting a model moves roots off the origin, by up to this share of its fastest pole."""

_ROUNDING = 4 * np.finfo(float).eps
"""The relative error of a computed coefficient."""

_DOUBTFUL = 1e-3
"""A gain that rounding may have moved by this share gets a warning."""

_POWERS = 8
"""Of z - 1, which the steady state may need once common integrators have cancelled."""

Ratio = tuple[Floats, Floats]


def real_coefficients(coefficients: Any) -> Floats:
    values = np.ravel(coefficients)
    if values.imag.any() or not np.isfinite(values).all():
        raise InputError("The transfer functions need real, finite coefficients.")
    return np.asarray(values.real, dtype=float)


def converted_element(numerator: Floats, denominator: Floats) -> TransferFunction:
    """With the roots that rounding has moved off the origin put back."""
    radius = _RESIDUE * np.abs(np.roots(denominator)).max(initial=0)
    return TransferFunction.rational(_snapped(numerator, radius), _snapped(denominator, radius))


def _snapped(polynomial: Floats, radius: float) -> Floats:
    snapped = polynomial.copy()
    snapped[len(snapped) - np.count_nonzero(np.abs(np.roots(polynomial)) <= radius) :] = 0
    return snapped


class SampledFractions(StateSpace):
    """Transfer functions in z, each of whose steady states is judged alone.

    Fine sampling crowds the poles about z = 1, where the eigenvalues of a joint realisation cannot tell lags
    from integrators. Each polynomial is therefore rewritten in powers of z - 1, in exact arithmetic.
    """

    dt: float

    def __init__(self, ratios: Sequence[Sequence[Ratio]], dt: float) -> None:
        self.ratios = [[_trimmed(*ratio) for ratio in row] for row in ratios]
        super().__init__(*_realised(self.ratios), dt)
        coefficients, poles = np.zeros((3, *self.shape)), []
        self._doubtful = []
        for row, column in np.ndindex(self.shape):
            element = _near_one(*self.ratios[row][column])
            if any(element.laurent[:-3]):
                raise InputError(
                    f"{double_integrator(row, column)} If it is only sampled so finely that its coefficients "
                    "have lost its gain, give it as a state-space or continuous model."
                )
            coefficients[:, row, column] = element.laurent[-3:]
            poles.append(element.poles)
            if element.doubtful:
                self._doubtful.append((row, column))
        self._expansion = Series(*coefficients).in_time(self.dt), continuous_poles(np.concatenate(poles), self.dt)

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> SampledFractions:
        return SampledFractions([[self.ratios[row][column] for column in columns] for row in rows], self.dt)

    def transposed(self) -> SampledFractions:
        return SampledFractions(list(zip(*self.ratios, strict=True)), self.dt)

    def with_integrating(self, rows: Sequence[int]) -> SampledFractions:
        """The coefficients leave nothing to overrule."""
        return self

    def remarks(self, outputs: Sequence[str], inputs: Sequence[str]) -> list[str]:
        if not self._doubtful:
            return super().remarks(outputs, inputs)
        pairs = listed((f"{inputs[column]} to {outputs[row]}" for row, column in self._doubtful), most=5)
        doubt = (
            f"Rounding leaves the steady state from {pairs} in doubt, as the sampling is so fine. "
            "Give a state-space or continuous model."
        )
        return [*super().remarks(outputs, inputs), doubt]


class _Element(NamedTuple):
    """`laurent` is in rising powers of z - 1, and `poles` are in z, without the integrators."""

    laurent: list[float]
    poles: Complexes
    doubtful: bool


def _trimmed(top: Floats, bottom: Floats) -> Ratio:
    if not bottom.any():
        raise InputError("The transfer function divides by zero.")
    return (np.trim_zeros(top, "f"), np.trim_zeros(bottom, "f")) if top.any() else (np.zeros(1), np.ones(1))


def _realised(ratios: list[list[Ratio]]) -> Matrices:
    shape = (len(ratios), len(ratios[0]))
    states = sum(len(bottom) - 1 for row in ratios for _, bottom in row)
    if states > MAX_STATES:
        raise InputError(f"The model has {states:,} states; the limit is {MAX_STATES:,}. Give its gains.")
    elements = []
    for row, column in np.ndindex(shape):
        top, bottom = ratios[row][column]
        if len(top) > len(bottom):
            raise InputError(f"Output {row + 1} answers input {column + 1} before it moves: it is not causal.")
        elements.append((row, column, _element_system(top, bottom)))
    return assembled(shape, elements).dense()


def _element_system(top: Floats, bottom: Floats) -> Matrices:
    """Poles that crowd about z = 1 are realised in powers of z - 1, and the past inputs apart from them."""
    lags = np.trim_zeros(bottom, "b")
    if not _crowded(lags):
        return fraction(top, bottom)
    # With lags times z^k below, the fraction is z^-k (quotient + remainder / lags), all on the same past inputs.
    past = np.eye(1, len(bottom) - len(lags) + 1)[0]
    quotient, remainder = _divided(top, lags)
    a, b, c, d = fraction(*(_shifted(each, len(each))[::-1] for each in (remainder, lags)))
    whole = in_series(fraction([1.0], past), Matrices(a + np.eye(len(a)), b, c, d))
    direct = fraction(quotient, past)
    return whole._replace(c=whole.c + np.hstack([0 * c, direct.c]), d=whole.d + direct.d)


def _divided(top: Floats, bottom: Floats) -> tuple[Floats, Any]:
    """The quotient, and the remainder in exact fractions."""
    left, divisor, quotient = list(map(Fraction, top)), list(map(Fraction, bottom)), [Fraction(0)]
    while len(left) >= len(divisor):
        quotient.append(left[0] / divisor[0])
        left = [own - quotient[-1] * other for own, other in zip_longest(left, divisor, fillvalue=0)][1:]
    return np.array(quotient[1:] or quotient, dtype=float), np.array(left, dtype=object)


def _crowded(lags: Floats) -> bool:
    return bool(1 < len(lags) <= 2 * _POWERS and -lags[1] / lags[0] > (len(lags) - 1) / 2)


def _near_one(top: Floats, bottom: Floats) -> _Element:
    above, below = _shifted(top, _POWERS), _shifted(bottom, _POWERS)
    top_noise, bottom_noise = (_ROUNDING * _shifted(np.abs(each), _POWERS) for each in (top, bottom))
    integrators = _lost(below, bottom_noise)
    # A numerator from a state-space model is a difference of two denominators, and keeps their errors.
    top_noise[:integrators] += np.minimum(bottom_noise, 1e-6 * top_noise / _ROUNDING)[:integrators]
    below[:integrators], above[: _lost(above, top_noise)] = 0, 0
    if integrators == _POWERS:
        raise InputError("A transfer function is sampled too finely to hold its gain. Give a state-space model.")
    leading, following = np.abs(np.append(below, 0)[integrators : integrators + 2])
    error = bottom_noise[integrators] / leading
    if integrators:
        # The lost pole might have been as far from 1 as this, beside the next slowest.
        error = max(error, bottom_noise[integrators - 1] * following / leading**2)
    laurent = TransferFunction.rational(above[::-1], below[::-1]).laurent()
    return _Element(laurent, _poles(bottom, integrators), bool(error > _DOUBTFUL))


def _shifted(polynomial: Floats, count: int) -> Floats:
    """The first `count` coefficients in rising powers of z - 1."""
    rising = [(power, Fraction(value)) for power, value in enumerate(polynomial[::-1].tolist()) if value]
    return np.array([float(sum(math.comb(power, k) * value for power, value in rising)) for k in range(count)])


def _lost(coefficients: Floats, noise: Floats) -> int:
    """How many of the first coefficients are zero within rounding."""
    return int(np.cumprod(np.abs(coefficients) <= noise).sum())


def _poles(bottom: Floats, integrators: int) -> Complexes:
    lags = np.trim_zeros(bottom, "b")
    roots = 1 + np.roots(_shifted(lags, len(lags))[::-1]) if _crowded(lags) else np.roots(lags)
    moving = roots[np.argsort(np.abs(roots - 1))][integrators:]
    return np.concatenate([moving, np.zeros(len(bottom) - len(lags), complex)])
