"""Kernels as plain Python against the same as machine code. As Python they also check every index and integer."""

import json
import os
import pkgutil
import subprocess
import sys
from dataclasses import replace
from importlib import import_module
from unittest.mock import patch

import numpy as np
import pytest

import looppair
from looppair.base.compiled import Kernel
from looppair.criterion.kernels.minors import principal_minors
from looppair.search.candidates import find_candidates
from looppair.search.engines import tables, workspace
from looppair.search.engines.dcli import FOR_BEST_DCLI, FOR_DCLI
from looppair.search.engines.integrity import BY_INTEGRITY
from looppair.search.engines.tables import BY_TABLES
from looppair.search.engines.tolerant import FOR_TOLERANCE
from looppair.search.engines.tree import BY_VARIANCE, count_candidates
from looppair.search.front import Front
from looppair.search.kernels.all_minors import all_minors
from looppair.search.options import Options
from looppair.search.problem import Subtree
from looppair.selection import search as selection_search
from plants import KINDS, random_gain, random_probabilities
from uncompiled import uncompiled

TIMES = ("stats", "seconds", "nodes")


def assert_alike(found, expected):
    if isinstance(expected, dict):
        assert found.keys() == expected.keys()
        for key in expected.keys() - TIMES:
            assert_alike(found[key], expected[key])
    elif isinstance(expected, list | tuple):
        for pair in zip(found, expected, strict=True):
            assert_alike(*pair)
    else:
        assert found == (pytest.approx(expected, rel=1e-9, abs=1e-18) if isinstance(expected, float) else expected)


def both_ways(work):
    with uncompiled():
        found = work()
    assert_alike(found, work())
    return found


def awkward_gain(kind, size, random):
    if kind == "cancelling":
        left, right, noise = random.normal(size=(3, size, size))
        return left[:, :2] @ right[:2] + 1e-8 * noise
    if kind == "wide":
        return random.normal(size=(size, size)) * 10 ** random.uniform(-60, 0, (size, size)) + np.eye(size)
    return random_gain(kind, size, random)


@pytest.mark.parametrize("kind", [*KINDS, "cancelling", "wide"])
def test_the_minors_are_the_same_to_the_last_bit(kind):
    for size in range(1, 9):
        gain = awkward_gain(kind, size, np.random.default_rng(size)) if size > 2 else np.eye(size) + 0.3
        with uncompiled():
            minors = principal_minors(gain)
        assert (minors == principal_minors(gain)).all()


@pytest.mark.parametrize("kind", [*KINDS, "cancelling", "wide"])
def test_solve_evaluate_and_remedy(kind):
    random = np.random.default_rng(list(kind.encode()))
    for size, options in (3, {}), (4, {"keep": 3}), (5, {"dcli": True}), (5, {"tolerate": 1}), (6, {}):
        gain, probabilities = awkward_gain(kind, size, random), random_probabilities(size, random)

        def work(gain=gain, probabilities=probabilities, options=options):
            result = looppair.solve(gain, open_probability=probabilities, **options)
            evaluations = [looppair.evaluate(gain, point.pairing) for point in result.front[:1]]
            return [each.to_dict() for each in (result, *evaluations, looppair.remedy(gain, tradeoff=False))]

        both_ways(work)


def problem_of(name, probability=0.5, **changes):
    plant = looppair.read(name) if isinstance(name, str) else looppair.Plant(name)
    found = find_candidates(plant, Options())
    return replace(found.problem(found.blocks[0], Options(open_probability=probability).scorer(plant)), **changes)


def deep_in(engine, problem, left, keep=0):
    """A walk below most of the best pairing, where a set of scenarios takes all 64 bits of a word, or several words."""
    best = looppair.solve(problem.block.gain, prove="best", open_probability=problem.open_probabilities).best
    subtree = Subtree(tuple(enumerate(best.pairing))[:-left])

    def work():
        front = Front([best], keep)
        with workspace.kept():  # So that neither way finds the other's tables.
            outcome = engine.search(problem, subtree, front, lambda outcome: False)
        return outcome.nodes, outcome.evaluated, outcome.unrefuted, [point.to_dict() for point in front.points]

    return both_ways(work)


def walks():
    for probability in 0.5, 0.3:
        problem = problem_of("dense:10:1", probability)
        yield deep_in(BY_INTEGRITY, problem.toward(problem.goal._replace(best_only=True)), 5)
    yield deep_in(BY_VARIANCE, problem_of("orthogonal:8:1"), 6)
    yield deep_in(FOR_BEST_DCLI, problem_of("orthogonal:8:1"), 7)
    yield deep_in(FOR_DCLI, problem_of("orthogonal:9:1"), 4)
    yield deep_in(FOR_TOLERANCE, problem_of("strong:10:1", tolerate=3), 4)
    yield deep_in(BY_TABLES, problem_of("dense:10:1", 0.3), 5)
    yield deep_in(BY_TABLES, problem_of(random_gain("integer", 10, np.random.default_rng(1))), 5, keep=2)


