"""The search for a pairing that tolerates k loops in manual: up to k + 1 pairs have positive minors in the inverse."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from looppair.base.aliases import Ints
from looppair.base.vectors import WIDTH
from looppair.criterion.tolerance import MOST_MINORS, deepest, failing_sets
from looppair.search.claim import Coverage
from looppair.search.engines.forward import Rule, Step, plan_of, search_forward
from looppair.search.front import Front
from looppair.search.kernels.forward_checking import Plan
from looppair.search.problem import Engine, Frontier, Outcome, Problem

_MOST_VECTORS = 16
_QUICKLY_SCORED = 12


def _plan(problem: Problem, most_vectors: int) -> Plan:
    return _plan_for(problem.size, problem.tolerate or 0, most_vectors)


@cache
def _plan_for(size: int, tolerate: int, most_vectors: int) -> Plan:
    """The subsets of fewer than `tolerate` pairs, or as many of them as there is room for.

    The first Vector stays empty. Single pairs fill a copy of it lane by lane. A larger subset comes of a copy of a
    whole Vector, all of whose lanes gain the new pair.
    """
    if not tolerate:
        return plan_of([[]] * size, root_vectors=0)
    random, steps = np.random.default_rng(0), list[Step]()
    largest = [0]  # Subset, in each Vector.
    for depth in range(size):
        # Each of the child's Vectors as (source, gaining lanes, largest subset). The open one of singles is second.
        first, lane = [(0, 0, 0)], depth % WIDTH
        if tolerate > 1 and most_vectors > 1:
            first.append((1 if lane else 0, 1 << lane, 1))
        kept = [(vector, 0, largest[vector]) for vector in range(2 if lane else 1, len(largest))]
        grown = [(vector, 0xFF, pairs + 1) for vector, pairs in enumerate(largest) if 0 < pairs < tolerate - 1]
        others = kept + grown
        chosen = first + [others[at] for at in np.sort(random.permutation(len(others))[: most_vectors - len(first)])]
        steps.append([(source, gaining) for source, gaining, _ in chosen])
        largest = [pairs for _, _, pairs in chosen]
    return plan_of(steps)


def _verify(problem: Problem, columns: Ints, front: Front, outcome: Outcome) -> list[int] | None:
    inputs, tolerate = problem.inputs(columns), problem.tolerate or 0
    by_minors = problem.size > _QUICKLY_SCORED or not problem.exact
    most_open = min(tolerate + 1, deepest(problem.size, MOST_MINORS))
    for opened in range(1, most_open + 1) if by_minors else ():
        if (failing := failing_sets(problem.block, inputs, opened)).sets:
            return list(failing.sets[0])
    score = problem.score(inputs)
    outcome.evaluated += 1
    if by_minors and most_open > tolerate and failing.complete and not score.meets(tolerate):
        score = replace(score, tolerates=tolerate)
    if score.meets(tolerate):
        outcome.scores.append(score)
        outcome.unrefuted += 1
    elif not score.tolerates_exact:
        outcome.unrefuted += 1
        outcome.undecided += 1
    return None


def _covers(problem: Problem, frontier: Frontier, front: Front) -> Coverage:
    if frontier.unrefuted:
        return Coverage()
    return Coverage(most_tolerated=(problem.tolerate or 0) - 1)


_RULE = Rule((1,), _MOST_VECTORS, _plan, _verify)

FOR_TOLERANCE = Engine("tolerance", partial(search_forward, _RULE), _covers, _RULE.footprint)
