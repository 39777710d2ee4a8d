"""Tunings in words and tables: the best pairing's settings first, and then the ranking."""

from collections.abc import Iterator, Sequence

from looppair.analysis.closed_loop.result import TunedCase, TunedLoop, Tuning, Tunings
from looppair.base.words import counted, listed, name_list, pairing_text
from looppair.output.document import Cell, Document, Table, cell_text
from looppair.output.remarks import without
from looppair.output.wording import ACTIONS

_FORM = (
    "Each controller's output is Gain x (error + integral of the error / Reset time), in the model's units of signal "
    "and time. The integral gain is Gain / Reset time."
)
_MARGINS = (
    "The gain margin is a factor, and the phase margin is in degrees. Both hold with the other loops in automatic. "
    "The peak sensitivity is the most that feedback amplifies a disturbance: lower is more robust."
)
_MOST_CASES = 12
_AS_HIGH = 0.995
"""The best settings often leave several cases almost level, so one within this share of the worst counts as worst."""


def document(result: Tunings) -> Document:
    title = f"PI settings for {result.plant.name}"
    if (best := result.best) is None:
        return Document(title, ["No settings were found."], result.warnings, next_step=_next_step(result))
    return Document(
        title,
        _screen(result, best),
        without(result.warnings, result._remarks),
        _details(result, best),
        "the margins and the ranking" if len(result.tunings) > 1 else "the margins",
        _next_step(result),
        report=True,
    )


def _screen(result: Tunings, best: Tuning) -> Iterator[str | Table]:
    yield " ".join(_verdict(result, best))
    yield _settings(result, best)
    yield " ".join(_limits(result, best))


def _details(result: Tunings, best: Tuning) -> Iterator[str | Table]:
    yield f"{_FORM} {ACTIONS}"
    yield _margins(result, best)
    yield _MARGINS
    if best.cases:
        yield _cases(best, best.cases)
        yield "All other figures are the worst of any case."
    if len(result.tunings) > 1:
        yield _ranking(result, best)
    yield from result._remarks


def _next_step(result: Tunings) -> str:
    if result.stop_reason == "time_limit":
        return "A longer --time-limit tunes the remaining pairings."
    if result.best and result.lag and not result._lag_given:
        return "The settings depend on the lag, so give the real figure with --lag."
    if len(result.tunings) > 1:
        return f"--pairing {pairing_text(result.tunings[1].pairing)} gives the settings of the next best."
    return ""


def _verdict(result: Tunings, best: Tuning) -> Iterator[str]:
    if len(result.tunings) > 1:
        second = result.tunings[1]
        yield (
            f"The pairing {pairing_text(best.pairing)} controls best of the {len(result.tunings)} tuned. "
            f"The next best, {pairing_text(second.pairing)}, has {cell_text(second.cost / best.cost)} times its cost."
        )
    stability, peak = _stability(best), cell_text(best.peak_sensitivity)
    if best.cases:
        yield f"In each of the {len(best.cases)} cases, the settings below are {stability}."
        yield f"Their peak sensitivity is at most {peak}."
    else:
        yield f"The settings below are {stability}. Their peak sensitivity is {peak}."


def _limits(result: Tunings, best: Tuning) -> Iterator[str]:
    yield "The settings are in the model's units. They are not proved the best, as tuning is a local search."
    if any(not loop.gain for loop in best.controllers):
        yield "A loop with integral action only moves its input at a rate of its integral gain times its error."
    if best.cases:
        costliest, sharpest = (limiting(best.cases, figure) for figure in ("cost", "peak_sensitivity"))
        where = f"the {'case' if len(costliest) == 1 else 'cases'} {listed(costliest, most=4)}"
        yield f"The cost is highest in {where}, and the peak sensitivity in {listed(sharpest, most=4)}."
        yield "Nothing is claimed between the operating points."
    if result.lag:
        yield f"Every element was given a lag and a delay of {cell_text(result.lag)}, for the valves and sensors."
    if result._as_tolerant:
        tried = len(result.tunings) + len(result.untuned)
        yield f"Only {tried} were tried of {result._as_tolerant:,} pairings that tolerate as many loops in manual."
    if result.untuned:
        yield f"The run ended without settings for {counted(len(result.untuned), 'other pairing')}."


def _stability(tuning: Tuning) -> str:
    if tuning.stable_in_manual >= len(tuning.pairing):
        return "stable whichever loops are in manual"
    if tuning.stable_in_manual:
        return f"stable with any {counted(tuning.stable_in_manual, 'loop')} in manual"
    return "stable with all loops in automatic"


def _settings(result: Tunings, tuning: Tuning) -> Table:
    """The integral gain is shown only if some loop has nothing else."""
    columns = ["Output", "Input", "Action", "Gain", "Reset time"]
    rows: list[list[Cell]] = [
        [*names, loop.action, *([abs(loop.gain), loop.reset_time] if loop.gain else [None, "integral only"])]
        for *names, loop in _loops(result, tuning)
    ]
    if not all(loop.gain for loop in tuning.controllers):
        columns.append("Integral gain")
        for row, loop in zip(rows, tuning.controllers, strict=True):
            row.append(abs(loop.integral_gain))
    return Table("", columns, rows)


def _margins(result: Tunings, tuning: Tuning) -> Table:
    rows: list[list[Cell]] = [
        [output, abs(loop.integral_gain), loop.gain_margin, loop.phase_margin]
        for output, _, loop in _loops(result, tuning)
    ]
    columns = ["Output", "Integral gain", "Gain margin", "Phase margin"]
    return Table(f"Margins of the pairing {pairing_text(tuning.pairing)}", columns, rows)


def _loops(result: Tunings, tuning: Tuning) -> Iterator[tuple[str, str, TunedLoop]]:
    inputs = (result.plant.inputs[column] for column in tuning.pairing)
    return zip(result.plant.outputs, inputs, tuning.controllers, strict=True)


def limiting(cases: Sequence[TunedCase], figure: str) -> list[str]:
    """The names of the cases in which `figure` is highest, or almost as high. The highest comes first."""
    ordered = sorted(cases, key=lambda case: -getattr(case, figure))
    return [case.name for case in ordered if getattr(case, figure) >= _AS_HIGH * getattr(ordered[0], figure)]


def worst_cases(cases: Sequence[TunedCase], most: int) -> list[int]:
    """The sorted indices of up to `most` cases, picked alternately by highest cost and by highest peak."""
    by_cost = sorted(range(len(cases)), key=lambda at: -cases[at].cost)
    by_peak = sorted(range(len(cases)), key=lambda at: -cases[at].peak_sensitivity)
    in_turn = dict.fromkeys(at for pair in zip(by_cost, by_peak, strict=True) for at in pair)
    return sorted(list(in_turn)[:most])


def _cases(tuning: Tuning, cases: Sequence[TunedCase]) -> Table:
    shown = [cases[at] for at in worst_cases(cases, _MOST_CASES)]
    rows: list[list[Cell]] = [[case.name, case.cost, case.peak_sensitivity] for case in shown]
    which = "each case" if len(shown) == len(cases) else f"the {len(shown)} worst of the {len(cases)} cases"
    title = f"The settings for {pairing_text(tuning.pairing)} in {which}"
    return Table(title, ["Case", "Cost", "Peak sensitivity"], rows)


def _ranking(result: Tunings, best: Tuning) -> Table:
    rows: list[list[Cell]] = [
        [
            pairing_text(tuning.pairing),
            tuning.cost,
            tuning.cost / best.cost,
            tuning.peak_sensitivity,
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
