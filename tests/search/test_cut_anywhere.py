"""Whatever stages are skipped or starved, and wherever a run is stopped or resumed, it claims only what is true."""

import numpy as np
import pytest

import looppair
from brute_force import BruteForce
from brute_force_large import LargeBruteForce
from claims import Truth, claims_made, false_claims, same
from cut_runs import FAMILIES, Case, case_of, cut_runs, gain_of, random_case, random_request
from looppair.search.stages import front
from plants import random_probabilities


def checked_runs(case, request, random, cuts):
    results = list(cut_runs(case, request, random, cuts))
    assert [fault for result in results for fault in false_claims(result, case.truth)] == []
    ended, replayed = results[-2:]
    if ended.stop_reason != "time_limit":
        assert (replayed.front, replayed.recommended, replayed.proved) == (ended.front, ended.recommended, ended.proved)
    return results


@pytest.mark.parametrize("size", [9, 10, 11])
@pytest.mark.parametrize("family", FAMILIES)
def test_any_plant_and_any_request(family, size):
    random = np.random.default_rng([size, FAMILIES.index(family)])
    case = random_case(family, size, 1 << 20, random)
    for _ in range(2):
        request = random_request(size, random)
        results = checked_runs(case, request, random, cuts=5)
        has_a_tree = request["max_exact_loops"] >= size and "dcli" not in case.options
        if has_a_tree and len(results[0].blocks) == 1 and results[0].stats.candidates > 1:
            # The last stage makes up for all others, in a whole run and in one that is resumed.
            for ended in results[0], results[-1]:
                assert ended.proved.recommended
                assert ended.status != "feasible" or request["prove"] == "best"


@pytest.mark.parametrize("seed", range(12))
def test_spare_inputs_explicit_scenarios_and_ignored_couplings(seed, monkeypatch):
    """These need the exact brute force, and so a small plant, which is sent through the stages of a large one."""
    monkeypatch.setattr(front, "is_small", lambda search: False)
    random = np.random.default_rng(seed)
    gain = gain_of(("dense", "sparse", "integer", "blocks")[seed % 4], 6, random)
    chances = {"open_probability": 0.3}
    constraints = random.choice([{}, {"tolerate": 0}, {"min_eid": 0.713}])
    request = random_request(6, random)
    if seed % 3 == 0:
        gain = gain[:4]
    elif seed % 3 == 1:
        chances = {"scenarios": {(0, 1, 2, 3, 4, 5): 0.5, (0, 2, 3): 0.3, (1, 2, 4, 5): 0.2}}
    else:
        request["ignore_below"] = 0.1
    checked_runs(Case(gain, chances | constraints, Truth(BruteForce(gain, **chances), constraints)), request, random, 6)


@pytest.mark.parametrize(
    ("plant", "count"), [("orthogonal:10:1", 836), ("orthogonal:11:6", 641), ("orthogonal:11:10", 1141)]
)
def test_the_best_of_many_dcli_pairings(plant, count):
    """Brute force can list these, though not all candidates. They come first, so they decide what is best.

    On the first two plants the MILP's seeds are DCLI and not the best, which a stage that is cut short must not hide.
    """
    random = np.random.default_rng(1)
    gain = looppair.generate(plant).gain
    case = Case(gain, {}, Truth(LargeBruteForce(gain), {"dcli": True}))
    assert len(case.truth.ranking) == count
    results = list(cut_runs(case, {"prove": "best"}, random, cuts=8))
    assert {fault for result in results for fault in false_claims(result, case.truth)} <= {"candidate"}
    assert {result.proved.best for result in results} == {False, True}


@pytest.mark.parametrize("seed", [4, 8, 9])
def test_a_sampled_recommendation_is_as_tolerant_as_any_pairing_beside_it(seed):
    random = np.random.default_rng(seed)
    case = case_of(gain_of("dense", 9, random), 0.1, {}, 4000, random)
    results = checked_runs(case, {"max_exact_loops": 4, "keep": 3}, random, cuts=12)
    assert max(result.recommended.tolerates for result in results if result.recommended) > 0


def test_runs_are_cut_between_their_claims_and_alike_every_time():
    def claims():
        random = np.random.default_rng(0)
        case = case_of(gain_of("dense", 9, random), 0.2, {}, 4000, random)
        return [(result.stats.nodes, claims_made(result)) for result in checked_runs(case, {}, random, cuts=15)]

    made = claims()
    assert made == claims()
    assert len({frozenset(names) for _, names in made}) >= 4


@pytest.mark.parametrize("family", FAMILIES)
def test_the_two_brute_forces_agree(family):
    random = np.random.default_rng(FAMILIES.index(family))
    for _ in range(3):
        gain, probabilities = gain_of(family, 5, random), random_probabilities(5, random)
        large, exact = LargeBruteForce(gain, probabilities).points(), BruteForce(gain, probabilities).points()
        assert [(p.pairing, p.tolerates) for p in large] == [(p.pairing, p.tolerates) for p in exact]
        assert [p.availability for p in large] == pytest.approx([p.availability for p in exact])
        assert all(map(same, large, exact))
