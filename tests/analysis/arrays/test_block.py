import numpy as np
import pytest

from looppair import InputError, Plant, array, evaluate, read
from looppair.analysis.arrays.block import block_relative_gains
from plants import random_units


def test_chiang_luyben():
    found = array(read("chiang-luyben"), "brg", groups=[[0, 1]])
    assert found.values.ravel() == pytest.approx([1.09993, -0.0269118, 2.62664, 0.292604], rel=1e-5)
    assert (found.groups[0].determinant, found.block_ni) == pytest.approx((0.392531, 2.54757), rel=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_it_is_the_open_gain_over_the_gain_with_the_other_loops_closed(seed):
    random = np.random.default_rng(seed)
    gain, rows, columns, rest, others = random.normal(size=(5, 6)), [3, 1], [0, 4], [0, 2, 4], [1, 2, 5]
    own = gain[np.ix_(rows, columns)]
    closed = own - gain[np.ix_(rows, others)] @ np.linalg.solve(gain[np.ix_(rest, others)], gain[np.ix_(rest, columns)])
    (found,) = block_relative_gains(Plant(gain), [(rows, columns)], used=columns + others)
    assert found.values == pytest.approx(own @ np.linalg.inv(closed))
    square = gain[:, columns + others] * random_units(5, random)
    (rescaled,) = block_relative_gains(Plant(square), [(rows, [0, 1])])
    assert rescaled.determinant == pytest.approx(found.determinant)


def test_single_loops_give_the_rga_and_the_index(cli):
    judged = evaluate(read("petlyuk"), [0, 3, 2, 1])
    found = cli("array", "petlyuk", "--kind", "brg", "--pairing", "1,4,3,2", "--json").json
    assert [found["values"][k][k] for k in range(4)] == pytest.approx(judged.paired_rga)
    assert (found["values"][0][1], found["block_ni"]) == (None, pytest.approx(judged.ni))
    assert "Determinant" in cli("array", "petlyuk", "--kind", "brg", "--group", "1,2", "--group", "3,4").out


def test_refusals():
    with pytest.raises(InputError, match="listed 2 times"):
        array(np.eye(3), "brg", groups=[[0, 1], [1, 2]])
    with pytest.raises(InputError, match="as many"):
        block_relative_gains(Plant(np.eye(3)), [([0, 1], [0])])
    with pytest.raises(InputError, match="takes no groups"):
        array(np.eye(3), groups=[[0, 1]])
