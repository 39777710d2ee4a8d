"""The fewest outputs to leave uncontrolled, so that single loops on the others are DCLI."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from looppair.base import clock
from looppair.base.aliases import Bools, Floats
from looppair.base.budget import Budget
from looppair.base.tolerances import TIE
from looppair.plant.cases import steady_signs
from looppair.search.remedy import heuristics
from looppair.search.remedy.margin_tree import MarginTree, fits_the_tree
from looppair.search.remedy.parts import Island, count_parts, most_controlled, roots
from looppair.search.remedy.piece import HopelessError, Piece, Work, in_turns
from looppair.search.remedy.singles import Singles
from looppair.search.remedy.structure import Structure, loops_of, structure_of
from looppair.search.remedy.tree import MAX_LOOPS, Walker

_TRIAL_SECONDS = 1.0


class Partial(Piece):
    """For some outputs, on some inputs. `required` marks those of the plant's outputs that must keep a loop.

    Its blocks' own answers make a start. They prove little, as an input that one block frees may serve another.
    """

    def __init__(self, gains: Floats, budget: Budget, island: Island, required: Bools, error: float = 0.0) -> None:
        super().__init__(gains, budget, error)
        rows, columns, blocks = island
        self.rows, self.columns, self.required, self._needed = rows, columns, required, rows[required[rows]]
        self._blocks: list[Partial] = []
        own = self.gains[:, rows[:, None], columns]
        if not steady_signs(own).any():
            self.least, blocks = len(rows), []
        if len(blocks) > 1:
            sides = (Island(block.rows, block.columns, [block]) for block in blocks)
            self._blocks = [Partial(gains, budget, side, required, error) for side in sides]
            self.gather()
            return
        if not blocks:
            self.least = max(self.least, len(rows) - min(map(most_controlled, own)), len(rows) == len(columns))
        if len(self._needed) <= 1:
            usable = np.argwhere(steady_signs(own) & (required[rows] | (not len(self._needed)))[:, None])[:1]
            if len(usable) >= len(self._needed):
                self.offer(structure_of(rows[usable[:, 0]], columns[usable[:, 1]]), 0.0)

    def count_of(self, structure: Structure) -> int:
        return len(self.rows) - len(structure)

    def gather(self) -> None:
        if self._blocks:
            self.offer_union(self._blocks)
            self.least = max(self.least, any(block.least for block in self._blocks))

    def work(self) -> Work:
        if self.best is not None and self.least == self.count and len(self.best) <= 1:
            self.chosen = True
            return
        yield from in_turns(block.work() for block in self._blocks)
        self.gather()
        if self._blocks and self.count == 0:
            self.chosen = all(block.chosen for block in self._blocks)
            return
        beside: list[Work] = []
        if max(len(self.rows), len(self.columns)) > heuristics.SMALL:
            if self._blocks and self.best is not None and len(self.rows) > heuristics.LARGE:
                return
            singles, starts = Singles.leaving_out(self, self.rows, self.columns, self.required[self.rows]), []
            yield
            for pairing in heuristics.pairings(self, self.rows, self.columns, singles.required):
                yield
                if (loops := (yield from singles.thin(*pairing))) is not None:
                    starts.append(loops)
            if self.best is None:
                yield from singles.improve(starts)
            beside = [singles.improve(starts)]
        if self.best is None:
            yield from self._meet_requirement()
        if self.best is not None:
            yield from self.settle(beside, len(self.rows) if len(self.rows) - self.least <= MAX_LOOPS else -1)

    def _meet_requirement(self) -> Work:
        """Search the required outputs alone, which settles whether they can all keep a loop.

        A structure that holds still holds when loops are taken away, so the other outputs cannot help.
        """
        count = len(self.rows) - len(self._needed)
        rank = most_controlled(self.gain[np.ix_(self._needed, self.columns)])
        impossible = rank < len(self._needed) or self.least > count
        if impossible or (len(self._needed) <= MAX_LOOPS and (yield from self.search(count, first_only=True))):
            self.least = math.inf

    def candidates(self, count: int) -> Iterator[Structure | None]:
        size = len(self.rows) - count
        if self.error and count < self.count and fits_the_tree((len(self.rows), len(self.columns)), size):
            return self._that_may_bear_the_error(size)
        return self._that_may_hold(count)

    @cached_property
    def _margin_tree(self) -> MarginTree:
        return MarginTree(self.gains[:, self.rows[:, None], self.columns], self.required[self.rows])

    def _that_may_bear_the_error(self, size: int) -> Iterator[Structure | None]:
        """The structures of this size that the margin tree does not rule out, with None for a pause.

        That tree ignores interaction, so the other tree chooses among structures of equal size.
        """
        for found in self._margin_tree.walk(size, lambda: self.error * (1 + TIE)):
            rows, columns, _ = loops_of(found or ())
            yield None if found is None else structure_of(self.rows[rows], self.columns[columns])

    def _that_may_hold(self, count: int) -> Iterator[Structure | None]:
        size, required = len(self.rows) - count, self.required[self.rows]
        columns = self.columns
        if size == len(self._needed):
            columns = columns[self.gain[np.ix_(self._needed, columns)].any(axis=0)]
        waiting, done, started = count_parts(required, len(columns), size), 0, clock.now()
        walker = Walker(size)
        for batch in roots(self.gain, self.rows, columns, required, size):
            for root in batch:
                if root is not None:
                    yield from walker.walk(root, 0, lambda: self.ceiling(count))
                done, waiting, seconds = done + 1, waiting - 1, clock.now() - started
                slow = seconds > _TRIAL_SECONDS and waiting > 2 * done * self.budget.remaining / seconds
                if slow and self.best is not None:
                    raise HopelessError
            yield None
