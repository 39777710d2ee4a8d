import numpy as np
import pytest
from scipy.linalg import block_diag

import looppair
from looppair.analysis.dominance import condition_number, dic, interaction_mu, minimised_condition_number, rga_number
from looppair.readers.read import read


def test_published_figures(published):
    dominant, identity, hovd = (read(name).gain for name in ("diagonally-dominant", "identity-rga", "hovd-skogestad"))
    assert interaction_mu(dominant) == pytest.approx(published["diagonally-dominant"]["computed"]["mu"], abs=1e-4)
    assert interaction_mu(identity) == pytest.approx(10.9, abs=0.05)
    assert rga_number(identity) == pytest.approx(0, abs=1e-9)
    assert (interaction_mu(hovd), interaction_mu(hovd[:, [1, 2, 0]])) == pytest.approx((8.84, 1.25), abs=0.01)
    assert rga_number(hovd) == pytest.approx(30, abs=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_mu_of_three_loops_is_the_largest_spectral_radius_over_phases(seed):
    random = np.random.default_rng(seed)
    matrix = random.normal(size=(3, 3))
    angles = np.linspace(0, 2 * np.pi, 73)
    phases = np.exp(1j * np.array([[0, a, b] for a in angles[:37] for b in angles]))
    radius = np.abs(np.linalg.eigvals((matrix / np.diag(matrix) - np.eye(3)) * phases[:, None])).max()
    assert (
        radius * (1 - 1e-9) <= interaction_mu(matrix * np.outer(*10 ** random.uniform(-9, 9, (2, 3)))) <= 1.002 * radius
    )


def test_the_minimised_condition_number_of_two_loops():
    matrix = read("lv-column").gain
    norm = np.abs(matrix * np.linalg.inv(matrix).T).sum(axis=0).max()
    assert condition_number(matrix) == pytest.approx(141.7, abs=0.05)
    assert minimised_condition_number(matrix * [1e6, 1]) == pytest.approx(norm + np.sqrt(norm**2 - 1))
    assert minimised_condition_number(np.array([[1, 1e9], [0, 1]])) == 1


def test_no_scaling_beats_the_minimised_condition_number():
    random = np.random.default_rng(1)
    matrix = random.normal(size=(3, 3))
    rows, columns = np.exp(0.7 * random.normal(size=(2, 20000, 3)))
    sampled = np.linalg.cond(rows[:, :, None] * matrix * columns[:, None]).min()
    assert 0.9 * sampled < minimised_condition_number(matrix) <= sampled


@pytest.mark.parametrize("size", [2, 3, 5])
def test_dic_against_sampled_controller_gains(size):
    random, seen = np.random.default_rng(size), set()
    for _ in range(25):
        matrix = np.eye(size) + random.uniform(0.2, 3) / size**0.5 * random.normal(size=(size, size)) * (
            1 - np.eye(size)
        )
        values = np.linalg.eigvals(matrix * np.exp(2.5 * random.normal(size=(600, 1, size))))
        verdict = dic(matrix * random.normal(size=size)).value
        assert verdict == (values.real.min() > 0) or (verdict is None and size > 3)
        seen.add(verdict)
    assert seen >= {True, False}


def test_dcli_is_not_enough_for_dic():
    cycle = np.eye(3) + 3 * np.roll(np.eye(3), 1, axis=1)
    assert dic(cycle, True).value is False
    assert dic(block_diag(np.eye(2), cycle), True).value is False
    assert "eigenvalue" in dic(np.eye(5) + 3 * np.roll(np.eye(5), 1, axis=1), True).reason


def test_reasons():
    upper = np.triu(np.ones((5, 5)), 1)
    assert "Lyapunov" in dic(np.eye(5) + upper - upper.T, True).reason
    assert "mu(E)" in dic(np.eye(5) + 0.1, None).reason
    assert "one-way" in dic(np.eye(5) + upper, True).reason
    assert "not DCLI" in dic(np.eye(5), False).reason


def test_the_books_measures_of_dominance():
    """Example 10.17 of Skogestad and Postlethwaite 2005."""
    found = looppair.evaluate(looppair.read("diagonally-dominant"), [0, 1, 2])
    figures = found.mu, found.mu_sensitivity, found.perron_root, found.jacobi_radius
    assert figures == pytest.approx((0.918081, 0.918386, 1.03559, 0.610083), rel=2e-5)
    assert (*found.row_limits, *found.column_limits) == pytest.approx((5 / 3, 0.4, 1.2, 5 / 7, 2 / 3, 2))
