"""The result of `select`."""

import shlex
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from looppair.aliases import Status, StopReason
from looppair.document import Cell, Document, Presentable, Table, counted, finite_or_none, listed, name_list, one_based
from looppair.plant import Plant

_LONGEST_LISTED = 9
_COMMAND_WIDTH = 76
_STOPS = {"time_limit": "reached its time limit", "interrupted": "was interrupted"}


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

    def _document(self) -> Document:
        outputs, inputs = self.plant.gain.shape
        parts = self._ranking() if self.selections else self._diagnosis()
        deaf = [row for row in range(outputs) if not self.plant.gain[row].any()]
        if deaf:
            parts.append(f"No input moves {listed(self._names(deaf))}.")
        title = f"{self.plant.name}: {inputs} of {counted(outputs, 'output')} to control"
        return Document(title, [*parts, self._row_sums()], self.warnings)

    def _records(self) -> Table:
        verdict: list[Cell] = [self.status, self.stop_reason]
        rows: list[list[Cell]] = [
            [rank, name_list(self._names(outputs)), value, *verdict]
            for rank, (outputs, value) in enumerate(self.selections, 1)
        ]
        columns = ["rank", "outputs", "min_singular_value", "status", "stop_reason"]
        return Table("Output sets", columns, rows or [[None, None, None, *verdict]])

    def _ranking(self) -> list[str | Table]:
        outputs, value = self.selections[0]
        rows: list[list[Cell]] = [
            [rank, entry.min_singular_value, self._described(entry.outputs)]
            for rank, entry in enumerate(self.selections, 1)
        ]
        title = "Output sets" if self.status == "optimal" else "Output sets found (not proved best)"
        return [
            f"Control {listed(self._names(outputs))}: the smallest singular value is {value:.4g}. " + self._proof(),
            Table(title, ["Rank", "Smallest singular value", "Outputs"], rows),
            "To pair the first set, repeat the plant and its options:\n"
            + _command("looppair solve PLANT --outputs ", self._names(outputs)),
        ]

    def _proof(self) -> str:
        scope = f" that holds {listed(self._names(self.required))}" if self.required else ""
        if self.status != "optimal":
            return (
                f"This is not proved best: the search {_STOPS[self.stop_reason]} after {self.seconds:.1f} s. "
                f"No set exceeds {self.upper_bound:.4g}."
            )
        if len(self.selections) < self.top:
            return f"Proved: there is no other nonsingular set{scope} than those listed."
        return f"Proved: no other set{scope} beats those listed."

    def _diagnosis(self) -> list[str | Table]:
        if self.status == "unknown":
            return [f"The search {_STOPS[self.stop_reason]} before it found a nonsingular set."]
        if self.rank == 0:
            return ["Every set is singular: the steady-state gain is zero."]
        if self.redundant_inputs:
            return self._rank_diagnosis()
        if self.required:
            return [
                f"Every set that holds {listed(self._names(self.required))} is singular within rounding: "
                "these outputs cannot be set independently. Require fewer, or check their spans."
            ]
        return [
            "Every set is singular within rounding, though only because the units differ so widely. "
            "Give --output-spans and --input-spans."
        ]

    def _rank_diagnosis(self) -> list[str | Table]:
        names = self.plant.inputs
        kept = [name for column, name in enumerate(names) if column not in self.redundant_inputs]
        return [
            f"Every set is singular: the gain has rank {self.rank}, so its {len(names)} inputs can hold only "
            f"{counted(self.rank, 'output')}. The inputs that do not act independently, or not at all: "
            f"{listed((names[column] for column in self.dependent_inputs), most=30)}.",
            f"Leave out {listed(names[column] for column in self.redundant_inputs)}, and select again:\n"
            + _command("looppair select PLANT --inputs ", kept),
        ]

    def _described(self, outputs: tuple[int, ...]) -> str:
        """A long set is told by how it differs from the best."""
        best = self.selections[0].outputs
        if len(outputs) <= _LONGEST_LISTED:
            return ", ".join(self._names(outputs))
        if outputs == best:
            return "those marked below"
        added, dropped = (sorted(set(one) - set(other)) for one, other in ((outputs, best), (best, outputs)))
        return f"{listed(self._names(added))} in place of {listed(self._names(dropped))}"

    def _row_sums(self) -> Table:
        best = set(self.selections[0].outputs) if self.selections else None
        rows: list[list[Cell]] = [
            [name, row + 1, total, *([] if best is None else [row in best])]
            for row, (name, total) in enumerate(zip(self.plant.outputs, self.rga_row_sums, strict=True))
        ]
        columns = ["Output", "Number", "Row sum", *([] if best is None else ["In first set"])]
        return Table("Row sums of the non-square RGA (near 0: the inputs have little hold on it)", columns, rows)

    def _names(self, outputs: Iterable[int]) -> list[str]:
        return [self.plant.outputs[row] for row in outputs]


def _command(start: str, names: list[str]) -> str:
    """A command that ends in a list of names, continued over lines that no terminal will break."""
    lines = [start]
    for name in names:
        word = shlex.quote(name_list([name]))
        if len(lines[-1]) + len(word) > _COMMAND_WIDTH:
            lines.append("")
        lines[-1] += f"{word},"
    return "\\\n".join(lines).removesuffix(",")
