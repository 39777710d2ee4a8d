"""An Evaluation in words and tables, with guidance for operators."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

from looppair.analysis.evaluation.result import Evaluation
from looppair.analysis.failures import FailurePath
from looppair.analysis.uncertainty import RelativeGainRanges
from looppair.analysis.unstable.pairing import Instability, poles_text, sign_text
from looppair.base.aliases import Floats
from looppair.base.results import one_based
from looppair.base.words import listed, percent
from looppair.criterion.score import UNDER_ERROR
from looppair.output.document import Cell, Document, Table, cell_text, number_cells
from looppair.output.formats.graphml import structure_graph
from looppair.output.views import frequency
from looppair.output.views.cases import case_cells, case_columns, case_parts, relative_gain_columns
from looppair.output.wording import (
    ACTIONS,
    SAMPLED,
    TERMS,
    figures,
    integrity_sentence,
    limits_sentence,
    margin_limit,
    other_warnings,
    rule_parts,
    rules_sentence,
)

_LONGEST_PATH = 8
_MOST_RULES = 20
_LARGEST_MATRIX = 30
_NOT_FOR_UNSTABLE = "EID, VI and DCLI assume a stable plant, and do not judge this one."


def document(evaluation: Evaluation) -> Document:
    title = frequency.title(evaluation._whole or evaluation.plant, evaluation.pairing)
    warnings = other_warnings(evaluation.warnings, evaluation.fragility)
    if evaluation._details:
        return Document(title, chain(_screen(evaluation), _explained(evaluation)), warnings)
    more = "the unstable scenarios, each loop's worst order of failures, and the terms"
    return Document(title, _screen(evaluation), warnings, _explained(evaluation), more)


def _screen(evaluation: Evaluation) -> Iterator[str | Table]:
    """The verdict, the loops and how to operate them; then whatever was asked for by an option."""
    stable = evaluation.plant.stable
    limits = limits_sentence(evaluation, evaluation.uncertainty, fragile=bool(evaluation.fragility))
    yield from filter(None, [evaluation.fragility])
    yield f"{figures(evaluation)}, NI {cell_text(evaluation.ni)}. {limits if stable else _NOT_FOR_UNSTABLE}"
    loops = _loops(evaluation)
    # The sign of an unstable loop's gain does not tell which action stabilises it.
    shown = slice(None if stable else -1)
    yield Table("", loops.columns[shown], [row[shown] for row in loops.rows])
    if stable:
        yield _guidance(evaluation)
    yield from case_parts(evaluation)
    if evaluation.limiting_case:
        yield f"The NI, the variances and any figures below are those of {evaluation.limiting_case}, the limiting case."
    if evaluation.unstable_model is not None:
        yield from _instability(evaluation, evaluation.unstable_model)
    for title, ranges in (("gain", evaluation.rga_ranges), ("normalised gain", evaluation.rnga_ranges)):
        if ranges is not None:
            yield from _ranges(evaluation, title, ranges)
    names = [evaluation.plant.inputs[column] for column in evaluation.disturbances]
    if evaluation.cldg is not None and evaluation.rdg is not None:
        yield _matrix("Closed-loop disturbance gain (CLDG)", evaluation.plant.outputs, names, evaluation.cldg)
        yield _matrix("Relative disturbance gain (RDG)", evaluation.plant.outputs, names, evaluation.rdg)
    if evaluation.at_frequency is not None:
        yield frequency.summary(evaluation.at_frequency)


def _explained(evaluation: Evaluation) -> Iterator[str | Table]:
    plant = evaluation.plant
    if plant.stable:
        limit = margin_limit(evaluation, plant.outputs, plant.inputs)
        yield from filter(None, [integrity_sentence(evaluation, limit, evaluation.uncertainty)])
        yield from rule_parts(plant.outputs, evaluation.rules, evaluation.rules_complete, _MOST_RULES)
    yield ACTIONS
    if evaluation.at_frequency is not None:
        yield from frequency.details(evaluation.at_frequency)
    yield from details(evaluation)
    if len(evaluation.pairing) <= _LARGEST_MATRIX:
        yield _matrix("Performance RGA", plant.outputs, plant.outputs, evaluation.prga)
    yield TERMS
    if not evaluation.exact:
        yield SAMPLED


def _loops(evaluation: Evaluation) -> Table:
    plant = evaluation.plant
    headings, relative_gains = relative_gain_columns(evaluation._whole or plant, evaluation.pairing)
    return Table(
        "Loops",
        ["Loop", "Output", "Input", *headings, "Variance" if evaluation.exact else "Variance (estimate)", "Action"],
        [
            [
                row + 1,
                plant.outputs[row],
                plant.inputs[column],
                *relative_gains[row],
                evaluation.variances[row],
                evaluation.actions[row],
            ]
            for row, column in enumerate(evaluation.pairing)
        ],
    )


def _guidance(evaluation: Evaluation) -> str:
    if evaluation.dcli:
        return "Operators may put any loops in manual, and close them in any order."
    rules = rules_sentence(evaluation.rules, evaluation.rules_complete)
    if evaluation.start_up is None:
        none = "There is no order" if evaluation.start_up_exists is False else "No order was found"
        return f"{rules} {none} in which to close the loops one by one with the plant stable at each step."
    return (
        f"{rules} To start up, close the loops in the order {', '.join(map(str, one_based(evaluation.start_up)))}. "
        "Each step is stable if that loop is tuned slowly enough beside those before it. "
        "The rules apply once all are running."
    )


def _scenarios(evaluation: Evaluation) -> Iterator[str | Table]:
    outputs, scenarios, count = evaluation.plant.outputs, evaluation.unstable_scenarios, evaluation.unstable_count
    if not scenarios:
        return
    extent = "those sampled" if count is None else f"{count:,}"
    others = "the rest of their block" if len(evaluation._examination.blocks) > 1 else "all others"
    yield f"Below, a gain opposes its expected sign when these loops are in manual and {others} in automatic."
    yield Table(
        f"The likeliest unstable scenarios of {extent}",
        ["Probability", "In manual", "Gain reverses in"],
        [
            [
                scenario.probability,
                listed((outputs[row] for row in scenario.open), most=len(outputs)) or "none: normal operation",
                listed(outputs[row] for row in scenario.reversed),
            ]
            for scenario in scenarios
        ],
    )


def details(evaluation: Evaluation) -> Iterator[str | Table]:
    outputs = evaluation.plant.outputs
    yield from _scenarios(evaluation)
    yield Table(
        "Worst order of failures for each loop",
        ["Loop", "Output", "Survives one", "Survives many", "Loops fail in order", "Relative interaction"],
        [
            [
                row + 1,
                outputs[row],
                path.tolerates_one,
                _verdict(evaluation.tolerates_many(path)),
                *_path_cells(path),
            ]
            for row, path in enumerate(evaluation.failure_paths)
        ],
    )
    yield (
        "A loop's gain has lost its open-loop sign where its relative interaction is -1 or less. The order is "
        "found greedily, and may miss a combination that the loop does not survive."
    )
    yield Table(
        "Dominance",
        ["Measure", "Value"],
        [
            *(frequency.measures(evaluation) if evaluation.at_frequency is None else ()),
            ["Condition number, as given", evaluation.condition_number],
            [
                "Condition number, minimised over units",
                evaluation.minimised_condition_number or "not computed",
            ],
        ],
    )
    yield f"Decentralised integral controllability (DIC): {_verdict(evaluation.dic)}, since {evaluation.dic_reason}."


def _instability(evaluation: Evaluation, found: Instability) -> Iterator[str | Table]:
    if found.fixed_modes:
        fixed = f"No controller with this pairing can move {poles_text(found.fixed_modes)}."
    else:
        fixed = "This pairing leaves no unstable mode fixed."
    yield f"The model is unstable at {poles_text(found.poles)}. {fixed}"
    rows: list[list[Cell]] = [["NI", evaluation.ni, sign_text(found.ni_sign), found.ni_agrees]]
    loops = zip(evaluation.plant.outputs, evaluation.paired_rga, found.rga_signs, found.rga_agrees, strict=True)
    rows += [[f"RGA of {output}", value, sign_text(sign), agrees] for output, value, sign, agrees in loops]
    yield Table("Sign rule", ["Figure", "Value", "Must be", "Holds"], rows)
    yield (
        "The NI needs its sign for integral loops to be stable both alone and together. A loop's relative gain needs "
        "its sign for the others to stay stable without it, too. The signs are necessary, and prove no stability."
    )


def _verdict(value: bool | None) -> str:
    return "unknown" if value is None else cell_text(value)


def _path_cells(path: FailurePath) -> list[Cell]:
    more = ", ..." if len(path.failed) > _LONGEST_PATH or not path.complete else ""
    lowest = f" (lowest {min(path.ri):.3g})" if more else ""
    return [
        ", ".join(str(loop + 1) for loop in path.failed[:_LONGEST_PATH]) + more,
        ", ".join(cell_text(round(value, 12)) for value in path.ri[: _LONGEST_PATH + 1]) + more + lowest,
    ]


def _ranges(evaluation: Evaluation, what: str, found: RelativeGainRanges) -> Iterator[str | Table]:
    def end(value: float) -> Cell:
        return value if math.isfinite(value) else "unbounded"

    errors = "in gains and residence times" if "normalised" in what else "in every gain"
    amount = "errors" if "normalised" in what else f"errors of {percent(evaluation.uncertainty or 0)}"
    yield Table(
        f"Relative {what} under {amount} {errors}",
        ["Output", "Lowest", "Highest", "Method"],
        [
            [output, end(low), end(high), method]
            for output, (low, high), method in zip(evaluation.plant.outputs, found.ranges, found.methods, strict=True)
        ],
    )
    if found.note:
        yield found.note


def _matrix(title: str, rows: Sequence[str], columns: Sequence[str], values: Floats) -> Table:
    cells = map(number_cells, values)
    return Table(title, ["Output", *columns], [[name, *line] for name, line in zip(rows, cells, strict=True)])


def records(evaluation: Evaluation) -> Table:
    whole = [
        evaluation.vi,
        evaluation.eid,
        evaluation.dcli,
        evaluation.exact,
        evaluation.vi_reliable,
        evaluation.ni,
    ]
    whole += [*(evaluation.vi_interval or (None, None)), *(evaluation.eid_interval or (None, None))]
    columns = ["vi", "eid", "dcli", "exact", "vi_reliable", "ni", "vi_low", "vi_high", "eid_low", "eid_high"]
    under_error = ["tolerates", "tolerates_exact", "gain_margin", "gain_margin_exact", *UNDER_ERROR, "limiting_case"]
    columns += [*under_error, *case_columns(len(evaluation.cases or ()))]
    whole += [*(getattr(evaluation, name) for name in under_error), *case_cells(evaluation)]
    loops = _loops(replace(evaluation, _whole=None))
    rows = [[*row, *whole] for row in loops.rows]
    if evaluation.at_frequency is not None:
        more = frequency.records(evaluation.at_frequency)
        columns += more.columns[2:]
        rows = [[*row, *added[2:]] for row, added in zip(rows, more.rows, strict=True)]
    if (found := evaluation.unstable_model) is not None:
        columns += ["rga_sign_needed", "ni_sign_needed", "unstable_fixed_modes"]
        rows = [[*row, found.rga_signs[at], found.ni_sign, len(found.fixed_modes)] for at, row in enumerate(rows)]
    return Table(loops.title, ["loop", "output", "input", "rga", "variance", "action", *columns], rows)


def content(evaluation: Evaluation, extension: str) -> bytes:
    return structure_graph(evaluation._whole or evaluation.plant, evaluation)
