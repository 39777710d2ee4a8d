"""Gain error and operating points from their definitions. It shares no code with looppair."""

import math
from functools import cache
from itertools import combinations, product

import numpy as np

from brute_force import BruteForce, subsets
from brute_force_large import Point
from brute_force_remedies import Definitions


def radius_of(matrix):
    """Rohn's formula, over all pairs of sign vectors. Near 1, a multiple eigenvalue leaves it a few digits only."""
    size = len(matrix)
    if size < 2:
        return 1.0
    signs = np.array([(1, *rest) for rest in product((1, -1), repeat=size - 1)])
    moves = (signs[:, None, :, None] * np.abs(matrix) * signs[None, :, None, :]).reshape(-1, size, size)
    values = np.linalg.eigvals(np.linalg.solve(matrix, moves))
    largest = np.abs(values.real)[np.abs(values.imag) <= 1e-9 * np.abs(values)].max(initial=0)
    return 1 / largest if largest > 1.001 else 1.0


def blocks_of(pattern):
    """The loops that all affect one another, with the pairing on the diagonal."""
    reach = np.linalg.matrix_power(pattern.astype(float), len(pattern)) > 0
    return sorted({tuple(np.flatnonzero(row).tolist()) for row in reach & reach.T})


class Radii:
    """Of one case."""

    def __init__(self, gain):
        self.gain = np.asarray(gain, dtype=float)
        self.radius = cache(lambda rows, columns: radius_of(self.gain[np.ix_(rows, columns)]))

    def of_loops(self, pairing, closed):
        return self.radius(tuple(closed), tuple(sorted(pairing[row] for row in closed)))

    def margin(self, pairing, tolerates):
        """Of a pairing that tolerates so many: the least radius among the minors of its sound scenarios."""
        blocks = blocks_of(self.gain[:, pairing] != 0)
        deciding = (
            closed for block in blocks for closed in subsets(block) if len(block) - len(closed) <= tolerates + 1
        )
        return min(self.of_loops(pairing, closed) for closed in deciding)


class OverCases:
    """An oracle for `claims.Truth`, over one case or several, which also takes an `uncertainty`."""

    def __init__(self, gains, open_probability=0.5, kind=BruteForce):
        self.gains, self.kind = np.array(gains, dtype=float), kind
        self.chances = np.broadcast_to(open_probability, self.gains.shape[1])
        self.cases = [kind(gain, self.chances.tolist()) for gain in self.gains]
        self.radii, self._of_block = list(map(Radii, self.gains)), cache(self._block)

    def _block(self, rows, columns):
        return [self.kind(gain[np.ix_(rows, columns)], self.chances[list(rows)].tolist()) for gain in self.gains]

    def relative_gains(self, pairing):
        return np.min([case.relative_gains(pairing) for case in self.cases], axis=0).tolist()

    def normalised_minor(self, pairing, closed):
        return min(case.normalised_minor(pairing, closed) for case in self.cases)

    def candidates(self, **constraints):
        common = set.intersection(*(set(case.candidates(**constraints)) for case in self.cases))
        return sorted(p for p in common if (np.ptp(np.sign(self.gains[:, range(len(p)), p]), axis=0) == 0).all())

    def score(self, pairing):
        squares, eid, instability, availability, tolerates = 0, 1, 0, 1, len(pairing)
        for rows in blocks_of(self.gains.any(axis=0)[:, pairing]):
            columns = sorted(pairing[row] for row in rows)
            own = tuple(columns.index(pairing[row]) for row in rows)
            points = [case.score(own) for case in self._of_block(rows, tuple(columns))]
            squares += max(point.vi for point in points) ** 2
            eid *= min(point.eid for point in points)
            instability += (1 - instability) * max(point.instability for point in points)
            availability *= min(point.availability for point in points)
            tolerates = min([tolerates, *(point.tolerates for point in points if not point.dcli)])
        return Point(pairing, math.sqrt(squares), eid, tolerates == len(pairing), instability, tolerates, availability)

    def margin(self, pairing, tolerates):
        return min(case.margin(pairing, tolerates) for case in self.radii)

    def tolerates_under(self, pairing, error):
        levels = range(self.score(pairing).tolerates + 1)
        return max((level for level in levels if self.margin(pairing, level) > error), default=-1)

    def points(self, dcli=False, min_eid=0, tolerate=-1, uncertainty=None, **constraints):
        loops = self.gains.shape[1]
        demand = loops if dcli else min(tolerate if uncertainty is None else max(tolerate, 0), loops)
        scored = [point for point in map(self.score, self.candidates(**constraints)) if point.tolerates >= demand]
        scored = [point for point in scored if point.eid >= min_eid - 1e-12]
        return [point for point in scored if not uncertainty or self.margin(point.pairing, demand) > uncertainty]


class SturdyDefinitions(Definitions):
    """The remedies, where a structure must hold in every case and under every error up to `error`."""

    def __init__(self, gains, error=0):
        super().__init__(gains[0])
        self.gains, self.error = np.array(gains, dtype=float), error
        self.cases, self.radii = list(map(Definitions, gains)), list(map(Radii, gains))

    def margin(self, structure):
        """0 unless it holds for the gains as given."""
        least = 1.0
        for count in range(1, len(structure) + 1):
            for some in combinations(structure, count):
                sign = math.prod(self.determinant([each]) for each in some)
                if any(case.determinant(some) * sign <= 0 for case in self.cases):
                    return 0.0
                rows, columns = (tuple(sorted(at for each in some for at in each[side])) for side in (0, 1))
                least = min(least, *(case.radius(rows, columns) for case in self.radii))
        return least

    def _blocks(self, structure):
        links = [[self.gains[:, list(a[0])][:, :, list(b[1])].any() for b in structure] for a in structure]
        return [[structure[at] for at in block] for block in blocks_of(np.array(links))]

    def holds(self, structure):
        # The couplings of all cases together make the blocks, across which no group may lie.
        together = Definitions(np.abs(self.gains).sum(axis=0))
        return self.margin(structure) > self.error and all(
            any(block.issuperset(rows) for block in together.blocks(structure)) for rows, _ in structure
        )

    def interaction(self, structure):
        return sum(max(case.interaction(block) for case in self.cases) for block in self._blocks(list(structure)))

    def most_borne(self, required=()):
        """By the number of outputs left out, where there are single loops that hold."""
        found = {}
        for count in self.rows:
            kept = (rows for rows in combinations(self.rows, len(self.rows) - count) if set(required) <= set(rows))
            margins = [self.margin(loops) for rows in kept for loops in self.structures(rows, self.columns, 0)]
            if any(margins):
                found[count] = max(margins)
        return found
