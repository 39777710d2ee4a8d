"""An Evaluation in words and tables, with its unstable scenarios as guidance for operators."""

import math
from collections.abc import Iterator, Sequence

from looppair.analysis.evaluation.examination import Examination
from looppair.analysis.evaluation.result import Evaluation
from looppair.analysis.failures import FailurePath
from looppair.analysis.uncertainty import RelativeGainRanges
from looppair.base.aliases import Floats
from looppair.base.words import counted, listed, pairing_text, percent
from looppair.output.document import Cell, Document, Table, cell_text, number_cells
from looppair.output.wording import LONGEST_PAIRING, SAMPLED, figures, integrity_sentence

_LONGEST_PATH = 8
_LARGEST_MATRIX = 30


def document(evaluation: Evaluation) -> Document:
    which = f" {pairing_text(evaluation.pairing)}" if len(evaluation.pairing) <= LONGEST_PAIRING else ""
    return Document(f"Pairing{which} of {evaluation.plant.name}", list(_parts(evaluation)), evaluation.warnings)


def _parts(evaluation: Evaluation) -> Iterator[str | Table]:
    yield f"{figures(evaluation)}, NI {cell_text(evaluation.ni)}. {integrity_sentence(evaluation)}"
    if not evaluation.exact:
        yield SAMPLED
    yield _loops(evaluation)
    yield from operator_guidance(evaluation.plant.outputs, evaluation._examination)
    for title, ranges in (("gain", evaluation.rga_ranges), ("normalised gain", evaluation.rnga_ranges)):
        if ranges is not None:
            yield from _ranges(evaluation, title, ranges)
    names = [evaluation.plant.inputs[column] for column in evaluation.disturbances]
    if evaluation.cldg is not None and evaluation.rdg is not None:
        yield _matrix("Closed-loop disturbance gain (CLDG)", evaluation.plant.outputs, names, evaluation.cldg)
        yield _matrix("Relative disturbance gain (RDG)", evaluation.plant.outputs, names, evaluation.rdg)
    if evaluation._details:
        yield from details(evaluation)
        if len(evaluation.pairing) <= _LARGEST_MATRIX:
            yield _matrix("Performance RGA", evaluation.plant.outputs, evaluation.plant.outputs, evaluation.prga)
    else:
        yield "Add --details for each loop's worst order of failures, DIC and the measures of dominance."


def _loops(evaluation: Evaluation) -> Table:
    plant = evaluation.plant
    return Table(
        "Loops",
        ["Loop", "Output", "Input", "RGA", "Variance" if evaluation.exact else "Variance (estimate)"],
        [
            [
                row + 1,
                plant.outputs[row],
                plant.inputs[column],
                evaluation.paired_rga[row],
                evaluation.variances[row],
            ]
            for row, column in enumerate(evaluation.pairing)
        ],
    )


def operator_guidance(outputs: Sequence[str], examination: Examination) -> Iterator[str | Table]:
    scenarios, count = examination.unstable_scenarios, examination.unstable_count
    if not scenarios:
        if count:
            yield f"There are {count:,} unstable scenarios."
        elif not examination.score.dcli:
            yield ("No sampled scenario is unstable." if count is None else "No scenario that can occur is unstable.")
        return
    if count is None:
        extent = "The table has the likeliest among those sampled; there may be more."
    elif count > len(scenarios):
        extent = f"The table has the likeliest of {count:,}."
    else:
        extent = f"This is the whole list of {counted(count, 'scenario')}."
    others = "the rest of their block" if len(examination.blocks) > 1 else "all others"
    yield (
        f"Operators: do not put exactly these loops in manual while {others} stay in automatic. The gain of "
        f"the loops named beside them then opposes its expected sign, and their controllers run away. {extent}"
    )
    if not all(scenario.open for scenario in scenarios):
        yield "This pairing fails in normal operation too, with no loop in manual."
    yield Table(
        "Scenarios to avoid",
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
        "found greedily, so it can show that a loop fails, while only DCLI shows that it never does."
    )
    yield Table(
        "Dominance",
        ["Measure", "Value"],
        [
            ["RGA number", evaluation.rga_number],
            ["mu(E), upper bound", evaluation.mu],
            ["Condition number, as given", evaluation.condition_number],
            [
                "Condition number, minimised over units",
                evaluation.minimised_condition_number or "not computed",
            ],
        ],
    )
    yield f"Decentralised integral controllability (DIC): {_verdict(evaluation.dic)}, since {evaluation.dic_reason}."


def _verdict(value: bool | None) -> str:
    return "unknown" if value is None else cell_text(value)


def _path_cells(path: FailurePath) -> list[Cell]:
    more = ", ..." if len(path.failed) > _LONGEST_PATH or not path.complete else ""
    lowest = f" (lowest {min(path.ri):.4g})" if more else ""
    return [
        ", ".join(str(loop + 1) for loop in path.failed[:_LONGEST_PATH]) + more,
        ", ".join(f"{round(value, 12) + 0.0:.5g}" for value in path.ri[: _LONGEST_PATH + 1]) + more + lowest,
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
    loops = _loops(evaluation)
    return Table(
        loops.title,
        ["loop", "output", "input", "rga", "variance", *columns],
        [[*row, *whole] for row in loops.rows],
    )
