"""A Remedy in words and tables: what to build, and what is proved."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from looppair.analysis.arrays.block import BlockRelativeGain
from looppair.analysis.gain_error.survival import USUAL_ERROR
from looppair.base.words import LONGEST_PAIRING, counted, given_percent, listed, pairing_text
from looppair.output.document import Cell, Document, Table, cell_text, paragraph
from looppair.output.remarks import duplicates_avoided, without
from looppair.output.remedy_facts import ample_error, first_points, held_sentence, names_at, uncontrolled
from looppair.output.shell import with_names
from looppair.output.views import stabilising
from looppair.output.wording import ACTIONS, margin_range, margin_text
from looppair.plant.plant import Plant
from looppair.search.remedy.result import Answer, Grouping, PartialControl, Remedy, TradeOffPoint

_INTEGRITY = (
    "A plant has integrity if putting controllers in manual never reverses the steady-state gain of another. "
    "For single loops this is called DCLI, decentralised closed-loop integrity. Integrity is needed for stability "
    "with controllers in manual, but does not prove it: that also depends on the tuning."
)
_RELATIVE_GAIN = (
    "A controller's relative gain is its gain alone, divided by its gain with the others in automatic. It is best at 1."
)
_MULTIVARIABLE = (
    "A multivariable controller goes to manual as a whole. Its relative gain is the determinant of its block "
    "relative gain, a matrix that is best near the identity."
)
_STOPS = {
    "time_limit": "The search reached its time limit.",
    "interrupted": "The search was interrupted.",
    "too_large": "The search stopped early, as a proof was out of reach in this time.",
}
_TUNING = "Stability also depends on the tuning."
_JOINED, _LEFT_OUT = "With loops joined", "With outputs left out"
_USUAL_GAINS = 0.1, 10
_MOST_SHOWN = 4  # Loops of a group whose block relative gain is printed.
_MOST_LISTED = 6  # Names in a sentence, where the table has them all.
_MOST_NAMED = 16
_CLEARLY_MORE = 1.1


def document(result: Remedy) -> Document:
    title = f"Remedies for {result.plant.name}"
    if result.stabilising is not None:
        return stabilising.document(title, result, result.stabilising)
    remarks = _remarks(result)
    warnings = without(result.warnings, remarks)
    return Document(title, _screen(result), warnings, _details(result, remarks), _more(result), _next_step(result))


def _answers(result: Remedy) -> list[Answer]:
    return [answer for answer in (result.groups, result.partial) if answer]


def _needless(result: Remedy) -> bool:
    return result.partial is not None and not result.partial.left_out


def _joined(result: Remedy) -> Grouping | None:
    """The remedy by joining loops, unless single loops already control every output."""
    return None if _needless(result) else result.groups


def _remarks(result: Remedy) -> list[str]:
    if result.partial is None:
        return []
    rows, columns = zip(*_kept(result.partial), strict=True)
    return duplicates_avoided(result.plant, rows, columns)


def _screen(result: Remedy) -> Iterator[str | Table]:
    groups, partial = _joined(result), result.partial
    if partial and _needless(result):
        verdict = f"No remedy is needed{_conditions(result)}: any of these single loops may be in manual."
        yield paragraph(verdict, _bears(partial), _TUNING, held_sentence(result.plant, partial.pairing))
    else:
        yield _verdict(result)
        yield _joining(result.plant, groups) if groups else _without_groups(result)
        yield _leaving_out(result, partial) if partial else f"Leaving outputs out gives no answer. {result.no_partial}"
    if groups or partial:
        yield _loops(result.plant, groups, partial)
    if limits := paragraph(_interaction(groups, partial), _fragility(result), _sturdier(result), _stop(result)):
        yield limits


def _details(result: Remedy, remarks: Sequence[str]) -> Iterator[str | Table]:
    plant, groups, partial = result.plant, _joined(result), result.partial
    if not (answers := _answers(result)):
        return
    yield _relative_gains(plant, groups, partial)
    if len(plant.cases) > 1:
        yield f"The relative gains are those of the case {plant.cases[0].name}."
    if groups:
        yield from _block_relative_gains(plant, groups)
        yield _MULTIVARIABLE
    if partial:
        yield from _part_options(plant, partial)
    yield from _trade_off(result)
    yield from remarks
    among = "" if all(answer.least_interaction for answer in answers) else " that were found"
    yield (
        f"{_RELATIVE_GAIN} Of the equally small changes{among}, the one shown has its relative gains nearest to 1, "
        f"by the sum of the sizes of their logarithms. {ACTIONS}"
    )
    yield _INTEGRITY


def _next_step(result: Remedy) -> str:
    flag = f"--uncertainty {100 * USUAL_ERROR:g}%"
    if _is_fragile(result) and _usual_error_can_be_borne(result):
        return f"{flag} finds the least change that bears such an error."
    if result.stop_reason == "time_limit":
        return "A longer --time-limit may find a smaller change."
    if _needless(result):
        uncertainty = f" --uncertainty {100 * result.uncertainty:g}%" if result.uncertainty else ""
        return f"`looppair solve{uncertainty}` ranks the pairings."
    return ""


def _more(result: Remedy) -> str:
    if not _answers(result):
        return ""
    topics = ["the relative gains"]
    if _rival(result):
        topics.append("those other loops")
    if result.partial and _can_name_part(result.partial):
        topics.append("the options that hand the single loops to `solve`")
    return listed(topics)


def _verdict(result: Remedy) -> str:
    if not (answers := _answers(result)):
        return "No remedy was found."
    if result.groups_in_doubt:
        opening = "No way was found to control all the outputs at once"
    elif result.groups is None:
        opening = "Not all the outputs can be controlled at once"
    elif any(answer.at_least for answer in answers):
        opening = "However the outputs are paired with single inputs, some combination of loops in manual fails"
    else:
        opening = "No pairing of all outputs was found that is certain to survive every combination of loops in manual"
    which = "either change" if len(answers) > 1 else "the change"
    return f"{opening}{_conditions(result)}. With {which} below, any controllers may be in manual. {_TUNING}"


def _without_groups(result: Remedy) -> str:
    return f"Joining loops {'gives no answer' if result.groups_in_doubt else 'does not help'}. {result.no_groups}"


def _conditions(result: Remedy) -> str:
    cases = f" over the {len(result.plant.cases)} cases" if len(result.plant.cases) > 1 else ""
    return cases + (f" under gain errors of up to {given_percent(result.uncertainty)}" if result.uncertainty else "")


def _bears(answer: Answer) -> str:
    margin = margin_range(answer, answer.gain_margin_at_most)
    return f"The tolerated gain error, in all gains at once, is {margin}." if margin else ""


def _proof(answer: Answer, smaller_change: str) -> str:
    if answer.proved:
        return f"It is proved that {smaller_change} will not do."
    least = f", but not fewer than {answer.at_least}" if answer.at_least else ""
    return f"This is not proved the least: {smaller_change} may do{least}."


def _multivariable(groups: Grouping) -> list[BlockRelativeGain]:
    return [controller for controller in groups.controllers if len(controller.outputs) > 1]


def _kept(partial: PartialControl) -> list[tuple[int, int]]:
    return [(row, column) for row, column in enumerate(partial.pairing) if column is not None]


def _joining(plant: Plant, groups: Grouping) -> str:
    joined = _multivariable(groups)
    if len(joined) == 1:
        outputs, inputs = names_at(plant.outputs, joined[0].outputs), names_at(plant.inputs, joined[0].inputs)
        controller = f"one multivariable controller on {listed(inputs, _MOST_LISTED)}"
        what = f"control {listed(outputs, _MOST_LISTED)} together, by {controller}"
    else:
        sizes = sorted((len(group.outputs) for group in joined), reverse=True)
        of = listed(map(str, sizes)) if len(sizes) <= _MOST_LISTED else f"up to {sizes[0]}"
        what = f"use {len(joined)} multivariable controllers, for groups of {of} loops"
    used = (column for group in groups.controllers for column in group.inputs)
    return paragraph(
        f"Join loops: {what}. That takes {counted(groups.merges, 'merge')} of two controllers into one.",
        _proof(groups, "fewer merges"),
        _bears(groups),
        held_sentence(plant, used),
    )


def _leaving_out(result: Remedy, partial: PartialControl) -> str:
    plant = result.plant
    keeping = f", while keeping {listed(names_at(plant.outputs, result.required))}" if result.required else ""
    return paragraph(
        f"{'Or leave' if result.groups else 'Leave'} {counted(partial.left_out, 'output')} uncontrolled{keeping}:",
        f"{listed(uncontrolled(plant, partial.pairing), _MOST_LISTED)}.",
        held_sentence(plant, partial.pairing),
        _proof(partial, "leaving out fewer"),
        _bears(partial),
    )


def _loops(plant: Plant, groups: Grouping | None, partial: PartialControl | None) -> Table:
    """Each output's input and action. Two remedies stand side by side."""
    remedies = {}
    if groups:
        remedies[_JOINED] = _joined_loops(plant, groups)
    if partial:
        loops = zip(partial.pairing, partial.actions, strict=True)
        remedies[_LEFT_OUT] = [
            "uncontrolled" if column is None else f"{plant.inputs[column]} ({action})" for column, action in loops
        ]
    return _by_output(plant, "", "Input (action)", remedies)


