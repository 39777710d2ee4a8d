"""How the recommendation compares with the other pairings that are worth a look."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from looppair.analysis.evaluation.result import Evaluation
from looppair.base.words import LONGEST_PAIRING, pairing_text
from looppair.criterion.score import Score
from looppair.output.document import Cell, Table, cell_text, without_empty_columns
from looppair.output.plots.solve import front_figure
from looppair.output.report.parts import Fold, Part, Plot
from looppair.output.report.sheet import Design, rule_lines, start_up_text
from looppair.output.verdict import time_in_manual
from looppair.output.views.cases import case_parts
from looppair.output.views.solve import differences_table, loops_table, ranking_title, scores_table
from looppair.output.wording import SAMPLED, eid_cell, is_unstable, tolerance_cell, vi_cell
from looppair.search.result import Result

Examiner = Callable[[Score], Evaluation | None]
"""It gives None once there is no time."""

_MOST_POINTS = 24
_LOOPS_IN_ALL_POINTS = 3000
_MOST_COMPARED, _MOST_DIFFERENCES = 4, 16
_MOST_RULES = 20
_MEASURES = (
    "Pairings are compared by two figures. EID, the expected integrity degree, is the chance that no loop's gain has "
    "the opposite sign to its average: higher is better. VI, the variance index, is how much the loops' gains vary "
    "as others go to manual: lower is better."
)
_COLUMNS = {
    "Tolerates": "is how many loops may be in manual, whichever they are",
    "Availability": "is the share of the time that the plant is sound",
    "Gain error": "is how wrong all the gains may be before it tolerates fewer",
    "Survival": "is the share of random gain errors under which it is sound in automatic",
    "Pairing": "lists the number of each output's input",
}


def comparison_parts(result: Result, examine: Examiner) -> Iterator[Part]:
    if result.best_of_each:
        yield _best_of_each(result)
    if not result.front:
        return
    yield f"{_MEASURES} {_assumption(result)}"
    figures = [*_front(result), *(case_parts(result.recommended) if result.recommended else ())]
    yield from figures
    if key := _key(result, [part for part in figures if isinstance(part, Table)]):
        yield key
    if len(result.front) > 1:
        yield Plot.of(front_figure(result), "The front: the pairings that no other was found to beat on both figures.")
    yield from _other_points(result, examine)
    if result.ranking:
        yield Fold(ranking_title(result), [scores_table("", result.ranking, result)])


def _assumption(result: Result) -> str:
    if (chances := result.options.open_probability) is None:
        return "Which loops are in manual follows the scenarios in the last section."
    return f"Both take each loop to be in manual {time_in_manual(chances)} of the time."


def _front(result: Result) -> Iterator[Part]:
    chosen, proved = result.recommended, result.status == "optimal"
    rivals = "No other acceptable pairing" if proved else "No other pairing that was found"
    if chosen and (result.front == (chosen,) or chosen not in result.front):
        eid, vi = cell_text(eid_cell(chosen)), cell_text(vi_cell(chosen))
        figures = f"The recommended pairing has an EID of {eid} and a VI of {vi}."
        if chosen in result.front:
            yield f"{figures} {rivals} beats it on either."
            return
        yield figures
    place = f" No. {result.front.index(chosen) + 1} is the recommended one." if chosen in result.front else ""
    yield f"{rivals} beats those below on both figures.{place}"
    yield scores_table("", result.front, result)


def _key(result: Result, tables: Sequence[Table]) -> str:
    columns = {column for table in tables for column in table.columns}
    sentences = [f'"{column}" {meaning}.' for column, meaning in _COLUMNS.items() if column in columns]
    if any(map(is_unstable, (*result.front, *result.ranking))):
        sentences.append('No settings make a pairing marked "unstable" stable with all loops in automatic.')
    if not all(point.exact for point in result.front):
        sentences.append(SAMPLED)
    return " ".join(sentences)


def _best_of_each(result: Result) -> Table:
    rows: list[list[Cell]] = []
    for name, score, proved in result.best_of_each or ():
        if score is None:
            rows.append([name, "none" if proved else "none found", None, proved])
        elif len(score.pairing) <= LONGEST_PAIRING:
            rows.append([name, ", ".join(result.inputs[at] for at in score.pairing), tolerance_cell(score), proved])
        else:
            rows.append([name, pairing_text(score.pairing), tolerance_cell(score), proved])
    columns = ["Operating point", "Inputs, in the outputs' order", "Loops that may be in manual", "Proved"]
    return without_empty_columns(Table("The best pairing at each operating point alone", columns, rows))


def _other_points(result: Result, examine: Examiner) -> Iterator[Part]:
    most = int(np.clip(_LOOPS_IN_ALL_POINTS // len(result.outputs), 2, _MOST_POINTS))
    chosen = result.recommended.pairing if result.recommended else None
    others = [(number, point) for number, point in enumerate(result.front[:most], 1) if point.pairing != chosen]
    if chosen and others:
        title = "Where they use another input than the recommended pairing"
        differences = differences_table(title, result, chosen, others[:_MOST_COMPARED])
        if len(differences.rows) <= _MOST_DIFFERENCES:
            yield differences
    for number, point in others:
        yield Fold(f"The loops and rules of No. {number}", list(_point(result, point, examine)))
    if len(result.front) > most:
        yield f"Only the first {most} of the {len(result.front)} pairings are described."


def _point(result: Result, point: Score, examine: Examiner) -> Iterator[Part]:
    yield loops_table(result, point, "")
    if result.plant is None or not result.stable:
        return
    if (evaluation := examine(point)) is None:
        yield "The time limit left no time for this pairing's rules and start-up order."
        return
    design = Design(result.outputs, result.inputs, result.origin, point.pairing, point, evaluation)
    rules = rule_lines(design)
    yield from rules[:_MOST_RULES]
    if point.dcli:
        yield "It is sound whichever loops are in manual."
    elif len(rules) > _MOST_RULES or not evaluation.rules_complete:
        yield "This list of rules is incomplete."
    yield start_up_text(design)
