"""From a checked request to the values of each kind of array."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from looppair.analysis import responses
from looppair.analysis.arrays import averaged, gramian
from looppair.analysis.arrays.block import BlockRelativeGain, block_niederlinski_index, block_relative_gains
from looppair.analysis.arrays.relative import MAX_ITERATIONS, doubly_stochastic, iterated, rank, relative_array
from looppair.analysis.at_frequency import response_at
from looppair.analysis.disturbances import prga
from looppair.analysis.failures import dria
from looppair.base.aliases import Floats, Pairing
from looppair.base.errors import InputError
from looppair.base.words import listed, pairing_text
from looppair.criterion.blocks import relative_gains, require_square, split
from looppair.plant.dynamics.model import Dynamics
from looppair.plant.plant import Plant, require_paired_gains

MAX_ELEMENTS_OVER_TIME = 400
"""Larger arrays of step responses are given at the horizon only."""

TIMES = 50

_LONGEST_LIST = 200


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
    groups: tuple[tuple[int, ...], ...]


class Found(NamedTuple):
    """Names default to the plant's. `remark` follows the kind's description."""

    values: NDArray[Any]
    remark: str = ""
    warnings: tuple[str, ...] = ()
    outputs: tuple[str, ...] | None = None
    inputs: tuple[str, ...] | None = None
    horizon: float | None = None
    over_time: Floats | None = None
    unit_free: Floats | None = None
    groups: tuple[BlockRelativeGain, ...] = ()
    block_ni: float | None = None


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


def gain(request: Request) -> Found:
    return Found(_responses(request.plant, request.frequency))


def _responses(plant: Plant, frequency: float | None) -> NDArray[Any]:
    return response_at(plant, frequency, "An array at a frequency") if frequency else plant.gain


def rga(request: Request) -> Found:
    plant = request.plant
    if request.frequency:
        return _relative(_responses(plant, request.frequency), f"At frequency {request.frequency:g} the responses")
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
    values, settled = np.zeros(request.plant.gain.shape), True
    for block in split(request.plant):
        values[np.ix_(block.rows, block.columns)], done = iterated(block.rga)
        settled &= done
    if not settled:
        warning = f"The iteration did not settle within {MAX_ITERATIONS} steps; this is the last array it reached."
        return Found(values, warnings=(warning,))
    if not np.isin(values, (0, 1)).all():
        return Found(values, warnings=("The iteration settled between pairings, and so suggests none.",))
    which = f"the pairing {pairing_text(values.argmax(axis=1))}" if len(values) <= _LONGEST_LIST else "a pairing"
    return Found(values, f"It settles on {which}.")


def _pairing(request: Request) -> tuple[Pairing, str]:
    plant = request.plant
    if request.pairing is None and len(plant.inputs) > len(plant.outputs):
        raise InputError("The plant has spare columns. Name the inputs with --pairing, or give --disturbances.")
    if request.pairing is None:
        require_square(plant)
    pairing = request.pairing or tuple(range(len(plant.outputs)))
    return pairing, f"The outputs are paired with {listed(plant.inputs[column] for column in pairing)}."


def _paired(request: Request) -> tuple[NDArray[Any], Pairing, str]:
    plant, (pairing, remark) = request.plant, _pairing(request)
    if request.frequency:
        return paired_response(plant, pairing, request.frequency), pairing, remark
    split(plant, pairing)
    require_paired_gains(plant, pairing, "they cannot be paired. Give another --pairing.")
    return plant.gain[:, list(pairing)], pairing, remark


def paired_response(plant: Plant, pairing: Pairing, frequency: float) -> NDArray[Any]:
    """The responses at a frequency with the pairing on their diagonal, if it can be judged there."""
    matrix = _responses(plant.part(inputs=pairing), frequency)
    for row in np.flatnonzero(np.diag(matrix) == 0)[:1]:
        raise InputError(
            f"{plant.inputs[pairing[row]]} has no effect on {plant.outputs[row]} at frequency {frequency:g}, so that "
            "loop has no gain to judge. Pair the output with another input."
        )
    if np.isnan(relative_array(matrix)).any():
        raise InputError(f"At frequency {frequency:g} the responses form a singular matrix. Choose other inputs.")
    return matrix


def performance(request: Request) -> Found:
    matrix, _, remark = _paired(request)
    return Found(prga(matrix), remark, inputs=request.plant.outputs)


def of_disturbances(measure: Callable[[NDArray[Any], NDArray[Any]], NDArray[Any]]) -> Callable[[Request], Found]:
    def compute(request: Request) -> Found:
        if request.disturbances is None:
            raise InputError("This array needs disturbances. Name their columns with --disturbances.")
        matrix, _, remark = _paired(request)
        values = measure(matrix, _responses(request.disturbances, request.frequency))
        return Found(values, remark, inputs=request.disturbances.inputs)

    return compute


def of_groups(request: Request) -> Found:
    plant, (pairing, remark) = request.plant, _pairing(request)
    groups = request.groups or tuple((row,) for row in range(len(pairing)))
    rows = [row for group in groups for row in group]
    names = plant.part(outputs=rows).outputs
    found = block_relative_gains(plant, [(group, [pairing[row] for row in group]) for group in groups], pairing)
    values, start = np.full((len(rows), len(rows)), np.nan), 0
    for group in found:
        own = slice(start, start := start + len(group.outputs))
        values[own, own] = group.values
    if not request.groups:
        remark += " Each loop stands alone here: name the outputs of one controller with --group."
    index = block_niederlinski_index(plant.gain[:, list(pairing)], groups)
    return Found(values, remark, outputs=names, inputs=names, groups=found, block_ni=index)


def of_gramians(measure: gramian.Measure) -> Callable[[Request], Found]:
    def compute(request: Request) -> Found:
        sizes, warnings = gramian.element_sizes(request.plant, measure)
        if not 0 < sizes.sum() < np.inf:
            raise InputError("No element has dynamics of a size that can be measured, so this array is undefined.")
        return Found(sizes / sizes.sum(), warnings=warnings, unit_free=doubly_stochastic(sizes))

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


def _window(request: Request) -> tuple[Dynamics, float, int]:
    model = responses.stable_model_of(request.plant, "An array of step responses")
    horizon = model.response_time if request.horizon is None else float(request.horizon)
    return model, horizon, TIMES if request.plant.gain.size <= MAX_ELEMENTS_OVER_TIME else 1


def _timed(found: Found, horizon: float, history: Floats) -> Found:
    remark = f"The horizon is {horizon:.5g}."
    if len(history) == 1:
        remark += f" Above {MAX_ELEMENTS_OVER_TIME} elements the array is not followed over time."
    return found._replace(remark=remark, horizon=horizon, over_time=history if len(history) > 1 else None)


def of_responses(integrals: Callable[[Dynamics, float, int], Floats]) -> Callable[[Request], Found]:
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
