"""The criteria with a cost: each as a problem for the search, and the figures of a set that it finds."""

from functools import partial

import numpy as np

from looppair.base.aliases import Floats, Ints
from looppair.base.errors import InputError
from looppair.base.tolerances import SINGULAR
from looppair.plant.plant import Plant
from looppair.selection.model import LocalModel
from looppair.selection.problem import Problem, merits_of
from looppair.selection.result import Criterion, MeasurementSet

_RANGE = 1e60
"""Scaled data and merits stay within this factor of 1, so that no product of four leaves floating point."""

_RESOLUTION = 1e-6

_DEPENDENT = 1e-10
"""A disturbance that acts like the inputs to within this, as a feed rate does, does not constrain the null space."""


def loss_problem(plant: Plant, model: LocalModel, by: Criterion, null_space: bool, required: Ints) -> Problem:
    units = model.spans if by == "max-gain" else model.errors
    for at in np.flatnonzero(units == 0)[:1]:
        what = "neither an error nor an optimal move, so its span is zero" if by == "max-gain" else "an error of zero"
        raise InputError(f"{plant.outputs[model.candidates[at]]} has {what}. Give it a small positive error in wn.")
    moves = model.moves[:, :0] if by == "max-gain" else model.moves
    rows = np.ascontiguousarray(np.hstack([moves, model.costed_gain]) / units[:, None])
    largest = np.abs(rows).max(), np.abs(rows[:, moves.shape[1] :]).max()
    if not largest[0] < _RANGE or (model.gain.any() and largest[1] < _RANGE**-0.5):
        raise InputError("The gains, errors and cost differ too widely in size to compute with. Check their units.")
    # Singularity is judged with inputs of equal cost and rows of equal length, which no change of units alters.
    pattern = model.gain / np.linalg.norm(model.root, axis=0)
    lengths = np.linalg.norm(pattern, axis=1)
    pattern /= np.where(lengths > 0, lengths, 1)[:, None]
    weakest = (lengths / np.hypot(units, np.linalg.norm(moves, axis=1)))[lengths > 0].min(initial=_RANGE)
    floor = max(SINGULAR * weakest / (len(model.inputs) * np.sqrt(len(rows))), 1 / _RANGE)
    rival = partial(_null_space_spreads, model) if null_space else None
    return Problem(rows, moves.shape[1], required, pattern, SINGULAR, floor, by == "average-loss", rival)


def resolves(problem: Problem, merit: float) -> bool:
    """Whether rounding is sure to leave six digits of a merit near this one, as a proof needs."""
    moves, gains = np.hsplit(problem.rows, [problem.disturbances])
    return bool(np.finfo(float).eps * (np.linalg.norm(moves) + np.linalg.norm(gains) / merit) <= _RESOLUTION)


def loss_with_all(problem: Problem) -> float | None:
    """No set loses less than the best combination of all the candidates. None if they lack rank."""
    merit = float(merits_of(problem.spreads(np.arange(len(problem.rows))[None]), problem.average)[0])
    return 0.5 / merit**2 if merit else None


def measured(
    model: LocalModel, problem: Problem, by: Criterion, merit: float, members: tuple[int, ...]
) -> MeasurementSet:
    rows = np.array(members)
    square, errors = len(rows) == problem.inputs, model.errors[rows]
    if by == "max-gain":
        held = np.linalg.inv(model.costed_gain[rows])
        spread = held @ np.hstack([model.moves[rows], np.diag(errors)])
    elif problem.rival is not None and not square:
        held, spread = _null_space(model, rows[None])[0], problem.rival(rows[None])[0]
    else:
        frame = problem.frames(rows[None])[0]
        basis, spread = np.hsplit(frame, [-problem.inputs])
        # The basis is orthonormal only within rounding, which the most precise measurements would magnify.
        held = spread.T @ np.linalg.pinv(basis.T)[:, : len(rows)] / errors
    estimator = np.asarray(np.linalg.solve(model.root, held), dtype=float)
    combination = np.eye(len(rows)) if square else estimator / np.linalg.norm(estimator, axis=1, keepdims=True)
    drift, noise_drift = _drifts(model, rows, estimator)
    return MeasurementSet(
        outputs=tuple(model.candidates[rows].tolist()),
        loss=float(np.linalg.norm(spread, 2) ** 2 / 2),
        average_loss=float((spread**2).sum() / 2),
        combination=tuple(map(tuple, combination.tolist())),
        min_singular_value=merit if by == "max-gain" else None,
        drift=drift,
        noise_drift=noise_drift,
    )


def open_loop_drift(model: LocalModel) -> float | None:
    if model.primary is None:
        return None
    return float(np.linalg.norm(model.primary[:, len(model.inputs) :] * model.sizes, 2))


def _drifts(model: LocalModel, rows: Ints, estimator: Floats) -> tuple[float | None, float | None]:
    """The most that the disturbances, and the errors, move the primary outputs while the combination is held."""
    if model.primary is None:
        return None, None
    direct, disturbed = np.hsplit(model.primary, [len(model.inputs)])
    passed = direct @ estimator
    left = (disturbed - passed @ model.disturbance_gain[rows]) * model.sizes
    return float(np.linalg.norm(left, 2)), float(np.linalg.norm(passed * model.errors[rows], 2))


def _null_space(model: LocalModel, sets: Ints) -> Floats:
    """For each set, the H that would recover the cost's gradient if there were no errors, or comes nearest to it.

    It is scaled so that H times the costed gain is the identity, and is zero if that cannot be.
    """
    errors = model.errors[sets][:, :, None]
    gains = np.hstack([model.gain, model.disturbance_gain])[sets] / errors
    # With enough measurements the columns' units cancel, and would only blur the rank.
    lengths = np.linalg.norm(gains, axis=1, keepdims=True) if sets.shape[1] >= gains.shape[2] else np.ones(1)
    lengths = np.where(lengths > 0, lengths, 1)
    gradient = np.hstack([model.root, model.root @ model.correction]) / lengths
    held = gradient @ np.linalg.pinv(gains / lengths, rtol=_DEPENDENT) / errors.transpose(0, 2, 1)
    responses = held @ model.costed_gain[sets]
    singular = np.linalg.slogdet(responses)[0] == 0
    responses[singular], held[singular] = np.eye(len(model.inputs)), 0
    return np.asarray(np.linalg.solve(responses, held))


def _null_space_spreads(model: LocalModel, sets: Ints) -> Floats:
    held = _null_space(model, sets)
    return np.concatenate([held @ model.moves[sets], held * model.errors[sets][:, None]], axis=2)
