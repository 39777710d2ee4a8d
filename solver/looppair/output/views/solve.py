"""A Result in words and tables: the recommendation first, then what was proved."""

import json
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any

from looppair.analysis.evaluation.operation import actions, rules_of
from looppair.analysis.evaluation.rules import Rules
from looppair.base.errors import InputError
from looppair.base.results import one_based
from looppair.base.words import LONGEST_PAIRING, counted, listed, pairing_text
from looppair.criterion.score import UNDER_ERROR, Score
from looppair.output.document import Cell, Document, Table
from looppair.output.formats.graphml import structure_graph
from looppair.output.verdict import (
    figures_sentence,
    headline,
    limiting_gains,
    negative_index,
    next_step,
    plant_sentence,
    proof_sentence,
)
from looppair.output.views.cases import case_cells, case_columns, case_parts, relative_gain_columns
from looppair.output.wording import (
    ACTIONS,
    INTEGRITY_COLUMNS,
    SAMPLED,
    TERMS,
    availability_cell,
    eid_cell,
    figures,
    integrity_cells,
    integrity_sentence,
    is_unstable,
    limits_sentence,
    margin_text,
    other_warnings,
    rule_parts,
    rules_sentence,
    survival_cell,
    tolerance_cell,
    vi_cell,
)
from looppair.search.clash import CaseChoice
from looppair.search.front import ties
from looppair.search.result import Result

_POINTS_ON_SCREEN = 5
_MOST_POINTS = 30
_MOST_COMPARED = 7
_MOST_BLOCKS = 40
_MOST_RULES = 20
_COLUMNS = (
    *("on_front", "rank", "status", "stop_reason", "pairing", "vi", "eid", "instability", "dcli", "exact"),
    *("vi_reliable", "vi_low", "vi_high", "eid_low", "eid_high", "gain_margin", "gain_margin_exact"),
)
_LONGEST_CELL = 32_000  # What a spreadsheet holds.


def document(result: Result) -> Document:
    chosen, rules = result.recommended, None
    if chosen and result.plant and not chosen.dcli:
        rules = cache(partial(rules_of, result.plant, chosen.pairing, result.options.max_exact_loops))
    return Document(
        f"{result.name}: {counted(len(result.outputs), 'output')}, {counted(len(result.inputs), 'input')}",
        _screen(result, rules),
        other_warnings(result.warnings, result.fragility),
        _details(result, rules),
        "the proof and the terms" if result.front else "",
        next_step(result),
        report=chosen is not None,
    )


def _best_of_each(choices: Sequence[CaseChoice]) -> Table:
    rows: list[list[Cell]] = []
    for name, score, proved in choices:
        if score is None:
            rows.append([name, None, None, None, proved, "none" if proved else "none found"])
        else:
            cells = eid_cell(score), vi_cell(score), tolerance_cell(score)
            rows.append([name, *cells, proved, pairing_text(score.pairing)])
    return Table("The best pairing of each case alone", ["Case", "EID", "VI", "Tolerates", "Proved", "Pairing"], rows)


def _screen(result: Result, rules: Callable[[], Rules] | None) -> Iterator[str | Table]:
    """The verdict, the loops, what limits them, and the alternatives."""
    chosen = result.recommended
    yield from filter(None, [result.fragility])
    yield headline(result)
    if chosen:
        yield loops_table(result, chosen, "")
        limits = limits_sentence(chosen, result.options.uncertainty, fragile=bool(result.fragility))
        unused = listed(name for column, name in enumerate(result.inputs) if column not in chosen.pairing)
        sentences = [limits, rules and rules_sentence(*rules()), unused and f"Left unused: {unused}."]
        yield " ".join(filter(None, sentences))
        yield from case_parts(chosen)
    if result.best_of_each:
        yield _best_of_each(result.best_of_each)
    if result.status != "optimal":
        yield proof_sentence(result)
    if _has_alternatives(result):
        yield _front(result, _POINTS_ON_SCREEN)
    if result.ranking:
        yield scores_table(ranking_title(result), result.ranking, result)


def _has_alternatives(result: Result) -> bool:
    return len(result.front) > 1 or result.recommended != result.best


