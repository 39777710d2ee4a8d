import numpy as np
import pytest

from looppair.analysis.dominance import condition_number
from looppair.analysis.paired_matrix import PairedMatrix


@pytest.mark.parametrize("seed", range(8))
def test_the_prga_by_blocks_is_the_plain_one_in_any_units(seed):
    random = np.random.default_rng(seed)
    gains = (
        random.normal(size=(12, 12)) + 1j * random.normal(size=(12, 12)) if seed % 2 else random.normal(size=(12, 12))
    )
    gains = gains * (random.random((12, 12)) < 0.13) + np.eye(12)
    rows, columns = 10 ** random.uniform(-50, 50, (2, 12))
    matrix = PairedMatrix(gains * rows[:, None] * columns)
    assert len(matrix.blocks) > 1
    assert matrix.prga / rows[:, None] * rows == pytest.approx(np.diag(gains)[:, None] * np.linalg.inv(gains))


def test_the_condition_number_of_a_large_plant():
    random = np.random.default_rng(0)
    gains = np.diag(random.uniform(1, 3, 520)) + np.diag(random.normal(size=519), 1)
    assert condition_number(gains) == pytest.approx(np.linalg.cond(gains), rel=1e-7)
    assert condition_number(np.eye(520)) == pytest.approx(1)
