"""The search for DCLI pairings: every subset of their pairs has a positive minor, in the gain and in its inverse."""

import math
from functools import cache, partial

import numpy as np

from looppair.base.aliases import Ints
from looppair.criterion.exact import enumerate_scenarios, scenario_probabilities
from looppair.criterion.score import DCLI_RISK
from looppair.search.claim import Coverage
from looppair.search.engines.forward import Rule, search_forward, subset_bytes, subsets_that_fit
from looppair.search.front import Front
from looppair.search.kernels.bounds import deficit, vi_to_reach
from looppair.search.problem import Engine, Frontier, Outcome, Problem

_MOST_SUBSETS = 64  # In each family.
_FIRST_SCREEN = 10


def _subsets_kept(size: int) -> int:
    return min(_MOST_SUBSETS, subsets_that_fit(size) // 2)


def _footprint(size: int) -> int:
    return 2 * _subsets_kept(size) * subset_bytes(size)


def _choose(problem: Problem, sizes: Ints, depth: int) -> tuple[Ints, Ints, int]:
    return *_places(len(sizes) // 2, _subsets_kept(problem.size), depth), 0


@cache
def _places(present: int, most: int, depth: int) -> tuple[Ints, Ints]:
    """Subsets of the gain are at even places, and of the inverse at odd ones."""
    places = np.arange(2 * present).reshape(present, 2)
    if 2 * present <= most:
        return places.ravel(), places.ravel()
    # A fixed shuffle spreads the subsets over all pairs. The empty one stays: it checks pairs two by two.
    shuffled = np.r_[0, 1 + np.random.default_rng(depth).permutation(present - 1)]
    extended = min(present, most - max(most // 8, 1))
    return places[shuffled[: most - extended]].ravel(), places[shuffled[np.r_[0, 1 - extended : 0]]].ravel()


def _verify(problem: Problem, columns: Ints, front: Front, outcome: Outcome) -> None:
    inputs = problem.inputs(columns)
    score = next((score for score in front.scores() if score.pairing == inputs), None)
    if score is None:
        if problem.exact and _screened_out(problem, columns, front):
            return
        score = problem.score(inputs)
        outcome.evaluated += 1
        if score.dcli and (front.offer(score) or not problem.exact):
            outcome.scores.append(score)
    outcome.unrefuted += score.dcli is not False
    outcome.undecided += score.dcli is None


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
    """In a sampled block only estimates could tell two DCLI pairings apart, so a second one spoils the proof."""
    if frontier.undecided or (frontier.unrefuted > 1 and not problem.exact):
        return Coverage()
    if problem.goal.min_rga:
        return Coverage(min_rga=problem.goal.min_rga if frontier.unrefuted else None)
    return Coverage(below=0.0)


FOR_DCLI = Engine("dcli", partial(search_forward, Rule(slice(2), _choose, _verify)), _covers, _footprint)
