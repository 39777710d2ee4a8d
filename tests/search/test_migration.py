"""What the second release stored, where its bound on EID could lose DCLI pairings and still claim a proof."""

import json
from pathlib import Path

import pytest

import looppair
from looppair.search import schedule
from looppair.search.checkpoint import Checkpoint
from looppair.search.migration.version_2 import from_version_2, without_false_proofs
from looppair.search.options import Options
from looppair.search.proof import Proved
from plants import figures, pairings

STORED = Path(__file__).parents[1] / "stored"
FALSE_PROOF = looppair.load(STORED / "result-1-false-proof.json")
TRUE_VI = 0.5588526596  # From the search for DCLI pairings alone.


def resumed(name, folder, **options):
    (folder / "state").write_bytes((STORED / name).read_bytes())
    return looppair.solve(FALSE_PROOF.plant, checkpoint=folder / "state", **options)


def state_in(name):
    return json.loads((STORED / name).read_text())["content"]["state"]


@pytest.fixture
def bound_on_eid_alone(monkeypatch):
    monkeypatch.setattr(schedule, "STAGES", [stage for stage in schedule.STAGES if stage.name == "climb"])


def test_a_finished_search_whose_proof_may_be_false_starts_again(tmp_path, caplog, bound_on_eid_alone):
    result = resumed("checkpoint-2-false-proof.json", tmp_path, prove="best", time_limit=None)
    assert (result.proved.best, result.best.vi) == (True, pytest.approx(TRUE_VI))
    assert "The search starts again" in caplog.text


def test_an_unfinished_one_keeps_its_pairings_and_its_sound_searches(tmp_path, bound_on_eid_alone):
    old, plant = state_in("checkpoint-2-false-floor.json"), FALSE_PROOF.plant
    ((before,), (after,)) = old["blocks"], without_false_proofs(old, plant, Options().resolved(plant))["blocks"]
    assert after == before | {"searches": {"dcli": before["searches"]["dcli"]}}
    result = resumed("checkpoint-2-false-floor.json", tmp_path, time_limit=None)
    assert (result.proved.best, result.best.vi) == (True, pytest.approx(TRUE_VI))


def test_searches_are_kept_once_all_dcli_pairings_were_seen():
    old, plant = state_in("checkpoint-2-false-floor.json"), FALSE_PROOF.plant
    old["blocks"][0]["searches"]["dcli"]["pending"] = []
    assert without_false_proofs(old, plant, Options().resolved(plant)) == old


def test_a_finished_whole_front_is_kept():
    old, plant = state_in("checkpoint-2-false-proof.json"), FALSE_PROOF.plant
    for options in Options(), Options(prove="best", dcli=True):
        assert without_false_proofs(old, plant, options.resolved(plant)) == old
    assert without_false_proofs(old, plant, Options(keep=2).resolved(plant))["tally"]["parts"] == 0


@pytest.mark.parametrize(
    ("prove", "old", "new"),
    [
        ("front", "front", "front"),
        ("best", "front", "front best_only=True"),
        ("front", "best", "front ceiling=2.0 best_only=True"),
        ("front", "best 1", "front ceiling=0.005859375 best_only=True"),
        ("front", "top 0", "front ceiling=0.00390625"),
        ("front", "scout 0.031", "front share=0.03125"),
        ("front", "dcli 1e-06", "dcli min_rga=1e-06"),
        ("front", "tolerate 0", "tolerance tolerate=0"),
    ],
)
def test_each_search_is_renamed_after_its_goal(prove, old, new):
    plant, state = looppair.read(STORED / "checkpoint-1-plant.json"), state_in("checkpoint-2.json")
    state["blocks"][0]["searches"] = {old: "its pending list"}
    (block,) = from_version_2(state, plant, Options(prove=prove).resolved(plant))["blocks"]
    assert block["searches"] == {new: "its pending list"}


@pytest.mark.parametrize("version", [2, 3])
def test_a_stored_checkpoint_resumes_where_it_stopped(tmp_path, version):
    name, plant = f"checkpoint-{version}.json", looppair.read(STORED / "checkpoint-1-plant.json")
    (tmp_path / "state").write_bytes((STORED / name).read_bytes())
    (before,), (after,) = (
        state_in(name)["blocks"],
        Checkpoint(tmp_path / "state", plant, Options().resolved(plant)).state["blocks"],
    )
    assert list(after["searches"].values()) == list(before["searches"].values())
    result, afresh = looppair.solve(plant, checkpoint=tmp_path / "state"), looppair.solve(plant)
    assert (result.status, result.proved, pairings(result.front)) == ("optimal", afresh.proved, pairings(afresh.front))
    assert figures(afresh.front) == [(point.vi, point.eid, point.dcli) for point in result.front]


def test_a_saved_result_whose_proof_may_be_false_opens_without_it(tmp_path, cli):
    saved = json.loads((STORED / "result-1-false-proof.json").read_text())
    assert saved["proved"]["best"]
    for point, stored in zip(FALSE_PROOF.to_dict()["front"], saved["front"], strict=True):
        assert point.items() >= stored.items()
    assert FALSE_PROOF.best.vi > TRUE_VI
    assert (FALSE_PROOF.status, FALSE_PROOF.proved) == ("feasible", Proved(most_tolerated=12))
    shown = cli("show", STORED / "result-1-false-proof.json", "-o", tmp_path / "again.json")
    assert "is the best found" in shown.out
    assert "That proof is withdrawn" in shown.err
    assert looppair.load(tmp_path / "again.json") == FALSE_PROOF


QUICK = {"seconds": 0.049}  # The search for DCLI pairings had 0.05 s.
HALVES = [{"outputs": list(loops), "inputs": list(loops)} for loops in (range(1, 7), range(7, 13))]


@pytest.mark.parametrize(
    ("changes", "withdrawn"),
    [
        ({"status": "optimal"}, False),
        ({"status": "optimal", "options": {"keep": 1}}, True),
        ({"options": {"dcli": True}}, False),
        ({"proved": {"best": False, "recommended": False}}, True),
        ({"proved": {"best": False, "recommended": False, "min_rga": None}}, False),
        ({"stats": {"stages": {}}}, False),
        ({"stats": {"seconds_to_best": None}}, False),
        ({"stats": QUICK}, False),
        ({"stats": QUICK | {"phases": {}}}, True),
        ({"blocks": HALVES}, False),
        ({"blocks": HALVES, "inputs": [f"u{number}" for number in range(13)], "plant": None}, True),
    ],
)
def test_only_results_that_the_fault_could_reach_lose_their_proof(tmp_path, changes, withdrawn):
    saved = json.loads((STORED / "result-1-false-proof.json").read_text())
    for key, value in changes.items():
        saved[key] = saved[key] | value if isinstance(value, dict) else value
    (tmp_path / "result.json").write_text(json.dumps(saved))
    loaded = looppair.load(tmp_path / "result.json")
    assert (vars(loaded.proved) != saved["proved"]) == any("withdrawn" in each for each in loaded.warnings) == withdrawn
