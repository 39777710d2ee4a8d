"""The search for one block's front, and the independent subtrees it is cut into."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from looppair.base.aliases import Bools, Floats, Ints, Pairing
from looppair.base.limits import MAX_TREE_LOOPS
from looppair.criterion.blocks import Block
from looppair.criterion.score import DCLI_RISK, Score
from looppair.criterion.scoring import Scorer, exact_bytes
from looppair.search.claim import Coverage, Goal
from looppair.search.front import Front
from looppair.search.uncertainty import ErrorDemand, Ruling
from looppair_formulations.matching import usable_pairs

_MOST_RULINGS = 5000


@dataclass(frozen=True, eq=False)
class Problem:
    """All that a worker needs. Rows and columns here are the block's own, from zero.

    Pairings of an instability below `floor` are covered already. The search may pause for good after `enough`
    unrefuted pairings.
    """

    block: Block
    allowed: Bools
    costs: Floats
    scorer: Scorer
    require_dcli: bool = False
    tolerate: int | None = None
    use_bounds: bool = True
    goal: Goal = Goal()  # noqa: RUF009
    floor: float = DCLI_RISK
    enough: float = math.inf
    already_offered: frozenset[Pairing] = frozenset()
    error_demand: ErrorDemand | None = None
    conflicts: Bools = field(default_factory=lambda: np.zeros((0,) * 4, dtype=bool))
    """By row, column, row and column: two pairs that the `error_demand` was found to rule out together."""
    rulings: dict[Pairing, Ruling] = field(default_factory=dict)
    """The rulings on pairings that were not refuted. They are kept because they cost the most to reach."""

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

    def toward(self, goal: Goal) -> Self:
        """The same block, for a search with this goal."""
        allowed = usable_pairs(self.allowed & (self.block.rga >= goal.min_rga)) if goal.min_rga else self.allowed
        tolerate = self.tolerate if goal.tolerate is None else goal.tolerate
        return replace(self, goal=goal, allowed=allowed, tolerate=tolerate)

    def accepts(self, score: Score) -> bool:
        """For the gains as given."""
        return bool(score.dcli) if self.require_dcli else score.meets(self.tolerate)

    def under(self, demand: ErrorDemand | None) -> Self:
        """The same block, whose pairings must also meet this demand."""
        if demand is None:
            return self
        remembered = self.size if self.size <= MAX_TREE_LOOPS else 0
        return replace(self, error_demand=demand, conflicts=np.zeros((remembered,) * 4, dtype=bool), rulings={})

    def rule_on(self, inputs: Pairing) -> Ruling:
        """Whether the pairing meets the `error_demand`.

        Two pairs that fail together are recorded in `conflicts`. All tasks share those, and use them only to prune.
        """
        if self.error_demand is None:
            return Ruling(True)
        ruling = self.rulings.get(inputs) or self.error_demand.rule_on(self.block, inputs)
        columns = self.columns(inputs)
        if not ruling.failing and len(self.rulings) < _MOST_RULINGS:
            self.rulings[inputs] = ruling
        for loops in ruling.failing:
            if len(loops) == 2 and self.conflicts.size:
                first, second = ((loop, columns[loop]) for loop in loops)
                self.conflicts[*first, *second] = self.conflicts[*second, *first] = True
        return ruling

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
        return (self.scorer.block_score if self.exact else self.scorer.quick_score)(self.block, inputs)

    def root_families(self) -> tuple[Floats, Floats]:
        """The gain and its inverse, stacked last, and the size of the terms behind their entries.

        Their minors give the scenarios with the unassigned loops all open, and all closed.
        """
        block = self.block
        return np.stack([block.gain, block.inverse], axis=-1), np.stack([abs(block.gain), block.inverse_terms], axis=-1)


class Subtree(NamedTuple):
    """The pairings that hold all `pairs` and give `row` one of `columns`. With no columns, the whole tree."""

    pairs: tuple[tuple[int, int], ...] = ()
    row: int = -1
    columns: tuple[int, ...] = ()


@dataclass
class Outcome:
    """What a spell of work on a subtree found, and what it left undone.

    `unrefuted` counts the pairings that forward checking did not find to fail, and `undecided` those of them that
    it could not show to hold either. For the other engines, `undecided` is above 0 if a DCLI pairing may be missed.
    """

    scores: list[Score] = field(default_factory=list)
    remaining: list[Subtree] = field(default_factory=list)
    nodes: int = 0
    evaluated: int = 0
    unrefuted: int = 0
    undecided: int = 0


@dataclass
class Frontier:
    """What is left of one search over a block's pairings, and the counts so far."""

    pending: list[Subtree] = field(default_factory=lambda: [Subtree()])
    nodes: int = 0
    unrefuted: int = 0
    undecided: int = 0

    def fraction_done(self, allowed: Bools) -> float:
        """As if all children of a node were equally large."""
        left = 0.0
        for subtree in self.pending:
            free, share = allowed.copy(), 1.0
            for row, column in subtree.pairs:
                share /= free[row].sum()
                free[:, column] = False
            left += share * len(subtree.columns) / free[subtree.row].sum() if subtree.columns else 1.0
        return max(0.0, 1 - float(left))


class Engine(NamedTuple):
    """One way to search a block. Engines that seek the same can take over one another's pending subtrees."""

    seeks: str
    search: Callable[[Problem, Subtree, Front, Callable[[Outcome], bool]], Outcome]
    """Adds to a front until the subtree is done, or it is told to pause."""
    covers: Callable[[Problem, Frontier, Front], Coverage]
    """What the search has covered, once nothing is pending and the front has all its finds."""
    footprint: Callable[[int], int]
    """The bytes that each thread takes, on a block of a given size."""
    overhead: Callable[[int], int] | None = None
    """The bytes that all threads share."""
