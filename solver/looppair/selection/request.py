"""What `select` is asked for, checked against the plant."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import cast, get_args

import numpy as np

from looppair.base.aliases import Ints, Reference
from looppair.base.errors import InputError, check_whole_number
from looppair.base.words import counted, listed
from looppair.plant.plant import Plant
from looppair.readers.cost import CostSource, as_cost
from looppair.selection.model import LocalModel, cost_model, indirect_model
from looppair.selection.result import Criterion

MAX_TOP = 1000


@dataclass(frozen=True, eq=False)
class Request:
    """Outputs and inputs are the plant's indices. `measurements` is None where the user left it open."""

    by: Criterion
    top: int
    required: Ints
    output_spans: tuple[float, ...] | None
    input_spans: tuple[float, ...] | None
    cost: CostSource | None
    measurements: int | None
    null_space: bool
    sweep: bool
    primary: Ints
    disturbances: Ints

    def __post_init__(self) -> None:
        check_whole_number(self.top, "The number of sets to list", 1, MAX_TOP)
        combining = {
            "--measurements": self.measurements is not None,
            "--null-space": self.null_space,
            "--sweep": self.sweep,
        }
        costing = {
            "--cost": self.cost is not None,
            "--primary": len(self.primary) > 0,
            "--disturbances": len(self.disturbances) > 0,
        }
        unusable = {"singular-value": combining | costing, "max-gain": combining}.get(self.by, {})
        if flags := [flag for flag, given in unusable.items() if given]:
            raise InputError(f"--by {self.by} has no use for {listed(flags)}. Rank --by loss or --by average-loss.")

    def model(self, plant: Plant) -> LocalModel:
        if plant.integrating:
            raise InputError(
                f"A loss compares steady states, which {listed(plant.outputs[row] for row in plant.integrating)} "
                "cannot reach without control. Close the loops on integrating outputs first."
            )
        if len(self.disturbances) and not len(self.primary):
            raise InputError("--disturbances needs --primary: the outputs that they should not move.")
        if len(self.disturbances) and self.cost is not None:
            raise InputError("Give the disturbances once: with --disturbances, or as the Gd of --cost.")
        if self.cost is None and len(self.primary) and not len(self.disturbances):
            raise InputError("--primary needs disturbances. Name them with --disturbances, or give Gd with --cost.")
        if self.cost is None and not len(self.primary):
            raise InputError(
                f"Ranking by {self.by} needs a cost. Give Gd, Juu, Jud, wd and wn in the plant's JSON, .npz or .mat "
                "file or, as for a piped plant, with --cost. Or let outputs stand in with --primary and --disturbances."
            )
        if self.input_spans and self.cost is not None:
            raise InputError("--input-spans has no use here: the cost weighs the inputs, and wd the disturbances.")
        for row in np.intersect1d(self.required, self.primary)[:1]:
            raise InputError(f"{plant.outputs[row]} is primary, so it is not measured and cannot be required.")
        cost = None if self.cost is None else as_cost(self.cost)
        if cost is not None and not len(self.primary):
            return cost_model(plant, cost, self.output_spans)
        return indirect_model(plant, self.primary, self.disturbances, cost, self.output_spans, self.input_spans)

    def size(self, candidates: int, inputs: int, disturbances: int = 0) -> int:
        """How many outputs a set holds."""
        if candidates < inputs and len(self.primary):
            raise InputError(f"Beside the primary outputs there are {candidates} to measure, but {inputs} are needed.")
        if candidates < inputs:
            raise InputError(
                f"The plant has {counted(candidates, 'output')} for {inputs} inputs, so all can be controlled. "
                "`looppair solve` chooses among spare inputs; if the rows are the inputs, give --transpose."
            )
        size = self.measurements
        if size is None:
            size = min(candidates, inputs + disturbances * self.null_space)
        check_whole_number(size, "The number of measurements", inputs, candidates)
        if len(self.required) > size:
            mend = ", or give --measurements" if self.by in ("loss", "average-loss") else ""
            raise InputError(f"{len(self.required)} outputs are required, but a set holds {size}. Require fewer{mend}.")
        return int(size)


def criterion(by: str | None, *, costed: bool) -> Criterion:
    """The one named; else the loss if any option speaks of a cost."""
    if by is None:
        return "loss" if costed else "singular-value"
    if by not in get_args(Criterion):
        raise InputError(f"--by takes one of {', '.join(get_args(Criterion))}, not {by!r}.")
    return cast(Criterion, by)


def positions(references: Iterable[Reference], index: Callable[[Reference], int]) -> Ints:
    given = [references] if isinstance(references, str) else references
    return np.array(sorted({index(reference) for reference in given}), dtype=np.int64)
