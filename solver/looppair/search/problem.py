"""The search for one block's front, and the independent subtrees it is cut into."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from looppair.base.aliases import Bools, Floats, Ints, Pairing
from looppair.criterion.blocks import Block
from looppair.criterion.score import Score
from looppair.criterion.scoring import Scorer, exact_bytes


@dataclass(frozen=True, eq=False)
class Problem:
    """All that a worker needs. Rows and columns here are the block's own, from zero."""

    block: Block
    allowed: Bools
    costs: Floats
    scorer: Scorer
    require_dcli: bool = False
    use_bounds: bool = True
    already_offered: frozenset[Pairing] = frozenset()

    @property
    def size(self) -> int:
        return self.block.size

    @property
    def only_candidate(self) -> bool:
        return bool(self.allowed.sum() == self.size)

    @property
    def exact(self) -> bool:
        return self.scorer.is_exact(self.block)

    @property
    def open_probabilities(self) -> Floats:
        return self.scorer.open_probabilities[self.block.rows]

    def inputs(self, columns: Ints | Pairing) -> Pairing:
        """The plant's inputs for the block's columns. Scores are kept in these."""
        return tuple(self.block.columns[list(columns)].tolist())

    def columns(self, inputs: Pairing) -> Ints:
        return np.searchsorted(self.block.columns, inputs)

    def owns(self, inputs: Pairing) -> bool:
        """False for a rival on other inputs, which a plant with spare inputs puts on the front."""
        return np.array_equal(sorted(inputs), self.block.columns)

    @property
    def scoring_bytes(self) -> int:
        return exact_bytes(self.size) if self.exact else 0

    def score(self, inputs: Pairing) -> Score:
        """Exact if the block allows it, else the estimate by which the search compares pairings."""
        return (self.scorer.judge if self.exact else self.scorer.compare)(self.block, inputs).score

    def root_families(self) -> tuple[Floats, Floats]:
        """The gain and its inverse, stacked last, and the size of the terms behind their entries.

        Their minors give the scenarios with the unassigned loops all open, and all closed.
        """
        families = np.stack([self.block.gain, self.block.inverse], axis=-1)
        return families, np.abs(families)


class Subtree(NamedTuple):
    """The pairings that hold all `pairs` and give `row` one of `columns`. With no columns, the whole tree."""

    pairs: tuple[tuple[int, int], ...] = ()
    row: int = -1
    columns: tuple[int, ...] = ()


@dataclass
class Outcome:
    """What a spell of work on a subtree found, and what it left undone.

    `unrefuted` counts the pairings that the DCLI tree scored and did not find to lack DCLI.
    """

    scores: list[Score] = field(default_factory=list)
    remaining: list[Subtree] = field(default_factory=list)
    nodes: int = 0
    evaluated: int = 0
    unrefuted: int = 0
