import pytest
from hypothesis import given
from hypothesis import strategies as st

from looppair.readers.tables.numbers import number


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        (".5", ".", 0.5),
        ("5.", ".", 5),
        ("1.5D-03", ".", 0.0015),
        ("\u22121,5e\u22122", ",", -0.015),
        ("1.2 \u00d7 10\u207b\u00b3", ".", 0.0012),
        ("1.2\u00d710\u22123", ".", 0.0012),
        ("1.2*10^3", ".", 1200),
        ("\uff11\uff12.\uff15", ".", 12.5),
        ("1\u202f234,5", ",", 1234.5),
        ("1'234.5", ".", 1234.5),
    ],
)
def test_spellings(text, mark, value):
    assert number(text, mark) == value


@pytest.mark.parametrize(
    "text",
    ["", ".", "-", "e5", "1e", "1.2.3", "1,23", "0,123", "1 2", "1-2", "1_0", "nan", "2*103", "10\u00b2"],
)
def test_near_misses_are_not_numbers(text):
    assert number(text, ".") is None


@given(st.floats(-1e12, 1e12))
def test_grouped_digits_in_both_conventions(value):
    english = f"{value:,.4f}"
    assert number(english, ".") == float(f"{value:.4f}")
    assert number(english.translate(str.maketrans(".,", ",.")), ",") == float(f"{value:.4f}")
