"""The report for a design review: one HTML file that works offline and prints."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from looppair.analysis.cautions import unstable_in_automatic
from looppair.analysis.evaluation.evaluate import Request, described
from looppair.analysis.limiting import limiting_case
from looppair.base.budget import Budget
from looppair.base.host import one_blas_thread
from looppair.criterion.blocks import relative_gains, split
from looppair.criterion.score import Score
from looppair.output import verdict
from looppair.output.document import Cell, Table
from looppair.output.formats.images import data_address
from looppair.output.formats.page import render
from looppair.output.plots.array import draw_heat_map
from looppair.output.plots.evaluation import figure as gain_figure
from looppair.output.plots.solve import figure as front_figure
from looppair.output.plots.text import label
from looppair.output.views import solve as summary
from looppair.output.views.cases import case_parts
from looppair.output.views.evaluation import details, operator_guidance
from looppair.output.views.remedy import report_section
from looppair.output.wording import ACTIONS, SAMPLED, TERMS, figures, integrity_sentence, other_warnings
from looppair.plant.plant import Plant
from looppair.search.result import Result

_MOST_POINTS = 24
_LOOPS_IN_ALL_POINTS = 3000
_SCENARIOS = 12
_LONGEST_COLUMN = 40  # Loops in one column of the table of loops.
_LEAST_SECONDS = 1.5  # Enough for the whole report on an everyday plant.
_NO_TIME = (
    "The time limit left no time for this pairing's rules, start-up order and plot. `looppair evaluate` gives them. "
    "For a whole report, save the result as JSON and give that to `looppair show` with -o report.html."
)


@dataclass(frozen=True)
class _Point:
    number: int
    label: str
    figures: str
    loops: Sequence[str | Table]
    plot: str | None = None
    guidance: Sequence[str | Table] = ()
    details: Sequence[str | Table] = ()


@one_blas_thread()
def review_page(result: Result, seconds: float) -> str:
    """The recommendation is examined first, then the remedies, and then the other points while `seconds` last."""
    budget = Budget(max(seconds, _LEAST_SECONDS))
    most = int(np.clip(_LOOPS_IN_ALL_POINTS // len(result.outputs), 2, _MOST_POINTS))
    front: list[str | Table] = [summary.scores_table("Pareto front", result.front, result)] if result.front else []
    front += filter(None, [summary.negative_ni_sentence(result)])
    front += [SAMPLED] * (not all(point.exact for point in result.front))
    appendix = [summary.scores_table(summary.ranking_title(result), result.ranking, result)] if result.ranking else []
    shown = list(enumerate(result.front[:most], 1))
    if result.recommended and result.recommended not in result.front[:most]:
        shown.append((0, result.recommended))
    shown.sort(key=lambda each: each[1] != result.recommended)
    points = [_point(result, number, point, examined=True) for number, point in shown[:1]]
    each_point = budget.elapsed
    remedy = report_section(result, budget.remaining)
    points += [_point(result, number, point, examined=budget.remaining > each_point) for number, point in shown[1:]]
    no_gains = ["The saved file holds no gains, so the plots of them are left out. JSON keeps them."]
    return render(
        "review.html",
        title=f"Loop pairing for {result.name}",
        status=result.status,
        fragility=result.fragility,
        recommendation=verdict.recommendation(result),
        opening=[_side_by_side(part) if isinstance(part, Table) else part for part in summary.opening(result)],
        figures=result.recommended and verdict.figures_sentence(result),
        terms=TERMS,
        proof=verdict.proof_sentence(result),
        warnings=[*other_warnings(result.warnings, result.fragility), *(no_gains if result.plant is None else ())],
        front_plot=result.front and data_address(front_figure(result)),
        front=[*front, *filter(None, [summary.milp_sentence(result)])],
        heat_map=result.plant
        and result.blocks
        and data_address(_heat_map(result.plant, result.recommended, result.best)),
        points=points,
        omitted=len(result.front) > most and f"The first {most} of {len(result.front)} points are shown.",
        remedy=remedy,
        appendix=appendix + [summary.blocks_table(result)] * (len(result.blocks) > 1),
        command=shlex.join(["looppair", "solve", *result.origin, *result.options.flags(result.outputs, result.inputs)]),
        settings=list(_settings(result)),
    )


def _heat_map(whole: Plant, best: Score | None, first: Score | None) -> Figure:
    plant = limiting_case(whole, best or first)
    rows = list(range(len(plant.outputs)))
    inputs = sorted(shown.pairing) if (shown := best or first) else rows
    blocks = split(plant, inputs)
    title = "The boxes are the recommended pairing" if best else ""
    if best and len(rows) > _LONGEST_COLUMN:
        rows = [int(row) for block in blocks for row in block.rows]
        inputs, title = [best.pairing[row] for row in rows], "By block, with the recommended pairing on the diagonal"
    side = float(np.clip(0.55 * len(rows), 2.5, max(6, min(len(rows), 130) / 11)))
    figure = Figure(figsize=(side + 3, side + 1.2), layout="constrained")
    axes = figure.add_subplot()
    case = f"In the case {label(plant.name, 30)}" if len(whole.cases) > 1 else ""
    axes.set_title("\n".join(filter(None, [case, title])), parse_math=False, size=11)
    draw_heat_map(
        axes,
        relative_gains(plant, blocks)[np.ix_(rows, inputs)],
        [plant.outputs[row] for row in rows],
        [plant.inputs[column] for column in inputs],
        None if best is None else [inputs.index(best.pairing[row]) for row in rows],
    )
    return figure


def _point(result: Result, number: int, score: Score, examined: bool) -> _Point:
    loops = summary.loops_table(result, score, "Loops")
    best = (result.recommended or result.front[0]).pairing
    tab = "Recommended" if not number else f"No. {number}" + ", recommended" * (score == result.recommended)
    if score.pairing != best:
        rows = [[*row, "changed" * (a != b)] for row, a, b in zip(loops.rows, score.pairing, best, strict=True)]
        loops = Table(loops.title, [*loops.columns, "From the first tab"], rows)
    integrity = integrity_sentence(score, uncertainty=result.options.uncertainty) if result.stable else ""
    opening: list[str | Table] = [integrity, _side_by_side(loops), *case_parts(score)]
    if result.plant is None:
        return _Point(number, tab, figures(score), opening)
    opening.insert(2, ACTIONS)
    if result.stable:
        opening[1:1] = unstable_in_automatic(split(result.plant, score.pairing), score.pairing)
    if not examined:
        return _Point(number, tab, figures(score), opening, guidance=[_NO_TIME])
    _, evaluation = described(result.plant, Request(score.pairing, result.options.scorer(result.plant), _SCENARIOS))
    case = [f"These are the figures of {evaluation.limiting_case}, the limiting case."] if score.cases else []
    return _Point(
        number,
        tab,
        figures(score),
        opening,
        data_address(gain_figure(evaluation)),
        list(operator_guidance(evaluation)) if result.stable else [],
        [*case, *details(evaluation)],
    )


def _side_by_side(table: Table) -> Table:
    """A long table of short names as two halves."""
    if len(table.rows) <= _LONGEST_COLUMN or max(len(f"{row[1]}{row[2]}") for row in table.rows) > 20:
        return table
    half = (len(table.rows) + 1) // 2
    right: list[Sequence[Cell]] = [*table.rows[half:], [None] * len(table.columns)]
    rows = [[*left, *other] for left, other in zip(table.rows[:half], right, strict=False)]
    return Table(table.title, [*table.columns, *table.columns], rows)


def _settings(result: Result) -> Iterator[Table]:
    options, stats = result.options, result.stats
    probability = options.open_probability
    rows: list[list[Cell]] = [
        ["Plant", f"{result.name}: {len(result.outputs)} outputs by {len(result.inputs)} inputs"],
        [
            "Open probability",
            "explicit scenarios" if probability is None else ", ".join(map(str, np.ravel(probability))),
        ],
        ["Seeding MILP", options.formulation],
        ["Status", f"{result.status}, {result.stop_reason.replace('_', ' ')}"],
        ["Search", f"{stats.nodes:,} nodes, {stats.evaluated:,} pairings scored, {stats.seconds:.3g} s"],
        ["Version", f"looppair {result.version}"],
    ]
    yield Table("This run", ["Setting", "Value"], rows)
    if options.scenarios:
        yield Table(
            "SCENARIOS",
            ["closed", "probability"],
            [
                ["+".join(result.outputs[int(loop)] for loop in closed) or "none", chance]
                for closed, chance in options.scenarios.items()
            ],
        )
