"""Remedies under gain error and over operating points, and loops against error."""

import numpy as np
import pytest

import looppair
from cut_remedies import cut_remedies, false_claims
from looppair.search.remedy import sturdiness, tradeoff
from sturdy_runs import KINDS, false_remedy_figures, remedy_case
from work_clock import WorkClock


@pytest.mark.parametrize("seed", range(24))
def test_whole_runs_and_runs_that_are_cut_short(seed):
    random = np.random.default_rng(seed)
    case = remedy_case(KINDS[seed % len(KINDS)], random)
    most_borne, results = case.truth.most_borne(case.required), list(cut_remedies(case, random, cuts=2))
    assert results[0].stop_reason == "complete"
    for result in results:
        assert false_claims(result, case) + false_remedy_figures(result, case, most_borne) == []


@pytest.mark.parametrize(
    ("name", "margins"),
    [
        ("tennessee-eastman", {1: 0.093651, 2: 0.4016}),
        ("petlyuk", {0: 0.0033003, 1: 0.96141}),
        ("he-example-1", {0: 0.21236, 1: 0.49394}),
    ],
)
def test_the_reference_table(name, margins):
    points = looppair.remedy(looppair.read(name)).tradeoff
    assert {point.left_out: point.gain_margin for point in points[:2]} == pytest.approx(margins, rel=1e-4)
    assert all(point.proved for point in points)


@pytest.mark.parametrize(("error", "left_out"), [("5%", 1), ("10%", 2)])
def test_tennessee_eastman_under_an_uncertainty(cli, tmp_path, error, left_out):
    run = cli("remedy", "tennessee-eastman", "--uncertainty", error, "--json", "-o", tmp_path / "plot.svg")
    partial = run.json["partial"]
    assert (run.status, partial["left_out"], partial["proved"], run.json["groups"]) == (0, left_out, True, None)
    assert partial["gain_margin"] > run.json["uncertainty"]
    assert "can make the plant singular" in run.json["no_groups"]
    assert [point["left_out"] for point in run.json["tradeoff"]] == [1, 2, 3, 4, 5, 6]
    assert (tmp_path / "plot.svg").stat().st_size


def test_a_point_whose_search_is_cut_off_is_not_proved(monkeypatch):
    monkeypatch.setattr(tradeoff, "MAX_PROVED_SIDE", 0)
    monkeypatch.setattr(tradeoff, "_SPELLS", 0)
    result = looppair.remedy(looppair.read("tennessee-eastman"))
    assert [point.proved for point in result.tradeoff] == [point.gain_margin == 1 for point in result.tradeoff]
    assert "Where it is not proved, other loops may bear more." in " ".join(result.to_text(details=True).split())


def test_a_large_plant_gives_up_its_weakest_loops_until_the_rest_bear_the_error():
    gain = np.eye(36) + np.random.default_rng(0).normal(0, 0.02, (36, 36))
    gain[:, 7] = gain[:, 3] * np.linspace(0.99, 1.01, 36)
    gain[[7, 3], [7, 7]], gain[7, 3] = (1.01, 1), 1
    result = looppair.remedy(gain, uncertainty=0.05, time_limit=1.5)
    assert (result.groups, result.partial.left_out, result.partial.proved) == (None, 1, True)
    assert result.partial.gain_margin > 0.05
    assert None in (result.partial.pairing[3], result.partial.pairing[7])


def test_a_structure_with_too_many_sets_of_controllers_is_undecided(monkeypatch):
    monkeypatch.setattr(sturdiness, "LISTING_SECONDS", 0)
    result = looppair.remedy(looppair.read("no-positive-pairing"), uncertainty=0.001)
    assert result.groups is None
    assert "some may exist" in result.no_groups
    assert "No way was found" in str(result)


@pytest.mark.parametrize(
    ("first", "signs", "left_out"),
    [([[1]], [-1], 1), (np.eye(2), [1, -1], 1), ([[1, 0], [1, 1]], [-1, 1], 1), ([[1, 0], [1, 1]], [-1, -1], 2)],
)
def test_an_output_whose_gains_all_change_sign_is_left_out(first, signs, left_out):
    result = looppair.remedy({"a": first, "b": np.array(first) * np.array(signs)[:, None]})
    assert (result.groups, result.groups_in_doubt, result.stop_reason) == (None, False, "complete")
    assert result.partial is None if left_out == len(first) else result.partial.left_out == left_out


def test_time_that_runs_out_in_the_trade_off_leaves_the_remedies_complete(cli):
    with WorkClock(1e-9) as clock:
        clock.charge(tradeoff.MarginTree, "_child", 1e9)
        result = looppair.remedy(looppair.read("tennessee-eastman"), time_limit=3)
    assert (result.stop_reason, result.tradeoff_cut_short, result.tradeoff[0].proved) == ("complete", True, False)
    assert "The time limit cut short the search for loops that bear more" in " ".join(str(result).split())
    assert any("A longer --time-limit" in part for part in result._document().parts if isinstance(part, str))
    assert cli("remedy", "tennessee-eastman", "--no-tradeoff", "--json").json["tradeoff"] == []


def test_the_screen_points_to_what_bears_more(cli):
    plain, asked = (" ".join(cli("remedy", "petlyuk", *flags).out.split()) for flags in ([], ["--uncertainty", "5%"]))
    assert "--uncertainty 5% finds the least change" in plain
    assert "Other single loops control as many outputs, and bear" in asked
    assert "fragile" not in asked
    assert "A dash stands for an output" in cli("evaluate", "petlyuk", "--pairing", "1,-,3,4").err
