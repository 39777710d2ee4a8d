"""A dynamic plant over time, for the report: its step responses, and one pairing under control. A curve is a case."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from looppair.analysis.responses import stable_model_of
from looppair.analysis.simulation.result import Simulation
from looppair.output.plots.legend import add_legend
from looppair.output.plots.quiet import QuietFigure
from looppair.output.plots.text import label
from looppair.plant.plant import Plant

MOST_CASES = 6
_WHOLE_GRID = 6  # Outputs and inputs.
_MOST_LOOPS, _LOOPS_ACROSS = 24, 4
_SETTLED = 4  # Times the slowest response.
_POINTS = 300
_TIME = "Time, in the model's unit"


def step_figure(plant: Plant, pairing: Sequence[int]) -> tuple[Figure, str]:
    """The figure, and a sentence on what it leaves out. A large plant shows only its paired elements."""
    whole = max(plant.gain.shape) <= _WHOLE_GRID
    if whole or not pairing:
        rows, columns = (list(range(min(count, _WHOLE_GRID))) for count in plant.gain.shape)
        elements, across = list(product(rows, columns)), len(columns)
        omission = "" if whole else f"Only the first {len(rows)} outputs and {len(columns)} inputs are drawn."
    else:
        columns = list(pairing[:_MOST_LOOPS])
        rows = list(range(len(columns)))
        elements, across = list(zip(rows, columns, strict=True)), min(len(rows), _LOOPS_ACROSS)
        omission = f"Only the paired input is drawn, for {len(rows)} of the {len(pairing)} loops."
    cases = plant.cases[:MOST_CASES]
    if len(cases) < len(plant.cases):
        omission += f" These are the first {len(cases)} of the {len(plant.cases)} operating points."
    models = [stable_model_of(case, "A step response").part(rows, columns) for case in cases]
    horizon = _SETTLED * max(model.response_time for model in models)
    responses = [model.step_response(horizon, _POINTS).values for model in models]
    times = np.linspace(0, horizon, _POINTS + 1)

    down = math.ceil(len(elements) / across)
    figure = QuietFigure(figsize=(min(3.4 * across + 0.5, 9), 1.35 * down + 0.8), layout="constrained")
    for place, (row, column) in enumerate(elements, 1):
        axes = _panel(figure, down, across, place, horizon)
        for response in responses:
            axes.plot(times, [0, *response[:, row, columns.index(column)]], linewidth=1.2)
        longest = 100 // across
        names = f"{label(plant.outputs[row], longest)}\nby {label(plant.inputs[column], longest)}"
        paired = bool(pairing) and pairing[row] == column
        axes.set_title(names, parse_math=False, size=8, weight="bold" if paired else "normal", pad=3)
    _finish(figure, [case.name for case in cases])
    return figure, omission.strip()


def closed_loop_figure(cases: Sequence[Simulation]) -> Figure:
    """A row for each loop of the first run: its output, and the input that moves it."""
    first = cases[0]
    plant, pairing = first.plant, first.runs[0].pairing
    figure = QuietFigure(figsize=(8, 1.25 * len(pairing) + 0.8), layout="constrained")
    for row, column in enumerate(pairing):
        output, input_ = (_panel(figure, len(pairing), 2, 2 * row + side, first.horizon) for side in (1, 2))
        for case in cases:
            output.plot(case.times, case.runs[0].outputs[:, row], linewidth=1.2)
            input_.plot(case.times, case.runs[0].inputs[:, row], linewidth=1.2)
        output.plot(first.times, first.setpoints[:, row], "--", color="0.4", linewidth=0.9)
        output.set_title(label(plant.outputs[row], 50), parse_math=False, size=9, pad=3)
        input_.set_title(label(plant.inputs[column], 50), parse_math=False, size=9, pad=3)
    _finish(figure, [case.plant.name for case in cases])
    return figure


def _panel(figure: Figure, down: int, across: int, place: int, horizon: float) -> Axes:
    axes = figure.add_subplot(down, across, place, xlim=(0, horizon))
    axes.xaxis.set_major_locator(MaxNLocator(5 if across <= 2 else 2))
    axes.yaxis.set_major_locator(MaxNLocator(3))
    axes.yaxis.set_major_formatter("{x:.3g}")
    axes.tick_params(labelsize=8, length=2)
    axes.grid(color="0.92")
    return axes


def _finish(figure: Figure, cases: Sequence[str]) -> None:
    figure.supxlabel(_TIME, size=9)
    if len(cases) > 1:
        names = [label(name, 20) for name in cases]
        add_legend(figure, figure.axes[0].lines[: len(cases)], names, loc="outside upper center", ncols=3, fontsize=9)
