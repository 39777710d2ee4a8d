"""Plants from rows of elements, and delays beside a model, against closed forms."""

import subprocess
import sys

import control
import numpy as np
import pandas as pd
import pytest
import sympy
from scipy import signal
from sympy.physics.control import TransferFunction, TransferFunctionMatrix

from looppair import InputError, Plant, array, assign, evaluate

GAIN, LAGS, DELAYS = np.array([[[3, 0.5], [-1, 2]], [[8, 5], [6, 9]], [[2, 0], [1.5, 4]]])
W = np.array([0.01, 0.3, 2])
JW = 1j * W[:, None, None]
STEP = 0.5
S = sympy.Symbol("s")


def rows(element):
    return [list(map(element, *row)) for row in zip(GAIN.tolist(), LAGS.tolist(), DELAYS.tolist(), strict=True)]


def lag(gain, tau, _=0):
    return control.tf([gain], [tau, 1])


def held_lag(gain, tau, _=0):
    pole = np.exp(-STEP / tau)
    return control.tf([gain * (1 - pole)], [1, -pole], STEP)


def response(plant):
    return plant.dynamics.frequency_response(W)


def text(gain, tau, delay):
    return f"{gain}*exp(-{delay}*s)/({tau}*s+1)"


def symbolic(gain, tau, delay):
    return gain * sympy.exp(-delay * S) / (tau * S + 1)


SYMBOLIC = TransferFunctionMatrix(rows(lambda gain, tau, _: TransferFunction(gain, tau * S + 1, S)))
WHOLE = control.ss(np.diag(-1 / LAGS.ravel()), np.tile(np.eye(2), (2, 1)), np.kron(np.eye(2), [1, 1]), 0)
WHOLE.C *= (GAIN / LAGS).ravel()


@pytest.mark.parametrize(
    ("model", "delays"),
    [
        (rows(text), None),
        (pd.DataFrame(rows(text)), None),
        (rows(lambda gain, tau, delay: text(gain, tau, delay / 4)), 0.75 * DELAYS),
        (rows(symbolic), None),
        (sympy.Matrix(rows(symbolic)).expand(), None),
        (SYMBOLIC, DELAYS),
        (rows(lag), DELAYS),
        (np.array(rows(lambda *figures: control.ss(lag(*figures))), dtype=object), DELAYS),
        (rows(lambda gain, tau, _: signal.lti([gain], [tau, 1])), DELAYS),
        (control.combine_tf(rows(lag)), DELAYS.tolist()),
        (WHOLE, pd.DataFrame(DELAYS, ["y1", "y2"], ["u1", "u2"])),
    ],
)
def test_one_plant_given_in_many_ways(model, delays):
    plant = Plant(model, delays=delays)
    assert plant.gain == pytest.approx(GAIN)
    assert response(plant) == pytest.approx(GAIN * np.exp(-DELAYS * JW) / (LAGS * JW + 1))


def test_the_functions_take_rows_of_elements():
    assert array(rows(text), "rga").values == pytest.approx(GAIN * np.linalg.inv(GAIN).T)
    assert assign(rows(symbolic)).pairings[0].pairing == (0, 1)
    cases = {"text": rows(text), "models": rows(lag)}
    assert evaluate(cases, [0, 1]).vi == pytest.approx(evaluate(GAIN, [0, 1]).vi)


def test_text_and_delays_need_no_other_library():
    script = "import sys, looppair; looppair.Plant([['1/(s+1)', 2]], delays=1); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"scipy", "sympy", "control"} & set(loaded.split())


def test_kinds_of_element_mix_and_an_integrator_is_found():
    ramp = control.ss([[0, 1], [0, -2]], [[0], [1]], [[4, 0]], [[0.5]])
    plant = Plant([[ramp, 0, "0.25"], [(S + 2) ** 2 / (S + 1) ** 3, "exp(-s)", control.tf(7, 1)]])
    assert (plant.gain, plant.integrating) == (pytest.approx(np.array([[2, 0, 0], [4, 1, 7]])), (0,))
    s = 0.3j
    expected = [[4 / s / (s + 2) + 0.5, 0, 0.25], [(s + 2) ** 2 / (s + 1) ** 3, np.exp(-s), 7]]
    assert response(plant)[1] == pytest.approx(np.array(expected))


def test_sympy_may_factor_a_delay_out_of_a_sum():
    factored = (sympy.exp(2 * S) + sympy.sqrt(2)) * sympy.exp(1 - 3 * S) / (S + 1)
    expected = np.e * (np.exp(-JW) + 2**0.5 * np.exp(-3 * JW)) / (JW + 1)
    assert response(Plant([[factored]])) == pytest.approx(expected)


