"""Jointly tuned settings against python-control, in any units and in any form."""

from itertools import product

import control
import numpy as np
import pytest

import closed_loop_check as check
import looppair
from looppair import InputError, Plant, read, tune
from looppair.analysis.closed_loop import descent, joint, nyquist
from looppair.analysis.closed_loop.permanent import log_permanent
from looppair.analysis.closed_loop.process import Process, Settings
from looppair.analysis.closed_loop.spectrum import Spectrum
from looppair.plant.dynamics.steps import StepResponses
from looppair.plant.dynamics.transfer import TransferMatrix
from models import written

LEVEL = written(["0.2exp(-s)/s", "-0.1exp(-2s)/(s(3s+1))"], ["exp(-2s)/(8s+1)", "2exp(-s)/(5s+1)"])
RESONANT = written(["exp(-0.3s)/(s^2+0.1s+1)", "0.3exp(-s)/(2s+1)"], ["0.4exp(-s)/(3s+1)", "exp(-0.5s)/(4s+1)"])


def random_model(seed, size, times=1.0, outputs=1.0, inputs=1.0):
    random = np.random.default_rng(seed)
    gains, lags = random.normal(size=(size, size)), 10 ** random.uniform(0, 1.3, (size, size))
    delays = lags * 10 ** random.uniform(-1.3, -0.3, (size, size))
    units = np.outer(np.broadcast_to(outputs, size), inputs)
    return Plant(TransferMatrix.from_lags(gains * units, [lags * times], [delays * times], []))


def gains_of(tuning):
    return np.array([(loop.gain, loop.integral_gain) for loop in tuning.controllers]).T


def assert_confirmed(tuning, system, frequencies, limit=2.0):
    gains = gains_of(tuning)
    assert check.stable_in_manual(system, *gains) >= tuning.stable_in_manual >= 0
    assert tuning.cost == pytest.approx(check.cost(system, *gains), rel=0.005)
    assert tuning.peak_sensitivity == pytest.approx(check.peak(system, *gains, frequencies), rel=0.005)
    assert tuning.peak_sensitivity <= limit
    for at, loop in enumerate(tuning.controllers):
        if loop.peak_alone is not None:
            alone = check.peak(system[at, at], *gains[:, [at]], frequencies)
            assert (loop.peak_alone, loop.peak_alone <= limit) == (pytest.approx(alone, rel=0.005), True)


def paired_system(plant, pairing, lag):
    return check.with_lag(check.approximated(plant.part(inputs=pairing).dynamics, 7), lag)


@pytest.mark.parametrize(
    "plant",
    [read("wood-berry"), read("mcavoy-column"), read("quad-tank-nonmin-phase"), RESONANT, random_model(1, 3)],
    ids=["delays", "added lag", "inverse response", "resonance", "random"],
)
def test_python_control_confirms_stability_cost_and_peaks(plant):
    result = tune(plant)
    assert [each.cost for each in result.tunings] == sorted(each.cost for each in result.tunings)
    for tuning in result.tunings[:2]:
        assert tuning.stable_in_manual == tuning.tolerates
        assert_confirmed(tuning, paired_system(plant, tuning.pairing, result.lag), np.geomspace(1e-4, 30, 3000))


def test_an_integrating_output_is_tuned():
    level = control.ss(0, [[1, 1]], 1, 0) * control.append(
        *(check.approximated(written([text]).dynamics, 7) for text in ("0.2exp(-s)", "-0.1exp(-2s)/(3s+1)"))
    )
    system = control.append(level, check.approximated(LEVEL.part(outputs=[1]).dynamics, 7)) * np.vstack([np.eye(2)] * 2)
    tuning = tune(LEVEL, [0, 1]).best
    assert tuning.stable_in_manual == 2
    assert_confirmed(tuning, system, np.geomspace(1e-3, 30, 700))


@pytest.mark.parametrize("leak", [1e-6, -1e-6])
def test_a_level_that_leaks_into_another_output_by_rounding_is_tuned_as_if_it_did_not(leak):
    exact, leaking = (
        tune(control.ss(np.diag([0, -0.2]), [[0.2, -0.1], [0.2, 0.4]], [[1, 0], [each, 1]], 0), [0, 1], lag=0.5).best
        for each in (0, leak)
    )
    assert (leaking.cost, leaking.stable_in_manual) == (pytest.approx(exact.cost, rel=0.01), 2)


