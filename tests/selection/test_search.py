"""The tree and the exchanges, each alone, against a list of every set."""

import itertools

import numpy as np
import pytest

from looppair.base.budget import Budget
from looppair.selection import tree
from looppair.selection.problem import Problem
from looppair.selection.ranking import Ranking
from looppair.selection.swaps import best_swap
from selection.families import FAMILIES

TOP = 4


def problem_of(rows, disturbances, average, required=()):
    required = np.array(required, dtype=np.int64)
    return Problem(rows, disturbances, required, rows[:, disturbances:], 1e-12, 1e-13, average)


def merits(problem, sets):
    moves, gains = np.split(problem.rows[np.array(sets)], [problem.disturbances], axis=2)
    factor = np.linalg.cholesky(moves @ moves.mT + np.eye(moves.shape[1]))
    values = np.maximum(np.linalg.svd(np.linalg.solve(factor, gains), compute_uv=False), 1e-100)
    return (values**-2).sum(axis=1) ** -0.5 if problem.average else values[:, -1]


def check_tree(problem, size):
    ranking = Ranking(problem, TOP)
    search = tree.SelectionTree(problem, size, ranking)
    while not search.finished:
        search.advance(Budget(None))
    values = np.sort(merits(problem, list(itertools.combinations(range(len(problem.rows)), size))))[::-1][:TOP]
    assert [merit for merit, _ in ranking.best] == pytest.approx(values[values > 1e-12], rel=1e-6, abs=0)


@pytest.mark.parametrize("average", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_tree_needs_no_good_start(family, average):
    rng = np.random.default_rng(0)
    for _ in range(16):
        inputs, disturbances = int(rng.integers(1, 7)), int(rng.integers(4))
        rows = np.hstack([3 * rng.normal(size=(14, disturbances)), FAMILIES[family](rng, (14, inputs))])
        check_tree(problem_of(rows, disturbances, average), inputs + int(rng.choice([0, 0, 1, 2, 5])))


@pytest.mark.parametrize("average", [False, True])
def test_many_candidates_for_few_inputs(average):
    rng = np.random.default_rng(1)
    for outputs, size in ((120, 2), (40, 3)):
        check_tree(problem_of(rng.normal(size=(outputs, 3)), 1, average), size)


@pytest.mark.parametrize("average", [False, True])
def test_a_stack_short_of_memory_and_often_paused(monkeypatch, average):
    monkeypatch.setattr(tree, "_TABLE_BYTES", 0)
    monkeypatch.setattr(tree, "_CELLS_PER_TURN", 5000)
    rng = np.random.default_rng(2)
    for size in (5, 6, 9):
        check_tree(problem_of(rng.normal(size=(15, 7)), 2, average), size)


@pytest.mark.parametrize("average", [False, True])
@pytest.mark.parametrize(("inputs", "disturbances", "size"), [(4, 0, 4), (3, 2, 3), (3, 2, 5), (1, 1, 2)])
def test_the_best_exchange_is_found(inputs, disturbances, size, average):
    rng, rows = np.random.default_rng(3), np.arange(size)
    for _ in range(10):
        problem = problem_of(rng.normal(size=(10, disturbances + inputs)), disturbances, average, required=[0])
        neighbours = [np.where(rows == out, into, rows) for out in range(1, size) for into in range(size, 10)]
        swapped = best_swap(problem, rows, Budget(None))
        reached = rows if swapped is None else swapped
        assert reached[0] == 0
        assert merits(problem, [reached])[0] >= 0.99 * merits(problem, [rows, *neighbours]).max()
