"""Each loop's variance and the unstable scenarios, from all the minors of a matrix of positive diagonal."""

import numpy as np

from looppair.compiled import kernel
from looppair.measures.kernels.gains import Flags, gain_moments, invert, mark_negative, mark_reversals
from looppair.tolerances import CANCELLED
from looppair.types import Bools, Floats


@kernel
def apply_criterion(
    minors: Floats,
    probabilities: Floats,
    reciprocals: Floats,
    negative: Flags,
    unstable: Flags,
    variances: Floats,
    expected_negative: Bools,
) -> tuple[float, float, bool]:
    """Fill the last three arrays. Return the probabilities of stable and unstable scenarios, and DCLI."""
    count = 1 << len(variances)
    zeros = invert(minors, count, reciprocals)
    any_negative = mark_negative(minors, count, negative, unstable)
    for loop in range(len(variances)):
        bit = 1 << loop
        vanishing, infinite = _singular_weights(minors, probabilities, count, bit) if zeros else (0.0, 0.0)
        _, mean, square = gain_moments(minors, reciprocals, probabilities, count, bit, 0.0)
        if infinite > 0 or abs(mean) <= CANCELLED * np.sqrt(square):
            variances[loop], expected_negative[loop] = np.inf, False
        else:
            _, drift, spread = gain_moments(minors, reciprocals, probabilities, count, bit, mean)
            drift -= vanishing * mean
            variances[loop] = max(spread - drift * drift, 0.0) / (mean * mean) + vanishing
            expected_negative[loop] = mean < 0
        if any_negative or expected_negative[loop]:
            mark_reversals(negative, count, bit, expected_negative[loop], unstable)
    stable = lost = 0.0
    for s in range(count):
        unstable[s] |= minors[s] == 0
        probability = probabilities[s]
        stable += 0.0 if unstable[s] else probability
        lost += probability if unstable[s] else 0.0
    return stable, lost, not any_negative and not zeros


@kernel
def _singular_weights(minors: Floats, probabilities: Floats, count: int, bit: int) -> tuple[float, float]:
    """The probabilities that the loop's gain is zero, and that it divides by zero."""
    vanishing = infinite = 0.0
    for s in range(count):
        if not s & bit:
            if minors[s] == 0:
                infinite += probabilities[s] + probabilities[s + bit]
            elif minors[s + bit] == 0:
                vanishing += probabilities[s] + probabilities[s + bit]
    return vanishing, infinite
