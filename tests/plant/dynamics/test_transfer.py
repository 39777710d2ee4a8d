import numpy as np
import pytest

from looppair import InputError, Plant, array, simulate
from looppair.plant.dynamics.expression import parse_transfer_function
from looppair.plant.dynamics.transfer import TransferFunction, TransferMatrix


def matrix(*rows):
    return TransferMatrix([map(parse_transfer_function, row) for row in rows])


def test_from_lags():
    s = 0.4j
    function = TransferFunction.from_lags(2, [3, 0, 5], 1.5, [-4])
    assert function(s) == pytest.approx(2 * (1 - 4 * s) * np.exp(-1.5 * s) / (3 * s + 1) / (5 * s + 1))


def test_integrating_rows_hold_ramp_rates():
    model = matrix(["2exp(-s)/(s(4s+1))", "3/(s+1)"], ["(1-exp(-5s))/s", "s/(s+1)"])
    gain, integrating, stable = model.steady_state()
    assert (gain.tolist(), integrating, stable) == ([[2, 0], [5, 0]], (0,), True)
    assert model.part([0], [1]).steady_state().gain.tolist() == [[3]]
    assert model.transposed().steady_state().gain.tolist() == [[2, 0], [3, 0]]


def test_an_integrating_input_has_its_column_scaled():
    rows = ["1/s", "1/(s+1)", "1/(s+2)"], ["2/s", "3/(s+1)", "1/(s+1)"], ["1/s", "2/s", "-4/s"]
    for size in (2, 3):
        model = matrix(*(row[:size] for row in rows[:size]))
        near_zero = np.array([[element(1e-9).real for element in row] for row in model.elements])
        assert array(Plant(model), "rga").values == pytest.approx(near_zero * np.linalg.inv(near_zero).T, abs=1e-6)
    plant = Plant(matrix(rows[0][:2], rows[1][:2]))
    assert plant.warnings == ("Integrating inputs use their ramp rates in place of steady-state gains: u1.",)
    assert simulate(plant, [0, 1]).runs[0].stable


def test_a_gain_that_cancels_is_exactly_zero():
    assert matrix(["0.1/(s+1)+0.2/(2s+1)-0.3/(3s+1)"]).steady_state().gain[0, 0] == 0


@pytest.mark.parametrize("text", ["1/(s-1)", "1/(s^2+1)", "1/(s^2-0.1s+1)"])
def test_instability(text):
    assert not matrix([text]).steady_state().stable


def test_a_double_integrator_is_refused():
    with pytest.raises(InputError, match="output 1 to input 2 integrates twice"):
        matrix(["1", "1/s^2"]).steady_state()
