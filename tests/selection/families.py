"""Seeded plants and costs, awkward in each way that could trip a proof."""

import numpy as np


def _ill_conditioned(rng, shape):
    turn = np.linalg.qr(rng.normal(size=(shape[1], shape[1])))[0]
    return rng.normal(size=shape) * np.logspace(0, -rng.uniform(4, 8), shape[1]) @ turn


FAMILIES = {
    "dense": lambda rng, shape: rng.normal(size=shape),
    "sparse": lambda rng, shape: rng.normal(size=shape) * (rng.random(shape) < 0.4),
    "integer": lambda rng, shape: rng.integers(-1, 2, shape).astype(float),
    "repeated": lambda rng, shape: rng.normal(size=shape)[rng.integers(shape[0], size=shape[0])],
    "nearly repeated": lambda rng, shape: (
        rng.normal(size=shape)[rng.integers(shape[0], size=shape[0])] + 1e-6 * rng.normal(size=shape)
    ),
    "badly scaled": lambda rng, shape: (
        rng.normal(size=shape) * 10 ** rng.uniform(-3, 3, (shape[0], 1)) * 10 ** rng.uniform(-1, 1, shape[1])
    ),
    "ill-conditioned": _ill_conditioned,
}


def random_cost(rng, outputs, inputs, disturbances, decades=1):
    """Errors, and the inputs' costs, lie within so many decades of 1."""
    root = (np.eye(inputs) + np.tril(rng.normal(size=(inputs, inputs)), -1)) * 10 ** rng.uniform(
        -decades / 2, decades / 2, (inputs, 1)
    )
    return {
        "Gd": rng.normal(size=(outputs, disturbances)),
        "Juu": root @ root.T,
        "Jud": root @ rng.normal(size=(inputs, disturbances)),
        "wd": rng.uniform(0.1, 2, disturbances),
        "wn": 10 ** rng.uniform(-decades, decades, outputs),
    }


def loss_cases(family, count, decades=1, seed=0):
    """A gain, a cost, the size of a set, the required rows, and how many sets to list."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        inputs = int(rng.integers(1, 5))
        outputs = inputs + int(rng.integers(1, 6))
        size = int(rng.integers(inputs, outputs))
        required = sorted(rng.permutation(outputs)[: rng.integers(min(size, 2) + 1)])
        cost = random_cost(rng, outputs, inputs, rng.integers(1, 4), decades)
        yield FAMILIES[family](rng, (outputs, inputs)), cost, size, required, int(rng.integers(1, 5))
