"""Pareto local search over exchanges of two and three inputs."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from looppair.base.aliases import Floats, Ints, Pairing
from looppair.base.budget import Budget
from looppair.criterion.score import Score
from looppair.search.front import Front
from looppair.search.problem import Problem

RUNNERS_UP = 12

_BATCH = 4  # Scored side by side. It is fixed so that the path taken does not depend on the threads.
_EXCHANGES = 300  # Of each length, from one pairing: the cheapest by the MILP's costs.
_NEAREST = 24


def local_search(
    problem: Problem,
    starts: Iterable[Pairing],
    score_all: Callable[[Sequence[Pairing]], Iterable[Score]],
    archive: Front,
    budget: Budget,
    patience: int,
) -> bool:
    """Improve `archive` until every point's neighbours are tried or `patience` in a row change nothing.

    Return False if the budget ended it first.
    """
    seen: set[Pairing] = set()

    def batches(pairings: Iterable[Pairing]) -> Iterator[list[bool]]:
        fresh = (pairing for pairing in pairings if pairing not in seen)
        while not budget.exhausted and (batch := list(dict.fromkeys(islice(fresh, _BATCH)))):
            seen.update(batch)
            # Among estimates the front's tail changes with every stroke of luck, so only its first point counts.
            yield [archive.offer(score) and (score.exact or archive.points[0] is score) for score in score_all(batch)]

    list(batches(starts))
    explored: set[Pairing] = set()
    fruitless = 0
    while not budget.exhausted and fruitless < patience:
        point = next((point for point in _promising(archive) if point.pairing not in explored), None)
        if point is None:
            break
        explored.add(point.pairing)
        for changes in batches(map(problem.inputs, neighbours(problem, problem.columns(point.pairing)))):
            fruitless = 0 if any(changes) else fruitless + len(changes)
            if point not in _promising(archive) or fruitless >= patience:
                break
    return not budget.exhausted


def _promising(archive: Front) -> list[Score]:
    """Without a DCLI pairing the landscape is rugged, so the best few behind the front are explored too."""
    return (
        archive.points if any(point.dcli for point in archive.points) else archive.points + archive.ranking[:RUNNERS_UP]
    )


def neighbours(problem: Problem, columns: Ints) -> Iterator[Ints]:
    """The allowed pairings that differ by a swap, then by a rotation of three, the cheapest first."""
    costs = problem.costs[:, columns]
    extra = costs - np.diag(costs)[:, None]  # Of giving row i the input of row j; infinite if not allowed.
    swaps = np.argwhere(np.triu(np.isfinite(extra + extra.T), 1))
    for cycles in (swaps, _cheap_rotations(extra)):
        prices = extra[cycles, np.roll(cycles, -1, axis=1)].sum(axis=1)
        for cycle in cycles[np.argsort(prices, kind="stable")[:_EXCHANGES]]:
            exchanged = columns.copy()
            exchanged[cycle] = columns[np.roll(cycle, -1)]
            yield exchanged


def _cheap_rotations(extra: Floats) -> Ints:
    """Cycles of three rows, each from its lowest, among every row's cheapest few changes."""
    nearest = np.argsort(extra, axis=1, kind="stable")[:, :_NEAREST]
    first = np.arange(len(extra))[:, None, None]
    cycles = np.stack(np.broadcast_arrays(first, nearest[:, :, None], nearest[nearest]), axis=-1).reshape(-1, 3)
    a, b, c = cycles.T
    return np.asarray(cycles[(a < b) & (a < c) & (b != c) & np.isfinite(extra[a, b] + extra[b, c] + extra[c, a])])
