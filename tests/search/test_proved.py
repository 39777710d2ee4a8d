"""The recommendation and every key of `proved`, against exact brute force on small plants."""

import numpy as np
import pytest
from scipy.linalg import block_diag

import looppair
from brute_force import BruteForce
from claims import Truth, claims_made, false_claims
from looppair_formulations.cuts import Clique
from plants import KINDS, pairings, random_gain, random_probabilities


def random_case(kind, seed):
    """A plant that may have blocks or spare inputs, with options."""
    random = np.random.default_rng([seed, KINDS.index(kind), 10])
    size = int(random.integers(3, 7))
    gain = random_gain(kind, size, random)
    if seed % 4 == 1:
        gain = block_diag(
            gain[:4, :4] if size > 4 and kind == "dense" else random_gain(kind, 3, random),
            random_gain("dense", 3, random),
        )
        gain[-3:, :-3] = random.normal(size=gain[-3:, :-3].shape)
    elif seed % 4 == 2:
        gain = gain[: min(size - 1, 4)]
    offered = {
        "tolerate": int(random.integers(3)),
        "min_eid": 0.513,
        "forbid": [(0, 1)],
        "min_rga": 0.0731,
        "dcli": True,
    }
    constraints = {
        name: value for name, value in offered.items() if random.random() < (0.1 if name == "dcli" else 0.25)
    }
    return gain, random_probabilities(len(gain), random), constraints


def check_claims(result, truth, constraints):
    """Return the names of the claims that were made."""
    assert false_claims(result, Truth(truth, constraints)) == []
    return claims_made(result)


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("kind", KINDS)
def test_a_whole_search_proves_everything(kind, seed):
    gain, probabilities, constraints = random_case(kind, seed)
    result = looppair.solve(gain, open_probability=probabilities, **constraints)
    made = check_claims(result, BruteForce(gain, probabilities), constraints)
    assert result.status in ("optimal", "infeasible")
    assert made >= ({"best", "recommended", "above_eid", "min_rga"} if result.front else {"recommended", "above_eid"})
    assert "most_tolerated" in made or not result.front or "min_eid" in constraints


@pytest.mark.parametrize("kind", ["dense", "sparse", "integer", "coupled"])
def test_the_sampled_route_claims_only_what_is_true(kind):
    claims = set()
    for seed in range(12):
        gain, probabilities, constraints = random_case(kind, seed)
        truth = BruteForce(gain, probabilities)
        result = looppair.solve(gain, open_probability=probabilities, max_exact_loops=1, **constraints)
        claims |= check_claims(result, truth, constraints)
        points = truth.points(**constraints)
        if points and not {"min_eid", "dcli"} & constraints.keys():
            most = max(point.tolerates for point in points)
            assert result.proved.most_tolerated == most
            assert most < 0 or truth.score(result.recommended.pairing).tolerates == most
    assert "most_tolerated" in claims


NO_USABLE_PAIRING = [[3, 0, 3, 2, 0], [1, -3, -2, -3, 4], [-3, 3, 3, 2, 1], [-1, 0, -2, -3, 0], [4, 1, 2, -2, -3]]


def test_a_negative_index_is_blamed_on_a_block_where_the_plants_own_is_positive():
    gain = block_diag(NO_USABLE_PAIRING, NO_USABLE_PAIRING)
    result = looppair.solve(gain)
    assert looppair.evaluate(gain, result.best.pairing).ni == pytest.approx(0.214, abs=5e-4)
    printed = " ".join(result.to_text(details=True).split())
    assert printed.count("negative Niederlinski index in at least one block") == printed.count("Niederlinski") == 2
    assert "Every candidate has a negative Niederlinski index, so" in str(looppair.solve(NO_USABLE_PAIRING))
    assert looppair.solve(gain, tolerate=0).explanation == (
        "No candidate for the outputs y1, y2, y3, y4 and y5 has a positive Niederlinski index."
    )
    for joined in looppair.solve(gain, tolerate=0, scenarios={(0, 1): 1}), looppair.assign(gain, tolerate=0):
        assert joined.explanation == "No candidate has a positive Niederlinski index in every block."


def test_the_front_keeps_its_unstable_point_and_the_recommendation_lies_behind_it(tmp_path):
    result = looppair.solve([[0, 0, -1, 2], [2, 2, 1, 3], [0, -1, -3, 2], [-4, -3, -3, 1]])
    assert [(point.pairing, point.tolerates) for point in result.front] == [((2, 0, 3, 1), -1)]
    assert result.recommended.pairing == (2, 0, 1, 3)
    for name in ("r.json", "r.csv", "r.html", "r.svg"):
        result.save(tmp_path / name)
    assert looppair.load(tmp_path / "r.json") == looppair.load(tmp_path / "r.csv") == result
    assert "Unstable (negative NI)" in (tmp_path / "r.svg").read_text()
    assert "The recommended pairing has an EID of 0.31" in (tmp_path / "r.html").read_text()


def test_a_large_well_behaved_plant_is_proved_above_a_floor_on_the_relative_gain():
    result = looppair.solve(looppair.generate("weak:30:1"))
    assert (result.status, result.proved.best, result.recommended.dcli) == ("feasible", False, True)
    assert 0 < result.proved.min_rga <= 0.1
    assert f"whose relative gains all reach {result.proved.min_rga:g}" in " ".join(str(result).split())
    assert looppair.solve(looppair.generate("furnace:30:1")).proved.best


def test_prove_best_stops_at_the_best_pairing_and_progress_says_when_it_is_settled():
    plant, seen = looppair.generate("strong:16:3"), []
    result = looppair.solve(plant, prove="best")
    assert (result.status, result.stop_reason, result.proved.best) == ("feasible", "complete", True)
    assert (result.best.eid, result.best.vi) == pytest.approx((0.9982147217, 24.9403363))
    looppair.solve(plant, time_limit=3, progress=seen.append)
    assert seen[-1].settled


def test_an_unstable_model_gets_no_recommendation(cli, tmp_path):
    (tmp_path / "plant.csv").write_text("y,u1,u2\ny1,1/(s-1),2/(s+1)\ny2,1/(s+2),3/(s+1)\n")
    run = cli("solve", tmp_path / "plant.csv", "-o", tmp_path / "r.json")
    assert "No pairing is recommended: the model is unstable" in run.out
    loaded = looppair.load(tmp_path / "r.json")
    assert (loaded.recommended, loaded.proved.recommended, loaded.stable) == (None, False, False)


@pytest.mark.parametrize("tolerate", range(3))
@pytest.mark.parametrize("kind", ["dense", "sparse", "integer", "symmetric"])
def test_the_milp_under_tolerance_cuts_ranks_exactly_the_tolerant_pairings(kind, tolerate):
    for seed in range(4):
        gain = random_gain(kind, 5, np.random.default_rng([seed, tolerate]))
        expected = pairings(BruteForce(gain).points(tolerate=tolerate))
        result = looppair.assign(gain, top=120, tolerate=tolerate)
        assert result.status == ("optimal" if expected else "infeasible")
        assert sorted(pairings(result.pairings)) == expected


def test_conflicts_grow_into_cliques_that_keep_every_tolerant_pairing():
    plant = looppair.generate("dense:9:3")
    tolerant = pairings(looppair.solve(plant, tolerate=1, keep=1000).ranking)
    cliques = [cut for cut in looppair.assign(plant, top=3, tolerate=1)._cuts if isinstance(cut, Clique)]
    assert max(map(len, cliques)) > 2
    assert max(len(clique & set(enumerate(pairing))) for clique in cliques for pairing in tolerant) == 1
