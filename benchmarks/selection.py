"""`select` beside pySOC's branch and bound, in CPU time within one run. It needs `pip install --no-deps pysoc`.

    python benchmarks/selection.py [FILE]

FILE holds G, Gd, Juu, Jud, wd and wn for 40 outputs and 15 inputs, such as the random case of pySOC's own tests.
Without it, a seeded case of that kind is used. Both programs list the best five sets, and must agree on their losses.
"""

import logging
import statistics
import sys
import time

import numpy as np
from threadpoolctl import threadpool_limits

import looppair
from looppair.readers.cost import as_cost

TOP, REPEATS, PEER_SECONDS = 5, 5, 60


def peer_search():
    """pySOC needs names of NumPy 1, would start a log file here, and sets an attribute as an item at its limit."""
    np.Inf, np.NaN, np.int = np.inf, np.nan, int  # noqa: NPY001, NPY201
    logging.basicConfig()
    from pysoc import bnb

    bnb.BnBParams.__setitem__ = lambda self, name, value: setattr(self, name, value)
    return bnb.pb3wc


def random_case():
    random = np.random.default_rng(1)
    cost = {
        "Gd": random.random((40, 5)),
        "Juu": np.diag(100 * random.random(15)),
        "Jud": random.random((15, 5)),
        "wd": random.random(5),
        "wn": random.random(40),
    }
    return looppair.Plant(random.normal(size=(40, 15))), as_cost(cost)


def timed(function, *arguments, **options):
    start = time.process_time()
    result = function(*arguments, **options)
    return result, time.process_time() - start


def compare(name, plant, cost, size, by="loss", limit=np.inf):
    options = {"cost": cost, "measurements": size} if by == "loss" else {}
    runs = [timed(looppair.select, plant, by=by, top=TOP, **options) for _ in range(1 + REPEATS)][1:]
    ours, seconds = runs[0][0], statistics.median(seconds for _, seconds in runs)
    losses = [each.loss if by == "loss" else 0.5 / each.min_singular_value**2 for each in ours.selections]
    data = plant.gain, cost.gd, cost.wd, cost.wn, cost.juu, cost.jud
    (theirs, _, _, elapsed, _), peer_seconds = timed(peer_search(), *data, size, tlimit=limit, nc=TOP)
    stopped = elapsed > limit
    if not stopped:
        np.testing.assert_allclose(losses, theirs, rtol=1e-6)
    verdict = f"no proof, best {theirs[0]:.6g}" if stopped else f"{peer_seconds / seconds:.0f} times as long"
    print(f"{name}: {ours.status} in {seconds:.3f} s, best loss {losses[0]:.6g}; pySOC {peer_seconds:.1f} s, {verdict}")


with threadpool_limits(1):
    # With unit errors and costs and no disturbance, the loss is 1 / (2 s^2) for the smallest singular value s.
    neutral = {"Gd": np.zeros((40, 1)), "Juu": np.eye(15), "Jud": np.zeros((15, 1)), "wd": 1, "wn": 1}
    gain = looppair.Plant(np.random.default_rng(0).normal(size=(40, 15)))
    compare("15 of 40 by singular value", gain, as_cost(neutral), 15, "singular-value")
    case = (looppair.read(sys.argv[1]), as_cost(sys.argv[1])) if sys.argv[1:] else random_case()
    compare("15 of 40 by loss", *case, 15)
    compare("25 of 40 by loss", *case, 25)
    compare("10 of column A's 41 by loss", looppair.read("column-a"), as_cost("column-a"), 10, limit=PEER_SECONDS)
