"""Sets of outputs in words and tables."""

import shlex
from collections.abc import Iterable

from looppair.base.words import counted, listed, name_list
from looppair.output.document import Cell, Document, Table
from looppair.selection.result import OutputSelection

_LONGEST_LISTED = 9
_COMMAND_WIDTH = 76
_STOPS = {"time_limit": "reached its time limit", "interrupted": "was interrupted"}


def document(result: OutputSelection) -> Document:
    outputs, inputs = result.plant.gain.shape
    parts = _ranking(result) if result.selections else _diagnosis(result)
    deaf = [row for row in range(outputs) if not result.plant.gain[row].any()]
    if deaf:
        parts.append(f"No input moves {listed(_names(result, deaf))}.")
    title = f"{result.plant.name}: {inputs} of {counted(outputs, 'output')} to control"
    return Document(title, [*parts, _row_sums(result)], result.warnings)


def records(result: OutputSelection) -> Table:
    verdict: list[Cell] = [result.status, result.stop_reason]
    rows: list[list[Cell]] = [
        [rank, name_list(_names(result, outputs)), value, *verdict]
        for rank, (outputs, value) in enumerate(result.selections, 1)
    ]
    columns = ["rank", "outputs", "min_singular_value", "status", "stop_reason"]
    return Table("Output sets", columns, rows or [[None, None, None, *verdict]])


def _ranking(result: OutputSelection) -> list[str | Table]:
    outputs, value = result.selections[0]
    rows: list[list[Cell]] = [
        [rank, entry.min_singular_value, _described(result, entry.outputs)]
        for rank, entry in enumerate(result.selections, 1)
    ]
    title = "Output sets" if result.status == "optimal" else "Output sets found (not proved best)"
    return [
        f"Control {listed(_names(result, outputs))}: the smallest singular value is {value:.4g}. " + _proof(result),
        Table(title, ["Rank", "Smallest singular value", "Outputs"], rows),
        "To pair the first set, repeat the plant and its options:\n"
        + _command("looppair solve PLANT --outputs ", _names(result, outputs)),
    ]


def _proof(result: OutputSelection) -> str:
    scope = f" that holds {listed(_names(result, result.required))}" if result.required else ""
    if result.status != "optimal":
        return (
            f"This is not proved best: the search {_STOPS[result.stop_reason]} after {result.seconds:.1f} s. "
            f"No set exceeds {result.upper_bound:.4g}."
        )
    if len(result.selections) < result.top:
        return f"Proved: there is no other nonsingular set{scope} than those listed."
    return f"Proved: no other set{scope} beats those listed."


def _diagnosis(result: OutputSelection) -> list[str | Table]:
    if result.status == "unknown":
        return [f"The search {_STOPS[result.stop_reason]} before it found a nonsingular set."]
    if result.rank == 0:
        return ["Every set is singular: the steady-state gain is zero."]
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
    kept = [name for column, name in enumerate(names) if column not in result.redundant_inputs]
    return [
        f"Every set is singular: the gain has rank {result.rank}, so its {len(names)} inputs can hold only "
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
        return "those marked below"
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
