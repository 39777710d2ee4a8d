"""Loops against error: the most gain error that single loops bear, for each number of outputs left out."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from looppair.base.words import borne, given_percent, percent
from looppair.output.plots.quiet import QuietFigure
from looppair.output.plots.text import label
from looppair.search.remedy.result import Remedy

_BLUE, _RED = "#2166ac", "#b2182b"
_LOGARITHMIC_BELOW = 0.02


def figure(result: Remedy) -> Figure | None:
    """None if no point has a margin to show."""
    if not (points := [point for point in result.tradeoff if point.gain_margin]):
        return None
    figure = QuietFigure(figsize=(7, 4.2), layout="constrained")
    axes = figure.add_subplot(xlabel="Outputs left uncontrolled", ylabel="Tolerated gain error")
    axes.set_title(f"{label(result.plant.name, 40)}: loops against gain error", parse_math=False, size=11)
    axes.grid(color="0.92")
    axes.set_axisbelow(True)
    axes.plot([point.left_out for point in points], [point.gain_margin for point in points], color=_BLUE, linewidth=1)
    for name, proved, fill in ("Proved the most", True, _BLUE), ("Found, not proved the most", False, "white"):
        if some := [(point.left_out, point.gain_margin) for point in points if point.proved == proved]:
            axes.plot(*zip(*some, strict=True), "o", color=_BLUE, markerfacecolor=fill, label=name)
    for point in points:
        _write(axes, point.left_out, point.gain_margin, point.gain_margin_exact)
    if result.groups and result.groups.merges and result.groups.gain_margin:
        axes.plot(0, result.groups.gain_margin, "s", color="0.4", label="With loops joined")
        _write(axes, 0, result.groups.gain_margin, result.groups.gain_margin_exact)
    if result.uncertainty:
        asked = f"Asked for: {given_percent(result.uncertainty)}"
        axes.axhline(result.uncertainty, color=_RED, linestyle=":", label=asked)
    if axes.dataLim.ymin < _LOGARITHMIC_BELOW:
        axes.set_yscale("log")
        axes.set_ylim(top=2)
        axes.yaxis.set_minor_formatter(NullFormatter())
    else:
        axes.set_ylim(0, 1.1)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: percent(value) if value <= 1 else ""))
    axes.set_xlim(axes.dataLim.xmin - max(0.5, axes.dataLim.width / 10), axes.dataLim.xmax + 0.5)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    figure.legend(loc="outside lower center", ncols=4, columnspacing=1.2, handletextpad=0.4, frameon=False, fontsize=9)
    return figure


def _write(axes: Axes, left_out: int, margin: float, exact: bool | None) -> None:
    """Above and to the left of a point, where the rising line never is."""
    text = borne(margin, exact).replace("at least", "\N{GREATER-THAN OR EQUAL TO}")
    axes.annotate(text, (left_out, margin), (2, 6), textcoords="offset points", ha="right", size=8)
