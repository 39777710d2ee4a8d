import math

import numpy as np
import pytest

import looppair
from brute_force import BruteForce, subsets
from looppair.criterion.kernels.minors import principal_minors
from plants import KINDS, random_gain, random_probabilities, random_units


def evaluate(name, pairing, **options):
    return looppair.evaluate(looppair.read(name), [int(number) - 1 for number in pairing], **options)


def test_every_figure_of_petlyuk(published):
    entry = published["petlyuk"]
    for printed in entry["printed"]:
        found, key = evaluate("petlyuk", printed["pairing"]), "".join(map(str, printed["pairing"]))
        assert found.variances == pytest.approx(printed["variances"], abs=1e-4)
        assert (found.vi, found.ni) == pytest.approx((printed["vi"], printed["ni"]), abs=1e-4)
        assert found.dcli == (printed["pairing"] in entry["computed"]["dcli"])
        assert not found.dcli or found.gain_margin == pytest.approx(entry["computed"]["gain_margin"][key], abs=1e-8)
        for at, probability in enumerate(entry["open_probabilities"]):
            found = evaluate("petlyuk", printed["pairing"], open_probability=probability)
            assert found.vi == pytest.approx(printed["vi_by_probability"][at], abs=0.01, rel=1e-3)
            assert found.eid == pytest.approx(entry["computed"]["eid_by_probability"][key][at], abs=1e-4)


def test_every_figure_of_tennessee_eastman(published):
    printed = published["tennessee-eastman"]["printed"]
    for score in printed["scores"]:
        found = evaluate("tennessee-eastman", score["pairing"])
        assert (found.vi, found.eid) == pytest.approx((score["vi"], score["eid"]), abs=1e-4)
    listed = evaluate("tennessee-eastman", "2715346").to_dict()["unstable_scenarios"]
    assert sorted((s["closed"], s["reversed"]) for s in listed) == sorted(
        (s["closed"], s["reversed"]) for s in printed["unstable_scenarios_of_2715346"]
    )
    capped = evaluate("tennessee-eastman", "6714325", max_scenarios=7)
    assert (len(capped.unstable_scenarios), capped.unstable_count) == (7, 50)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", KINDS)
def test_any_pairing_scores_as_the_definitions_say(kind, seed):
    random = np.random.default_rng([seed, KINDS.index(kind)])
    gain, probabilities = random_gain(kind, 6, random), random_probabilities(6, random)
    pairing = next(p for p in iter(lambda: tuple(random.permutation(6)), None) if gain[range(6), p].all())
    truth = BruteForce(gain, probabilities)
    expected = truth.score(pairing)
    found = looppair.evaluate(gain, pairing, open_probability=probabilities, max_scenarios=999)
    assert found.variances == pytest.approx(expected.variances, rel=1e-7, abs=1e-18)
    assert (found.eid, found.instability) == pytest.approx((expected.eid, expected.instability), rel=1e-9)
    assert found.dcli == expected.dcli
    assert found.ni == pytest.approx(float(truth.normalised_minor(pairing, truth.loops)))
    assert found.paired_rga == pytest.approx([float(value) for value in truth.relative_gains(pairing)], abs=1e-9)

    spelled_out = {}
    for closed in (closed for closed in subsets(range(6)) if truth.probability[closed]):
        for scenario in found.unstable_scenarios:
            if set(scenario.closed) <= set(closed) and not set(scenario.open) & set(closed):
                spelled_out[closed] = sorted([*spelled_out.get(closed, []), *scenario.reversed])
    assert spelled_out == expected.unstable
    chances = [scenario.probability for scenario in found.unstable_scenarios]
    assert chances == pytest.approx(sorted(chances, reverse=True))


@pytest.mark.parametrize("size", range(1, 10))
def test_minors_are_stable_where_elimination_without_pivoting_is_not(size):
    matrix = np.random.default_rng(size).normal(size=(size, size))
    matrix[range(0, size, 2), range(0, size, 2)] = 1e-13
    truth = BruteForce(matrix)
    expected = [truth.minor(range(size), [i for i in range(size) if s >> i & 1]) for s in range(1 << size)]
    assert principal_minors(matrix)[: 1 << size] == pytest.approx([float(value) for value in expected], rel=1e-9, abs=0)


def test_a_zero_minor_is_found_in_any_units():
    gain = np.array([[1, 2, 1], [3, 6, -1], [1, -1, 2]])
    for seed in range(20):
        found = looppair.evaluate(gain * random_units(3, np.random.default_rng(seed)), [0, 1, 2])
        assert (found.vi, found.dcli) == (math.inf, False)
        assert (0, 1) in [scenario.closed for scenario in found.unstable_scenarios]
    assert found.to_dict()["vi"] is None


def test_tiny_variances_and_instabilities_keep_their_digits():
    assert looppair.evaluate([[1, 1e-4], [1e-4, 1]], [0, 1]).variances[0] == pytest.approx(0.25e-16, rel=1e-6, abs=0)
    found = evaluate("tennessee-eastman", "2715346", open_probability=1e-10)
    assert found.eid == 1
    assert found.instability == pytest.approx(3e-20, rel=1e-6, abs=0)


def test_the_greedy_paths_never_vouch_for_a_pairing_that_is_not_dcli():
    found = evaluate("greedy-counterexample", "123456").to_dict()
    assert (found["dcli"], found["dic"]) == (False, False)
    assert min(value for path in found["failure_paths"] for value in path["ri"]) > -1
    assert {path["tolerates_many"] for path in found["failure_paths"]} == {False}


def test_disturbances_and_uncertainty(cli, published):
    found = cli("evaluate", "lv-column-disturbances", "--pairing", "1,2", "--disturbances", "d1,d2", "--json").json
    assert np.array(found["cldg"]) == pytest.approx(np.array(published["lv-column"]["printed"]["cldg"]), abs=0.06)
    ranges = cli("evaluate", "wood-berry", "--pairing", "reflux,steam", "--uncertainty", "10%", "--json").json
    quotient = 18.9 * 6.6 / (12.8 * 19.4)
    expected = [1 / (1 - quotient * factor) for factor in ((0.9 / 1.1) ** 2, (1.1 / 0.9) ** 2)]
    assert ranges["rga_ranges"][0] == {"range": pytest.approx(expected), "method": "exact"}
    assert ranges["rnga_ranges"][0]["method"] == "exact"


@pytest.mark.parametrize(
    ("pairing", "message"),
    [
        ("1,2,3", "lists 3 inputs"),
        ("1,1,2,3", "listed 2 times"),
        ("1,2,3,9", "no input 9"),
        ("3,2,1,4", "no steady-state effect"),
    ],
)
def test_a_bad_pairing_is_explained(cli, pairing, message):
    run = cli("evaluate", "chiang-luyben", "--pairing", pairing)
    assert run.status == 2
    assert message in run.err