def test_a_leak_too_large_to_check_is_named_as_a_cause():
    leaking = control.ss(np.diag([0, -0.2]), [[0.2, -0.1], [0.2, 0.4]], [[1, 0], [-2e-3, 1]], 0)
    result = tune(leaking, [0, 1], lag=0.5)
    assert result.best is None
    assert any("integrators drift or leak" in warning for warning in result.warnings)


def test_a_leak_does_not_hide_a_slow_unstable_pole():
    a, b = np.diag([0, -0.2, -0.2]), 0.2 * np.array([[1, 0, 0], [0, 1, 1], [0, 1, 0.998]])
    c = np.array([[1, 0, 0], [1e-4, 1, 0], [0, 0, 1]])
    assert np.linalg.eigvals(np.block([[a - b @ c, 0.2 * b], [-c, np.zeros((3, 3))]])).real.max() > 1e-4
    process = Process(Plant(control.ss(a, b, c, 0)).dynamics)
    assert not nyquist.trace(process, Settings(np.ones(3), np.full(3, 0.2)), np.ones((1, 3), dtype=bool)).stable


def test_an_input_that_moves_no_state_does_not_hide_a_leak():
    a, b, d = np.diag([0, -0.2]), [[0.2, -0.1, 0], [0.2, 0.4, 0]], [[0, 0, 0], [0, 0, 0.1], [0, 0, 1]]
    exact, leaking = (
        tune(control.ss(a, b, [[1, 0], [leak, 1], [0, 0]], d), [0, 1, 2], lag=0.5).best for leak in (0, 1e-5)
    )
    assert leaking.cost == pytest.approx(exact.cost, rel=0.01)


def test_a_lag_of_whole_samples_is_as_many_in_any_time_unit():
    whole, hundredths = (
        tune(control.ss(0.9, 0.1, 1, 0, dt), [0], lag=lag).best.cost / dt for dt, lag in ((1, 7), (0.01, 0.07))
    )
    assert hundredths == pytest.approx(whole, rel=0.01)


def test_a_discrete_model_and_its_step_responses_get_the_same_settings():
    system = check.approximated(written(["2/(4s+1)", "1/(6s+1)"], ["-1/(2s+1)", "1.5/(3s+1)^2"]).dynamics, 1).sample(1)
    steps = np.moveaxis(control.step_response(system, np.arange(81)).outputs, -1, 0)[1:]
    sampled, held = (tune(model, [0, 1]) for model in (system, StepResponses(steps, 1)))
    assert sampled.lag == held.lag == 0
    assert_confirmed(sampled.best, system, np.geomspace(1e-3, np.pi, 700))
    assert gains_of(held.best) == pytest.approx(gains_of(sampled.best), rel=0.02)


@pytest.mark.parametrize(
    "plant",
    [
        written(["(1-3s)exp(-s)/((s+1)(0.5s+1))"]),
        written(["(5s+1)exp(-s)/((s+1)(0.5s+1))"]),
        written(["exp(-0.3s)/(s^2+0.1s+1)"]),
        written(["(10s+1)exp(-s)/(s+1)", "exp(-s)"], ["-exp(-s)/(s+1)", "(1-5s)exp(-s)/(s+1)"]),
        Plant(control.ss(-0.7, 1, 1, 0, 1)),
    ],
)
def test_a_gain_that_rises_with_frequency_is_tuned_no_worse_than_by_a_safe_rule(plant):
    diagonal = range(len(plant.outputs))
    (run,) = looppair.simulate(plant, diagonal, detune=3).runs
    assert run.peak_sensitivity < 2
    assert tune(plant, diagonal).best.cost < run.cost


def test_a_sampled_model_that_answers_at_once_is_given_a_sample_of_delay():
    system = control.ss([[0.9, 0], [0, 0.5]], [[1, 0.5], [-0.1, 0.1]], np.eye(2), [[0.5, 0.2], [0, 0.3]], 2)
    result, pole = tune(system, [0, 1]), np.exp(-1)
    added = control.ss(control.tf([1 - pole], [1, -pole], 2))
    assert result.lag == 2
    assert_confirmed(result.best, system * control.append(added, added), np.geomspace(1e-3, np.pi / 2, 900))
    with pytest.raises(InputError, match="infinitely fast"):
        tune(system, [0, 1], lag=0)


