"""Degenerate and ill-conditioned plants through every engine and the sampled route, against exact arithmetic.

    python benchmarks/soak.py [PLANTS [FIRST_SEED]]

It prints each false claim, and exits with 1 if there was any.
"""

import math
import sys
from collections import Counter
from pathlib import Path

import numpy as np

import looppair
from looppair.criterion.blocks import SingularError, split
from looppair.criterion.scoring import Scorer
from looppair.search.candidates import find_candidates
from looppair.search.context import Strategy
from looppair.search.engines.integrity import BY_INTEGRITY
from looppair.search.engines.tables import BY_TABLES
from looppair.search.engines.tree import BY_VARIANCE
from looppair.search.front import Front
from looppair.search.options import Options
from looppair.search.problem import Subtree
from looppair.search.solve import solve_with

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from brute_force import BruteForce, subsets

FEWEST_FOR_TABLES = 7
SLACK = 1e-2  # A minor that has cancelled to 1e-12 leaves a gain only a few digits.


def integers(size, random):
    return random.integers(-2, 3, (size, size)).astype(float)


def decimals(size, random):
    """Products of short decimals, whose minors are zero as typed but not as floats."""
    return (integers(size, random) * np.outer(*random.integers(1, 10, (2, size))) / 100).round(2)


def nudged(size, random):
    """Integers, each off by anything from one rounding to 1e-6."""
    return integers(size, random) * (1 + 10 ** random.uniform(-16, -6) * random.normal(size=(size, size)))


def low_rank(size, random):
    left, right = random.normal(size=(2, size, int(random.integers(1, size))))
    return left @ right.T + 10 ** random.uniform(-11, -3) * random.normal(size=(size, size))


def nearly_definite(size, random):
    """DCLI, or nearly, with a tiny margin."""
    basis = random.normal(size=(size, int(random.integers(1, size))))
    return basis @ basis.T + 10 ** random.uniform(-11, -3) * np.diag(random.uniform(-0.2, 1, size))


def on_the_edge(size, random):
    """Well conditioned and DCLI, but for one minor that is within some roundings of zero."""
    gain = random.normal(size=(size, size))
    gain = np.eye(size) + gain - gain.T
    gain[:2, :2] = np.outer(*random.uniform(0.5, 2, (2, 2)))
    gain[1, 1] *= 1 + 10 ** random.uniform(-16, -11) * random.normal()
    return gain


def graded(size, random):
    left, right = (np.linalg.qr(each)[0] for each in random.normal(size=(2, size, size)))
    return left * np.logspace(0, -random.uniform(4, 12), size) @ right


def wide_ranging(size, random):
    return (
        random.normal(size=(size, size))
        * 10 ** random.uniform(-6, 0, (size, size))
        * (random.random((size, size)) < 0.8)
    )


FAMILIES = (integers, decimals, nudged, low_rank, nearly_definite, on_the_edge, graded, wide_ranging)


def verdict_faults(score, point):
    if score.dcli not in (None, point.dcli):
        yield "dcli"
    if score.tolerates > point.tolerates or (score.tolerates_exact and score.tolerates != point.tolerates):
        yield "tolerates"


def front_faults(front, points, blurred):
    """No candidate may beat a proved front. With `blurred` minors only DCLI is compared, as figures take them for 0."""
    listed = [points[score.pairing] for score in front if score.pairing in points]
    if len(listed) < len(front):
        yield "candidate"
    for point in points.values():
        rivals = [each for each in listed if each.dcli >= point.dcli]
        if not blurred:
            rivals = [
                each for each in rivals if each.eid >= point.eid - 1e-9 and each.vi <= point.vi * (1 + SLACK) + 1e-9
            ]
        if not rivals:
            yield "optimal"


def is_blurred(plant, truth, pairings):
    """Whether some minor is within rounding of zero without being zero."""
    for pairing in pairings:
        for block in split(plant):
            paired = block.paired(block.inputs_in(pairing))
            for loops in subsets(range(block.size))[block.size + 1 :]:
                values = np.linalg.svd(paired[np.ix_(loops, loops)], compute_uv=False)
                if values[-1] < 1e-12 * values[0] and truth.minor(pairing, tuple(block.rows[list(loops)].tolist())):
                    return True
    return False


def faults(gain, typed, random, counts):
    plant, probability = looppair.Plant(gain), float(random.choice([0.5, 0.1]))
    blocks, truth = split(plant), BruteForce(gain, probability, typed=typed)
    points = {point.pairing: point for point in truth.points()}
    blurred = is_blurred(plant, truth, points)
    counts.update(plants=1, blurred=blurred, candidates=len(points))
    for route, loops in (("listed", 24), ("sampled", 1)):
        scorer = Scorer(np.full(len(gain), probability), max_exact_loops=loops, tolerate=len(gain))
        for pairing in list(points)[:2]:
            score = scorer.score(blocks, pairing)
            counts["undecided"] += score.dcli is None
            yield from (f"{route} {fault}" for fault in verdict_faults(score, points[pairing]))
        constraints = [{}, {"dcli": True}, {"tolerate": int(random.integers(3))}][route == "sampled" :]
        for constraint in random.choice(constraints, 1):
            options = Options(open_probability=probability, max_exact_loops=loops, threads=1, **constraint)
            result = solve_with(Strategy(seeds=False), plant, options)
            least = math.inf if options.dcli else constraint.get("tolerate", -1)
            acceptable = {key: point for key, point in points.items() if point.dcli or point.tolerates >= least}
            found = [
                fault for s in result.front if s.pairing in points for fault in verdict_faults(s, points[s.pairing])
            ]
            if result.status in ("optimal", "infeasible"):
                found += front_faults(result.front, acceptable, blurred)
            if result.proved.most_tolerated not in (
                None,
                max((p.tolerates for p in acceptable.values()), default=None),
            ):
                found.append("most_tolerated")
            counts[result.status] += 1
            yield from (f"{route} solve {constraint} {result.status} {fault}" for fault in found)
    if len(blocks) == 1 and len(points) > 1:
        options = Options(open_probability=probability)
        problem = find_candidates(plant, options).problem(blocks[0], options.scorer(plant))
        engines = {"variance": BY_VARIANCE, "integrity": BY_INTEGRITY, "tables": BY_TABLES}
        for name, engine in list(engines.items())[: 2 + (len(gain) >= FEWEST_FOR_TABLES)]:
            front = Front()
            doubts = engine.search(problem, Subtree(), front, lambda outcome: False).undecided
            counts[name] += 1
            if not (doubts and blurred):
                yield from (f"{name} {fault}" for fault in front_faults(front.points, points, blurred))


def main(plants=20_000, first_seed=0):
    counts, seed = Counter(), first_seed
    while counts["plants"] < plants:
        random, family = np.random.default_rng(seed), FAMILIES[seed % len(FAMILIES)]
        size = int(random.choice([3, 4, 5, 6, FEWEST_FOR_TABLES], p=[0.5, 0.39, 0.1, 0.005, 0.005]))
        try:
            for fault in set(faults(family(size, random), family is decimals, random, counts)):
                counts["false claims"] += 1
                print(f"seed {seed}, {family.__name__} of {size} loops: {fault}", flush=True)
        except SingularError:
            counts["refused as singular"] += 1
        seed += 1
    print(f"Seeds {first_seed} to {seed - 1}: {dict(counts)}; {counts['false claims']} false claims.")
    return counts["false claims"] > 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
