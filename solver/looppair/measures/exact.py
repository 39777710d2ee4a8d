"""VI, EID and DCLI of one paired block, from all its scenarios."""

import math
from dataclasses import dataclass

import numpy as np

from looppair.compiled import aligned_zeros
from looppair.measures.kernels.criterion import apply_criterion
from looppair.measures.kernels.gains import Flags
from looppair.measures.kernels.minors import PADDING, principal_minors
from looppair.measures.score import Score
from looppair.types import Bools, Floats, Ints, Pairing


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

    minors: Floats
    probabilities: Floats
    unstable: Flags
    variances: Floats
    expected_negative: Bools
    eid: float
    instability: float
    dcli: bool

    def score(self, pairing: Pairing) -> Score:
        return Score(pairing, math.hypot(*self.variances), self.eid, self.dcli, self.instability)

    def unstable_numbers(self) -> Ints:
        """The unstable scenarios that can occur."""
        return np.flatnonzero(self.unstable & (self.probabilities > 0))

    def statuses(self, numbers: Ints) -> Bools:
        """A row for each scenario number, telling which loops are closed."""
        return np.asarray(numbers[:, None] >> np.arange(len(self.variances)) & 1, dtype=bool)

    def reversed_loops(self, numbers: Ints) -> Bools:
        """A row for each scenario number, telling which closed loops have a gain of the wrong sign."""
        own = self.minors[numbers][:, None]
        without = self.minors[numbers[:, None] & ~(1 << np.arange(len(self.variances)))]
        wrong = (own == 0) | ((own < 0) ^ (without < 0) ^ self.expected_negative)
        return np.asarray(wrong & self.statuses(numbers))


def enumerate_scenarios(paired: Floats, probabilities: Floats) -> Enumeration:
    """Judge a balanced matrix of positive diagonal, given the padded probability of each scenario."""
    minors = principal_minors(paired)
    negative, unstable = (aligned_zeros(len(minors), np.uint8) for _ in range(2))
    variances, expected_negative = np.empty(len(paired)), np.empty(len(paired), dtype=bool)
    stable, lost, dcli = apply_criterion(
        minors, probabilities, aligned_zeros(len(minors)), negative, unstable, variances, expected_negative
    )
    total = stable + lost
    return Enumeration(
        minors, probabilities, unstable, variances, expected_negative, stable / total, lost / total, dcli
    )
