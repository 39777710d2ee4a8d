"""From a pairing of a plant to its Tuning."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from itertools import chain

import numpy as np

from looppair.analysis.closed_loop.defaults import HIGHEST_PEAK, USUAL_PEAK
from looppair.analysis.closed_loop.joint import Joint, controller_signs, sets_to_check, tune_jointly
from looppair.analysis.closed_loop.nyquist import trace
from looppair.analysis.closed_loop.process import Process, answers_at_once, usual_lag
from looppair.analysis.closed_loop.result import TunedCase, TunedLoop, Tuning
from looppair.analysis.responses import stable_model_of
from looppair.base.aliases import Floats, Pairing
from looppair.base.errors import InputError
from looppair.base.limits import MAX_TUNED_LOOPS
from looppair.base.words import listed
from looppair.criterion.blocks import split
from looppair.criterion.scoring import Scorer
from looppair.plant.cases import blaming_case
from looppair.plant.dynamics.model import Dynamics
from looppair.plant.dynamics.statespace import StateSpace
from looppair.plant.dynamics.steps import StepResponses
from looppair.plant.plant import Plant

MAX_TUNED_STATES = 600
"""Of a state-space model, each frequency of which is a dense solve."""


class Tuner:
    """For the pairings of one plant, each with one set of settings for all its cases.

    By default the `lag` is added only if some element has no delay. It is the same in all cases.
    """

    def __init__(self, plant: Plant, max_sensitivity: float = USUAL_PEAK, lag: float | None = None) -> None:
        self.plant, self.max_sensitivity = plant, max_sensitivity
        self._models: list[Dynamics] = []
        for case in plant.cases:
            with self._blaming(case):
                self._models.append(_tunable_model(case, lag))
        if not 1.05 <= max_sensitivity <= HIGHEST_PEAK:
            raise InputError(f"The peak sensitivity must be from 1.05 to {HIGHEST_PEAK:g}, not {max_sensitivity:g}.")
        if len(plant.outputs) > MAX_TUNED_LOOPS:
            raise InputError(
                f"Tuning is limited to {MAX_TUNED_LOOPS} loops, and the plant has {len(plant.outputs)}. "
                "Pick a part with --outputs and --inputs."
            )
        _require_one_sample_time(plant.cases, self._models)
        self.lag = max(map(usual_lag, self._models)) if lag is None else float(lag)

    @property
    def has_inexact_integrators(self) -> bool:
        """Whether an integrator is off the origin by more than rounding. Stability may then be impossible to check."""
        return any(model.drift * model.response_time > 1e-9 for model in self._models)

    def tune(self, pairing: Pairing, stop: Callable[[], bool] = lambda: False) -> Tuning | None:
        """None if no stable settings are found within the peak sensitivity."""
        processes = self._processes(pairing)
        for case, process in zip(self.plant.cases, processes, strict=True):
            with self._blaming(case):
                self._check(process, pairing)
        tolerates = self.tolerance(pairing)
        if (joint := tune_jointly(processes, tolerates, self.max_sensitivity, stop)) is None:
            return None
        as_given = not self.lag or all(
            trace(Process(process.model), joint.settings, sets_to_check(process, joint.in_manual)).stable
            for process in processes
        )
        cases = tuple(
            TunedCase(case.name, found.cost, found.peak)
            for case, found in zip(self.plant.cases, joint.performances, strict=True)
        )
        return Tuning(
            pairing=pairing,
            cost=max(case.cost for case in cases),
            peak_sensitivity=max(case.peak_sensitivity for case in cases),
            stable_in_manual=joint.in_manual,
            tolerates=tolerates,
            stable_without_lag=as_given,
            controllers=_loops(processes, joint),
            cases=cases if len(cases) > 1 else None,
        )

    def tune_until(
        self, pairings: Iterable[Pairing], stop: Callable[[], bool]
    ) -> Iterator[tuple[Pairing, Tuning | None]]:
        """Tune the pairings until time runs out. One that is cut short is dropped, as its cost would be too high."""
        for pairing in pairings:
            tuning = None if stop() else self.tune(pairing, stop)
            if stop():
                return
            yield pairing, tuning

    def tolerance(self, pairing: Pairing) -> int:
        """At steady state, the least of any case; -1 for a pairing on a zero gain."""
        scorer, found = Scorer(np.full(len(pairing), 0.5)), []
        for case in self.plant.cases:
            with self._blaming(case):
                blocks = split(case, pairing)
            on_gains = case.gain[range(len(pairing)), pairing].all()
            found.append(scorer.score(blocks, pairing).tolerates if on_gains else -1)
        return min(found)

    def clash(self, pairing: Pairing) -> str | None:
        """What changes sign between the cases, if anything does. No settings can then serve them all."""
        plant, processes = self.plant, self._processes(pairing)
        signs = np.array([controller_signs(process) for process in processes])
        for row, column in enumerate(pairing):
            if change := _change_of_sign(plant.cases, signs[:, row]):
                return (
                    f"the gain from {plant.inputs[column]} to {plant.outputs[row]} is {change}, "
                    "and a controller's action cannot change"
                )
        determinants = np.array([np.linalg.slogdet(process.gain * signs[0])[0] for process in processes])
        if change := _change_of_sign(plant.cases, determinants):
            return f"the determinant changes sign, so that the Niederlinski index is {change}"
        return None

    def _processes(self, pairing: Pairing) -> list[Process]:
        return [Process(model.part(range(len(pairing)), pairing), self.lag) for model in self._models]

    def _blaming(self, case: Plant) -> AbstractContextManager[None]:
        return blaming_case(case.name) if len(self.plant.cases) > 1 else nullcontext()

    def _check(self, process: Process, pairing: Pairing) -> None:
        model, plant = process.model, self.plant
        sizes = np.diag(model.envelope(np.array([(0.3 + 1j) / model.response_time]))[0])
        instant = np.diag(answers_at_once(model))
        for row, column in enumerate(pairing):
            if not sizes[row]:
                raise InputError(
                    f"{plant.inputs[column]} has no effect on {plant.outputs[row]} at any frequency, "
                    "so no controller can be tuned for that loop. Choose another pairing."
                )
            if instant[row] and not self.lag:
                raise InputError(
                    f"The response of {plant.outputs[row]} to {plant.inputs[column]} has no delay, so its loop could "
                    "be infinitely fast. Give a --lag above 0, for the valves and sensors."
                )


def _tunable_model(case: Plant, lag: float | None) -> Dynamics:
    model = stable_model_of(case, "Tuning")
    if lag is not None and not (lag == 0 or 1e-9 <= lag / model.response_time <= 1e3):
        raise InputError(
            f"The lag must be 0, or a time in the model's unit, of which its slowest response takes about "
            f"{model.response_time:.3g}; not {lag:g}."
        )
    if isinstance(model, StateSpace) and not isinstance(model, StepResponses) and model.states > MAX_TUNED_STATES:
        raise InputError(f"Tuning is limited to {MAX_TUNED_STATES} states, not {model.states:,}. Reduce the model.")
    return model


def _require_one_sample_time(cases: Sequence[Plant], models: Sequence[Dynamics]) -> None:
    def timing(model: Dynamics) -> str:
        return f"has a sample time of {model.dt:.9g}" if model.dt else "is continuous"

    for case, model in zip(cases, models, strict=True):
        if timing(model) != timing(models[0]):
            raise InputError(
                f"The case {case.name} {timing(model)}, and {cases[0].name} {timing(models[0])}. "
                "One controller serves all operating points, so give their models the same sample time."
            )


def _change_of_sign(cases: Sequence[Plant], signs: Floats) -> str | None:
    positive, negative = ([cases[at].name for at in np.flatnonzero(signs == sign).tolist()] for sign in (1, -1))
    if not (positive and negative):
        return None
    return f"positive in {listed(positive, most=4)} but negative in {listed(negative, most=4)}"


def _loops(processes: Sequence[Process], joint: Joint) -> tuple[TunedLoop, ...]:
    """Each figure is the worst of any case."""
    found = joint.performances
    return tuple(
        TunedLoop(
            gain=float(joint.settings.proportional[loop]),
            integral_gain=float(joint.settings.integral[loop]),
            gain_margin=float(min(each.gain_margins[loop] for each in found)),
            phase_margin=float(min(each.phase_margins[loop] for each in found)),
            peak_alone=(
                float(max(each.loop_peaks[loop] for each in found))
                if all(process.gain[loop, loop] for process in processes)
                else None
            ),
            pace=float(max(each.paces[loop] for each in found)),
        )
        for loop in range(processes[0].size)
    )


def lag_for(plant: Plant, pairings: Iterable[Pairing], lag: float | None = None) -> float:
    """The lag to add to every element. As in `solve`, the default depends only on the inputs that are paired."""
    return Tuner(plant.part(inputs=sorted(set(chain(*pairings)))), lag=lag).lag
