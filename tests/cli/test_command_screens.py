"""The first screen of the commands other than `solve` and `evaluate`: its length, and where its suggestions lead."""

import math
import re
import shlex
from dataclasses import replace

import numpy as np
import pytest

import looppair
from looppair.bench.results import Benchmark, BenchmarkRun, environment
from looppair.output.views import frequency
from looppair.output.views.selection import _rounded_up
from looppair.search.tune import _shortcomings

TE = "tennessee-eastman"


def words(text):
    return " ".join(str(text).split())


def screen(result):
    """Its paragraphs as the command line words them, with flags."""
    return " ".join(part for part in result._document().screen("--details") if isinstance(part, str))


def lines(text):
    """At 100 columns, where a long warning wraps."""
    return sum(math.ceil(max(len(line), 1) / 100) for line in str(text).splitlines())


def suggested_command(run, plant):
    (command,) = re.findall(r"`looppair ([^`]+)`", words(run.err + run.out))
    name, *options = shlex.split(command)
    return [name, plant, *options]


@pytest.fixture(scope="module")
def tuned():
    """Two pairings, of a model that is given a lag."""
    return looppair.tune(looppair.read("mcavoy-column"))


@pytest.mark.parametrize(
    ("command", "most"),
    [
        (f"remedy {TE} --no-tradeoff", 32),
        ("remedy lv-column", 18),
        (f"assign {TE} --top 2", 32),
        ("assign wood-berry", 16),
        (f"array {TE}", 32),
        ("array wood-berry", 16),
        ("array dense:20:1", 32),
        ("select shell-fractionator --primary 1,2,7 --disturbances 4,5", 32),
        ("evaluate pressure-vessel --pairing 2,1 --frequency 0.01", 16),
        ("instances", 32),
    ],
)
def test_a_screen_is_short_and_has_no_table_in_panels(cli, command, most):
    run = cli(*command.split())
    assert run.status == 0
    assert lines(run.err + run.out) <= most
    headings = re.findall(r"(?m)^(\S+) .*\n─", run.out)
    assert len(headings) == len(set(headings)) > 0


def test_the_settings_fit_a_screen_that_says_what_is_assumed(tuned):
    assert lines(tuned) <= 16
    assert all(said in screen(tuned) for said in ("not proved the best", "a delay of 0.155", "with --lag"))
    assert "Phase margin" not in str(tuned)
    assert "Phase margin" in tuned.to_text(details=True)


def test_a_short_list_and_an_early_stop_are_told_on_the_screen(tuned):
    cut = replace(tuned, tunings=tuned.tunings[:1], untuned=((1, 0),), stop_reason="time_limit", _as_tolerant=6)
    assert all(said in screen(cut) for said in ("Only 2 were tried of 6", "for 1 other pairing", "longer --time-limit"))


def test_the_options_that_tune_suggests_lead_to_other_settings(cli, tuned):
    (pairing,) = re.findall(r"--pairing (\S+) gives", screen(replace(tuned, _lag_given=True)))
    run = cli("tune", "mcavoy-column", "--pairing", pairing, "--lag", 0.3)
    assert (run.status, pairing) == (0, "2,1")
    assert "--lag" not in run.out


def test_a_shortcoming_is_a_warning_only_for_the_best_tuning(tuned):
    sound, unsound = tuned.best, replace(tuned.tunings[1], tolerates=-1, stable_without_lag=False)
    sound = replace(sound, stable_without_lag=True)
    assert [each.calls_for_action for each in _shortcomings(tuned.plant, [unsound, sound])] == [True, True]
    assert [each.calls_for_action for each in _shortcomings(tuned.plant, [sound, unsound])] == [False, False]
    remarked = replace(tuned, warnings=("Act.", "Note."), _remarks=("Note.",))
    assert ("Warning: Act." in str(remarked), "Note." in str(remarked)) == (True, False)
    assert "Note." in remarked.to_text(details=True)


def test_simulate_fits_a_screen_and_suggests_retuning_only_where_it_helps(cli):
    run = cli("simulate", "wood-berry", "--pairing", "2,1", "--pairing", "1,2")
    assert "The loops of 1,2" in run.out
    assert lines(run.err + run.out) <= 20
    assert cli(*suggested_command(run, "wood-berry"), "--json").json["tunings"][0]["peak_sensitivity"] < 2.05
    assert "The settings for 2,1" not in run.err


@pytest.mark.parametrize(
    ("command", "leads_to"),
    [
        ("array petlyuk", "solve"),
        ("array no-positive-pairing", "remedy"),
        ("array self-optimising", "select"),
        ("array wood-berry --kind rda", "assign"),
        ("assign petlyuk", "solve"),
        ("remedy fcc --uncertainty 1%", "solve"),
    ],
)
def test_a_suggested_command_has_an_answer(cli, command, leads_to):
    suggested = suggested_command(cli(*command.split()), command.split()[1])
    assert (suggested[0], cli(*suggested).status) == (leads_to, 0)


