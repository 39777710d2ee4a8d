"""Good square sets of rows without a proof: a greedy start, then exchanges of one row for another."""

import numpy as np
from scipy.linalg import qr

from looppair.base.aliases import Floats, Ints
from looppair.base.budget import Budget
from looppair.selection.ranking import NOISE, Ranking

_BISECTIONS = 12
_LEAST_GAIN = 1e-6
_MOST_KICKED = 4
_TOLERATED_LOSS = 0.02
_SEED = 0


class SwapSearch:
    """Iterated local search. The required rows lead every set, and are never exchanged."""

    def __init__(self, gain: Floats, required: Ints, ranking: Ranking) -> None:
        self._gain = gain
        self._fixed = len(required)
        self._ranking = ranking
        self._random = np.random.default_rng(_SEED)
        self._rows = greedy_rows(gain, required)
        self._value = ranking.offer(self._rows)
        self._started = False

    def advance(self, budget: Budget) -> None:
        """Climb to a local optimum: at first from the greedy set, later from a disturbed one."""
        if self._value <= NOISE or self._gain.shape[1] in (self._fixed, len(self._gain)):
            return
        rows, value = self._climbed(self._kicked() if self._started else self._rows, budget)
        self._started = True
        if value >= self._ranking.best[0][0] * (1 - _TOLERATED_LOSS):
            self._rows, self._value = rows, value

    def _kicked(self) -> Ints:
        """Exchange a few rows at random, favouring exchanges that keep the determinant large."""
        rows = self._rows.copy()
        for _ in range(self._random.integers(2, _MOST_KICKED + 1)):
            others = np.setdiff1d(np.arange(len(self._gain)), rows)
            ratios = np.linalg.solve(self._gain[rows].T, self._gain[others].T)[self._fixed :]
            weights = np.where(np.abs(ratios) > 1e-3, np.minimum(np.abs(ratios), 1) ** 2, 0).ravel()
            if not weights.any():
                break
            leaving, entering = divmod(self._random.choice(weights.size, p=weights / weights.sum()), len(others))
            rows[self._fixed + leaving] = others[entering]
        return rows

    def _climbed(self, rows: Ints, budget: Budget) -> tuple[Ints, float]:
        value = self._ranking.offer(rows)
        while not budget.exhausted and (swap := best_swap(self._gain, rows, self._fixed, budget)):
            trial = rows.copy()
            trial[swap[0]] = swap[1]
            reached = self._ranking.offer(trial)
            if reached <= value:
                break
            rows, value = trial, reached
        return rows, value


def greedy_rows(gain: Floats, required: Ints) -> Ints:
    """The required rows, then each time the row that reaches furthest beyond those before it."""
    others = np.setdiff1d(np.arange(len(gain)), required)
    wanted = gain.shape[1] - len(required)
    if wanted == 0:
        return required
    beyond = gain[others] @ np.linalg.svd(gain[required])[2][len(required) :].T
    order = qr(beyond.T, mode="r", pivoting=True)[1]
    return np.concatenate([required, others[order[:wanted]]])


def best_swap(gain: Floats, rows: Ints, fixed: int, budget: Budget) -> tuple[int, int] | None:
    """The position in `rows` and the new row that raise the smallest singular value most, if any do.

    One exchange cannot lift it past the second smallest. Between the two, a 2 x 2 determinant tells for
    all exchanges at once which of them clear a given level, so the best is found by bisection.
    """
    others = np.setdiff1d(np.arange(len(gain)), rows)
    _, values, directions = np.linalg.svd(gain[rows])
    leaving, entering = gain[rows[fixed:]] @ directions.T, gain[others] @ directions.T
    low, high = max(values[-1], NOISE), values[-2] if len(values) > 1 else 2.0
    level, best = low * (1 + _LEAST_GAIN), None
    for _ in range(_BISECTIONS):
        if level >= high * (1 - _LEAST_GAIN) or budget.exhausted:
            break
        weights = 1 / ((values - level) * (values + level))
        lifted = 1 + entering**2 @ weights
        ratios = np.outer(1 - leaving**2 @ weights, lifted) + ((leaving * weights) @ entering.T) ** 2
        ratios[:, lifted >= 0] = 0
        position, row = np.unravel_index(np.argmin(ratios), ratios.shape)
        if ratios[position, row] < 0:
            low, best = level, (fixed + int(position), int(others[row]))
        elif best is None:
            break
        else:
            high = level
        level = np.sqrt(low * high)
    return best
