"""Runs with stages skipped or starved, stopped at random and resumed, against brute force.

    python benchmarks/soak_cut_short.py solve|remedy [PLANTS [FIRST_SEED]]

It prints each false claim, and exits with 1 if there was any.
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np

from looppair.base.host import one_blas_thread

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import claims
import cut_remedies
import cut_runs

SCENARIOS = 1 << 21  # Over all the candidates of one plant: brute force then takes a third of a second.


def solve_faults(seed, counts):
    random, family = np.random.default_rng(seed), cut_runs.FAMILIES[seed % len(cut_runs.FAMILIES)]
    size = int(random.integers(8, 12))
    case = cut_runs.random_case(family, size, SCENARIOS, random)
    for result in cut_runs.cut_runs(case, cut_runs.random_request(size, random), random, cuts=4):
        counts.update(["runs", result.stop_reason, *(f"proved.{key}" for key in claims.claims_made(result))])
        yield from claims.false_claims(result, case.truth)


def remedy_faults(seed, counts):
    random, shape = np.random.default_rng(seed), cut_remedies.SHAPES[seed % len(cut_remedies.SHAPES)]
    case = cut_remedies.random_case(shape, random)
    for result in cut_remedies.cut_remedies(case, random, cuts=8):
        counts.update(["runs", result.stop_reason])
        yield from cut_remedies.false_claims(result, case)


def main(command, plants=2000, first_seed=0):
    faults_of, counts = {"solve": solve_faults, "remedy": remedy_faults}[command], Counter()
    with one_blas_thread():
        for seed in range(first_seed, first_seed + plants):
            for fault in set(faults_of(seed, counts)):
                counts["false claims"] += 1
                print(f"seed {seed}: {fault}", flush=True)
    print(f"Seeds {first_seed} to {seed}: {dict(sorted(counts.items()))}; {counts['false claims']} false claims.")
    return counts["false claims"] > 0


if __name__ == "__main__":
    if sys.argv[1:2] not in (["solve"], ["remedy"]):
        sys.exit(__doc__)
    sys.exit(main(sys.argv[1], *map(int, sys.argv[2:])))
