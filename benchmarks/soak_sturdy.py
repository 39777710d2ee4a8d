"""Gain error and operating points against brute force, in whole runs and in runs that are cut short.

python benchmarks/soak_sturdy.py [PLANTS [SEED]]
"""

import math
import sys
from collections import Counter
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import claims
import cut_remedies
import cut_runs
import looppair
import sturdy_runs
from looppair.base.compiled import expect_work
from looppair.search.stages import front


def faults_of_solve(kind, random):
    case = sturdy_runs.solve_case(kind, int(random.integers(3, 7)), random)
    whole = looppair.solve(case.gain, **case.options)
    yield claims.false_claims(whole, case.truth) + sturdy_runs.false_figures(whole, case.truth)
    if whole.status not in ("optimal", "infeasible"):
        yield [f"status {whole.status}"]
    for result in cut_runs.cut_runs(case, cut_runs.random_request(6, random), random, cuts=4):
        yield claims.false_claims(result, case.truth)


def faults_of_remedy(kind, random):
    case = sturdy_runs.remedy_case(kind, random)
    most_borne = case.truth.most_borne(case.required)
    for result in cut_remedies.cut_remedies(case, random, cuts=3):
        yield cut_remedies.false_claims(result, case) + sturdy_runs.false_remedy_figures(result, case, most_borne)


def main(plants=200, first_seed=0):
    expect_work(math.inf)
    front.is_small = lambda search: False  # So that small plants go through the stages of large ones.
    runs = Counter()
    for seed in range(first_seed, first_seed + plants):
        kind = sturdy_runs.KINDS[seed % len(sturdy_runs.KINDS)]
        for check in faults_of_solve, faults_of_remedy:
            for faults in check(kind, np.random.default_rng(seed)):
                runs[check.__name__, bool(faults)] += 1
                if faults:
                    print(seed, kind, check.__name__, faults, flush=True)
    for (name, faulty), count in sorted(runs.items()):
        print(f"{name.removeprefix('faults_of_')}: {count} runs {'with a false claim' if faulty else 'right'}")
    return any(faulty for _, faulty in runs)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
