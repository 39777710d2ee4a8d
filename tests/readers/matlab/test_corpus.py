"""The interpreter against Octave's stored values, and against definitions where Octave has none to give."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest

from looppair.readers.matlab.script import operators
from looppair.readers.matlab.script.library import CONSTANTS, FUNCTIONS
from looppair.readers.matlab.script.values import Unknown
from looppair.readers.matlab.systems.system import System
from matlab_values import FREQUENCIES, agrees, described, response, variables_of

CORPUS = sorted((Path(__file__).parent / "corpus").glob("*.m"))

K, A = np.array([[1.0, 2.0], [3.0, 5.0]]), np.array([[-1.0, 2.0], [0.0, -3.0]])
SETTING = "K = [1 2; 3 5]; A = [-1 2; 0 -3]; s = tf('s'); G = K / (s + 1); S = ss(A, K, eye(2), 0);\n"


def states(s: complex) -> Any:
    return np.linalg.solve(s * np.eye(2) - A, K)


def back(s: complex) -> Any:
    """1 / z, at a sample time of 0.5."""
    return np.exp(-0.5 * s)


# Octave's control package 3.4 has no delays, symbols or MPC functions, and lacks some of MATLAB's forms and
# operators. It also gets s * eye(2) - A wrong. So each of these gives x, beside its value as a function of s.
MODELS: dict[str, Callable[[complex], Any]] = {
    "x = tf(2, [3 1], 'InputDelay', 4)": lambda s: 2 * np.exp(-4 * s) / (3 * s + 1),
    "x = G; x.InputDelay = [1 2]; x.OutputDelay = [3 5]": lambda s: (
        K / (s + 1) * np.exp(-s * np.add([[3], [5]], [1, 2]))
    ),
    "x = G; x.IODelay = K; x = x([2 1], 2)": lambda s: (K * np.exp(-K * s) / (s + 1))[::-1, 1:],
    "x = S; x.InputDelay = [1 2]; x = x.'": lambda s: (states(s) * np.exp([-s, -2 * s])).T,
    "x = S * exp(1 - 2*s) + G": lambda s: states(s) * np.exp(1 - 2 * s) + K / (s + 1),
    "x = e^(-2*s) * 2^(-s)": lambda s: np.exp(-2 * s) * 2**-s,
    "x = G; x(2, 1) = 7; x(:, 3) = S(:, 1)": lambda s: np.c_[[1 / (s + 1), 7], K[:, 1] / (s + 1), states(s)[:, 0]],
    "x = S; x(1, :) = []": lambda s: states(s)[1:],
    "x = G + 1": lambda s: K / (s + 1) + 1,
    "x = S - 1": lambda s: states(s) - 1,
    "x = G .* S": lambda s: K / (s + 1) * states(s),
    "x = K ./ (K.' * s + 1)": lambda s: K / (K.T * s + 1),
    "x = (K.' * s + 1) .\\ K": lambda s: K / (K.T * s + 1),
    "x = G .^ 2 + G ^ 0": lambda s: (K / (s + 1)) ** 2 + np.eye(2),
    "x = diag(G(1, :))": lambda s: np.diag(K[0]) / (s + 1),
    "x = inv(s * eye(2) - A) * K": states,
    "x = (s * K - A) \\ K": lambda s: np.linalg.solve(s * K - A, K),
    "x = ssbal(balreal(S))": states,
    "x = ss(G, 'minimal')": lambda s: K / (s + 1),
    "[a, b, c, d] = unpck(pck(A, K, eye(2), K.')); x = ss(a, b, c, d)": lambda s: states(s) + K.T,
    "x = setmpcsignals(S, 'MV', 1, 'MD', 2)": states,
    "syms s; x = vpa(simplify(expand(sym(K) / (sym('s') + 2))), 4)": lambda s: K / (s + 2),
    "syms s; H = K / (s + 2); x = H(2)": lambda s: 3 / (s + 2),
    "[top, bottom] = pade(3, 2); x = tf(top, bottom)": lambda s: (12 - 18 * s + 9 * s**2) / (12 + 18 * s + 9 * s**2),
    "x = tf([1 2], [1 -.5 .1], .5, 'Variable', 'z^-1')": lambda s: (
        (1 + 2 * back(s)) / np.polyval([0.1, -0.5, 1], back(s))
    ),
    "x = tf([0 1 2], 1, 'Ts', .5, 'Variable', 'q^-1')": lambda s: back(s) + 2 * back(s) ** 2,
    "x = tf(2, [1 -.5], .5, 'Variable', 'z^-1', 'ioDelay', 3)": lambda s: 2 * back(s) ** 3 / (1 - 0.5 * back(s)),
    "x = tf([0 0 2], [1 -.5], .5, 'Variable', 'z^-1', 'InputDelay', 3)": lambda s: 2 * back(s) ** 5 / (1 - back(s) / 2),
    # Once a model is built, and for zpk always, the variable only changes how it is shown.
    "x = tf(2, [1 -.5], .5); x.Variable = 'z^-1'": lambda s: 2 / (1 / back(s) - 0.5),
    "x = zpk([], .5, 2, .5, 'Variable', 'z^-1')": lambda s: 2 / (1 / back(s) - 0.5),
}
NUMBERS = {
    "x = evalfr(S, 0)": states(0),
    "x = evalfr(c2d(S, 0.5), 1)": states(0),
    "syms s; x = subs(K / (s + 2), s, 0) + limit(K * s / (s^2 + s), 0)": 1.5 * K,
    "x = dcgain(pade(G * exp(-s), 2))": K,
    "G.InputDelay = [1 2]; x = G.InputDelay": [[1], [2]],
}


@pytest.mark.parametrize("script", CORPUS, ids=lambda path: path.stem)
def test_every_variable_is_as_octave_leaves_it(script: Path) -> None:
    stored, found = json.loads(script.with_suffix(".json").read_text()), described(variables_of(script.read_text()))
    assert found.keys() == stored.keys()
    assert {name: found[name] for name in stored if not agrees(found[name], stored[name])} == {}


@pytest.mark.parametrize("script", MODELS)
def test_a_model_that_octave_cannot_make_responds_as_defined(script: str) -> None:
    expected = np.array([np.atleast_2d(MODELS[script](1j * frequency)) for frequency in FREQUENCIES])
    assert response(variables_of(SETTING + script)["x"]) == pytest.approx(expected)


@pytest.mark.parametrize("script", NUMBERS)
def test_numbers_that_octave_cannot_give_are_as_defined(script: str) -> None:
    assert variables_of(SETTING + script)["x"] == pytest.approx(np.array(NUMBERS[script]))


@pytest.mark.parametrize(
    "script",
    [
        "x = 1i < 2",  # MATLAB compares real parts, and Octave moduli.
        "x = [1 2; 3 4; 5 7] \\ [1; 2; 3]",
        "x = inv([1 2; 2 4])",
        "x = asin(2)",
        "x = inv(G)",
        "x = G'",
        "x = dcgain(1 / s)",
        "x = evalfr(G, 1)",
        "x = G * tf(1, [1 -.5], 1)",
        "x = c2d(G, 1, 'impulse')",
        "x = 2 * c2d(G, 1, 'tustin')",
        "x = ssdata(G)",
        "x = series(G, G, [2 1], [1 2])",
        "x = tf(1, [1 2], 'Variable', 'z')",
        "x = tf(1, [1 2], 'Variable', 'z^-1')",
        "x = tf(1, [1 0], 1); x.Ts = 0",
    ],
)
def test_what_might_differ_from_matlab_is_unknown(script: str) -> None:
    assert isinstance(variables_of(SETTING + script)["x"], Unknown)


def test_every_function_and_operator_is_checked(monkeypatch: pytest.MonkeyPatch) -> None:
    scripts = [path.read_text() for path in CORPUS] + [SETTING + script for script in (*MODELS, *NUMBERS)]
    text = re.sub("%.*", "", "\n".join(scripts))
    assert set(FUNCTIONS) - set(re.findall(r"(\w+)\(", text)) == set()
    assert set(CONSTANTS) - set(re.findall(r"\w+", text)) == set()

    binary, used = operators.binary, set()

    def recorded(sign: str, first: Any, second: Any) -> Any:
        used.add((sign, isinstance(first, System) or isinstance(second, System)))
        return binary(sign, first, second)

    monkeypatch.setattr(operators, "binary", recorded)
    for script in scripts:
        variables_of(script)
    assert {sign for sign, of_models in used if not of_models} == {*operators._ELEMENTWISE, "*", "/", "\\", "^", "**"}
    assert {sign for sign, of_models in used if of_models} == {"+", "-", "*", "/", "\\", "^", ".*", "./", ".\\", ".^"}