@pytest.mark.parametrize("delays", [None, DELAYS])
@pytest.mark.parametrize("form", [control.tf, control.ss])
def test_discrete_elements(form, delays):
    elements, poles = rows(lambda *figures: form(held_lag(*figures))), np.exp(-STEP / LAGS)
    expected = GAIN * (1 - poles) / (np.exp(STEP * JW) - poles)
    elements[0][1], expected[:, 0, 1] = form(control.tf(0.5, 1, STEP)), 0.5
    plant = Plant(elements, delays=delays)
    assert (plant.gain, plant.dynamics.dt) == (pytest.approx(GAIN), STEP)
    assert response(plant) == pytest.approx(expected if delays is None else expected * np.exp(-delays * JW))


def test_rounding_adds_no_zero_to_a_state_space_element():
    chain = control.ss(np.eye(3, k=1) - np.diag([0.3, 0.7, 1.1]), np.eye(3)[:, 2:], np.eye(1, 3), 0)
    turned = control.similarity_transform(chain, [[1, 0.3, 0.2], [0.1, 1, 0.7], [0.6, 0.2, 1]])
    assert abs(Plant([[turned]]).dynamics.frequency_response(np.array([1e9])).item()) * 1e27 == pytest.approx(1)


def test_finely_sampled_states_keep_their_gain_or_are_refused():
    chain = control.c2d(control.ss(np.eye(4, k=1) - np.eye(4), np.eye(4)[:, 3:], 2 * np.eye(1, 4), 0), 1e-3)
    assert Plant([[chain, 1]]).gain == pytest.approx(np.array([[2, 1]]))
    with pytest.raises(InputError, match="Rounding would change"):
        Plant(chain, delays=0.01)


@pytest.mark.parametrize(
    ("delays", "meant"), [(2, [[2, 2], [2, 2]]), ([[1, 3]], [[1, 3], [1, 3]]), ([[1], [3]], [[1, 1], [3, 3]])]
)
def test_delays_for_all_by_input_and_by_output(delays, meant):
    assert Plant(WHOLE, delays=delays).dynamics.delays.tolist() == meant


@pytest.mark.parametrize("gains", [[["3", "0.5"]], sympy.Matrix([[3, sympy.Rational(1, 2)]]), [[lag(3, 0), 0.5]]])
def test_constants_stay_plain_gains(gains):
    assert (Plant(gains).gain.tolist(), Plant(gains).dynamics) == ([[3, 0.5]], None)


@pytest.mark.parametrize(
    ("element", "message"),
    [
        (sympy.Symbol("K") / (sympy.Symbol("tau") * S + 1), "Laplace variable s, but the expression has K, tau"),
        (1 / sympy.sqrt(S + 1), "neither a ratio of polynomials"),
        (sympy.exp(-(S**2)), "neither a ratio of polynomials"),
        (sympy.exp(S) / (S + 1), "zero or positive"),
        (1 / (S + sympy.exp(-S)), "different delays"),
        (sympy.I / (S + 1), "not a real"),
        (1j, "complex"),
        ("__import__('os').sep/s", "Cannot read"),
        ("2020/1/2", "neither a number"),
        ("5s", "neither a number"),
        (None, "neither a number"),
        (WHOLE, "one input and one output"),
    ],
)
def test_a_bad_element_is_refused_with_its_place(element, message):
    with pytest.raises(InputError, match=f"Row 1, column 2: .*{message}"):
        Plant([[lag(1, 2), element]])


@pytest.mark.parametrize(
    ("model", "delays", "message"),
    [
        ([[lag(1, 2), held_lag(1, 2)]], None, "continuous and sampled every 0.5"),
        ([[control.frd(lag(1, 2), W), 1]], None, "several values"),
        (WHOLE, [1, 2], "one row .* for the inputs"),
        (WHOLE, -DELAYS, "zero or positive"),
        (WHOLE, [[1, 2], [3]], "rows of one length"),
        (WHOLE, pd.DataFrame(DELAYS, columns=["u2", "u1"]), "plant's inputs, in its order"),
        (control.ss(np.diag([-1, 2]), [[1], [0]], [[1, 1]], 0), 1, "unstable mode that is hidden"),
        (control.ss(np.eye(41, k=1) - np.eye(41), np.ones((41, 1)), np.ones((1, 41)), 0), 1, "more than 40 states"),
        (SYMBOLIC * SYMBOLIC, None, "must be a matrix"),
        (GAIN, DELAYS, "Plain gains take no delays"),
        (held_lag(1, 2), 0.7, "whole multiple"),
        (held_lag(1, 2), 1e12, "up to 2,000 samples"),
        ([["exp(-3*s)/(s+1)"]], -1, "delays must be finite, and zero or positive"),
    ],
)
def test_what_does_not_fit_together_is_refused(model, delays, message):
    with pytest.raises(InputError, match=message):
        Plant(model, delays=delays)
