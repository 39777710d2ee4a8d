"""One set of settings for several operating points, against python-control."""

import csv

import control
import numpy as np
import pytest

import closed_loop_check as check
from looppair import InputError, Plant, read, solve, tune
from looppair.analysis.closed_loop import descent, joint
from looppair.analysis.closed_loop.process import Process
from looppair.analysis.closed_loop.spectrum import Spectrum
from looppair.analysis.closed_loop.tuner import Tuner
from looppair.plant.cases import as_cases
from looppair.plant.dynamics.transfer import TransferMatrix
from models import written

FREQUENCIES = np.geomspace(1e-3, 10, 400)


def lagged(gains, lags, delays):
    return Plant(
        TransferMatrix.from_lags(np.array(gains, float), [np.array(lags, float)], [np.array(delays, float)], [])
    )


def column(gains=1.0, delays=1.0):
    """Wood and Berry's, with its gains and delays multiplied."""
    return lagged(read("wood-berry").gain * gains, [[16.7, 21], [10.9, 14.4]], np.array([[1, 3], [7, 3]]) * delays)


def gains_of(tuning):
    return np.array([(loop.gain, loop.integral_gain) for loop in tuning.controllers]).T


def system_of(plant):
    return check.approximated(plant.dynamics, 7)


LOADS = {"low": column([[0.7, 0.7], [0.8, 0.8]], 1.5), "mid": column(), "high": column([[1.4, 1.2], [1.3, 1.3]], 1.2)}
TANKS = {"minimum": read("quad-tank-min-phase"), "other": read("quad-tank-nonmin-phase")}


@pytest.fixture(scope="module")
def result():
    return tune(LOADS, [0, 1])


def test_python_control_confirms_every_case(result):
    tuning, gains, alone = result.best, gains_of(result.best), []
    assert [case.name for case in tuning.cases] == list(LOADS)
    for case, plant in zip(tuning.cases, LOADS.values(), strict=True):
        system = system_of(plant)
        assert check.stable_in_manual(system, *gains) == tuning.stable_in_manual == 2
        assert case.cost == pytest.approx(check.cost(system, *gains), rel=0.005)
        assert case.peak_sensitivity == pytest.approx(check.peak(system, *gains, FREQUENCIES), rel=0.005)
        alone.append([check.peak(system[at, at], *gains[:, [at]], FREQUENCIES) for at in range(2)])
    assert [loop.peak_alone for loop in tuning.controllers] == pytest.approx(np.max(alone, axis=0), rel=0.005)
    assert tuning.cost == max(case.cost for case in tuning.cases)
    assert tuning.peak_sensitivity == max(case.peak_sensitivity for case in tuning.cases) <= 2
    assert np.max(alone) <= 2


def test_the_settings_of_one_case_would_not_do():
    single = tune(LOADS["mid"], [0, 1]).best
    assert (single.cases, single.to_dict()["cases"]) == (None, None)
    assert check.peak(system_of(LOADS["high"]), *gains_of(single), FREQUENCIES) > 2.5
    assert tune({"mid": LOADS["mid"]}, [0, 1]).best == single
    assert tune({"one": column(), "twin": column()}, [0, 1]).best.cost == pytest.approx(single.cost, rel=0.005)


def test_a_gain_margin_is_that_of_the_worst_case(result):
    systems, margin = list(map(system_of, LOADS.values())), result.best.controllers[0].gain_margin
    for factor, stable in (0.98, True), (1.02, False):
        raised = gains_of(result.best) * [factor * margin, 1]
        assert all(check.is_stable(system, *raised, [0, 1]) for system in systems) == stable


def test_the_order_of_the_cases_and_the_units_do_not_matter(result):
    units = np.outer([1e3, -1e-2], [1e-4, 5])
    turned = {"high": column(units * [[1.4, 1.2], [1.3, 1.3]], 1.2), "mid": column(units)}
    turned["low"] = column(units * [[0.7, 0.7], [0.8, 0.8]], 1.5)
    assert gains_of(tune(turned, [0, 1]).best) * np.diag(units) == pytest.approx(gains_of(result.best), rel=0.02)


def test_many_cases_are_all_checked_though_few_are_searched(monkeypatch):
    random = np.random.default_rng(0)
    plants = {f"c{at}": column(random.uniform(0.8, 1.25, (2, 2)), random.uniform(0.7, 1.5)) for at in range(6)}
    searched, search = [], joint._searched
    monkeypatch.setattr(joint, "_searched", lambda cases, stop: searched.append(len(cases)) or search(cases, stop))
    few = tune(plants, [0, 1]).best
    assert 2 == searched[0] < searched[-1] < len(plants)
    assert few.peak_sensitivity <= 2
    for case, plant in zip(few.cases, plants.values(), strict=True):
        assert case.cost == pytest.approx(check.cost(system_of(plant), *gains_of(few)), rel=0.005)
    monkeypatch.setattr(joint, "_FEW_CASES", len(plants))
    assert few.cost == pytest.approx(tune(plants, [0, 1]).best.cost, rel=0.01)


@pytest.mark.parametrize("other", ["0.002exp(-s)/(5s+1)", "exp(-300s)/(2000s+1)", "0.3exp(-s)/s"])
def test_cases_may_lie_far_apart_and_only_some_may_integrate(other):
    plants = {"usual": written(["exp(-s)/(5s+1)"]), "other": written([other])}
    tuning = tune(plants, [0]).best
    for case, plant in zip(tuning.cases, plants.values(), strict=True):
        assert check.is_stable(system_of(plant), *gains_of(tuning), [0])
        assert case.cost == pytest.approx(check.cost(system_of(plant), *gains_of(tuning)), rel=0.005)


