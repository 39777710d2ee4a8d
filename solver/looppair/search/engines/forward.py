"""Forward checking, for what every subset of a pairing's pairs inherits: DCLI, and tolerance.

A node keeps the Schur complements of some subsets of its pairs, and strikes each remaining pair that would make
such a minor negative. Pairings that get through are then verified.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from looppair.base.aliases import Bools, Floats, Ints
from looppair.search.front import Front
from looppair.search.kernels.forward_checking import pivot_and_strike
from looppair.search.kernels.nodes import Terms
from looppair.search.problem import Outcome, Problem, Subtree
from looppair_formulations.matching import usable_pairs

_PATH_BYTES = 500e6


class Rule(NamedTuple):
    """What is searched for."""

    families: slice
    """Whose minors must be positive: 0 is the gain, and 1 its inverse."""
    choose: Callable[[Problem, Ints, int], tuple[Ints, Ints, int]]
    """From the sizes of a node's subsets and its depth: the subsets that its child keeps as they are, those that
    gain the new pair, and how many of these last serve only to strike."""
    verify: Callable[[Problem, Ints, Front, Outcome], list[int] | None]
    """Deals with a complete pairing, given each row's column. It may return rows whose pairs fail."""


@dataclass(eq=False)
class _Node:
    pairs: tuple[tuple[int, int], ...]
    rows: Ints
    columns: Ints
    allowed: Bools
    schur: Floats
    terms: Terms
    sizes: Ints
    branch_row: int = -1
    untried: list[int] = field(default_factory=list)


def subsets_that_fit(size: int) -> int:
    """As many as keep a path to full depth within its memory."""
    return max(4, int(_PATH_BYTES / subset_bytes(size)))


def subset_bytes(size: int) -> int:
    return 12 * size**3 // 3


def search_forward(
    rule: Rule, problem: Problem, subtree: Subtree, front: Front, pause: Callable[[Outcome], bool]
) -> Outcome:
    """Until the subtree is done, enough pairings are found, or `pause` says so."""
    outcome = Outcome()
    stack = [_descend(rule, problem, subtree)]
    while stack:
        parent = stack[-1]
        if not parent.untried:
            stack.pop()
            continue
        column = parent.untried.pop()
        if not parent.untried:
            stack.pop()  # So a forced pair holds no memory.
        node = _child(rule, problem, parent, parent.branch_row, column)
        outcome.nodes += 1
        if not len(node.rows):
            failing = rule.verify(problem, np.array([column for _, column in sorted(node.pairs)]), front, outcome)
            while failing and stack and set(failing) <= dict(stack[-1].pairs).keys():
                stack.pop()
        elif node.allowed.any(axis=1).all() and node.allowed.any(axis=0).all():
            _branch(problem, node)
            stack.append(node)
        if outcome.unrefuted >= problem.enough or pause(outcome):
            break
    outcome.remaining = [Subtree(node.pairs, node.branch_row, tuple(node.untried)) for node in stack if node.untried]
    return outcome


def _descend(rule: Rule, problem: Problem, subtree: Subtree) -> _Node:
    schur, terms = (np.moveaxis(values, -1, 0)[rule.families].copy() for values in problem.root_families())
    indices = np.arange(problem.size)
    node = _Node((), indices, indices, problem.allowed, schur, terms.astype(np.float32), np.zeros(len(schur), int))
    for row, column in subtree.pairs:
        node = _child(rule, problem, node, row, column)
        _narrow(node)
    if subtree.columns:
        node.branch_row, node.untried = subtree.row, list(subtree.columns)
    else:
        _branch(problem, node)
    return node


def _narrow(node: _Node) -> None:
    """Strike the pairs that lie in no perfect matching, unless the next pair is forced anyway."""
    if len(node.rows) and node.allowed.sum(axis=1).min() > 1:
        node.allowed = usable_pairs(node.allowed)


def _branch(problem: Problem, node: _Node) -> None:
    """On the row with the fewest columns left, the cheapest last in `untried`."""
    _narrow(node)
    place = node.allowed.sum(axis=1).argmin()
    node.branch_row = int(node.rows[place])
    columns = node.columns[node.allowed[place]].tolist()
    node.untried = sorted(columns, key=lambda column: -problem.costs[node.branch_row, column])


def _child(rule: Rule, problem: Problem, parent: _Node, row: int, column: int) -> _Node:
    other_rows, other_columns = parent.rows != row, parent.columns != column
    rows, columns = parent.rows[other_rows], parent.columns[other_columns]
    allowed = np.ascontiguousarray(parent.allowed[other_rows][:, other_columns])
    kept, extended, passing = rule.choose(problem, parent.sizes, len(parent.pairs))
    sources = np.concatenate([kept, extended])
    schur, terms = (np.empty((len(sources), len(rows), len(rows)), kind) for kind in (np.float64, np.float32))
    pivot_and_strike(
        (parent.schur, parent.terms),
        (schur, terms),
        sources,
        len(kept),
        (int(other_rows.argmin()), int(other_columns.argmin())),
        np.ascontiguousarray(np.sign(problem.block.gain[rows][:, columns])),
        allowed,
    )
    sizes, lasting = parent.sizes[sources] + (np.arange(len(sources)) >= len(kept)), slice(len(sources) - passing)
    return _Node((*parent.pairs, (row, column)), rows, columns, allowed, schur[lasting], terms[lasting], sizes[lasting])