@pytest.mark.parametrize("plant", ["lv-column", "petlyuk"])
def test_the_uncertainty_that_remedy_suggests_gives_sturdier_loops(cli, plant):
    (uncertainty,) = re.findall(r"--uncertainty (\S+) finds", words(cli("remedy", plant, "--no-tradeoff").out))
    found = cli("remedy", plant, "--uncertainty", uncertainty, "--no-tradeoff", "--json").json
    assert found["partial"]["gain_margin"] > 0.05


def test_one_more_measurement_is_suggested_until_none_is_left(cli):
    options, losses = [], []
    for _ in range(4):
        command = ("select", "self-optimising", "--by", "loss", *options)
        losses.append(cli(*command, "--json").json["selections"][0]["loss"])
        if not (options := re.findall(r"--measurements \d+", words(cli(*command).out))):
            break
        options = options[0].split()
    assert not options
    assert losses[-1] < losses[0] / 2


def test_ranking_by_loss_is_not_suggested_where_it_would_be_refused():
    plant, cost = looppair.read("self-optimising"), {"Gd": [[-0.1], [0], [-5], [0]], "Juu": [[2]], "Jud": [[-2]]}
    assert "--by loss" in screen(looppair.select(plant, by="max-gain", cost=cost))
    exact = cost | {"wn": [1, 1, 0, 1]}
    assert "--by loss" not in screen(looppair.select(plant, by="max-gain", cost=exact))
    with pytest.raises(looppair.InputError):
        looppair.select(plant, by="loss", cost=exact)


def test_the_average_loss_comes_with_its_explanation():
    result = looppair.select(looppair.read("column-a"), cost="column-a", by="loss")
    assert all(entry.average_loss > entry.loss for entry in result.selections)
    assert "Average loss" not in str(result)
    assert all(said in words(result.to_text(details=True)) for said in ("Average loss", "never below the worst-case"))


def test_select_warns_only_of_what_is_left_to_do(cli):
    spans = ("--output-spans", "1,1,1,1,1,1,1", "--input-spans", "1,1,1,1,1")
    run = cli("select", "shell-fractionator", *spans, "--details")
    assert run.err == ""
    assert all(said in words(run.out) for said in ("respond nearly alike", "hold for the spans given"))
    assert "respond nearly alike" in cli("select", "shell-fractionator", *spans, "--require", "1,3").err


def test_a_sweep_that_is_cut_on_the_screen_tells_of_its_unproved_sizes():
    result = looppair.select(looppair.read("column-a"), cost="column-a", sweep=True, measurements=2)
    (point,) = result.economics.sweep
    sweep = tuple(point._replace(measurements=size, proved=size != 9) for size in range(2, 42))
    long = replace(result, economics=replace(result.economics, sweep=sweep))
    assert lines(long) <= 32
    assert all(said in words(long) for said in ("out of 40", "those of 9 measurements are not proved"))


def test_an_upper_bound_is_rounded_up():
    assert [_rounded_up(bound) for bound in (0.12301, 0.1, 45610.0)] == ["0.124", "0.1", "45700"]


def test_assign_says_when_its_best_pairing_is_unstable():
    result = looppair.assign(looppair.read(TE), top=2)
    assert result.pairings[1].ni < 0 < result.best.ni
    assert "do not use it" not in words(result)
    assert "do not use it" in words(replace(result, pairings=result.pairings[1:]))
    assert "not proved the best" in words(replace(result, status="feasible", stop_reason="time_limit"))


@pytest.mark.parametrize("size", [9, 20, 45])
def test_the_details_of_an_array_lose_no_row(size):
    array = looppair.array(np.random.default_rng(0).normal(size=(size, size)))
    tables = [part for part in array._document().parts if not isinstance(part, str)]
    assert {row[0] for table in tables for row in table.rows} == set(array.outputs)
    assert any(len(table.columns) == size + 1 for table in tables) == (size <= 40)


def test_the_summary_at_a_frequency_names_the_mu_that_is_small():
    found = looppair.evaluate(looppair.read("wood-berry"), [0, 1], frequency=0.1).at_frequency
    assert "is at most 1.88. As mu(E) is below 1" in frequency.summary(found)
    assert "As mu(ES) is below 1" in frequency.summary(replace(found, mu=2.0, mu_sensitivity=0.5))
    assert "may interact strongly" in frequency.summary(replace(found, mu=2.0))


def test_a_benchmark_marks_the_times_that_end_in_no_proof():
    statuses = {"numpy": "extrapolated", "enumerate": "timeout", "bnb": "optimal", "milp": "feasible", "own": "crashed"}
    unmeasured = dict.fromkeys(("loops", "peak_mb", "nodes", "candidates", "evaluated", "agreement", "hypervolume"))
    common = {"threads": 1, "repeat": 1, "seconds": 1.2345, "phases": {}, "front": (), **unmeasured}
    runs = tuple(
        BenchmarkRun(instance=name, method=method, status=status, note=f"{status} here", **common)
        for name in "abcd"
        for method, status in statuses.items()
    )
    benchmark = Benchmark(runs, (), False, {}, environment())
    assert lines(benchmark) <= 28
    assert "a about 1.23 timeout 1.23 (1.23) crashed" in words(benchmark)
    assert all(said in words(benchmark) for said in ("in brackets", "is extrapolated", "On d, own: crashed here."))
    assert "timeout here" in benchmark.to_text(details=True)