def _front(result: Result, most: int) -> Table:
    title = "The Pareto front" if result.status == "optimal" else "The Pareto front so far"
    title += ", by EID (higher is better) and VI (lower is better)"
    if len(result.front) > most:
        title += f": {most} of {len(result.front)} points"
    return scores_table(title, result.front[:most], result)


def _details(result: Result, rules: Callable[[], Rules] | None) -> Iterator[str | Table]:
    yield plant_sentence(result)
    if result.status == "optimal":
        yield proof_sentence(result)
    if result.best is None:
        return
    if chosen := result.recommended:
        bearing = integrity_sentence(chosen, limiting_gains(result), result.options.uncertainty)
        yield f"{figures_sentence(result)} {bearing}"
        yield ACTIONS
    if rules:
        yield from rule_parts(result.outputs, *rules(), _MOST_RULES)
    if _has_alternatives(result):
        if len(result.front) > _POINTS_ON_SCREEN:
            yield _front(result, _MOST_POINTS)
        if len(result.front) > _MOST_POINTS:
            yield "JSON, CSV and Excel list all the points."
        yield from filter(None, [negative_ni_sentence(result)])
        yield from filter(lambda table: table.rows, [_differences(result)])
    yield from filter(None, [milp_sentence(result)])
    if len(result.blocks) > 1:
        yield blocks_table(result)
    yield TERMS
    if not all(point.exact for point in result.front):
        yield SAMPLED


def milp_sentence(result: Result) -> str:
    """Only where the relative gains alone would have chosen worse."""
    choice, chosen = result.milp_choice, result.steady_state_choice
    if choice is None or chosen is None or choice.pairing == chosen.pairing or ties(choice, chosen):
        return ""
    if result.recommended and choice.pairing == result.recommended.pairing:
        return ""
    which = f", {pairing_text(choice.pairing)}," if len(choice.pairing) <= LONGEST_PAIRING else ""
    options = result.options
    unacceptable = not options.accepts(choice) or choice.eid < (options.min_eid or 0)
    if options.uncertainty and choice.tolerates_uncertain is not None:
        unacceptable |= choice.tolerates_uncertain < options.loops_in_manual(len(choice.pairing))
    fate = "is unstable" if is_unstable(choice) else "fails the constraints" if unacceptable else "is beaten"
    subject = f"The choice by relative gains alone (the {result.options.formulation} MILP){which}"
    return f"{subject} {fate}: it has {figures(choice)}."


def negative_ni_sentence(result: Result) -> str:
    if not any(map(is_unstable, (*result.front, *result.ranking))):
        return ""
    return (
        '"Tolerates" is how many loops may be in manual. A pairing marked "unstable" has '
        f"{negative_index(result)}: whatever its EID, no tuning makes it stable with all loops in automatic."
    )


def ranking_title(result: Result) -> str:
    found = "" if result.status == "optimal" else " found"
    return f"The {counted(len(result.ranking), 'best pairing')}{found}, by EID and then VI"


def loops_table(result: Result, point: Score, title: str) -> Table:
    rows: list[list[Cell]] = [
        [row + 1, result.outputs[row], result.inputs[column], column + 1] for row, column in enumerate(point.pairing)
    ]
    columns = ["Loop", "Output", "Input", "Input no."]
    if result.plant is None:
        return Table(title, columns, rows)
    headings, paired = relative_gain_columns(result.plant, point.pairing)
    added = zip(rows, paired, actions(result.plant, point.pairing), strict=True)
    return Table(title, [*columns, *headings, "Action"], [[*row, *values, action] for row, values, action in added])


def scores_table(title: str, scores: Sequence[Score], result: Result) -> Table:
    best = (result.recommended or result.front[0]).pairing
    short = len(best) <= LONGEST_PAIRING
    under_error: dict[str, list[str]] = {}
    if any(map(margin_text, scores)):
        under_error["Gain error"] = list(map(margin_text, scores))
    if any(score.survival not in (None, 1) for score in scores):
        under_error["Survival"] = [survival_cell(score.survival) for score in scores]
    columns = [
        "No.",
        "EID",
        "VI",
        "Tolerates",
        "Availability",
        *under_error,
        "Pairing" if short else "Loops changed",
    ]
    rows = [
        [
            place,
            eid_cell(score),
            vi_cell(score),
            tolerance_cell(score),
            availability_cell(score),
            *(cells[place - 1] for cells in under_error.values()),
            pairing_text(score.pairing) if short else sum(a != b for a, b in zip(best, score.pairing, strict=True)),
        ]
        for place, score in enumerate(scores, 1)
    ]
    return Table(title, columns, rows)


