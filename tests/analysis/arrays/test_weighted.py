from itertools import product

import numpy as np
import pytest

from looppair import Plant
from looppair.analysis.arrays.weighted import bandwidths, normalised_gain_ranges, normalised_gains
from looppair.plant.dynamics.expression import parse_transfer_function
from looppair.plant.dynamics.transfer import TransferMatrix
from looppair.readers.read import read


def test_bandwidths_and_residence_times():
    plant = Plant(
        TransferMatrix(
            [map(parse_transfer_function, row) for row in (["2exp(-9s)/(4s+1)", "1/(50s+1)^2"], ["3/(s(2s+1))", "0"])]
        )
    )
    assert bandwidths(plant) == pytest.approx(np.array([[1 / 4, (2**0.5 - 1) ** 0.5 / 50], [1 / 2, 0]]), rel=1e-5)
    assert normalised_gains(plant) == pytest.approx(np.array([[2 / 13, 1 / 100], [3 / 2, 0]]))


def test_ranges_against_every_corner_of_gains_and_times():
    plant = read("grosdidier-morari")
    corners = np.reshape(list(product([-1, 1], repeat=8)), (-1, 2, 2, 2))
    matrices = normalised_gains(plant) * (1 + 0.1 * corners[:, 0]) / (1 + 0.2 * corners[:, 1])
    values = matrices[:, 0, 1] * np.linalg.inv(matrices)[:, 1, 0]
    found = normalised_gain_ranges(plant, [1, 0], 0.1, 0.2)
    assert found.exact
    assert found.ranges[0] == pytest.approx((values.min(), values.max()))
