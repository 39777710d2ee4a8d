"""Verdicts where rounding alone cannot tell a sign."""

import numpy as np
import pytest

import looppair
from brute_force import BruteForce


@pytest.mark.parametrize("excess", [1e-6, 1e-8])
def test_a_gain_that_has_cancelled_is_no_refutation(excess):
    result = looppair.solve(np.ones((25, 25)) + excess * np.eye(25), dcli=True)
    assert (result.status, result.best.pairing, result.best.dcli) == ("optimal", tuple(range(25)), True)


def nearly_singular(corner):
    return np.array([[1, 1, -1, 0], [1, corner, 0, -1], [1, 0, 1, 0], [0, 1, 0, 1]], dtype=float)


@pytest.mark.parametrize("max_exact_loops", [24, 1])
@pytest.mark.parametrize(("ulps", "dcli"), [(1, True), (0, False), (-1, False)])
def test_a_minor_within_rounding_of_zero_is_settled_exactly(ulps, dcli, max_exact_loops):
    gain = nearly_singular(1 + ulps * np.finfo(float).eps)
    point = BruteForce(gain).score(tuple(range(4)))
    found = looppair.evaluate(gain, range(4), max_exact_loops=max_exact_loops)
    assert point.dcli == dcli
    # A sampled block needs a certificate, and none has so thin a margin.
    decided = max_exact_loops > 1 or not dcli
    assert (found.dcli, found.tolerates_exact) == ((dcli, True) if decided else (None, False))
    assert found.tolerates == point.tolerates if decided else found.tolerates < point.tolerates
    fixed = looppair.solve(gain, fix=dict(enumerate(range(4))), dcli=True, max_exact_loops=max_exact_loops)
    assert fixed.status == ("unknown" if not decided else "optimal" if dcli else "infeasible")


def test_typed_decimals_whose_minor_is_zero_are_singular_though_their_floats_are_not():
    gain = nearly_singular(1)
    gain[:2, :2] = [[0.1, 0.3], [0.3, 0.9]]
    assert BruteForce(gain).score(tuple(range(4))).dcli
    assert looppair.evaluate(gain, range(4)).dcli is False


def test_a_pairing_that_only_exact_arithmetic_finds_dcli_tolerates_no_gain_error():
    gain = nearly_singular(1)
    gain[:2, :2] = [[3, 1], [1, np.nextafter(1 / 3, 1)]]
    for found in (looppair.evaluate(gain, range(4)), looppair.solve(gain, fix=dict(enumerate(range(4)))).best):
        assert found.dcli
        assert found.gain_margin < 1e-15
