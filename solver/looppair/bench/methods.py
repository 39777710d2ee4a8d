"""The methods that a benchmark compares."""

import importlib
import math
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from looppair.base.aliases import Reference
from looppair.base.budget import Budget
from looppair.base.errors import InputError
from looppair.base.limits import MAX_TREE_LOOPS
from looppair.bench import published
from looppair.criterion.blocks import joined, split
from looppair.criterion.exact import scenario_probabilities
from looppair.criterion.score import Score
from looppair.plant.plant import Plant
from looppair.search.assign import assign
from looppair.search.candidates import find_candidates
from looppair.search.context import Strategy
from looppair.search.engines.tree import count_candidates
from looppair.search.front import Front
from looppair.search.options import Options
from looppair.search.result import Result
from looppair.search.solve import solve_with
from looppair_formulations.costs import FORMULATIONS, Formulation

_MILP_BEST = 10
_SAMPLE_SECONDS = 2.0
_HOPELESS = 3  # A baseline on course to take this many time limits is stopped and extrapolated.


@dataclass(frozen=True)
class Answer:
    """What a method returns. An extrapolated answer's `seconds` is what a whole run would take."""

    status: str
    seconds: float
    front: tuple[Score, ...] = ()
    phases: dict[str, float] = field(default_factory=dict)
    nodes: int | None = None
    candidates: int | None = None
    evaluated: int | None = None
    note: str = ""
    seconds_to_best: float | None = None
    seconds_to_proof: float | None = None


Method = Callable[[Plant, Options], Answer]


def _answer(result: Result) -> Answer:
    note = "stopped at the time limit" if result.stop_reason == "time_limit" else ""
    stats = {name: value for name, value in vars(result.stats).items() if name != "stages"}
    return Answer(result.status, front=result.front, note=note, **stats)


def _search(strategy: Strategy, formulation: Formulation, plant: Plant, options: Options) -> Answer:
    return _answer(solve_with(strategy, plant, replace(options, formulation=formulation)))


def _count(plant: Plant, options: Options) -> tuple[int | None, int]:
    """The candidates, if they can be counted, and the size of the largest block."""
    found = find_candidates(plant, options)
    scorer = options.scorer(plant)
    problems = [found.problem(block, scorer, False) for block in found.blocks if found.usable.any()]
    return count_candidates(problems), max(block.size for block in found.blocks)


def _extrapolated(partial_run: Answer, done: int, total: int | None) -> Answer:
    if total is None or not done:
        return replace(partial_run, note="stopped early, with too many candidates to count")
    note = f"extrapolated from {done:,} of {total:,} candidates in {partial_run.seconds:.2g} s"
    return replace(partial_run, status="extrapolated", seconds=partial_run.seconds * total / done, note=note)


def _numpy_procedure(plant: Plant, options: Options) -> Answer:
    if len(plant.outputs) > MAX_TREE_LOOPS:
        return Answer("skipped", 0.0, note=f"it cannot list the scenarios of over {MAX_TREE_LOOPS} loops")
    total, _ = _count(plant, options)
    budget = Budget(options.time_limit)
    found = find_candidates(plant, options)
    gain = joined(found.blocks).gain
    probabilities = scenario_probabilities(options.scorer(plant).open_probabilities)[: 1 << len(gain)]
    front, done, found_at = Front(), 0, None

    def answer(status: str, candidates: int | None) -> Answer:
        points = tuple(front.points)
        return Answer(status, budget.elapsed, points, candidates=candidates, evaluated=done, seconds_to_best=found_at)

    for done, pairing in enumerate(published.candidates(found.allowed), 1):
        score = published.score(gain, pairing, probabilities)
        if options.accepts(score) and front.offer(score) and front.points[0] is score:
            found_at = budget.elapsed
        if done != total and (budget.exhausted or _hopeless(budget.elapsed, done, total, options)):
            return _extrapolated(answer("feasible" if front.points else "unknown", total), done, total)
    whole = answer("optimal" if front.points else "infeasible", done)
    return replace(whole, seconds_to_proof=whole.seconds) if front.points else whole


def _hopeless(seconds: float, done: int, total: int | None, options: Options) -> bool:
    limit = options.time_limit or math.inf
    return seconds >= _SAMPLE_SECONDS and total is not None and seconds * total / done > _HOPELESS * limit