def test_settings_that_need_the_added_lag_say_so():
    """The lag hides a resonance that the loop would otherwise excite."""
    plant = written(["exp(-0.05s)/((10s+1)(0.0001s^2+0.000003s+1))"])
    result = tune(plant, lag=1)
    assert not check.is_stable(paired_system(plant, (0,), 0), *gains_of(result.best), [0])
    assert (result.best.stable_without_lag, "only with the added lag" in result.warnings[0]) == (False, True)


def test_a_pairing_on_a_zero_gain_is_tuned_and_said_to_have_no_integrity():
    plant = read("pressure-vessel")
    result = tune(plant, [(0, 1), (1, 0)])
    assert (result.best.pairing, result.best.tolerates, result.best.stable_in_manual) == ((1, 0), -1, 0)
    assert [loop.peak_alone is None for loop in result.best.controllers] == [False, True]
    assert "2,1 has no integrity" in result.warnings[-1]
    assert check.is_stable(paired_system(plant, (1, 0), 0), *gains_of(result.best), [0, 1])
    assert_confirmed(result.tunings[1], paired_system(plant, (0, 1), 0), np.geomspace(1e-6, 10, 1200))


def test_stability_in_manual_is_imposed_where_the_cheapest_settings_lack_it(monkeypatch):
    plant, pairing = random_model(12, 3), (0, 1, 2)
    system, careful = paired_system(plant, pairing, 0), tune(plant, pairing).best
    monkeypatch.setattr(joint, "_demands", lambda tolerates, size: [0])
    careless = tune(plant, pairing)
    assert check.stable_in_manual(system, *gains_of(careless.best)) == 0
    assert "but the settings found are stable only with 0" in careless.warnings[-1]
    assert check.stable_in_manual(system, *gains_of(careful)) == careful.stable_in_manual == 3
    assert careful.cost > careless.best.cost


def test_settings_that_the_search_wrongly_takes_for_stable_are_never_returned_as_such(monkeypatch):
    monkeypatch.setattr(descent, "weak_in_manual", lambda task, point: [])
    tuning = tune(random_model(12, 3), (0, 1, 2)).best
    assert tuning.stable_in_manual <= check.stable_in_manual(
        paired_system(random_model(12, 3), (0, 1, 2), 0), *gains_of(tuning)
    )


@pytest.mark.parametrize("seed", [2, 5])
def test_the_same_settings_come_back_rescaled_in_any_units(seed):
    outputs, inputs, time = np.array([1e6, -1e-3, 7]), np.array([-1e-5, 3, 1e4]), 3600.0
    plain, scaled = tune(random_model(seed, 3)), tune(random_model(seed, 3, time, outputs, inputs))
    assert [each.pairing for each in plain.tunings] == [each.pairing for each in scaled.tunings]
    factor = time * np.abs(outputs * inputs).prod() ** (1 / 3)
    for one, other in zip(plain.tunings, scaled.tunings, strict=True):
        assert other.cost == pytest.approx(one.cost * factor, rel=1e-3)
        restored = gains_of(other) * outputs * inputs[list(one.pairing)] * [[1], [time]]
        assert restored == pytest.approx(gains_of(one), rel=0.01)


def test_a_lower_peak_costs_more_and_a_longer_lag_too():
    plant = read("mcavoy-column")
    usual, robust, late = (tune(plant, [0, 1], **more) for more in ({}, {"max_sensitivity": 1.3}, {"lag": 1.0}))
    assert (usual.lag, late.lag) == (pytest.approx(0.155, abs=1e-3), 1.0)
    assert 1.29 < robust.best.peak_sensitivity <= 1.3
    assert usual.best.cost < min(robust.best.cost, late.best.cost)


@pytest.mark.parametrize(
    ("name", "pairing", "reference"),
    [
        ("wood-berry", "12", 12.185),
        ("tyreus-3x3", "132", 2.0678),
        ("hvac-4x4", "1234", 1.1603),
        ("quad-tank-nonmin-phase", "21", 54.63),
    ],
)
def test_the_cost_is_within_three_per_cent_of_a_separate_optimisers(name, pairing, reference):
    assert tune(read(name), [int(word) - 1 for word in pairing]).best.cost == pytest.approx(reference, rel=0.03)


