"""Any model as differential equations driven by delayed inputs."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse

from looppair.base.aliases import Floats, Ints
from looppair.base.errors import InputError
from looppair.plant.dynamics.statespace import StateSpace
from looppair.plant.dynamics.steps import StepResponses
from looppair.plant.dynamics.transfer import Term, TransferMatrix

Model = TransferMatrix | StateSpace
Matrices = tuple[Floats, Floats, Floats, Floats]


class Channels(NamedTuple):
    """Dense or sparse a, b, c, d whose input k is the plant's input `sources[k]`, `delays[k]` earlier."""

    a: Any
    b: Any
    c: Any
    d: Any
    sources: Ints
    delays: Floats


def companion(
    numerator: Sequence[float] | Floats, denominator: Sequence[float] | Floats
) -> tuple[Floats, Floats, Floats, float]:
    """The balanced controllable form a, b, c, d of a proper fraction, with b and c as vectors."""
    order = len(denominator) - 1
    bottom = np.asarray(denominator) / denominator[0]
    top = np.concatenate([np.zeros(order + 1 - len(numerator)), numerator]) / denominator[0]
    a, scales = np.eye(order, k=-1), np.ones(order)
    a[:1] = -bottom[1:]
    if order > 1:
        a, (scales, _) = linalg.matrix_balance(a, permute=False, separate=True)
    return a, (np.arange(order) == 0) / scales, (top[1:] - top[0] * bottom[1:]) * scales, float(top[0])


def term_matrices(term: Term) -> Matrices:
    """The term without its delay."""
    if term.relative_degree < 0:
        raise InputError(
            "A transfer function has more zeros than poles, so it has no step response. Add the lag that it leaves out."
        )
    a, b, c, d = companion(term.numerator, term.denominator)
    return a, b[:, None], c[None], np.array([[d]])


def integrating_generator(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """The dynamics of the states, the outputs' integrals and the inputs held constant, in that order."""
    states, outputs, inputs = len(a), *d.shape
    generator = np.zeros((states + outputs + inputs,) * 2)
    generator[: states + outputs, :states] = np.vstack([a, c])
    generator[: states + outputs, states + outputs :] = np.vstack([b, d])
    return generator


def flow(generator: Floats, time: float) -> Floats:
    """exp(generator time), balanced first so that the units of inputs and outputs cost no accuracy."""
    scaled, (scales, _) = linalg.matrix_balance(generator * time + np.eye(len(generator)), False, separate=True)
    np.fill_diagonal(scaled, np.diag(generator) * time)
    return np.asarray(linalg.expm(scaled) * scales[:, None] / scales)


def sampled(model: Model, step: float) -> Channels:
    """Exact for inputs held over each step; the outputs are their averages over it.

    A discrete model is returned as it is, so `step` must be its sample time.
    """
    if isinstance(model, TransferMatrix):
        return _side_by_side(model, [_held(term_matrices(term), step) for _, _, term in model.terms])
    matrices = model.sparse_matrices() if isinstance(model, StepResponses) else (model.a, model.b, model.c, model.d)
    inputs = model.shape[1]
    a, b, c, d = matrices if model.dt else _held(matrices, step)
    return Channels(a, b, c, d, np.arange(inputs), np.zeros(inputs))


def without_delays(model: TransferMatrix) -> StateSpace:
    a, b, c, d, sources, _ = _side_by_side(model, [term_matrices(term) for _, _, term in model.terms])
    fan_out = np.eye(model.shape[1])[sources]
    return StateSpace(a, b @ fan_out, c, d @ fan_out)


def state_count(model: Model) -> int:
    if isinstance(model, StateSpace):
        return model.states
    return sum(len(term.denominator) - 1 for _, _, term in model.terms)


def _held(matrices: Matrices, step: float) -> Matrices:
    moved = flow(integrating_generator(*matrices), step)
    x, y = len(matrices[0]), len(matrices[0]) + len(matrices[2])
    return moved[:x, :x], moved[:x, y:], moved[x:y, :x] / step, moved[x:y, y:] / step


def _side_by_side(model: TransferMatrix, parts: list[Matrices]) -> Channels:
    rows, columns, terms = zip(*model.terms, strict=True)
    a, b, c, d = (sparse.csr_array(sparse.block_diag(blocks)) for blocks in zip(*parts, strict=True))
    summed = sparse.csr_array(np.eye(model.shape[0])[:, list(rows)])
    return Channels(a, b, summed @ c, summed @ d, np.array(columns), np.array([term.delay for term in terms]))
