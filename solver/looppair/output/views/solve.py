"""A Result in words and tables: the recommendation first, then what was proved."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from looppair.analysis.cautions import unstable_in_automatic
from looppair.base.limits import MAX_DCLI_LOOPS, MAX_TREE_LOOPS
from looppair.base.results import one_based
from looppair.base.words import counted, listed, pairing_text
from looppair.criterion.blocks import relative_gains, split
from looppair.criterion.score import Score
from looppair.output.document import Cell, Document, Table
from looppair.output.wording import (
    LONGEST_PAIRING,
    SAMPLED,
    dcli_cell,
    eid_cell,
    figures,
    integrity_sentence,
    margin_text,
    vi_cell,
)
from looppair.search.front import ties
from looppair.search.result import Result

_MOST_POINTS = 30
_MOST_COMPARED = 7
_MOST_BLOCKS = 40
_COLUMNS = (
    *("on_front", "rank", "status", "stop_reason", "pairing", "vi", "eid", "instability", "dcli", "exact"),
    *("vi_reliable", "vi_low", "vi_high", "eid_low", "eid_high", "gain_margin", "gain_margin_exact"),
)
_LONGEST_CELL = 32_000  # What a spreadsheet holds.

_STOPS = {
    "time_limit": "The search reached its time limit",
    "interrupted": "The search was interrupted",
    "too_large": "The plant is too large for a proof",
}


def document(result: Result) -> Document:
    return Document(f"Pairings for {result.name}", list(_parts(result)), result.warnings)


def _parts(result: Result) -> Iterator[str | Table]:
    if result.best is None:
        yield proof_sentence(result)
        return
    yield recommendation(result.best)
    yield loops_table(result, result.best, "Recommended loops")
    yield proof_sentence(result)
    if len(result.front) > 1:
        yield scores_table("Pareto front", result.front[:_MOST_POINTS], result)
        if len(result.front) > _MOST_POINTS:
            yield f"The front has {len(result.front)} points; JSON, CSV and Excel list them all."
        yield from filter(None, [negative_ni_sentence(result)])
        yield _differences(result)
    if not all(point.exact for point in result.front):
        yield SAMPLED
    if sentence := milp_sentence(result):
        yield sentence
    if result.ranking:
        yield scores_table(ranking_title(result), result.ranking, result)
    if len(result.blocks) > 1:
        yield blocks_table(result)


def recommendation(best: Score) -> str:
    which = f" {pairing_text(best.pairing)}" if len(best.pairing) <= LONGEST_PAIRING else ""
    return f"Recommended pairing{which}: {figures(best)}. {integrity_sentence(best)}"


def proof_sentence(result: Result) -> str:
    """The status, and in a sentence what it means."""
    stats = result.stats
    if result.status == "infeasible":
        return f"Proved infeasible: there is no acceptable pairing. {result.explanation}"
    if result.status == "optimal":
        these = "this pairing" if len(result.front) == 1 else f"these {len(result.front)} pairings"
        kind = "DCLI candidate" if result.options.dcli else "candidate"
        among = "" if stats.candidates is None else f"{counted(stats.candidates, 'candidate')}, "
        scored = counted(stats.evaluated, "block pairing") if len(result.blocks) > 1 else f"{stats.evaluated:,}"
        estimated = "" if all(point.exact for point in result.front) else " The figures are estimates."
        return (
            f"Proved optimal: no {kind} beats {these} on both EID and VI ({among}"
            f"{scored} scored in full, {round(stats.seconds, 2):.3g} s).{estimated}"
        )
    if result.stop_reason == "complete":
        cause, mend = "Weak couplings were ignored in the search", " The figures are those of the full plant."
        if not result.options.ignore_below:
            cause, mend = "The search is complete, but rests on sampled figures", ""
    else:
        cause, mend = _STOPS[result.stop_reason], _mend(result)
    if result.front:
        return f"Not proved (feasible). {cause}, so better pairings may exist.{mend}"
    return f"No answer (unknown). {cause}: no acceptable pairing was found, but one may exist."


def _mend(result: Result) -> str:
    options = result.options
    largest = max((len(block.outputs) for block in result.blocks), default=0)
    provable = largest <= (MAX_DCLI_LOOPS if options.dcli else min(MAX_TREE_LOOPS, options.max_exact_loops))
    if result.stop_reason == "interrupted":
        return ""
    if result.stop_reason == "time_limit" and provable:
        return " A longer --time-limit may finish it" + ("." if options.dcli else ", and --dcli searches faster.")
    return "" if options.dcli else " At this size only --dcli can give a proof."


def milp_sentence(result: Result) -> str:
    choice, best = result.milp_choice, result.best
    if choice is None or best is None:
        return ""
    subject = f"The {result.options.formulation} MILP's own best pairing"
    if choice.pairing == best.pairing:
        return f"{subject} is the recommended one."
    if len(choice.pairing) <= LONGEST_PAIRING:
        subject += f", {pairing_text(choice.pairing)},"
    for place, point in enumerate(result.front, 1):
        if ties(point, choice):
            relation = "is" if point.pairing == choice.pairing else "ties with"
            return f"{subject} {relation} point {place} of the front."
    unacceptable = (result.options.dcli and not choice.dcli) or choice.eid < (result.options.min_eid or 0)
    return f"{subject} {'fails the constraints' if unacceptable else 'is beaten'}: it has {figures(choice)}."


def negative_ni_sentence(result: Result) -> str:
    """Of the points behind the recommendation, which gets a warning of its own."""
    if result.plant is None:
        return ""
    places = [
        str(place)
        for place, point in enumerate(result.front[1:_MOST_POINTS], 2)
        if any(unstable_in_automatic(split(result.plant, point.pairing), point.pairing))
    ]
    if not places:
        return ""
    return (
        f"A negative Niederlinski index makes {'point' if len(places) == 1 else 'points'} {listed(places)} unstable "
        "with all loops in automatic, if each controller is signed by its open-loop gain."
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
    rga = relative_gains(result.plant, split(result.plant, point.pairing))
    paired = rga[np.arange(len(rows)), point.pairing].tolist()
    return Table(title, [*columns, "RGA"], [[*row, value] for row, value in zip(rows, paired, strict=True)])


def scores_table(title: str, scores: Sequence[Score], result: Result) -> Table:
    best = result.front[0].pairing
    short = len(best) <= LONGEST_PAIRING
    with_margins = any(margin_text(score) for score in scores)
    columns = ["No.", "EID", "VI", "DCLI", *["Gain tolerance"] * with_margins, "Pairing" if short else "Loops changed"]
    rows = [
        [
            place,
            eid_cell(score),
            vi_cell(score),
            dcli_cell(score),
            *[margin_text(score)] * with_margins,
            pairing_text(score.pairing) if short else sum(a != b for a, b in zip(best, score.pairing, strict=True)),
        ]
        for place, score in enumerate(scores, 1)
    ]
    return Table(title, columns, rows)


def _differences(result: Result) -> Table:
    best, *others = (point.pairing for point in result.front[:_MOST_COMPARED])
    rows = [
        [output, *(result.inputs[other[row]] if other[row] != best[row] else None for other in others)]
        for row, output in enumerate(result.outputs)
        if any(other[row] != best[row] for other in others)
    ]
    columns = ["Output", *(f"No. {place}" for place in range(2, len(others) + 2))]
    return Table("Where the next points use another input", columns, rows)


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
    """A row for each pairing. The first row's last cell holds the rest of the result as JSON."""
    ranks = {score.pairing: place for place, score in enumerate(result.ranking, 1)}
    on_front = {point.pairing for point in result.front}
    scores = [*result.front, *(score for score in result.ranking if score.pairing not in on_front)]
    state: list[Cell] = [result.status, result.stop_reason]
    columns = [*_COLUMNS, *(f"input of {output}" for output in result.outputs), "run"]
    rows: list[list[Cell]] = [
        [
            score.pairing in on_front,
            ranks.get(score.pairing),
            *state,
            *_score_cells(score),
            *(result.inputs[column] for column in score.pairing),
            None,
        ]
        for score in scores
    ] or [[None, None, *state, *[None] * (len(columns) - 4)]]
    run: dict[str, Any] = result.to_dict() | {"front": [], "ranking": []}
    text = json.dumps(run)
    rows[0][-1] = text if len(text) <= _LONGEST_CELL else json.dumps(run | {"plant": None})
    return Table("Pairings", columns, rows)


def _score_cells(score: Score) -> list[Cell]:
    return [
        " ".join(map(str, one_based(score.pairing))),
        *(score.vi, score.eid, score.instability, score.dcli, score.exact, score.vi_reliable),
        *(score.vi_interval or (None, None)),
        *(score.eid_interval or (None, None)),
        *(score.gain_margin, score.gain_margin_exact),
    ]
