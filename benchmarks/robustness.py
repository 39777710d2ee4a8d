"""The time that gain error and several operating points take, with compiled kernels.

    python benchmarks/robustness.py [PLANT...]

Each PLANT also gets its trade-off of loops against error.
"""

import sys
import time

import numpy as np

import looppair
from looppair.analysis.gain_error.conditioning import conditioning
from looppair.analysis.gain_error.figures import UnderError
from looppair.base.host import one_blas_thread
from looppair.search.solve import compile_kernels


def timed(work):
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def cases_of(plant, spread, count=3):
    """The first is the plant, and the others have every gain moved by about this share."""
    factors = np.random.default_rng(0).lognormal(0, spread, (count - 1, *plant.gain.shape))
    return dict(enumerate([plant.gain, *(plant.gain * factors)]))


def over_cases():
    for seed in range(1, 11):
        plant = looppair.generate(f"dense:12:{seed}")
        one = timed(lambda plant=plant: looppair.solve(plant))[0]
        for spread in 0.002, 0.02, 0.1:
            seconds, result = timed(lambda plant=plant, spread=spread: looppair.solve(cases_of(plant, spread)))
            print(f"{plant.name}, 3 cases {spread:.1%} apart: {result.status}, {seconds / one:.2f} times {one:.2f} s")


def under_uncertainty():
    requests = [
        ("dense:12:1", {"uncertainty": 0.002}),
        ("dense:12:1", {"uncertainty": 0.002, "tolerate": 1}),
        ("dense:12:1", {"uncertainty": 0.05}),
        ("orthogonal:13:1", {"uncertainty": 0.1, "dcli": True}),
        ("orthogonal:13:1", {"uncertainty": 0.1, "tolerate": 2, "prove": "best"}),
        ("coupled:20:1", {"uncertainty": 0.05}),
        ("coupled:100:1", {"uncertainty": 0.02}),
        ("flowsheet:200:1", {"uncertainty": 0.001}),
    ]
    for name, options in requests:
        seconds, result = timed(lambda name=name, options=options: looppair.solve(looppair.generate(name), **options))
        print(f"{name} {options}: {result.status}, best proved: {result.proved.best}, {seconds:.2f} s", flush=True)
    for error in 0.05, 0.1:
        result = looppair.remedy(looppair.read("tennessee-eastman"), uncertainty=error)
        print(f"remedy at {error:.0%}: {result.partial.left_out} left out, {result.seconds:.2f} s")


def of_200_loops():
    for name in "dense:200:1", "coupled:200:1":
        plant = looppair.generate(name)
        pairing = looppair.assign(plant, formulation="rga", min_rga=0.001).best.pairing
        with one_blas_thread():
            drawing, survival = timed(lambda plant=plant, pairing=pairing: UnderError(plant).survival(pairing))
            bounding, found = timed(lambda plant=plant: conditioning(plant))
        print(f"{name}: survival {survival} in {drawing:.2f} s; radius {found.gain_error} in {bounding:.2f} s")


def trade_off(name):
    result = looppair.remedy(looppair.read(name))
    proved = sum(point.proved for point in result.tradeoff)
    print(f"{result.plant.name}: {proved} of {len(result.tradeoff)} points proved in {result.seconds:.1f} s")


if __name__ == "__main__":
    compile_kernels()
    over_cases()
    under_uncertainty()
    of_200_loops()
    for name in "tennessee-eastman", *sys.argv[1:]:
        trade_off(name)
