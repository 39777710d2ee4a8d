"""What a short search finds to change, where the recommendation is missing, fragile or in need of rules."""

from collections.abc import Iterator, Sequence

from looppair.analysis.gain_error.survival import USUAL_ERROR
from looppair.analysis.unstable.loops import StabilisingLoop
from looppair.base.words import counted, given_percent, listed
from looppair.output.document import Cell, Table, paragraph, without_empty_columns
from looppair.output.remedy_facts import first_points, held_sentence, names_at, uncontrolled
from looppair.output.report.parts import Fold, Part
from looppair.output.report.plain import Editor
from looppair.output.wording import margin_range
from looppair.plant.plant import Plant
from looppair.search.remedy.remedy import remedy
from looppair.search.remedy.result import Answer, Grouping, PartialControl, Remedy
from looppair.search.result import Result

_LEAST_SECONDS, _MOST_SECONDS = 0.5, 2.0
_MOST_LOOPS = 150
_PRINTED_ROWS = 16


def remedy_parts(solved: Result, seconds: float, editor: Editor) -> Iterator[Part]:
    plant = solved.plant
    needless = solved.recommended and solved.recommended.dcli and not solved.fragility
    if plant is None or needless or plant.stable != solved.stable or (solved.cases and not solved.stable):
        return
    editor.advise("What to change", "`looppair remedy` searches for longer, and gives more figures.")
    if len(plant.outputs) > _MOST_LOOPS:
        yield "This plant is too large for the report's short search for loops to join or to leave out."
        return
    seconds = round(min(max(seconds, _LEAST_SECONDS), _MOST_SECONDS), 1)
    found = remedy(plant, uncertainty=solved.options.uncertainty, time_limit=seconds)
    if found.stop_reason == "interrupted":
        raise KeyboardInterrupt
    if found.stabilising is not None:
        yield from _stabilising(plant, found.stabilising)
        return
    yield from _changes(found, editor)
    yield from _trade_off(found)
    if solved.options.restricts_pairs:
        yield "The constraints that were set on the pairing do not apply in this section."
    if found.stop_reason != "complete":
        yield f"This search was cut short after {seconds:g} s. A longer one may do better."


def _changes(found: Remedy, editor: Editor) -> Iterator[Part]:
    plant, groups, partial = found.plant, found.groups, found.partial
    errors = f" under gain errors of up to {given_percent(found.uncertainty)}" if found.uncertainty else ""
    basis = errors or " for the gains as given"
    if partial and not partial.left_out:
        yield f"With these single loops, the plant is sound{basis}, whichever are in manual. {_bears(partial)}"
        yield _single_loops(plant, partial)
        return
    if groups or partial:
        which = "either change" if groups and partial else "the change"
        yield f"With {which} below, the plant is sound{basis}, whichever controllers are in manual."
    if partial:
        leave = (
            f"Leave {counted(partial.left_out, 'output')} uncontrolled: {listed(uncontrolled(plant, partial.pairing))}."
        )
        yield paragraph(leave, held_sentence(plant, partial.pairing), _claims(partial, "Leaving out"))
        yield _single_loops(plant, partial)
    else:
        yield f"No way was found by leaving outputs out. {editor.plain(found.no_partial or '')}"
    if groups:
        yield from _groups(plant, groups)
    else:
        yield f"No way was found by joining loops. {editor.plain(found.no_groups or '')}"


def _claims(answer: Answer, doing: str) -> str:
    proof = f"{doing} fewer is proved not to be enough." if answer.proved else f"{doing} fewer may be enough."
    return f"{proof} {_bears(answer)}".strip()


def _bears(answer: Answer) -> str:
    if not (margin := margin_range(answer, answer.gain_margin_at_most)):
        return ""
    small = answer.gain_margin_at_most is not None and answer.gain_margin_at_most < USUAL_ERROR
    return f"The gain error that this bears is {margin}" + (", and few models are that good." if small else ".")


def _groups(plant: Plant, groups: Grouping) -> Iterator[Part]:
    used = [column for controller in groups.controllers for column in controller.inputs]
    joined = sum(len(controller.outputs) > 1 for controller in groups.controllers)
    yield paragraph(
        f"Join loops under {counted(joined, 'multivariable controller')}. Such a controller goes to manual as a whole.",
        held_sentence(plant, used),
        _claims(groups, "Joining"),
    )
    rows: list[list[Cell]] = [
        [
            ", ".join(names_at(plant.outputs, each.outputs)),
            ", ".join(names_at(plant.inputs, each.inputs)),
            action or "multivariable",
        ]
        for each, action in zip(groups.controllers, groups.actions, strict=True)
    ]
    yield _folded_if_long(Table("The controllers, with loops joined", ["Controls", "By moving", "Action"], rows))


def _single_loops(plant: Plant, partial: PartialControl) -> Part:
    rows: list[list[Cell]] = [
        [name, plant.inputs[column], action]
        for name, column, action in zip(plant.outputs, partial.pairing, partial.actions, strict=True)
        if column is not None
    ]
    title = "The loops that remain" if partial.left_out else "The loops"
    return _folded_if_long(Table(title, ["Controls", "By moving", "Action"], rows))


def _trade_off(found: Remedy) -> Iterator[Part]:
    plant, shown = found.plant, first_points(found)
    if len(shown) < 2:
        return
    rows: list[list[Cell]] = [
        [
            len(plant.outputs) - point.left_out,
            margin_range(point, point.gain_margin_at_most),
            point.proved,
            listed(uncontrolled(plant, point.pairing), 4),
        ]
        for point in shown
    ]
    yield "Fewer loops can bear more error. Each row is for the sturdiest loops found, which may not be those above."
    yield without_empty_columns(Table("", ["Loops", "Gain error", "Proved the most", "Uncontrolled"], rows))


def _stabilising(plant: Plant, loops: Sequence[StabilisingLoop]) -> Iterator[Part]:
    yield (
        "Stabilise the plant first, and then pair what is left. Each loop below moves an unstable pole with the least "
        "use of its input, in the model's units. These loops must stay in automatic."
    )
    rows: list[list[Cell]] = []
    for loop in loops:
        pole = f"{loop.pole.real:.3g}" + (f" \N{PLUS-MINUS SIGN} {abs(loop.pole.imag):.3g}j" if loop.pole.imag else "")
        if loop.output is None or loop.input is None:
            rows.append([pole, "no single loop was found", None])
        else:
            rows.append([pole, plant.outputs[loop.output], plant.inputs[loop.input]])
    yield Table("Stabilising loops", ["Pole", "Controls", "By moving"], rows)


def _folded_if_long(table: Table) -> Part:
    return table if len(table.rows) <= _PRINTED_ROWS else Fold(table.title, [Table("", table.columns, table.rows)])