def _joined_loops(plant: Plant, groups: Grouping) -> list[str]:
    cells, numbers = {}, count(1)
    for controller, action in zip(groups.controllers, groups.actions, strict=True):
        role = action or f"group {next(numbers)}"
        for row, column in zip(controller.outputs, controller.inputs, strict=True):
            cells[row] = f"{plant.inputs[column]} ({role})"
    return [cells[row] for row in range(len(plant.outputs))]


def _relative_gains(plant: Plant, groups: Grouping | None, partial: PartialControl | None) -> Table:
    remedies: dict[str, Sequence[Cell]] = {}
    if groups:
        gains = {row: controller.determinant for controller in groups.controllers for row in controller.outputs}
        remedies[_JOINED] = [gains[row] for row in range(len(plant.outputs))]
    if partial:
        remedies[_LEFT_OUT] = partial.relative_gains
    return _by_output(plant, "The relative gain of each output's controller", "Relative gain", remedies)


def _by_output(plant: Plant, title: str, heading: str, remedies: Mapping[str, Sequence[Cell]]) -> Table:
    """A column for each remedy. If there is only one, it gets the `heading`."""
    rows = zip(range(1, len(plant.outputs) + 1), plant.outputs, *remedies.values(), strict=True)
    return Table(title, ["No.", "Output", *(remedies if len(remedies) > 1 else [heading])], list(rows))


