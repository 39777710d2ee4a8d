"""What `assign` returns."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from looppair.aliases import Pairing, Status, StopReason
from looppair.atomic import write_atomically
from looppair.document import Cell, Document, Presentable, Table, counted, finite_or_none, one_based, pairing_text
from looppair.measures.wording import LONGEST_PAIRING
from looppair.plant import Plant
from looppair.search.candidates import Candidates
from looppair_formulations.cuts import Cut
from looppair_formulations.model import assignment_model, model_text


@dataclass(frozen=True)
class Assignment:
    """A pairing with the MILP's objective and the Niederlinski index."""

    pairing: Pairing
    objective: float
    ni: float


@dataclass(frozen=True, eq=False)
class Assignments(Presentable):
    """The best pairings of an assignment MILP, best first. `status` and `stop_reason` are as in `solve`."""

    status: Status
    stop_reason: StopReason
    pairings: tuple[Assignment, ...]
    formulation: str
    array: str
    explanation: str | None
    plant: Plant
    _candidates: Candidates = field(repr=False)
    _cuts: tuple[Cut, ...] = field(repr=False)

    @property
    def best(self) -> Assignment | None:
        return self.pairings[0] if self.pairings else None

    def save(self, path: str | os.PathLike[str]) -> None:
        """As for any result; .lp and .mps write the model, with the cuts that were needed, for other solvers."""
        extension = Path(path).suffix.lower()
        if extension not in (".lp", ".mps"):
            return super().save(path)
        model = assignment_model(self._candidates.objective, self._candidates.allowed, self._cuts)
        return write_atomically(Path(path), model_text(model, "lp" if extension == ".lp" else "mps").encode())

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": 1,
            "kind": "assign",
            "status": self.status,
            "stop_reason": self.stop_reason,
            "formulation": self.formulation,
            "array": self.array,
            "outputs": list(self.plant.outputs),
            "inputs": list(self.plant.inputs),
            "pairings": [
                {
                    "pairing": one_based(found.pairing),
                    "objective": found.objective,
                    "ni": finite_or_none(found.ni),
                }
                for found in self.pairings
            ],
            "explanation": self.explanation,
            "warnings": list(self.plant.warnings),
        }

    def _document(self) -> Document:
        title = f"The {self.formulation} MILP on the {self.array.upper()} of {self.plant.name}"
        return Document(title, list(self._parts()), self.plant.warnings)

    def _parts(self) -> Iterator[str | Table]:
        yield self._verdict()
        if self.best is None:
            return
        outputs, inputs, best = self.plant.outputs, self.plant.inputs, self.best.pairing
        loops: list[list[Cell]] = [
            [row + 1, outputs[row], inputs[column], float(self._candidates.rga[row, column])]
            for row, column in enumerate(best)
        ]
        yield Table("Loops of the best pairing", ["Loop", "Output", "Input", self.array.upper()], loops)

        def described(pairing: Pairing) -> str:
            if len(pairing) <= LONGEST_PAIRING:
                return pairing_text(pairing)
            changes = (f"{outputs[row]}={inputs[column]}" for row, column in enumerate(pairing) if column != best[row])
            return "as above" + "".join(f", {change}" for change in changes)

        rows: list[list[Cell]] = [
            [place, found.objective, found.ni, described(found.pairing)] for place, found in enumerate(self.pairings, 1)
        ]
        yield Table("Ranking", ["No.", "Objective", "NI", "Pairing"], rows)

    def _verdict(self) -> str:
        if self.status == "infeasible":
            return f"Proved infeasible: there is no acceptable pairing. {self.explanation}"
        if self.status == "optimal":
            which = "best pairing" if len(self.pairings) == 1 else counted(len(self.pairings), "best pairing")
            return f"Proved optimal: the {which} by this objective. `looppair solve` also weighs loops in manual."
        cause = {
            "time_limit": "The time limit was reached",
            "interrupted": "The search was interrupted",
        }.get(self.stop_reason, "The plant is too large to decide the constraints for every pairing")
        outcome = "this list may be incomplete" if self.pairings else "an acceptable pairing may still exist"
        return f"Not proved ({self.status}). {cause}, so {outcome}."

    def _records(self) -> Table:
        columns = [
            "rank",
            "status",
            "stop_reason",
            "objective",
            "ni",
            *(f"input of {name}" for name in self.plant.outputs),
        ]
        state: list[Cell] = [self.status, self.stop_reason]
        rows: list[list[Cell]] = [
            [
                place,
                *state,
                found.objective,
                found.ni,
                *(self.plant.inputs[column] for column in found.pairing),
            ]
            for place, found in enumerate(self.pairings, 1)
        ]
        return Table("Ranking", columns, rows or [[None, *state, *[None] * (len(columns) - 3)]])
