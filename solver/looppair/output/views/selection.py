"""Sets of outputs in words and tables."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import ROUND_CEILING, Context

from looppair.base.budget import status_of
from looppair.base.words import counted, listed, name_list
from looppair.output.document import Cell, Document, Table, cell_text
from looppair.output.remarks import duplicates_avoided, without
from looppair.output.shell import with_names
from looppair.selection.result import UNITS_GIVEN, Economics, MeasurementSet, OutputSelection, OutputSet, SweepPoint

_LONGEST_SET = 50  # Characters.
_MOST_SIZES = 5  # Of a sweep, on the screen.
_CLEARLY_LESS = 0.9
_LOSSES = (
    "A loss is the cost that is added by holding set points instead of re-optimising. The two losses assume different "
    "disturbances, so compare each only with its own kind. The worst-case loss lets all the disturbances and errors "
    "share one budget: scaled by their sizes, their squares sum to at most 1. The average loss lets each of them vary "
    "at once, with its size as its standard deviation. Together they are then larger, which is why the average loss "
    "is never below the worst-case one."
)
_STOPS = {"time_limit": "reached its time limit", "interrupted": "was interrupted"}

HEADINGS = {
    "min_singular_value": "Smallest singular value",
    "loss": "Worst-case loss",
    "average_loss": "Average loss",
    "drift": "Drift",
    "noise_drift": "Noise drift",
}
_FIGURES = {
    "singular-value": ["min_singular_value"],
    "loss": ["loss", "average_loss"],
    "average-loss": ["average_loss", "loss"],
    "max-gain": ["min_singular_value", "loss", "average_loss"],
}


def document(result: OutputSelection) -> Document:
    remarks = _remarks(result)
    screen = _ranking(result) if result.selections else _diagnosis(result)
    details = list(_details(result, remarks))
    more = "the row sums of the RGA" if result.economics is None else "the other figures, and what they mean"
    warnings = without(result.warnings, remarks)
    return Document(title(result), screen, warnings, details, more if details else "", _next_step(result))


def _remarks(result: OutputSelection) -> list[str]:
    if result.economics is not None:
        return []
    remarks = []
    if result.best:
        remarks += duplicates_avoided(result.plant, result.best.outputs, range(len(result.plant.inputs)))
    if result.output_spans and result.input_spans:
        remarks.append(UNITS_GIVEN)
    return remarks


def _details(result: OutputSelection, remarks: list[str]) -> Iterator[str | Table]:
    if (economics := result.economics) is None:
        if deaf := [row for row, gains in enumerate(result.plant.gain) if not gains.any()]:
            yield f"No input moves {listed(_names(result, deaf))}."
        yield _row_sums(result)
        yield "The inputs have little hold on an output whose row sum is near 0."
        yield from remarks
        return
    if isinstance(result.best, MeasurementSet):
        yield _sets(result, "The same sets, with both losses", ["loss", "average_loss"])
        yield _LOSSES
        yield from _meaning(result, economics, result.best)
    if result.by == "max-gain":
        yield _spans(result, economics)
    elif economics.sweep and not result.redundant_inputs:
        yield _sweep(result, economics.sweep, "The best set of each size", figures(result)[:2])


def _next_step(result: OutputSelection) -> str:
    if result.stop_reason == "time_limit":
        return "A longer --time-limit searches further."
    if (economics := result.economics) is None or result.best is None:
        return ""
    if result.by == "max-gain":
        return "--by loss ranks the sets by their exact loss." if all(economics.errors) else ""
    least, loss = economics.loss_with_all, getattr(result.best, figures(result)[0])
    if (
        least is None
        or least > _CLEARLY_LESS * loss
        or economics.sweep
        or result.measurements == len(economics.candidates)
    ):
        return ""
    return f"--measurements {result.measurements + 1} combines one more output, which may lose less."


def title(result: OutputSelection) -> str:
    outputs = len(result.economics.candidates if result.economics else result.plant.outputs)
    use = "combine" if _combines(result) else "control"
    return f"{result.plant.name}: {result.measurements} of {counted(outputs, 'output')} to {use}"


def figures(result: OutputSelection) -> list[str]:
    """The figures that a set has under this criterion. The first is the one that ranks the sets."""
    return [*_FIGURES[result.by], *_drifts(result)]


def _drifts(result: OutputSelection) -> list[str]:
    return ["drift", "noise_drift"] if result.economics and result.economics.primary else []


def _ranked(result: OutputSelection) -> list[tuple[int, OutputSet | MeasurementSet]]:
    return list(enumerate(result.selections, 1))


def records(result: OutputSelection) -> Table:
    """The ranked sets come first. The other sizes of a sweep follow, without ranks."""
    shown = figures(result)

    def row(rank: int | None, size: int, entry: OutputSet | MeasurementSet | None, status: str) -> list[Cell]:
        names = None if entry is None else name_list(_names(result, entry.outputs))
        values = [getattr(entry, figure, None) for figure in shown]
        return [rank, names, *values, *([size] if result.economics else []), status, result.stop_reason]

    rows = [row(rank, result.measurements, entry, result.status) for rank, entry in _ranked(result)]
    rows = rows or [row(None, result.measurements, None, result.status)]
    for size, best, proved in result.economics.sweep if result.economics else ():
        if size != result.measurements:
            rows.append(row(None, size, best, status_of(found=best is not None, proved=proved)))
    columns = ["rank", "outputs", *shown, *(["measurements"] if result.economics else []), "status", "stop_reason"]
    return Table("Output sets", columns, rows)


def _combines(result: OutputSelection) -> bool:
    return result.economics is not None and result.measurements > len(result.economics.manipulated)


def _ranking(result: OutputSelection) -> Iterator[str | Table]:
    best, economics, ranked_by = result.selections[0], result.economics, figures(result)[0]
    value = cell_text(getattr(best, ranked_by))
    yield " ".join(
        [f"{_choice(result)}: the {HEADINGS[ranked_by].lower()} is {value}.", _proof(result), *_limits(result)]
    )
    exact_loss = ["loss"] if result.by == "max-gain" else []
    yield _sets(result, "", [ranked_by, *exact_loss, *_drifts(result)])
    if economics and economics.sweep:
        yield from _short_sweep(result, economics.sweep)
    if economics and isinstance(best, MeasurementSet) and _combines(result):
        yield _combination(result, economics, best)
    elif len(best.outputs) > 1:
        command = with_names("looppair solve PLANT --outputs ", _names(result, best.outputs))
        if economics and len(economics.manipulated) < len(result.plant.inputs):
            command += " \\\n" + with_names("--inputs ", [result.plant.inputs[at] for at in economics.manipulated])
        yield f"To pair the first set, repeat the plant and its options:\n{command}"


def _sets(result: OutputSelection, heading: str, shown: list[str]) -> Table:
    rows: list[list[Cell]] = [
        [rank, *(getattr(entry, figure) for figure in shown), _described(result, entry.outputs)]
        for rank, entry in _ranked(result)
    ]
    return Table(heading, ["Rank", *(HEADINGS[figure] for figure in shown), "Outputs"], rows)


def _choice(result: OutputSelection) -> str:
    names = listed(_names(result, result.selections[0].outputs))
    if not _combines(result):
        return f"Control {names}"
    return f"Combine {names} by the null-space method" if result.null_space else f"Combine {names}"


def _proof(result: OutputSelection) -> str:
    scope = f" that holds {listed(_names(result, result.required))}" if result.required else ""
    if result.status != "optimal":
        if result.stop_reason == "complete":
            return "This set is not proved the best: rounding may have decided it."
        bound = "" if result.upper_bound is None else f" No set exceeds {_rounded_up(result.upper_bound)}."
        stop = f"the search {_STOPS[result.stop_reason]} after {result.seconds:.1f} s"
        return f"This set is not proved the best: {stop}.{bound}"
    if len(result.selections) < result.top:
        return f"It is proved that the list has every nonsingular set{scope}."
    rule = " by the maximum gain rule" if result.by == "max-gain" else ""
    return f"It is proved that no other set{scope} beats those listed{rule}."


def _rounded_up(bound: float) -> str:
    """To three digits, so that an upper bound stays one."""
    return cell_text(float(Context(prec=3, rounding=ROUND_CEILING).create_decimal(repr(float(bound)))))


def _limits(result: OutputSelection) -> Iterator[str]:
    if (economics := result.economics) is None:
        return
    if result.by == "max-gain":
        yield "That rule can miss the set of least loss."
    elif result.measurements < len(economics.candidates):
        everything = f"all {len(economics.candidates)} outputs"
        yield f"The best combination of {everything} would lose {cell_text(economics.loss_with_all)}."
    if economics.primary:
        yield f"Without control, the drift is {cell_text(economics.open_loop_drift)}."


def _meaning(result: OutputSelection, economics: Economics, best: MeasurementSet) -> Iterator[str]:
    if economics.primary:
        yield (
            f"The cost is the sum of the squares of {listed(_names(result, economics.primary))}. Their drift is the "
            f"most that {listed(economics.disturbances)} can move them. Their noise drift is the most that the "
            "measurements' errors can move them."
        )
    if best.min_singular_value:
        estimate = cell_text(0.5 / best.min_singular_value**2)
        yield f"The maximum gain rule estimates the first set's loss at {estimate}. The losses listed are exact."


def _combination(result: OutputSelection, economics: Economics, best: MeasurementSet) -> Table:
    columns = ["Output", *(f"For {result.plant.inputs[at]}" for at in economics.manipulated)]
    weights = zip(_names(result, best.outputs), *best.combination, strict=True)
    return Table(
        "Weights of the first set: each input holds one weighted sum of the outputs constant", columns, list(weights)
    )


def _short_sweep(result: OutputSelection, sweep: Sequence[SweepPoint]) -> Iterator[str | Table]:
    first = sweep[:_MOST_SIZES]
    which = "each size" if len(first) == len(sweep) else f"the {len(first)} smallest sizes, out of {len(sweep)}"
    yield _sweep(result, first, f"The best set of {which}", figures(result)[:1])
    if unproved := [str(point.measurements) for point in sweep[_MOST_SIZES:] if not point.proved]:
        yield f"Of the larger sets, those of {listed(unproved, most=6)} measurements are not proved the best."


def _sweep(result: OutputSelection, sweep: Sequence[SweepPoint], heading: str, shown: list[str]) -> Table:
    rows: list[list[Cell]] = [
        [
            size,
            *(getattr(best, figure, None) for figure in shown),
            proved,
            ", ".join(_names(result, best.outputs)) if best else "all are singular" if proved else "none found",
        ]
        for size, best, proved in sweep
    ]
    return Table(heading, ["Measurements", *(HEADINGS[figure] for figure in shown), "Proved best", "Outputs"], rows)


def _spans(result: OutputSelection, economics: Economics) -> Table:
    columns = ["Output", "Optimal move", "Error", "Span"]
    spans = zip(economics.candidates, economics.optimal_moves, economics.errors, economics.spans, strict=True)
    rows: list[list[Cell]] = [
        [result.plant.outputs[row], sum(map(abs, moves)), error, span] for row, moves, error, span in spans
    ]
    if len(economics.manipulated) == 1:
        columns.append("Gain / span")
        for cells, row, span in zip(rows, economics.candidates, economics.spans, strict=True):
            cells.append(abs(float(result.plant.gain[row, economics.manipulated[0]])) / span)
    return Table("Spans", columns, rows)


def _diagnosis(result: OutputSelection) -> list[str | Table]:
    if result.status == "unknown" and result.stop_reason == "complete":
        return ["No set was found: once weighed by the cost, each is singular within rounding."]
    if result.status == "unknown":
        return [f"The search {_STOPS[result.stop_reason]} before it found a nonsingular set."]
    if result.rank == 0:
        where = " for all candidates" if result.economics else ""
        return [f"Every set is singular: the steady-state gain is zero{where}."]
    if result.redundant_inputs:
        return _rank_diagnosis(result)
    if result.required:
        return [
            f"Every set that holds {listed(_names(result, result.required))} is singular within rounding: "
            "these outputs cannot be set independently. Require fewer, or check their spans."
        ]
    return [
        "Every set is singular within rounding, though only because the units differ so widely. "
        "Give --output-spans and --input-spans."
    ]


def _rank_diagnosis(result: OutputSelection) -> list[str | Table]:
    names = result.plant.inputs
    inputs = len(result.economics.manipulated if result.economics else names)
    kept = [name for column, name in enumerate(names) if column not in result.redundant_inputs]
    return [
        f"Every set is singular: the gain has rank {result.rank}, so its {inputs} inputs can hold only "
        f"{counted(result.rank, 'output')}. These inputs do not act independently, or do not act at all: "
        f"{listed((names[column] for column in result.dependent_inputs), most=30)}.",
        f"Leave out {listed(names[column] for column in result.redundant_inputs)}, and select again:\n"
        + with_names("looppair select PLANT --inputs ", kept),
    ]


def _described(result: OutputSelection, outputs: tuple[int, ...]) -> str:
    """If the best set is too long for one line, each other set is told by how it differs from that one."""
    best, names = result.selections[0].outputs, ", ".join(_names(result, outputs))
    if len(", ".join(_names(result, best))) <= _LONGEST_SET:
        return names
    if outputs == best:
        return "the set named above"
    added, dropped = (sorted(set(one) - set(other)) for one, other in ((outputs, best), (best, outputs)))
    return f"{listed(_names(result, added))} in place of {listed(_names(result, dropped))}"


def _row_sums(result: OutputSelection) -> Table:
    best = set(result.selections[0].outputs) if result.selections else None
    rows: list[list[Cell]] = [
        [name, row + 1, total, *([] if best is None else [row in best])]
        for row, (name, total) in enumerate(zip(result.plant.outputs, result.rga_row_sums, strict=True))
    ]
    columns = ["Output", "Number", "Row sum", *([] if best is None else ["In first set"])]
    return Table("Row sums of the non-square RGA", columns, rows)


def _names(result: OutputSelection, outputs: Iterable[int]) -> list[str]:
    return [result.plant.outputs[row] for row in outputs]