def test_the_tolerance_is_the_least_and_the_lag_the_largest():
    ones = np.ones((3, 3))
    weak = lagged([[1, 2, -2], [1, 1, -2], [2, -2, 1]], ones, ones)
    plants = {"sound": lagged(np.eye(3) + 0.1, ones, ones), "weak": weak}
    own = [Tuner(plant).tolerance((0, 1, 2)) for plant in plants.values()]
    assert Tuner(as_cases(plants)).tolerance((0, 1, 2)) == own[1] < own[0]
    lags = {"delayed": written(["exp(-s)/(s+1)"]), "slow": written(["1/(30s+1)"]), "fast": written(["1/(2s+1)"])}
    assert Tuner(as_cases(lags)).lag == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("plants", "cause"),
    [
        (TANKS, "the Niederlinski index is positive in minimum but negative in other"),
        ({"a": column(), "b": column([[1, 1], [-1, -1]])}, "the gain from u2 to y2 is positive in b but negative in a"),
    ],
)
def test_a_change_of_sign_is_named_as_the_cause(plants, cause, tmp_path):
    result = tune(plants, [0, 1])
    assert (result.tunings, result.untuned) == ((), ((0, 1),))
    assert cause in result.warnings[-1]
    assert "--max-sensitivity" not in " ".join(result.warnings)
    result.save(tmp_path / "none.csv")
    assert cause in (tmp_path / "none.csv").read_text()


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ([[1.0]], "In the case b: Tuning needs dynamics"),
        (written(["1/(s-1)"]), "In the case b: Tuning needs a stable plant"),
        (control.ss(0.5, 1, 1, 0, 2), "The case b has a sample time of 2, and a is continuous"),
        (written(["s*exp(-s)/(s+1)^2"]), "In the case b: The plant is singular"),
    ],
)
def test_a_case_that_cannot_be_tuned_is_named(other, message):
    with pytest.raises(InputError, match=message):
        tune({"a": written(["exp(-s)/(s+1)"]), "b": other}, [0])


def test_the_gradients_are_those_of_the_smooth_maximum_and_all_constraints():
    spectra = [Spectrum.of(Process(plant.dynamics), FREQUENCIES[::5]) for plant in (column(), column(1.02, 1.1))]
    rest = np.array([1.0, -1.0]), np.ones(2, int), 0.1, np.arange(2), np.zeros((0, 2))
    tasks = [descent.Task(spectrum.in_units_of(spectra[0]), *rest) for spectrum in spectra]
    point = np.random.default_rng(0).normal(size=8) / 3 - np.repeat([1, 3, 0, 0], 2)
    here = descent.trial_of_all(tasks, point, [[], []])
    for at, step in enumerate(1e-6 * np.eye(8)):
        there = descent.trial_of_all(tasks, point + step, [[], []])
        assert (there.log_cost - here.log_cost) / 1e-6 == pytest.approx(here.gradient[at], abs=1e-4)
        assert (there.room - here.room) / 1e-6 == pytest.approx(here.jacobian[:, at], abs=1e-3)


def test_every_form_shows_the_cases_and_which_limit(result, tmp_path):
    low, said = result.best.cases[0], " ".join(str(result).split())
    assert "In each of the 3 cases, the settings below are stable whichever loops are in manual" in said
    assert "The cost is highest in the case low, and the peak sensitivity in" in said
    entry = result.to_dict()["tunings"][0]["cases"][0]
    assert entry == {"name": "low", "cost": low.cost, "peak_sensitivity": low.peak_sensitivity}
    result.save(tmp_path / "settings.csv")
    row = next(csv.DictReader((tmp_path / "settings.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert (row["cost_limited_by"], float(row["cost in low"])) == ("low", low.cost)
    assert set(row["peak_limited_by"].split(",")) == {"low", "high"}
    figure = result._figure()
    assert [text.get_text() for text in figure.legends[0].get_texts()] == list(LOADS)
    assert len({line.get_ydata().tobytes() for line in figure.axes[0].lines}) == 1 + len(LOADS)


def test_without_pairings_only_those_that_suit_all_cases_are_tuned():
    lags, delays = np.full((2, 2), 5), np.ones((2, 2))
    plants = {"a": lagged([[1, 1], [-1, 1]], lags, delays), "b": lagged([[1, -0.2], [-1, 1]], lags, delays)}
    result = tune(plants)
    assert ([tuning.pairing for tuning in result.tunings], result.untuned) == ([(0, 1)], ())


def test_without_pairings_cases_that_clash_are_named():
    with pytest.raises(InputError, match=r"There is no pairing to tune.*minimum"):
        tune(TANKS)


def test_solve_goes_by_the_worst_cases_cost():
    lags, delays = np.full((2, 2), 5), np.array([[4, 0.5], [0.5, 4]])
    plants = {
        name: lagged(gain * np.array([[1, 0.9], [-0.9, 1]]), lags, delays) for name, gain in (("a", 1), ("b", 1.4))
    }
    result, best = solve(as_cases(plants)), tune(plants, [1, 0]).best
    assert (result.recommended.pairing, result.recommended_by) == ((1, 0), "closed-loop")
    assert dict(result.closed_loop_costs)[1, 0] == pytest.approx(best.cost)
