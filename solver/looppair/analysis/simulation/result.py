"""The result of a simulation."""

import math
from dataclasses import dataclass, field
from typing import Any

from looppair.analysis.dominance import Verdict
from looppair.analysis.simulation.tuning import Controller
from looppair.base.aliases import Floats, Pairing
from looppair.base.results import Presentable, finite_or_none, one_based
from looppair.plant.plant import Plant


@dataclass(frozen=True, eq=False)
class Run:
    """One pairing in closed loop.

    `loop_iae` is each output's integral of absolute error while its loop is closed, and `iae` their sum,
    each over its set-point step; they are infinite if the run is unstable. `outputs` and `inputs` are
    times by loops. `cost` and `peak_sensitivity` are as in `tune`, and None unless all loops together are stable.
    """

    pairing: Pairing
    controllers: tuple[Controller, ...]
    all_closed: Verdict
    after_opening: Verdict | None
    iae: float
    loop_iae: tuple[float, ...]
    outputs: Floats = field(repr=False)
    inputs: Floats = field(repr=False)
    cost: float | None = None
    peak_sensitivity: float | None = None

    @property
    def stable(self) -> bool | None:
        """Both with all loops closed and after any opening; None if that could not be decided."""
        values = [verdict.value for verdict in (self.all_closed, self.after_opening) if verdict]
        return False if False in values else None if None in values else True

    @property
    def _reason(self) -> str:
        if self.after_opening is None:
            return self.all_closed.reason
        return f"with all loops closed, {self.all_closed.reason}; after opening, {self.after_opening.reason}"


@dataclass(frozen=True, eq=False)
class Simulation(Presentable):
    """Closed-loop runs of several pairings through the same `setpoints`, which are `times` by outputs."""

    plant: Plant
    tuning: str
    detune: float
    steps: tuple[float, ...]
    horizon: float
    open_loops: tuple[int, ...]
    open_at: float | None
    runs: tuple[Run, ...]
    warnings: tuple[str, ...]
    times: Floats = field(repr=False)
    setpoints: Floats = field(repr=False)
    _remarks: tuple[str, ...] = field(default=(), repr=False)
    """Those of the warnings that call for no action."""

    @property
    def best(self) -> Run | None:
        """The stable run of least cost. Unlike the IAE's, that order depends on no unit."""
        return min((run for run in self.runs if run.stable), key=lambda run: run.cost or math.inf, default=None)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": 1,
            "kind": "simulate",
            "outputs": list(self.plant.outputs),
            "inputs": list(self.plant.inputs),
            "options": {
                "tuning": self.tuning,
                "detune": self.detune,
                "steps": list(self.steps),
                "horizon": self.horizon,
                "open_loops": one_based(self.open_loops),
                "open_at": self.open_at,
            },
            "time_step": self.horizon / len(self.times),
            "best": one_based(self.best.pairing) if self.best else None,
            "runs": [_run_dict(run) for run in self.runs],
            "warnings": list(self.warnings),
        }


def _run_dict(run: Run) -> dict[str, Any]:
    return {
        "pairing": one_based(run.pairing),
        "stable": run.stable,
        "stable_all_closed": run.all_closed.value,
        "stable_after_opening": run.after_opening.value if run.after_opening else None,
        "reason": run._reason,
        "cost": finite_or_none(run.cost),
        "peak_sensitivity": finite_or_none(run.peak_sensitivity),
        "iae": finite_or_none(run.iae),
        "loop_iae": [finite_or_none(value) for value in run.loop_iae],
        "controllers": [{"proportional": c.proportional, "integral": c.integral} for c in run.controllers],
    }
