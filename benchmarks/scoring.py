"""Scoring one 20-loop pairing, against a NumPy loop over determinants."""

import time
import timeit

import numpy as np

import looppair
from looppair.criterion.blocks import split
from looppair.criterion.scoring import Scorer

LOOPS, SAMPLE = 20, 50_000

plant = looppair.generate(f"strong:{LOOPS}:1")
(block,) = split(plant)
pairing = looppair.assign(plant).best.pairing
scorer = Scorer(np.full(LOOPS, 0.5))
scorer.judge(block, pairing)
ours = np.median(timeit.repeat(lambda: scorer.judge(block, pairing), number=1, repeat=15))

matrix = block.paired(pairing)
scenarios = [np.flatnonzero(closed) for closed in np.random.default_rng(0).random((SAMPLE, LOOPS)) < 0.5]
start = time.perf_counter()
for closed in scenarios:
    np.linalg.det(matrix[np.ix_(closed, closed)])
loop = (time.perf_counter() - start) * 2**LOOPS / SAMPLE

print(f"looppair, for minors, VI and EID: {1000 * ours:.0f} ms")
print(f"NumPy loop, for the minors alone, extrapolated from {SAMPLE:,}: {loop:.1f} s, {loop / ours:.0f} times as long")
