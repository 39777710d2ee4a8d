"""Each walk on its own against enumeration, and the bounds of the two that do not enumerate against true values."""

import math
from dataclasses import replace
from functools import cache
from itertools import count, permutations

import numpy as np
import pytest

import brute_force
import looppair
from looppair.base.tolerances import GAIN_ERROR
from looppair.search.candidates import find_candidates
from looppair.search.claim import Goal
from looppair.search.engines import tree
from looppair.search.engines.integrity import BY_INTEGRITY
from looppair.search.engines.tables import BY_TABLES
from looppair.search.front import Front
from looppair.search.kernels import screen, table_walk
from looppair.search.kernels.all_minors import all_minors
from looppair.search.kernels.reversals import allocate_reversals, stays_below
from looppair.search.kernels.tables import ENTRY, SCREENED
from looppair.search.options import Options
from looppair.search.problem import Subtree
from plants import KINDS, figures, pairings, random_gain, random_probabilities

ENGINES = {"variance": tree.BY_VARIANCE, "integrity": BY_INTEGRITY, "tables": BY_TABLES}
SLACK = 1 + 1e-9
NO_CORNERS = np.empty((0, 2))


def cancelling_gain(size, random):
    """Nearly of half its rank, so that the larger minors lose most of their digits."""
    left, right, noise = random.normal(size=(3, size, size))
    return left[:, : size // 2] @ right[: size // 2] + 10 ** random.uniform(-8.5, -6) * noise


def completions(allowed, pairs=()):
    found, fixed = [()], dict(pairs)
    for row, options in enumerate(allowed):
        columns = [fixed[row]] if row in fixed else np.setdiff1d(np.flatnonzero(options), [*fixed.values()]).tolist()
        found = [(*start, column) for start in found for column in columns if column not in start]
    return found


@cache
def case(kind, size, seed):
    """An irreducible plant with a choice of pairings: its gain, its probabilities and its problem."""
    random = np.random.default_rng([seed, size, *kind.encode()])
    while True:
        gain = cancelling_gain(size, random) if kind == "cancelling" else random_gain(kind, size, random)
        plant = looppair.Plant(gain)
        found = find_candidates(plant, Options())
        if len(found.blocks) == 1 and found.usable.sum() > 2 * size:
            probabilities = random_probabilities(size, random) if seed else [0.5] * size
            scorer = Options(open_probability=probabilities).scorer(plant)
            return plant.gain, probabilities, found.problem(found.blocks[0], scorer, False)


def thinned(problem, most, random):
    """With pairs forbidden at random, until few enough candidates are left."""
    while tree.count_candidates([problem]) > most:
        allowed = problem.allowed.copy()
        allowed[tuple(random.choice(np.argwhere(allowed)))] = False
        if tree.count_candidates([replace(problem, allowed=allowed)]):
            problem = replace(problem, allowed=allowed)
    return problem


def searched(engines, problem, front, random, monkeypatch):
    """In spells of a few nodes, with the subtrees in any order and each by any of the engines."""
    monkeypatch.setattr(tree, "_EFFORT", 1)
    pending = [Subtree()]
    while pending:
        subtree, steps, spell = pending.pop(random.integers(len(pending))), count(), random.integers(40)
        engine = engines[random.integers(len(engines))]
        pending += engine.search(problem, subtree, front, lambda _, a=steps, b=spell: next(a) >= b).remaining
    return front


@cache
def brute_points(kind, seed):
    gain, probabilities, problem = case(kind, 7, seed)
    problem = thinned(problem, 25, np.random.default_rng(seed))
    return problem, list(map(brute_force.BruteForce(gain, probabilities).score, completions(problem.allowed)))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", KINDS)
def test_each_walk_equals_brute_force(kind, seed, engine, monkeypatch):
    problem, points = brute_points(kind, seed)
    empty = Front(keep=3 * seed, certainties=bool(np.isin(problem.open_probabilities, (0, 1)).any()))
    front = searched([ENGINES[engine]], problem, empty, np.random.default_rng(seed), monkeypatch)
    assert figures(brute_force.front(points)) == [(p.vi, p.eid, p.dcli) for p in front.points]
    assert figures(brute_force.ranked(points)[: 3 * seed]) == [(p.vi, p.eid, p.dcli) for p in front.ranking]


@pytest.mark.parametrize(("size", "seed"), [(8, 1), (9, 2), (10, 0), (11, 3)])
@pytest.mark.parametrize("kind", [*KINDS, "cancelling"])
def test_each_walk_and_a_mixture_equal_enumeration(kind, size, seed, monkeypatch):
    random = np.random.default_rng(seed)
    problem = thinned(case(kind, size, seed)[2], 300, random)
    scores = list(map(problem.score, completions(problem.allowed)))
    certainties = bool(np.isin(problem.open_probabilities, (0, 1)).any())
    for keep, tolerate in (0, None), (4, None), (2, seed % 2):
        own = replace(problem, tolerate=tolerate)
        truth = Front(filter(own.accepts, scores), keep, certainties=certainties)
        for engines in *([engine] for engine in ENGINES.values()), [*ENGINES.values()]:
            front = searched(engines, own, truth.like(), random, monkeypatch)
            assert pairings(front.points) == pairings(truth.points)
            assert pairings(front.ranking) == pairings(truth.ranking)
            assert front.recommended == truth.recommended


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_a_ceiling_loses_no_pairing_below_it(kind, seed, monkeypatch):
    random = np.random.default_rng(seed)
    problem = thinned(case(kind, 9, seed)[2], 200, random)
    truth = Front(map(problem.score, completions(problem.allowed)), keep=5)
    own = problem.toward(Goal(ceiling=just_behind(truth.ranking[-1])))
    assert pairings(searched([BY_INTEGRITY], own, truth.like(), random, monkeypatch).ranking) == pairings(truth.ranking)


def some_node(problem, depth, random):
    """The first pairs of a candidate, with the rows in any order."""
    (pairing,) = completions(thinned(problem, 1, random).allowed)
    return tuple((row, pairing[row]) for row in random.permutation(problem.size)[:depth].tolist())


def risk(score):
    return -1 if score.dcli else score.instability * SLACK


def just_behind(score):
    """The lowest ceiling that it is below. For a DCLI pairing that is zero, which is also its instability."""
    return 0.0 if score.dcli else risk(score) + 1e-12


@pytest.mark.parametrize(("size", "seed"), [(7, 1), (8, 2), (10, 0), (10, 3), (11, 4), (12, 0), (12, 5)])
@pytest.mark.parametrize("kind", [*KINDS, "cancelling"])
def test_no_bound_of_the_tables_exceeds_a_completion(kind, size, seed):
    random, problem = np.random.default_rng(seed), case(kind, size, seed)[2]
    minors, work = all_minors(problem.block.gain), table_walk.allocate_screens(size)
    for _ in range(2):
        pairs = some_node(problem, size - SCREENED, random)
        path = tree.descend(problem, Subtree(pairs))[0]
        work.fresh[1] = 0
        table_walk.prepare(minors, work, path)
        rows, columns = path.rows[len(pairs), :SCREENED], path.columns[len(pairs), :SCREENED]
        for order, places in enumerate(permutations(range(SCREENED))):
            if not problem.allowed[rows, columns[list(places)]].all():
                continue
            (pairing,) = completions(problem.allowed, [*pairs, *zip(rows, columns[list(places)].tolist(), strict=True)])
            score, sums = problem.score(pairing), work.sums[ENTRY * order :]
            screen.sum_completion(work.tables, order, sums)
            vi, instability = table_walk.completion_bound(work, path, order, NO_CORNERS, -1.0)
            assert vi <= score.vi * SLACK
            assert instability <= risk(score)
            for corner in (risk(score) + 1e-12, 0), (-1, score.vi * SLACK + 1e-20):
                screen.fill_allowances(np.array([corner], dtype=float), -1.0, work.allowances)
                assert not screen.plainly_behind(sums, work.allowances)


@pytest.mark.parametrize("size", [8, 10])
def test_the_bounds_of_the_tables_are_the_variances_of_their_loops(size):
    """Of the three carried loops, and from ten loops on of all."""
    random, (gain, probabilities, problem) = np.random.default_rng(0), case("coupled", size, 4)
    pairs = some_node(problem, size, random)
    start, (rows, columns) = pairs[:-SCREENED], np.transpose(sorted(pairs[-SCREENED:]))
    order = list(permutations(range(SCREENED))).index(tuple(columns.argsort().argsort()))
    path, work = tree.descend(problem, Subtree(start))[0], table_walk.allocate_screens(size)
    table_walk.prepare(all_minors(problem.block.gain), work, path)
    screen.sum_completion(work.tables, order, work.sums[ENTRY * order :])
    pairing, loops = tuple(column for _, column in sorted(pairs)), [*(row for row, _ in start), *rows]
    variances = np.array(brute_force.BruteForce(gain, probabilities).score(pairing).variances)[loops]
    counted = variances[:3] if size < 10 else variances
    vi, _ = table_walk.completion_bound(work, path, order, NO_CORNERS, -1.0)
    assert vi == pytest.approx(math.hypot(*counted), rel=GAIN_ERROR * (10 + 3 * math.sqrt(vi)), abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", [*KINDS, "cancelling"])
def test_the_bound_on_reversals_keeps_every_completion_below_the_ceiling(kind, seed):
    random, problem = np.random.default_rng(seed), case(kind, 10, seed)[2]
    work = allocate_reversals(10)
    for depth in range(4, 8):
        pairs = some_node(problem, depth, random)
        scores = sorted(map(problem.score, completions(problem.allowed, pairs)), key=risk)
        for place in 0, min(len(scores) - 1, 3):
            path, lanes, _ = tree.descend(problem, Subtree(pairs))
            assert stays_below(path, lanes, work, depth, just_behind(scores[place]), math.inf)
            rows, columns = path.rows[depth, : 10 - depth], path.columns[depth, : 10 - depth].tolist()
            for score in scores[: place + 1]:
                assert all(path.allowed[depth, at] >> columns.index(score.pairing[r]) & 1 for at, r in enumerate(rows))


def test_the_bound_on_reversals_drops_a_node_of_many():
    problem = case("dense", 10, 0)[2]
    pairs = some_node(problem, 7, np.random.default_rng(0))
    least = min(map(risk, map(problem.score, completions(problem.allowed, pairs))))
    path, lanes, _ = tree.descend(problem, Subtree(pairs))
    assert not stays_below(path, lanes, allocate_reversals(10), 7, least / 2, math.inf)


@pytest.mark.parametrize("kind", [*KINDS, "cancelling"])
def test_all_minors_are_the_exact_determinants(kind):
    gain = case(kind, 7, 0)[2].block.gain
    minors, exact = all_minors(gain), brute_force.BruteForce(gain).sorted_minor
    for rows in brute_force.subsets(range(7)):
        for columns in (each for each in brute_force.subsets(range(7)) if len(each) == len(rows)):
            place = minors.starts[sum(1 << row for row in rows)] + minors.ranks[sum(1 << column for column in columns)]
            value, scale = float(minors.values[place]), abs(gain).sum(axis=1)[list(rows)].prod()
            rough = minors.values[place].view(np.int32) & 1
            within = 2e-28 * scale if rough or not value else 0
            assert value == pytest.approx(float(exact(rows, columns)), rel=2e-7, abs=within)
