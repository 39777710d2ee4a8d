"""The last section, for whoever repeats the run. It is the only one that speaks of the solver."""

import shlex
from collections.abc import Iterator

from looppair.analysis.evaluation.result import Evaluation
from looppair.output.document import Cell, Table
from looppair.output.report.parts import Fold, Part
from looppair.output.report.plain import Editor
from looppair.output.verdict import proof_sentence
from looppair.output.views.evaluation import details
from looppair.output.views.solve import blocks_table, milp_sentence
from looppair.search.result import Result


def command(result: Result) -> str:
    return shlex.join(["looppair", "solve", *result.origin, *result.options.flags(result.outputs, result.inputs)])


def record_parts(result: Result, evaluation: Evaluation | None, editor: Editor) -> Iterator[Part]:
    """It comes after all other sections, as the editor has by then taken out their advice."""
    options, stats = result.options, result.stats
    yield from filter(None, [proof_sentence(result), milp_sentence(result)])
    rows: list[list[Cell]] = [
        ["Status", f"{result.status}, {result.stop_reason.replace('_', ' ')}"],
        ["Search", f"{stats.nodes:,} nodes, seeded by the {options.formulation} MILP"],
        ["Version", f"looppair {result.version}"],
    ]
    yield Table("", ["This run", ""], rows)
    if options.scenarios:
        rows = [
            ["+".join(result.outputs[int(loop)] for loop in closed) or "none", chance]
            for closed, chance in options.scenarios.items()
        ]
        yield Table("SCENARIOS", ["closed", "probability"], rows)
    if (advice := editor.advice()).rows:
        yield advice
    if len(result.blocks) > 1:
        yield Fold("The plant's blocks", [blocks_table(result)])
    if evaluation:
        case = [f"These figures are those of {evaluation.limiting_case}, the limiting case."] if result.cases else []
        yield Fold("Failure paths and dominance of the recommended pairing", [*case, *details(evaluation)])
