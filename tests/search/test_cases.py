"""One pairing for several operating points: what is said of them, and what is kept."""

import json
from itertools import permutations

import numpy as np
import pytest

import looppair
from brute_force import BruteForce
from brute_force_error import OverCases
from claims import same
from looppair.plant.cases import as_cases
from sturdy_runs import KINDS, as_dict, random_cases

HE = looppair.read("he-example-1").gain
LOADS = {"low": HE, "=high": HE * np.random.default_rng(0).lognormal(0, 0.1, (4, 4))}


def words(result):
    return " ".join(str(result).split())


def test_cases_are_matched_by_their_names():
    low = looppair.Plant([[1, 2], [3, 4]], ["a", "b"], ["u", "v"])
    plant = as_cases({"low": low, "turned": low.part(["b", "a"], ["v", "u"]), "plain": low.gain})
    assert all((case.gain == low.gain).all() and case.outputs == low.outputs for case in plant.cases)
    assert plant.warnings == ("With no names to go by, the gains of plain were matched by their positions.",)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (looppair.Plant(np.eye(2), ["a", "c"]), "The case b has c among its outputs, where a has b"),
        (np.eye(3), "The case b has 3 outputs, and a has 2"),
        ([[1, "x"], [0, 1]], "In the case b: Row 1, column 2"),
        ([[1, 2], [2, 4]], "In the case b: The plant is singular"),
        ([[1, 2], [0, 0]], "In the case b: The plant is singular: no input moves b"),
    ],
)
def test_a_case_that_does_not_fit_is_named(other, message):
    with pytest.raises(looppair.InputError, match=message):
        looppair.solve({"a": looppair.Plant([[2, 1], [1, 2]], ["a", "b"]), "b": other})


@pytest.mark.parametrize("function", [looppair.assign, looppair.array, looppair.select])
def test_other_functions_never_take_the_first_case_for_the_plant(function):
    for plant in LOADS, looppair.solve(LOADS).plant:
        with pytest.raises(looppair.InputError, match="Give one plant"):
            function(plant)


