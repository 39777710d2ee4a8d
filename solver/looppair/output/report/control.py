"""PI settings for the recommended pairing, and how the plant behaves under them."""

import shlex
from collections.abc import Iterator
from typing import NamedTuple

from looppair.analysis.closed_loop.result import Tuning, Tunings
from looppair.analysis.simulation.jointly import lag_note
from looppair.analysis.simulation.simulate import simulate_tunings
from looppair.base.budget import Budget
from looppair.base.errors import InputError
from looppair.base.limits import MAX_TUNED_LOOPS, USUAL_LIMIT
from looppair.base.words import pairing_text
from looppair.output.document import Cell, Table
from looppair.output.plots.responses import MOST_CASES, closed_loop_figure
from looppair.output.report.parts import Part, Plot
from looppair.output.report.plain import Editor
from looppair.search.result import Result
from looppair.search.tune import tune


class Control(NamedTuple):
    """Either `tunings` has settings, or `lack` says why a dynamic plant has none. Plain gains have neither."""

    tunings: Tunings | None = None
    lack: str = ""


def control(result: Result, budget: Budget, editor: Editor) -> Control:
    """The call is the one that `looppair tune --pairing` makes, so the settings are the same."""
    plant, chosen = result.plant, result.recommended
    if chosen is None:
        return Control()
    if plant is None or plant.dynamics is None:
        saved = result.closed_loop_costs is not None
        return Control(lack="This report was made from a saved result, which holds no dynamics." if saved else "")
    if len(chosen.pairing) <= MAX_TUNED_LOOPS:
        command = shlex.join(["looppair", "tune", *result.origin, "--pairing", pairing_text(chosen.pairing)])
        editor.advise("PI settings", f"`{command}` tunes this pairing, and takes --max-sensitivity and --lag.")
    if result.options.steady_state:
        return Control(lack="This study was asked to go by the steady-state gains alone.")
    try:
        found = tune(plant, [chosen.pairing], time_limit=min(max(budget.remaining, 1e-3), USUAL_LIMIT))
    except InputError as error:
        return Control(lack=editor.plain(str(error)))
    if found.stop_reason == "interrupted":
        raise KeyboardInterrupt
    if found.best:
        return Control(found)
    if found.stop_reason == "time_limit":
        return Control(lack="The time limit left no time to find them.")
    return Control(lack=f"None were found that are stable with a peak sensitivity within {found.max_sensitivity:g}.")


def control_parts(found: Control, budget: Budget, editor: Editor) -> Iterator[Part]:
    if found.tunings is None or (best := found.tunings.best) is None:
        return
    plant = found.tunings.plant
    worst = " Each figure is the worst of any operating point." if best.cases else ""
    yield (
        f"The settings on the sheet have a peak sensitivity of {best.peak_sensitivity:.3g}, where "
        f"{found.tunings.max_sensitivity:g} was allowed; lower is more robust. Their stability was checked on the "
        f"model with its exact delays. They come from a local search, so better ones may exist.{worst}"
    )
    rows: list[list[Cell]] = [
        [name, loop.gain_margin, loop.phase_margin] for name, loop in zip(plant.outputs, best.controllers, strict=True)
    ]
    yield Table("Margins, with the other loops in automatic", ["Loop", "Gain, factor", "Phase, degrees"], rows)
    if budget.exhausted:
        yield "The time limit left no time for the closed-loop responses."
        return
    try:
        yield from _responses(found.tunings, best, editor)
    except InputError as error:
        yield f"The closed-loop responses are left out. {editor.plain(str(error))}"


def _responses(tunings: Tunings, best: Tuning, editor: Editor) -> Iterator[Part]:
    plant, cases = tunings.plant, best.cases or ()
    shown = sorted(sorted(range(len(cases)), key=lambda at: -cases[at].peak_sensitivity)[:MOST_CASES]) or [0]
    runs = [simulate_tunings(plant, [best], tunings.lag, case) for case in shown]
    caption = "Closed-loop responses. Each set point (dashed) steps in turn, and the inputs move as on the right."
    if len(shown) < len(cases):
        caption += f" These are the {len(shown)} of {len(cases)} operating points with the highest peak sensitivity."
    if tunings.lag:
        caption += " The curves leave out the lag that the settings allow for."
    yield Plot.of(closed_loop_figure(runs), caption)
    said = {tunings._fragility, *lag_note(tunings.lag), *(warning for run in runs for warning in run.plant.warnings)}
    yield from dict.fromkeys(editor.plain(text) for run in runs for text in run.warnings if text not in said)
