"""Which pairs a square part of the plant may use, and why there may be no candidate at all."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from looppair.base.aliases import Bools, Floats, Ints, Pairing
from looppair.base.tolerances import POSITIVE_RGA
from looppair.base.words import listed
from looppair.criterion.blocks import Block, SingularError, case_relative_gains, relative_gains, split
from looppair.criterion.scoring import Scorer
from looppair.plant.cases import case_gains, steady_signs
from looppair.plant.plant import Plant
from looppair.search.options import SharedOptions
from looppair.search.problem import Problem
from looppair.search.uncertainty import sturdy_pairs
from looppair_formulations.costs import Objective, objective
from looppair_formulations.matching import perfect_matching, shortage, usable_pairs

_MOST_HALVINGS = 12


@dataclass(frozen=True, eq=False)
class Candidates:
    """A square part's blocks and pairs. The columns of the arrays are `inputs`, which ascend.

    `usable` is `allowed` less the pairs that no complete pairing can hold, or that an uncertainty rules out.
    Couplings weaker than `ignored_below` were dropped to get `blocks` from `true_blocks`. Of several cases,
    `rga` has each pair's least relative gain, and `objective` its worst cost.
    """

    plant: Plant
    inputs: Ints
    blocks: Sequence[Block]
    true_blocks: Sequence[Block]
    rga: Floats
    allowed: Bools
    usable: Bools
    objective: Objective
    ignored_below: float = 0.0

    def pairing(self, columns: Sequence[int] | Ints) -> Pairing:
        return tuple(self.inputs[list(columns)].tolist())

    def problem(self, block: Block, scorer: Scorer, require_dcli: bool = False, tolerate: int | None = None) -> Problem:
        places = np.ix_(block.rows, np.searchsorted(self.inputs, block.columns))
        costs = np.where(self.usable[places], self.objective.costs[places], np.inf)
        return Problem(block, self.usable[places], costs, scorer, require_dcli, tolerate)

    def why_none(self, options: SharedOptions) -> str:
        if perfect_matching(self.allowed) is not None:
            return f"No candidate {options.requirement}."
        rows, columns = shortage(self.allowed)
        outputs = listed(self.plant.outputs[row] for row in rows)
        inputs = listed(self.plant.inputs[column] for column in self.inputs[columns])
        rule = "a positive relative gain" + (" that the constraints allow" if options.restricts_pairs else "")
        if len(self.plant.cases) > 1:
            rule += " and a gain of one sign in every case"
        if not len(columns):
            return f"The output {outputs} has no input with {rule}."
        return f"Counting pairs with {rule}, the outputs {outputs} have only {inputs} between them."


def find_candidates(
    plant: Plant,
    options: SharedOptions,
    inputs: Sequence[int] | None = None,
    ignore_below: float | None = None,
    uncertainty: float | None = None,
) -> Candidates:
    """For resolved options, on the square part that `inputs` picks or else on the whole plant."""
    blocks = split(plant, inputs)
    columns = np.sort(np.concatenate([block.columns for block in blocks]))
    rgas = case_relative_gains(plant, blocks)
    allowed = np.all([*map(options.allowed, rgas), steady_signs(case_gains(plant))], axis=0)
    usable = np.zeros_like(allowed)
    usable[:, columns] = usable_pairs(allowed[:, columns])
    if uncertainty and usable.any():
        usable[:, columns] = usable_pairs(sturdy_pairs(blocks, usable, uncertainty)[:, columns])
    objectives = [objective(rga[:, columns], options.formulation, options.nrga_decay) for rga in rgas]
    costs = objectives[0] if len(rgas) == 1 else Objective(np.max([each.costs for each in objectives], axis=0))
    least = rgas.min(axis=0)[:, columns]
    whole = Candidates(plant, columns, blocks, blocks, least, allowed[:, columns], usable[:, columns], costs)
    return thinned(whole, ignore_below) if ignore_below and whole.usable.any() else whole


def thinned(whole: Candidates, threshold: float) -> Candidates:
    """Split along couplings below `threshold`, halved as often as it takes to leave a candidate.

    A coupling's strength is its relative gain's magnitude, which sums the gains around all cycles through
    it. Weak gains inside a block stay, since dropping them would gain nothing.
    """
    strengths = np.abs(case_relative_gains(whole.plant, whole.true_blocks)).max(axis=0)
    for halvings in range(_MOST_HALVINGS):
        try:
            finer = split(whole.plant, whole.inputs.tolist(), strengths >= threshold / 2**halvings)
        except SingularError:
            continue
        if len(finer) == len(whole.blocks):
            break
        inside = np.abs(relative_gains(whole.plant, finer)[:, whole.inputs]) > POSITIVE_RGA
        if (usable := usable_pairs(whole.usable & inside)).any():
            return replace(whole, blocks=finer, usable=usable, ignored_below=threshold / 2**halvings)
    return whole
