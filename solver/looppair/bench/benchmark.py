"""Instances by methods by repeats."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, product
from typing import Any, NamedTuple

from looppair.base.errors import InputError, check_whole_number
from looppair.base.machine import cores
from looppair.bench.isolation import run_isolated
from looppair.bench.methods import METHODS, Answer, check_method
from looppair.bench.quality import agreement, hypervolume
from looppair.bench.results import PROVED, Benchmark, BenchmarkRun, environment
from looppair.bench.suites import Instance, load_instances
from looppair.plant.plant import Plant
from looppair.search.front import Front
from looppair.search.options import Options
from looppair.search.solve import compile_kernels

_DEFAULT_METHODS = ("numpy", "enumerate", "bnb-ria", "milp", "local")


class _Trial(NamedTuple):
    method: str
    threads: int
    repeat: int
    answer: Answer
    peak_mb: float | None


def benchmark(
    instances: Instance | Iterable[Instance] = "quick",
    methods: str | Iterable[str | Callable[[Plant], Any]] = _DEFAULT_METHODS,
    *,
    repeats: int = 1,
    time_limit: float | None = 60.0,
    threads: int | Sequence[int] | None = None,
    open_probability: float = 0.5,
    dcli: bool = False,
) -> Benchmark:
    """Time methods on instances, each run in a process of its own and with compilation apart.

    Parameters
    ----------
    instances
        Suites ("quick", "standard", "large"), folders of plants, anything `read` takes, or Plants.
    methods
        From "numpy", "enumerate", "bnb-ria", "bnb-rga", "bnb-rga-number", "bnb-nrga", "bnb-none", "milp"
        and "local"; "all" of them; or your own, as a callable or as "FILE.py:FUNCTION". Yours takes a Plant
        and returns pairings (0-based) or a Result.
    threads
        One count, or several to compare. All cores by default.
    time_limit, open_probability, dcli
        For each run, as in `solve`.

    Returns
    -------
    Benchmark
        `runs` has a row for each run, crashed or not. `disagreements` names the proved fronts that
        contradict each other, which is a fault in a method. Ctrl-C returns the runs so far.
    """
    check_whole_number(repeats, "The number of repeats", 1)
    named = _named(methods)
    counts = [threads or cores()] if threads is None or isinstance(threads, int) else list(threads)
    settings = [Options(time_limit=time_limit, threads=n, open_probability=open_probability, dcli=dcli) for n in counts]
    plants = load_instances([instances] if isinstance(instances, str | os.PathLike | Plant) else instances)
    settings[0].scorer(Plant([[1]]))  # A bad probability is refused once, not in every row.
    compile_kernels()
    runs: list[BenchmarkRun] = []
    disagreements: list[str] = []
    interrupted = False
    for name, plant in plants.items():
        trials: list[_Trial] = []
        try:
            trials.extend(_trials(name, plant, named, settings, repeats))
        except KeyboardInterrupt:
            interrupted = True
        runs += _judged(name, plant, trials)
        disagreements += _disagreements(name, trials)
        if interrupted:
            break
    chosen = {"time_limit": settings[0].time_limit, "open_probability": open_probability, "dcli": dcli}
    return Benchmark(tuple(runs), tuple(disagreements), interrupted, chosen, environment())


def _named(methods: Any) -> dict[str, Any]:
    named: dict[str, Any] = {}
    for method in [methods] if isinstance(methods, str) or callable(methods) else methods:
        if callable(method):
            name = getattr(method, "__name__", "callable")
            named[f"{name} ({len(named) + 1})" if name in named or name in METHODS else name] = method
            continue
        for name in METHODS if method == "all" else [method]:
            check_method(name)
            named[name] = name
    if not named:
        raise InputError("There is no method to run.")
    return named


def _trials(
    name: str, plant: Plant | InputError, methods: dict[str, Any], settings: list[Options], repeats: int
) -> Iterator[_Trial]:
    """Repeats go outermost, so that a slow spell of the machine touches all methods alike."""
    logging.getLogger("looppair").info("Measuring %s.", name)
    for repeat, (method, runnable), options in product(range(1, repeats + 1), methods.items(), settings):
        if isinstance(plant, InputError):
            answer, peak = Answer("error", 0.0, note=str(plant)), None
        else:
            answer, peak = run_isolated(runnable, plant, options)
        logging.getLogger("looppair").debug("%s, %s: %s, %.3g s", name, method, answer.status, answer.seconds)
        yield _Trial(method, options.threads or 1, repeat, answer, peak)


def _judged(name: str, plant: Plant | InputError, trials: list[_Trial]) -> Iterator[BenchmarkRun]:
    answers = [trial.answer for trial in trials]
    proved = next((answer for answer in answers if answer.status in PROVED), None)
    found = {point.pairing: point for answer in answers for point in answer.front}
    best = proved.front if proved else Front(found.values()).points
    for method, threads, repeat, answer, peak in trials:
        answered = answer.status in ("optimal", "feasible", "infeasible", "unknown")
        front = [point if point.exact else found[point.pairing] for point in answer.front]
        yield BenchmarkRun(
            instance=name,
            loops=len(plant.outputs) if isinstance(plant, Plant) else None,
            method=method,
            threads=threads,
            repeat=repeat,
            peak_mb=peak,
            agreement=agreement(front, best) if answered and (best or proved) else None,
            hypervolume=hypervolume(front, best) if answered else None,
            **vars(answer),
        )


def _disagreements(name: str, trials: list[_Trial]) -> Iterator[str]:
    """A proved front must hold all that any method found, exactly scored."""
    reported = set()
    for one, other in combinations(trials, 2):
        methods = frozenset((one.method, other.method))
        for claim, rival in ((one, other), (other, one)):
            if claim.answer.status not in PROVED or methods in reported:
                continue
            together = Front(point for point in (*claim.answer.front, *rival.answer.front) if point.exact).points
            if agreement([point for point in claim.answer.front if point.exact], together) < 1:
                reported.add(methods)
                yield (
                    f"On {name}, {claim.method} claims a proof, but {rival.method} found a pairing "
                    "that its front lacks."
                )
