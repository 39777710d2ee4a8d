"""Models of python-control and scipy.signal, recognised by their attributes so that neither is imported."""

import re
from typing import Any

import numpy as np

from looppair.base.errors import InputError
from looppair.plant.dynamics.conversion import from_ratios
from looppair.plant.dynamics.fractions import real_coefficients
from looppair.plant.dynamics.statespace import StateSpace
from looppair.plant.dynamics.transfer import TransferMatrix

Names = tuple[str, ...] | None


def from_foreign(system: Any) -> tuple[StateSpace | TransferMatrix, Names, Names]:
    """The dynamics of a state-space, transfer-function or zero-pole model, and its output and input names."""
    # Both libraries mark an unspecified sample time with True, which counts as 1.
    dt = float(getattr(system, "dt", None) or 0)
    model: StateSpace | TransferMatrix
    if all(hasattr(system, name) for name in "ABCD"):
        model = StateSpace(system.A, system.B, system.C, system.D, dt)
    else:
        ratios = [[(real_coefficients(top), real_coefficients(bottom)) for top, bottom in row] for row in _rows(system)]
        model = from_ratios(ratios, dt)
    return model, _names(system, "output_labels"), _names(system, "input_labels")


def _rows(system: Any) -> list[list[tuple[Any, Any]]]:
    if not hasattr(system, "ninputs"):
        # SciPy's have one input, and a numerator for each output.
        fraction = system.to_tf()
        return [[(top, fraction.den)] for top in np.atleast_2d(fraction.num)]
    if hasattr(system, "num") and hasattr(system, "den"):
        return [list(zip(*row, strict=True)) for row in zip(system.num, system.den, strict=True)]
    raise InputError(
        f"A {type(system).__name__} has no steady-state gain to read. "
        "Give a linear state-space or transfer-function model."
    )


def _names(system: Any, attribute: str) -> Names:
    """None for the default labels, whose numbers from 0 would clash with those of the reports."""
    labels = tuple(getattr(system, attribute, None) or ())
    return None if all(re.fullmatch(r"[uy]\[\d+\]", label) for label in labels) else labels
