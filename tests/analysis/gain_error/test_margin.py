from itertools import combinations, product

import numpy as np
import pytest
from looppair.analysis.margin import gain_margin
from scipy.linalg import block_diag

from looppair.analysis import margin
from looppair.readers.read import read


def coupled(size, strength, seed):
    noise = np.random.default_rng(seed).normal(size=(size, size)) * (1 - np.eye(size))
    return np.eye(size) + strength * noise / size**0.5


def least_minor(matrices):
    size = matrices.shape[-1]
    subsets = (list(s) for count in range(1, size + 1) for s in combinations(range(size), count))
    return min(np.linalg.det(matrices[:, s][:, :, s]).min() for s in subsets)


@pytest.mark.parametrize("name", ["chiang-luyben", "lv-column", "shell-2x2"])
def test_published_margins(published, name):
    found = gain_margin(read(name).gain)
    assert (found.value, found.exact) == (
        pytest.approx(published[name]["computed"]["gain_margin"], abs=1e-8),
        True,
    )


def test_petlyuk(published):
    for pairing, value in published["petlyuk"]["computed"]["gain_margin"].items():
        matrix = read("petlyuk").gain[:, [int(digit) - 1 for digit in pairing]]
        assert gain_margin(matrix).value == pytest.approx(value, abs=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_against_every_corner(seed):
    matrix = coupled(3, 0.8, seed)
    value = gain_margin(matrix * [1e-9, -1, 1e9]).value
    corners = np.reshape(list(product([-1, 1], repeat=9)), (-1, 3, 3))
    assert least_minor(matrix * (1 + 0.9999 * value * corners)) > 0
    assert least_minor(matrix * (1 + 1.0001 * value * corners)) < 0


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("setting", [("MAX_LISTED_LOOPS", 0), ("_EIGENPROBLEMS", 3)])
def test_bounds_are_sound_and_labelled(monkeypatch, seed, setting):
    matrix = coupled(7, 0.5, seed)
    exact = gain_margin(matrix)
    monkeypatch.setattr(margin, *setting)
    bound = gain_margin(matrix)
    assert (exact.exact, bound.exact) == (True, False)
    assert exact.value / 2 < bound.value <= exact.value * (1 + 1e-9)


def test_a_large_block_gets_a_positive_bound():
    found = gain_margin(coupled(60, 0.5, 0))
    assert not found.exact
    assert 0.03 < found.value < 1


def test_the_weakest_block_decides():
    found = gain_margin(block_diag(coupled(30, 0.1, 0), [[1, 0.9], [0.9, 1]]))
    assert (found.value, found.exact) == (pytest.approx(0.1 / 1.9), True)
    assert gain_margin(np.triu(np.ones((3, 3)))).value == 1
