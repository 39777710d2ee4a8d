"""The MILP's best pairings in words and tables, and its model for other solvers."""

from collections.abc import Iterator

from looppair.base.aliases import Pairing
from looppair.base.words import LONGEST_PAIRING, counted, pairing_text
from looppair.output.document import Cell, Document, Table
from looppair.search.assignments import Assignments


def document(result: Assignments) -> Document:
    title = f"The {result.formulation} MILP on the {result.array.upper()} of {result.plant.name}"
    return Document(title, _parts(result), result.warnings)


def _parts(result: Assignments) -> Iterator[str | Table]:
    yield _verdict(result)
    if result.best is None:
        return
    outputs, inputs, best = result.plant.outputs, result.plant.inputs, result.best.pairing
    loops: list[list[Cell]] = [
        [row + 1, outputs[row], inputs[column], float(result._candidates.rga[row, column])]
        for row, column in enumerate(best)
    ]
    yield Table("Loops of the best pairing", ["Loop", "Output", "Input", result.array.upper()], loops)

    def described(pairing: Pairing) -> str:
        if len(pairing) <= LONGEST_PAIRING:
            return pairing_text(pairing)
        changes = (f"{outputs[row]}={inputs[column]}" for row, column in enumerate(pairing) if column != best[row])
        return "as above" + "".join(f", {change}" for change in changes)

    rows: list[list[Cell]] = [
        [place, found.objective, found.ni, described(found.pairing)] for place, found in enumerate(result.pairings, 1)
    ]
    yield Table("Ranking", ["No.", "Objective", "NI", "Pairing"], rows)


def _verdict(result: Assignments) -> str:
    if result.status == "infeasible":
        return f"Proved infeasible: there is no acceptable pairing. {result.explanation}"
    if result.status == "optimal":
        which = "best pairing" if len(result.pairings) == 1 else counted(len(result.pairings), "best pairing")
        return f"Proved optimal: the {which} by this objective. `looppair solve` also weighs loops in manual."
    cause = {"time_limit": "The time limit was reached", "interrupted": "The search was interrupted"}.get(
        result.stop_reason, "The plant is too large to decide the constraints for every pairing"
    )
    outcome = "this list may be incomplete" if result.pairings else "an acceptable pairing may still exist"
    return f"Not proved ({result.status}). {cause}, so {outcome}."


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
