"""How often sampled intervals cover the exact values, and how near the sampled search comes to the exact front."""

import numpy as np

import looppair
from looppair.bench.quality import agreement, hypervolume
from looppair.criterion.blocks import split
from looppair.criterion.scoring import Scorer

FAMILIES = ("weak", "coupled", "strong", "furnace", "dense")


def score(plant, pairing, **sampling):
    return Scorer(np.full(len(pairing), 0.5), **sampling).score(split(plant), pairing)


def coverage(family):
    """Of the MILP's choice, on 200 plants of 14 to 18 loops; a smaller one would have all its scenarios listed."""
    rows = []
    for seed in range(200):
        plant = looppair.generate(f"{family}:{14 + seed % 5}:{seed}")
        if found := looppair.assign(plant).best:
            exact, sampled = score(plant, found.pairing), score(plant, found.pairing, max_exact_loops=1, seed=seed)
            covers_vi = sampled.vi_interval[0] <= exact.vi <= sampled.vi_interval[1]
            rows.append(
                (sampled.vi_reliable, covers_vi, sampled.eid_interval[0] <= exact.eid <= sampled.eid_interval[1])
            )
    reliable, vi, eid = np.transpose(rows)
    for name, chosen in (("DCLI proved", reliable), ("others", ~reliable)):
        if chosen.any():
            shares = f"VI covered {vi[chosen].mean():.1%}, EID {eid[chosen].mean():.1%}"
            print(f"{family}, {name}: {chosen.sum()} plants, {shares}")


def nearness(family):
    """On 14 plants of 10 to 16 loops (dense: 10 to 12), those whose exact front is proved in 10 s."""
    rows = []
    for seed in range(14):
        plant = looppair.generate(f"{family}:{10 + seed % (3 if family == 'dense' else 7)}:{seed}")
        exact = looppair.solve(plant, time_limit=10)
        if exact.status == "optimal":
            front = [score(plant, point.pairing) for point in looppair.solve(plant, max_exact_loops=1).front]
            same = front[0].pairing == exact.best.pairing
            rows.append(
                (same, agreement(front, exact.front), hypervolume(front, exact.front), exact.best.eid - front[0].eid)
            )
    same, share, volume, loss = np.transpose(rows)
    print(
        f"{family}: same recommendation on {same.sum():.0f} of {len(rows)}, {share.mean():.0%} of the front, "
        f"hypervolume {volume.mean():.2f}, EID lost {loss.mean():.3f} on average and {loss.max():.3f} at most"
    )


for measure in (coverage, nearness):
    for family in FAMILIES:
        measure(family)
