from itertools import product

import numpy as np
import pytest

import looppair
from brute_force_error import radius_of
from looppair.analysis.gain_error import radius as module
from looppair.analysis.gain_error.conditioning import conditioning, near_duplicates
from looppair.analysis.gain_error.radius import ceilings, floors, radius
from looppair.criterion.scaling import balanced
from plants import KINDS, random_gain, random_units


def matrices(kind, count):
    random = np.random.default_rng(KINDS.index(kind))
    return [balanced(random_gain(kind, int(random.integers(2, 7)), random)) for _ in range(count)]


def assert_is_a_witness(matrix, found):
    assert abs(found.errors).max() <= found.upper * (1 + 1e-12)
    values = np.linalg.svd(matrix * (1 + found.errors), compute_uv=False)
    assert values[-1] < 1e-9 * values[0]


def test_rohns_formula_agrees_with_every_corner():
    corners = np.reshape(list(product([-1, 1], repeat=9)), (-1, 3, 3))
    for matrix in np.random.default_rng(0).normal(size=(10, 3, 3)):
        below, above = (np.linalg.det(matrix * (1 + f * radius_of(matrix) * corners)) for f in (0.9999, 1.0001))
        assert below.min() * below.max() > 0 > above.min() * above.max()


@pytest.mark.parametrize("kind", KINDS)
def test_it_is_exact_and_has_a_witness(kind):
    for matrix in matrices(kind, 30):
        found, truth, inverse = radius(matrix), radius_of(matrix), np.linalg.inv(matrix)
        assert (found.upper, found.exact) == (pytest.approx(truth, rel=1e-7), True)
        assert floors(matrix, inverse) <= found.upper <= ceilings(matrix[None], inverse[None])[0] * (1 + 1e-7)
        if truth < 1:
            assert_is_a_witness(matrix, found)
            for factor, verdict in (0.999, True), (1, False), (1.001, False):
                assert radius(matrix, factor * truth, factor * truth).clears(factor * truth) is verdict


def test_gains_of_very_unlike_sizes_on_which_the_steps_stall():
    random = np.random.default_rng(0)
    for _ in range(400):
        matrix = random.normal(size=(3, 3)) * 10 ** random.uniform(-4, 0, (3, 3))
        found, truth = radius(matrix), radius_of(matrix)
        assert truth == 1 or (found.upper, found.exact) == (pytest.approx(truth, rel=1e-6), True)


@pytest.mark.parametrize("decomposed", [0, 400])
@pytest.mark.parametrize("kind", ["dense", "coupled", "circulant"])
def test_the_bounds_of_a_large_matrix_hold(kind, decomposed, monkeypatch):
    monkeypatch.setattr(module, "MAX_EXACT_SIZE", 0)
    monkeypatch.setattr(module, "_MOST_DECOMPOSED", decomposed)
    verdicts = set()
    for matrix in matrices(kind, 20):
        found, truth = radius(matrix), radius_of(matrix)
        assert found.lower <= truth * (1 + 1e-9) <= found.upper * (1 + 1e-6)
        verdicts.add(found.clears(0.99 * truth))
        if found.upper < 1:
            assert_is_a_witness(matrix, found)
    assert verdicts == {True, None}


def test_the_norms_bound_an_orthogonal_matrix_far_better_than_perrons_root():
    matrix = balanced(looppair.generate("orthogonal:40:1").gain)
    found = radius(matrix)
    assert 3 * floors(matrix, np.linalg.inv(matrix)) < found.lower < found.upper < 1.5 * found.lower


@pytest.mark.parametrize(
    ("name", "value", "inputs"),
    [("tennessee-eastman", 0.00087667, {3, 6}), ("petlyuk", 0.0039596, {0, 1}), ("he-example-1", 0.30376, None)],
)
def test_the_plants_own_radius_in_any_units(name, value, inputs):
    gain = looppair.read(name).gain
    found = conditioning(looppair.Plant(gain))
    assert found.gain_error == pytest.approx((value, value), rel=2e-5)
    assert inputs in (None, set(found.inputs))
    other = conditioning(looppair.Plant(gain * random_units(len(gain), np.random.default_rng(0))))
    assert other.gain_error == pytest.approx(found.gain_error)
    assert (set(other.inputs), set(other.outputs)) == (set(found.inputs), set(found.outputs))


def test_a_triangular_plant_turns_on_nothing():
    assert conditioning(looppair.Plant(np.triu(np.ones((3, 3))))).to_dict() == {
        "gain_error": [1, 1],
        "inputs": [],
        "outputs": [],
        "case": None,
    }


def test_near_duplicates_are_named_on_a_plant_with_spare_outputs(cli, tmp_path):
    gain = np.random.default_rng(0).normal(size=(7, 4))
    assert not list(near_duplicates(looppair.Plant(gain)))
    gain[:, 3] = -1e3 * gain[:, 1] * np.linspace(0.99, 1.01, 7)
    gain[5] = 1e-4 * gain[0]
    assert dict(near_duplicates(looppair.Plant(gain))) == {"inputs": [("u2", "u4")], "outputs": [("y1", "y6")]}
    np.savetxt(tmp_path / "tall.csv", gain, delimiter=",")
    for command in "solve", "select", "remedy":
        said = " ".join(cli(command, tmp_path / "tall.csv").err.split())
        assert "act nearly alike on all the outputs: u2 and u4." in said
