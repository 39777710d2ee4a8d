"""A Remedy in words and tables: what to build, and what is proved."""

import shlex
from collections.abc import Iterable, Iterator, Sequence

from looppair.analysis.gain_error.survival import USUAL_ERROR
from looppair.analysis.unstable.loops import StabilisingLoop
from looppair.base.words import LONGEST_PAIRING, counted, given_percent, listed, name_list, pairing_text
from looppair.output.document import Cell, Document, Table
from looppair.output.wording import ACTIONS, margin_range
from looppair.plant.plant import Plant
from looppair.search.remedy.result import Answer, Grouping, PartialControl, Remedy

_INTEGRITY = (
    "Integrity means that no combination of controllers in manual reverses the steady-state gain of another. "
    "For single loops it is called DCLI, decentralised closed-loop integrity. It is needed for stability in all "
    "those combinations, but does not prove it: that also depends on the tuning."
)
_RELATIVE_GAIN = "A relative gain is a controller's gain alone over its gain with the others in automatic: 1 is best."
_STOPS = {
    "time_limit": "The search reached its time limit.",
    "interrupted": "The search was interrupted.",
    "too_large": "The search stopped early, as a proof was out of reach in this time.",
}
_USUAL_GAINS = 0.1, 10
_MOST_SHOWN = 4  # Loops of a group whose block relative gain is printed.
_MOST_NAMED = 16
_MOST_POINTS = 6
_AMPLE_ERROR = 0.4
_CLEARLY_MORE = 1.1


def document(result: Remedy) -> Document:
    parts = _remedies(result) if result.stabilising is None else _stabilising(result.plant, result.stabilising)
    return Document(f"Remedies for {result.plant.name}", parts, result.warnings)


def _remedies(result: Remedy) -> Iterator[str | Table]:
    plant, groups, partial = result.plant, result.groups, result.partial
    if partial and not partial.left_out:
        yield (
            f"No remedy is needed{_conditions(result)}: any of these single loops may be in manual.{_bears(partial)} "
            "`looppair solve` ranks pairings."
        )
        yield from _loops(plant, partial, "Loops")
    else:
        yield _verdict(result)
        yield from _groups(plant, groups) if groups else [_without_groups(result)]
        yield from (
            _partial(result, partial) if partial else [f"Leaving outputs out gives no answer. {result.no_partial}"]
        )
    answers = [answer for answer in (groups, partial) if answer]
    if answers and len(plant.cases) > 1:
        yield f"The relative gains are those of the case {plant.cases[0].name}."
    yield from _trade_off(result)
    if result.uncertainty is None and any((answer.gain_margin_at_most or 0) < USUAL_ERROR for answer in answers):
        flag = f"--uncertainty {100 * USUAL_ERROR:g}%"
        yield f"Few models are as good as that tolerated gain error needs. {flag} asks for loops that bear more."
    if result.stop_reason != "complete":
        yield _STOPS[result.stop_reason] + " What is shown has integrity all the same." * bool(answers)
    if answers:
        among = "" if all(answer.least_interaction for answer in answers) else ", of those found,"
        yield (
            f"{_RELATIVE_GAIN} Among equally small changes{among} the choice has its relative gains nearest to 1, by "
            f"the sum of |ln|. {ACTIONS}"
        )
        yield _INTEGRITY


def _verdict(result: Remedy) -> str:
    answers = [answer for answer in (result.groups, result.partial) if answer]
    if not answers:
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
    outcome = f"With {which} below, the plant has integrity: any controllers may be in manual."
    return f"{opening}{_conditions(result)}. {outcome}"


def _without_groups(result: Remedy) -> str:
    return f"Joining loops {'gives no answer' if result.groups_in_doubt else 'does not help'}. {result.no_groups}"


def _conditions(result: Remedy) -> str:
    cases = f" over the {len(result.plant.cases)} cases" if len(result.plant.cases) > 1 else ""
    return cases + (f" under gain errors of up to {given_percent(result.uncertainty)}" if result.uncertainty else "")


def _bears(answer: Answer) -> str:
    margin = margin_range(answer, answer.gain_margin_at_most)
    return f" The tolerated gain error, in all gains at once, is {margin}." if margin else ""


