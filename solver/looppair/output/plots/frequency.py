"""A pairing over frequency: its interaction, its limits, and what set points and disturbances ask of each loop."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from looppair.analysis.frequency.evaluation import FrequencyEvaluation
from looppair.analysis.responses import model_of
from looppair.base.aliases import Floats
from looppair.output.plots.legend import add_legend
from looppair.output.plots.quiet import QuietFigure
from looppair.output.plots.text import label, set_title
from looppair.output.views.frequency import title

_NAMED_CURVES = 6
_DASHES = ("-", "--", "-.", ":")
_DECADES = 4
"""Shown on either side of 1, at most."""


def figure(found: FrequencyEvaluation) -> Figure:
    plant, loops = found.plant, len(found.pairing)
    sweep = found.sweep(_frequencies(found))
    along, measures, limits = sweep.frequencies, sweep.measures(), sweep.gershgorin_limits()
    outputs = [label(name, 16) for name in plant.outputs]
    inputs = [label(plant.inputs[column], 16) for column in found.pairing]
    disturbances = [label(plant.inputs[column], 16) for column in found.disturbances]

    rows = 3 if disturbances else 2
    figure = QuietFigure(figsize=(14, 3 * rows + 0.8), layout="constrained")
    panels = list(figure.subplots(rows, 2, sharex=True).ravel())
    _draw(panels[0], "RGA number", along, measures[0, :, None], [])
    _draw(panels[1], "Interaction: below 1 is dominant", along, measures[1:].T, ["mu(E)", "mu(ES)", "Jacobi radius"])
    names = _crossed(["row", "column"], outputs, "{1}, {0}")
    _draw(panels[2], "Gershgorin's limits on each loop's |t|", along, limits, names, lowest=True)
    names = _crossed(outputs, outputs, "{} / {}")
    _draw(panels[3], "|PRGA|: the loop gain that set points need", along, np.abs(sweep.prga), names)
    if disturbances:
        names = _crossed(outputs, disturbances, "{} / {}")
        _draw(panels[4], "|CLDG|: the loop gain that disturbances need", along, np.abs(sweep.cldg), names)
        needed = found.bandwidths.max(axis=1)
        needed = needed[(needed >= along[0]) & (needed <= along[-1])]
        panels[4].plot(needed, np.ones(len(needed)), "o", color="black", markersize=4)
        names = _crossed(inputs, disturbances, "{} / {}")
        _draw(panels[5], "Input for perfect control: above 1 saturates", along, sweep.inputs, names)
    for axes in panels:
        axes.axvline(found.frequency or 0, color="black", linewidth=0.8)
    for delay in set(filter(None, found.effective_delays)) if loops <= _NAMED_CURVES else ():
        panels[0].axvline(1 / delay, color="0.4", linewidth=0.8, linestyle=":")
        panels[0].set_title("RGA number; dotted at 1 / each loop's effective delay", size=10)
    panels[0].set_xlim(along[0], along[-1])
    figure.supxlabel("Frequency, radians per unit of time", size=10)
    set_title(figure, f"{label(title(plant, found.pairing), 80)} over frequency", [])
    return figure


def _frequencies(found: FrequencyEvaluation) -> Floats:
    """The model's own range, widened to hold the frequency that was asked for."""
    grid = model_of(found.plant, "A plot over frequency").frequency_grid(decades_beyond=1.3, per_decade=4)
    frequency = found.frequency or grid[0]
    count = 300 if len(found.pairing) <= 2 else 120 if len(found.pairing) <= 30 else 30
    return np.geomspace(min(grid[0], frequency / 3), max(grid[-1], frequency), count)


def _crossed(firsts: Sequence[str], seconds: Sequence[str], form: str) -> list[str]:
    return [form.format(first, second) for first in firsts for second in seconds]


def _draw(axes: Axes, heading: str, along: Floats, curves: Floats, names: Sequence[str], lowest: bool = False) -> None:
    """The curves that matter most are named: the highest, or the `lowest`. A sample of the others is grey."""
    curves = curves.reshape(len(along), -1)
    shown = np.isfinite(curves) & (curves > 0)
    curves = np.where(shown, curves, np.nan)
    weights = np.where(shown, 1 / curves if lowest else curves, 0).max(axis=0)
    order = np.argsort(-weights, kind="stable")[: min(np.count_nonzero(weights), 10 * _NAMED_CURVES)]
    named = np.sort(order[:_NAMED_CURVES])
    axes.set(xscale="log", yscale="log", ylim=(0.1, 10))
    axes.set_title(heading, size=10)
    axes.axhline(1, color="0.6", linewidth=0.6, zorder=0)
    if not len(order):
        axes.text(0.5, 0.75, "infinite" if lowest else "zero", ha="center", transform=axes.transAxes)
        return
    for curve in order[_NAMED_CURVES:]:
        axes.plot(along, curves[:, curve], color="0.85", linewidth=0.7)
    lines = [axes.plot(along, curves[:, curve], _DASHES[at % 4], color=f"C{at}")[0] for at, curve in enumerate(named)]
    low, high = (math.log10(end(curves[:, named])) for end in (np.nanmin, np.nanmax))
    top = min(max(high, 0), max(low, 0) + _DECADES) if lowest else max(high, 0)
    axes.set_ylim(10 ** (max(min(low, 0), min(high, 0) - _DECADES) - 0.15), 10 ** (top + 0.15))
    bottom, top = axes.get_ylim()
    if top < 100 * bottom:
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(NullFormatter())
    if names:
        add_legend(axes, lines, [names[curve] for curve in named], loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
