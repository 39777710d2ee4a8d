import csv
import os
import time
from dataclasses import replace

import numpy as np
import pytest

import brute_force
import looppair
from brute_force import BruteForce
from looppair.bench import isolation, methods
from looppair.bench.quality import hypervolume
from looppair.bench.suites import SUITES, load_instances
from looppair.plant.generators import FAMILIES
from looppair.search.options import Options
from plants import figures, pairings


@pytest.mark.parametrize("family", FAMILIES)
def test_generators_are_seeded(family):
    one, again, other = (looppair.read(f"{family}:12:{seed}").gain for seed in (3, 3, 4))
    assert one.shape == (12, 12)
    assert (one == again).all()
    assert (one != other).any()


def test_a_recycle_joins_a_flowsheets_blocks():
    blocks = [len(looppair.solve(looppair.generate(f"{family}:14:1")).blocks) for family in ("flowsheet", "recycle")]
    assert blocks[0] > blocks[1]


def test_the_suites_load():
    assert all(isinstance(plant, looppair.Plant) for plant in load_instances(SUITES).values())


@pytest.mark.parametrize("name", methods.METHODS)
def test_every_method_answers_and_the_exact_ones_equal_brute_force(name):
    plant = looppair.generate("dense:6:3")
    answer = methods.METHODS[name](plant, Options())
    truth = BruteForce(plant.gain)
    assert [(point.vi, point.eid, point.dcli) for point in answer.front] == figures(
        map(truth.score, pairings(answer.front))
    )
    assert answer.status == ("feasible" if name in ("milp", "local") else "optimal")
    if answer.status == "optimal":
        assert pairings(answer.front) == pairings(brute_force.front(truth.points()))


@pytest.mark.parametrize("name", ["numpy", "enumerate"])
def test_a_baseline_that_cannot_finish_is_extrapolated_and_says_so(name):
    answer = methods.METHODS[name](looppair.generate("coupled:15:1"), Options(time_limit=0.3))
    assert answer.status == "extrapolated"
    assert 0 < answer.evaluated < answer.candidates
    assert f"of {answer.candidates:,} candidates" in answer.note


def test_hypervolume_is_the_share_of_the_best_fronts_area():
    best = [looppair.Score((), 100, 1.0, False, 0.0), looppair.Score((), 1, 0.5, False, 0.5)]
    assert [hypervolume(front, best) for front in (best, best[:1], best[1:], [])] == pytest.approx([1, 0.5, 0.75, 0])


def test_crashes_and_hangs_are_rows_and_a_false_proof_fails_loudly(tmp_path, monkeypatch):
    monkeypatch.setattr(isolation, "_OVERRUN_SECONDS", 0)

    def crashes(plant):
        os._exit(7)

    def hangs(plant):
        time.sleep(600)

    def overclaims(plant):
        result = looppair.solve(plant)
        return replace(result, front=result.front[:1])

    result = looppair.benchmark("tennessee-eastman", [crashes, hangs, "bnb-ria", overclaims], time_limit=5)
    assert [run.status for run in result.runs] == ["crashed", "timeout", "optimal", "optimal"]
    assert [run.agreement for run in result.runs] == [None, None, 1, 0.25]
    assert "exit status 7" in result.runs[0].note
    assert "overclaims claims a proof, but bnb-ria" in result.disagreements[0]
    for extension in ("json", "csv", "png", "html"):
        result.save(tmp_path / f"b.{extension}")
    assert looppair.load(tmp_path / "b.json") == result
    with (tmp_path / "b.csv").open() as stream:
        row = list(csv.DictReader(stream))[2]
    assert min(float(row[column]) for column in ("peak_mb", "tree_seconds", "seconds_to_proof", "nodes", "cores")) > 0
    assert row["numpy"] == np.__version__


def test_a_folder_is_a_suite_and_a_file_of_the_users_is_a_method(cli, tmp_path):
    (tmp_path / "good.csv").write_text("2,1\n1,2\n")
    (tmp_path / "bad.csv").write_text("2,1\n1,x\n")
    (tmp_path / "mine.py").write_text(
        "def diagonal(plant):\n    print('noise')\n    return [range(len(plant.outputs))]\n"
    )
    run = cli("bench", tmp_path, "--methods", f"{tmp_path / 'mine.py'}:diagonal", "--json")
    assert run.status == 0
    assert [(row["instance"], row["status"]) for row in run.json["runs"]] == [("bad", "error"), ("good", "feasible")]
    assert cli("bench", "--methods", "simplex").status == 2


@pytest.mark.parametrize("name", methods.METHODS)
@pytest.mark.parametrize("plant", ["dense:6:3", "flowsheet:8:1"])
def test_the_best_pairing_is_found_before_it_is_proved(plant, name):
    answer = methods.METHODS[name](looppair.generate(plant), Options())
    assert 0 < answer.seconds_to_best <= (answer.seconds_to_proof or answer.seconds) <= answer.seconds
    assert (answer.seconds_to_proof is not None) == (answer.status == "optimal")


def test_a_plant_with_no_pairing_has_no_time_to_the_best():
    answer = methods.METHODS["bnb-ria"](looppair.read("no-positive-pairing"), Options())
    assert (answer.status, answer.seconds_to_best, answer.seconds_to_proof) == ("infeasible", None, None)
