"""Branch and bound over square sets of rows, pruning from both ends: the rows chosen, and those left."""

from typing import NamedTuple

import numpy as np

from looppair.base.aliases import Floats, Ints
from looppair.base.budget import Budget
from looppair.selection.bounds import room_to_add, room_to_drop
from looppair.selection.ranking import Ranking


class Node(NamedTuple):
    """The sets that hold all of `chosen`, and otherwise only rows of `free`."""

    chosen: Ints
    free: Ints


class SelectionTree:
    """A depth-first search that can be paused. Once it is `finished`, the ranking is proved."""

    def __init__(self, gain: Floats, required: Ints, ranking: Ranking) -> None:
        self.nodes = 0
        self._gain = gain
        self._ranking = ranking
        self._open = [Node(required, np.setdiff1d(np.arange(len(gain)), required))]

    @property
    def finished(self) -> bool:
        return not self._open

    def advance(self, nodes: int, budget: Budget) -> None:
        for _ in range(nodes):
            if self.finished or budget.exhausted:
                return
            self.nodes += 1
            self._open += self._children(self._open.pop())

    def _children(self, node: Node) -> list[Node]:
        """What remains of a node after one round of both tests. The last child is searched first."""
        chosen, free = node
        wanted, bar = self._gain.shape[1] - len(chosen), self._ranking.bar
        if not 0 <= wanted <= len(free):
            return []
        if wanted in (0, len(free)):
            self._ranking.offer(np.concatenate([chosen, free[:wanted]]))
            return []
        adding = room_to_add(self._gain[chosen], self._gain[free], bar)
        if adding is None:
            return []
        addable = adding.movable(wanted)
        if not addable.all():
            return [Node(chosen, free[addable])]
        dropping = room_to_drop(self._gain[chosen], self._gain[free], bar)
        if dropping is None:
            return []
        droppable = dropping.movable(len(free) - wanted)
        if not droppable.all():
            return [Node(np.concatenate([chosen, free[~droppable]]), free[droppable])]
        # Without the most needed row, the sets are the likeliest to be pruned at once.
        pick = int(np.argmin(dropping.margins))
        return [
            Node(chosen, np.delete(free, pick)),
            Node(np.append(chosen, free[pick]), free[adding.fits[pick]]),
        ]
