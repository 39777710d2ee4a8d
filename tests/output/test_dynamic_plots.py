import io

import pytest
from matplotlib.text import Text

from looppair import Plant, array, simulate
from looppair.readers.read import read

OUTPUTS, INPUTS = ("$x$", "<b>"), ("_tag", r"$\nosuch$")


@pytest.mark.parametrize(
    "make",
    [
        array,
        lambda plant: array(plant, "ria", pairing=[1, 0]),
        lambda plant: array(plant, "rra"),
        lambda plant: simulate(plant, [[0, 1], [1, 0]], open_loops=[0]),
    ],
)
def test_names_are_drawn_as_written(make):
    figure = make(Plant(read("shell-2x2").dynamics, OUTPUTS, INPUTS, name="$^$"))._figure()
    figure.savefig(io.BytesIO(), format="png", dpi=40)
    for name in OUTPUTS + INPUTS:
        texts = [text for text in figure.findobj(Text) if name in text.get_text()]
        assert texts
        assert "$" not in name or not any(text.get_parse_math() for text in texts)
