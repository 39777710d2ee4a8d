"""Tunings in words and tables: the best pairing's settings first, and then the ranking."""

import math
from collections.abc import Iterator, Sequence

from looppair.analysis.closed_loop.result import TunedCase, TunedLoop, Tuning, Tunings
from looppair.base.words import counted, listed, name_list, pairing_text
from looppair.output.document import Cell, Document, Table

_FORM = (
    "Each controller is Gain x (error + its integral / Reset time), in the model's units of signal and time. "
    "A direct-acting one raises its output as its measurement rises. The margins, a factor and degrees, are those "
    "with the other loops in automatic."
)
_MOST_CASES = 12
_AS_HIGH = 0.995
"""A case within this share of the worst limits too: the best settings often leave several level."""


def document(result: Tunings) -> Document:
    return Document(f"PI settings for {result.plant.name}", _parts(result), result.warnings)


def _parts(result: Tunings) -> Iterator[str | Table]:
    if (best := result.best) is None:
        yield "No settings were found."
        return
    count = len(result.tunings)
    opening = f"The pairing {pairing_text(best.pairing)} controls best of the {count} tuned. " if count > 1 else ""
    stability, peak = _stability(best), f"{best.peak_sensitivity:.3g}"
    if best.cases:
        yield (
            f"{opening}In each of the {len(best.cases)} cases, the settings below are {stability}. "
            f"Their peak sensitivity is at most {peak}."
        )
    else:
        yield f"{opening}The settings below are {stability}. Their peak sensitivity is {peak}."
    yield _settings(result, best)
    yield _FORM
    if any(not loop.gain for loop in best.controllers):
        yield "A loop with integral action only has no Gain: its output moves at the Integral gain times its error."
    if best.cases:
        yield from _cases(best, best.cases)
    if result.lag:
        yield (
            f"Every element was given a lag and a delay of {result.lag:.3g}, for the valves and sensors. "
            "The settings depend on that, so give the real figure with --lag."
        )
    if count > 1:
        yield _ranking(result, best)
    others = " --pairing gives another pairing's settings." if count > 1 else ""
    yield f"Tuning is a local search, and is not proved: better settings may exist.{others}"


def _stability(tuning: Tuning) -> str:
    if tuning.stable_in_manual >= len(tuning.pairing):
        return "stable whichever loops are in manual"
    if tuning.stable_in_manual:
        return f"stable with any {counted(tuning.stable_in_manual, 'loop')} in manual"
    return "stable with all loops in automatic"


def _settings(result: Tunings, tuning: Tuning) -> Table:
    columns = ["Output", "Input", "Action", "Gain", "Reset time", "Integral gain", "Gain margin", "Phase margin"]
    rows = [[*names, loop.action, *_figures(loop)] for *names, loop in _loops(result, tuning)]
    return Table(f"Settings for {pairing_text(tuning.pairing)}", columns, rows)


def _loops(result: Tunings, tuning: Tuning) -> Iterator[tuple[str, str, TunedLoop]]:
    inputs = (result.plant.inputs[column] for column in tuning.pairing)
    return zip(result.plant.outputs, inputs, tuning.controllers, strict=True)


def _figures(loop: TunedLoop) -> list[Cell]:
    gains: list[Cell] = [_rounded(abs(loop.gain)), _rounded(loop.reset_time)] if loop.gain else [None, "integral only"]
    phase = round(loop.phase_margin) if math.isfinite(loop.phase_margin) else math.inf
    return [*gains, _rounded(abs(loop.integral_gain)), _rounded(loop.gain_margin), phase]


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def limiting(cases: Sequence[TunedCase], figure: str) -> list[str]:
    """The names of the cases in which `figure` is at its worst, or as good as that; the worst first."""
    ordered = sorted(cases, key=lambda case: -getattr(case, figure))
    return [case.name for case in ordered if getattr(case, figure) >= _AS_HIGH * getattr(ordered[0], figure)]