def _differences(result: Result) -> Table:
    best = (result.recommended or result.front[0]).pairing
    others = [(number, point) for number, point in enumerate(result.front[:_MOST_COMPARED], 1) if point.pairing != best]
    than = "the recommendation" if result.recommended else "No. 1"
    return differences_table(f"Where the front uses another input than {than}", result, best, others)


def differences_table(title: str, result: Result, chosen: Sequence[int], others: Sequence[tuple[int, Score]]) -> Table:
    """A column for each of the numbered `others`, with its input wherever that is not the chosen one."""
    rows: list[list[Cell]] = []
    for row, output in enumerate(result.outputs):
        columns = [point.pairing[row] for _, point in others]
        if any(column != chosen[row] for column in columns):
            rows.append([output, *(None if column == chosen[row] else result.inputs[column] for column in columns)])
    return Table(title, ["Output", *(f"No. {number}" for number, _ in others)], rows)


def blocks_table(result: Result) -> Table:
    largest = sorted(result.blocks, key=lambda block: -len(block.outputs))[:_MOST_BLOCKS]
    title = f"The plant splits into {len(result.blocks)} blocks, each solved alone"
    return Table(
        title + (f"; the {_MOST_BLOCKS} largest" if len(largest) < len(result.blocks) else ""),
        ["Loops", "Outputs", "Inputs"],
        [
            [
                len(block.outputs),
                listed(result.outputs[row] for row in block.outputs),
                listed(result.inputs[column] for column in block.inputs),
            ]
            for block in largest
        ],
    )


def records(result: Result) -> Table:
    """A row for each pairing. The first row's cell `run` holds the rest of the result as JSON."""
    ranks = {score.pairing: place for place, score in enumerate(result.ranking, 1)}
    on_front = {point.pairing for point in result.front}
    recommended = result.recommended and result.recommended.pairing
    scores = {score.pairing: score for score in (*result.front, *result.ranking, *filter(None, [result.recommended]))}
    state: list[Cell] = [result.status, result.stop_reason]
    columns = [
        *_COLUMNS,
        *(f"input of {output}" for output in result.outputs),
        "run",
        "recommended",
        *INTEGRITY_COLUMNS,
        "gain_margin_loops",
        *UNDER_ERROR,
        *case_columns(len(result.cases or ())),
    ]
    rows: list[list[Cell]] = [
        [
            score.pairing in on_front,
            ranks.get(score.pairing),
            *state,
            *_score_cells(score),
            *(result.inputs[column] for column in score.pairing),
            None,
            score.pairing == recommended,
            *integrity_cells(score),
            " ".join(map(str, one_based(score.gain_margin_loops or ()))),
            *(getattr(score, name) for name in UNDER_ERROR),
            *case_cells(score),
        ]
        for score in scores.values()
    ] or [[None, None, *state, *[None] * (len(columns) - 4)]]
    run: dict[str, Any] = result.to_dict() | {"front": [], "ranking": [], "recommended": None}
    text = json.dumps(run)
    rows[0][columns.index("run")] = text if len(text) <= _LONGEST_CELL else json.dumps(run | {"plant": None})
    return Table("Pairings", columns, rows)


def _score_cells(score: Score) -> list[Cell]:
    return [
        " ".join(map(str, one_based(score.pairing))),
        *(score.vi, score.eid, score.instability, score.dcli, score.exact, score.vi_reliable),
        *(score.vi_interval or (None, None)),
        *(score.eid_interval or (None, None)),
        *(score.gain_margin, score.gain_margin_exact),
    ]


def content(result: Result, extension: str) -> bytes:
    if result.plant is None or result.recommended is None:
        cause = "the saved file holds no gains" if result.recommended else "no pairing is recommended"
        raise InputError(f"There are no loops to write as GraphML, since {cause}.")
    return structure_graph(result.plant, result.recommended, result.status)
