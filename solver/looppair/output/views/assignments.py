"""The MILP's best pairings in words and tables, and its model for other solvers."""

from collections.abc import Iterator

from looppair.base.aliases import Pairing
from looppair.base.words import LONGEST_PAIRING, pairing_text
from looppair.output.document import Cell, Document, Table, cell_text
from looppair.plant.plant import Plant
from looppair.search.assignments import Assignment, Assignments

_OBJECTIVES = {
    "rga": "the sum of |x - 1| over the paired elements x. Lower is better",
    "rga-number": "the RGA number, the sum of the magnitudes of the paired array minus the identity. Lower is better",
    "ria": "the sum of |1 / x - 1| over the paired elements x. Lower is better",
    "nrga": "the sum of the paired elements' scores, each from 0 to 1. Higher is better",
    "sum": "the sum of the paired elements. Higher is better",
}
_TERMS = (
    "NI is the Niederlinski index. If it is negative, integral control of a stable plant is unstable. The pairings "
    "were ranked by a mixed-integer linear program, which -o saves as an .lp or .mps file. Where the array is complex, "
    "the table shows each element's magnitude, with the sign of its real part."
)
_STOPS = {
    "time_limit": "The time limit was reached",
    "interrupted": "The search was interrupted",
    "too_large": "The plant is too large to decide the constraints for every pairing",
}


def document(result: Assignments) -> Document:
    title = f"Pairings for {result.plant.name}, by the {result.array.upper()} alone"
    if (best := result.best) is None:
        return Document(title, [_verdict(result)], result.warnings, next_step=_next_step(result))
    details = [f"The objective, {result.formulation}, is {_OBJECTIVES[result.formulation]}.", _TERMS]
    return Document(title, _screen(result, best), result.warnings, details, "the definitions", _next_step(result))


def _screen(result: Assignments, best: Assignment) -> Iterator[str | Table]:
    figures = f"The pairing below has an objective of {cell_text(best.objective)}, and an NI of {cell_text(best.ni)}."
    negative = (
        " As that is negative, do not use it with integral action." if best.ni < 0 and result.plant.stable else ""
    )
    yield f"{_verdict(result)} {figures}{negative}"
    outputs, inputs = result.plant.outputs, result.plant.inputs
    loops: list[list[Cell]] = [
        [row + 1, outputs[row], inputs[column], float(result._candidates.rga[row, column])]
        for row, column in enumerate(best.pairing)
    ]
    yield Table("", ["Loop", "Output", "Input", result.array.upper()], loops)
    if len(result.pairings) > 1:
        rows: list[list[Cell]] = [
            [place, found.objective, found.ni, _described(result.plant, found.pairing, best.pairing)]
            for place, found in enumerate(result.pairings, 1)
        ]
        yield Table("Ranking", ["No.", "Objective", "NI", "Pairing"], rows)


def _described(plant: Plant, pairing: Pairing, best: Pairing) -> str:
    """A long pairing is told by how it differs from the best."""
    if len(pairing) <= LONGEST_PAIRING:
        return pairing_text(pairing)
    changes = [f"{plant.outputs[row]}={plant.inputs[at]}" for row, at in enumerate(pairing) if at != best[row]]
    return ", ".join(["as above", *changes])


def _verdict(result: Assignments) -> str:
    if result.status == "infeasible":
        return f"It is proved that there is no acceptable pairing. {result.explanation}"
    objective = f"by the objective {result.formulation}"
    if result.status == "optimal":
        if len(result.pairings) == 1:
            return f"It is proved that no pairing is better {objective}."
        return f"It is proved that no other pairing beats these {len(result.pairings)} {objective}."
    if result.pairings:
        return f"{_STOPS[result.stop_reason]}, so what follows is not proved the best or complete {objective}."
    return f"{_STOPS[result.stop_reason]}, so no pairing was found. It is not proved that none exists."


def _next_step(result: Assignments) -> str:
    if result.stop_reason == "time_limit":
        return "A longer --time-limit searches further."
    if result.best is None or not result.plant.stable:
        return ""
    return "`looppair solve` also weighs what happens with loops in manual."


def records(result: Assignments) -> Table:
    columns = [
        "rank",
        "status",
        "stop_reason",
        "objective",
        "ni",
        *(f"input of {name}" for name in result.plant.outputs),
    ]
    state: list[Cell] = [result.status, result.stop_reason]
    rows: list[list[Cell]] = [
        [place, *state, found.objective, found.ni, *(result.plant.inputs[column] for column in found.pairing)]
        for place, found in enumerate(result.pairings, 1)
    ]
    return Table("Ranking", columns, rows or [[None, *state, *[None] * (len(columns) - 3)]])


def content(result: Assignments, extension: str) -> bytes:
    """The model, with the cuts that were needed."""
    from looppair_formulations.model import assignment_model, model_text

    model = assignment_model(result._candidates.objective, result._candidates.allowed, result._cuts)
    return model_text(model, "lp" if extension == ".lp" else "mps").encode()
