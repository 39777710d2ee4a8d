"""From a checked request to the values of each kind of array."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from looppair.analysis import responses
from looppair.analysis.arrays import averaged
from looppair.analysis.arrays.relative import MAX_ITERATIONS, iterated, rank, relative_array
from looppair.analysis.disturbances import prga
from looppair.analysis.failures import dria
from looppair.base.aliases import Floats, Pairing
from looppair.base.errors import InputError
from looppair.base.words import listed, pairing_text
from looppair.criterion.blocks import relative_gains, require_square, split
from looppair.plant.dynamics.realisation import Model
from looppair.plant.plant import Plant, require_paired_gains

MAX_ELEMENTS_OVER_TIME = 400
"""Larger arrays of step responses are given at the horizon only."""

TIMES = 50


@dataclass(frozen=True)
class Request:
    """`plant` is without its disturbance columns, and `pairing` indexes what is left."""

    plant: Plant
    pairing: Pairing | None
    disturbances: Plant | None
    loop: int
    frequency: float | None
    horizon: float | None
    nrga_decay: float
    filter_time: float


class Found(NamedTuple):
    """Names default to the plant's. `remark` follows the kind's description."""

    values: NDArray[Any]
    remark: str = ""
    warnings: tuple[str, ...] = ()
    outputs: tuple[str, ...] | None = None
    inputs: tuple[str, ...] | None = None
    horizon: float | None = None
    over_time: Floats | None = None


def _relative(matrix: NDArray[Any], what: str) -> Found:
    values = relative_array(matrix)
    if np.isnan(values).any():
        raise InputError(f"{what} form a singular or unbounded matrix, so this array is undefined.")
    outputs, inputs = matrix.shape
    if outputs == inputs:
        return Found(values)
    warnings = [
        "The plant is not square, so the array uses the pseudo-inverse and depends on the units of the "
        f"{'outputs' if outputs > inputs else 'inputs'}. Scale them to like ranges first."
    ]
    if (found := rank(matrix)) < min(outputs, inputs):
        warnings.append(f"The matrix has rank {found}, so at most {found} outputs can be held independently.")
    return Found(values, warnings=tuple(warnings))


def rga(request: Request) -> Found:
    plant = request.plant
    if request.frequency:
        model = responses.model_of(plant, "The RGA at a frequency")
        if (dt := responses.sample_time(model)) and request.frequency > np.pi / dt:
            raise InputError(f"The model's sampling shows nothing above frequency {np.pi / dt:g}. Choose a lower one.")
        matrix = responses.frequency_response(model, np.array([request.frequency], dtype=float))[0]
        found = _relative(matrix, f"At frequency {request.frequency:g} the responses")
        return found._replace(remark=f"It is taken at {request.frequency:g} radians per unit of time.")
    if len(plant.outputs) == len(plant.inputs):
        return Found(relative_gains(plant, split(plant)))
    return _relative(plant.gain, "The gains")


def ria(request: Request) -> Found:
    found = rga(request)
    inverted = np.divide(1, found.values, out=np.full(found.values.shape, np.inf), where=np.abs(found.values) > 1e-300)
    return found._replace(values=inverted - 1)


def nrga(request: Request) -> Found:
    from looppair_formulations.costs import normalised_rga

    found = rga(request)
    return found._replace(
        values=normalised_rga(found.values, request.nrga_decay),
        remark=f"The decay is {request.nrga_decay:g}.",
    )


def iterative(request: Request) -> Found:
    require_square(request.plant)
    values, settled = iterated(rga(request).values)
    if not settled:
        warning = f"The iteration did not settle within {MAX_ITERATIONS} steps; this is the last array it reached."
        return Found(values, warnings=(warning,))
    if not np.isin(values, (0, 1)).all():
        return Found(values, warnings=("The iteration settled between pairings, and so suggests none.",))
    return Found(values, f"It settles on the pairing {pairing_text(values.argmax(axis=1))}.")


def _paired(request: Request) -> tuple[Floats, Pairing, str]:
    plant = request.plant
    if request.pairing is None and len(plant.inputs) > len(plant.outputs):
        raise InputError("The plant has spare columns. Name the inputs with --pairing, or give --disturbances.")
    if request.pairing is None:
        require_square(plant)
    pairing = request.pairing or tuple(range(len(plant.outputs)))
    split(plant, pairing)
    require_paired_gains(plant, pairing, "they cannot be paired. Give another --pairing.")
    return (
        plant.gain[:, list(pairing)],
        pairing,
        f"The outputs are paired with {listed(plant.inputs[column] for column in pairing)}.",
    )


def performance(request: Request) -> Found:
    matrix, _, remark = _paired(request)
    return Found(prga(matrix), remark, inputs=request.plant.outputs)


def of_disturbances(measure: Callable[[Floats, Floats], Floats]) -> Callable[[Request], Found]:
    def compute(request: Request) -> Found:
        if request.disturbances is None:
            raise InputError("This array needs disturbances. Name their columns with --disturbances.")
        matrix, _, remark = _paired(request)
        return Found(measure(matrix, request.disturbances.gain), remark, inputs=request.disturbances.inputs)

    return compute


def decomposed(request: Request) -> Found:
    plant, loop = request.plant, request.loop
    matrix, pairing, _ = _paired(request)
    if len(pairing) == 1:
        raise InputError("A single loop has no others to interact with, so it has no DRIA.")
    values, others = dria(matrix, loop), [row for row in range(len(pairing)) if row != loop]
    return Found(
        values,
        f"For {plant.outputs[loop]} with {plant.inputs[pairing[loop]]} they sum to {values.sum():.5g}.",
        outputs=tuple(plant.outputs[row] for row in others),
        inputs=tuple(plant.inputs[pairing[row]] for row in others),
    )


def of_weights(weights: Callable[[Plant], Floats]) -> Callable[[Request], Found]:
    return lambda request: _relative(weights(request.plant), "The weighted gains")


def _window(request: Request) -> tuple[Model, float, int]:
    model = responses.stable_model_of(request.plant, "An array of step responses")
    horizon = responses.response_time(model) if request.horizon is None else float(request.horizon)
    return model, horizon, TIMES if request.plant.gain.size <= MAX_ELEMENTS_OVER_TIME else 1


def _timed(found: Found, horizon: float, history: Floats) -> Found:
    remark = f"The horizon is {horizon:.5g}."
    if len(history) == 1:
        remark += f" Above {MAX_ELEMENTS_OVER_TIME} elements the array is not followed over time."
    return found._replace(remark=remark, horizon=horizon, over_time=history if len(history) > 1 else None)


def of_responses(integrals: Callable[[Model, float, int], Floats]) -> Callable[[Request], Found]:
    def compute(request: Request) -> Found:
        model, horizon, count = _window(request)
        matrices = integrals(model, horizon, count)
        found = _relative(matrices[-1], f"Up to time {horizon:g} the step responses")
        return _timed(found, horizon, np.array([*map(relative_array, matrices[:-1]), found.values]))

    return compute


def controller_dependent(request: Request) -> Found:
    model, horizon, count = _window(request)
    ratios = averaged.response_ratios(model, horizon, count, request.filter_time)
    if np.isnan(ratios[-1]).any():
        raise InputError(f"A closed-loop response is still zero at time {horizon:g}. Lengthen the horizon.")
    return _timed(Found(ratios[-1]), horizon, ratios)
