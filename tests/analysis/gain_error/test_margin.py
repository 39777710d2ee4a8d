from itertools import combinations, product

import numpy as np
import pytest
from scipy.linalg import block_diag

import looppair
from brute_force import BruteForce
from brute_force_error import OverCases
from looppair.analysis.gain_error import margin
from looppair.analysis.gain_error.margin import Margins
from looppair.readers.read import read
from sturdy_runs import KINDS, random_cases


def gain_margin(matrix, tolerate=None):
    return Margins(looppair.Plant(matrix)).of(tuple(range(len(matrix))), tolerate)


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
@pytest.mark.parametrize("setting", ["_LISTING_BESIDE_A_BOUND", "_REFINING_SECONDS"])
def test_bounds_are_sound_and_labelled(monkeypatch, seed, setting):
    matrix = coupled(7, 0.5, seed)
    exact = gain_margin(matrix)
    monkeypatch.setattr(margin, setting, -1)
    bound = gain_margin(matrix)
    assert (exact.exact, bound.exact) == (True, False)
    assert exact.value / 2 < bound.value <= exact.value * (1 + 1e-9)
    assert bound.upper >= exact.value * (1 - 1e-9)


def test_a_large_block_gets_a_positive_bound():
    found = gain_margin(coupled(60, 0.5, 0))
    assert not found.exact
    assert 0.03 < found.value < 1


def test_the_weakest_block_decides():
    found = gain_margin(block_diag(coupled(30, 0.1, 0), [[1, 0.9], [0.9, 1]]))
    assert (found.value, found.exact) == (pytest.approx(0.1 / 1.9), True)
    assert gain_margin(np.triu(np.ones((3, 3)))).value == 1


@pytest.mark.parametrize("kind", KINDS)
def test_every_figure_of_any_candidate_against_the_definitions(kind):
    random = np.random.default_rng(KINDS.index(kind))
    for count in 1, 1, 2:
        gains, error = random_cases(kind, 5, count, random), random.uniform(0.01, 0.2)
        oracle = OverCases(gains)
        for point in oracle.points(tolerate=0)[:6]:
            found = looppair.evaluate(dict(enumerate(gains)), point.pairing, uncertainty=error)
            assert found.gain_margin == pytest.approx(oracle.margin(point.pairing, point.tolerates), rel=1e-6)
            assert found.gain_margin_exact
            assert found.tolerates_uncertain == oracle.tolerates_under(point.pairing, error)
            assert found.tolerates_uncertain_exact
            assert_fails_on_its_witness(found, gains, error)


def assert_fails_on_its_witness(found, gains, error):
    if (witness := found.witness) is None:
        assert found.gain_margin == 1
        return
    refuted = found.tolerates_uncertain < found.tolerates
    gain = gains[int(witness.case or 0)]
    plant = gain.copy()
    plant[np.ix_(witness.outputs, witness.inputs)] = witness.gain
    assert (abs(plant - gain) <= abs(gain) * (error if refuted else 1.00001 * found.gain_margin)).all()
    level = found.tolerates_uncertain + 1 if refuted else found.tolerates
    assert BruteForce(plant).score(found.pairing).tolerates < level


def test_a_tolerance_with_too_many_minors_needs_a_certificate_for_a_lower_bound(monkeypatch):
    assert gain_margin(coupled(60, 0.5, 0), tolerate=4).value > 0.03
    monkeypatch.setattr(margin, "certified_margin", lambda *_: 0.0)
    found = gain_margin(coupled(60, 0.5, 0), tolerate=4)
    assert (found.value, found.exact) == (0, False)
    assert gain_margin(coupled(60, 0.5, 0), tolerate=0).lower < found.upper < 0.5


def test_a_blocks_margin_is_worked_out_again_once_it_may_be_the_least():
    weak = np.array([[1, 0.9], [0.9, 1]])
    gain = block_diag(np.hstack([weak, [[0], [1e-3]]]), coupled(5, 0.3, 0))
    margins, rest = Margins(looppair.Plant(gain)), tuple(range(3, 8))
    assert margins.of((0, 1, *rest), None).value == pytest.approx(0.1 / 1.9)
    second = margins.of((0, 2, *rest), None)
    assert (second.value, second.exact) == (pytest.approx(gain_margin(coupled(5, 0.3, 0)).value), True)
