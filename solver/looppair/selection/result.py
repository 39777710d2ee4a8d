"""The result of `select`."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from looppair.base.aliases import Status, StopReason
from looppair.base.results import Presentable, finite_or_none, one_based
from looppair.base.words import counted, listed
from looppair.plant.plant import Plant


class OutputSet(NamedTuple):
    """As many outputs as the plant has inputs, in ascending order, and their scaled gain's figure."""

    outputs: tuple[int, ...]
    min_singular_value: float


@dataclass(frozen=True, repr=False)
class OutputSelection(Presentable):
    """Sets of outputs, ranked by the smallest singular value of their gain.

    Attributes
    ----------
    selections
        The sets, best first, each with its `outputs` and `min_singular_value`.
    status, stop_reason
        "optimal" if no other set beats the last one listed, "feasible" if the search was cut short,
        "infeasible" if every set is singular, and "unknown" if it was cut short before any was found.
    upper_bound
        No set's smallest singular value exceeds this.
    rga_row_sums
        For each output, its row sum in the non-square RGA: between 0 and 1, and together `rank`.
    rank, dependent_inputs, redundant_inputs
        The rank of the whole gain. If it is short: the inputs that do not act independently, and the
        fewest to leave out.
    """

    plant: Plant
    selections: tuple[OutputSet, ...]
    status: Status
    stop_reason: StopReason
    upper_bound: float
    rga_row_sums: tuple[float, ...]
    rank: int
    dependent_inputs: tuple[int, ...]
    redundant_inputs: tuple[int, ...]
    top: int
    required: tuple[int, ...]
    output_spans: tuple[float, ...] | None
    input_spans: tuple[float, ...] | None
    time_limit: float | None
    nodes: int
    seconds: float

    def __repr__(self) -> str:
        return f"<OutputSelection of {self.plant.name!r}: {counted(len(self.selections), 'set')}, {self.status}>"

    @property
    def best(self) -> OutputSet | None:
        return self.selections[0] if self.selections else None

    @property
    def warnings(self) -> tuple[str, ...]:
        unscaled = [
            option
            for option, spans in (("--output-spans", self.output_spans), ("--input-spans", self.input_spans))
            if spans is None
        ]
        advice = (
            f"Unless the gains are already scaled, give {listed(unscaled)}."
            if unscaled
            else "They hold for the spans given."
        )
        return (*self.plant.warnings, f"Singular values and the non-square RGA depend on units. {advice}")

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": 1,
            "kind": "select",
            "status": self.status,
            "stop_reason": self.stop_reason,
            "outputs": list(self.plant.outputs),
            "inputs": list(self.plant.inputs),
            "options": {
                "top": self.top,
                "required": one_based(self.required),
                "output_spans": self.output_spans and list(self.output_spans),
                "input_spans": self.input_spans and list(self.input_spans),
                "time_limit": finite_or_none(self.time_limit),
            },
            "selections": [
                {"outputs": one_based(outputs), "min_singular_value": value} for outputs, value in self.selections
            ],
            "upper_bound": self.upper_bound,
            "rga_row_sums": list(self.rga_row_sums),
            "rank": self.rank,
            "dependent_inputs": one_based(self.dependent_inputs),
            "redundant_inputs": one_based(self.redundant_inputs),
            "warnings": list(self.warnings),
            "stats": {"nodes": self.nodes, "seconds": self.seconds},
        }
