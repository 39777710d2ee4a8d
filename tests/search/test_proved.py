"""The recommendation and every key of `proved`, against brute force, wherever the search is cut short."""

import math
from itertools import count

import numpy as np
import pytest
from scipy.linalg import block_diag

import brute_force
import looppair
from brute_force import BruteForce
from looppair.base import clock
from looppair.search import schedule
from looppair.search.stages import front
from looppair_formulations.cuts import Clique
from plants import KINDS, figures, pairings, random_gain, random_probabilities


def random_case(kind, seed, sizes=(3, 7)):
    """A plant that may have blocks or spare inputs, with options."""
    random = np.random.default_rng([seed, KINDS.index(kind), 10])
    size = int(random.integers(*sizes))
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


def best_of(points):
    return brute_force.ranked(points)[:1]


def summary(scores):
    return [(score.vi, score.eid, score.dcli) for score in scores]


def check_claims(result, truth, constraints):
    """Return the names of the claims that were made."""
    points, proved = truth.points(**constraints), result.proved
    true_front, usable = brute_force.front(points), [point for point in points if point.tolerates >= 0]
    # Between blocks, an infinite VI or an EID of 0 makes ties that each block, solved alone, cannot see.
    comparable = all(math.isfinite(point.vi) and point.eid for point in points) or len(result.blocks) == 1
    for score in (*result.front, *filter(None, [result.recommended])):
        point = truth.score(score.pairing)
        assert score.pairing in pairings(points) or not score.exact
        assert score.tolerates == point.tolerates if score.tolerates_exact else score.tolerates <= point.tolerates
        assert score.dcli in (point.dcli, None)
        assert not score.exact or score.availability == pytest.approx(point.availability, abs=1e-12)
    assert result.recommended is None or truth.score(result.recommended.pairing).tolerates >= 0
    assert result.status != "infeasible" or not points
    if result.status == "optimal":
        assert (proved.best, proved.above_eid) == (True, 0)
    if proved.best and comparable:
        assert summary(map(truth.score, pairings(result.front[:1]))) == figures(true_front[:1])
    if proved.recommended and comparable:
        assert summary(truth.score(s.pairing) for s in filter(None, [result.recommended])) == figures(best_of(usable))
    if proved.above_eid is not None and comparable:
        listed = summary(map(truth.score, pairings(result.front)))
        assert all(each in listed for each in figures(point for point in true_front if point.eid > proved.above_eid))
    if proved.min_rga is not None and comparable:
        above = [point for point in points if min(truth.relative_gains(point.pairing)) >= proved.min_rga]
        assert summary([truth.score(result.best.pairing)]) == figures(best_of(above))
    if proved.most_tolerated is not None:
        assert proved.most_tolerated == max(point.tolerates for point in points)
    return {name for name, value in vars(proved).items() if value is not None and value is not False}


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("kind", KINDS)
def test_a_whole_search_proves_everything(kind, seed):
    gain, probabilities, constraints = random_case(kind, seed)
    result = looppair.solve(gain, open_probability=probabilities, **constraints)
    made = check_claims(result, BruteForce(gain, probabilities), constraints)
    assert result.status in ("optimal", "infeasible")
    assert made >= ({"best", "recommended", "above_eid", "min_rga"} if result.front else {"recommended", "above_eid"})
    assert "most_tolerated" in made or not result.front or "min_eid" in constraints


@pytest.fixture
def as_if_large(monkeypatch):
    """Small blocks go through all the stages, and time passes by a fixed step at every look at the clock."""
    monkeypatch.setattr(schedule, "STAGES", [stage for stage in schedule.STAGES if stage.applies != front.is_small])
    monkeypatch.setattr(front, "seconds_needed", lambda search: math.inf)
    ticks = count()
    monkeypatch.setattr(clock, "now", lambda: next(ticks) * 1e-4)


@pytest.mark.parametrize("kind", ["dense", "sparse", "integer", "symmetric"])
def test_a_search_that_is_cut_short_claims_only_what_is_true(as_if_large, kind):
    partial_claims = set()
    for seed in range(8):
        gain, probabilities, constraints = random_case(kind, seed, sizes=(5, 7))
        truth = BruteForce(gain, probabilities)
        for limit, prove in ((0.004, "front"), (0.01, "front"), (0.02, "front"), (0.04, "front"), (10, "best")):
            result = looppair.solve(
                gain, open_probability=probabilities, time_limit=limit, threads=1, prove=prove, **constraints
            )
            made = check_claims(result, truth, constraints)
            partial_claims |= made if result.status == "feasible" else set()
        assert result.proved.recommended
        assert result.proved.best or result.status == "infeasible"
    assert partial_claims >= {"best", "recommended", "above_eid"}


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


def test_the_front_keeps_its_unstable_point_and_the_recommendation_lies_behind_it(tmp_path):
    result = looppair.solve([[0, 0, -1, 2], [2, 2, 1, 3], [0, -1, -3, 2], [-4, -3, -3, 1]])
    assert [(point.pairing, point.tolerates) for point in result.front] == [((2, 0, 3, 1), -1)]
    assert result.recommended.pairing == (2, 0, 1, 3)
    for name in ("r.json", "r.csv", "r.html", "r.svg"):
        result.save(tmp_path / name)
    assert looppair.load(tmp_path / "r.json") == looppair.load(tmp_path / "r.csv") == result
    assert "Unstable (negative NI)" in (tmp_path / "r.svg").read_text()
    assert "Recommended: EID 0.3125" in (tmp_path / "r.html").read_text()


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
