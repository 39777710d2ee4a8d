import re

import control
import numpy as np

from looppair import Plant, array, evaluate, read
from looppair.analysis.arrays.zeros import revealed_zeros
from models import random_states, written


def test_the_books_example():
    """Example 3.16 of Skogestad and Postlethwaite 2005."""
    plant = written(["(s+1)/(5s+1)", "(s+4)/(5s+1)"], ["1/(5s+1)", "2/(5s+1)"])
    for result in (array(plant, frequency=1), evaluate(plant, [1, 0])):
        assert "zero at 2 in the whole plant" in result.warnings[-1]


def test_no_warning_where_the_signs_stay():
    assert not list(revealed_zeros(read("wood-berry")))
    assert not list(revealed_zeros(read("pressure-vessel")))


def test_every_zero_named_is_one():
    named = 0
    for seed in range(30):
        model = random_states(np.random.default_rng(seed), [-0.3, -1, -2, -5], 3, 3)
        for warning in revealed_zeros(Plant(model)):
            row, column, zero, place = re.search(r"y(\d) with u(\d).* at (\S+) in (\w+ \w+)", warning).groups()
            rows, columns = (np.arange(3) == int(number) - 1 for number in (row, column))
            if place != "that element":
                rows, columns = ~rows | (place == "the whole"), ~columns | (place == "the whole")
            zeros = control.ss(model.a, model.b[:, columns], model.c[rows], 0).zeros()
            assert np.abs(zeros / float(zero) - 1).min() < 0.01
            named += 1
    assert named > 10
