"""VI and EID of one paired block, estimated from sampled scenarios."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, ndtri

from looppair.base.aliases import Bools, Floats, Interval, Pairing
from looppair.base.tolerances import CANCELLED
from looppair.criterion.certificates import decide_dcli
from looppair.criterion.score import Failures, Score

_BATCH_ENTRIES = 1 << 20
_SIGN_DRAWS = 512


def partial_gains(paired: Floats, closed: Bools) -> Floats:
    """Every loop's partial gain in each scenario (a row of `closed`); NaN where the scenario is singular."""
    gains = np.empty(closed.shape)
    counts = closed.sum(axis=1)
    batch = max(1, _BATCH_ENTRIES // paired.size)
    for count in np.unique(counts):
        scenarios = np.flatnonzero(counts == count)
        for start in range(0, len(scenarios), batch):
            chosen = scenarios[start : start + batch]
            gains[chosen] = _gains_of_equal_count(paired, closed[chosen], int(count))
    return gains


def _gains_of_equal_count(paired: Floats, closed: Bools, count: int) -> Floats:
    """The diagonal of the principal pivot transform, for scenarios that all close `count` loops."""
    order = np.argsort(~closed, axis=1, kind="stable")
    on, off = order[:, :count], order[:, count:]
    try:
        inverse = np.linalg.inv(paired[on[:, :, None], on[:, None, :]])
    except np.linalg.LinAlgError:
        if len(closed) == 1:
            return np.full(closed.shape, np.nan)
        return np.concatenate([_gains_of_equal_count(paired, row[None], count) for row in closed])
    into, out_of = (side[on[:, :, None], off[:, None, :]] for side in (paired, paired.T))
    with np.errstate(divide="ignore"):
        closed_gains = 1 / np.einsum("sii->si", inverse)
    open_gains = np.diag(paired)[off] - np.einsum("sij,sij->sj", out_of, inverse @ into)
    gains = np.empty(closed.shape)
    np.put_along_axis(gains, order, np.hstack([closed_gains, open_gains]), axis=1)
    gains[np.abs(inverse).max(axis=(1, 2), initial=0) > 1 / CANCELLED] = np.nan
    return gains


@dataclass(frozen=True, eq=False)
class Estimate:
    """Sampled scenarios of a paired matrix, judged."""

    score: Score
    variances: Floats
    expected_gains: Floats
    closed: Bools
    reversed: Bools
    open_probabilities: Floats

    def failures(self, most: int) -> Failures:
        unstable = np.flatnonzero(self.reversed.any(axis=1))
        unstable = unstable[np.unique(self.closed[unstable], axis=0, return_index=True)[1]]
        closed = self.closed[unstable]
        probabilities = np.where(closed, 1 - self.open_probabilities, self.open_probabilities).prod(axis=1)
        order = np.lexsort((-closed.sum(axis=1), -probabilities.astype(np.float32)))[:most]
        total = 0 if self.score.dcli else None
        return Failures(closed[order], self.reversed[unstable[order]], probabilities[order], total)


def estimate(
    paired: Floats,
    open_probabilities: Floats,
    samples: int,
    random: np.random.Generator,
    pairing: Pairing = (),
    miss: float = 0.05,
) -> Estimate:
    """Judge a balanced matrix of positive diagonal. Each interval misses the truth with probability `miss`."""
    closed = random.random((samples, len(paired))) >= open_probabilities
    gains = partial_gains(paired, closed)
    finite = np.isfinite(gains).all(axis=0)
    means = np.where(finite, np.where(finite, gains, 0).mean(axis=0), 0)
    usable = means != 0
    regs = np.where(usable, gains, 1) / np.where(usable, means, 1)
    variances = np.where(usable, regs.var(axis=0), np.inf)
    vi = math.hypot(*variances)

    # Where a gain changes sign its sample mean is as wild as one sample, so the commoner sign is the better guess.
    negative = gains < 0
    expected_negative = usable & (negative.mean(axis=0) > 0.5)
    singular = np.isnan(gains) | (gains == 0)
    reversed_ = closed & (singular | (negative ^ expected_negative))
    instability = float(reversed_.any(axis=1).mean())

    dcli = decide_dcli(paired) if finite.all() and (gains > 0).all() else False
    score = Score(
        pairing,
        vi,
        1 - instability,
        dcli,
        instability,
        _vi_interval(regs, variances, miss) if dcli else (min(vi, _vi_floor(negative, miss)), math.inf),
        (1.0, 1.0) if dcli else _eid_interval(closed, negative, singular, expected_negative, miss),
    )
    expected_gains = np.where(usable, np.abs(means), np.diag(paired)) * np.where(expected_negative, -1, 1)
    return Estimate(score, variances, expected_gains, closed, reversed_, open_probabilities)


def _vi_interval(regs: Floats, variances: Floats, miss: float) -> Interval:
    """The delta method on log VI, widened on the side of the influence function's skew."""
    vi = math.hypot(*variances)
    if vi == 0:
        return 0.0, 0.0
    influence = (regs**2 - (1 + variances) * (2 * regs - 1)) @ (variances / vi) / vi
    spread = influence.std()
    if spread == 0:
        return vi, vi
    root = math.sqrt(len(regs))
    quantile = float(ndtri(1 - miss / 2))
    skew = float(((influence / spread) ** 3).mean()) * (2 * quantile**2 + 1) / (6 * root)
    below, above = ((quantile + 2 * max(side * skew, 0)) * spread / root for side in (-1, 1))
    return vi * math.exp(-below), vi * math.exp(above)


def _vi_floor(negative: Bools, miss: float) -> float:
    """A gain that takes its rarer sign with probability q has a variance of at least q / (1 - q)."""
    samples, loops = negative.shape
    rarer = np.minimum(negative.sum(axis=0), (~negative).sum(axis=0))
    shares = np.where(rarer > 0, betaincinv(np.maximum(rarer, 1), samples - rarer + 1, miss / loops), 0)
    return math.hypot(*(shares / (1 - shares)))


def _eid_interval(closed: Bools, negative: Bools, singular: Bools, expected_negative: Bools, miss: float) -> Interval:
    """Binomial intervals, joined over the signs that the expected gains may have.

    Gains that change sign have Cauchy tails, and the mean of such gains is spread like a single one.
    The signs in the sampled scenarios therefore serve as draws of the expected gains' signs.
    """
    samples = len(closed)
    signs = np.vstack([expected_negative, negative[:_SIGN_DRAWS]]).astype(np.float32)
    if_positive, if_negative = ((closed & (singular | wrong)).astype(np.float32) for wrong in (negative, ~negative))
    stable = (if_positive @ (1 - signs).T + if_negative @ signs.T == 0).sum(axis=0)
    fewest = min(stable[0], np.quantile(stable[1:], miss / 2, method="lower"))
    most = max(stable[0], np.quantile(stable[1:], 1 - miss / 2, method="higher"))
    return (
        float(betaincinv(fewest, samples - fewest + 1, miss / 2)) if fewest > 0 else 0.0,
        float(betaincinv(most + 1, samples - most, 1 - miss / 2)) if most < samples else 1.0,
    )
