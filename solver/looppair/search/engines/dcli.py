"""The search for DCLI pairings, by forward checking.

DCLI is hereditary: every subset of a DCLI pairing's pairs has a positive normalised minor, in the gain and
in its inverse. A node keeps the Schur complements of some subsets of its pairs, and strikes each remaining
pair that would make such a minor negative. Pairings that get through are then verified.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from looppair.base.aliases import Bools, Floats, Ints
from looppair.criterion.exact import enumerate_scenarios, scenario_probabilities
from looppair.criterion.score import DCLI_RISK
from looppair.search.front import Front
from looppair.search.kernels.bounds import deficit, vi_to_reach
from looppair.search.kernels.forward_checking import pivot_and_strike
from looppair.search.kernels.nodes import Terms
from looppair.search.problem import Outcome, Problem, Subtree
from looppair_formulations.matching import usable_pairs

_MOST_SUBSETS = 64
_PATH_BYTES = 500e6
_FIRST_SCREEN = 10


@dataclass(eq=False)
class _Node:
    pairs: tuple[tuple[int, int], ...]
    rows: Ints
    columns: Ints
    allowed: Bools
    schur: Floats
    """Subsets of the gain at even places, of the inverse at odd ones."""
    terms: Terms
    branch_row: int = -1
    untried: list[int] = field(default_factory=list)


def subsets_kept(size: int) -> int:
    """In each family: as many as keep a path to full depth within its memory."""
    return max(2, min(_MOST_SUBSETS, int(_PATH_BYTES / bytes_at_full_depth(size, subsets=1))))


def bytes_at_full_depth(size: int, subsets: int | None = None) -> int:
    return 2 * 12 * (subsets or subsets_kept(size)) * size**3 // 3


def search_dcli(problem: Problem, subtree: Subtree, front: Front, pause: Callable[[Outcome], bool]) -> Outcome:
    """Add DCLI pairings to `front` until the subtree is done or `pause` says so."""
    outcome = Outcome()
    stack = [_descend(problem, subtree)]
    while stack:
        parent = stack[-1]
        if not parent.untried:
            stack.pop()
            continue
        column = parent.untried.pop()
        if not parent.untried:
            stack.pop()  # So a forced pair holds no memory.
        node = _child(problem, parent, parent.branch_row, column)
        outcome.nodes += 1
        if not len(node.rows):
            _verify(problem, np.array([column for _, column in sorted(node.pairs)]), front, outcome)
        elif node.allowed.any(axis=1).all() and node.allowed.any(axis=0).all():
            node.allowed = usable_pairs(node.allowed)
            _branch(problem, node)
            stack.append(node)
        if pause(outcome):
            break
    outcome.remaining = [Subtree(node.pairs, node.branch_row, tuple(node.untried)) for node in stack if node.untried]
    return outcome


def _descend(problem: Problem, subtree: Subtree) -> _Node:
    schur, terms = (np.moveaxis(values, -1, 0).copy() for values in problem.root_families())
    indices = np.arange(problem.size)
    node = _Node((), indices, indices, problem.allowed, schur, terms.astype(np.float32))
    for row, column in subtree.pairs:
        node = _child(problem, node, row, column)
    if subtree.columns:
        node.branch_row, node.untried = subtree.row, list(subtree.columns)
    else:
        _branch(problem, node)
    return node


def _branch(problem: Problem, node: _Node) -> None:
    """On the row with the fewest columns left, the cheapest last in `untried`."""
    place = node.allowed.sum(axis=1).argmin()
    node.branch_row = int(node.rows[place])
    columns = node.columns[node.allowed[place]].tolist()
    node.untried = sorted(columns, key=lambda column: -problem.costs[node.branch_row, column])


def _child(problem: Problem, parent: _Node, row: int, column: int) -> _Node:
    at_row, at_column = int(np.searchsorted(parent.rows, row)), int(np.searchsorted(parent.columns, column))
    other_rows, other_columns = parent.rows != row, parent.columns != column
    kept, extended = _choose_subsets(len(parent.schur) // 2, subsets_kept(problem.size), len(parent.pairs))
    shape = (len(kept) + len(extended), len(parent.rows) - 1, len(parent.rows) - 1)
    node = _Node(
        (*parent.pairs, (row, column)),
        parent.rows[other_rows],
        parent.columns[other_columns],
        np.ascontiguousarray(parent.allowed[other_rows][:, other_columns]),
        np.empty(shape),
        np.empty(shape, dtype=np.float32),
    )
    pivot_and_strike(
        (parent.schur, parent.terms),
        (node.schur, node.terms),
        np.concatenate([kept, extended]),
        len(kept),
        (at_row, at_column),
        np.sign(problem.block.gain[np.ix_(node.rows, node.columns)]),
        node.allowed,
    )
    return node


def _choose_subsets(present: int, most: int, depth: int) -> tuple[Ints, Ints]:
    """The places of the subsets that the child keeps as they are, and of those that gain the new pair."""
    places = np.arange(2 * present).reshape(present, 2)
    if 2 * present <= most:
        return places.ravel(), places.ravel()
    # A fixed shuffle spreads the subsets over all pairs. The empty one stays: it checks pairs two by two.
    shuffled = np.r_[0, 1 + np.random.default_rng(depth).permutation(present - 1)]
    extended = min(present, most - max(most // 8, 1))
    return places[shuffled[: most - extended]].ravel(), places[shuffled[np.r_[0, 1 - extended : 0]]].ravel()


def _verify(problem: Problem, columns: Ints, front: Front, outcome: Outcome) -> None:
    if front.holds(problem.inputs(columns)):
        outcome.unrefuted += 1
        return
    if problem.exact and _screened_out(problem, columns, front):
        return
    score = problem.score(problem.inputs(columns))
    outcome.evaluated += 1
    if score.dcli is not False:
        outcome.unrefuted += 1
    if score.dcli and front.offer(score):
        outcome.scores.append(score)


def _screened_out(problem: Problem, columns: Ints, front: Front) -> bool:
    """Whether the scenarios of the worst-paired loops, all others open, refute DCLI or bound VI high enough."""
    if problem.scorer.table is not None:
        return False
    paired = problem.block.paired(problem.inputs(columns))
    worst_first = np.argsort(-problem.costs[np.arange(problem.size), columns], kind="stable")
    target = vi_to_reach(front.corners(), DCLI_RISK)
    for count in range(_FIRST_SCREEN, problem.size - 1, 2):
        loops, others = worst_first[:count], worst_first[count:]
        probabilities = scenario_probabilities(problem.open_probabilities[loops])
        part = enumerate_scenarios(paired[np.ix_(loops, loops)], probabilities)
        if not part.score.dcli:
            return True
        weight = problem.open_probabilities[others].prod()
        deficits = weight * np.array([deficit(1.0, 1.0, 1 + variance) for variance in part.variances])
        if math.hypot(*(deficits / (1 - deficits))) >= target:
            return True
    return False
