"""A closed-loop check of pairings: PI control, set-point steps, and loops opened part-way."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from looppair.analysis.closed_loop.niederlinski import has_negative_index
from looppair.analysis.closed_loop.nyquist import trace
from looppair.analysis.closed_loop.performance import performance
from looppair.analysis.closed_loop.process import Process, Settings
from looppair.analysis.closed_loop.result import Tuning
from looppair.analysis.responses import stable_model_of
from looppair.analysis.simulation.jointly import controllers_of, lag_note, tuned_jointly
from looppair.analysis.simulation.result import Run, Simulation
from looppair.analysis.simulation.stability import closed_loop_stability
from looppair.analysis.simulation.stepping import closed_loop_response
from looppair.analysis.simulation.tuning import TUNINGS, Controller, tune
from looppair.base.aliases import Bools, Floats, Pairing, Reference
from looppair.base.errors import InputError
from looppair.base.limits import MAX_TUNED_LOOPS
from looppair.base.words import listed_pairings, pairing_text
from looppair.criterion.scaling import log_scales
from looppair.plant.dynamics.model import MAX_STATES, Dynamics
from looppair.plant.dynamics.statespace import StateSpace
from looppair.plant.dynamics.steps import StepResponses
from looppair.plant.plant import Plant, as_plant, require_paired_gains

MAX_LOOPS = 40
MAX_PAIRINGS = 8
MAX_DENSE_STATES = 600
"""Of a state-space model, every step of which is a dense product."""

MAX_STEPS = 40_000
MIN_STEPS = 2000

_STEPS_PER_PACE = 20
"""Time steps in the closed-loop time of the fastest loop."""

_COARSE = 4
"""With fewer than this, the user is warned."""


_SETTLING = 15  # Times a loop's pace.
_POOR_PEAK = 2.05

Controllers = tuple[Controller, ...]


class _Experiment(NamedTuple):
    tuning: str
    detune: float
    sizes: Floats
    horizon: float | None
    opened: tuple[int, ...]
    open_at: float | None


class _Schedule(NamedTuple):
    step: float
    setpoints: Floats
    closed: Bools
    open_at: float | None
    warnings: tuple[str, ...]


def simulate(
    plant: Any,
    pairings: Iterable[Iterable[Reference]] | Iterable[Reference],
    *,
    tuning: str = "simc",
    detune: float = 1.0,
    steps: Sequence[float] | None = None,
    horizon: float | None = None,
    open_loops: Iterable[Reference] = (),
    open_at: float | None = None,
) -> Simulation:
    """Tune a PI controller for each loop of each pairing, and step the set points one after another.

    Parameters
    ----------
    plant
        A dynamic plant, stable but for integrators.
    pairings
        One pairing or several, each the input of every output. Spare inputs stay at zero.
    tuning
        By "simc" or "imc", each loop is tuned on its own element, as if the others were open. By "joint", all are
        tuned together, as by `tune`.
    detune
        Multiplies each loop's closed-loop time; above 1 is slower.
    steps
        The size of each output's set-point step, 1 by default. The total IAE counts in these units.
    horizon
        The length of the run. By default each step gets time to settle.
    open_loops, open_at
        Outputs whose loops go to manual, holding their inputs, and when: by default at half the horizon.
        The other set points then step back.

    Returns
    -------
    Simulation
        A run for each pairing. Stability is decided from the model, by eigenvalues or by the Nyquist
        criterion with exact delays, so it does not depend on the horizon.
    """
    plant = as_plant(plant)
    model = stable_model_of(plant, "A simulation")
    chosen, sizes = _pairings(plant, pairings), _step_sizes(plant, steps)
    opened = _opened(plant, open_loops, open_at)
    if tuning not in TUNINGS:
        raise InputError(f"There is no tuning called {tuning!r}. Choose from {', '.join(TUNINGS)}.")
    for name, value in (("detuning factor", detune), ("horizon", horizon), ("time of opening", open_at)):
        if value is not None and not 1e-12 <= value <= 1e12:
            raise InputError(f"The {name} must be a positive number from 1e-12 to 1e12, not {value:g}.")
    _require_affordable(model)

    if tuning == "joint":
        tunings, lag = tuned_jointly(plant, chosen)
        controllers = [controllers_of(plant, each, detune) for each in tunings]
    else:
        for pairing in chosen:
            require_paired_gains(plant, pairing, "no rule can tune that loop. Try --tuning joint.")
        controllers, lag = [tune(_paired(plant, pairing), tuning, detune) for pairing in chosen], 0.0
    experiment = _Experiment(tuning, float(detune), sizes, horizon, opened, open_at)
    return _simulated(plant, chosen, controllers, experiment, lag)


def simulate_tunings(plant: Plant, tunings: Sequence[Tuning], lag: float, case: int = 0) -> Simulation:
    """For as long as the best of them takes to settle. The steps are sized so that the outputs move alike.

    The steps and the times are the same whichever of the plant's cases is run.
    """
    best, size = tunings[0], len(plant.outputs)
    model, paces = _paired(plant, best.pairing), np.array([loop.pace for loop in best.controllers])
    _require_affordable(_paired(plant.cases[case], best.pairing))
    at_bandwidth = np.abs(model.frequency_response(np.exp([-np.log(paces).mean()]))[0])
    logs = -log_scales(at_bandwidth)[0]
    steps = np.array([float(f"{step:.0e}") for step in np.exp2(logs - logs.mean())])
    horizon = size * _SETTLING * float(paces.max()) / 2
    controllers = [controllers_of(plant, tuning) for tuning in tunings]
    experiment = _Experiment("joint", 1.0, steps, horizon, (), None)
    return _simulated(plant.cases[case], [tuning.pairing for tuning in tunings], controllers, experiment, lag)


def _simulated(
    plant: Plant, pairings: list[Pairing], controllers: list[Controllers], experiment: _Experiment, lag: float
) -> Simulation:
    tuning, detune, sizes, horizon, opened, open_at = experiment
    paired = [_paired(plant, pairing) for pairing in pairings]
    paces = [controller.pace for each in controllers for controller in each]
    if horizon is None:
        settling = len(sizes) * max(5 * max(part.response_time for part in paired), _SETTLING * max(paces))
        horizon = settling + ((open_at or settling) if opened else 0)
    schedule = _schedule(sizes, horizon, opened, open_at, min(paces), paired[0].dt)
    runs = tuple(_run(*each, schedule, sizes) for each in zip(pairings, paired, controllers, strict=True))
    times = schedule.step * (np.arange(len(schedule.setpoints)) + 0.5)
    return Simulation(
        plant=plant,
        tuning=tuning,
        detune=detune,
        steps=tuple(sizes.tolist()),
        horizon=schedule.step * len(times),
        open_loops=opened,
        open_at=schedule.open_at,
        runs=runs,
        warnings=(*plant.warnings, *lag_note(lag), *schedule.warnings, *_cautions(plant, opened, runs, tuning)),
        times=times,
        setpoints=schedule.setpoints,
        _remarks=tuple(lag_note(lag)),
    )


def _paired(plant: Plant, pairing: Pairing) -> Dynamics:
    return stable_model_of(plant, "A simulation").part(range(len(pairing)), pairing)


def _pairings(plant: Plant, pairings: Iterable[Any]) -> list[Pairing]:
    chosen = plant.pairings(pairings)
    if not 1 <= len(chosen) <= MAX_PAIRINGS:
        raise InputError(f"Give from 1 to {MAX_PAIRINGS} pairings to simulate, not {len(chosen)}.")
    return chosen


def _step_sizes(plant: Plant, steps: Sequence[float] | None) -> Floats:
    sizes = np.ones(len(plant.outputs)) if steps is None else np.array(steps, dtype=float, ndmin=1)
    if sizes.shape != (len(plant.outputs),) or not ((np.abs(sizes) > 1e-30) & (np.abs(sizes) < 1e30)).all():
        raise InputError(f"Give {len(plant.outputs)} set-point steps, one for each output, finite and not zero.")
    return sizes


def _opened(plant: Plant, open_loops: Iterable[Reference], open_at: float | None) -> tuple[int, ...]:
    references = [open_loops] if isinstance(open_loops, str) else open_loops
    opened = tuple(sorted({plant.output_index(output) for output in references}))
    if len(opened) == len(plant.outputs):
        raise InputError("Opening every loop leaves nothing to simulate. Keep at least one closed.")
    if open_at is not None and not opened:
        raise InputError("A time of opening is given, but no loop to open. Name its output with --open.")
    return opened


def _require_affordable(model: Dynamics) -> None:
    if model.shape[0] > MAX_LOOPS:
        raise InputError(
            f"A simulation is limited to {MAX_LOOPS} loops, and the plant has {model.shape[0]}. "
            "Pick a part with --outputs and --inputs."
        )
    limit = MAX_DENSE_STATES if isinstance(model, StateSpace) else 10 * MAX_DENSE_STATES
    if isinstance(model, StepResponses):
        # Its steps are sparse, but its stability takes eigenvalues, and only the paired inputs count.
        model, limit = model.part(range(model.shape[0]), range(model.shape[0])), MAX_STATES
    if model.states > limit:
        raise InputError(f"A simulation is limited to {limit:,} states, not {model.states:,}. Reduce the model.")


def _schedule(
    sizes: Floats,
    horizon: float,
    opened: tuple[int, ...],
    open_at: float | None,
    pace: float,
    dt: float | None,
) -> _Schedule:
    """Set points step up in turn until the opening, and those still in use step back in turn after it."""
    wanted = horizon / dt if dt else max(MIN_STEPS, _STEPS_PER_PACE * horizon / pace)
    count = min(math.ceil(wanted), MAX_STEPS)
    step, warnings = dt or horizon / count, []
    if dt and wanted > count:
        warnings.append(f"The run is cut short at {count:,} samples, time {count * dt:g}; so is the IAE.")
    if not dt and pace < _COARSE * step:
        warnings.append(
            f"The time step of {step:.3g} is coarse for the fastest loop, so curves and IAE are rough. "
            "Shorten the horizon, or detune. The stability verdict is not affected."
        )
    switch = count if not opened else count // 2 if open_at is None else round(open_at / step)
    if opened and not 0 < switch < count:
        raise InputError(f"Loops must open within the run, between {step:.3g} and {(count - 1) * step:.6g}.")
    setpoints, closed = np.zeros((count, len(sizes))), np.ones((count, len(sizes)), bool)
    for loop, size in enumerate(sizes):
        setpoints[switch * loop // len(sizes) :, loop] = size
    closed[switch:, list(opened)] = False
    remaining = np.flatnonzero(closed[-1])
    for turn, kept in enumerate(remaining):
        setpoints[switch + (count - switch) * turn // len(remaining) :, kept] = 0
    return _Schedule(step, setpoints, closed, switch * step if opened else None, tuple(warnings))


def _run(
    pairing: Pairing, model: Dynamics, controllers: tuple[Controller, ...], schedule: _Schedule, sizes: Floats
) -> Run:
    proportional, integral = np.array([(each.proportional, each.integral) for each in controllers]).T
    stability, after = closed_loop_stability(model, proportional, integral), None
    if schedule.open_at is not None:
        kept = np.flatnonzero(schedule.closed[-1]).tolist()
        after = closed_loop_stability(model.part(kept, kept), proportional[kept], integral[kept])
    outputs, inputs = closed_loop_response(
        model, proportional, integral, schedule.setpoints, schedule.closed, schedule.step
    )
    errors = schedule.step * np.abs(schedule.setpoints - outputs).sum(axis=0, where=schedule.closed)
    if stability.value is False or (after and after.value is False) or np.isnan(outputs).any():
        errors[:] = np.inf
    total = float((errors / np.abs(sizes)).sum())
    cost, peak = _cost_and_peak(model, Settings(proportional, integral)) if stability.value else (None, None)
    return Run(pairing, controllers, stability, after, total, tuple(errors.tolist()), outputs, inputs, cost, peak)


def _cost_and_peak(model: Dynamics, settings: Settings) -> tuple[float, float]:
    process = Process(model)
    resolving = trace(process, settings, np.ones((1, process.size), dtype=bool)).frequencies
    found = performance(process, settings, resolving if resolving.size else model.frequency_grid(2, 20))
    return found.cost, found.peak


def _cautions(plant: Plant, opened: tuple[int, ...], runs: tuple[Run, ...], tuning: str) -> list[str]:
    cautions = [
        f"{plant.outputs[row]} integrates, so it drifts in manual. The verdict is on the closed loops."
        for row in opened
        if row in plant.integrating
    ]
    if any(run.stable and math.isinf(run.iae) for run in runs):
        cautions.append("A stable run diverged numerically, so it has no IAE. Shorten the horizon.")
    cautions += _poor_settings(plant, runs, tuning)
    if len({frozenset(run.pairing) for run in runs}) > 1:
        cautions.append("The pairings use different inputs, so their costs depend on units. Scale them alike.")
    return cautions


def _poor_settings(plant: Plant, runs: tuple[Run, ...], tuning: str) -> Iterator[str]:
    """Retuning is advised only for the pairings that it can help."""
    unstable = [run.pairing for run in runs if run.all_closed.value is False]
    hopeless = [pairing for pairing in unstable if has_negative_index(plant, pairing)]
    faults = []
    if mendable := [pairing for pairing in unstable if pairing not in hopeless]:
        faults.append(f"The settings for {listed_pairings(mendable)} are unstable.")
    if peaked := [run.pairing for run in runs if (run.peak_sensitivity or 0) > _POOR_PEAK]:
        faults.append(f"The settings for {listed_pairings(peaked)} have a peak sensitivity over 2.")
    if faults:
        tunable = tuning != "joint" and len(plant.outputs) <= MAX_TUNED_LOOPS
        retuning = f"`looppair tune --pairing {pairing_text([*peaked, *mendable][0])}` looks for safer ones."
        yield " ".join([*faults, retuning if tunable else "Raise --detune."])
    if hopeless:
        yield f"The Niederlinski index of {listed_pairings(hopeless)} is negative, so detuning will not make it stable."
