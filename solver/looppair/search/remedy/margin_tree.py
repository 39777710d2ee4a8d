"""The tree of single loops on any of the outputs and inputs, pruned by the gain error that they can bear.

A structure's margin is the least radius among the subsets of its loops, so it only falls as loops are added. A
submatrix is known by one number, with a bit for each of its rows and, below those, for each of its columns.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from looppair.analysis.gain_error.radius import ceilings, radius
from looppair.analysis.gain_error.submatrices import radius_seconds, witness_seconds
from looppair.base.aliases import Bools, Floats, Ints
from looppair.criterion.scaling import balanced
from looppair.plant.cases import steady_signs
from looppair.search.remedy.structure import Structure, loops_of, structure_of

_BITS = 62
_MOST_LOOPS = 14
_MOST_REMEMBERED = 2_000_000
_SPELL = 0.01  # Seconds, by a fixed cost model.
_NODE_SECONDS = 2e-4


def fits_the_tree(shape: tuple[int, ...], loops: int) -> bool:
    """Whether a plant of this shape can be searched for so many loops."""
    return sum(shape) <= _BITS and loops <= _MOST_LOOPS


class _Node(NamedTuple):
    """Some loops, with each subset of them, its count of loops, and the sign that its determinant must have.

    `bounds` has, for each pair that may be added, the most that the loops and it can bear.
    """

    pairs: tuple[tuple[int, int], ...]
    subsets: Ints
    sizes: Ints
    signs: Floats
    bounds: Floats


class MarginTree:
    """For a stack of cases. `required` marks the outputs that must keep a loop."""

    def __init__(self, gains: Floats, required: Bools) -> None:
        self._gains, self._required = np.array(list(map(balanced, gains))), required
        self._signs = np.sign(gains[0]) * steady_signs(gains)
        outputs, inputs = self._signs.shape
        self._row_bits, self._column_bits = 1 << inputs + np.arange(outputs), 1 << np.arange(inputs)
        self._known: dict[int, float] = {}
        """An upper bound on the radius of each submatrix, with the sign of its determinant."""
        self._work = 0.0

    def walk(self, loops: int, floor: Callable[[], float]) -> Iterator[Structure | None]:
        """Every structure of so many loops that may bear more than the `floor`, with None after each spell."""
        root = _Node((), np.zeros(1, dtype=np.int64), np.zeros(1, dtype=np.int64), np.ones(1), np.abs(self._signs))
        return self._below(root, loops, floor)

    def learn(self, structure: Structure, outputs: tuple[int, ...], most: float) -> None:
        """That the loops of these outputs bear no more than this."""
        rows, columns, _ = loops_of(tuple(loop for loop in structure if loop.outputs[0] in outputs))
        key = int(self._row_bits[rows].sum() + self._column_bits[columns].sum())
        if most < abs(self._known.get(key, 0)):
            self._known[key] = float(np.copysign(most, self._known[key]))

    def _below(self, node: _Node, loops: int, floor: Callable[[], float]) -> Iterator[Structure | None]:
        missing, bounds = loops - len(node.pairs), node.bounds
        if not missing:
            structure = structure_of(*np.array(node.pairs, dtype=np.int64).reshape(-1, 2).T)
            if not structure or self._may_bear(structure, floor()):
                yield structure
            return
        waiting = self._required.copy()
        waiting[[row for row, _ in node.pairs]] = False
        # Each turn settles one pair: first the structures that have it, and then those that do not.
        while _can_complete(allowed := bounds > floor(), missing, waiting):
            options = allowed.sum(axis=1)
            row = int(np.where(waiting if waiting.any() else options > 0, options, np.inf).argmin())
            column = int(bounds[row].argmax())
            child = self._child(node, row, column, missing - 1, floor())
            bounds[row, column] = 0
            self._work += _NODE_SECONDS
            if self._work >= _SPELL:
                self._work = 0.0
                yield None
            if child is not None:
                yield from self._below(child, loops, floor)

    def _may_bear(self, structure: Structure, floor: float) -> bool:
        """By the true radius of all its loops together, which is the bound that is most often loose."""
        rows, columns, _ = loops_of(structure)
        upper = min(radius(gain[np.ix_(rows, columns)], floor, floor).upper for gain in self._gains)
        self.learn(structure, tuple(rows.tolist()), upper)
        self._work += len(self._gains) * radius_seconds(len(rows))
        return upper > floor

    def _child(self, node: _Node, row: int, column: int, missing: int, floor: float) -> _Node | None:
        """With the pair added, and the others checked against the subsets that hold it. None if too few are left."""
        bounds = np.minimum(node.bounds, node.bounds[row, column])
        bounds[row] = bounds[:, column] = 0
        added, signs = self._extended(node.subsets, node.signs, np.array([row]), np.array([column]))
        added, signs = added[0], signs[0]
        # The smallest subsets cost least, and the largest is likeliest to fail.
        for size in dict.fromkeys([0, len(node.pairs), *range(len(node.pairs))]) if missing else ():
            if not _can_complete(bounds > floor, missing):
                return None
            rows, columns = np.nonzero(bounds > floor)
            keys, wanted = self._extended(added[node.sizes == size], signs[node.sizes == size], rows, columns)
            radii = self._signed_radii(keys.ravel(), size + 2).reshape(keys.shape) * wanted
            bounds[rows, columns] = np.minimum(bounds[rows, columns], radii.min(axis=1))
        grown = np.concatenate([node.subsets, added]), np.concatenate([node.sizes, node.sizes + 1])
        return _Node((*node.pairs, (row, column)), *grown, np.concatenate([node.signs, signs]), bounds)

    def _extended(self, subsets: Ints, signs: Floats, rows: Ints, columns: Ints) -> tuple[Ints, Floats]:
        """Each subset with each pair, a pair to a row. A determinant goes by its rows and columns in their order."""
        row_bits, column_bits = self._row_bits[rows, None], self._column_bits[columns, None]
        earlier = subsets & (row_bits - self._row_bits[0] | column_bits - 1)
        flips = np.where(np.bitwise_count(earlier) % 2, -1.0, 1.0)
        return subsets | row_bits | column_bits, signs * flips * self._signs[rows, columns, None]

    def _signed_radii(self, keys: Ints, size: int) -> Floats:
        """Zero for a submatrix that is singular, or whose determinant changes sign between the cases."""
        if len(self._known) > _MOST_REMEMBERED:
            self._known.clear()
        listed = keys.tolist()
        if fresh := [key for key in set(listed) if key not in self._known]:
            self._known.update(zip(fresh, self._worked_out(np.array(fresh), size).tolist(), strict=True))
            self._work += len(fresh) * len(self._gains) * witness_seconds(size)
        return np.array([self._known[key] for key in listed])

    def _worked_out(self, keys: Ints, size: int) -> Floats:
        rows, columns = (
            np.nonzero(keys[:, None] & bits)[1].reshape(-1, size) for bits in (self._row_bits, self._column_bits)
        )
        parts = self._gains[:, rows[:, :, None], columns[:, None, :]]
        signs = np.linalg.slogdet(parts)[0]
        regular, radii = steady_signs(signs), np.zeros(len(keys))
        if regular.any():
            stack = parts[:, regular].reshape(-1, size, size)
            radii[regular] = ceilings(stack, np.linalg.inv(stack)).reshape(len(parts), -1).min(axis=0)
        return np.asarray(radii * signs[0])


def _can_complete(allowed: Bools, missing: int, waiting: Bools | None = None) -> bool:
    """Whether enough rows and columns have a pair left, the `waiting` rows among them."""
    rows = allowed.any(axis=1)
    if waiting is not None and (waiting.sum() > missing or (waiting & ~rows).any()):
        return False
    return bool(min(rows.sum(), allowed.any(axis=0).sum()) >= missing)
