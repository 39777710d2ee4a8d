"""Both remedies from their definitions, in exact arithmetic. Nothing here comes from looppair."""

import math
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations

import numpy as np

from brute_force_large import all_minors


class Definitions:
    """A structure is a list of controllers, each a tuple of rows and a tuple of columns."""

    def __init__(self, gain):
        exact = [[Fraction(repr(float(value))) for value in row] for row in gain]
        unit = math.lcm(*(value.denominator for row in exact for value in row))
        self.gain = [[int(value * unit) for value in row] for row in exact]
        self.rows, self.columns = tuple(range(len(gain))), tuple(range(len(gain[0])))
        self._sorted_determinant = cache(self._expand)

    def _expand(self, rows, columns):
        if not rows:
            return 1
        return sum(
            (-1) ** at
            * self.gain[rows[0]][column]
            * self._sorted_determinant(rows[1:], columns[:at] + columns[at + 1 :])
            for at, column in enumerate(columns)
            if self.gain[rows[0]][column]
        )

    def determinant(self, controllers):
        rows, columns = ([index for controller in controllers for index in controller[side]] for side in (0, 1))
        swaps = sum(a > b for side in (rows, columns) for a, b in combinations(side, 2))
        return (-1) ** swaps * self._sorted_determinant(tuple(sorted(rows)), tuple(sorted(columns)))

    def blocks(self, structure):
        """The rows and columns of the irreducible blocks of the part that the structure uses."""
        pairs = [
            pair
            for rows, columns in structure
            for pair in next(
                list(zip(rows, order, strict=True))
                for order in permutations(columns)
                if all(self.gain[row][column] for row, column in zip(rows, order, strict=True))
            )
        ]
        reach = {a: {b for b in pairs if self.gain[a[0]][b[1]]} for a in pairs}
        for middle in pairs:
            for a in pairs:
                if middle in reach[a]:
                    reach[a] |= reach[middle]
        return {frozenset(b[0] for b in reach[a] if a in reach[b]) for a in pairs}

    def holds(self, structure):
        for count in range(1, len(structure) + 1):
            for some in combinations(structure, count):
                if self.determinant(some) * math.prod(self.determinant([each]) for each in some) <= 0:
                    return False
        # A group across blocks could only hide two wrong signs in their product.
        blocks = self.blocks(structure)
        return all(any(block.issuperset(rows) for block in blocks) for rows, _ in structure)

    def interaction(self, structure):
        whole = self.determinant(structure)
        rest = [[other for other in structure if other != each] for each in structure]
        gains = [self.determinant([a]) * self.determinant(b) / whole for a, b in zip(structure, rest, strict=True)]
        return sum(abs(math.log(gain)) for gain in gains)

    def structures(self, rows, columns, merges):
        if not rows:
            yield from [[]] * (merges == 0)
            return
        for extra in range(min(merges, len(rows) - 1) + 1):
            for others in combinations(rows[1:], extra):
                for own in combinations(columns, extra + 1):
                    controller = (rows[0], *others), own
                    if self.determinant([controller]):
                        left = [row for row in rows[1:] if row not in others], [c for c in columns if c not in own]
                        yield from ([controller, *rest] for rest in self.structures(*left, merges - extra))

    def _least(self, levels):
        for count, structures in levels:
            if costs := [self.interaction(structure) for structure in structures if self.holds(structure)]:
                return count, min(costs)
        return None

    def fewest_merges(self):
        """With the least interaction at that count, or None."""
        return self._least((count, self.structures(self.rows, self.columns, count)) for count in self.rows)

    def fewest_left_out(self, required=()):
        def pairings(count):
            for rows in combinations(self.rows, len(self.rows) - count):
                if set(required) <= set(rows):
                    yield from self.structures(rows, self.columns, 0)

        return self._least((count, pairings(count)) for count in self.rows)


class LargeDefinitions:
    """The same in floating point, for square plants of 9 to 11 loops with gains near 1 and no chance zeros.

    What is left of a structure that holds holds too, so structures are grown a controller at a time.
    """

    def __init__(self, gain):
        self.rows, self.minors = tuple(range(len(gain))), all_minors(gain)
        self.minors[abs(self.minors) < 1e-13] = 0
        self.linked = abs(gain * np.linalg.inv(gain).T) > 1e-13

    def _holding(self, outputs, choices):
        """The interaction of every structure that holds, with these outputs and one of its choices of inputs each."""
        rows, columns, factors = np.zeros(1, dtype=int), np.zeros((1, 1), dtype=int), np.ones((1, 1))
        for own_rows, own_choices in zip(outputs, choices, strict=True):
            grown = []
            for own_columns in own_choices:
                free = columns[:, -1] & _bits(own_columns) == 0
                if own := self.minors[_bits(own_rows), _bits(own_columns)]:
                    new_factors = factors[free] * _sign(rows, own_rows) * _sign(columns[free], own_columns) / own
                    new_columns = columns[free] | _bits(own_columns)
                    holds = (self.minors[rows | _bits(own_rows), new_columns] * new_factors > 0).all(axis=1)
                    grown.append(
                        (np.hstack([columns[free], new_columns])[holds], np.hstack([factors[free], new_factors])[holds])
                    )
            if not sum(len(each) for each, _ in grown):
                return []
            rows, (columns, factors) = np.r_[rows, rows | _bits(own_rows)], map(np.vstack, zip(*grown, strict=True))
        minors = self.minors[rows, columns] * factors
        all_but_one = -1 - (1 << np.arange(len(outputs)))
        return abs(np.log(minors[:, all_but_one] / minors[:, -1:])).sum(axis=1).tolist()

    def _given(self, structure):
        return self._holding([rows for rows, _ in structure], [[columns] for _, columns in structure])

    def holds(self, structure):
        return bool(self._given(structure))

    def interaction(self, structure):
        return self._given(structure)[0]

    def _groupings(self, rows, merges):
        """Those that keep each controller within one block."""
        if not rows:
            yield from [[]] if merges == 0 else []
            return
        peers = [row for row in rows[1:] if (self.linked[row] & self.linked[rows[0]]).any()]
        for extra in range(merges + 1):
            for others in combinations(peers, extra):
                left = [row for row in rows[1:] if row not in others]
                yield from ([(rows[0], *others), *rest] for rest in self._groupings(left, merges - extra))

    def _least(self, levels):
        for count, all_outputs in levels:
            costs = [
                cost
                for outputs in all_outputs
                for cost in self._holding(outputs, [combinations(self.rows, len(rows)) for rows in outputs])
            ]
            if costs:
                return count, min(costs)
        return None

    def fewest_merges(self):
        return self._least((count, self._groupings(self.rows, count)) for count in self.rows)

    def fewest_left_out(self, required=()):
        def single_loops(count):
            kept = combinations(self.rows, len(self.rows) - count)
            return ([(row,) for row in rows] for rows in kept if set(required) <= set(rows))

        return self._least((count, single_loops(count)) for count in self.rows)


def _bits(indices):
    return sum(1 << index for index in indices)


def _sign(masks, indices):
    """Of the swaps that sort these indices in among those of each mask."""
    return 1 - 2 * (sum(np.bitwise_count(masks >> index).astype(int) for index in indices) % 2)
