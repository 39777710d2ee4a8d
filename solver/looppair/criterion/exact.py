"""VI, EID and DCLI of one paired block, from all its scenarios."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from looppair.base.aliases import Bools, Floats, Ints, Pairing
from looppair.base.compiled import aligned_zeros
from looppair.criterion.blocks import Block
from looppair.criterion.kernels.criterion import apply_criterion
from looppair.criterion.kernels.gains import ScenarioSet, set_probability
from looppair.criterion.kernels.minors import PADDING, principal_minors
from looppair.criterion.score import Failures, Score, combine
from looppair.criterion.signs import Signs

# Of the eight scenarios in each value of a set's byte: the one with most loops closed, and how many those are.
_CLOSED = np.where(np.arange(256)[:, None] >> np.arange(8) & 1, np.bitwise_count(np.arange(8)).astype(np.int8), -100)
_FULLEST, _MOST_CLOSED = _CLOSED.argmax(axis=1), _CLOSED.max(axis=1)


def scenario_probabilities(open_probabilities: Floats) -> Floats:
    """The probability of every scenario of independent loops, padded for the kernels."""
    table = aligned_zeros((1 << len(open_probabilities)) + PADDING)
    table[0] = 1
    for loop, probability in enumerate(open_probabilities):
        known = table[: 1 << loop]
        np.multiply(known, 1 - probability, out=table[1 << loop : 2 << loop])
        known *= probability
    return table


class Listing(NamedTuple):
    """One irreducible block's minors, the scenarios where these are not positive, and the unsound scenarios."""

    loops: Ints
    minors: Floats
    failing: ScenarioSet
    unsound: ScenarioSet


@dataclass(frozen=True, eq=False)
class Enumeration:
    """Every scenario of a paired matrix, judged. It has several `listings` if explicit scenarios join blocks."""

    score: Score
    variances: Floats
    expected_gains: Floats
    probabilities: Floats
    unstable: ScenarioSet
    listings: Sequence[Listing]

    def failures(self, most: int) -> Failures:
        numbers = np.flatnonzero(members(self.unstable))
        numbers = numbers[self.probabilities[numbers] > 0]
        count = len(numbers)
        # Rounded, so that equally likely scenarios are ordered by how few loops are open.
        rank = np.round(-np.log(self.probabilities[numbers]), 9) - 1e-11 * np.bitwise_count(numbers)
        if count > most:
            likely = rank <= np.partition(rank, most)[most]
            numbers, rank = numbers[likely], rank[likely]
        numbers = numbers[np.argsort(rank, kind="stable")[:most]]
        closed = numbers[:, None] >> np.arange(len(self.variances)) & 1 != 0
        wrong = np.empty_like(closed)
        for loops, minors, *_ in self.listings:
            local = within(numbers, loops)[:, None]
            own, without = minors[local], minors[local & ~(1 << np.arange(len(loops)))]
            wrong[:, loops] = (own == 0) | ((own < 0) ^ (without < 0) ^ (self.expected_gains[loops] < 0))
        return Failures(closed, wrong & closed, self.probabilities[numbers], count)


def members(scenarios: ScenarioSet) -> Bools:
    """Whether each scenario is in a set, with padding after the last."""
    return np.unpackbits(scenarios, bitorder="little").view(bool)


