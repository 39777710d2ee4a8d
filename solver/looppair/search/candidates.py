"""Which pairs a square part of the plant may use, and why there may be no candidate at all."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from looppair.aliases import Bools, Floats, Ints, Pairing
from looppair.document import listed
from looppair.errors import InputError
from looppair.measures.blocks import Block, SingularError, relative_gains, split
from looppair.measures.scaling import coupling_strengths
from looppair.measures.scoring import Scorer
from looppair.plant import Plant
from looppair.search.options import SharedOptions
from looppair.search.problem import Problem
from looppair.tolerances import POSITIVE_RGA
from looppair_formulations.costs import Objective, objective
from looppair_formulations.matching import shortage, usable_pairs


@dataclass(frozen=True, eq=False)
class Candidates:
    """A square part's blocks and pairs. The columns of the arrays are `inputs`, which ascend.

    `usable` is `allowed` less the pairs that no complete pairing can hold. `thinned` tells that weak
    couplings were dropped to get these blocks.
    """

    plant: Plant
    inputs: Ints
    blocks: Sequence[Block]
    rga: Floats
    allowed: Bools
    usable: Bools
    objective: Objective
    thinned: bool = False

    def pairing(self, columns: Sequence[int] | Ints) -> Pairing:
        return tuple(self.inputs[list(columns)].tolist())

    def problem(self, block: Block, scorer: Scorer, require_dcli: bool, use_bounds: bool = True) -> Problem:
        places = np.ix_(block.rows, np.searchsorted(self.inputs, block.columns))
        costs = np.where(self.usable[places], self.objective.costs[places], np.inf)
        return Problem(block, self.usable[places], costs, scorer, require_dcli, use_bounds)

    def why_none(self, options: SharedOptions) -> str:
        rows, columns = shortage(self.allowed)
        outputs = listed(self.plant.outputs[row] for row in rows)
        inputs = listed(self.plant.inputs[column] for column in self.inputs[columns])
        rule = "a positive relative gain" + (" that the constraints allow" if options.restricts_pairs else "")
        if not len(columns):
            return f"The output {outputs} has no input with {rule}."
        return f"Counting pairs with {rule}, the outputs {outputs} have only {inputs} between them."


def find_candidates(
    plant: Plant,
    options: SharedOptions,
    inputs: Sequence[int] | None = None,
    ignore_below: float | None = None,
) -> Candidates:
    """For resolved options, on the square part that `inputs` picks or else on the whole plant."""
    blocks = split(plant, inputs)
    columns = np.sort(np.concatenate([block.columns for block in blocks]))
    rga = relative_gains(plant, blocks)
    allowed = options.allowed(rga)
    finer = thinned_blocks(plant, blocks, ignore_below)
    if finer is not blocks:
        allowed &= np.abs(relative_gains(plant, finer)) > POSITIVE_RGA
    rga, allowed = rga[:, columns], allowed[:, columns]
    costs = objective(rga, options.formulation, options.nrga_decay)
    return Candidates(plant, columns, finer, rga, allowed, usable_pairs(allowed), costs, finer is not blocks)


def thinned_blocks(plant: Plant, blocks: list[Block], ignore_below: float | None) -> list[Block]:
    """The blocks once couplings weaker than `ignore_below` are ignored; `blocks` itself if none then splits.

    Weak gains inside a block stay, since dropping them would gain nothing.
    """
    if not ignore_below:
        return blocks
    strong = np.zeros(plant.gain.shape, dtype=bool)
    for block in blocks:
        strong[np.ix_(block.rows, block.columns)] = coupling_strengths(block.gain) >= ignore_below
    try:
        finer = split(plant, [column for block in blocks for column in block.columns], strong)
    except SingularError:
        raise InputError(
            f"Without its couplings below {ignore_below:g} the plant is singular. Give a smaller --ignore-below."
        ) from None
    return finer if len(finer) > len(blocks) else blocks
