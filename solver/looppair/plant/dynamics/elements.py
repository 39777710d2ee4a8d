"""A plant from rows of elements, each a number, a model, a transfer function as text, or a SymPy expression."""

import re
from typing import Any

import numpy as np

from looppair.base.aliases import Floats
from looppair.base.errors import InputError
from looppair.base.words import listed
from looppair.plant.dynamics.conversion import by_element
from looppair.plant.dynamics.expression import parse_transfer_function
from looppair.plant.dynamics.foreign import from_foreign
from looppair.plant.dynamics.fractions import SampledFractions
from looppair.plant.dynamics.model import Dynamics
from looppair.plant.dynamics.realisers import assembled
from looppair.plant.dynamics.statespace import StateSpace
from looppair.plant.dynamics.symbolic import from_sympy
from looppair.plant.dynamics.transfer import TransferFunction, TransferMatrix

Element = float | TransferMatrix | StateSpace
"""A constant, which fits any sample time, or a model of one input and one output."""


def from_elements(cells: Any) -> Dynamics | Floats:
    """The model of a two-dimensional array of elements, or its gains if all are constant."""
    rows: list[list[Element]] = [[] for _ in cells]
    for (row, column), cell in np.ndenumerate(cells):
        try:
            rows[row].append(_element(cell))
        except InputError as error:
            raise InputError(f"Row {row + 1}, column {column + 1}: {error}") from None
    times = list(dict.fromkeys(each.dt for row in rows for each in row if isinstance(each, Dynamics)))
    if not times:
        return np.array(rows, dtype=float)
    if len(times) > 1:
        kinds = listed(f"sampled every {dt:g}" if dt else "continuous" for dt in times)
        raise InputError(f"The elements differ in their time base: {kinds}. Convert them to one.")
    if times[0]:
        return _discrete(rows, times[0])
    return TransferMatrix(map(_function, row) for row in rows)


def _element(cell: Any) -> Element:
    try:
        number = complex(cell)
    except (TypeError, ValueError, OverflowError):
        model = _model(cell)
    else:
        if number.imag:
            raise InputError(f"{cell} is complex, but a plant's gains are real.")
        return number.real
    if model.shape != (1, 1):
        raise InputError("An element must have one input and one output. Join larger models into one, and give that.")
    if isinstance(model, StateSpace) and not model.dt:
        model = by_element(model)
    if isinstance(model, StateSpace):
        return model if model.states else float(model.d[0, 0])
    constant = model.elements[0][0].constant
    return model if constant is None else constant


def _model(cell: Any) -> TransferMatrix | StateSpace:
    # A date or a time with its unit, such as "2020-1-2" or "5s", would parse too.
    if isinstance(cell, str) and "s" in cell.lower() and re.search(r"/|exp|\^", cell, re.IGNORECASE):
        return TransferMatrix([[parse_transfer_function(str(cell))]])
    if hasattr(cell, "free_symbols") and not hasattr(cell, "shape"):
        return TransferMatrix([[from_sympy(cell)]])
    if hasattr(cell, "ninputs") or hasattr(cell, "to_zpk"):
        return from_foreign(cell)[0]
    raise InputError(f"{str(cell)[:40]!r} is neither a number nor a transfer function in s.")


def _function(element: Element) -> TransferFunction:
    if isinstance(element, TransferMatrix):
        return element.elements[0][0]
    assert isinstance(element, float)
    return TransferFunction.rational([element])


def _discrete(rows: list[list[Element]], dt: float) -> StateSpace:
    """State-space elements keep their matrices, since polynomials in z hold few digits of a finely sampled gain."""
    models = {
        (row, column): each if isinstance(each, Dynamics) else SampledFractions([[(np.array([each]), np.ones(1))]], dt)
        for row, elements in enumerate(rows)
        for column, each in enumerate(elements)
    }
    shape = (len(rows), len(rows[0]))
    ratios = {place: model.ratios[0][0] for place, model in models.items() if isinstance(model, SampledFractions)}
    if len(ratios) == len(models):
        return SampledFractions([[ratios[row, column] for column in range(shape[1])] for row in range(shape[0])], dt)
    return StateSpace(*assembled(shape, [(*place, model.matrices()) for place, model in models.items()]), dt)
