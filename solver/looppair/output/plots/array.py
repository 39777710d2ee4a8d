"""Plots of interaction arrays: a heat map, or curves over frequency or time."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from looppair.analysis.arrays.relative import relative_array
from looppair.analysis.arrays.result import InteractionArray
from looppair.analysis.responses import MAX_ELEMENTS, model_of
from looppair.base.aliases import Floats
from looppair.output.plots.heat_map import NAMED_TICKS, draw_heat_map
from looppair.output.plots.legend import add_legend
from looppair.output.plots.quiet import QuietFigure
from looppair.output.plots.text import label, set_title

_BEST_NEAR_ONE = ("rga", "iterative", "erga", "erea", "rnga", "rda", "rra", "cd-rra")

_PANELS = 9
"""Up to this many outputs and inputs, each output gets a panel of curves."""

_NAMED_CURVES = 8
_BESIDE = "outside right center"
_DASHES = ("-", "--", "-.", ":")


def figure(result: InteractionArray) -> Figure:
    figure = QuietFigure(layout="constrained")
    title = f"{result.title} of {label(result.plant.name, 50)}"
    warnings = [warning for warning in result.warnings if warning not in result.plant.warnings]
    if result.times is not None and result.over_time is not None:
        for axes in _draw_curves(figure, result, result.times, result.over_time, "Time", result.kind.upper()):
            axes.set_xlim(0, result.times[-1])
    elif result.kind == "rga" and result.plant.dynamics is not None and result.values.size <= MAX_ELEMENTS:
        _draw_sweep(figure, result)
    else:
        values, inputs, pairing = _arranged(result)
        title += f", in magnitude at frequency {result.frequency:g}" if result.frequency else ""
        height, width = (
            float(np.clip(0.5 * count, 2.5, max(7, min(count, 130) / 7.5))) for count in result.values.shape
        )
        figure.set_size_inches(max(width + 3, 6.5), height + 1.8)
        set_title(figure, title, warnings)
        draw_heat_map(figure, values, result.outputs, inputs, pairing, best_near_one=result.kind in _BEST_NEAR_ONE)
        return figure
    set_title(figure, title, warnings)
    return figure


def _arranged(result: InteractionArray) -> tuple[Floats, Sequence[str], Sequence[int] | None]:
    """Magnitudes if complex. A large array's columns follow the rows of their largest entries, to show its blocks."""
    values = np.abs(result.values) if np.iscomplexobj(result.values) else result.values
    if len(result.inputs) <= NAMED_TICKS or result.inputs == result.outputs:
        return values, result.inputs, result.pairing
    order = np.argsort(np.where(np.isfinite(values), np.abs(values), 0).argmax(axis=0), kind="stable")
    pairing = None if result.pairing is None else np.argsort(order)[list(result.pairing)].tolist()
    return values[:, order], [result.inputs[column] for column in order], pairing


def _draw_sweep(figure: Figure, result: InteractionArray) -> None:
    model = model_of(result.plant, "The RGA over frequency")
    frequencies = model.frequency_grid(decades_beyond=1.5, per_decade=80 if result.values.size <= 100 else 12)
    # A magnitude would put a relative gain of -1 on the line at 1.
    values = np.real([relative_array(matrix) for matrix in model.frequency_response(frequencies)])
    for axes in _draw_curves(
        figure, result, frequencies, values, "Frequency, radians per unit of time", "RGA, real part"
    ):
        axes.axhline(0, color="black", linewidth=0.6, zorder=0)
        axes.set_xscale("log")
        if result.frequency:
            axes.axvline(result.frequency, color="black", linewidth=0.8)


def _draw_curves(
    figure: Figure, result: InteractionArray, along: Floats, curves: Floats, x_label: str, y_label: str
) -> list[Axes]:
    few = max(result.values.shape) <= _PANELS
    panels = _draw_rows(figure, result, along, curves) if few else [_draw_pairs(figure, result, along, curves)]
    for axes in panels:
        axes.axhline(1, color="0.6", linewidth=0.6, zorder=0)
        if np.abs(axes.get_ylim()).max() > 10:
            axes.set_yscale("symlog", linthresh=1)
            axes.autoscale(axis="y")
    figure.supxlabel(x_label, size=10)
    figure.supylabel(y_label, size=10)
    return panels


def _draw_rows(figure: Figure, result: InteractionArray, along: Floats, curves: Floats) -> list[Axes]:
    columns = min(len(result.outputs), 2 if len(result.outputs) == 4 else 3)
    rows = math.ceil(len(result.outputs) / columns)
    figure.set_size_inches(3.4 * columns + 2.5, 2.6 * rows + 1)
    panels = [figure.add_subplot(rows, columns, row + 1) for row in range(len(result.outputs))]
    for row, axes in enumerate(panels):
        axes.set_title(label(result.outputs[row]), parse_math=False, size=10)
        for column in range(len(result.inputs)):
            paired = result.pairing is not None and result.pairing[row] == column
            axes.plot(along, curves[:, row, column], _DASHES[column % 4], linewidth=2.8 if paired else 1.4)
    handles = [Line2D([], [], color=line.get_color(), linestyle=line.get_linestyle()) for line in panels[0].lines]
    add_legend(figure, handles, [label(name) for name in result.inputs], loc=_BESIDE)
    return panels


def _draw_pairs(figure: Figure, result: InteractionArray, along: Floats, curves: Floats) -> Axes:
    """One curve for each output, with names for those that stray furthest from 1."""
    figure.set_size_inches(10, 5)
    axes = figure.add_subplot()
    columns = np.abs(result.values - 1).argmin(axis=1) if result.pairing is None else np.array(result.pairing)
    chosen = curves[:, np.arange(len(columns)), columns]
    strays = np.argsort(-np.nan_to_num(np.abs(chosen - 1)).max(axis=0))[:_NAMED_CURVES]
    axes.plot(along, chosen, color="0.8", linewidth=0.7)
    which = "element nearest 1" if result.pairing is None else "paired element"
    axes.set_title(f"Each output's {which}; those that stray furthest are named", size=10)
    names = [f"{label(result.outputs[row])} / {label(result.inputs[columns[row]])}" for row in strays]
    add_legend(figure, axes.plot(along, chosen[:, strays]), names, loc=_BESIDE)
    return axes