def test_the_margins_are_those_of_each_loop_with_the_other_closed():
    tuning, system = tune(read("wood-berry")).best, paired_system(read("wood-berry"), (0, 1), 0)
    for at, loop in enumerate(tuning.controllers):
        for factor, stable in (0.98, True), (1.02, False):
            raised = gains_of(tuning) * np.where(np.arange(2) == at, factor * loop.gain_margin, 1)
            assert check.is_stable(system, *raised, [0, 1]) == stable
        frequencies = np.geomspace(1e-3, 10, 2000)
        own = 1 / check.sensitivity(system, *gains_of(tuning))[at, at](1j * frequencies) - 1
        margins = control.stability_margins(control.frd(own, frequencies), returnall=True)[1]
        assert loop.phase_margin == pytest.approx(np.abs(margins).min(), abs=0.3)


def test_nearly_pure_integral_action_is_called_that(cli, tmp_path):
    (tmp_path / "plant.csv").write_text("output,u\ny,(2s+1)exp(-s)/(s^2+0.02s+1)\n")
    (loop,) = cli("tune", tmp_path / "plant.csv", "--json").json["tunings"][0]["controllers"]
    assert (loop["gain"], loop["reset_time"], loop["integral_gain"] > 0) == (0, 0, True)
    assert "integral only" in cli("tune", tmp_path / "plant.csv").out


def test_a_negative_niederlinski_index_has_no_settings(cli):
    run = cli("tune", "wood-berry", "--pairing", "2,1", "--json")
    assert (run.status, run.json["tunings"], run.json["untuned"]) == (1, [], [[2, 1]])
    assert "No stable settings were found for 2,1, as the Niederlinski index is negative" in run.err
    assert "--max-sensitivity" not in run.err


@pytest.mark.parametrize(
    ("plant", "options", "message"),
    [
        (read("petlyuk"), {}, "needs dynamics"),
        (written(["1/(s-1)"]), {}, "stable plant"),
        (read("wood-berry"), {"max_sensitivity": 1}, "from 1.05 to 10"),
        (read("wood-berry"), {"max_sensitivity": np.nan}, "from 1.05 to 10"),
        (read("wood-berry"), {"lag": -1}, "lag must be"),
        (read("quad-tank-min-phase"), {"lag": 0}, "infinitely fast"),
        (read("shell-fractionator"), {}, "not square"),
        (random_model(0, 13), {}, "limited to 12 loops"),
        (written(["0", "1/(s+1)"], ["1/(s+1)", "1/(s+1)"]), {"pairings": [0, 1]}, "no effect on y1 at any frequency"),
        (written(["1/(s+1)", "1/(s+1)"], ["1/(s+1)", "1/(2s+1)"]), {"pairings": [0, 1]}, "singular"),
    ],
)
def test_bad_input_is_refused_with_its_cause(plant, options, message):
    with pytest.raises(InputError, match=message):
        tune(plant, **options)


@pytest.mark.parametrize("seed", range(6))
def test_nyquist_counts_the_unstable_poles_of_every_set(seed):
    random, plant = np.random.default_rng(seed), random_model(seed, 3)
    signs, system = np.sign(np.diag(plant.gain)), check.approximated(plant.dynamics, 9)
    settings = Settings(*(signs * 10 ** random.uniform(-1.5, 0.6, (2, 3)) * [[1], [0.3]]))
    sets = np.array(list(product([False, True], repeat=3))[1:])
    expected = []
    for closed in sets:
        pick = np.eye(3)[closed]
        poles = check.closed_loop(pick * system * pick.T, *(each[closed] for each in settings)).poles()
        expected.append((poles.real > 0).sum())
    assert nyquist.trace(Process(plant.dynamics), settings, sets).unstable.tolist() == expected
    assert nyquist.trace(Process(plant.dynamics), settings, sets[-2:]).unstable.tolist() == expected[-2:]


def test_nyquist_claims_nothing_if_a_drifting_integrator_could_hide_an_unstable_pole():
    model = Plant(control.ss(np.diag([0.002, -0.2]), [[1], [1]], [[1, 1]], 0)).dynamics.with_integrating([0])
    assert nyquist.trace(Process(model), Settings(np.ones(1), np.ones(1) / 10), np.ones((1, 1), bool)).stable is None


