import pytest

import looppair


@pytest.mark.parametrize("max_exact_loops", [24, 2])
def test_a_poor_eid_under_constraints_says_if_it_is_an_estimate(max_exact_loops):
    gain = [[1, 2, -2, 4], [1, 1, 3, -2], [2, 1, 0, 2], [-2, 2, 3, -1]]
    result = looppair.solve(gain, fix={0: 0}, max_exact_loops=max_exact_loops)
    (warning,) = (text for text in result.warnings if "within the constraints" in text)
    assert result.front[0].exact == (max_exact_loops == 24)
    assert ("about" in warning) == (not result.front[0].exact)
