"""The search for DCLI pairings: every subset of their pairs has a positive minor, in the gain and in its inverse."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from looppair.base.aliases import Ints
from looppair.base.vectors import WIDTH
from looppair.criterion.exact import enumerate_scenarios, scenario_probabilities
from looppair.criterion.score import DCLI_RISK
from looppair.search.claim import Coverage
from looppair.search.engines.forward import Rule, Step, plan_of, search_forward
from looppair.search.engines.tree import search_tree
from looppair.search.front import Front
from looppair.search.kernels.bounds import deficit, vi_to_reach
from looppair.search.kernels.forward_checking import Plan
from looppair.search.kernels.nodes import bytes_at_full_depth
from looppair.search.kernels.variance_walk import walk_by_variance
from looppair.search.problem import Engine, Frontier, Outcome, Problem, Subtree

_MOST_VECTORS = 16
_FIRST_SCREEN = 10
_EMPTY_LANES = 2


def _plan(problem: Problem, most_vectors: int) -> Plan:
    return _plan_for(problem.size, most_vectors)


@cache
def _plan_for(size: int, most_vectors: int) -> Plan:
    """All subsets while there is room. After that each lane gains the new pair on the toss of a coin."""
    random = np.random.default_rng(0)
    # The root has four lanes of each family, which the first two pairs tell apart.
    steps: list[Step] = [[(0, 0b11001100)], [(0, 0b11110000)]]
    while len(steps) < size:
        present = len(steps[-1])
        if 2 * present <= most_vectors:
            steps.append([(vector, gaining) for gaining in (0, 0xFF) for vector in range(present)])
        else:
            gains = random.random(present * WIDTH) < 1 / 2
            gains[:_EMPTY_LANES] = False  # The empty subsets check pairs two by two.
            steps.append(list(enumerate(np.packbits(gains, bitorder="little").tolist())))
    return plan_of(steps)


def _screen_and_verify(problem: Problem, columns: Ints, front: Front, outcome: Outcome) -> list[int] | None:
    if not problem.exact or front.holds(problem.inputs(columns)) or not _screened_out(problem, columns, front):
        return _verify(problem, columns, front, outcome)
    return None


def _verify(problem: Problem, columns: Ints, front: Front, outcome: Outcome) -> list[int] | None:
    inputs = problem.inputs(columns)
    score = next((score for score in front.scores() if score.pairing == inputs), None)
    bears: bool | None = True
    if score is None:
        bears, failing = problem.rule_on(inputs)
        if failing:
            return failing[0]
        score = problem.score(inputs)
        outcome.evaluated += 1
        take = front.offer if bears else front.would_take
        if score.dcli and (take(score) or not problem.exact):
            outcome.scores.append(score)
    if score.dcli is not False:
        outcome.unrefuted += 1
    if score.dcli is None or (score.dcli and not bears and not problem.exact):
        outcome.undecided += 1
    return None


def _screened_out(problem: Problem, columns: Ints, front: Front) -> bool:
    """Whether the scenarios of the worst-paired loops, all others open, refute DCLI or bound VI high enough."""
    if problem.scorer.table is not None:
        return False
    block, inputs = problem.block, problem.inputs(columns)
    paired, typed = block.paired(inputs), block.aligned(block.typed, inputs)
    worst_first = np.argsort(-problem.costs[np.arange(problem.size), columns], kind="stable")
    target = vi_to_reach(front.corners(), DCLI_RISK)
    for count in range(_FIRST_SCREEN, problem.size - 1, 2):
        loops, others = worst_first[:count], worst_first[count:]
        probabilities = scenario_probabilities(problem.open_probabilities[loops])
        listed = enumerate_scenarios(paired[np.ix_(loops, loops)], probabilities, typed=typed[np.ix_(loops, loops)])
        if listed.score.dcli is False:
            return True
        weight = problem.open_probabilities[others].prod()
        deficits = weight * np.array([deficit(1.0, 1.0, 1 + variance) for variance in listed.variances])
        if math.hypot(*(deficits / (1 - deficits))) >= target:
            return True
    return False


def _covers(problem: Problem, frontier: Frontier, front: Front) -> Coverage:
    """What a finished search covers. It covers nothing if a sampled block may have two DCLI pairings.

    Only estimates could tell which of those is better.
    """
    if frontier.undecided or (frontier.unrefuted > 1 and not problem.exact):
        return Coverage()
    if problem.goal.min_rga:
        return Coverage(min_rga=problem.goal.min_rga if frontier.unrefuted else None)
    return Coverage(below=0.0)


def _search_by_variance(problem: Problem, subtree: Subtree, front: Front, pause: Callable[[Outcome], bool]) -> Outcome:
    only_dcli = replace(problem, goal=problem.goal._replace(ceiling=0.0))
    return search_tree(walk_by_variance, only_dcli, subtree, front, pause, _verify)


_RULE = Rule((0, 1), _MOST_VECTORS, _plan, _screen_and_verify)

FOR_DCLI = Engine("dcli", partial(search_forward, _RULE), _covers, _RULE.footprint)
"""For a block of any size. It visits every DCLI pairing."""

FOR_BEST_DCLI = Engine("best dcli", _search_by_variance, _covers, bytes_at_full_depth)
"""For a block whose scenarios fit the tree. It checks all subsets, and drops the nodes whose VI is too high."""