def _trade_off(result: Remedy) -> Iterator[str | Table]:
    """Up to the first point that bears any error that a model is likely to have."""
    points, outputs = result.tradeoff, result.plant.outputs
    ample = max(_AMPLE_ERROR, result.uncertainty or 0)
    count = min(1 + sum(point.gain_margin <= ample for point in points), len(points), _MOST_POINTS)
    partial = result.partial
    rival = next((point for point in points if partial and point.left_out == partial.left_out), None)
    sturdier = rival and partial and rival.gain_margin > _CLEARLY_MORE * (partial.gain_margin_at_most or 1)
    if count == 0 or (count == 1 and points[0].gain_margin > ample and not sturdier):
        return
    rows: list[list[Cell]] = [
        [
            point.left_out,
            margin_range(point, point.gain_margin_at_most),
            point.proved,
            pairing_text(point.pairing) if len(outputs) <= LONGEST_PAIRING else None,
            listed((name for name, column in zip(outputs, point.pairing, strict=True) if column is None), _MOST_SHOWN),
        ]
        for point in points[:count]
    ]
    columns = ["Left out", "Gain error", "Proved", "Pairing", "Uncontrolled"]
    kept = [at for at in range(len(columns)) if any(row[at] is not None for row in rows)]
    title = "Loops against error: the most gain error that single loops bear with integrity"
    yield Table(title, [columns[at] for at in kept], [[row[at] for at in kept] for row in rows])
    if sturdier and rival in points[:count]:
        yield "With as many outputs left out, the loops in this table bear more. The others above interact least."
    if not all(point.proved for point in points[:count]):
        longer = " A longer --time-limit may prove more." if result.tradeoff_cut_short else ""
        yield f"Where it is not proved, other loops may bear more.{longer}"


def _names(names: Sequence[str], indices: Iterable[int]) -> list[str]:
    return [names[index] for index in indices]


def _proof(answer: Answer) -> str:
    if answer.proved:
        return "Proved: no fewer will do."
    return "Not proved: fewer may do" + (f", but not fewer than {answer.at_least}." if answer.at_least else ".")


def _groups(plant: Plant, groups: Grouping) -> Iterator[str | Table]:
    joined = [(number, group) for number, group in enumerate(groups.controllers, 1) if len(group.outputs) > 1]
    if len(joined) == 1:
        outputs, inputs = _names(plant.outputs, joined[0][1].outputs), _names(plant.inputs, joined[0][1].inputs)
        what = f"control {listed(outputs)} together, by one multivariable controller on {listed(inputs)}"
    else:
        sizes = sorted((len(group.outputs) for _, group in joined), reverse=True)
        of = listed(map(str, sizes)) if len(sizes) <= 6 else f"up to {sizes[0]}"
        what = f"use {len(joined)} multivariable controllers, of {of} loops"
    yield (
        f"Join loops: {what}. That is {counted(groups.merges, 'merge')} of two controllers into one. {_proof(groups)}"
        + _bears(groups)
        + _held(plant, (column for controller in groups.controllers for column in controller.inputs))
    )
    rows: list[list[Cell]] = [
        [
            number,
            ", ".join(_names(plant.outputs, controller.outputs)),
            ", ".join(_names(plant.inputs, controller.inputs)),
            controller.determinant,
            action or "multivariable",
        ]
        for number, (controller, action) in enumerate(zip(groups.controllers, groups.actions, strict=True), 1)
    ]
    yield Table("Controllers, with loops joined", ["No.", "Outputs", "Inputs", "Relative gain", "Action"], rows)
    yield from _extremes([controller.determinant for controller in groups.controllers])
    for number, group in joined if len(joined) <= _MOST_SHOWN else ():
        if len(group.outputs) <= _MOST_SHOWN:
            names = _names(plant.outputs, group.outputs)
            rows = [[name, *values] for name, values in zip(names, group.values.tolist(), strict=True)]
            yield Table(f"Block relative gain of controller {number}", ["Output", *names], rows)
    yield (
        "A multivariable controller goes to manual as a whole. Its relative gain is the determinant of its block "
        "relative gain, a matrix that is best near the identity."
    )


