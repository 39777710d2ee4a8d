"""The definitions, followed to the letter from exact rational minors. It shares no code with looppair."""

import math
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple


class Point(NamedTuple):
    pairing: tuple
    vi: float
    eid: float
    dcli: bool
    instability: float
    variances: list
    unstable: dict
    """The loops that reverse, by the closed loops."""
    unsound: list
    """The open loops of each unsound scenario, the fewest first."""
    tolerates: int
    availability: float

    @property
    def rules(self):
        return [opened for opened in self.unsound if not any(set(other) < set(opened) for other in self.unsound)]


def subsets(items):
    return [chosen for count in range(len(items) + 1) for chosen in combinations(items, count)]


class BruteForce:
    def __init__(self, gain, open_probability=0.5, scenarios=None, typed=False):
        self.gain = [[Fraction(repr(float(value)) if typed else float(value)) for value in row] for row in gain]
        self.loops = tuple(range(len(gain)))
        if scenarios is None:
            each = open_probability if hasattr(open_probability, "__len__") else [open_probability] * len(gain)
            scenarios = {
                closed: math.prod(1 - each[i] if i in closed else each[i] for i in self.loops)
                for closed in subsets(self.loops)
            }
        self.probability = {closed: float(scenarios.get(closed, 0)) for closed in subsets(self.loops)}
        self.sorted_minor, self.normalised, self.relative = map(
            cache, (self._laplace, self._normalised, self._relative)
        )

    def _laplace(self, rows, columns):
        if not rows:
            return Fraction(1)
        return sum(
            (-1) ** at * self.gain[rows[0]][column] * self.sorted_minor(rows[1:], columns[:at] + columns[at + 1 :])
            for at, column in enumerate(columns)
        )

    def minor(self, pairing, closed):
        columns = [pairing[i] for i in closed]
        swaps = sum(a > b for a, b in combinations(columns, 2))
        return (-1) ** swaps * self.sorted_minor(tuple(closed), tuple(sorted(columns)))

    def normalised_minor(self, pairing, closed):
        return self.normalised(tuple((i, pairing[i]) for i in closed))

    def _normalised(self, pairs):
        return self.minor(dict(pairs), list(dict(pairs))) / math.prod(self.gain[i][column] for i, column in pairs)

    def relative_gains(self, pairing):
        return [self.relative(i, pairing[i], tuple(sorted(pairing))) for i in self.loops]

    def _relative(self, i, column, inputs):
        """It does not depend on how the other loops are paired."""
        pairing = [other for other in inputs if other != column]
        pairing.insert(i, column)
        whole = self.minor(pairing, self.loops)
        return whole and float(self.gain[i][column] * self.minor(pairing, [j for j in self.loops if j != i]) / whole)

    def candidates(self, fix=(), forbid=(), min_rga=-math.inf, max_rga=math.inf):
        return [
            pairing
            for pairing in permutations(range(len(self.gain[0])), len(self.gain))
            if all(pairing[row] == column for row, column in fix)
            and not any(pairing[row] == column for row, column in forbid)
            and all(value > 1e-10 and min_rga <= value <= max_rga for value in self.relative_gains(pairing))
        ]

    def peers(self, pairing):
        """For each loop, those that both affect it and are affected by it. Other minors cancel from its gain."""
        reach = [{j for j in self.loops if self.gain[i][pairing[j]]} for i in self.loops]
        for middle in self.loops:
            reach = [found | reach[middle] if middle in found else found for found in reach]
        return [{j for j in reach[i] if i in reach[j]} for i in self.loops]

    def score(self, pairing):
        minors = {closed: float(self.normalised_minor(pairing, closed)) for closed in subsets(self.loops)}
        unstable, variances = {}, []
        for i, peers in enumerate(self.peers(pairing)):
            cases = []
            for rest in subsets([j for j in self.loops if j != i]):
                closed = tuple(sorted((*rest, i)))
                above, below = (minors[tuple(j for j in on if j in peers)] for on in (closed, rest))
                if weight := self.probability[rest] + self.probability[closed]:
                    cases.append((closed, weight, above, below))
            finite = all(below for *_, below in cases)
            mean = sum(weight * above / below for _, weight, above, below in cases) if finite else 0
            if finite and abs(mean) < 1e-12 * sum(weight * abs(above / below) for _, weight, above, below in cases):
                mean = 0
            if mean:
                variances.append(sum(w * (above / below / mean - 1) ** 2 for _, w, above, below in cases))
            else:
                variances.append(math.inf)
            for closed, _, above, below in cases:
                if above * (below or 1) * (mean or 1) <= 0 and self.probability[closed]:
                    unstable.setdefault(closed, []).append(i)
        lost = sum(self.probability[closed] for closed in unstable)
        kept = sum(chance for closed, chance in self.probability.items() if closed not in unstable)
        dcli = all(minor > 0 for minor in minors.values())
        blocks = {tuple(sorted(peers)) for peers in self.peers(pairing)}

        @cache
        def positive(closed):
            return all(minors[tuple(j for j in block if j in closed)] > 0 for block in blocks)

        unsound, availability = [], 0
        for opened in subsets(self.loops):
            closed = tuple(j for j in self.loops if j not in opened)
            if positive(closed) and all(positive(tuple(j for j in closed if j != i)) for i in closed):
                availability += self.probability[closed]
            else:
                unsound.append(opened)
        tolerates = len(unsound[0]) - 1 if unsound else len(pairing)
        figures = math.hypot(*variances), kept, dcli, lost, variances, unstable, unsound, tolerates, availability
        return Point(pairing, *figures)

    def starts_up(self, pairing, order):
        """Whether closing the loops in this order leads through positive minors alone."""
        return all(self.normalised_minor(pairing, sorted(order[:count])) > 0 for count in range(len(order) + 1))

    def points(self, dcli=False, min_eid=0, tolerate=-1, **constraints):
        scored = map(self.score, self.candidates(**constraints))
        scored = [point for point in scored if point.dcli or point.tolerates >= tolerate]
        return [point for point in scored if point.eid >= min_eid - 1e-12 and (point.dcli or not dcli)]


def order(a, b):
    """-1, 0 or 1 for integrity and for VI, lower being better."""

    def compare(x, y):
        return 0 if math.isclose(x, y, rel_tol=1e-9, abs_tol=1e-20) else -1 if x < y else 1

    integrity = compare(a.instability, b.instability) or compare(b.eid, a.eid) or b.dcli - a.dcli
    return integrity, compare(a.vi, b.vi)


def ranked(points):
    return sorted(points, key=lambda a: sum((*order(b, a), b.pairing) < (0, 0, a.pairing) for b in points))


def front(points):
    def beats(a, b):
        return max(order(a, b)) <= 0 and (min(order(a, b)) < 0 or a.pairing < b.pairing)

    return ranked([point for point in points if not any(beats(other, point) for other in points)])
