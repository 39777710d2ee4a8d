"""The best tunings' responses to a step in each set point."""

from matplotlib.figure import Figure

from looppair.analysis.closed_loop.result import Tuning, Tunings
from looppair.analysis.simulation.result import Run, Simulation
from looppair.analysis.simulation.simulate import simulate_tunings
from looppair.base.words import pairing_text
from looppair.output.plots import simulation
from looppair.output.plots.quiet import QuietFigure
from looppair.output.plots.text import label, set_title
from looppair.output.views.simulation import outcome
from looppair.output.views.tuning import worst_cases

_MOST_SHOWN = 3
_MOST_CASES = 6


def figure(result: Tunings) -> Figure | None:
    if not result.tunings:
        return None
    tunings = result.tunings[:_MOST_SHOWN]
    if (cases := tunings[0].cases) is None:
        return simulation.figure(simulate_tunings(result.plant, tunings, result.lag))
    shown = worst_cases(cases, _MOST_CASES)
    return _overlaid(result, tunings, [simulate_tunings(result.plant, tunings, result.lag, at) for at in shown])


def _overlaid(result: Tunings, tunings: tuple[Tuning, ...], cases: list[Simulation]) -> Figure:
    """A column for each pairing, a row for each output, and a curve for each case."""
    plant, first = result.plant, cases[0]
    figure = QuietFigure(
        figsize=(max(4.2 * len(tunings) + 1, 7.5) + 1.5, 1.7 * len(plant.outputs) + 1.8), layout="constrained"
    )
    grid = figure.subplots(len(plant.outputs), len(tunings), sharex=True, sharey="row", squeeze=False)
    for output, panels in enumerate(grid):
        panels[0].set_ylabel(label(plant.outputs[output], 20), parse_math=False, size=9)
        for column, axes in enumerate(panels):
            axes.plot(first.times, first.setpoints[:, output], "--", color="0.4", linewidth=0.9)
            for case in cases:
                axes.plot(case.times, case.runs[column].outputs[:, output], linewidth=1.2)
            name = label(plant.inputs[tunings[column].pairing[output]])
            box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
            axes.text(
                0.99, 0.04, f"by {name}", transform=axes.transAxes, ha="right", size=8, parse_math=False, bbox=box
            )
    for column, axes in enumerate(grid[0]):
        runs = [case.runs[column] for case in cases]
        axes.set_title(f"Pairing {label(pairing_text(runs[0].pairing))}\n{_at_worst(runs)}", size=10)
    grid[0, 0].set_xlim(0, first.horizon)
    names = [label(case.plant.name, 20) for case in cases]
    legend = figure.legend(grid[0, 0].lines[1:], names, loc="outside right center", title="Case", fontsize=9)
    for text in legend.get_texts():
        text.set_parse_math(False)
    notes = ["Time. Dashed: the set point"]
    if len(cases) < len(plant.cases):
        notes.append(f"The {len(cases)} of {len(plant.cases)} cases that are worst for the best pairing")
    figure.supxlabel(". ".join(notes), size=10)
    warnings = [text for case in cases for text in case.warnings if text not in case.plant.warnings]
    set_title(figure, f"{label(plant.name, 40)} under the same PI settings", list(dict.fromkeys(warnings)))
    return figure


def _at_worst(runs: list[Run]) -> str:
    """The runs' own figures, which leave out any added lag as the curves do."""
    for run in runs:
        if not run.stable:
            return f"at worst, {outcome(run)}"
    cost, peak = max(run.cost or 0 for run in runs), max(run.peak_sensitivity or 0 for run in runs)
    return f"at worst, cost {cost:.3g}, peak sensitivity {peak:.3g}"
