import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from looppair import InputError, Plant
from looppair.plant.dynamics.expression import parse_transfer_function
from looppair.plant.dynamics.transfer import TransferMatrix

S = np.array([0.3j, 0.2 + 1j, 2.0])


@pytest.mark.parametrize(
    "text",
    [
        "-12.8*exp(-3*s)/(16.7*s+1)^2",
        "-12.8e^(-3s)/(16.7s+1)**2",
        "-12.8 e^-3s / (16.7 s + 1)(16.7 s + 1)",
        "-12.8e^{-3s}/[16.7s+1]^2",
        "\u221212.8\u00b7e\u207b\u00b3\u02e2/(16.7s+1)\u00b2",
        "-12.8/(1+16.7S)^2 EXP(-s*3)",
        "-1.28D1*e^(-3)s*(16.7s+1)^-2",
        "-12.8*exp(-3*s)./(16.7*s+1).^2",
        "-12.8/(278.89s^2+33.4s+1)*exp(-s)^3",
    ],
)
def test_spellings_of_one_function(text):
    function = parse_transfer_function(text)
    assert function(S) == pytest.approx(-12.8 * np.exp(-3 * S) / (16.7 * S + 1) ** 2)
    assert function.delay == 3


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-s^2/(s+1)^2", -(S**2) / (S + 1) ** 2),
        ("1/(1e-3s+1)", 1 / (1e-3 * S + 1)),
        ("1/(1+2e-3s)", 1 / (2e-3 * S + 1)),
        ("2/s(s+1)", 2 / S / (S + 1)),
        ("1/(s+1)*(s+2)", (S + 2) / (S + 1)),
        ("exp(-s)/(s+1) - 2exp(-4s)/(3s+1)", np.exp(-S) / (S + 1) - 2 * np.exp(-4 * S) / (3 * S + 1)),
        ("1/(1+1/(s+1))", (S + 1) / (S + 2)),
        ("0", 0 * S),
    ],
)
def test_precedence(text, value):
    assert parse_transfer_function(text)(S) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "ends too early"),
        ("1/(s+1", "not closed"),
        ("__import__('os')", "out of place"),
        ("exp(3s)", "delay must be"),
        ("exp(-s^2)", "multiple of s"),
        ("1/(1+exp(-s))", "different delays"),
        ("1/(s-s)", "divides by zero"),
        ("s^0.5", "whole number"),
        ("9^999999999", "whole number"),
        ("((s+1)^40)^40", "degree"),
        ("1e999", "not finite"),
        ("(1+exp(-s))^40", "terms"),
        ("(" * 30 + "s" + ")" * 30, "nest"),
        ("1+" * 2000 + "1", "characters"),
        ("12.8e-3s/(21s+1)", "for a delay"),
        ("5/3s+1", "unclear"),
        ("1/(s+1)(s+2)/(s+3)", "unclear"),
        ("1/(s+1)2", "missing before 2"),
        ("1/(16,7s+1)", "point"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_transfer_function(text)


@given(st.lists(st.sampled_from([*"s()()+-*/^e2. ", "exp", "1e300", "1e-300", "0", "\u00b2"]), max_size=14))
def test_any_text_gives_a_finite_plant_or_an_input_error(pieces):
    try:
        plant = Plant(TransferMatrix([[parse_transfer_function("".join(pieces))]]))
    except InputError:
        return
    assert np.isfinite(plant.gain).all()
