"""The pairings of highest EID, by the bound on reversed gains."""

from collections.abc import Callable
from functools import partial

from looppair.search.engines.tree import covered_by_a_walk, search_tree
from looppair.search.engines.workspace import borrowed
from looppair.search.front import Front
from looppair.search.kernels.integrity_walk import walk_by_integrity
from looppair.search.kernels.nodes import bytes_at_full_depth
from looppair.search.kernels.reversals import allocate_reversals
from looppair.search.problem import Engine, Outcome, Problem, Subtree


def _search(problem: Problem, subtree: Subtree, front: Front, pause: Callable[[Outcome], bool]) -> Outcome:
    with borrowed(allocate_reversals, problem.size) as work:
        return search_tree(partial(walk_by_integrity, work), problem, subtree, front, pause)


BY_INTEGRITY = Engine("front", _search, covered_by_a_walk, bytes_at_full_depth)
