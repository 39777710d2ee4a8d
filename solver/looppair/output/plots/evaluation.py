"""Each loop's relative expected gain (REG) across scenarios; or, at a frequency, the pairing over frequency."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter

from looppair.analysis.evaluation.result import Evaluation
from looppair.base.aliases import Bools
from looppair.criterion.blocks import Block
from looppair.criterion.sampling import partial_gains
from looppair.output.plots import frequency
from looppair.output.plots.quiet import QuietFigure
from looppair.output.plots.text import label

_MOST_LOOPS = 30
_ALL_SCENARIOS = 9  # Loops in a block.
_SAMPLES = 256
_MOST_DECADES = 6


def figure(evaluation: Evaluation) -> Figure:
    """A strip for each loop: the wider, the more its gain depends on the other loops."""
    if evaluation.at_frequency is not None:
        return frequency.figure(evaluation.at_frequency)
    plant, pairing, examination = evaluation.plant, evaluation.pairing, evaluation._examination
    shown = np.sort(np.argsort(-examination.variances, kind="stable")[:_MOST_LOOPS])
    figure = QuietFigure(figsize=(8, 1.5 + 0.27 * len(shown)), layout="constrained")
    axes = figure.add_subplot(xlabel="Gain over expected gain; reversed at or below 0")
    random = np.random.default_rng(0)
    sampled = False
    for block in (block for block in examination.blocks if np.isin(block.rows, shown).any()):
        sampled |= block.size > _ALL_SCENARIOS
        closed = _scenarios(block, random)
        regs = partial_gains(block.paired(block.inputs_in(pairing)), closed) / examination.expected_gains[block.rows]
        for loop in np.flatnonzero(np.isin(block.rows, shown)):
            values = regs[closed[:, loop] & np.isfinite(regs[:, loop]), loop]
            heights = np.searchsorted(shown, block.rows[loop]) + random.uniform(-0.28, 0.28, len(values))
            colours = np.where(values > 0, "#2166ac", "#b2182b")
            axes.scatter(values, heights, s=9, c=colours, alpha=0.6, linewidths=0, rasterized=True)
    axes.axvline(0, color="#b2182b", linewidth=0.8)
    axes.axvline(1, color="0.5", linewidth=0.8, linestyle=":")
    if np.abs(axes.get_xlim()).max() > 12:
        _set_wide_scale(axes)
    names = [f"{label(plant.outputs[row], 24)} / {label(plant.inputs[pairing[row]], 24)}" for row in shown]
    axes.set_yticks(range(len(shown)), names, parse_math=False, size=9)
    axes.set_ylim(len(shown) - 0.5, -0.5)
    which = f"the {len(shown)} most variable of {len(pairing)} loops" if len(shown) < len(pairing) else "each loop"
    case = f" of {label(plant.name, 24)}" if evaluation.limiting_case else ""
    title = f"The gain of {which}, in {'sampled' if sampled else 'all'} scenarios{case}"
    axes.set_title(title, parse_math=False, size=11)
    return figure


def _set_wide_scale(axes: Axes) -> None:
    """Logarithmic on both sides of zero, with so few ticks that they keep apart."""
    decades = np.log10(np.maximum(np.abs(axes.dataLim.intervalx), 1))
    stride = 1 + int(decades.sum()) // _MOST_DECADES
    axes.set_xscale("symlog", linthresh=1, linscale=stride)
    axes.autoscale(axis="x")
    powers = 10.0 ** np.arange(0, decades.max() + 1, stride)
    axes.xaxis.set_major_locator(FixedLocator([*-powers[::-1], 0, *powers]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))


def _scenarios(block: Block, random: np.random.Generator) -> Bools:
    if block.size <= _ALL_SCENARIOS:
        return np.asarray(np.arange(1 << block.size)[:, None] >> np.arange(block.size) & 1, dtype=bool)
    return random.random((min(_SAMPLES, max(16, 10**10 // block.size**3)), block.size)) < 0.5