def test_the_permanent_and_its_stand_in():
    random = np.random.default_rng(0)
    for size in range(1, 7):
        matrix = 10 ** random.uniform(-9, 9, (size, size))
        assert log_permanent(matrix)[0] == pytest.approx(np.log(check.permanent(matrix)))
    large, units = random.random((14, 14)), 10 ** random.uniform(-5, 5, 14)
    assert log_permanent(large * units)[0] == pytest.approx(log_permanent(large)[0] + np.log(units).sum(), rel=1e-4)
    assert 0 < log_permanent(np.ones((14, 14)))[0] - np.log(np.arange(1, 15)).sum() < 14


def test_the_gradients_are_those_of_the_cost_and_the_constraints():
    process = Process(random_model(1, 3).dynamics)
    spectrum, signs = Spectrum.of(process, np.geomspace(1e-3, 10, 90)), joint.controller_signs(process)
    task, watched = (
        descent.Task(spectrum, signs, np.ones(3, int), 0.1, np.arange(3), np.zeros((0, 3))),
        [np.array([0, 2])],
    )
    point = np.random.default_rng(0).normal(size=9) / 3 - np.repeat([0, 2, 0], 3)
    here = descent.trial(task, point, watched)
    for at, step in enumerate(1e-6 * np.eye(9)):
        there = descent.trial(task, point + step, watched)
        assert (there.log_cost - here.log_cost) / 1e-6 == pytest.approx(here.gradient[at], abs=1e-4)
        assert (there.room - here.room) / 1e-6 == pytest.approx(here.jacobian[:, at], abs=1e-3)


def test_simulate_reports_cost_and_peak_and_ranks_alike_in_any_units():
    rankings = []
    for factor in 1, 1e-3, 1e3:
        rows = [f"{factor}*{text}" for text in ("22.89exp(-0.2s)/(4.572s+1)", "-11.64exp(-0.4s)/(1.807s+1)")]
        plant = written(rows, ["4.689exp(-0.2s)/(2.174s+1)", "5.8exp(-0.4s)/(1.801s+1)"])
        result = looppair.simulate(plant, [(0, 1), (1, 0)], detune=4)
        rankings.append((result.best.pairing, result.runs[0].cost / result.runs[1].cost))
    assert rankings == [(rankings[0][0], pytest.approx(rankings[0][1], rel=1e-4))] * 3
    result = looppair.simulate(read("wood-berry"), [(0, 1), (1, 0)])
    (run, unstable), system = result.runs, paired_system(read("wood-berry"), (0, 1), 0)
    gains = np.array([(each.proportional, each.integral) for each in run.controllers]).T
    assert run.cost == pytest.approx(check.cost(system, *gains), rel=0.005)
    assert run.peak_sensitivity == pytest.approx(check.peak(system, *gains, np.geomspace(1e-3, 10, 700)), rel=0.005)
    assert (unstable.cost, unstable.peak_sensitivity) == (None, None)
    assert "peak sensitivity over 2" in result.warnings[0]
    assert "`looppair tune --pairing 1,2`" in result.warnings[0]
    assert "index of 2,1 is negative" in result.warnings[1]


def test_simulate_takes_the_joint_settings_and_can_slow_them():
    tuning = tune(LEVEL, [0, 1]).best
    as_tuned, slower = (looppair.simulate(LEVEL, [0, 1], tuning="joint", detune=each) for each in (1, 2))
    assert (as_tuned.runs[0].cost, len(as_tuned.warnings)) == (pytest.approx(tuning.cost, rel=1e-3), 1)
    slowed = np.array([(each.proportional, each.integral) for each in slower.runs[0].controllers]).T
    assert slowed == pytest.approx(gains_of(tuning) / [[2, 2], [4, 2]])


def test_a_run_says_that_it_leaves_out_the_lag_that_its_settings_allow_for():
    assert "lag and delay of 0.155" in looppair.simulate(read("mcavoy-column"), [0, 1], tuning="joint").warnings[0]


def test_an_unstable_run_has_a_scale_of_its_own():
    plant, stable = read("wood-berry"), (0, 1)
    alone, beside = (
        looppair.simulate(plant, each, horizon=400)._figure().axes for each in ([stable], [stable, (1, 0)])
    )
    assert beside[0].get_ylim() == pytest.approx(alone[0].get_ylim(), abs=0.02)
    assert np.ptp(beside[1].get_ylim()) > 2 * np.ptp(beside[0].get_ylim())
