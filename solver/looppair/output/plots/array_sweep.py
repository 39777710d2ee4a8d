"""The magnitude and phase of an array's elements over frequency."""

import numpy as np
from matplotlib.figure import Figure

from looppair.analysis.arrays.sweep import ArraySweep
from looppair.output.plots.legend import add_legend
from looppair.output.plots.quiet import QuietFigure
from looppair.output.plots.text import label, set_title
from looppair.output.views.array_sweep import leading_elements, which_elements

_MOST_CURVES = 10
_MOST_MARKED = 20
"""With so few frequencies, markers show that the lines between them are not data."""

_DASHES = ("-", "--", "-.", ":")


def figure(sweep: ArraySweep) -> Figure:
    figure = QuietFigure(figsize=(9, 5.5), layout="constrained")
    magnitude, phase = figure.subplots(2, sharex=True)
    order = np.argsort(sweep.frequencies)
    along, names = sweep.frequencies[order], []
    for place, (row, column) in enumerate(zip(*leading_elements(sweep, _MOST_CURVES), strict=True)):
        values = sweep.values[order, row, column]
        paired = sweep.pairing is not None and sweep.pairing[row] == column
        style = {
            "ls": _DASHES[place % 4],
            "lw": 2.8 if paired else 1.4,
            "marker": "o" if len(along) <= _MOST_MARKED else "",
        }
        magnitude.plot(along, np.abs(values), **style)
        # Not unwrapped, as the user's frequencies may lie too far apart to tell how often a delay has turned.
        phase.plot(along, np.where(values == 0, np.nan, np.angle(values, deg=True)), **style)
        names.append(f"{label(sweep.outputs[row])} / {label(sweep.inputs[column])}")
    if along[0] > 0:
        phase.set_xscale("log")
    if sweep.kind == "gain" and (np.abs(sweep.values) > 0).any():
        magnitude.set_yscale("log")
    else:
        magnitude.axhline(1, color="0.6", linewidth=0.6, zorder=0)
    magnitude.set_ylabel("Magnitude")
    phase.set(xlabel="Frequency, radians per unit of time", ylabel="Phase, degrees", yticks=range(-180, 181, 90))
    add_legend(figure, phase.lines, names, loc="outside right center")
    notes = [
        which_elements(sweep, _MOST_CURVES),
        *(each for each in sweep.warnings if each not in sweep.plant.warnings),
    ]
    set_title(figure, f"{sweep.title} of {label(sweep.plant.name, 50)}", notes)
    return figure
