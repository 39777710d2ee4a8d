"""Loops against error: for each number of outputs left out, the DCLI structure that bears the most gain error."""

from collections import deque
from dataclasses import dataclass, field, replace
from itertools import islice

from looppair.analysis.gain_error.margin import GainMargin
from looppair.base.aliases import Bools, Floats
from looppair.base.tolerances import RADIUS_GAP
from looppair.search.remedy.margin_tree import MarginTree, fits_the_tree
from looppair.search.remedy.piece import Work
from looppair.search.remedy.structure import Structure
from looppair.search.remedy.sturdiness import structure_margin, without_weakest

MAX_PROVED_SIDE = 12
"""With up to so many outputs and inputs, the search goes on until every count is proved."""

_MOST_ROWS = 6  # For a plant that is too large for the tree.
_MOST_PEELED = 150
_SPELLS = 20  # For each count of a larger plant that fits the tree.
_CLEARLY = 1 + 10 * RADIUS_GAP


@dataclass
class Sturdiest:
    """The best so far of one number of loops."""

    structure: Structure = ()
    margin: GainMargin = field(default_factory=lambda: GainMargin(0.0, 0.0))
    proved: bool = False


class TradeOff:
    """`by_loops` has the best structure of each size. `gains` are a stack of cases."""

    def __init__(self, gains: Floats, required: Bools) -> None:
        self._gains, self._required = gains, required
        self._tree = MarginTree(gains, required) if fits_the_tree(gains.shape[1:], 0) else None
        self.by_loops: dict[int, Sturdiest] = {}

    def offer(self, structure: Structure, margin: GainMargin) -> None:
        """Single loops that are known to hold."""
        best = self.by_loops.setdefault(len(structure), Sturdiest())
        if not best.structure or margin.value > best.margin.value * _CLEARLY:
            best.structure, best.margin = structure, margin
            best.proved |= margin.value == 1

    def peel(self) -> Work:
        """Fill the smaller sizes, each from the one above it less its weakest loop."""
        most = max(self.by_loops, default=0)
        fewest = 1 if fits_the_tree(self._gains.shape[1:], most) else max(most - _MOST_ROWS + 1, 1)
        for loops in range(most, fewest, -1) if most <= _MOST_PEELED else ():
            self.peel_once(loops)
            yield

    def peel_once(self, loops: int) -> None:
        if (above := self.by_loops.get(loops)) is None:
            return
        if fewer := without_weakest(self._gains, above.structure, above.margin, self._required):
            margin = structure_margin(self._gains, fewer)
            self.offer(fewer, replace(margin, lower=max(margin.lower, above.margin.lower)))

    def search(self) -> Work:
        """All sizes in turns. A larger plant gets a fixed amount of work, so that the answer is the same every time."""
        shape = self._gains.shape[1:]
        sizes = [loops for loops, best in self.by_loops.items() if fits_the_tree(shape, loops) and not best.proved]
        spells = None if max(shape) <= MAX_PROVED_SIDE else _SPELLS
        waiting = deque(islice(self.improve(loops), spells) for loops in sorted(sizes))
        while waiting:
            for _ in islice(waiting[0], 1):
                waiting.append(waiting[0])
            waiting.popleft()
            yield

    def improve(self, loops: int, beyond: float = 0.0) -> Work:
        """Seek the most that so many loops bear, if that is more than `beyond`."""
        assert self._tree is not None

        def floor() -> float:
            return max(self.by_loops.get(loops, Sturdiest()).margin.value * _CLEARLY, beyond)

        undecided = 0.0
        for structure in self._tree.walk(loops, floor):
            if structure is not None:
                margin = structure_margin(self._gains, structure)
                self._tree.learn(structure, margin.loops, margin.upper)
                undecided = max(undecided, margin.upper)
                if margin.lower > floor():
                    self.offer(structure, margin)
                    if not beyond:
                        self.peel_once(loops)
            yield
        if (best := self.by_loops.get(loops)) and best.margin.value >= beyond:
            best.proved |= best.margin.exact and undecided <= floor() * _CLEARLY
