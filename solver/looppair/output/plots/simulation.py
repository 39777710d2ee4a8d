"""Closed-loop runs side by side: a column for each pairing and a row for each output."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from looppair.analysis.simulation.result import Run, Simulation
from looppair.base.words import pairing_text
from looppair.output.plots.quiet import QuietFigure
from looppair.output.plots.text import label, set_title
from looppair.output.views.simulation import method, outcome

_ROWS = 10
"""Of more outputs than this, those with the largest errors are drawn."""

_VIEW = 3
"""A diverging output is followed for this many set-point steps either way."""


def figure(simulation: Simulation) -> Figure:
    runs, outputs = simulation.runs, _shown_outputs(simulation)
    figure = QuietFigure(figsize=(max(4.2 * len(runs) + 1, 7.5), 1.7 * len(outputs) + 1.5), layout="constrained")
    grid = figure.subplots(len(outputs), len(runs), sharex=True, squeeze=False)
    for panels, output in zip(grid, outputs, strict=True):
        panels[0].set_ylabel(label(simulation.plant.outputs[output], 20), parse_math=False, size=9)
        for axes, run in zip(panels, runs, strict=True):
            limits = _limits(simulation, run, output)
            axes.set_ylim(limits)
            _draw_output(axes, simulation, run, output, limits)
    for axes, run in zip(grid[0], runs, strict=True):
        figures = "" if run.cost is None else f", cost {run.cost:.3g}, peak sensitivity {run.peak_sensitivity:.3g}"
        axes.set_title(f"Pairing {label(pairing_text(run.pairing))}\n{outcome(run)}{figures}", size=10)
    grid[0, 0].set_xlim(0, simulation.horizon)
    notes = ["Time. Dashed: the set point"]
    if simulation.open_loops:
        notes.append("Shaded: in manual")
    if len(outputs) < len(simulation.steps):
        notes.append(f"The {len(outputs)} of {len(simulation.steps)} outputs with the largest errors")
    figure.supxlabel(". ".join(notes), size=10)
    title = f"{label(simulation.plant.name, 40)} under PI control {method(simulation)}"
    set_title(figure, title, [text for text in simulation.warnings if text not in simulation.plant.warnings])
    return figure


def _shown_outputs(simulation: Simulation) -> list[int]:
    errors = np.nan_to_num([run.loop_iae for run in simulation.runs], posinf=0) / np.abs(simulation.steps)
    return sorted(np.argsort(-errors.max(axis=0), kind="stable")[:_ROWS].tolist())


def _limits(simulation: Simulation, run: Run, output: int) -> tuple[float, float]:
    """The runs that settle share a scale. One that diverges has its own, on which it is followed for a while."""
    step = simulation.steps[output]
    seen = [np.array([0, step])]
    if math.isfinite(run.iae):
        seen += [other.outputs[:, output] for other in simulation.runs if math.isfinite(other.iae)]
    else:
        seen.append(np.clip(np.nan_to_num(run.outputs[:, output]), -_VIEW * abs(step), _VIEW * abs(step)))
    low, high = min(values.min() for values in seen), max(values.max() for values in seen)
    return low - 0.08 * (high - low), high + 0.08 * (high - low)


def _draw_output(axes: Axes, simulation: Simulation, run: Run, output: int, limits: tuple[float, float]) -> None:
    span = limits[1] - limits[0]
    response = run.outputs[:, output].copy()
    if (gone := np.flatnonzero(np.abs(response) > 100 * span)).size:
        response[gone[0] :] = np.nan
    axes.plot(simulation.times, simulation.setpoints[:, output], "--", color="0.4", linewidth=0.9)
    axes.plot(simulation.times, response, color="C3" if run.stable is False else "C0", linewidth=1.3)
    if simulation.open_at is not None:
        axes.axvline(simulation.open_at, color="0.6", linewidth=0.8)
        if output in simulation.open_loops:
            axes.axvspan(simulation.open_at, simulation.horizon, color="0.92", zorder=0)
    name = label(simulation.plant.inputs[run.pairing[output]])
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
    axes.text(0.99, 0.04, f"by {name}", transform=axes.transAxes, ha="right", size=8, parse_math=False, bbox=box)
