import numpy as np
import pytest

from looppair import Plant, read
from looppair.analysis.frequency.crossover import better_near_bandwidth
from models import written


def test_the_pressure_vessel_is_better_off_the_diagonal():
    plant = read("pressure-vessel")
    (warning,) = better_near_bandwidth(plant, (0, 1))
    assert "pairing 2,1 interacts less" in warning
    assert "lacks integrity" in warning
    assert not list(better_near_bandwidth(plant, (0, 1), bandwidth=1))


def test_spare_inputs_keep_their_numbers():
    plant = written(["1", "2/(100s+1)", "1/(s+1)"], ["1", "-1/(s+1)", "2/(100s+1)"])
    (warning,) = better_near_bandwidth(plant, (1, 2))
    assert "pairing 3,2" in warning
    assert "integrity" not in warning


@pytest.mark.parametrize(
    "plant",
    [
        read("wood-berry"),
        read("shell-2x2"),
        Plant(np.eye(2)),
        written(["1", "0.5"], ["0.5", "1"]),
        written(["s+1", "0.5"], ["0.5", "1"]),
        written(["1/(s-1)", "0.5"], ["0.5", "1"]),
        written(["2/(100s+1)", "1/(s+1)"], ["1/(s+1)", "2/(100s+1)"]),
    ],
)
def test_silent_where_it_does_not_apply(plant):
    """In the last plant the other pairing is better at the bandwidth, but has negative relative gains."""
    assert not list(better_near_bandwidth(plant, (0, 1)))