def _partial(result: Remedy, partial: PartialControl) -> Iterator[str | Table]:
    plant = result.plant
    without = [name for name, column in zip(plant.outputs, partial.pairing, strict=True) if column is None]
    keeping = f", while keeping {listed(_names(plant.outputs, result.required))}" if result.required else ""
    yield (
        f"{'Or leave' if result.groups else 'Leave'} {counted(partial.left_out, 'output')} uncontrolled{keeping}: "
        f"{listed(without)}. {_proof(partial)}{_bears(partial)}"
    )
    yield from _loops(plant, partial, "Single loops, with outputs left out")
    kept = [(row, column) for row, column in enumerate(partial.pairing) if column is not None]
    if 1 < len(kept) <= _MOST_NAMED:
        rows, columns = zip(*kept, strict=True)
        outputs, inputs = name_list(_names(plant.outputs, rows)), name_list(_names(plant.inputs, sorted(columns)))
        yield f"To study that part, give any command: {shlex.join(['--outputs', outputs, '--inputs', inputs])}"


def _loops(plant: Plant, partial: PartialControl, title: str) -> Iterator[str | Table]:
    loops = zip(plant.outputs, partial.pairing, partial.relative_gains, partial.actions, strict=True)
    rows: list[list[Cell]] = [
        [number, name, "" if column is None else plant.inputs[column], gain, action or "uncontrolled"]
        for number, (name, column, gain, action) in enumerate(loops, 1)
    ]
    yield Table(title, ["No.", "Output", "Input", "Relative gain", "Action"], rows)
    yield from filter(None, [_held(plant, partial.pairing).strip()])
    yield from _extremes([gain for gain in partial.relative_gains if gain is not None])


def _held(plant: Plant, used: Iterable[int | None]) -> str:
    taken = set(used)
    spare = [name for column, name in enumerate(plant.inputs) if column not in taken]
    return f" Hold {listed(spare)} constant." if spare else ""


def _extremes(gains: Sequence[float]) -> Iterator[str]:
    low, high = _USUAL_GAINS
    if odd := [f"{gain:.3g}" for gain in sorted({min(gains), max(gains)}) if not low <= gain <= high]:
        yield f"Take care: the relative gains reach {listed(odd)}. So far from 1, the controllers interact strongly."


def _stabilising(plant: Plant, loops: Sequence[StabilisingLoop]) -> Iterator[str | Table]:
    pairs = [(loop.output, loop.input) for loop in loops if not loop.shared]
    closing = [f"{plant.outputs[row]}={plant.inputs[at]}" for row, at in pairs if row is not None and at is not None]
    if stuck := [_pole(loop.pole) for loop in loops if loop.output is None]:
        yield f"The model is unstable, and no single loop was found that moves the pole at {listed(stuck)}."
    else:
        yield f"The model is unstable. Stabilise it first, with {counted(len(closing), 'loop')}, fastest pole first."
    rows: list[list[Cell]] = [
        [_pole(loop.pole), *_ends(plant, loop), loop.input_usage, "the loop of a faster pole" * loop.shared]
        for loop in loops
    ]
    columns = 5 if any(loop.shared for loop in loops) else 4
    titles = ["Pole", "Output", "Input", "Input usage", "Note"]
    yield Table("Stabilising loops", titles[:columns], [row[:columns] for row in rows])
    if closing:
        yield (
            "Each loop is the one that moves its pole with the least input usage, the peak gain from measurement "
            "noise to the input. That depends on units, so the model should be scaled."
        )
    if closing and not stuck:
        flags = shlex.join(word for pair in closing for word in ("--close", pair))
        if len(closing) < min(plant.gain.shape):
            yield f"These loops must stay in automatic. To pair the rest, give `solve` or `remedy`: {flags}"
        else:
            yield "These loops must stay in automatic. They leave nothing more to pair."


def _ends(plant: Plant, loop: StabilisingLoop) -> list[Cell]:
    if loop.output is None or loop.input is None:
        return ["none", "none"]
    return [plant.outputs[loop.output], plant.inputs[loop.input]]


def _pole(pole: complex) -> str:
    return f"{pole.real:.4g}" + (f" +/- {abs(pole.imag):.4g}j" if pole.imag else "")


def records(result: Remedy) -> Table:
    """A row for each output of each remedy, and of each point of the trade-off. A group's inputs come in any order."""
    plant, groups, partial = result.plant, result.groups, result.partial
    if result.stabilising is not None:
        rows: list[list[Cell]] = [
            [loop.pole.real, loop.pole.imag, *_ends(plant, loop), loop.input_usage, loop.shared]
            for loop in result.stabilising
        ]
        return Table("Stabilising", ["pole_real", "pole_imaginary", "output", "input", "input_usage", "shared"], rows)
    rows = []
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
