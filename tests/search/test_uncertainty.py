"""`solve` under an uncertainty and over operating points, against brute force."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

import looppair
from brute_force_error import OverCases
from brute_force_large import LargeBruteForce
from claims import Truth, false_claims
from cut_runs import Case, cut_runs, pairs_to_forbid, random_request
from looppair.analysis.gain_error import check
from looppair.criterion.blocks import split
from looppair.search import uncertainty
from looppair.search.checkpoint import Checkpoint
from looppair.search.context import Strategy
from looppair.search.engines import tree
from looppair.search.options import Options
from looppair.search.run import Run
from looppair.search.solve import solve_with
from looppair.search.stages import front, sturdy
from looppair.search.uncertainty import ErrorDemand, Ruling
from one_block import Block
from spy import spy_on
from sturdy_runs import KINDS, as_dict, false_figures, random_cases, solve_case


@pytest.mark.parametrize("seed", range(30))
def test_whole_runs_and_runs_that_are_cut_short(seed, monkeypatch):
    random = np.random.default_rng(seed)
    case = solve_case(KINDS[seed % len(KINDS)], 4 + seed % 2 + (seed > 26), random)
    whole = looppair.solve(case.gain, **case.options)
    assert whole.status in ("optimal", "infeasible")
    assert false_claims(whole, case.truth) + false_figures(whole, case.truth) == []
    monkeypatch.setattr(front, "is_small", lambda search: False)
    for result in cut_runs(case, random_request(6, random), random, cuts=2):
        assert false_claims(result, case.truth) == []


@pytest.mark.parametrize("kind", ["dense", "orthogonal", "sparse", "blocks"])
def test_the_engines_of_large_blocks_over_cases(kind):
    random = np.random.default_rng(KINDS.index(kind))
    gains = random_cases(kind, 9, 2, random)
    oracle = OverCases(gains, 0.4, LargeBruteForce)
    constraints = {"forbid": pairs_to_forbid(np.min([case.rga for case in oracle.cases], axis=0), 150, random)}
    case = Case(as_dict(gains), constraints | {"open_probability": 0.4}, Truth(oracle, constraints))
    results = list(cut_runs(case, {"keep": 2}, random, cuts=2))
    assert [fault for result in results for fault in false_claims(result, case.truth)] == []
    assert results[0].proved.recommended


@pytest.mark.parametrize("demand", [{"dcli": True}, {"tolerate": 2}])
def test_striking_and_jumping_back_lose_no_pairing_and_spare_most(demand, monkeypatch):
    plant, error = looppair.generate("orthogonal:7:2"), 0.12
    everything = looppair.solve(plant, keep=5000, **demand).ranking
    rule = ErrorDemand(error, demand.get("tolerate"))
    sturdy_ones = [score.pairing for score in everything if rule.is_met(split(plant), score.pairing)]
    rulings, rule_on = [], ErrorDemand.rule_on
    monkeypatch.setattr(ErrorDemand, "rule_on", lambda *given: rulings.append(rule_on(*given)) or rulings[-1])
    result = looppair.solve(plant, keep=5000, uncertainty=error, threads=1, **demand)
    assert [score.pairing for score in result.ranking] == sturdy_ones != []
    assert sum(ruling.holds is False for ruling in rulings) < (len(everything) - len(sturdy_ones)) / 2


def test_a_failing_set_sends_the_walk_back_to_its_last_pair():
    path = tree.descend(Block("orthogonal:5:1").search.problem, tree.Subtree(((3, 0), (1, 1), (4, 2), (0, 3))))[0]
    for failing, left in ([3, 1], [1, 1, 0, 0, 0]), ([4], [1, 1, 1, 0, 0]), ([3, 2], [1, 1, 1, 1, 1]):
        path.untried[:] = 1
        tree._jump_back(path, failing)
        assert path.untried.tolist() == left


def test_the_milp_is_cut_until_it_gives_a_pairing_that_bears_the_error(monkeypatch):
    block = Block("orthogonal:9:1", uncertainty=0.13, dcli=True)
    cuts = spy_on(monkeypatch, sturdy, "no_good")
    assert sturdy.applies(block.search)
    (point,) = block.run(sturdy.run).search.front.points
    assert cuts
    assert looppair.evaluate(looppair.generate("orthogonal:9:1"), point.pairing).gain_margin > 0.13


def test_the_published_front_of_he_example_1():
    result = looppair.solve(looppair.read("he-example-1"), uncertainty=0.25)
    assert [(point.pairing, round(point.vi, 5)) for point in result.front] == [((0, 3, 1, 2), 0.87555)]
    assert (result.status, result.recommended.survival) == ("optimal", 1)
    assert "Under every gain error within 25 % it stays sound" in " ".join(str(result).split())


def test_with_none_left_it_says_how_much_can_be_borne(cli):
    run = cli("solve", "petlyuk", "--uncertainty", "5%", "--dcli", "--json")
    way_out = run.json["way_out"]
    assert (run.status, run.json["status"]) == (1, "infeasible")
    assert (way_out["pairing"], way_out["proved"]) == ([3, 4, 1, 2], True)
    assert way_out["gain_margin"] == pytest.approx(0.0033003, rel=1e-4)
    assert "The most that can be borne is 0.33 %, by 3,4,1,2." in run.json["explanation"]


@pytest.mark.parametrize(("error", "status"), [(0.4999, "optimal"), (0.5, "infeasible"), (0, "optimal")])
def test_an_error_that_just_reaches_singularity_is_not_borne(error, status):
    assert looppair.solve([[3, 1], [1, 3]], uncertainty=error).status == status


@pytest.mark.parametrize("error", [-0.1, 1, 5, 1e-20, float("nan"), "5%"])
def test_an_uncertainty_is_a_fraction(error):
    for command in looppair.solve, looppair.remedy:
        with pytest.raises(looppair.InputError, match="uncertainty"):
            command([[3, 1], [1, 3]], uncertainty=error)


@pytest.mark.parametrize("options", [{}, {"dcli": True}, {"max_exact_loops": 2}])
@pytest.mark.parametrize("place", [0, -1])
def test_an_undecided_pairing_withdraws_the_proof_only_if_it_matters(options, place, monkeypatch, tmp_path):
    plant = looppair.read("petlyuk")
    ranking = looppair.solve(plant, uncertainty=1e-4, keep=9, dcli=options.get("dcli", False)).ranking
    doubted, rule_on = ranking[place].pairing, ErrorDemand.rule_on
    monkeypatch.setattr(
        ErrorDemand, "rule_on", lambda self, block, own: Ruling(None) if own == doubted else rule_on(self, block, own)
    )
    for _ in range(2):
        result = looppair.solve(plant, uncertainty=1e-4, checkpoint=tmp_path / "saved", **options)
        assert doubted not in [point.pairing for point in result.front]
        if place == 0:
            assert (result.status, result.proved.best, result.proved.recommended) == ("feasible", False, False)
            assert any("the bounds cannot tell" in warning for warning in result.warnings)
        elif "max_exact_loops" not in options:
            assert result.status == "optimal"


def test_the_tree_prunes_nothing_against_an_undecided_pairing_and_a_checkpoint_keeps_it(monkeypatch, tmp_path):
    plant, options = looppair.generate("orthogonal:5:1"), Options(uncertainty=0.01, threads=1)
    everything = solve_with(Strategy(seeds=False), plant, replace(options, keep=200)).ranking
    doubted, rule_on = {score.pairing for score in everything[:-1]}, ErrorDemand.rule_on
    monkeypatch.setattr(
        ErrorDemand, "rule_on", lambda self, block, own: Ruling(None) if own in doubted else rule_on(self, block, own)
    )
    monkeypatch.setattr(Checkpoint, "due", True)
    with patch.object(Run, "_save", saving_within_a_part(Run._save)):
        first = solve_with(Strategy(seeds=False, incumbents=False), plant, options, tmp_path / "saved")
    resumed = solve_with(Strategy(seeds=False, incumbents=False), plant, options, tmp_path / "saved")
    for result in first, resumed:
        assert (result.status, result.front) == ("feasible", everything[-1:])
    assert resumed.stats.nodes == first.stats.nodes


def saving_within_a_part(save):
    """As if the run were killed after its search, but before it had added that up."""
    return lambda run: run._part and save(run)


def test_bounds_that_decide_nothing_never_make_a_plant_infeasible(monkeypatch):
    monkeypatch.setattr(uncertainty, "withstands", lambda *_: check.Verdict(None))
    result = looppair.solve(looppair.read("he-example-1"), uncertainty=0.1)
    assert (result.status, result.front, result.way_out) == ("unknown", (), None)


def test_too_many_minors_are_undecided_unless_a_certificate_settles_them(monkeypatch):
    monkeypatch.setattr(check, "_SECONDS_A_COUNT", 0.05)
    paired = np.eye(40) + np.random.default_rng(0).normal(0, 0.05, (40, 40))
    assert check.withstands(paired, None, 0.02).holds is True
    assert check.withstands(paired, 6, 0.02).holds is True
    assert check.tolerated_under(paired, 0.02, 40) == (40, False)
    monkeypatch.setattr(check, "certified_margin", lambda *_: 0)
    assert check.withstands(np.eye(40) + 0.001, 6, 0.02).holds is None


@pytest.mark.parametrize("seed", range(8))
def test_the_way_out_of_a_fragile_recommendation_works(seed):
    random, result = np.random.default_rng(seed), None
    while not (result and result.fragility):
        gain = random.normal(size=(4, 4 + seed % 2))
        gain[:, -1] += 10 * gain[:, 0] * (seed % 4 > 0)
        gain[-1] += 5 * gain[0] * (seed % 2)
        result = looppair.solve(gain)
    way_out, oracle = result.way_out, OverCases([gain])
    rows = [row for row, column in enumerate(way_out.pairing) if column is not None]
    found = looppair.evaluate(gain[rows], way_out.inputs)
    assert found.survival >= 0.95
    if len(rows) < 4:
        assert (found.dcli, found.gain_margin) == (True, pytest.approx(way_out.gain_margin))
        assert found.gain_margin > 0.05
        level = 0 if result.recommended.survival < 0.95 else result.recommended.tolerates
        assert not oracle.points(uncertainty=0.05, tolerate=level)


def test_the_way_out_keeps_to_the_constraints():
    gain = np.random.default_rng(0).normal(size=(4, 4))
    gain[:, 1] = gain[:, 0] * [0.99, 1, 1.005, 1.01]
    pairing = looppair.solve(gain).way_out.pairing
    pairs = [(row, column) for row, column in enumerate(pairing) if column is not None]
    ways = [(pair, looppair.solve(gain, forbid=[pair]).way_out) for pair in pairs]
    assert [way.pairing[row] == column for (row, column), way in ways if way] == [False] * 3


def test_the_most_that_can_be_borne_can_be_asked_for_and_a_sound_plant_is_not_blamed():
    explanation = looppair.solve([[3, 1], [1, 3]], uncertainty=0.6).explanation
    assert "borne is 49.9 %" in explanation
    assert explanation.endswith("A gain error of 50 % can make the plant singular, which defeats every pairing.")
