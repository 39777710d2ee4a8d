"""What a model does at a frequency, and after a step."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import linalg

from looppair.base.aliases import Complexes, Floats
from looppair.base.errors import InputError
from looppair.plant.dynamics.realisation import Matrices, Model, flow, integrating_generator, term_matrices
from looppair.plant.dynamics.statespace import StateSpace
from looppair.plant.dynamics.steps import StepResponses
from looppair.plant.dynamics.transfer import TransferFunction, TransferMatrix
from looppair.plant.plant import Plant

MAX_ELEMENTS = 22_500
"""Outputs times inputs of a model whose responses are computed."""


class StepResponse(NamedTuple):
    """Responses to unit steps, and their integrals from time zero. Time is the first axis."""

    values: Floats
    integrals: Floats


def model_of(plant: Plant, purpose: str) -> Model:
    """The plant's dynamics. `purpose` starts the sentence that refuses a plant with none."""
    if not isinstance(plant.dynamics, TransferMatrix | StateSpace):
        raise InputError(
            f"{purpose} needs dynamics, but the plant has only steady-state gains. Write its cells as "
            "transfer functions, such as 12.8*exp(-s)/(16.7*s+1), or give a state-space or step-response model."
        )
    if plant.gain.size > MAX_ELEMENTS:
        raise InputError(
            f"{purpose} is limited to {MAX_ELEMENTS:,} elements, and the plant has {plant.gain.size:,}. "
            "Pick a part with --outputs and --inputs."
        )
    return plant.dynamics


def stable_model_of(plant: Plant, purpose: str) -> Model:
    model = model_of(plant, purpose)
    if not plant.stable:
        raise InputError(f"{purpose} needs a stable plant. Close the stabilising loops in the model first.")
    return model


def sample_time(model: Model) -> float | None:
    return model.dt if isinstance(model, StateSpace) else None


def response_time(model: Model) -> float:
    """The largest time constant plus the largest delay; 1 for a model that has neither."""
    if isinstance(model, StepResponses):
        return model.settling_time
    delays = [term.delay for _, _, term in model.terms] if isinstance(model, TransferMatrix) else []
    slowest = float((1 / np.abs(model.poles.real)).max(initial=0))
    return max(slowest + max(delays, default=0), sample_time(model) or 0) or 1.0


def frequency_grid(model: Model, decades_beyond: float, per_decade: int) -> Floats:
    """Frequencies that reach past the model's slowest and fastest features, up to the Nyquist frequency."""
    gain, slope = model.series.leading()
    lagging = (gain != 0) & (slope != 0)
    features = np.concatenate([np.abs(model.poles), np.abs(gain[lagging] / slope[lagging])])
    low, high = np.log10([features.min(), features.max()]) if features.size else (0.0, 0.0)
    if model.poles.size:
        # A residence time that all but cancels is no feature of the response.
        high = min(high, np.log10(np.abs(model.poles).max()) + 2)
    high = np.log10(np.pi / dt) if (dt := sample_time(model)) else high + decades_beyond
    low = max(min(low, high) - decades_beyond, high - 24)
    return np.logspace(low, high, int((high - low) * per_decade) + 1)


def frequency_response(model: Model, frequencies: Floats) -> Complexes:
    """G(j w), frequencies by outputs by inputs. It is not finite at an undamped pole."""
    points = np.asarray(1j * frequencies, dtype=complex)
    with np.errstate(all="ignore"):
        if isinstance(model, TransferMatrix):
            return transfer_response(model, points)
        if isinstance(model, StepResponses):
            return model.at(points)
        return _resolvent(model, np.exp(points * model.dt) if model.dt else points)


def transfer_response(model: TransferMatrix, points: Complexes) -> Complexes:
    return np.moveaxis(np.array([[element(points) for element in row] for row in model.elements]), -1, 0)


def step_response(model: Model, horizon: float, count: int) -> StepResponse:
    """At `count` evenly spaced times, of which the last is the horizon."""
    if isinstance(model, TransferMatrix):
        elements = [[element_step_response(element, horizon, count) for element in row] for row in model.elements]
        return StepResponse(*np.transpose(np.array(elements), (2, 3, 0, 1)))
    if isinstance(model, StepResponses):
        return StepResponse(*model.after(horizon * np.arange(1, count + 1) / count))
    matrices = (model.a, model.b, model.c, model.d)
    if model.dt:
        return _staircase(matrices, model.dt, horizon * np.arange(1, count + 1) / count)
    return _continuous(matrices, horizon / count, horizon / count, count)


def element_step_response(element: TransferFunction, horizon: float, count: int) -> StepResponse:
    since_start = horizon * np.arange(1, count + 1) / count
    total = np.zeros((2, count))
    for term in element.terms:
        if (elapsed := since_start[since_start > term.delay] - term.delay).size:
            response = _continuous(term_matrices(term), elapsed[0], horizon / count, len(elapsed))
            total[:, -len(elapsed) :] += np.array(response)[:, :, 0, 0]
    return StepResponse(*total)


def _resolvent(model: StateSpace, points: Complexes) -> Complexes:
    """One Schur form makes each point a triangular solve."""
    response = np.tile(model.d.astype(complex), (len(points), 1, 1))
    if len(model.a) == 0:
        return response
    a, (scales, _) = linalg.matrix_balance(model.a, permute=False, separate=True)
    form, basis = linalg.rsf2csf(*linalg.schur(a))
    b, c = basis.conj().T @ (model.b / scales[:, None]), (model.c * scales) @ basis
    poles, shifted = np.diag(form).copy(), np.asfortranarray(-form)
    for at, point in enumerate(points):
        np.fill_diagonal(shifted, point - poles)
        response[at] += np.nan if point in poles else c @ linalg.solve_triangular(shifted, b, check_finite=False)
    return response


def _continuous(matrices: Matrices, first: float, step: float, count: int) -> StepResponse:
    generator = integrating_generator(*matrices)
    states, outputs, inputs = len(matrices[0]), *matrices[3].shape
    moved = flow(generator, first)
    advance = moved if first == step or count == 1 else flow(generator, step)
    state, rows = moved[:, -inputs:], slice(states, states + outputs)
    response = np.empty((2, count, outputs, inputs))
    for at in range(count):
        response[:, at] = generator[rows] @ state, state[rows]
        state = advance @ state
    return StepResponse(*response)


def _staircase(matrices: Matrices, dt: float, times: Floats) -> StepResponse:
    """A discrete model's outputs hold their values between samples."""
    states, outputs, inputs = len(matrices[0]), *matrices[3].shape
    generator = integrating_generator(*matrices)
    advance = generator + np.diag(np.arange(len(generator)) >= states)
    power = cache(lambda samples: np.linalg.matrix_power(advance, samples))
    state, rows, done = np.eye(len(generator))[:, -inputs:], slice(states, states + outputs), 0
    response = np.empty((2, len(times), outputs, inputs))
    for at, time in enumerate(times):
        samples = int(time / dt + 1e-9)
        state, done = power(samples - done) @ state, samples
        values = generator[rows] @ state
        response[:, at] = values, dt * state[rows] + (time - samples * dt) * values
    return StepResponse(*response)
