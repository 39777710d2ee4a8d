"""One square part of a plant, split into blocks that are searched alone."""

from looppair.base.aliases import Pairing
from looppair.search.block_search import BlockSearch
from looppair.search.candidates import Candidates
from looppair.search.context import Context
from looppair.search.front import Front

GRACE = 1.0
"""Seconds past the budget, to have some answer rather than none."""


class Part:
    """`rivals` is the front of the other parts, which may prune this one, if it is one of `several`."""

    def __init__(self, candidates: Candidates, rivals: Front, context: Context, several: bool) -> None:
        self.candidates, self.context, self.several, self.empty = candidates, context, several, rivals.like()
        scorer = context.scorer
        blocks = scorer.independent_blocks(candidates.blocks) if candidates.usable.any() else []
        scorer.check_memory(blocks)
        alone = len(blocks) == 1 and scorer.is_exact(blocks[0]) and not candidates.ignored_below
        self.searches = [
            BlockSearch(
                candidates.problem(block, scorer, context.options.dcli, context.strategy.bounds),
                rivals.copy() if alone else rivals.like(),
                context,
            )
            for block in blocks
        ]
        self.current: BlockSearch | None = None
        self.assignments: list[Pairing] = []
        self.overdue = context.budget.overdue(GRACE)

    @property
    def finished(self) -> bool:
        """A block with no acceptable pairing settles the whole part."""
        return any(search.refuted for search in self.searches) or all(search.finished for search in self.searches)