@pytest.mark.parametrize("max_exact_loops", [24, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_evaluate_gives_the_worst_figures_and_rules_and_a_start_up_for_all(kind, max_exact_loops):
    random = np.random.default_rng(KINDS.index(kind))
    for _ in range(2):
        gains = random_cases(kind, 5, 3, random)
        oracle = OverCases(gains)
        for point in oracle.points()[:3]:
            found = looppair.evaluate(as_dict(gains), point.pairing, max_exact_loops=max_exact_loops)
            alone = [case.score(point.pairing) for case in oracle.cases]
            unsound = {opened for each in alone for opened in each.unsound}
            assert set(found.rules) == {a for a in unsound if not any(set(b) < set(a) for b in unsound)}
            assert found.tolerates == point.tolerates
            assert not found.exact or same(found, point)
            assert not found.exact or found.instability == pytest.approx(point.instability)
            assert found.cases[int(found.limiting_case[-1]) - 1].tolerates == point.tolerates
            assert not found.start_up or all(case.starts_up(point.pairing, found.start_up) for case in oracle.cases)
            assert found.start_up or point.tolerates < 1 or not found.exact or not has_an_order(oracle, point)


def has_an_order(oracle, point):
    return any(all(case.starts_up(point.pairing, o) for case in oracle.cases) for o in permutations(range(5)))


def test_explicit_scenarios_count_by_the_worst_case():
    scenarios = {(0, 1, 2, 3): 0.5, (0, 2): 0.3, (1, 2, 3): 0.2}
    gains = random_cases("blocks", 4, 2, np.random.default_rng(3))
    for score in looppair.solve(as_dict(gains), scenarios=scenarios, keep=5).ranking or pytest.fail("no pairing"):
        alone = [BruteForce(gain, scenarios=scenarios).score(score.pairing) for gain in gains]
        assert score.vi == pytest.approx(max(point.vi for point in alone))
        assert score.eid == pytest.approx(min(point.eid for point in alone))


def test_a_paired_gain_that_changes_sign_serves_no_pairing():
    cases = {"a": [[1, 0], [0.5, 1]], "b": [[-1, 0], [0.5, 1]]}
    found = looppair.evaluate(cases, [0, 1])
    assert (found.tolerates, found.dcli, found.survival, found.rules) == (-1, False, 0, ((),))
    assert [(case.dcli, case.survival) for case in found.cases] == [(True, 1)] * 2
    assert "from u1 to y1 is positive in a and negative in b" in found.warnings[0]
    result = looppair.solve(cases)
    assert result.status == "infeasible"
    assert "The cases a and b clash: the gain from u1 to y1 does not keep its sign." in result.explanation


def test_no_pairing_serves_both_quad_tanks(cli):
    run = cli("solve", "quad-tank-min-phase", "quad-tank-nonmin-phase", "--json")
    assert (run.status, run.json["status"]) == (1, "infeasible")
    assert run.json["clash"] == {"cases": run.json["cases"], "outputs": [1, 2], "inputs": [1, 2], "defeats_all": True}
    assert [each["recommended"]["pairing"] for each in run.json["best_of_each"]] == [[1, 2], [2, 1]]


@pytest.mark.parametrize("seed", range(12))
def test_a_clash_is_a_true_change_of_sign(seed):
    random, result = np.random.default_rng(seed), None
    while not (result and result.clash):
        gains = random.normal(size=(4, 4)) + random.normal(0, 0.4, (3, 4, 4))
        result = looppair.solve(as_dict(gains), tolerate=seed % 3)
    places = np.ix_(result.clash.outputs, result.clash.inputs)
    first, second = (as_dict(gains)[name][places] for name in result.clash.cases)
    assert np.linalg.det(first) * np.linalg.det(second) < 0
    for choice, gain in zip(result.best_of_each, gains, strict=True):
        alone = looppair.solve(gain, tolerate=seed % 3).recommended
        assert (choice.recommended and choice.recommended.pairing) == (alone and alone.pairing)
    assert "The best pairing of each case alone" in words(result)


def test_each_cases_figures_are_shown_with_the_one_that_limits():
    result = looppair.solve(LOADS)
    low, high = result.recommended.cases
    assert result.recommended.vi == max(low.vi, high.vi)
    table = next(part for part in result._document().parts if getattr(part, "title", "") == "Each case")
    assert ["VI" in row[-1] for row in table.rows] == [low.vi > high.vi, high.vi > low.vi]
    assert "RGA, low RGA, =high" in words(result)


@pytest.mark.parametrize("extension", ["json", "csv"])
@pytest.mark.parametrize(
    ("plant", "options"),
    [
        (LOADS, {"keep": 2, "uncertainty": 0.05}),
        (LOADS, {"uncertainty": 0.6}),
        ({"a": [[2, 1], [1, 2]], "b": [[1, 2], [2, 1]]}, {}),
        (looppair.read("petlyuk"), {}),
    ],
)
def test_a_saved_result_opens_whole(plant, options, extension, tmp_path):
    result = looppair.solve(plant, **options)
    result.save(tmp_path / f"saved.{extension}")
    loaded = looppair.load(tmp_path / f"saved.{extension}")
    assert loaded == result
    assert loaded.to_dict() == json.loads(json.dumps(result.to_dict()))
    assert words(loaded) == words(result)


def test_the_report_and_the_other_files_carry_the_cases(cli, tmp_path):
    looppair.solve(LOADS).save(tmp_path / "saved.json")
    files = [tmp_path / name for name in ("report.html", "loops.graphml", "tables.md")]
    assert cli("solve", tmp_path / "saved.json", *(word for file in files for word in ("-o", file))).status == 0
    assert "Each case" in files[0].read_text()
    assert 'attr.name="case"' in files[1].read_text()
    assert "=high" in files[2].read_text()


def test_a_checkpoint_knows_its_cases(tmp_path):
    path = tmp_path / "saved"
    assert looppair.solve(LOADS, checkpoint=path).front == looppair.solve(LOADS, checkpoint=path).front
    for plant, message in (HE, "was made for the cases low and =high"), (LOADS | {"=high": HE}, "another plant"):
        with pytest.raises(looppair.InputError, match=message):
            looppair.solve(plant, checkpoint=path)
    with pytest.raises(looppair.InputError, match="--uncertainty"):
        looppair.solve(LOADS, checkpoint=path, uncertainty=0.1)
