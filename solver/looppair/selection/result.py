"""The result of `select`."""

from dataclasses import asdict, dataclass
from typing import Any, Literal, NamedTuple

from looppair.analysis.gain_error.fragility import duplicates
from looppair.base.aliases import Status, StopReason
from looppair.base.results import Presentable, finite_or_none, one_based
from looppair.base.words import counted, listed
from looppair.plant.plant import Plant

Criterion = Literal["singular-value", "loss", "average-loss", "max-gain"]
UNITS_GIVEN = "Singular values and the non-square RGA depend on units. They hold for the spans given."


class OutputSet(NamedTuple):
    """As many outputs as the plant has inputs, in ascending order, and their scaled gain's figure."""

    outputs: tuple[int, ...]
    min_singular_value: float

    def to_dict(self) -> dict[str, Any]:
        return {"outputs": one_based(self.outputs), "min_singular_value": self.min_singular_value}


@dataclass(frozen=True)
class MeasurementSet:
    """Outputs to measure, in ascending order, and what it costs to hold `combination` times them constant.

    Attributes
    ----------
    loss, average_loss
        The worst over scaled disturbances and errors of length 1, and the mean if each is a unit normal variable.
    combination
        H, with a row for each input and a column for each output of the set. It is the identity for as many
        outputs as inputs. Otherwise its rows have length 1, and each responds to its own input alone.
    min_singular_value
        The maximum gain rule's scaled gain, under that criterion only.
    drift, noise_drift
        In indirect control, the most that the disturbances and that the errors move the primary outputs.
    """

    outputs: tuple[int, ...]
    loss: float
    average_loss: float
    combination: tuple[tuple[float, ...], ...]
    min_singular_value: float | None
    drift: float | None
    noise_drift: float | None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"outputs": one_based(self.outputs), "combination": list(map(list, self.combination))}


class SweepPoint(NamedTuple):
    """The best set found of one size. `best` is None if there is none, or was no time to find one."""

    measurements: int
    best: MeasurementSet | None
    proved: bool

    def to_dict(self) -> dict[str, Any]:
        return {"measurements": self.measurements, "best": self.best and self.best.to_dict(), "proved": self.proved}


@dataclass(frozen=True)
class Economics:
    """What a ranking by a cost rests on, and what else it found.

    Attributes
    ----------
    candidates, manipulated, primary
        The outputs that may be measured, the inputs that are no disturbances, and the outputs that are the cost.
    disturbances
        Their names.
    optimal_moves, errors, spans
        For each candidate: how far each disturbance moves its optimal value, its error, and the sum of their sizes.
    loss_with_all
        The loss ranked by, for the best combination of all candidates. No set loses less.
    open_loop_drift
        In indirect control, the most that the disturbances move the primary outputs when nothing is held.
    sweep
        If asked for, the best set of each size.
    """

    candidates: tuple[int, ...]
    manipulated: tuple[int, ...]
    primary: tuple[int, ...]
    disturbances: tuple[str, ...]
    optimal_moves: tuple[tuple[float, ...], ...]
    errors: tuple[float, ...]
    spans: tuple[float, ...]
    loss_with_all: float | None
    open_loop_drift: float | None
    sweep: tuple[SweepPoint, ...]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "candidates": one_based(self.candidates),
            "manipulated": one_based(self.manipulated),
            "primary": one_based(self.primary),
            "disturbances": list(self.disturbances),
            "optimal_moves": list(map(list, self.optimal_moves)),
            "errors": list(self.errors),
            "spans": list(self.spans),
            "loss_with_all": self.loss_with_all,
            "open_loop_drift": self.open_loop_drift,
            "sweep": [point.to_dict() for point in self.sweep],
        }


@dataclass(frozen=True, repr=False)
class OutputSelection(Presentable):
    """Sets of outputs, ranked by the smallest singular value of their gain or by a loss.

    Attributes
    ----------
    selections
        The sets, best first: each an `OutputSet` by singular value, and otherwise a `MeasurementSet`.
    status, stop_reason
        "optimal" if no other set beats the last one listed, "infeasible" if every set is singular. Without a
        proof, as when the search is cut short or rounding blurs the losses: "feasible", or "unknown" if none was found.
        A sweep that was cut short shows in `stop_reason`, and leaves `status` to the ranking.
    upper_bound
        No set's smallest singular value exceeds this. None in a ranking by loss.
    rga_row_sums
        For each output, its row sum in the non-square RGA: between 0 and 1, and together `rank`.
    rank, dependent_inputs, redundant_inputs
        The rank of the whole gain. If it is short: the inputs that do not act independently, and the
        fewest to leave out.
    economics
        None by singular value.
    """

    plant: Plant
    selections: tuple[OutputSet, ...] | tuple[MeasurementSet, ...]
    status: Status
    stop_reason: StopReason
    upper_bound: float | None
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
    by: Criterion
    measurements: int
    null_space: bool
    economics: Economics | None

    def __repr__(self) -> str:
        return f"<OutputSelection of {self.plant.name!r}: {counted(len(self.selections), 'set')}, {self.status}>"

    @property
    def best(self) -> OutputSet | MeasurementSet | None:
        return self.selections[0] if self.selections else None

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.economics is not None:
            return (*self.plant.warnings, *self.economics.warnings)
        alike = duplicates(self.plant) if len(self.plant.outputs) > len(self.plant.inputs) else ()
        unscaled = [
            option
            for option, spans in (("--output-spans", self.output_spans), ("--input-spans", self.input_spans))
            if spans is None
        ]
        units = f"The results depend on units. Unless the gains are scaled, give {listed(unscaled)}."
        return (*self.plant.warnings, *alike, units if unscaled else UNITS_GIVEN)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": 1,
            "kind": "select",
            "status": self.status,
            "stop_reason": self.stop_reason,
            "outputs": list(self.plant.outputs),
            "inputs": list(self.plant.inputs),
            "options": {
                "by": self.by,
                "measurements": self.measurements,
                "null_space": self.null_space,
                "top": self.top,
                "required": one_based(self.required),
                "output_spans": self.output_spans and list(self.output_spans),
                "input_spans": self.input_spans and list(self.input_spans),
                "time_limit": finite_or_none(self.time_limit),
            },
            "selections": [entry.to_dict() for entry in self.selections],
            "economics": self.economics and self.economics.to_dict(),
            "upper_bound": self.upper_bound,
            "rga_row_sums": list(self.rga_row_sums),
            "rank": self.rank,
            "dependent_inputs": one_based(self.dependent_inputs),
            "redundant_inputs": one_based(self.redundant_inputs),
            "warnings": list(self.warnings),
            "stats": {"nodes": self.nodes, "seconds": self.seconds},
        }