def selections():
    random = np.random.default_rng(0)
    for gain in random.normal(size=(11, 3)), random.normal(size=(40, 2)):
        yield both_ways(lambda gain=gain: looppair.select(gain, top=3).to_dict())
    plant = looppair.read("column-a", outputs=range(0, 41, 3))
    for by in "loss", "average-loss":
        yield both_ways(lambda by=by: looppair.select(plant, by=by, cost="column-a", measurements=5).to_dict())


def compiled_minors(gain):
    """Those of ten loops would take half a minute in exact arithmetic."""
    with patch.object(Kernel, "runs_compiled", True):
        return all_minors(gain)


def test_every_kernel_runs_both_ways(monkeypatch):
    modules = [each.name for each in pkgutil.walk_packages(looppair.__path__, "looppair.") if ".kernels." in each.name]
    unused = {each for name in modules for each in vars(import_module(name)).values() if isinstance(each, Kernel)}
    call = Kernel.__call__

    def noted(kernel, *arguments):
        if not kernel.runs_compiled:
            unused.discard(kernel)
        return call(kernel, *arguments)

    monkeypatch.setattr(Kernel, "__call__", noted)
    monkeypatch.setattr(tables, "all_minors", compiled_minors)
    both_ways(lambda: all_minors(awkward_gain("cancelling", 6, np.random.default_rng(0))).values[:924].tolist())
    monkeypatch.setattr(selection_search, "_LISTED_CELLS", 0)
    assert all(nodes for nodes, *_ in walks())
    assert all(found["status"] == "optimal" for found in selections())
    for plant in looppair.read("tennessee-eastman"), random_gain("integer", 5, np.random.default_rng(1)):
        both_ways(
            lambda plant=plant: [looppair.solve(plant).to_dict(), looppair.remedy(plant, tradeoff=False).to_dict()]
        )
    both_ways(lambda: looppair.remedy(looppair.read("orthogonal:8:1"), tradeoff=False).to_dict())
    both_ways(lambda: looppair.solve(looppair.read("dense:7:2"), max_exact_loops=4, tolerate=1).to_dict())
    both_ways(lambda: looppair.solve(looppair.read("orthogonal:6:1"), dcli=True, uncertainty=0.1).to_dict())
    assert not " ".join(sorted(each.__name__ for each in unused))


def test_a_count_of_candidates_near_64_bits_is_refused_before_it_overflows():
    everything = {size: problem_of(f"orthogonal:{size}:1") for size in (9, 20, 21)}
    assert both_ways(lambda: count_candidates([everything[9]] * 4)) == 362_880**4
    assert count_candidates([everything[20]]) == 2_432_902_008_176_640_000
    assert count_candidates([everything[21]]) is None


def libraries_after(cache, *commands):
    """Of a new process, whose kernels are kept in `cache`."""
    script = f"""
import contextlib, json, sys
from looppair.cli.app import main
for command in {commands!r}:
    try:
        main(command.split())
    except SystemExit as stop:
        assert stop.code == 0, command
print(json.dumps(list(sys.modules)))
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    done = subprocess.run([sys.executable, "-c", script], env=environment, cwd=cache, capture_output=True, check=True)
    return set(json.loads(done.stdout.splitlines()[-1]))


def test_an_everyday_plant_is_seeded_by_the_milp_and_needs_neither_numba_nor_scipy(tmp_path):
    loaded = libraries_after(tmp_path, "solve petlyuk", "solve tennessee-eastman --time-limit 0.5")
    assert loaded & {"highspy", "pyomo", "numba", "scipy", "matplotlib"} == {"highspy", "pyomo"}


def test_a_plant_with_one_candidate_needs_no_milp(tmp_path):
    assert not libraries_after(tmp_path, "solve fcc", "solve wood-berry") & {"pyomo", "numba"}


@pytest.mark.parametrize("first", ["solve petlyuk", "array wood-berry -o first.png"])
def test_no_other_everyday_command_compiles_or_drags_in_what_pyomo_would(tmp_path, first):
    commands = ["solve petlyuk -o report.html", "evaluate petlyuk --pairing 1,2,3,4", "remedy no-positive-pairing"]
    loaded = libraries_after(tmp_path, first, *commands, "select shell-fractionator")
    assert not loaded & {"numba", "scipy.stats", "matplotlib.pyplot"}
