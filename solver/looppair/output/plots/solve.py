"""The front: EID against VI on a logarithmic scale."""

import math
from collections.abc import Callable, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from looppair.criterion.score import Score
from looppair.output.plots.quiet import QuietFigure
from looppair.output.plots.text import label
from looppair.output.views.solve import milp_sentence
from looppair.output.wording import is_unstable
from looppair.search.result import Result

_BLUE, _RED = "#2166ac", "#b2182b"
_MOST_NUMBERED = 15
_CLAIMS = {
    "optimal": "proved optimal",
    "feasible": "best found, not proved",
    "infeasible": "proved to have no acceptable pairing",
    "unknown": "no pairing found, nothing proved",
}


def figure(result: Result) -> Figure:
    title = f"{label(result.name, 50)}: {_CLAIMS[result.status]}"
    if result.status == "feasible" and result.proved.best:
        title = f"{label(result.name, 50)}: the first point is proved; the rest is not proved"
    if not all(point.exact for point in result.front):
        reliable = all(point.vi_reliable for point in result.front)
        title += "\nSampled estimates with 95 % intervals" + ("" if reliable else "; a VI without one is unreliable")
    figure = front_figure(result, height=4.6)
    figure.axes[0].set_title(title, parse_math=False, size=11)
    return figure


def front_figure(result: Result, height: float = 3.6) -> Figure:
    """With no title, for a page that says itself what is proved."""
    figure = QuietFigure(figsize=(8, height), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel="VI (lower is better)", ylabel="EID (higher is better)")
    axes.grid(color="0.92")
    axes.set_axisbelow(True)
    if not result.front:
        axes.set_axis_off()
        return figure

    choice = [result.milp_choice] if result.milp_choice and milp_sentence(result) else []
    recommended = [result.recommended] if result.recommended else []
    place = _vi_scale(axes, [*result.front, *result.ranking, *choice, *recommended])

    def draw(scores: Sequence[Score], name: str, **style: object) -> None:
        if scores:
            axes.plot([place(s.vi) for s in scores], [s.eid for s in scores], label=name, **style)  # type: ignore[arg-type]

    on_front = {point.pairing for point in result.front}
    draw([s for s in result.ranking if s.pairing not in on_front], "Other pairings", marker=".", color="0.6", ls="")
    size = 6 if len(result.front) <= _MOST_NUMBERED else 3
    draw(result.front, "Front", marker="o", markersize=size, color=_BLUE, linewidth=1, drawstyle="steps-pre")
    draw(
        list(filter(is_unstable, result.front)), "Unstable (negative NI)", marker="x", markersize=10, color=_RED, ls=""
    )
    draw(recommended, "Recommended", marker="*", markersize=15, color=_BLUE, ls="")
    draw(choice, "By the RGA alone", marker="s", markersize=15, color=_RED, fillstyle="none", ls="")
    for number, point in enumerate(result.front, 1):
        if len(result.front) <= _MOST_NUMBERED:
            text = f"{number}, always sound" if point.dcli else str(number)
            axes.annotate(text, (place(point.vi), point.eid), (11, -11), textcoords="offset points")
        if point.eid_interval:
            axes.vlines(place(point.vi), *point.eid_interval, color=_BLUE, alpha=0.4)
        if point.vi_interval and point.vi_reliable:
            axes.hlines(point.eid, place(point.vi_interval[0]), place(point.vi_interval[1]), color=_BLUE, alpha=0.4)
    low, high = axes.dataLim.intervaly
    low = max(min(low, high - 0.1), 0)
    high = max(high, low + 0.1)
    axes.set_yticks(
        [tick for tick in MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high) if 0 <= tick <= 1 + 1e-9]
    )
    axes.set_ylim(low - 0.07 * (high - low), high + 0.07 * (high - low))
    figure.legend(loc="outside lower center", ncols=5, columnspacing=1.2, handletextpad=0.4, frameon=False)
    return figure


def _vi_scale(axes: Axes, scores: Sequence[Score]) -> Callable[[float], float]:
    """Set up the VI axis. Zero and infinity, which it cannot hold, go to marked places at its ends."""
    values = [end for s in scores for end in (s.vi, *(s.vi_interval if s.vi_interval and s.vi_reliable else ()))]
    finite = [value for value in values if 0 < value < math.inf] or [1.0]
    margin = max(1.5, (max(finite) / min(finite)) ** 0.08)
    ends = {0.0: min(finite) / margin**2, math.inf: max(finite) * margin**2}
    for value, at in ends.items():
        if value in values:
            axes.axvline(at, color="0.5", linestyle=":")
            axes.text(at, 0.02, f" VI = {value:g}", transform=axes.get_xaxis_transform(), size=8)
    places = [ends.get(value, value) for value in values]
    axes.set_xlim(min(places) / margin, max(places) * margin)
    if max(places) < 100 * min(places):
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5, 7) if max(places) < 10 * min(places) else (1, 2, 5)))
    shown = min(finite) / margin, max(finite) * margin
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{value:g}" if shown[0] <= value <= shown[1] else "")
    )
    axes.xaxis.set_minor_formatter(NullFormatter())
    return lambda value: ends.get(value, value)
