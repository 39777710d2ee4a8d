"""Sets of outputs in words and tables."""

import shlex
from collections.abc import Iterable

from looppair.base.budget import status_of
from looppair.base.words import counted, listed, name_list
from looppair.output.document import Cell, Document, Table
from looppair.selection.result import Economics, MeasurementSet, OutputSelection, OutputSet

_LONGEST_LISTED = 9
_COMMAND_WIDTH = 76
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
    parts = _ranking(result) if result.selections else _diagnosis(result)
    if (economics := result.economics) is None:
        deaf = [row for row, gains in enumerate(result.plant.gain) if not gains.any()]
        if deaf:
            parts.append(f"No input moves {listed(_names(result, deaf))}.")
        parts.append(_row_sums(result))
    elif result.by == "max-gain":
        parts.append(_spans(result, economics))
    elif economics.sweep and not result.redundant_inputs:
        parts.append(_sweep(result, economics))
    return Document(title(result), parts, result.warnings)


def title(result: OutputSelection) -> str:
    outputs = len(result.economics.candidates if result.economics else result.plant.outputs)
    use = "combine" if _combines(result) else "control"
    return f"{result.plant.name}: {result.measurements} of {counted(outputs, 'output')} to {use}"


def figures(result: OutputSelection) -> list[str]:
    """The attributes that a set has under this criterion, the one ranked by first."""
    indirect = result.economics is not None and bool(result.economics.primary)
    return _FIGURES[result.by] + ["drift", "noise_drift"] * indirect


def _ranked(result: OutputSelection) -> list[tuple[int, OutputSet | MeasurementSet]]:
    return list(enumerate(result.selections, 1))


def records(result: OutputSelection) -> Table:
    """The ranking, and then without ranks the other sizes of a sweep."""
    shown = figures(result)

    def row(rank: int | None, size: int, entry: OutputSet | MeasurementSet | None, status: str) -> list[Cell]:
        names = None if entry is None else name_list(_names(result, entry.outputs))
        values = [getattr(entry, figure, None) for figure in shown]
        return [rank, names, *values, *[size] * (result.economics is not None), status, result.stop_reason]

    rows = [row(rank, result.measurements, entry, result.status) for rank, entry in _ranked(result)]
    rows = rows or [row(None, result.measurements, None, result.status)]
    for size, best, proved in result.economics.sweep if result.economics else ():
        if size != result.measurements:
            rows.append(row(None, size, best, status_of(found=best is not None, proved=proved)))
    columns = ["rank", "outputs", *shown, *["measurements"] * (result.economics is not None), "status", "stop_reason"]
    return Table("Output sets", columns, rows)


def _combines(result: OutputSelection) -> bool:
    return result.economics is not None and result.measurements > len(result.economics.manipulated)


def _ranking(result: OutputSelection) -> list[str | Table]:
    best, shown = result.selections[0], figures(result)
    rows: list[list[Cell]] = [
        [rank, *(getattr(entry, figure) for figure in shown), _described(result, entry.outputs)]
        for rank, entry in _ranked(result)
    ]
    heading = "Output sets" if result.status == "optimal" else "Output sets found (not proved best)"
    parts: list[str | Table] = [
        f"{_choice(result)}: the {HEADINGS[shown[0]].lower()} is {getattr(best, shown[0]):.4g}. {_proof(result)}",
        Table(heading, ["Rank", *(HEADINGS[figure] for figure in shown), "Outputs"], rows),
    ]
    if result.economics is not None and isinstance(best, MeasurementSet):
        parts.append(" ".join(_meaning(result, result.economics, best)))
        if _combines(result):
            return [*parts, _combination(result, result.economics, best)]
    command = _command("looppair solve PLANT --outputs ", _names(result, best.outputs))
    if result.economics is not None and len(result.economics.manipulated) < len(result.plant.inputs):
        command += " \\\n" + _command("--inputs ", [result.plant.inputs[at] for at in result.economics.manipulated])
    return [*parts, f"To pair the first set, repeat the plant and its options:\n{command}"]


def _choice(result: OutputSelection) -> str:
    names = listed(_names(result, result.selections[0].outputs))
    if not _combines(result):
        return f"Control {names}"
    return f"Combine {names}" + " by the null-space method" * result.null_space


def _proof(result: OutputSelection) -> str:
    scope = f" that holds {listed(_names(result, result.required))}" if result.required else ""
    if result.status != "optimal":
        bound = "" if result.upper_bound is None else f" No set exceeds {result.upper_bound:.4g}."
        if result.stop_reason == "complete":
            return "This is not proved best: rounding may have decided it."
        return f"This is not proved best: the search {_STOPS[result.stop_reason]} after {result.seconds:.1f} s.{bound}"
    if len(result.selections) < result.top:
        return f"Proved: there is no other nonsingular set{scope} than those listed."
    return f"Proved: no other set{scope} beats those listed{' by this rule' * (result.by == 'max-gain')}."


