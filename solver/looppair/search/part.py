"""One square part of a plant, split into blocks that are searched alone."""

from dataclasses import replace

from looppair.base.aliases import Pairing
from looppair.base.compiled import expect_work
from looppair.base.limits import MAX_EXACT_LOOPS
from looppair.criterion.blocks import Block
from looppair.search.block_search import BlockSearch
from looppair.search.candidates import Candidates
from looppair.search.context import Context
from looppair.search.front import NO_PAIRING, Front

GRACE = 1.0
"""Seconds past the budget, to have some answer rather than none."""

_UNCOMPILED_SECONDS = 1e-3  # For each scenario of a block: about what an easy search of it takes.


class Part:
    """If it is one of `several`, `rivals` is the front of the others and `tolerated` the most that they tolerate."""

    def __init__(
        self, candidates: Candidates, rivals: Front, context: Context, several: bool, tolerated: float = NO_PAIRING
    ) -> None:
        self.candidates, self.context, self.several, self.tolerated = candidates, context, several, tolerated
        self.empty = rivals.like()
        scorer, options = context.scorer, context.options
        blocks = scorer.independent_blocks(candidates.blocks) if candidates.usable.any() else []
        scorer.check_memory(blocks)
        expect_work(_UNCOMPILED_SECONDS * sum(2.0 ** min(block.size, MAX_EXACT_LOOPS) for block in blocks))

        def search(block: Block) -> BlockSearch:
            problem = candidates.problem(block, scorer, options.dcli, options.tolerate).under(options.error_demand)
            if not problem.exact:
                # The search's estimates are too rough to hold a pairing to the least EID.
                front = Front((), rivals.keep, 0.0, rivals.certainties)
            else:
                front = rivals.copy() if len(blocks) == 1 and not candidates.ignored_below else rivals.like()
            return BlockSearch(replace(problem, use_bounds=context.strategy.bounds), front, context)

        self.searches = list(map(search, blocks))
        self.assignments: list[Pairing] = []
        self.overdue = context.budget.overdue(GRACE)
        self.stages_done = False

    @property
    def refuted(self) -> BlockSearch | None:
        """A block with no acceptable pairing, which settles the whole part."""
        return next((search for search in self.searches if search.refuted), None)

    @property
    def finished(self) -> bool:
        """Whether more time would change nothing that was asked for."""

        def can_go_on(search: BlockSearch) -> bool:
            tree_is_open = search.has_tree and "front" not in search.done
            return not self.stages_done or tree_is_open or bool(search.unfinished)

        return self.refuted is not None or all(search.answered or not can_go_on(search) for search in self.searches)
