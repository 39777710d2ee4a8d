"""Dead times that are given beside a model, since python-control's and SciPy's models cannot hold them."""

from typing import Any

import numpy as np

from looppair.base.aliases import Floats
from looppair.base.errors import InputError
from looppair.plant.dynamics.conversion import by_element
from looppair.plant.dynamics.fractions import SampledFractions
from looppair.plant.dynamics.model import MAX_STATES, Dynamics
from looppair.plant.dynamics.statespace import StateSpace
from looppair.plant.dynamics.transfer import TransferFunction, TransferMatrix


def with_delays(model: Any, delays: Any) -> Dynamics:
    """The delays are in the model's unit of time, and add to any that it has."""
    if not isinstance(model, Dynamics):
        raise InputError('Plain gains take no delays. Give a dynamic model, or elements such as "3/(8*s+1)".')
    times = _times(delays, model.shape)
    if not times.any():
        return model
    if isinstance(model, StateSpace):
        model = by_element(model)
    if isinstance(model, SampledFractions):
        return _sampled(model, times)
    assert isinstance(model, TransferMatrix)
    return TransferMatrix(
        [element * TransferFunction.rational([1], delay=time) for element, time in zip(*row, strict=True)]
        for row in zip(model.elements, times, strict=True)
    )


def _times(delays: Any, shape: tuple[int, int]) -> Floats:
    rows, columns = shape
    try:
        times = np.asarray(delays, dtype=float)
    except (TypeError, ValueError):
        raise InputError("The delays must be numbers, in rows of one length.") from None
    # A flat list could run along the inputs or the outputs.
    if times.shape not in ((), shape, (1, columns), (rows, 1)):
        raise InputError(
            f"The delays have shape {times.shape}, but the model is {rows} by {columns}. Give a matrix of that size, "
            "one row [[a, b]] for the inputs, one column [[a], [b]] for the outputs, or one number for all."
        )
    if not (np.isfinite(times) & (times >= 0)).all():
        raise InputError("The delays must be finite, and zero or positive.")
    return np.broadcast_to(times, shape)


def _sampled(model: SampledFractions, times: Floats) -> SampledFractions:
    samples = np.rint(times / model.dt)
    for time in times[~np.isclose(samples * model.dt, times, rtol=1e-6, atol=0) | (samples > MAX_STATES)][:1]:
        raise InputError(
            f"The delay {time:g} does not fit a discrete model. Give a whole multiple of its sample time, "
            f"{model.dt:g}, of up to {MAX_STATES:,} samples."
        )
    ratios = [
        [(top, np.append(bottom, np.zeros(int(count)))) for (top, bottom), count in zip(*row, strict=True)]
        for row in zip(model.ratios, samples, strict=True)
    ]
    return SampledFractions(ratios, model.dt)
