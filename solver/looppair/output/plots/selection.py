"""A selection's plots: the loss against the number of measurements after a sweep, and else the ranking."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from looppair.output.plots.quiet import QuietFigure
from looppair.output.plots.text import label, set_title
from looppair.output.views.selection import HEADINGS, figures, title
from looppair.selection.result import Economics, OutputSelection

_BLUE = "#2166ac"
_MOST_BARS = 20
_WIDE_RANGE = 30


def figure(result: OutputSelection) -> Figure | None:
    """None if there is no set to draw."""
    economics = result.economics
    swept = economics is not None and any(point.best for point in economics.sweep)
    if not (swept or result.selections):
        return None
    height = 4.8 if swept else 1.8 + 0.35 * min(len(result.selections), _MOST_BARS)
    figure = QuietFigure(figsize=(8, height + 0.3 * len(result.warnings)), layout="constrained")
    if swept and economics is not None:
        _draw_sweep(figure.subplots(), result, economics)
        method = " by the null-space method" if result.null_space else ""
        set_title(figure, f"{label(result.plant.name, 40)}: the least loss of each size{method}", result.warnings)
    else:
        _draw_ranking(figure.subplots(), result)
        doubt = "" if result.status == "optimal" else " (not proved best)"
        set_title(figure, label(title(result), 70) + doubt, result.warnings)
    return figure


def _draw_sweep(axes: Axes, result: OutputSelection, economics: Economics) -> None:
    ranked = figures(result)[0]
    points = [(size, getattr(best, ranked), proved) for size, best, proved in economics.sweep if best]
    sizes, losses, _ = zip(*points, strict=True)
    axes.plot(sizes, losses, color=_BLUE, linewidth=1)
    for kind, face, name in ((True, _BLUE, "proved least"), (False, "white", "least found, not proved")):
        if marked := [(size, loss) for size, loss, proved in points if proved == kind]:
            axes.plot(*zip(*marked, strict=True), "o", markersize=5, color=_BLUE, markerfacecolor=face, label=name)
    if least := economics.loss_with_all:
        axes.axhline(least, color="0.4", linestyle=":", label=f"best combination of all {len(economics.candidates)}")
    if max(losses) > _WIDE_RANGE * min(losses):
        axes.set_yscale("log")
    else:
        axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlabel="Number of measurements", ylabel=HEADINGS[ranked])
    axes.legend(frameon=False)


def _draw_ranking(axes: Axes, result: OutputSelection) -> None:
    ranked, shown = figures(result)[0], result.selections[:_MOST_BARS]
    values = [getattr(entry, ranked) for entry in shown]
    axes.bar_label(axes.barh(range(len(shown)), values, color=_BLUE, height=0.6), fmt="{:.4g}", padding=3, size=9)
    names = [label(", ".join(result.plant.outputs[row] for row in entry.outputs), 50) for entry in shown]
    axes.set_yticks(
        range(len(shown)), [f"{rank}: {name}" for rank, name in enumerate(names, 1)], parse_math=False, size=9
    )
    axes.invert_yaxis()
    axes.margins(x=0.25)
    better = "larger" if ranked == "min_singular_value" else "smaller"
    axes.set_xlabel(f"{HEADINGS[ranked]} ({better} is better)")
