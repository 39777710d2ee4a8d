"""VI, EID and DCLI of one paired block, from all its scenarios."""

import math
from dataclasses import dataclass

import numpy as np

from looppair.base.aliases import Floats, Pairing
from looppair.base.compiled import aligned_zeros
from looppair.criterion.kernels.criterion import apply_criterion
from looppair.criterion.kernels.gains import ScenarioSet, set_probability
from looppair.criterion.kernels.minors import PADDING, principal_minors
from looppair.criterion.score import Failures, Score


def scenario_probabilities(open_probabilities: Floats) -> Floats:
    """The probability of every scenario of independent loops, padded for the kernels."""
    table = aligned_zeros((1 << len(open_probabilities)) + PADDING)
    table[0] = 1
    for loop, probability in enumerate(open_probabilities):
        known = table[: 1 << loop]
        np.multiply(known, 1 - probability, out=table[1 << loop : 2 << loop])
        known *= probability
    return table


@dataclass(frozen=True, eq=False)
class Enumeration:
    """Every scenario of a paired matrix, judged."""

    score: Score
    variances: Floats
    expected_gains: Floats
    minors: Floats
    probabilities: Floats
    unstable: ScenarioSet

    def failures(self, most: int) -> Failures:
        numbers = np.flatnonzero(np.unpackbits(self.unstable, bitorder="little"))
        numbers = numbers[self.probabilities[numbers] > 0]
        count = len(numbers)
        # Rounded, so that equally likely scenarios are ordered by how few loops are open.
        rank = np.round(-np.log(self.probabilities[numbers]), 9) - 1e-11 * np.bitwise_count(numbers)
        if count > most:
            likely = rank <= np.partition(rank, most)[most]
            numbers, rank = numbers[likely], rank[likely]
        numbers = numbers[np.argsort(rank, kind="stable")[:most]]
        bits = 1 << np.arange(len(self.variances))
        closed = numbers[:, None] & bits != 0
        own, without = self.minors[numbers][:, None], self.minors[numbers[:, None] & ~bits]
        wrong = (own == 0) | ((own < 0) ^ (without < 0) ^ (self.expected_gains < 0))
        return Failures(closed, wrong & closed, self.probabilities[numbers], count)


def enumerate_scenarios(paired: Floats, probabilities: Floats, pairing: Pairing = ()) -> Enumeration:
    """Judge a balanced matrix of positive diagonal, given the padded probability of each scenario."""
    minors = principal_minors(paired)
    count = 1 << len(paired)
    sets = np.zeros((3, (count + 7) // 8), dtype=np.uint8)
    variances, expected_gains = np.empty(len(paired)), np.empty(len(paired))
    dcli = apply_criterion(minors, probabilities, aligned_zeros(len(minors)), sets, variances, expected_gains)
    unstable = sets[0]
    stable, lost = (set_probability(scenarios, probabilities, count) for scenarios in (~unstable, unstable))
    score = Score(pairing, math.hypot(*variances), stable / (stable + lost), dcli, lost / (stable + lost))
    return Enumeration(score, variances, expected_gains, minors, probabilities, unstable)
