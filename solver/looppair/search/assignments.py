"""What `assign` returns."""

from dataclasses import dataclass, field
from typing import Any

from looppair.base.aliases import Pairing, Status, StopReason
from looppair.base.results import Presentable, finite_or_none, one_based
from looppair.plant.plant import Plant
from looppair.search.candidates import Candidates
from looppair_formulations.cuts import Cut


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
    warnings: tuple[str, ...]
    _candidates: Candidates = field(repr=False)
    _cuts: tuple[Cut, ...] = field(repr=False)

    @property
    def best(self) -> Assignment | None:
        return self.pairings[0] if self.pairings else None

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
                {"pairing": one_based(found.pairing), "objective": found.objective, "ni": finite_or_none(found.ni)}
                for found in self.pairings
            ],
            "explanation": self.explanation,
            "warnings": list(self.warnings),
        }
