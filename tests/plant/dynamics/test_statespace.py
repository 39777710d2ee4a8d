import control
import numpy as np
import pytest
from scipy import sparse

from looppair import InputError, Plant
from looppair.plant.dynamics.statespace import StateSpace


def disguised(a, b, c, seed):
    basis = np.random.default_rng(seed).normal(size=np.shape(a))
    return StateSpace(basis @ a @ np.linalg.inv(basis), basis @ b, c @ np.linalg.inv(basis))


@pytest.mark.parametrize("seed", range(10))
def test_a_defective_integrator_that_is_half_hidden(seed):
    a = np.diag([0, 0, 0, -1, -0.01])
    a[0, 1] = 1
    b = np.array([[1, 0], [0, 0], [0, 1], [1, 2], [0, 1]])
    c = np.array([[3, 1, 0, 1, 1], [0, 1, 0, 2, 0]])
    gain, integrating, stable = disguised(a, b, c, seed).steady_state()
    assert (integrating, stable, gain[0, 1]) == ((0,), True, 0)
    assert gain == pytest.approx(np.array([[3, 0], [2, 4]]))


@pytest.mark.parametrize("seed", range(5))
def test_a_double_integrator_is_refused(seed):
    model = disguised([[0, 1, 0], [0, 0, 0], [0, 0, -1]], [[0], [1], [1]], [[1, 0, 1]], seed)
    with pytest.raises(InputError, match="integrates twice"):
        model.steady_state()


@pytest.mark.parametrize("seed", range(5))
def test_a_zero_gain_is_exactly_zero(seed):
    assert disguised([[0, 1], [-4, -1]], [[0], [1]], [[0, 1]], seed).steady_state().gain[0, 0] == 0


def test_slow_modes_and_strong_couplings_are_not_integrators():
    gain, integrating, _ = StateSpace([[-1e-6, 1e12], [0, -1e4]], [0, 1], [1, 0]).steady_state()
    assert (gain[0, 0], integrating) == (pytest.approx(1e14), ())


def test_an_integrator_that_only_leaks_into_an_output():
    steady = StateSpace(np.diag([0, -0.01]), [[1], [1]], [[1e-11, 1], [1e-11, 0]]).steady_state()
    assert steady.integrating == (1,)
    assert steady.gain[0, 0] == pytest.approx(100)


def test_sparse_matrices_and_instability():
    steady = StateSpace(*map(sparse.csr_array, ([[2.0]], [[1.0]], [[4.0]]))).steady_state()
    assert (steady.gain[0, 0], steady.stable) == (-2, False)
    assert not StateSpace([[-1.5]], [[1]], [[1]], dt=1).steady_state().stable


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((np.ones((2, 3)), np.ones((2, 1)), np.ones((1, 2))), "A is 2 by 3"),
        ((np.eye(2), np.ones((3, 1)), np.ones((1, 2))), "B is 3 by 1"),
        ((np.eye(2), np.ones((2, 1)), np.ones((1, 2)), np.eye(2)), "D is 2 by 2"),
        (([[np.nan]], [[1]], [[1]]), "finite"),
        (([[1j]], [[1]], [[1]]), "real"),
        (([["a"]], [[1]], [[1]]), "numbers"),
        ((sparse.eye_array(10**6), [[1]], [[1]]), "limit is 2,000"),
        (([[1]], [[1]], [[1]], None, -1), "sample time"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(InputError, match=cause):
        StateSpace(*arguments)


@pytest.mark.parametrize("convert", [control.ss, control.tf])
@pytest.mark.parametrize("dt", [0, 0.5])
def test_python_control_models(convert, dt):
    system = control.ss(np.diag([0, -0.5]), [[1, 2], [3, 4]], [[2, 0], [0, 1]], 0)
    plant = Plant(convert(system.sample(dt) if dt else system))
    assert plant.gain == pytest.approx(np.array([[2, 4], [6, 8]]))
    assert (plant.integrating, plant.stable, plant.outputs) == ((0,), True, ("y1", "y2"))


def test_python_control_names_and_other_models():
    assert Plant(control.tf([1], [1, 1], inputs="steam", outputs="level")).inputs == ("steam",)
    with pytest.raises(InputError, match="state-space or transfer-function"):
        Plant(control.frd([1, 2], [1, 2]))
