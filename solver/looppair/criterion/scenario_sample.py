"""A weighted sample of scenarios: the likeliest are listed, and only the rest are drawn."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from looppair.base.aliases import Bools, Floats

_RESOLVED = 1e-6  # A probability left over that is larger than this has not lost its digits.


@dataclass(frozen=True, eq=False)
class Sample:
    """A row of `closed` is a scenario. The first `listed` have their own probabilities for weights."""

    closed: Bools
    weights: Floats
    listed: int

    def interval(self, holds: NDArray[Any], miss: float) -> tuple[Floats, Floats]:
        """Of the probability that each column `holds`: the listed share, plus Clopper and Pearson's for the rest."""
        from scipy.special import betaincinv

        known, drawn = self.weights[: self.listed] @ holds[: self.listed], self.weights[self.listed :]
        if not (rest := drawn.sum()):
            return np.clip(known * (1 - 1e-12), 0, 1), np.clip(known * (1 + 1e-12), 0, 1)
        count = 1 / ((drawn / rest) ** 2).sum()  # As many equal weights would be as good (Kish).
        hits = np.clip(count * (drawn / rest) @ holds[self.listed :], 0, count)
        low = np.where(hits > 1e-9, betaincinv(np.maximum(hits, 1e-9), count - hits + 1, miss / 2), 0)
        high = np.where(count - hits > 1e-9, betaincinv(hits + 1, np.maximum(count - hits, 1e-9), 1 - miss / 2), 1)
        return np.clip(known + rest * low - 1e-15, 0, 1), np.clip(known + rest * high + 1e-15, 0, 1)


def draw_scenarios(open_probabilities: Floats, count: int, random: np.random.Generator) -> Sample:
    """Draw at most about `count` scenarios.

    A loop that rarely changes its status is drawn as if it did so more often, and the weights correct for that. A
    scenario that is likely to be drawn anyway is listed with its exact probability instead.
    """
    varying = (open_probabilities > 0) & (open_probabilities < 1)
    least = 1 / max(varying.sum(), 2)
    drawn_open = np.where(varying, np.clip(open_probabilities, least, 1 - least), open_probabilities)
    threshold = -np.inf if 2 ** int(varying.sum()) <= count else -np.log(count + 0.5)
    likeliest = (drawn_open <= 0.5)[None]
    likeliest = likeliest[_log_probabilities(likeliest, drawn_open) > threshold]
    for loop in np.flatnonzero(varying) if len(likeliest) else ():
        changed = likeliest ^ (np.arange(len(varying)) == loop)
        likeliest = np.vstack([likeliest, changed[_log_probabilities(changed, drawn_open) > threshold]])
    drawn = random.random((count, len(varying))) >= drawn_open
    drawn = drawn[_log_probabilities(drawn, drawn_open) <= threshold]
    known = np.exp(_log_probabilities(likeliest, open_probabilities))
    weights = np.exp(_log_probabilities(drawn, open_probabilities) - _log_probabilities(drawn, drawn_open)) / count
    if weights.any() and 1 - known.sum() > _RESOLVED:
        weights *= (1 - known.sum()) / weights.sum()
    weights = np.concatenate([known, weights])
    return Sample(np.vstack([likeliest, drawn]), weights / weights.sum(), len(likeliest))


def _log_probabilities(closed: Bools, open_probabilities: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(np.where(closed, np.log1p(-open_probabilities), np.log(open_probabilities)).sum(axis=1))
