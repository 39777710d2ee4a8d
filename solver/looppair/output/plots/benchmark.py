"""A benchmark's plots: time against size, and the performance profile of Dolan and More."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from looppair.bench.results import Benchmark, BenchmarkRun
from looppair.output.plots.quiet import QuietFigure
from looppair.output.plots.text import label

_MARKERS = "osD^vP<>X"


def figure(benchmark: Benchmark) -> Figure:
    medians = benchmark.medians()
    methods = list(dict.fromkeys(method for _, method in medians))
    figure = QuietFigure(figsize=(11, 4.8), layout="constrained")
    times, profile = figure.subplots(1, 2)
    handles = []
    for place, method in enumerate(methods):
        style = {"color": f"C{place % 10}", "marker": _MARKERS[place % len(_MARKERS)]}
        _draw_times(times, [run for (_, name), run in medians.items() if name == method], **style)
        _draw_profile(profile, medians, method, style["color"], dashes=(6, 1 + place) if place else ())
        handles.append(Line2D([], [], color=style["color"], marker=style["marker"]))
    times.set(xlabel="Loops", ylabel="Seconds", yscale="log")
    times.set_title("Time against size\nhollow: extrapolated; pale: without a proof", size=10)
    sizes = sorted({run.loops for run in benchmark.runs if run.loops})
    if sizes and sizes[-1] > 8 * sizes[0]:
        times.set_xscale("log")
    else:
        times.xaxis.set_major_locator(MaxNLocator(integer=True))
    profile.set(
        xlabel="Within this factor of the fastest", ylabel="Share of instances", xscale="log", ylim=(-0.03, 1.03)
    )
    profile.set_title("Performance profile\nof the runs that returned the best known front", size=10)
    legend = figure.legend(handles, ["name"] * len(methods), loc="outside right center", frameon=False)
    for text, method in zip(legend.get_texts(), methods, strict=True):
        text.set(text=label(method), parse_math=False)
    return figure


def _draw_times(axes: Axes, runs: list[BenchmarkRun], color: str, marker: str) -> None:
    for run in runs:
        if run.loops and run.status in ("optimal", "infeasible", "feasible", "unknown", "extrapolated"):
            face = "none" if run.status == "extrapolated" else color
            alpha = 0.35 if run.status in ("feasible", "unknown") else 1
            axes.plot(run.loops, run.seconds, marker=marker, color=color, markerfacecolor=face, alpha=alpha)


def _draw_profile(
    axes: Axes, medians: dict[tuple[str, str], BenchmarkRun], method: str, color: str, dashes: tuple[int, ...]
) -> None:
    solved = {key: max(run.seconds, 1e-6) for key, run in medians.items() if run.agreement == 1}
    instances = {instance for instance, _ in medians}
    ratios = {
        key: seconds / min(other for (instance, _), other in solved.items() if instance == key[0])
        for key, seconds in solved.items()
    }
    own = sorted(ratio for (_, name), ratio in ratios.items() if name == method)
    shares = [count / len(instances) for count in range(len(own) + 1)]
    end = 2 * max(ratios.values(), default=5)
    axes.step([1, *own, end], [*shares, shares[-1]], where="post", color=color, dashes=dashes)
