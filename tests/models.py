"""Dynamic plants for tests."""

import numpy as np

from looppair import Plant
from looppair.plant.dynamics.expression import parse_transfer_function
from looppair.plant.dynamics.statespace import StateSpace
from looppair.plant.dynamics.transfer import TransferMatrix


def written(*rows):
    return Plant(TransferMatrix([map(parse_transfer_function, row) for row in rows]))


def random_states(random, poles, outputs, inputs):
    """A state-space model with these real poles, in a basis that hides them."""
    basis = np.linalg.qr(random.normal(size=(len(poles),) * 2))[0] * random.uniform(0.5, 2, len(poles))
    a = basis @ np.diag(poles) @ np.linalg.inv(basis)
    return StateSpace(a, random.normal(size=(len(poles), inputs)), random.normal(size=(outputs, len(poles))))


def value_at(model, s):
    """G(s) by its definition."""
    if isinstance(model, TransferMatrix):
        return np.array([[element(s) for element in row] for row in model.elements])
    point = np.exp(s * model.dt) if model.dt else s
    return model.d + model.c @ np.linalg.solve(point * np.eye(len(model.a)) - model.a, model.b)
