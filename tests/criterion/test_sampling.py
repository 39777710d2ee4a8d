import numpy as np
import pytest
from scipy.stats import binom

import looppair
from brute_force import BruteForce, subsets
from looppair.criterion.certificates import decide_dcli, diagonally_stable
from looppair.criterion.exact import enumerate_scenarios, scenario_probabilities
from looppair.criterion.sampling import estimate, partial_gains
from plants import random_gain, random_units


def test_partial_gains_are_ratios_of_minors():
    gain = random_gain("dense", 5, np.random.default_rng(0))
    truth, loops = BruteForce(gain), range(5)
    closed = np.array([[i in on for i in loops] for on in subsets(loops)])
    expected = [
        [float(truth.minor(loops, sorted({*on, i})) / truth.minor(loops, sorted({*on} - {i}))) for i in loops]
        for on in subsets(loops)
    ]
    assert partial_gains(gain, closed) == pytest.approx(np.array(expected))


@pytest.mark.parametrize("coupling", [0.5, 1.0, 2.0])
def test_intervals_cover_the_exact_values_as_often_as_they_claim(coupling):
    covered = []
    for seed in range(100):
        random = np.random.default_rng(seed)
        size = int(random.integers(10, 15))
        matrix = random.normal(size=(size, size)) * coupling / np.sqrt(size)
        np.fill_diagonal(matrix, 1)
        probabilities = np.full(size, 0.5)
        exact = enumerate_scenarios(matrix, scenario_probabilities(probabilities)).score
        sampled = estimate(matrix, probabilities, 1000, random).score
        assert sampled.dcli in (exact.dcli, None)
        covered.append(
            [
                low <= value <= high
                for value, (low, high) in ((exact.vi, sampled.vi_interval), (exact.eid, sampled.eid_interval))
            ]
        )
    assert np.mean(covered, axis=0).min() >= 0.9


def test_a_sampled_vi_is_unreliable_where_a_gain_changes_sign():
    found = looppair.evaluate(looppair.read("tennessee-eastman"), [1, 6, 0, 4, 2, 3, 5], max_exact_loops=3)
    assert (found.exact, found.vi_reliable, found.unstable_count) == (False, False, None)
    assert found.to_dict()["vi_interval"][1] is None
    assert found.eid == pytest.approx(0.9375, abs=0.02)
    assert len(found.unstable_scenarios) == 8


def test_certificates_never_contradict_the_minors():
    verdicts = []
    for seed in range(120):
        random = np.random.default_rng(seed)
        matrix = np.eye(6) + random.normal(size=(6, 6)) * random.uniform(0.1, 0.6)
        verdicts.append(decide_dcli(matrix))
        assert verdicts[-1] in (BruteForce(matrix).score(tuple(range(6))).dcli, None)
    assert min(verdicts.count(True), verdicts.count(False)) > 20 > verdicts.count(None)


def test_a_lyapunov_certificate_is_found_in_any_units_far_beyond_diagonal_dominance():
    random = np.random.default_rng(0)
    matrix = np.eye(80) + 0.6 * random.normal(size=(80, 80)) / np.sqrt(80)
    assert diagonally_stable(matrix * random_units(80, random))


@pytest.mark.parametrize("rare", [1e-3, 1e-6, 1 - 1e-6])
def test_rare_scenarios_are_in_the_interval(rare):
    """A gain of this plant depends only on how many other loops are closed."""
    closed = np.arange(25)
    gains, chances = 0.97 * (1 + 0.03 / (0.97 + 0.03 * closed)), binom.pmf(closed, 24, 1 - rare)
    truth = 5 * chances @ (gains / (chances @ gains) - 1) ** 2
    found = looppair.evaluate(0.97 * np.eye(25) + 0.03, range(25), open_probability=rare, seed=1)
    assert found.vi_interval[0] <= truth <= found.vi_interval[1] < 1.01 * truth


def test_a_rare_loop_counts_among_common_ones_that_do_not_interact():
    covered = []
    for seed in range(40):
        random = np.random.default_rng(seed)
        matrix = np.eye(16) + random.normal(size=(16, 16)) * np.where(np.arange(16) < 12, 1e-7, 0.2)
        probabilities = np.where(np.arange(16) < 12, 0.5, 1e-6)
        exact = enumerate_scenarios(matrix * np.sign(np.diag(matrix)), scenario_probabilities(probabilities)).score
        low, high = estimate(matrix * np.sign(np.diag(matrix)), probabilities, 1000, random).score.vi_interval
        covered.append(low <= exact.vi <= high)
    assert np.mean(covered) >= 0.85


def test_a_sampled_eid_must_reach_the_least_eid_with_its_whole_interval():
    gain = [[5, 5, 3, 4], [-1, -5, -3, -5], [1, 0, -5, 2], [4, 3, -1, 3]]
    result = looppair.solve(gain, min_eid=0.75, max_exact_loops=1)
    assert all(BruteForce(gain).score(point.pairing).eid >= 0.75 for point in result.front)
    large = looppair.solve(looppair.generate("strong:14:2"), min_eid=0.5, max_exact_loops=4, time_limit=2)
    assert all(point.eid_interval[0] >= 0.5 for point in large.front)
    assert large.status != "infeasible"
