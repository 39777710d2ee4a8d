"""The result of a simulation."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from looppair.aliases import Floats, Pairing
from looppair.document import Cell, Document, Presentable, Table, finite_or_none, listed, one_based, pairing_text
from looppair.dynamics.tuning import Controller
from looppair.measures.dominance import Verdict
from looppair.plant import Plant

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WORDS = {True: "stable", False: "unstable", None: "undecided"}


@dataclass(frozen=True, eq=False)
class Run:
    """One pairing in closed loop.

    `loop_iae` is each output's integral of absolute error while its loop is closed, and `iae` their sum,
    each over its set-point step; they are infinite if the run is unstable. `outputs` and `inputs` are
    times by loops.
    """

    pairing: Pairing
    controllers: tuple[Controller, ...]
    all_closed: Verdict
    after_opening: Verdict | None
    iae: float
    loop_iae: tuple[float, ...]
    outputs: Floats = field(repr=False)
    inputs: Floats = field(repr=False)

    @property
    def stable(self) -> bool | None:
        """Both with all loops closed and after any opening; None if that could not be decided."""
        values = [verdict.value for verdict in (self.all_closed, self.after_opening) if verdict]
        return False if False in values else None if None in values else True

    @property
    def _label(self) -> str:
        return pairing_text(self.pairing)

    @property
    def _outcome(self) -> str:
        if self.after_opening and self.all_closed.value and not self.stable:
            return f"{_WORDS[self.stable]} after opening"
        return _WORDS[self.stable]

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

    @property
    def best(self) -> Run | None:
        """The stable run with the least IAE."""
        stable = (run for run in self.runs if run.stable and math.isfinite(run.iae))
        return min(stable, key=lambda run: run.iae, default=None)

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

    def _document(self) -> Document:
        summary = [(run._label, run._outcome, run.iae) for run in self.runs]
        parts: list[str | Table] = [
            self._experiment(),
            Table("Pairings", ("Pairing", "Closed loop", "IAE"), summary),
        ]
        if self.best and len(self.runs) > 1:
            parts.append(f"Pairing {self.best._label} has the least IAE of those that are stable.")
        for run in self.runs:
            columns = ("Output", "Input", "Proportional gain", "Integral gain", "IAE")
            parts += [
                Table(f"Pairing {run._label}", columns, self._loops(run)),
                f"{run._outcome.capitalize()}: {run._reason}.",
            ]
        parts.append("The verdicts hold for this tuning: a pairing that is unstable may be stable when detuned.")
        return Document(f"Closed-loop simulation of {self.plant.name}", parts, self.warnings)

    def _records(self) -> Table:
        columns = (
            "pairing",
            "output",
            "input",
            "proportional",
            "integral",
            "loop_iae",
            "iae",
            "stable",
            "reason",
            "warnings",
        )
        rows = [
            (run._label, *loop, run.iae, run.stable, run._reason, " ".join(self.warnings))
            for run in self.runs
            for loop in self._loops(run)
        ]
        return Table("Simulation", columns, rows)

    def _figure(self) -> Figure:
        from looppair.report.simulation_plot import simulation_figure

        return simulation_figure(self)

    def _experiment(self) -> str:
        detuned = f", detuned by {self.detune:g}" if self.detune != 1 else ""
        text = f"PI control by the {self.tuning.upper()} rules{detuned}, to time {self.horizon:.5g}."
        text += " The set points step in turn."
        if self.open_loops:
            names = listed(self.plant.outputs[row] for row in self.open_loops)
            text += f" At time {self.open_at:.5g} control of {names} goes to manual, and the others step back."
        return f"{text} A pairing's IAE sums each output's absolute error over its step size."

    def _loops(self, run: Run) -> list[tuple[Cell, ...]]:
        return [
            (output, self.plant.inputs[input_], controller.proportional, controller.integral, iae)
            for output, input_, controller, iae in zip(
                self.plant.outputs, run.pairing, run.controllers, run.loop_iae, strict=True
            )
        ]


def _run_dict(run: Run) -> dict[str, Any]:
    return {
        "pairing": one_based(run.pairing),
        "stable": run.stable,
        "stable_all_closed": run.all_closed.value,
        "stable_after_opening": run.after_opening.value if run.after_opening else None,
        "reason": run._reason,
        "iae": finite_or_none(run.iae),
        "loop_iae": [finite_or_none(value) for value in run.loop_iae],
        "controllers": [{"proportional": c.proportional, "integral": c.integral} for c in run.controllers],
    }
