import os

import highspy
import numpy as np
import pytest
from scipy.linalg import hadamard
from scipy.optimize import linear_sum_assignment

import looppair
from brute_force import BruteForce
from plants import pairings, random_gain

FORMULATIONS = ["ria", "rga", "rga-number", "nrga"]


def objective(formulation, gain, pairing):
    rga = gain * np.linalg.inv(gain).T
    paired = rga[range(len(gain)), pairing]
    if formulation == "rga-number":
        return np.abs(rga - np.eye(len(gain))[list(pairing)]).sum()
    if formulation == "nrga":
        return sum(value if value <= 1 else np.exp((1 - value) / 4) for value in paired)
    return np.abs((1 / paired if formulation == "ria" else paired) - 1).sum()


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_published_rankings(published, formulation):
    found = looppair.assign(looppair.read("tennessee-eastman"), formulation=formulation, top=3).to_dict()
    expected = published["tennessee-eastman"]["computed"][formulation]
    assert found["status"] == "optimal"
    assert [entry["pairing"] for entry in found["pairings"]] == [entry["pairing"] for entry in expected]
    assert [e["objective"] for e in found["pairings"]] == pytest.approx([e["objective"] for e in expected], abs=1e-5)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_the_k_best_equal_brute_force(formulation, seed):
    random = np.random.default_rng(seed)
    # Very weak couplings give costs that span many decades and differ in their last digits.
    gain = random_gain("dense", 5, random) if seed % 2 else np.eye(5) + 10.0 ** -(seed / 2) * random.normal(size=(5, 5))
    extra = [{}, {"positive_ni": True}, {"dcli": True}, {"min_eid": 0.8}][(seed + FORMULATIONS.index(formulation)) % 4]
    truth = BruteForce(gain)
    points = truth.points(dcli=extra.get("dcli", False), min_eid=extra.get("min_eid", 0), forbid=[(0, 1)])
    acceptable = [
        p for p in pairings(points) if "positive_ni" not in extra or truth.normalised_minor(p, truth.loops) > 0
    ]
    expected = sorted((objective(formulation, gain, p) for p in acceptable), reverse=formulation == "nrga")[:6]
    result = looppair.assign(gain, formulation=formulation, top=6, forbid=[(0, 1)], **extra)
    assert result.status == ("optimal" if expected else "infeasible")
    assert set(pairings(result.pairings)) <= set(acceptable)
    assert [found.objective for found in result.pairings] == pytest.approx(expected, rel=1e-9, abs=1e-12)


def test_the_milp_agrees_with_the_hungarian_method():
    gain = random_gain("dense", 40, np.random.default_rng(0))
    rga = gain * np.linalg.inv(gain).T
    expected = linear_sum_assignment(np.where(rga > 0, np.abs(1 / rga - 1), np.inf))[1]
    assert looppair.assign(gain).best.pairing == tuple(expected)


@pytest.mark.parametrize("extension", ["lp", "mps"])
@pytest.mark.parametrize(
    ("formulation", "positive_ni"), [("ria", False), ("nrga", False), ("rga-number", False), ("rga", True)]
)
def test_another_solver_finds_the_same_optimum_in_the_written_model(tmp_path, extension, formulation, positive_ni):
    result = looppair.assign(looppair.read("tennessee-eastman"), formulation=formulation, positive_ni=positive_ni)
    result.save(tmp_path / f"model.{extension}")
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0)
    solver.readModel(str(tmp_path / f"model.{extension}"))
    solver.run()
    sense = -1 if (formulation, extension) == ("nrga", "mps") else 1  # An MPS file always minimises.
    assert solver.getObjectiveValue() == pytest.approx(sense * result.best.objective)


def test_an_infeasible_model_explains_itself_and_can_still_be_written(cli, tmp_path):
    run = cli("assign", "fcc", "--forbid", "y3=u3", "-o", tmp_path / "model.lp", "--json")
    assert (run.status, run.json["status"]) == (1, "infeasible")
    assert "y3 has no input" in run.json["explanation"]
    assert (tmp_path / "model.lp").exists()


def test_running_out_of_time_is_never_called_infeasible():
    result = looppair.assign(looppair.read("petlyuk"), time_limit=1e-9)
    assert (result.status, result.stop_reason) == ("unknown", "time_limit")


def test_dynamic_arrays_rank_only_pairs_of_positive_steady_state_gain():
    plant = looppair.read("grosdidier-morari")
    assert looppair.assign(plant).best.pairing == (1, 0)
    assert looppair.assign(plant, array="rnga").best.pairing == (0, 1)
    assert pairings(looppair.assign(looppair.read("shell-2x2"), array="erea", top=2).pairings) == [(0, 1)]


def test_highs_prints_nothing_and_leaves_the_output_of_other_threads_alone(capfd, monkeypatch):
    run = highspy.Highs.run
    monkeypatch.setattr(highspy.Highs, "run", lambda solver: (os.write(1, b"elsewhere"), run(solver))[1])
    looppair.assign(looppair.read("petlyuk"))
    assert capfd.readouterr() == ("elsewhere", "")


def test_small_costs_decide_even_when_most_pairs_cost_billions():
    random, places = np.random.default_rng(2), np.arange(30)
    gain = np.eye(30) + random.uniform(1.1e-5, 2e-5, (30, 30)) * np.sign(places[:, None] - places)
    gain[:4, :4] = hadamard(4) * (1 + random.normal(size=(4, 4)) * 1e-4)
    assert looppair.assign(gain).best.objective == pytest.approx(11.997760, abs=1e-6)
