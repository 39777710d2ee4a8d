import math

import numpy as np
import pytest

from looppair import InputError
from looppair.analysis import failures
from looppair.analysis.failures import dria, failure_paths
from looppair.readers.read import read


def interaction(matrix, loop, closed):
    both = [loop, *closed]
    gain = np.linalg.det(matrix[np.ix_(both, both)]) / np.linalg.det(matrix[np.ix_(closed, closed)])
    return gain / matrix[loop, loop] - 1


def assert_printed(path, printed):
    assert [loop + 1 for loop in path.failed] == printed["failed"]
    assert path.ri == pytest.approx(printed["ri"], abs=2e-4)


def test_he_tables_1_to_3(published):
    case = published["he-example-1"]
    first = failure_paths(read("he-example-1").gain)[0]
    assert_printed(first, case["printed"]["1234"]["first_loop"])
    assert first.dris == pytest.approx([2.4095, 0.3486, -1.3439], abs=2e-4)
    assert (first.tolerates_one, first.tolerates_many) == (True, False)
    paths = failure_paths(read("he-example-1").gain[:, [3, 1, 0, 2]])
    for path, printed in zip(paths, case["printed"]["4213"]["failure_paths"], strict=True):
        assert_printed(path, printed)
        assert path.tolerates_many


def test_he_table_4(published):
    case = published["chiang-luyben"]
    for path, printed in zip(failure_paths(read("chiang-luyben").gain), case["printed"]["failure_paths"], strict=True):
        assert_printed(path, printed)


def test_the_greedy_paths_can_miss_a_negative_minor():
    matrix = read("greedy-counterexample").gain
    assert all(path.tolerates_many for path in failure_paths(matrix))
    assert np.linalg.det(matrix[np.ix_([0, 2, 3], [0, 2, 3])]) < 0


@pytest.mark.parametrize("size", [5, 14])
def test_against_the_definition_in_any_units(size):
    random = np.random.default_rng(size)
    matrix = random.normal(size=(size, size))
    units = np.outer(*10 ** random.uniform(-60, 60, (2, size)))
    for loop, path in enumerate(failure_paths(matrix * units)):
        closed = [other for other in range(size) if other != loop]
        assert path.complete
        assert dria(matrix * units, loop).sum() == pytest.approx(interaction(matrix, loop, closed))
        for failed, ri in zip(path.failed, path.ri[1:], strict=True):
            options = {k: interaction(matrix, loop, [c for c in closed if c != k]) for k in closed}
            assert (failed, ri) == (
                min(options, key=options.get),
                pytest.approx(options[failed], rel=1e-8, abs=1e-8),
            )
            closed.remove(failed)


def test_singular_subsystems():
    matrix = np.array([[1, 1, 2], [1, 1, 0], [0, 1, 1.0]])
    paths = failure_paths(matrix)
    assert (paths[0].ri[1], paths[2].ri[0]) == (-1, math.inf)
    assert not paths[0].tolerates_one
    with pytest.raises(InputError, match="Loop 3 has no DRIA"):
        dria(matrix, 2)


def test_loops_of_other_blocks_are_left_out():
    paths = failure_paths(np.array([[1, 5, 0.5], [0, 1, 0], [1, 7, 1]]))
    assert [(path.failed, path.ri) for path in paths] == [
        ((2,), pytest.approx((-0.5, 0))),
        ((), (0,)),
        ((0,), pytest.approx((-0.5, 0))),
    ]


def test_a_path_cut_short_says_so(monkeypatch):
    matrix = np.random.default_rng(0).normal(size=(15, 15))
    whole = failure_paths(matrix)[0]
    monkeypatch.setattr(failures, "MAX_PATH_ENTRIES", 3 * 15**2)
    short = failure_paths(matrix)[0]
    assert (short.complete, short.failed) == (False, whole.failed[:3])
