"""Forward checking, for what every subset of a pairing's pairs inherits: DCLI, and tolerance.

A node keeps the Schur complements of some subsets of its pairs, and strikes each remaining pair that would make
such a minor negative. Pairings that get through are then verified.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from looppair.base.aliases import Bools
from looppair.base.compiled import expect_work
from looppair.base.vectors import WIDTH
from looppair.search.engines.tree import Verify, effort_for
from looppair.search.engines.workspace import borrowed
from looppair.search.front import Front
from looppair.search.kernels.forward_checking import (
    Nodes,
    Plan,
    allocate_nodes,
    extend,
    lanes_at_full_depth,
    walk_forward,
)
from looppair.search.problem import Outcome, Problem, Subtree

_PATH_BYTES = 500e6
_LANE_BYTES = 12
_UNCOMPILED_SECONDS = 2e-6  # For each lane on the way down to one pairing.

Step = Sequence[tuple[int, int]]
"""For each of a child's Vectors: the parent's that it comes from, and a bit for each lane that gains the new pair."""


class Rule(NamedTuple):
    """What is searched for."""

    families: tuple[int, ...]
    """The matrices whose minors must be positive: 0 is the gain, and 1 its inverse. They alternate across the lanes."""
    most_vectors: int
    plan: Callable[[Problem, int], Plan]
    """The subsets to keep, within so many Vectors."""
    verify: Verify

    def vectors(self, size: int) -> int:
        """As many as keep a path to full depth within its memory."""
        return int(np.clip(_PATH_BYTES // (_LANE_BYTES * lanes_at_full_depth(size, 1)), 1, self.most_vectors))

    def footprint(self, size: int) -> int:
        return _LANE_BYTES * lanes_at_full_depth(size, self.vectors(size)) + size**3


def plan_of(steps: Sequence[Step], root_vectors: int = 1) -> Plan:
    """From the step at each depth. All the root's lanes have the empty subset."""
    table = np.zeros((2, len(steps), max(1, *map(len, steps))), dtype=np.int64)
    for depth, step in enumerate(steps):
        table[:, depth, : len(step)] = np.transpose(step)
    return Plan(np.array([root_vectors, *map(len, steps)], dtype=np.int64), table[0], table[1])


def search_forward(
    rule: Rule, problem: Problem, subtree: Subtree, front: Front, pause: Callable[[Outcome], bool]
) -> Outcome:
    """Until the subtree is done, enough pairings are found, or `pause` says so."""
    outcome, vectors = Outcome(), rule.vectors(problem.size)
    expect_work(_UNCOMPILED_SECONDS * lanes_at_full_depth(problem.size, vectors))
    plan = rule.plan(problem, vectors)
    with borrowed(_allocator(vectors), problem.size) as nodes:
        _plant_root(rule, problem, nodes)
        depth = _descend(nodes, plan, subtree)
        while depth >= 0:
            depth, visited, found = walk_forward(nodes, plan, depth, effort_for(walk_forward, outcome))
            outcome.nodes += visited
            if found:
                rows, columns = np.transpose(_pairs(nodes, problem.size))
                if failing := rule.verify(problem, columns[np.argsort(rows)], front, outcome):
                    # Every pairing below the last of these pairs holds them all.
                    depth = int(np.flatnonzero(np.isin(rows, failing))[-1])
            if outcome.unrefuted >= problem.enough or pause(outcome):
                break
        outcome.remaining = [left for level in range(depth + 1) if (left := _untried(nodes, level)).columns]
    return outcome


@cache
def _allocator(vectors: int) -> Callable[[int], Nodes]:
    """The same function each time, as work arrays are shelved under it."""
    return partial(allocate_nodes, vectors=vectors)


def _plant_root(rule: Rule, problem: Problem, nodes: Nodes) -> None:
    families, count = np.resize(rule.families, WIDTH), problem.size**2 * WIDTH
    nodes.schur[:count], nodes.terms[:count] = (values[:, :, families].ravel() for values in problem.root_families())
    nodes.rows[0] = nodes.columns[0] = np.arange(problem.size)
    nodes.allowed[0], nodes.signs[:], nodes.costs[:] = problem.allowed, np.sign(problem.block.gain), problem.costs
    nodes.branch_row[0] = problem.allowed.sum(axis=1).argmin()


def _descend(nodes: Nodes, plan: Plan, subtree: Subtree) -> int:
    """Return the depth of the subtree's root, or -1 if a node on the way holds no pairing.

    That can happen, as the subtree may come from a search that struck fewer pairs.
    """
    for depth, (row, column) in enumerate(subtree.pairs):
        if not _branch(nodes, depth, row, [column]).any():
            return -1
        nodes.chosen_column[depth] = np.argmax(nodes.columns[depth] == column)
        nodes.allowed[depth, nodes.branch_row[depth]] = False
        if not extend(nodes, plan, depth):
            return -1
    if subtree.columns:
        _branch(nodes, len(subtree.pairs), subtree.row, subtree.columns)
    return len(subtree.pairs)


def _branch(nodes: Nodes, depth: int, row: int, columns: Sequence[int]) -> Bools:
    """On this row, and on those of these columns that it may still take. Return their mask."""
    left = len(nodes.signs) - depth
    nodes.branch_row[depth] = np.argmax(nodes.rows[depth] == row)
    untried = nodes.allowed[depth, nodes.branch_row[depth], :left]
    untried &= (nodes.columns[depth, :left, None] == columns).any(axis=1)
    return np.asarray(untried)


def _pairs(nodes: Nodes, depth: int) -> tuple[tuple[int, int], ...]:
    levels = np.arange(depth)
    rows, columns = nodes.rows[levels, nodes.branch_row[:depth]], nodes.columns[levels, nodes.chosen_column[:depth]]
    return tuple(zip(rows.tolist(), columns.tolist(), strict=True))


def _untried(nodes: Nodes, depth: int) -> Subtree:
    left, place = len(nodes.signs) - depth, nodes.branch_row[depth]
    columns = nodes.columns[depth, :left][nodes.allowed[depth, place, :left]]
    return Subtree(_pairs(nodes, depth), int(nodes.rows[depth, place]), tuple(columns.tolist()))
