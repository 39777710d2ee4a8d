"""VI, EID and availability of one paired block, estimated from sampled scenarios."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from looppair.base.aliases import Bools, Floats, Interval, Ints, Pairing
from looppair.base.tolerances import CANCELLED, GAIN_ERROR, ZERO_MEAN, ZERO_VI
from looppair.criterion.certificates import decide_dcli
from looppair.criterion.scenario_sample import Sample, draw_scenarios
from looppair.criterion.score import Failures, Score

_BATCH_ENTRIES = 1 << 20
_SIGN_DRAWS = 512
_SUSPECTS = 4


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
    into, out_of = (side[on[:, :, None], off[:, None, :]] for side in (paired, paired.T))
    identity = np.broadcast_to(np.eye(count), (len(closed), count, count))
    try:
        # Multiplying by the inverse would lose the digits of an open loop's gain that solving keeps.
        solved = np.linalg.solve(paired[on[:, :, None], on[:, None, :]], np.concatenate([identity, into], axis=2))
    except np.linalg.LinAlgError:
        if len(closed) == 1:
            return np.full(closed.shape, np.nan)
        return np.concatenate([_gains_of_equal_count(paired, row[None], count) for row in closed])
    inverse = solved[:, :, :count]
    with np.errstate(divide="ignore"):
        closed_gains = 1 / np.einsum("sii->si", inverse)
    open_gains = np.diag(paired)[off] - np.einsum("sij,sij->sj", out_of, solved[:, :, count:])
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
    typed: Floats | None = None,
) -> Estimate:
    """Judge a balanced matrix of positive diagonal. Each interval misses the truth with probability `miss`."""
    sample = draw_scenarios(open_probabilities, samples, random)
    closed, weights = sample.closed, sample.weights
    gains = partial_gains(paired, closed)
    finite = np.isfinite(gains).all(axis=0)
    means = weights @ np.where(finite, gains, 0)
    usable = np.abs(means) > ZERO_MEAN * (weights @ np.abs(np.where(finite, gains, 0)))
    regs = np.where(usable, gains, 1) / np.where(usable, means, 1)
    variances = np.where(usable, weights @ (regs - 1) ** 2, np.inf)
    vi, positive = math.hypot(*variances), gains > 0
    dcli = decide_dcli(paired, typed, _suspects(closed, positive))

    negative, singular = gains < 0, np.isnan(gains) | (gains == 0)
    sign_draws = usable & _expected_signs(sample, np.where(finite, gains, 0))
    expected_negative = sign_draws.mean(axis=0) > 0.5
    reversed_ = closed & (singular | (negative ^ expected_negative)) & (not dcli)
    instability = min(float(weights @ reversed_.any(axis=1)), 1.0)
    sound = np.ones(len(closed), dtype=bool) if dcli else _sound(paired, closed, positive)
    vi_floor = min(vi, _vi_floor(sample, negative, miss))
    score = Score(
        pairing,
        vi,
        1 - instability,
        dcli,
        instability,
        _vi_interval(sample, regs, variances, miss)
        if dcli and usable.all() and positive.all()
        else (vi_floor, math.inf),
        (1.0, 1.0) if dcli else _eid_interval(sample, negative, singular, [expected_negative, sign_draws], miss),
        availability=1.0 if dcli else min(float(weights @ sound), 1.0),
        availability_interval=(1.0, 1.0) if dcli else _ends(sample.interval(sound, miss)),
    )
    expected_gains = np.where(usable, np.abs(means), np.diag(paired)) * np.where(expected_negative, -1, 1)
    return Estimate(score, variances, expected_gains, closed, reversed_, open_probabilities)


def _suspects(closed: Bools, positive: Bools) -> Iterator[Ints]:
    """The two minors behind each of a few gains that seem not to be positive, though rounding may be the cause."""
    for scenario, loop in np.argwhere(~positive)[:_SUSPECTS]:
        yield np.flatnonzero(closed[scenario])
        yield np.flatnonzero(closed[scenario] ^ (np.arange(closed.shape[1]) == loop))


def _sound(paired: Floats, closed: Bools, positive: Bools) -> Bools:
    sound = np.asarray((positive | ~closed).all(axis=1))
    for scenario in np.flatnonzero(sound):
        sound[scenario] = np.linalg.slogdet(paired[closed[scenario]][:, closed[scenario]])[0] > 0
    return sound


def _expected_signs(sample: Sample, gains: Floats) -> Bools:
    """Possible signs of the expected gains: a row for each draw, true where the gain is negative.

    A gain that changes sign has Cauchy tails, so the mean of many samples is as uncertain as one sample. Each drawn
    scenario in turn therefore stands in for all the scenarios that are not listed.
    """
    known, rest = sample.weights[: sample.listed] @ gains[: sample.listed], sample.weights[sample.listed :].sum()
    return np.asarray(known + rest * gains[sample.listed :] < 0 if rest else known[None] < 0)


def _ends(interval: tuple[Floats, Floats]) -> Interval:
    return float(interval[0]), float(interval[1])


def _vi_interval(sample: Sample, regs: Floats, variances: Floats, miss: float) -> Interval:
    """The delta method on log VI, widened on the side of the influence function's skew."""
    vi, drawn = math.hypot(*variances), sample.weights[sample.listed :]
    below = above = 0.0
    if vi > 0 and drawn.any():
        deviations = regs[sample.listed :] - 1
        influence = (deviations**2 - variances * (2 * deviations + 1)) @ (variances / vi) / vi
        influence = drawn * (influence - drawn @ influence / drawn.sum())
        if (spread := influence.std()) > 0:
            root, quantile = math.sqrt(len(drawn)), NormalDist().inv_cdf(1 - miss / 2)
            skew = float(((influence / spread) ** 3).mean()) * (2 * quantile**2 + 1) / (6 * root)
            below, above = ((quantile + 2 * max(side * skew, 0)) * spread * root for side in (-1, 1))
    return vi * math.exp(-below - GAIN_ERROR), vi * math.exp(above + GAIN_ERROR) + ZERO_VI


def _vi_floor(sample: Sample, negative: Bools, miss: float) -> float:
    """A gain that takes its rarer sign with probability q has a variance of at least q / (1 - q)."""
    shares = np.minimum(*(sample.interval(side, 2 * miss / side.shape[1])[0] for side in (negative, ~negative)))
    return math.hypot(*(shares / (1 - shares)))


def _eid_interval(sample: Sample, negative: Bools, singular: Bools, guesses: list[Bools], miss: float) -> Interval:
    """Binomial intervals, joined over the signs that the expected gains may have: the best guess, and the draws."""
    signs = np.vstack(guesses)[: 1 + _SIGN_DRAWS].astype(np.float32)
    if_positive, if_negative = (
        (sample.closed & (singular | wrong)).astype(np.float32) for wrong in (negative, ~negative)
    )
    stable = if_positive @ (1 - signs).T + if_negative @ signs.T == 0
    order = 1 + np.argsort(sample.weights @ stable[:, 1:])
    tail = int(miss / 2 * (len(order) - 1))
    lows, highs = sample.interval(stable[:, [0, order[tail], order[-1 - tail]]], miss)
    return float(lows.min()), float(highs.max())
