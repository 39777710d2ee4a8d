import numpy as np
import pytest

from looppair.criterion.scaling import balanced, log_scales


@pytest.mark.parametrize("seed", range(20))
def test_a_sparse_tall_matrix_is_scaled_without_overflow(seed):
    random = np.random.default_rng(seed)
    gain = random.normal(size=(400, 6)) * (random.random((400, 6)) < random.choice([0.003, 0.02, 0.3], 6))
    for matrix in (gain, gain.T):
        scaled = balanced(matrix)
        assert np.isfinite(scaled).all()
        assert np.array_equal(scaled != 0, matrix != 0)


def test_rows_of_zeros_change_nothing():
    gain = np.array([[1.0, 200], [-3, 50], [0, 7]])
    rows, columns = log_scales(np.vstack([gain, np.zeros((500, 2))]))
    assert np.r_[rows[:3], columns] == pytest.approx(np.concatenate(log_scales(gain)))