def _block_relative_gains(plant: Plant, groups: Grouping) -> Iterator[Table]:
    if len(joined := _multivariable(groups)) > _MOST_SHOWN:
        return
    for number, group in enumerate(joined, 1):
        if len(group.outputs) <= _MOST_SHOWN:
            names = names_at(plant.outputs, group.outputs)
            rows = [[name, *values] for name, values in zip(names, group.values.tolist(), strict=True)]
            yield Table(f"Block relative gain of group {number}", ["Output", *names], rows)


def _can_name_part(partial: PartialControl) -> bool:
    return partial.left_out > 0 and 1 < len(_kept(partial)) <= _MOST_NAMED


def _part_options(plant: Plant, partial: PartialControl) -> Iterator[str]:
    if _can_name_part(partial):
        rows, columns = zip(*_kept(partial), strict=True)
        outputs = with_names("--outputs ", names_at(plant.outputs, rows))
        inputs = with_names("--inputs ", names_at(plant.inputs, sorted(columns)))
        yield f"To study the single loops, give `solve` or any other command these options:\n{outputs} \\\n{inputs}"


def _interaction(groups: Grouping | None, partial: PartialControl | None) -> str:
    """A sentence for each remedy whose relative gains are far from 1."""
    remedies = {}
    if groups:
        remedies[_JOINED] = [controller.determinant for controller in groups.controllers]
    if partial:
        remedies[_LEFT_OUT] = [gain for gain in partial.relative_gains if gain is not None]
    sentences, (low, high) = [], _USUAL_GAINS
    for remedy_name, gains in remedies.items():
        if odd := dict.fromkeys(cell_text(gain) for gain in (min(gains), max(gains)) if not low <= gain <= high):
            subject = f"{remedy_name}, the" if len(remedies) > 1 else "The"
            sentences.append(f"{subject} controllers interact strongly: their relative gains reach {listed(odd)}.")
    return paragraph(*sentences)


def _falls_short(answer: Answer) -> bool:
    """Whether it certainly bears less gain error than a model usually has."""
    return (answer.gain_margin_at_most or 0) < USUAL_ERROR


def _is_fragile(result: Remedy) -> bool:
    """Whether every remedy falls short. A user who gave an uncertainty has said how good the model is."""
    answers = _answers(result)
    return result.uncertainty is None and bool(answers) and all(map(_falls_short, answers))


def _usual_error_can_be_borne(result: Remedy) -> bool:
    """Whether some structure bears the usual gain error. One loop alone does, unless several outputs are required."""
    return len(result.required) < 2 or any(point.gain_margin > USUAL_ERROR for point in result.tradeoff)


