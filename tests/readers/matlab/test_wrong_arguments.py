"""A wrong kind of argument makes a value unknown. It never ends in a TypeError or its like, which would be a bug."""

import random
import re
from collections.abc import Iterator

import pytest

from looppair.readers.matlab.script import operators
from looppair.readers.matlab.script.library import FUNCTIONS
from looppair.readers.matlab.script.values import Unknown
from matlab_values import variables_of

KINDS = [
    *("0", "2", "-0.5", "NaN", "1i", "true", "[]", "[1 2]", "[1 2; 3 5]", "'s'", "''", '"text"', "'Ts'", "@(x) x"),
    *("{}", "{1 2; 3 4}", "{'a', mystery(1)}", "struct('MV', 1)", "mystery(1)", "sym('s')", "tf('z', 1)", "tf([])"),
    *("tf(1, [2 1], 'InputDelay', 2)", "ss(-eye(2), [1 2; 3 4], eye(2), 0)"),
]
NAMES = [f"v{at}" for at in range(len(KINDS))]
PROPERTIES = ("a", "InputDelay", "InputName", "InputGroup", "Ts", "Variable", "Notes", "other")
FORMS = [
    *(f"x = # {sign} #" for sign in (*operators._ELEMENTWISE, "*", "/", "\\", "^", "&&", "||", ":")),
    *("x = -#", "x = ~#", "x = #'", "x = [#, #]", "x = [#; #]", "x = #(#)", "x = #(#, :)", "x = #{#}", "x = #.(#)"),
    *(f"x = #; {target} = #" for target in ("x(#)", "x(#, #)", "x{#}", "x{#}(#)", "x(#).$", "x.$", "x.$(#)", "x.$.MV")),
    *("x = #.$", "x = #; x(#, :) = []", "x = #; set(x, '$', #)", "x = tf(1, [1 2], '$', #)", "x = ss(#, '$', #)"),
]


def wrong_statements(seed: int, repeats: int) -> Iterator[str]:
    """Every function of every kind of value, and then samples of longer calls and of the other forms."""
    chance = random.Random(seed)
    yield from (f"x = {function}({name})" for function in FUNCTIONS for name in ("", ":", *NAMES))
    calls = [f"x = {function}({', '.join('#' * count)})" for function in FUNCTIONS for count in (2, 2, 3, 4)]
    for form in (calls + FORMS * 5) * repeats:
        first, *rest = form.replace("$", chance.choice(PROPERTIES)).split("#")
        yield first + "".join(chance.choice(NAMES) + part for part in rest)


def test_no_wrong_argument_escapes_as_an_exception() -> None:
    lines = [f"{name} = {kind}" for name, kind in zip(NAMES, KINDS, strict=True)]
    tried = [re.sub(r"\bx\b", f"x{at}", statement) for at, statement in enumerate(wrong_statements(0, 1))]
    values = variables_of("\n".join(lines + tried)).values()
    unknown = sum(isinstance(value, Unknown) for value in values)
    assert 500 < unknown < len(values) - 500


@pytest.mark.parametrize(
    ("call", "why"),
    [
        ("sqrt('a')", "needs numbers, but has text"),
        ("c2d([1 2], 1)", "needs a model, but has numbers"),
        ("inv(1, 2)", "calls inv with 2 arguments, which is not followed"),
        ("[1 2] * [1 2]", "has sizes or indices that do not fit"),
    ],
)
def test_the_reason_names_what_is_wrong(call: str, why: str) -> None:
    assert variables_of(f"x = {call}")["x"].why == why


@pytest.mark.parametrize("fault", [TypeError, AttributeError])
def test_a_bug_is_not_blamed_on_the_script(monkeypatch: pytest.MonkeyPatch, fault: type[Exception]) -> None:
    def broken(_: object) -> None:
        raise fault("a bug")

    monkeypatch.setitem(FUNCTIONS, "sqrt", broken)
    with pytest.raises(fault, match="a bug"):
        variables_of("x = sqrt(2)")