def _enumeration(plant: Plant, options: Options) -> Answer:
    """The compiled tree with every bound off. A first spell tells whether it can finish."""
    total, largest = _count(plant, options)
    if largest > MAX_TREE_LOOPS or options.dcli:
        return Answer("skipped", 0.0, note=f"it takes blocks of up to {MAX_TREE_LOOPS} loops, and no --dcli")
    strategy = Strategy(seeds=False, incumbents=False, bounds=False)
    for limit in (min(_SAMPLE_SECONDS, options.time_limit or math.inf), options.time_limit):
        result = solve_with(strategy, plant, replace(options, time_limit=limit))
        answer, done = _answer(result), result.stats.evaluated
        if result.stop_reason == "complete":
            return answer
        if limit == options.time_limit or _hopeless(max(answer.seconds, _SAMPLE_SECONDS), max(done, 1), total, options):
            break
    return _extrapolated(answer, done, total) if len(result.blocks) == 1 else answer


def _scored(plant: Plant, options: Options, pairings: Iterable[Iterable[Reference]]) -> tuple[Score, ...]:
    """The front of the pairings that are acceptable candidates."""
    scorer, allowed = options.scorer(plant), find_candidates(plant, options).allowed
    checked = (plant.pairing(pairing) for pairing in pairings)
    scores = (scorer.score(split(plant, p), p) for p in checked if allowed[np.arange(len(p)), p].all())
    return tuple(Front(filter(options.accepts, scores)).points)


def _milp_alone(plant: Plant, options: Options) -> Answer:
    budget = Budget(options.time_limit)
    ranked = assign(plant, top=_MILP_BEST, time_limit=options.time_limit)
    assigning = budget.elapsed
    front = _scored(plant, options, (found.pairing for found in ranked.pairings))
    status = "infeasible" if ranked.status == "infeasible" else "feasible" if front else "unknown"
    phases = {"assign": assigning, "merge": budget.elapsed - assigning}
    seconds, scored = budget.elapsed, len(ranked.pairings)
    return Answer(status, seconds, front, phases, evaluated=scored, seconds_to_best=seconds if front else None)


def run_users(function: Callable[[Plant], Any], plant: Plant, options: Options) -> Answer:
    """Time a user's callable, which returns pairings or a Result. Its pairings are scored again, off the clock."""
    start = time.perf_counter()
    returned = function(plant)
    pairings = [point.pairing for point in returned.front] if isinstance(returned, Result) else list(returned)
    seconds = time.perf_counter() - start
    if pairings and isinstance(pairings[0], int | str | np.integer):
        pairings = [pairings]
    front = _scored(plant, options, pairings)
    if isinstance(returned, Result):
        return replace(_answer(returned), seconds=seconds, front=front)
    return Answer("feasible" if front else "unknown", seconds, front, seconds_to_best=seconds if front else None)


METHODS: dict[str, Method] = {
    "numpy": _numpy_procedure,
    "enumerate": _enumeration,
    **{f"bnb-{formulation}": partial(_search, Strategy(), formulation) for formulation in FORMULATIONS},
    "bnb-none": partial(_search, Strategy(seeds=False, incumbents=False), "ria"),
    "milp": _milp_alone,
    "local": partial(_search, Strategy(tree=False), "ria"),
}


def check_method(name: str) -> None:
    """Without running any of a user's code, which only a run's own process does."""
    home, colon, _ = name.rpartition(":")
    if not colon and name not in METHODS:
        raise InputError(f"There is no method {name!r}. Choose from {', '.join(METHODS)}, or give FILE.py:FUNCTION.")
    if home.endswith(".py") and not Path(home).is_file():
        raise InputError(f"There is no file {home} for the method {name}.")


def find_method(name: str) -> Method:
    """A built-in method, or a user's as MODULE:FUNCTION or FILE.py:FUNCTION."""
    if name in METHODS:
        return METHODS[name]
    home, _, function = name.rpartition(":")
    path = Path(home)
    sys.path.insert(0, str(path.parent.resolve()))
    module = importlib.import_module(path.stem if home.endswith(".py") else home)
    return partial(run_users, getattr(module, function))