def enumerate_scenarios(
    paired: Floats, probabilities: Floats, pairing: Pairing = (), typed: Floats | None = None
) -> Enumeration:
    """Judge a balanced matrix of positive diagonal, given the padded probability of each scenario."""
    size, minors = len(paired), principal_minors(paired)
    positive, sets, variances, expected_gains = _applied(minors, probabilities, size)
    unstable, failing, unsound = sets[:3]
    tolerates, certain = size, True
    if not positive:
        tolerates, certain, mended = _first_failure(Signs(paired, typed), failing)
        if mended:
            settled = minors.copy()
            settled[list(mended)] = list(mended.values())
            positive, sets, *figures = _applied(settled, probabilities, size)
            failing, unsound = sets[1:3]
            # Short of DCLI, VI and EID take a minor that is zero within rounding for zero, as the bounds do.
            if positive:
                minors, unstable, (variances, expected_gains) = settled, sets[0], figures
    stable, lost, sound = (set_probability(each, probabilities, 1 << size) for each in (~unstable, unstable, ~unsound))
    score = Score(
        pairing,
        math.hypot(*variances),
        stable / (stable + lost),
        positive if certain else None,
        lost / (stable + lost),
        tolerates=tolerates,
        tolerates_exact=certain,
        availability=min(sound / (stable + lost), 1.0),
    )
    listing = Listing(np.arange(size), minors, failing, unsound)
    return Enumeration(score, variances, expected_gains, probabilities, unstable, [listing])


def _applied(minors: Floats, probabilities: Floats, size: int) -> tuple[bool, ScenarioSet, Floats, Floats]:
    sets = np.zeros((5, ((1 << size) + 7) // 8), dtype=np.uint8)
    variances, expected_gains = np.empty(size), np.empty(size)
    positive = apply_criterion(minors, probabilities, aligned_zeros(len(minors)), sets, variances, expected_gains)
    return positive, sets, variances, expected_gains


def _first_failure(signs: Signs, failing: ScenarioSet) -> tuple[int, bool, dict[int, float]]:
    """Check the minors that seem to fail, those with the fewest loops open first, until one certainly does.

    Return the tolerance, whether it is exact, and the minors that turned out to be positive.
    """
    size, left = len(signs.paired), failing.copy()
    places, mended = np.flatnonzero(left), dict[int, float]()
    most_closed = np.bitwise_count(places).astype(np.int8) + _MOST_CLOSED[left[places]]
    while most_closed[at := most_closed.argmax()] >= 0:
        place = int(places[at])
        number = 8 * place + int(_FULLEST[left[place]])
        minor = signs.minor([loop for loop in range(size) if number >> loop & 1])
        if minor is None or minor <= 0:
            return max(size - number.bit_count() - 2, -1), minor is not None, mended
        mended[number] = minor
        left[place] ^= 1 << number % 8
        most_closed[at] = place.bit_count() + _MOST_CLOSED[left[place]]
    return size, True, mended


def enumerate_joined(block: Block, table: Floats, inputs: Pairing) -> Enumeration:
    """Judge blocks whose loops explicit scenarios tie together. Each gain still depends on its own block alone."""
    possible = np.flatnonzero(table)
    variances, expected_gains = np.empty((2, block.size))
    unstable, unsound = np.zeros((2, len(possible)), dtype=bool)
    scores, listings = [], []
    for member in block.members:
        loops = np.searchsorted(block.rows, member.rows)
        own, local = tuple(inputs[loop] for loop in loops), within(possible, loops)
        marginal = np.asarray(np.bincount(local, table[possible], (1 << member.size) + PADDING), dtype=float)
        judged = enumerate_scenarios(member.paired(own), marginal, own, member.aligned(member.typed, own))
        variances[loops], expected_gains[loops] = judged.variances, judged.expected_gains
        unstable |= members(judged.unstable)[local]
        unsound |= members(judged.listings[0].unsound)[local]
        scores.append(judged.score)
        listings.append(judged.listings[0]._replace(loops=loops))
    stable, lost, sound = (float(table[possible[each]].sum()) for each in (~unstable, unstable, ~unsound))
    whole = stable + lost
    score = replace(combine(inputs, scores), eid=stable / whole, instability=lost / whole, availability=sound / whole)
    marks = np.zeros(1 << block.size, dtype=bool)
    marks[possible[unstable]] = True
    return Enumeration(score, variances, expected_gains, table, np.packbits(marks, bitorder="little"), listings)


def within(numbers: Ints, loops: Ints) -> Ints:
    """The numbers that scenarios have among some of their loops."""
    return np.asarray(sum((numbers >> loop & 1) << place for place, loop in enumerate(loops)), dtype=np.int64)
