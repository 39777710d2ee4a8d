"""No bound may exceed the true value of any completion of its node."""

import math
from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import looppair
from brute_force import BruteForce
from looppair.search.candidates import find_candidates
from looppair.search.engines.tree import descend
from looppair.search.kernels import bounds, look_ahead
from looppair.search.options import Options
from looppair.search.problem import Subtree
from plants import KINDS, random_gain, random_probabilities

SLACK = 1 + 1e-9


def irreducible_case(kind, size, random):
    while True:
        plant = looppair.Plant(random_gain(kind, size, random))
        found = find_candidates(plant, Options())
        if len(found.blocks) == 1 and found.usable.any():
            probabilities = random_probabilities(size, random)
            scorer = Options(open_probability=probabilities).scorer(plant)
            return found.problem(found.blocks[0], scorer, False), BruteForce(plant.gain, probabilities)


def node_bounds(problem, pairs):
    """Every VI bound of a node, and the instability bound of a complete pairing."""
    depth, unassigned = len(pairs), problem.size - len(pairs)
    path, lanes, scratch = descend(problem, Subtree(pairs))
    if unassigned == 1:
        vi, instability = bounds.loop_by_loop_bound(path, lanes, scratch, np.empty((0, 2)))
        return [vi], instability
    found = [bounds.vi_bound(lanes, scratch, depth), math.inf if bounds.has_zero_minor(path, lanes, depth) else 0]
    total, direction_sum = look_ahead.aim(scratch, depth)
    stages = (
        (look_ahead.FEWEST_FOR_SINGLES, look_ahead.singles_bound),
        (look_ahead.FEWEST_FOR_COUPLES, look_ahead.couples_bound),
    )
    for fewest, bound in stages:
        if unassigned >= fewest and total:
            total += bound(path, lanes, scratch, depth, math.inf)
            found.append(direction_sum * total / (direction_sum - total))
    return found, -1


def check_bounds(kind, seed):
    random = np.random.default_rng([seed, KINDS.index(kind)])
    problem, truth = irreducible_case(kind, 7, random)
    candidates = [p for p in permutations(range(7)) if problem.allowed[range(7), p].all()]
    chosen, rows = candidates[random.integers(len(candidates))], random.permutation(7).tolist()
    scores = {p: truth.score(p) for p in candidates if all(p[row] == chosen[row] for row in rows[:2])}
    for depth in range(2, 7):
        pairs = tuple((row, chosen[row]) for row in rows[:depth])
        below = [score for p, score in scores.items() if all(p[row] == column for row, column in pairs)]
        vi_bounds, instability = node_bounds(problem, pairs)
        assert max(vi_bounds) <= min(score.vi for score in below) * SLACK + 1e-20
        assert instability <= min(-1 if score.dcli else score.instability * SLACK for score in below)
    # At a complete pairing the bound is the value, but for its allowance for rounding.
    if scores[chosen].vi < 1e3:
        assert vi_bounds[0] == pytest.approx(scores[chosen].vi, rel=0.01, abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_no_bound_exceeds_a_completion(kind, seed):
    check_bounds(kind, seed)


def test_each_look_ahead_raises_the_bound_severalfold():
    plant = looppair.generate("coupled:14:1")
    found = find_candidates(plant, Options())
    problem = found.problem(found.blocks[0], Options().scorer(plant), False)
    worst = np.where(problem.allowed, problem.costs, -1)
    columns = linear_sum_assignment(np.where(problem.allowed, -np.log(worst + 2), np.inf))[1]
    (known, _, singles, couples), _ = node_bounds(problem, tuple(enumerate(columns[:5].tolist())))
    assert couples > 2 * singles > 8 * known > 0
