"""The page of `tune`: its own tables and plot, and the operators' sheet for the best settings."""

from datetime import date

from looppair.analysis.closed_loop.result import Tuning, Tunings
from looppair.analysis.evaluation.evaluate import evaluate
from looppair.output.document import Document
from looppair.output.formats.page import render
from looppair.output.report.sheet import Design, Sheet, sheet
from looppair.output.report.source import origins
from looppair.plant.cases import case_names
from looppair.plant.movable import left_out


def tuned_page(result: Tunings, document: Document, plot: str | None) -> str:
    drawn = _sheet(result, result.best) if result.best else None
    return render("document.html", document=document, plot=plot, sheet=drawn, name=result.plant.name, date=date.today())


def _sheet(result: Tunings, best: Tuning) -> Sheet:
    plant = result.plant
    # A pairing on a zero gain has no steady-state figures.
    scored = all(case.gain[range(len(best.pairing)), best.pairing].all() for case in plant.cases)
    found = evaluate(plant, best.pairing) if scored else None
    doubts = ["This pairing is not proved the best."]
    if result.warnings:
        doubts.append("The settings come with warnings. Have a control engineer read them before this sheet is used.")
    design = Design(
        plant.outputs,
        plant.inputs,
        origins(plant),
        best.pairing,
        score=found,
        evaluation=found,
        tuning=best,
        lag=result.lag,
        integrating=plant.integrating,
        cases=case_names(plant) or (),
        fragile=bool(found and found.fragility),
        left_out=left_out(plant),
        doubts=doubts,
    )
    return sheet(design)
