"""The fewest merges of loops into multivariable controllers."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, islice

import numpy as np

from looppair.base.aliases import Floats
from looppair.base.budget import Budget
from looppair.criterion.blocks import Block, SingularError
from looppair.plant.plant import Plant
from looppair.search.remedy import heuristics
from looppair.search.remedy.parts import Island, blocks_of
from looppair.search.remedy.piece import Piece, Work, in_turns
from looppair.search.remedy.singles import Singles
from looppair.search.remedy.structure import Structure, structure_of
from looppair.search.remedy.tree import MAX_LOOPS, Walker
from looppair.search.spare_inputs import square_parts

_DESCENT_SPELLS = 150
_MOST_DESCENT_LOOPS = 24
_MOST_CHOICES = 20_000


def merges(structure: Structure) -> int:
    return sum(len(controller.outputs) - 1 for controller in structure)


class BlockGroups(Piece):
    """The fewest merges within one block.

    Every structure depends on the block's determinant. So if one controller for the whole block fails, all structures
    do.
    """

    def __init__(self, gains: Floats, budget: Budget, block: Block, error: float = 0.0) -> None:
        super().__init__(gains, budget, error)
        self.block = block
        if self.propose(structure_of(block.rows, block.columns, [0] * block.size), 0.0) is False:
            self.least = math.inf

    def count_of(self, structure: Structure) -> int:
        return merges(structure)

    def candidates(self, count: int) -> Iterator[Structure | None]:
        return Walker(self.block.size).walk(self.block, count, lambda: self.ceiling(count))

    def work(self) -> Work:
        block, beside = self.block, list[Work]()
        if self.best is None:
            return
        if block.size > heuristics.SMALL:
            singles, starts = Singles.beside_a_group(self, block), []
            pairings = list(heuristics.pairings(self, block.rows, block.columns, singles.required))
            for pairing in pairings:
                yield
                if self.count and (loops := (yield from singles.thin(*pairing))) is not None:
                    starts.append(loops)
            beside = [singles.improve(starts), *(heuristics.join(self, *pairing) for pairing in pairings)]
            if block.size <= _MOST_DESCENT_LOOPS:
                beside.append(self._descend())
        yield from self.settle(beside, block.size if block.size <= MAX_LOOPS else -1)

    def _descend(self) -> Work:
        """Look for a structure with one merge fewer than the best.

        That is often far easier than refuting lower counts.
        """
        before = math.inf
        while self.least + 1 < self.count < before:
            before = self.count
            for _ in islice(self.search(int(before) - 1, first_only=True), _DESCENT_SPELLS):
                yield
                if self.count < before or self.least + 1 >= self.count:
                    break


class Groups(Piece):
    """Of an island, block by block. With spare inputs, their choice is searched too."""

    def __init__(self, gains: Floats, budget: Budget, island: Island, error: float = 0.0) -> None:
        super().__init__(gains, budget, error)
        self.rows, self.columns, blocks = island
        self.square = len(self.rows) == len(self.columns)
        if len(self.rows) < len(self.columns):
            blocks = self._well_conditioned_blocks()
        elif not blocks:
            self.least = math.inf
        self._pieces = self._of_blocks(blocks)
        self.gather()

    def _of_blocks(self, blocks: Sequence[Block]) -> list[BlockGroups]:
        return [BlockGroups(self.gains, self.budget, block, self.error) for block in blocks]

    @property
    def worth_a_search(self) -> bool:
        """Other inputs may serve where the best conditioned ones do not."""
        spare = len(self.rows) < len(self.columns)
        return self.best is not None or (spare and self.asks_more and self.least < math.inf)

    def _well_conditioned_blocks(self) -> list[Block]:
        try:
            parts = square_parts(Plant(self.gain[np.ix_(self.rows, self.columns)]), ())
        except SingularError:
            self.least = math.inf
            return []
        return blocks_of(self.gains, self.rows, self.columns[next(iter(parts))])

    def count_of(self, structure: Structure) -> int:
        return merges(structure)

    def gather(self) -> None:
        if self._pieces:
            self.offer_union(self._pieces)
            if self.square:
                self.least = sum(piece.least for piece in self._pieces)
                self.chosen = all(piece.chosen for piece in self._pieces)

    def work(self) -> Work:
        yield from in_turns(piece.work() for piece in self._pieces)
        self.gather()
        if len(self.rows) >= len(self.columns) or not self.worth_a_search:
            return
        for _, inputs in heuristics.pairings(self, self.rows, self.columns, np.zeros(len(self.rows), bool)):
            if len(self.rows) > heuristics.SMALL and len(inputs) == len(self.rows):
                self._pieces = self._of_blocks(blocks_of(self.gains, self.rows, np.sort(inputs)))
                yield from islice(in_turns(piece.work() for piece in self._pieces), 20 * _DESCENT_SPELLS)
                self.gather()
        if len(self.rows) <= MAX_LOOPS and math.comb(len(self.columns), len(self.rows)) <= _MOST_CHOICES:
            yield from self.settle([], len(self.rows))
            if self.least >= len(self.rows):
                self.least = math.inf

    def candidates(self, count: int) -> Iterator[Structure | None]:
        """For each choice of inputs, the structures of its blocks in every combination."""
        for number, inputs in enumerate(combinations(self.columns.tolist(), len(self.rows))):
            blocks = blocks_of(self.gains, self.rows, np.array(inputs))
            if blocks and not (self.asks_more and any(piece.least for piece in self._of_blocks(blocks))):
                yield from self._completed((), blocks, count)
            if number % 10 == 9:
                yield None

    def _completed(self, begun: Structure, blocks: list[Block], count: int) -> Iterator[Structure | None]:
        if not blocks:
            yield tuple(sorted(begun))
            return
        for own in Walker(blocks[0].size).walk(blocks[0], count - merges(begun), lambda: self.ceiling(count)):
            yield from [None] if own is None else self._completed((*begun, *own), blocks[1:], count)
