"""State-space models as transfer functions, the one form in which each element can have a delay of its own."""

from collections.abc import Sequence

import numpy as np

from looppair.base.aliases import Bools, Floats
from looppair.base.errors import InputError
from looppair.plant.dynamics.fractions import Ratio, SampledFractions, converted_element
from looppair.plant.dynamics.matrices import Matrices
from looppair.plant.dynamics.statespace import StateSpace
from looppair.plant.dynamics.transfer import MAX_DEGREE, TransferMatrix

_FAITHFUL = 1e-7
"""How well a converted model must keep the steady state."""


def from_ratios(ratios: Sequence[Sequence[Ratio]], dt: float | None) -> TransferMatrix | SampledFractions:
    """From each element's numerator and denominator, which are in z if there is a sample time."""
    if dt:
        return SampledFractions(ratios, dt)
    return TransferMatrix([converted_element(*ratio) for ratio in row] for row in ratios)


def by_element(model: StateSpace) -> TransferMatrix | SampledFractions:
    """Polynomials hold fewer digits than matrices, so the result is checked at the steady state."""
    if isinstance(model, SampledFractions):
        return model
    system, (rows, columns) = model.matrices(), model.shape
    ratios = [[_ratio(system.part([row], [column])) for column in range(columns)] for row in range(rows)]
    converted = from_ratios(ratios, model.dt)
    if not np.allclose(converted.series[:2], model.series[:2], rtol=_FAITHFUL, atol=0):
        raise InputError(
            "Rounding would change the state-space model's gains if it were made into transfer functions. "
            "Give transfer functions, or one state-space model without delays."
        )
    if converted.steady_state().stable != model.steady_state().stable:
        raise InputError(
            "The state-space model has an unstable mode that is hidden or within rounding, and transfer functions "
            "would not keep its stability. Remove that mode, or give one state-space model without delays."
        )
    return converted


def _ratio(element: Matrices) -> Ratio:
    """By det(s I - a + b c) = det(s I - a) (1 + c inv(s I - a) b), with b c scaled to be as large as a."""
    links = element.a != 0
    own = np.flatnonzero(_reached(links, element.b[:, 0]) & _reached(links.T, element.c[0]))
    if not len(own):
        return element.d[0], np.ones(1)
    if len(own) > MAX_DEGREE:
        raise InputError(
            f"A state-space model of more than {MAX_DEGREE} states cannot be made into transfer functions. "
            "Reduce it, or give one state-space model without delays."
        )
    a, loop = element.a[np.ix_(own, own)], element.b[own] @ element.c[:, own]
    scale = (np.abs(a).max() or 1) / np.abs(loop).max()
    bottom, moved = np.poly(a).real, np.poly(a - scale * loop).real
    # What is left of equal coefficients is rounding, and would add false zeros.
    top = np.where(np.abs(moved - bottom) > 1e-13 * np.abs(bottom), moved - bottom, 0) / scale
    return top + element.d[0, 0] * bottom, np.asarray(bottom, dtype=float)


def _reached(links: Bools, start: Floats) -> Bools:
    """The states that `links` lead to from those that are not zero in `start`."""
    reached: Bools = start != 0
    while (more := reached | links[:, reached].any(axis=1)).sum() > reached.sum():
        reached = more
    return reached
