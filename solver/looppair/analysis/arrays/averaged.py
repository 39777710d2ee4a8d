"""Step responses integrated over a horizon, from which the RDA and the response arrays are made.

Each function gives `count` matrices, at evenly spaced times of which the last is the horizon.
"""

import numpy as np

from looppair.base.aliases import Floats
from looppair.base.errors import InputError
from looppair.plant.dynamics.model import Dynamics
from looppair.plant.dynamics.transfer import TransferFunction, TransferMatrix


def integrated_responses(model: Dynamics, horizon: float, count: int) -> Floats:
    return model.step_response(horizon, count).integrals


def averaged_responses(model: Dynamics, horizon: float, count: int) -> Floats:
    """Each element's integrated step response, divided by the time from its delay to the horizon.

    The divisor is the same at all `count` times.
    """
    spans = horizon - model.delays
    return integrated_responses(model, horizon, count) / np.where(spans > 0, spans, np.inf)


def response_ratios(model: Dynamics, horizon: float, count: int, filter_time: float) -> Floats:
    """Each element's integrated response with the other loop open, over that with it under IMC control.

    NaN where the latter is zero.
    """
    if not isinstance(model, TransferMatrix) or model.shape != (2, 2):
        raise InputError(
            "The controller-dependent RRA is defined for 2 by 2 matrices of transfer functions. "
            "Pick two outputs and two inputs of such a plant, or use the RRA."
        )
    ratios, g = np.zeros((count, 2, 2)), model.elements
    for i, j in np.ndindex(2, 2):
        if g[i][j].terms and g[1 - i][1 - j].terms:
            closed = g[i][j] - g[i][1 - j] * _imc_controller(g[1 - i][1 - j], filter_time) * g[1 - i][j]
            alone, controlled = (_integrals_from(f, g[i][j].delay, horizon, count) for f in (g[i][j], closed))
            ratios[:, i, j] = np.divide(alone, controlled, out=np.full(count, np.nan), where=controlled != 0)
    return ratios


def _integrals_from(element: TransferFunction, start: float, horizon: float, count: int) -> Floats:
    before = element.step_response(start, 1).integrals[0]
    integrals = element.step_response(horizon, count).integrals - before
    return np.where(horizon * np.arange(1, count + 1) / count > start, integrals, 0)


def _imc_controller(element: TransferFunction, filter_time: float) -> TransferFunction:
    """The inverse of the element without its delay, filtered to be proper.

    Zeros in the right half plane are mirrored first, or the controller would be unstable.
    """
    if len({term.delay for term in element.terms}) > 1:
        raise InputError("The controller-dependent RRA needs elements with one delay each. Use the RRA.")
    term = element.single_term()
    controller = TransferFunction.rational(term.denominator, term.numerator)
    zeros = term.zeros()
    if (unstable := zeros[zeros.real > 0]).size:
        mirrored = np.poly(-unstable).real * (-1) ** len(unstable)
        kept = np.polydiv(term.numerator, np.poly(unstable).real)[0]
        controller = TransferFunction.rational(term.denominator, np.polymul(kept, mirrored))
    return controller * TransferFunction.from_lags(1, [filter_time] * term.relative_degree)