def _fragility(result: Remedy) -> str:
    groups, partial, usual = _joined(result), result.partial, given_percent(USUAL_ERROR)
    if _is_fragile(result):
        return f"This is fragile, as a model's gains are often off by {usual}."
    if result.uncertainty is None and groups and partial and _falls_short(groups) != _falls_short(partial):
        which = "Joining loops" if _falls_short(groups) else "Leaving outputs out"
        return f"{which} is fragile here, as a model's gains are often off by {usual}. Prefer the other change."
    return ""


def _rival(result: Remedy) -> TradeOffPoint | None:
    """Single loops that leave out as many outputs as the remedy does, and bear clearly more gain error."""
    if (partial := result.partial) is None:
        return None
    enough = _CLEARLY_MORE * (partial.gain_margin_at_most or 1)
    rivals = (point for point in result.tradeoff if point.left_out == partial.left_out and point.gain_margin > enough)
    return next(rivals, None)


def _sturdier(result: Remedy) -> str:
    if (rival := _rival(result)) is None:
        return ""
    return f"Other single loops control as many outputs, and bear {margin_text(rival)}."


def _stop(result: Remedy) -> str:
    if result.stop_reason != "complete":
        holds = "What is shown holds all the same." if _answers(result) else ""
        return paragraph(_STOPS[result.stop_reason], holds)
    if result.tradeoff_cut_short:
        return "The time limit cut short the search for loops that bear more gain error."
    if not all(answer.least_interaction for answer in _answers(result)):
        return "It is not proved that the loops shown are those that interact least."
    return ""


def _trade_off(result: Remedy) -> Iterator[str | Table]:
    plant, rival, first = result.plant, _rival(result), first_points(result)
    shown = [point for point in result.tradeoff if point in first or point is rival]
    if not shown or (len(shown) == 1 and shown[0].gain_margin > ample_error(result) and rival is None):
        return
    rows: list[list[Cell]] = [
        [
            point.left_out,
            margin_range(point, point.gain_margin_at_most),
            point.proved,
            pairing_text(point.pairing) if len(plant.outputs) <= LONGEST_PAIRING or point is rival else None,
            listed(uncontrolled(plant, point.pairing), _MOST_SHOWN),
        ]
        for point in shown
    ]
    columns = ["Left out", "Gain error", "Proved the most", "Pairing", "Uncontrolled"]
    kept = [at for at in range(len(columns)) if any(row[at] is not None for row in rows)]
    title = "Loops against error: the most gain error that single loops bear with integrity"
    yield Table(title, [columns[at] for at in kept], [[row[at] for at in kept] for row in rows])
    if not all(point.proved for point in shown):
        longer = "A longer --time-limit may find them." if result.tradeoff_cut_short else ""
        yield paragraph("Where it is not proved, other loops may bear more.", longer)


def records(result: Remedy) -> Table:
    """A row for each output of each remedy, and of each point of the trade-off. A group's inputs come in any order."""
    plant, groups, partial = result.plant, result.groups, result.partial
    if result.stabilising is not None:
        return stabilising.records(plant, result.stabilising)
    rows: list[list[Cell]] = []
    if groups:
        for number, (controller, action) in enumerate(zip(groups.controllers, groups.actions, strict=True), 1):
            for row, column in zip(controller.outputs, controller.inputs, strict=True):
                cells: list[Cell] = [plant.outputs[row], plant.inputs[column], controller.determinant, action]
                rows.append(["groups", number, *cells, *_claim_cells(groups), None])
    if partial:
        for row, used in enumerate(partial.pairing):
            cells = [plant.outputs[row], None if used is None else plant.inputs[used], partial.relative_gains[row]]
            rows.append(["partial", row + 1, *cells, partial.actions[row], *_claim_cells(partial), partial.left_out])
    for point in result.tradeoff:
        claims: list[Cell] = [point.proved, None, point.gain_margin, point.gain_margin_exact, point.left_out]
        for row, used in enumerate(point.pairing):
            names: list[Cell] = [plant.outputs[row], None if used is None else plant.inputs[used]]
            rows.append(["tradeoff", row + 1, *names, None, None, *claims])
    columns = ["remedy", "controller", "output", "input", "relative_gain", "action", "proved", "least_interaction"]
    return Table("Remedies", [*columns, "gain_margin", "gain_margin_exact", "left_out"], rows)


def _claim_cells(answer: Answer) -> list[Cell]:
    return [answer.proved, answer.least_interaction, answer.gain_margin, answer.gain_margin_exact]
