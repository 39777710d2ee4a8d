import control
import numpy as np
import pytest
from scipy import signal

from looppair import Plant

S = control.tf("s")


def sampled(dt, *elements):
    return Plant(control.combine_tf([[control.c2d(element, dt) for element in elements]]))


def test_finely_sampled_elements_are_judged_alone():
    plant = sampled(0.1, 2 / (1000 * S + 1) ** 2, 0.5 / (40 * S + 1))
    assert (plant.gain, plant.warnings) == (pytest.approx(np.array([[2, 0.5]]), rel=1e-5), ())
    ramp = sampled(0.01, 3 / S / (20 * S + 1), 1 / (S + 1))
    assert (ramp.gain, ramp.integrating) == (pytest.approx(np.array([[3, 0]]), rel=1e-5), (0,))


def test_a_gain_that_rounding_has_blurred_gets_a_warning():
    plant = sampled(0.1, 1 / (S + 1), 2 / (1000 * S + 1) ** 3)
    assert (plant.gain, plant.stable) == (pytest.approx(np.array([[1, 2]]), rel=0.01), True)
    assert "u2 to y1 in doubt" in plant.warnings[0]
    assert plant.part(inputs=[0]).warnings == ()


@pytest.mark.parametrize(
    "model",
    [
        signal.StateSpace([[-2.0]], [[3.0]], [[2.0]], [[0.0]]),
        signal.TransferFunction([6], [1, 2]),
        signal.ZerosPolesGain([], [-2], 6),
        signal.dlti([1.5], [1, -0.5], dt=0.1),
    ],
)
def test_scipys_models(model):
    assert Plant(model).gain == pytest.approx(np.array([[3]]))
