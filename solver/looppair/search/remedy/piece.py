"""What the two remedies share: the best structure so far, the count that is refuted, and taking turns.

Every search is a generator that pauses after a short spell of work, so it can be dropped at any moment.
"""

import contextlib
import heapq
import math
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable, Iterator, Sequence
from itertools import chain, islice, takewhile

import numpy as np

from looppair.base import clock
from looppair.base.aliases import Floats
from looppair.base.budget import Budget
from looppair.base.tolerances import TIE
from looppair.search.remedy.structure import Structure, holds, interaction
from looppair.search.remedy.sturdiness import bears, keeps_signs

Work = Iterator[None]
Verdict = Generator[None, None, bool]

_CHOOSING_SPELLS = 100
"""The work allowed for choosing among equal counts. It is in spells, not seconds, so that every run agrees."""
_MOST_UNDECIDED = 3
_NEAR = 3
_FAR_SHARE = 0.1


class HopelessError(Exception):
    """At the rate so far, the structures of one count cannot be searched in the time that is left."""


class Piece(ABC):
    """The search for one remedy on some of the outputs.

    `best` is the best structure known to hold. It needs `count` merges, or leaves out that many outputs. Every count
    below `least` is refuted, so an infinite `least` means that there is no remedy. `chosen` is true once no structure
    of the same count can have less interaction.

    A structure must hold in all of `gains`, which is one matrix or a stack of cases, under every error up to `error`.
    The trees and the heuristics may look at one `gain` alone, since holding there is necessary.
    """

    def __init__(self, gains: Floats, budget: Budget, error: float = 0.0) -> None:
        self.gains, self.budget, self.error = np.array(gains, ndmin=3, copy=None), budget, error
        self.gain: Floats = self.gains[0]
        self.best: Structure | None = None
        self.count = self.cost = math.inf
        self.least: float = 0
        self.chosen = False

    @abstractmethod
    def count_of(self, structure: Structure) -> int: ...

    @abstractmethod
    def candidates(self, count: int) -> Iterator[Structure | None]:
        """All structures of this count that may hold and be below the ceiling, with None for a pause."""

    @abstractmethod
    def work(self) -> Work: ...

    def gather(self) -> None:  # noqa: B027
        """Take in what smaller pieces have found so far."""

    @property
    def asks_more(self) -> bool:
        """Whether a structure must also hold in other cases or under gain error, and not just in `gain`."""
        return len(self.gains) > 1 or self.error > 0

    def verdict(self, structure: Structure) -> bool | None:
        """Whether it holds. None is for what is too large to decide."""
        nominal = holds(self.gain, structure)
        return False if nominal is False else both(nominal, self._holds_further(structure))

    def _holds_further(self, structure: Structure) -> bool | None:
        verdict: bool | None = keeps_signs(self.gains, structure)
        for gain in self.gains[1:]:
            verdict = verdict is not False and both(verdict, holds(gain, structure))
        if self.error and verdict is not False:
            verdict = both(verdict, bears(self.gains, structure, self.error))
        return verdict

    def propose(self, structure: Structure, cost: float | None = None) -> bool | None:
        """Offer one that is known to hold in `gain`, if it holds altogether. Return that verdict."""
        if verdict := self._holds_further(structure):
            self.offer(structure, cost)
        return verdict

    def offer(self, structure: Structure, cost: float | None = None) -> None:
        """One that is known to hold."""
        if (count := self.count_of(structure)) <= self.count:
            cost = interaction(self.gains, structure) if cost is None else cost
            if cost < self.ceiling(count):
                self.best, self.count, self.cost = structure, count, cost

    def offer_union(self, pieces: Sequence["Piece"]) -> None:
        """Of pieces that affect one another in one direction at most."""
        if all(piece.best is not None for piece in pieces):
            union = sorted(controller for piece in pieces for controller in piece.best or ())
            self.offer(tuple(union), sum(piece.cost for piece in pieces))

    def ceiling(self, count: int) -> float:
        return self.cost - TIE * (1 + self.cost) if count >= self.count else math.inf

    def search(self, count: int, first_only: bool = False) -> Verdict:
        """Offer the structures of this count. Return whether every one was decided."""
        undecided = 0
        for structure in self.candidates(count):
            if structure is not None and structure != self.best:
                verdict = self.verdict(structure)
                if verdict:
                    self.offer(structure)
                if verdict is None:
                    undecided += 1
                if (verdict and first_only) or undecided == _MOST_UNDECIDED:
                    return False
            yield
        return not undecided

    def settle(self, heuristics: Sequence[Work], most: int) -> Work:
        """Refute ever higher counts up to `most`, with the heuristics beside that. Then choose among equals.

        Far below the best count, where it is unlikely to end in a proof, refuting gets only a share of the time.
        """
        refuting, distant = self._refute(most), self.budget.portion(_FAR_SHARE * self.budget.remaining)

        def while_worthwhile() -> Work:
            return takewhile(lambda _: self.count - self.least <= _NEAR or not distant.exhausted, refuting)

        # The heuristics may bring the best count near after refuting was put off.
        for _ in chain(in_turns([while_worthwhile(), *heuristics]), while_worthwhile()):
            if self.least == self.count:
                break
            yield
        if self.least == self.count <= most:
            yield from islice(self._choose(), _CHOOSING_SPELLS)

    def _refute(self, most: int) -> Work:
        with contextlib.suppress(HopelessError):
            while self.least < min(self.count, most + 1) and (yield from self.search(int(self.least), first_only=True)):
                self.least = min(self.least + 1, self.count)

    def _choose(self) -> Work:
        with contextlib.suppress(HopelessError):
            self.chosen = yield from self.search(int(self.count))


def both(one: bool | None, other: bool | None) -> bool | None:
    """Of two verdicts, where None is undecided."""
    return False if False in (one, other) else one and other


def in_turns(tasks: Iterable[Work]) -> Work:
    """Run them all to their ends, always the one that has had the least time."""
    waiting = [(0.0, place, task) for place, task in enumerate(tasks)]
    while waiting:
        spent, place, task = heapq.heappop(waiting)
        started = clock.now()
        for _ in islice(task, 1):
            heapq.heappush(waiting, (spent + clock.now() - started, place, task))
        yield