def _meaning(result: OutputSelection, economics: Economics, best: MeasurementSet) -> Iterable[str]:
    if economics.primary:
        yield (
            f"The cost is the sum of the squares of {listed(_names(result, economics.primary))}. Their drift is the "
            f"most that {listed(economics.disturbances)} can move them, {economics.open_loop_drift:.4g} without "
            "control; their noise drift is the most that the measurements' errors can."
        )
    yield "A loss is the cost added by holding set points instead of re-optimising."
    if best.min_singular_value:
        yield (
            f"The maximum gain rule estimates the first set's at {0.5 / best.min_singular_value**2:.4g}, and can miss "
            "the best set. The losses listed are exact; --by loss ranks by them."
        )
    elif result.measurements < len(economics.candidates):
        yield (
            f"The best combination of all {len(economics.candidates)} outputs would lose {economics.loss_with_all:.4g}"
            + ("." if economics.sweep else "; --sweep shows what each further one gains.")
        )


def _combination(result: OutputSelection, economics: Economics, best: MeasurementSet) -> Table:
    columns = ["Output", *(f"For {result.plant.inputs[at]}" for at in economics.manipulated)]
    weights = zip(_names(result, best.outputs), *best.combination, strict=True)
    return Table("Weights of the first set (each input holds one sum)", columns, list(weights))


def _sweep(result: OutputSelection, economics: Economics) -> Table:
    shown = figures(result)[:2]
    rows: list[list[Cell]] = [
        [
            size,
            *(getattr(best, figure, None) for figure in shown),
            proved,
            ", ".join(_names(result, best.outputs)) if best else "all are singular" if proved else "none found",
        ]
        for size, best, proved in economics.sweep
    ]
    columns = ["Measurements", *(HEADINGS[figure] for figure in shown), "Proved", "Outputs"]
    return Table("The best set of each size", columns, rows)


def _spans(result: OutputSelection, economics: Economics) -> Table:
    single = len(economics.manipulated) == 1
    rows: list[list[Cell]] = []
    for row, moves, error, span in zip(
        economics.candidates, economics.optimal_moves, economics.errors, economics.spans, strict=True
    ):
        scaled = abs(float(result.plant.gain[row, economics.manipulated[0]])) / span
        rows.append([result.plant.outputs[row], sum(map(abs, moves)), error, span, *[scaled] * single])
    return Table("Spans", ["Output", "Optimal move", "Error", "Span", *["Gain / span"] * single], rows)


def _diagnosis(result: OutputSelection) -> list[str | Table]:
    if result.status == "unknown" and result.stop_reason == "complete":
        return ["No set was found: once weighed by the cost, each is singular within rounding."]
    if result.status == "unknown":
        return [f"The search {_STOPS[result.stop_reason]} before it found a nonsingular set."]
    if result.rank == 0:
        return [
            "Every set is singular: the steady-state gain is zero"
            + " for all candidates" * bool(result.economics)
            + "."
        ]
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
        f"{counted(result.rank, 'output')}. The inputs that do not act independently, or not at all: "
        f"{listed((names[column] for column in result.dependent_inputs), most=30)}.",
        f"Leave out {listed(names[column] for column in result.redundant_inputs)}, and select again:\n"
        + _command("looppair select PLANT --inputs ", kept),
    ]


def _described(result: OutputSelection, outputs: tuple[int, ...]) -> str:
    """A long set is told by how it differs from the best."""
    best = result.selections[0].outputs
    if len(outputs) <= _LONGEST_LISTED:
        return ", ".join(_names(result, outputs))
    if outputs == best:
        return "those marked below" if result.economics is None else "those below"
    added, dropped = (sorted(set(one) - set(other)) for one, other in ((outputs, best), (best, outputs)))
    return f"{listed(_names(result, added))} in place of {listed(_names(result, dropped))}"


def _row_sums(result: OutputSelection) -> Table:
    best = set(result.selections[0].outputs) if result.selections else None
    rows: list[list[Cell]] = [
        [name, row + 1, total, *([] if best is None else [row in best])]
        for row, (name, total) in enumerate(zip(result.plant.outputs, result.rga_row_sums, strict=True))
    ]
    columns = ["Output", "Number", "Row sum", *([] if best is None else ["In first set"])]
    return Table("Row sums of the non-square RGA (near 0: the inputs have little hold on it)", columns, rows)


def _names(result: OutputSelection, outputs: Iterable[int]) -> list[str]:
    return [result.plant.outputs[row] for row in outputs]


def _command(start: str, names: list[str]) -> str:
    """A command that ends in a list of names, continued over lines that no terminal will break."""
    lines = [start]
    for name in names:
        word = shlex.quote(name_list([name]))
        if len(lines[-1]) + len(word) > _COMMAND_WIDTH:
            lines.append("")
        lines[-1] += f"{word},"
    return "\\\n".join(lines).removesuffix(",")