def worst_cases(cases: Sequence[TunedCase], most: int) -> list[int]:
    """The places of those with the highest costs and the highest peaks, taken in turn, in the cases' own order."""
    by_cost = sorted(range(len(cases)), key=lambda at: -cases[at].cost)
    by_peak = sorted(range(len(cases)), key=lambda at: -cases[at].peak_sensitivity)
    in_turn = dict.fromkeys(at for pair in zip(by_cost, by_peak, strict=True) for at in pair)
    return sorted(list(in_turn)[:most])


def _cases(tuning: Tuning, cases: Sequence[TunedCase]) -> Iterator[str | Table]:
    shown = [cases[at] for at in worst_cases(cases, _MOST_CASES)]
    rows: list[list[Cell]] = [[case.name, _rounded(case.cost), _rounded(case.peak_sensitivity)] for case in shown]
    which = "each case" if len(shown) == len(cases) else f"the {len(shown)} worst of the {len(cases)} cases"
    yield Table(
        f"The settings for {pairing_text(tuning.pairing)} in {which}", ["Case", "Cost", "Peak sensitivity"], rows
    )
    costliest, sharpest = (listed(limiting(cases, figure), most=4) for figure in ("cost", "peak_sensitivity"))
    yield (
        f"The cost is highest in the case {costliest}, and the peak sensitivity in {sharpest}. All other figures are "
        "the worst of any case. Nothing is claimed between the operating points."
    )


def _ranking(result: Tunings, best: Tuning) -> Table:
    rows: list[list[Cell]] = [
        [
            pairing_text(tuning.pairing),
            _rounded(tuning.cost),
            _rounded(tuning.cost / best.cost),
            _rounded(tuning.peak_sensitivity),
            "any" if tuning.stable_in_manual >= len(tuning.pairing) else str(tuning.stable_in_manual),
        ]
        for tuning in result.tunings
    ]
    columns = ["Pairing", "Cost", "Times the best", "Peak sensitivity", "Loops in manual"]
    return Table("The pairings, by the cost of their errors after steps in set points and loads", columns, rows)


def records(result: Tunings) -> Table:
    """A row for each loop of each pairing, with signed gains. Several cases add columns at the end."""
    of_loops = ["gain", "integral_gain", "reset_time", "action", "gain_margin", "phase_margin", "peak_alone"]
    of_pairings = ["cost", "peak_sensitivity", "stable_in_manual", "tolerates"]
    run: list[Cell] = [result.lag, False, result.stop_reason, " ".join(result.warnings)]
    columns = ["pairing", "output", "input", *of_loops, *of_pairings, "lag", "proved", "stop_reason", "warnings"]
    rows: list[list[Cell]] = [
        [
            pairing_text(tuning.pairing),
            output,
            input_,
            *(getattr(loop, name) for name in of_loops),
            *(getattr(tuning, name) for name in of_pairings),
            *run,
            *_case_cells(tuning),
        ]
        for tuning in result.tunings
        for output, input_, loop in _loops(result, tuning)
    ]
    of_cases = _case_columns(result)
    empty: list[Cell] = [*[None] * (len(columns) - len(run)), *run, *[None] * len(of_cases)]
    return Table("Settings", [*columns, *of_cases], rows or [empty])


def _case_columns(result: Tunings) -> list[str]:
    if len(result.plant.cases) == 1:
        return []
    each = (f"{figure} in {case.name}" for case in result.plant.cases for figure in ("cost", "peak_sensitivity"))
    return ["cost_limited_by", "peak_limited_by", *each]


def _case_cells(tuning: Tuning) -> list[Cell]:
    if tuning.cases is None:
        return []
    limits = (name_list(limiting(tuning.cases, figure)) for figure in ("cost", "peak_sensitivity"))
    return [*limits, *(figure for case in tuning.cases for figure in (case.cost, case.peak_sensitivity))]
