import control
import numpy as np
import pytest
from scipy import linalg

from looppair import Plant, read
from looppair.analysis.unstable.loops import stabilising_loops
from looppair.plant.closing import close_loops
from looppair.plant.dynamics.statespace import StateSpace
from models import random_states, written


def pairs(plant):
    return [(loop.output, loop.input) for loop in stabilising_loops(plant)]


def riccati_usage(a, b, c):
    """The least norm of KS is the square root of the spectral radius of X Y, for the least-energy Riccati solutions."""
    x, y = (linalg.solve_continuous_are(m, n, 0 * a, np.eye(n.shape[1])) for m, n in ((a, b), (a.T, c.T)))
    return np.sqrt(np.abs(np.linalg.eigvals(x @ y)).max())


@pytest.mark.parametrize("seed", range(10))
def test_the_loop_has_the_least_input_usage_of_all(seed):
    random = np.random.default_rng(seed)
    model = random_states(random, [random.uniform(0.1, 3), -1, -2, -7], 3, 4)
    (loop,) = stabilising_loops(Plant(model))
    usages = np.array([[riccati_usage(model.a, model.b[:, [j]], model.c[[i]]) for j in range(4)] for i in range(3)])
    assert (loop.output, loop.input) == np.unravel_index(usages.argmin(), usages.shape)
    assert (loop.output, loop.input) == (np.argmax(loop.output_vector), np.argmax(loop.input_vector))
    assert loop.input_usage == pytest.approx(usages.min(), rel=1e-6)
    assert loop.multivariable_usage == pytest.approx(riccati_usage(model.a, model.b, model.c), rel=1e-6)


def test_a_conjugate_pair_in_every_form():
    random = np.random.default_rng(0)
    a, b, c = linalg.block_diag([[1, 2], [-2, 1]], -3), random.normal(size=(3, 2)), random.normal(size=(2, 3))
    system = control.ss(a, b, c, 0)
    (loop,) = stabilising_loops(Plant(system))
    assert loop.to_dict()["pole"] == pytest.approx([1, 2])
    assert loop.input_usage == pytest.approx(riccati_usage(a, b[:, [loop.input]], c[[loop.output]]))
    assert loop.multivariable_usage == pytest.approx(riccati_usage(a, b, c))
    for form in (control.tf(system), system.sample(1e-4)):
        (same,) = stabilising_loops(Plant(form))
        assert (same.output, same.input) == (loop.output, loop.input)
        assert (same.pole, same.input_usage) == pytest.approx((loop.pole, loop.input_usage), rel=1e-3)


@pytest.mark.parametrize(("second_row", "second_input"), [([12, 1.5, 5.01], 2), ([12, 1, 1.61], 1)])
def test_vectors_are_taken_again_after_each_loop(second_row, second_input):
    """Exercise 10.5 of Skogestad and Postlethwaite 2005."""
    plant = Plant(StateSpace(np.diag([1, 0.5]), [[10, 2, 1], second_row], np.eye(2)))
    assert pairs(plant) == [(0, 0), (1, second_input)]
    assert [loop.pole for loop in stabilising_loops(plant)] == [1, 0.5]


def test_one_loop_can_take_two_poles():
    plant = Plant(StateSpace(np.diag([2, 1, -1]), [[2, 0.1], [1, 0.1], [0, 1]], [[1, -2, 0], [0.1, 0.1, 1]]))
    first, second = stabilising_loops(plant)
    assert (first.shared, second.shared, second.output, second.input) == (False, True, 0, 0)
    assert close_loops(plant, {0: 0}).stable


def test_repeated_hidden_and_undamped_poles():
    assert sorted(pairs(written(["1/(s-1)", "0"], ["0", "2/(s-1)"]))) == [(0, 0), (1, 1)]
    assert pairs(written(["1/(s-1)", "2/(s-1)"], ["3/(s-1)", "6/(s-1)"])) == [(1, 1)]
    assert pairs(written(["1/(s+1)", "1/(s-1)^2"], ["1/(s+2)", "0"])) == [(0, 1)]
    assert pairs(Plant(StateSpace(np.diag([1, -1]), [[0], [1]], [[1, 1]]))) == [(None, None)]
    assert stabilising_loops(written(["1/(s^2+4)"]))[0].input_usage == pytest.approx(0, abs=1e-9)
    assert stabilising_loops(read("wood-berry")) == ()


def test_a_delay_raises_the_input_usage():
    (loop,) = stabilising_loops(written(["3exp(-s)/(s-0.5)", "2/(s-0.5)"]))
    assert (loop.input, loop.input_usage) == (1, pytest.approx(0.5))
    assert stabilising_loops(written(["3exp(-s)/(s-0.5)"]))[0].input_usage == pytest.approx(np.exp(0.5) / 3)
