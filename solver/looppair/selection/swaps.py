"""Good sets of rows without a proof: a greedy start, then exchanges of one row for another."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import qr

from looppair.base.aliases import Floats, Ints
from looppair.base.budget import Budget
from looppair.selection.problem import Problem
from looppair.selection.ranking import Ranking

_BISECTIONS = 12
_LEAST_GAIN = 1e-6
_MOST_KICKED = 4
_TOLERATED_LOSS = 0.02
_SEED = 0


class SwapSearch:
    """Iterated local search. The required rows lead every set, and are never exchanged."""

    def __init__(self, problem: Problem, size: int, ranking: Ranking) -> None:
        self._problem = problem
        self._ranking = ranking
        self._random = np.random.default_rng(_SEED)
        self._rows = greedy_rows(problem, size)
        self._merit = self._offer(self._rows)
        self._started = False

    def advance(self, budget: Budget) -> None:
        """Climb to a local optimum: at first from the greedy set, later from a disturbed one."""
        if self._merit <= self._problem.floor or len(self._rows) in (
            len(self._problem.required),
            len(self._problem.rows),
        ):
            return
        with np.errstate(all="ignore"):  # A nearly singular set can only suggest a poor exchange.
            rows, merit = self._climbed(self._kicked() if self._started else self._rows, budget)
        self._started = True
        if merit >= self._ranking.best[0][0] * (1 - _TOLERATED_LOSS):
            self._rows, self._merit = rows, merit

    def _offer(self, rows: Ints) -> float:
        return float(self._ranking.offer(rows[None])[0])

    def _kicked(self) -> Ints:
        """Exchange a few rows at random, favouring exchanges that keep the determinant large."""
        rows = self._rows.copy()
        for _ in range(self._random.integers(2, _MOST_KICKED + 1)):
            exchanges = Exchanges.of(self._problem, rows)
            ratios = exchanges.ratios(np.ones(self._problem.rows.shape[1]))[0]
            weights = np.where(ratios > 1e-6, np.minimum(ratios, 1), 0).ravel()
            if not weights.any():
                break
            rows = exchanges.made(self._random.choice(weights.size, p=weights / weights.sum()))
        return rows

    def _climbed(self, rows: Ints, budget: Budget) -> tuple[Ints, float]:
        merit = self._offer(rows)
        while merit and not budget.exhausted and (trial := best_swap(self._problem, rows, budget)) is not None:
            reached = self._offer(trial)
            if reached <= merit:
                break
            rows, merit = trial, reached
        return rows, merit


def greedy_rows(problem: Problem, size: int) -> Ints:
    """A set to start from. After the required rows come those that add most to the rank, and then the longest."""
    moves, gain = np.hsplit(problem.rows, [problem.disturbances])
    gain = gain / np.sqrt(1 + (moves**2).sum(axis=1, keepdims=True))
    required, others = problem.required, np.delete(np.arange(len(gain)), problem.required)
    beyond = gain[others] @ np.linalg.svd(gain[required])[2][len(required) :].T
    leading = others[qr(beyond.T, mode="r", pivoting=True)[1][: beyond.shape[1]]] if beyond.size else others[:0]
    rest = np.setdiff1d(others, leading)
    return np.concatenate([required, leading, rest[np.argsort(-np.linalg.norm(gain[rest], axis=1))]])[:size]


class Exchanges(NamedTuple):
    """The rows that may leave a set and enter it, in coordinates that whiten it and make its spread diagonal."""

    rows: Ints
    others: Ints
    leaving: Floats
    entering: Floats
    spread: Floats

    @classmethod
    def of(cls, problem: Problem, rows: Ints) -> "Exchanges":
        change = problem.frames(rows[None])[0, :, len(rows) :]
        directions, spread, _ = np.linalg.svd(change[:, problem.disturbances :])
        turned, others = problem.rows @ (change.T @ directions), np.delete(np.arange(len(problem.rows)), rows)
        leaving = turned[rows[len(problem.required) :]]
        return cls(rows, others, leaving, turned[others], np.pad(spread, (0, problem.disturbances)))

    def products(self, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """Leaving with leaving, leaving with entering, and entering with entering, shaped to broadcast."""
        mixed = (self.leaving * weights) @ self.entering.T
        return (self.leaving**2 @ weights)[:, None], mixed, self.entering**2 @ weights

    def ratios(self, weights: Floats) -> tuple[Floats, Floats]:
        """The factor by which each exchange, and each entry alone, changes the determinant of diag(1 / weights)."""
        out, mixed, into = self.products(weights)
        return (1 - out) * (1 + into) + mixed**2, 1 + into

    def made(self, exchange: int) -> Ints:
        position, row = divmod(int(exchange), len(self.others))
        rows = self.rows.copy()
        rows[position - len(self.leaving)] = self.others[row]
        return rows


def best_swap(problem: Problem, rows: Ints, budget: Budget) -> Ints | None:
    """The set after the exchange that raises its merit most, if any does."""
    exchanges = Exchanges.of(problem, rows)
    return _least_trace(exchanges) if problem.average else _highest_level(exchanges, problem.inputs, budget)


def _least_trace(exchanges: Exchanges) -> Ints | None:
    """Woodbury's formula gives the change of the trace for all exchanges at once."""
    out, mixed, into = exchanges.products(np.ones(len(exchanges.spread)))
    lost, shared, gained = exchanges.products(exchanges.spread**2)
    ratios = (1 - out) * (1 + into) + mixed**2
    changes = ((1 + into) * lost - 2 * mixed * shared - (1 - out) * gained) / np.where(ratios > 1e-9, ratios, np.nan)
    changes = np.nan_to_num(changes)
    return exchanges.made(int(changes.argmin())) if changes.min() < 0 else None


def _highest_level(exchanges: Exchanges, inputs: int, budget: Budget) -> Ints | None:
    """One exchange cannot lift the smallest singular value past the second smallest.

    Between the two, a 2 x 2 determinant tells for all exchanges at once which of them clear a given level,
    so the best is found by bisection. Levels are multiples of today's merit.
    """
    spread = exchanges.spread / exchanges.spread[0]
    low, high = 1.0, 1 / spread[1] if inputs > 1 else 2 + np.linalg.norm(exchanges.entering, axis=1).max()
    level, best = 1 + _LEAST_GAIN, None
    for _ in range(_BISECTIONS):
        if level >= high * (1 - _LEAST_GAIN) or budget.exhausted:
            break
        ratios, lifted = exchanges.ratios(1 / ((1 - level * spread) * (1 + level * spread)))
        ratios[:, lifted >= 0] = 0
        if ratios.min() < 0:
            low, best = level, exchanges.made(int(ratios.argmin()))
        elif best is None:
            break
        else:
            high = level
        level = np.sqrt(low * high)
    return best
