"""The report for a design review: one HTML file that works offline and prints."""

from collections.abc import Iterator, Sequence
from datetime import date

from looppair.analysis.evaluation.evaluate import Request, described
from looppair.analysis.evaluation.result import Evaluation
from looppair.base.budget import Budget
from looppair.base.host import one_blas_thread
from looppair.base.words import counted, listed
from looppair.criterion.score import Score
from looppair.output.formats.page import render, script
from looppair.output.plots.evaluation import figure as gain_figure
from looppair.output.report.comparison import comparison_parts
from looppair.output.report.control import Control, control, control_parts
from looppair.output.report.parts import Plot
from looppair.output.report.plain import Editor
from looppair.output.report.plant import plant_parts
from looppair.output.report.record import command, record_parts
from looppair.output.report.remedies import remedy_parts
from looppair.output.report.sheet import Design, Sheet, empty_sheet, sheet
from looppair.output.report.source import origins, source_sentence
from looppair.output.report.summary import constraints, summary
from looppair.output.report.switchboard import switchboard
from looppair.plant.movable import left_out
from looppair.search.result import Result

_SCENARIOS = 12
_LEAST_SECONDS = 1.5  # Enough for the whole report on an everyday plant.
_SPREAD = (
    "Each dot is a loop's gain with one combination of the others in manual, over its average gain. "
    "A narrow strip means that one setting suits them all."
)


@one_blas_thread()
def review_page(result: Result, seconds: float) -> str:
    """The recommendation is always examined. The rest is worked out in the order below, while `seconds` last."""
    budget = Budget(max(seconds, _LEAST_SECONDS))
    names = [result.name, *result.outputs, *result.inputs, *(result.cases or ())]
    editor = Editor(names)
    plant, chosen = result.plant, result.recommended
    opening = summary(result, editor)

    evaluation = _examined(result, chosen) if chosen else None
    each_point = budget.elapsed
    settings = control(result, budget, editor)
    behaviour = list(control_parts(settings, budget, editor))
    remedies = list(remedy_parts(result, budget.remaining, editor))
    model = list(plant_parts(result, budget, editor))

    def examined_in_time(score: Score) -> Evaluation | None:
        return _examined(result, score) if budget.remaining > each_point else None

    comparison = list(comparison_parts(result, examined_in_time))
    tuning = settings.tunings.best if settings.tunings else None
    checked = tuning.stable_in_manual if tuning else len(result.outputs)
    board = switchboard(plant, evaluation.pairing, evaluation.rules, checked) if plant and evaluation else None
    return render(
        "report.html",
        title=f"Loop pairing for {result.name}",
        name=result.name,
        date=date.today(),
        source=" ".join([source_sentence(result.origin), *map(Editor(names).plain, plant.notes if plant else ())]),
        size=_size(result),
        constraints=" ".join(constraints(result)),
        summary=opening,
        sheet=_sheet(result, evaluation, settings, opening.warnings),
        board=board,
        script=script("switchboard.js") if board else None,
        spread=Plot.of(gain_figure(evaluation), _SPREAD) if evaluation and len(result.outputs) > 2 else None,
        examined=evaluation is not None,
        sections={
            "control": ("Under PI control", behaviour),
            "remedies": ("What to change", remedies),
            "plant": ("The plant", model),
            "comparison": ("Other pairings", comparison),
        },
        command=command(result),
        record=list(record_parts(result, evaluation, editor)),
    )


def _examined(result: Result, score: Score) -> Evaluation | None:
    if result.plant is None:
        return None
    return described(result.plant, Request(score.pairing, result.options.scorer(result.plant), _SCENARIOS))[1]


def _size(result: Result) -> str:
    size = f"{counted(len(result.outputs), 'output')} and {counted(len(result.inputs), 'input')}"
    if result.cases:
        return f"{size}, at the operating points {listed(result.cases)}."
    return f"{size}."


def _sheet(result: Result, evaluation: Evaluation | None, settings: Control, warnings: Sequence[str]) -> Sheet:
    if (chosen := result.recommended) is None:
        return empty_sheet(result.stable)
    design = Design(
        result.outputs,
        result.inputs,
        [*result.origin, *(origins(result.plant) if result.plant else ())],
        chosen.pairing,
        score=chosen,
        evaluation=evaluation,
        tuning=settings.tunings.best if settings.tunings else None,
        lag=settings.tunings.lag if settings.tunings else 0.0,
        integrating=result.plant.integrating if result.plant else (),
        cases=result.cases or (),
        fragile=bool(result.fragility),
        uncertainty=result.options.uncertainty,
        left_out=left_out(result.plant) if result.plant else ((), ()),
        doubts=list(_doubts(result, settings, warnings)),
    )
    return sheet(design)


def _doubts(result: Result, settings: Control, warnings: Sequence[str]) -> Iterator[str]:
    if not result.proved.recommended:
        yield "This pairing is not proved the best."
    if settings.lack:
        yield f"There are no PI settings here. {settings.lack}"
    if result.plant is None:
        yield "The controllers' actions are missing, as the saved result lacks the gains."
    if warnings:
        yield f"The report opens with {counted(len(warnings), 'warning')}, which a control engineer should read first."
