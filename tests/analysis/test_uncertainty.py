import math
from itertools import product

import numpy as np
import pytest

from looppair import InputError
from looppair.analysis import uncertainty
from looppair.analysis.uncertainty import relative_gain_ranges

CORNERS = np.reshape(list(product([-1, 1], repeat=9)), (-1, 3, 3))


@pytest.mark.parametrize("seed", range(20))
def test_against_every_corner(seed):
    matrix = np.random.default_rng(seed).normal(size=(3, 3))
    plants = matrix * (1 + 0.15 * CORNERS)
    gains = np.diagonal(plants * np.linalg.inv(plants), axis1=1, axis2=2)
    found = relative_gain_ranges(matrix * [1e-8, 1, 1e8], 0.15)
    assert found.exact
    if np.ptp(np.sign(np.linalg.det(plants))):
        assert found.ranges == ((-math.inf, math.inf),) * 3
        assert "singular" in found.note
    else:
        assert np.transpose(found.ranges) == pytest.approx(np.array([gains.min(axis=0), gains.max(axis=0)]))


def test_bounds_and_estimates_lie_on_their_sides(monkeypatch):
    random, seen = np.random.default_rng(0), set()
    cases = [(np.eye(5) + 0.5 * random.normal(size=(5, 5)), random.uniform(0, 0.3)) for _ in range(60)]
    truths = [np.array(relative_gain_ranges(*case).ranges) * [-1, 1] for case in cases]
    monkeypatch.setattr(uncertainty, "MAX_VERTEX_LOOPS", 1)
    for case, truth in zip(cases, truths, strict=True):
        found = relative_gain_ranges(*case)
        reach, method = np.array(found.ranges) * [-1, 1], found.methods[0]
        assert method == "inner" or (reach >= truth - 1e-9).all()
        assert method == "outer" or (reach <= truth + 1e-9).all()
        assert found.note
        seen.add(method)
    assert seen == {"exact", "outer", "inner"}


def test_one_way_interaction_leaves_no_doubt():
    assert relative_gain_ranges(np.array([[1, 9], [0, 1]]), 0.5).ranges == ((1, 1), (1, 1))


@pytest.mark.parametrize("error", [-0.1, 1, 10, math.nan])
def test_bad_uncertainty(error):
    with pytest.raises(InputError, match="below 1"):
        relative_gain_ranges(np.eye(2), error)
