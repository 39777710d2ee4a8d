"""Which pairings are tuned, and when tuning changes the recommendation."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

import looppair
from looppair import read, solve, tune
from looppair.analysis.closed_loop.tuner import Tuner
from looppair.plant.dynamics.transfer import TransferMatrix
from looppair.search import closed_loop_choice
from models import written
from work_clock import WorkClock, ctrl_c

OVERTURNED = read("grosdidier-morari")


def lagged(gain, seed=0):
    lags = 10 ** np.random.default_rng(seed).uniform(0, 1, np.shape(gain))
    return looppair.Plant(TransferMatrix.from_lags(np.array(gain), [lags], [lags / 5], []))


@pytest.fixture
def made_up(monkeypatch):
    """Give each pairing the next of these costs in place of tuning it. Return the list of those that were asked for.

    A negative cost stands for settings that are not stable in manual.
    """

    def use(*costs):
        asked = []

        def tuned(tuner, pairing, stop):
            asked.append(pairing)
            cost = costs[min(len(asked), len(costs)) - 1]
            return (
                cost()
                if callable(cost)
                else cost and SimpleNamespace(cost=abs(cost), stable_in_manual=cost, tolerates=0)
            )

        monkeypatch.setattr(Tuner, "tune", tuned)
        return asked

    return use


@pytest.mark.parametrize("extension", ["json", "csv"])
def test_a_pairing_that_controls_far_better_is_recommended_without_a_proof(cli, tmp_path, extension):
    result = solve(OVERTURNED)
    assert (result.recommended.pairing, result.steady_state_choice.pairing) == ((0, 1), (1, 0))
    assert (result.recommended_by, result.proved.recommended, result.proved.best) == ("closed-loop", False, True)
    assert (result.status, result.best.pairing, len(result.warnings)) == ("optimal", (1, 0), 1)
    assert "a further lag and delay of 0.13" in result.warnings[0]
    assert result.recommended.gain_margin == pytest.approx(looppair.evaluate(OVERTURNED, (0, 1)).gain_margin)
    said = " ".join(str(result).split())
    assert "times better than 2,1, which comes first at steady state. Tuning is a local search" in said
    assert "proved the best" not in said
    result.save(path := tmp_path / f"saved.{extension}")
    assert (looppair.load(path), str(looppair.load(path))) == (result, str(result))
    entries = cli("show", path, "--json", "-o", tmp_path / "report.html").json
    assert (entries["recommended_by"], entries["steady_state_choice"]["pairing"]) == ("closed-loop", [2, 1])
    assert "Tuning is a local search" in (tmp_path / "report.html").read_text()


def test_the_steady_state_flag_tunes_nothing_and_keeps_the_proof(cli, made_up):
    asked = made_up()
    entries = cli("solve", "grosdidier-morari", "--steady-state", "--json").json
    assert (entries["recommended"]["pairing"], entries["recommended_by"], asked) == ([2, 1], "steady-state", [])
    assert entries["steady_state_choice"] == entries["recommended"]
    assert "proved the best at steady state" in cli("solve", "grosdidier-morari", "--steady-state").out


@pytest.mark.parametrize(
    ("costs", "by", "words"),
    [
        ((1.24, 1), "steady-state", "Of the 2 pairings that were tuned, no other controls clearly better"),
        ((1.26, 1), "closed-loop", "It controls 1.26 times better"),
        ((None, 1), "closed-loop", "No stable settings were found for 2,1"),
        ((9, -1), "steady-state", "proved the best at steady state"),
        ((1, None), "steady-state", "proved the best at steady state"),
        ((None, None), "steady-state", "No stable PI settings were found for any pairing"),
    ],
)
def test_another_pairing_must_control_a_quarter_better(made_up, costs, by, words):
    made_up(*costs)
    result = solve(OVERTURNED)
    assert (result.recommended_by, result.proved.recommended) == (by, by == "steady-state")
    assert [cost for _, cost in result.closed_loop_costs] == [cost if (cost or 0) > 0 else math.inf for cost in costs]
    assert words in " ".join(str(result).split())


def test_a_plant_with_no_choice_or_no_dynamics_is_not_tuned(made_up):
    asked = made_up()
    assert solve(read("wood-berry")).closed_loop_costs == solve(OVERTURNED, forbid=[(0, 0)]).closed_loop_costs == ()
    assert (solve(OVERTURNED.gain).closed_loop_costs, asked) == (None, [])


@pytest.mark.parametrize("seed", range(6))
def test_only_acceptable_pairings_as_tolerant_and_on_the_same_inputs_are_tuned(made_up, seed):
    plant, asked = lagged(np.random.default_rng(seed).normal(size=(4, 5)), seed), made_up(9, 1)
    result = solve(plant, forbid=[(0, 4), (1, 2)], max_rga=3)
    steady, everything = result.steady_state_choice, solve(plant.gain, forbid=[(0, 4), (1, 2)], max_rga=3, keep=200)
    rivals = [each for each in everything.ranking if set(each.pairing) == set(steady.pairing)]
    rivals = {each.pairing for each in rivals if each.tolerates >= steady.tolerates}
    tuned = [pairing for pairing, _ in result.closed_loop_costs]
    assert len(asked) == len(tuned) == (min(len(rivals), 5) if len(rivals) > 1 else 0)
    assert set(tuned) <= rivals
    assert (tuned[:1] or [steady.pairing], result.recommended.pairing) == (
        [steady.pairing],
        (tuned[1:] or [steady.pairing])[0],
    )


def test_without_dcli_a_less_tolerant_pairing_is_not_tuned(made_up):
    plant, asked = lagged(read("tennessee-eastman").gain), made_up(1)
    assert solve(plant).recommended.tolerates == 1
    assert {looppair.evaluate(plant.gain, pairing).tolerates for pairing in asked} == {1}


def test_the_short_list_goes_by_the_rnga(made_up):
    plant, asked = lagged(read("orthogonal:4:2").gain), made_up(1)
    steady = solve(plant).recommended
    rnga, dcli = looppair.array(plant, "rnga").values, solve(plant.gain, dcli=True, keep=24).ranking
    others = [each.pairing for each in dcli if each.pairing != steady.pairing]
    assert len(others) > 4
    assert asked[1:] == sorted(others, key=lambda pairing: np.abs(rnga - np.eye(4)[list(pairing)]).sum())[:4]


def test_a_pairing_that_is_no_candidate_gets_a_hint_only_if_it_controls_far_better(made_up):
    plant = read("pressure-vessel")
    for costs, hints in ((2.1, 1), 1), ((1.9, 1), 0):
        made_up(*costs)
        result = solve(plant)
        assert (result.recommended.pairing, result.proved.recommended) == ((0, 1), True)
        assert sum("`looppair tune --pairing 2,1`" in warning for warning in result.warnings) == hints


@pytest.mark.parametrize(("done", "words"), [(0, "No time was left"), (1, "Only 1 of the 2 pairings")])
def test_a_pairing_that_was_cut_short_counts_for_nothing(made_up, done, words):
    made_up(*[9] * done, lambda: ctrl_c() or SimpleNamespace(cost=1))
    result = solve(OVERTURNED)
    assert (result.recommended_by, len(result.closed_loop_costs), result.status) == ("steady-state", done, "optimal")
    assert result.stop_reason == "interrupted"
    assert words in result.warnings[0]


def test_past_its_limit_solve_says_that_it_does_not_tune(monkeypatch, made_up):
    monkeypatch.setattr(closed_loop_choice, "MAX_CHOOSING_LOOPS", 1)
    asked = made_up()
    assert ("tunes pairings of up to 1 loops" in solve(OVERTURNED).warnings[0], asked) == (True, [])


def test_tune_takes_the_most_tolerant_pairings_or_those_given():
    plant = read("tyreus-3x3")
    assert [each.pairing for each in tune(plant).tunings] == [(0, 2, 1), (0, 1, 2), (2, 0, 1)]
    assert [each.pairing for each in tune(plant, [["u1", "u2", "u3"], (0, 1, 2)]).tunings] == [(0, 1, 2)]
    spare = written(["exp(-s)/(5s+1)", "2exp(-s)/(9s+1)"])
    assert "their order depends on units" in tune(spare, [[0], [1]]).warnings[0]


def test_tune_at_its_time_limit_returns_what_it_has_finished():
    with WorkClock(1e-9) as clock:
        clock.charge(Tuner, "tune", 4e9)
        result = tune(OVERTURNED, [(1, 0), (0, 1)], time_limit=5)
    assert ([each.pairing for each in result.tunings], result.untuned) == ([(1, 0)], ((0, 1),))
    assert (result.stop_reason, result.warnings) == ("time_limit", ("The run stopped before it had tuned 1,2.",))


def test_tune_prints_and_saves_its_settings_in_every_format(cli, tmp_path):
    files = [tmp_path / f"settings.{extension}" for extension in ("json", "csv", "xlsx", "md", "html", "png")]
    run = cli("tune", "wood-berry", *(word for path in files for word in ("-o", path)))
    assert (run.status, run.err, all(path.stat().st_size for path in files)) == (0, "", True)
    top, bottom = tune(read("wood-berry")).best.controllers
    rows = [line.split() for line in run.out.splitlines() if "composition" in line]
    assert rows[0][2:6] == ["reflux", "reverse", f"{top.gain:.3g}", f"{top.reset_time:.3g}"]
    assert rows[1][2:5] == ["steam", "direct", f"{-bottom.gain:.3g}"]
    assert "not proved" in run.out
    assert ",false,complete," in files[1].read_text().lower()
