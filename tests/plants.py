"""Seeded plants of the kinds that break solvers."""

import numpy as np
import pytest

KINDS = ("dense", "sparse", "symmetric", "integer", "scaled", "coupled", "circulant")


def random_gain(kind, size, random):
    """A regular matrix."""
    while True:
        gain = random.normal(size=(size, size))
        if kind == "sparse":
            gain *= (random.random((size, size)) < 0.4) | np.eye(size, dtype=bool)[random.permutation(size)]
        elif kind == "symmetric":
            gain += gain.T
        elif kind == "integer":
            gain = random.integers(-2, 3, (size, size)).astype(float)
        elif kind == "coupled":
            gain = (np.eye(size) + gain * random.uniform(0.1, 0.9) / np.sqrt(size))[:, random.permutation(size)]
        elif kind == "circulant":
            gain = gain[0][(np.arange(size)[:, None] - np.arange(size)) % size]
        if np.linalg.cond(gain) < 1e6:
            return gain * random_units(size, random) if kind == "scaled" else gain


def random_units(size, random):
    rows, columns = 10 ** random.uniform(-7, 7, (2, size)) * random.choice([-1, 1], (2, size))
    return np.outer(rows, columns)


def random_probabilities(size, random):
    """Equal, unequal, or unequal with certainties among them."""
    choices = [0.5], [0.1], random.uniform(0.05, 0.95, size), [0, 1, 0.3, 0.5, 0.8]
    return random.choice(choices[random.integers(4)], size).tolist()


def figures(points):
    return [(pytest.approx(p.vi, rel=1e-6, abs=1e-18), pytest.approx(p.eid, rel=1e-9), p.dcli) for p in points]


def pairings(points):
    return [point.pairing for point in points]
