"""Models of python-control, recognised by their attributes so that it need not be installed."""

import re
from typing import Any

import numpy as np

from looppair.base.aliases import Floats
from looppair.base.errors import InputError
from looppair.plant.dynamics.model import Dynamics
from looppair.plant.dynamics.statespace import MAX_STATES, StateSpace
from looppair.plant.dynamics.transfer import TransferFunction, TransferMatrix

_RESIDUE = 1e-13
"""Converting a model moves roots off the origin, by up to this share of its fastest pole."""

Names = tuple[str, ...] | None


def from_control(system: Any) -> tuple[Dynamics, Names, Names]:
    """The dynamics of a state-space or transfer-function model, and its output and input names."""
    # python-control marks an unspecified sample time with True, which counts as 1.
    dt = float(getattr(system, "dt", None) or 0)
    model: Dynamics
    if all(hasattr(system, name) for name in "ABCD"):
        model = StateSpace(system.A, system.B, system.C, system.D, dt)
    elif hasattr(system, "num") and hasattr(system, "den"):
        fractions = [
            [(_real(top), _real(bottom)) for top, bottom in zip(tops, bottoms, strict=True)]
            for tops, bottoms in zip(system.num, system.den, strict=True)
        ]
        model = _discrete(fractions, dt) if dt else _continuous(fractions)
    else:
        raise InputError(
            f"A {type(system).__name__} has no steady-state gain to read. "
            "Give a linear state-space or transfer-function model."
        )
    return model, _names(system, "output_labels"), _names(system, "input_labels")


def _names(system: Any, attribute: str) -> Names:
    """None for the default labels, whose numbers from 0 would clash with those of the reports."""
    labels = tuple(getattr(system, attribute, None) or ())
    return None if all(re.fullmatch(r"[uy]\[\d+\]", label) for label in labels) else labels


def _real(coefficients: Any) -> Floats:
    values = np.asarray(coefficients)
    if values.imag.any() or not np.isfinite(values).all():
        raise InputError("The transfer functions need real, finite coefficients.")
    return np.asarray(values.real, dtype=float)


def _continuous(fractions: list[list[tuple[Floats, Floats]]]) -> TransferMatrix:
    return TransferMatrix([_element(*fraction) for fraction in row] for row in fractions)


def _element(numerator: Floats, denominator: Floats) -> TransferFunction:
    radius = _RESIDUE * np.abs(np.roots(denominator)).max(initial=0)
    return TransferFunction.rational(_snapped(numerator, radius), _snapped(denominator, radius))


def _snapped(polynomial: Floats, radius: float) -> Floats:
    snapped = polynomial.copy()
    snapped[len(snapped) - np.count_nonzero(np.abs(np.roots(polynomial)) <= radius) :] = 0
    return snapped


def _discrete(fractions: list[list[tuple[Floats, Floats]]], dt: float) -> StateSpace:
    from scipy.linalg import block_diag

    from looppair.plant.dynamics.realisation import companion

    shape = (len(fractions), len(fractions[0]))
    states = sum(len(bottom) - 1 for row in fractions for _, bottom in row)
    if states > MAX_STATES:
        raise InputError(f"The model has {states:,} states; the limit is {MAX_STATES:,}. Give its gains.")
    blocks, b, c, d = [], np.zeros((states, shape[1])), np.zeros((shape[0], states)), np.zeros(shape)
    start = 0
    for row, column in np.ndindex(shape):
        top, bottom = fractions[row][column]
        if len(top) > len(bottom):
            raise InputError(f"Output {row + 1} answers input {column + 1} before it moves: it is not causal.")
        own = slice(start, start := start + len(bottom) - 1)
        block, b[own, column], c[row, own], d[row, column] = companion(top, bottom)
        blocks.append(block)
    return StateSpace(block_diag(*blocks), b, c, d, dt)
