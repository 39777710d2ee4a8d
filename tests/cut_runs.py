"""Seeded plants of 8 to 11 loops, solved with stages skipped or starved, stopped anywhere, and resumed."""

import math
import tempfile
from bisect import bisect_left
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

import looppair
from brute_force_large import LargeBruteForce, count_pairings
from claims import Truth
from looppair.search import schedule, solve
from looppair.search.engines.tables import BY_TABLES
from looppair.search.stages import front, local
from plants import random_gain, random_probabilities
from work_clock import KilledError, WorkClock, ctrl_c, kill

FAMILIES = ("orthogonal", "dense", "strong", "coupled", "sparse", "symmetric", "integer", "blocks")


class Case(NamedTuple):
    gain: np.ndarray
    options: dict
    """The probabilities and the constraints."""
    truth: Truth


def log_uniform(low, high, random):
    return math.exp(random.uniform(math.log(low), math.log(high)))


def gain_of(family, size, random):
    if family in ("orthogonal", "strong"):
        return looppair.generate(f"{family}:{size}:{random.integers(10**6)}").gain
    if family != "blocks":
        return random_gain(family, size, random)
    # One large block beside a tiny one, or two or three of middling size.
    cuts = sorted(random.choice(range(1, size), random.integers(1, 3), replace=False))
    blocks = [gain_of(random.choice(FAMILIES[:3]), loops, random) for loops in np.diff([0, *cuts, size])]
    gain = block_diag(*blocks)
    gain[cuts[0] :, : cuts[0]] = random.normal(size=(size - cuts[0], cuts[0]))
    return gain


def pairs_to_forbid(rga, most, random):
    """As few as leave brute force no more than `most` candidates, mostly those of small relative gain."""
    merit = np.where(rga > 1e-10, rga * random.lognormal(0, 0.5, rga.shape), 0)
    levels = np.unique(merit)
    level = levels[bisect_left(levels, True, key=lambda level: count_pairings(merit > level) <= most)]
    return list(map(tuple, np.argwhere((merit > 0) & (merit <= level)).tolist()))


def case_of(gain, probabilities, constraints, most, random):
    oracle = LargeBruteForce(gain, probabilities)
    if forbid := pairs_to_forbid(oracle.rga, most, random):
        constraints = constraints | {"forbid": forbid}
    return Case(gain, constraints | {"open_probability": probabilities}, Truth(oracle, constraints))


def random_case(family, size, scenarios, random):
    """With at most so many `scenarios` over all its candidates."""
    offered = {"tolerate": int(random.integers(3)), "min_eid": random.choice([0.313, 0.713, 0.913]), "dcli": True}
    constraints = {name: value for name, value in offered.items() if random.random() < 0.15}
    gain = gain_of(family, size, random)
    return case_of(gain, random_probabilities(size, random), constraints, scenarios >> size, random)


def random_request(size, random):
    """Options that change the route and what is proved, but not the right answers."""
    return {
        "prove": random.choice(["front", "best"]).item(),
        "keep": random.choice([0, 0, 3]).item(),
        "max_exact_loops": random.choice([24, 24, 24, size // 2, 2]).item(),
    }


def disturbed(stages, random):
    """Each stage may be skipped, or be given a sliver of its time. The last one is left as it is."""
    chance = random.choice([0, 0.3, 0.7])
    for stage in stages[:-1]:
        if random.random() >= chance:
            yield stage
        elif random.random() < 0.5:
            sliver = log_uniform(1e-4, 1, random)
            yield stage._replace(seconds=lambda search, share, sliver=sliver: min(share, sliver))
    yield stages[-1]


def solved(case, request, clock, random, **options):
    """As if the plant were large: the cost model may take either engine for anything from quick to hopeless."""
    true_cost, scale, tables = front._cost, log_uniform(1e2, 1e7, random), log_uniform(0.01, 10, random)

    def cost(search, engine):
        return true_cost(search, engine) * scale * (tables if engine == BY_TABLES else 1)

    with clock:
        clock.replace(front, "_cost", cost)
        clock.replace(schedule, "STAGES", list(disturbed(schedule.STAGES, random)))
        # Neither has a part in any claim, and both would take most of the time.
        clock.replace(local, "_PATIENCE", 30)
        clock.replace(solve, "diagnosed", lambda result, *_: result)
        return looppair.solve(case.gain, threads=int(random.integers(1, 4)), **case.options, **request, **options)


def cut_runs(case, request, random, cuts):
    """The results of a whole run, of `cuts` that are stopped, of one that resumes these to the end, and of its replay.

    A run is stopped by its time limit, by Ctrl-C or by being killed. It starts afresh, or from the checkpoint.
    """
    step = log_uniform(1e-3, 0.3, random)
    whole = WorkClock(step)
    yield solved(case, request, whole, random, time_limit=None)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "checkpoint")
        for _ in range(cuts):
            seconds, event = whole.seconds * log_uniform(0.01, 1.5, random), random.choice([None, None, ctrl_c, kill])
            clock = WorkClock(step, seconds, event) if event else WorkClock(step)
            limit = seconds * log_uniform(1, 10, random) if event else seconds
            checkpoint = path if event is kill or random.random() < 0.5 else None
            # Ctrl-C raises if it comes before the search has begun.
            with suppress(KilledError, KeyboardInterrupt):
                yield solved(case, request, clock, random, time_limit=limit, checkpoint=checkpoint)
        for _ in range(2):
            yield solved(case, request, WorkClock(step), random, time_limit=None, checkpoint=path)
