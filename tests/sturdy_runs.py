"""Seeded plants with operating points and an uncertainty, and what `solve` and `remedy` claim of them."""

import math

import numpy as np

import cut_remedies
import cut_runs
from brute_force_error import OverCases, SturdyDefinitions
from claims import Truth
from plants import random_probabilities

KINDS = ("dense", "coupled", "orthogonal", "sparse", "blocks", "integer")


def random_cases(kind, size, count, random):
    """Later cases have their gains moved, and may lose or gain some couplings."""
    while True:
        first = cut_runs.gain_of(kind, size, random)
        gains = [first]
        for _ in range(count - 1):
            moved = first * random.lognormal(0, random.choice([0.03, 0.15, 0.4]), first.shape)
            changes = random.choice([0, 0, 0.15])
            moved = np.where(random.random(first.shape) < changes, (first == 0) * random.normal(0, 0.1), moved)
            gains.append(moved)
        if max(map(np.linalg.cond, gains)) < 1e6:
            return np.array(gains)


def as_dict(gains):
    return gains[0] if len(gains) == 1 else {f"case {number}": gain for number, gain in enumerate(gains, 1)}


def solve_case(kind, size, random):
    """Of up to six loops. Several cases, an uncertainty or both; perhaps spare inputs."""
    count = int(random.choice([1, 1, 2, 3]))
    gains = random_cases(kind, size, count, random)[:, : size - (size < 6 and random.random() < 0.3)]
    offered = {"tolerate": int(random.integers(3)), "min_eid": 0.713, "dcli": True}
    constraints = {name: value for name, value in offered.items() if random.random() < 0.25}
    if count == 1 or random.random() < 0.5:
        constraints["uncertainty"] = cut_runs.log_uniform(0.005, 0.3, random)
    chances = random_probabilities(gains.shape[1], random)
    truth = Truth(OverCases(gains, chances), constraints)
    return cut_runs.Case(as_dict(gains), constraints | {"open_probability": chances}, truth)


def false_figures(result, truth):
    """Of a result with its diagnosis: a name for each figure on gain error, or of a case, that is false."""
    oracle, error, faults = truth.oracle, result.options.uncertainty, []
    for score in (*result.front, *filter(None, [result.recommended])):
        point = truth.point(score)
        if not _close(score.instability, point.instability):
            faults.append("instability")
        if point.tolerates >= 0:
            margin = oracle.margin(score.pairing, point.tolerates)
            faults += [] if score.gain_margin_exact and _close(score.gain_margin, margin) else ["gain_margin"]
        if error and (score.tolerates_uncertain, score.tolerates_uncertain_exact) != (
            oracle.tolerates_under(score.pairing, error),
            True,
        ):
            faults.append("tolerates_uncertain")
        for own, case in zip(score.cases or (), oracle.cases, strict=bool(score.cases)):
            alone = case.score(score.pairing)
            if not (own.tolerates == alone.tolerates and _close(own.vi, alone.vi) and _close(own.eid, alone.eid)):
                faults.append("cases")
    if error and not result.front:
        demand = result.options.loops_in_manual(len(result.outputs))
        usable = oracle.points(**truth.constraints | {"uncertainty": 0})
        most = max((oracle.margin(point.pairing, demand) for point in usable), default=None)
        found = result.way_out
        if (found is None) != (most is None) or (found and not (found.proved and _close(found.gain_margin, most))):
            faults.append("way_out")
    return faults


def _close(found, expected):
    return math.isclose(found, expected, rel_tol=2e-3 if expected > 0.99 else 1e-5, abs_tol=1e-12)


def remedy_case(kind, random):
    """Of up to five outputs and inputs, in any shape."""
    count, size = int(random.choice([1, 1, 2, 3])), int(random.integers(3, 6))
    outputs, inputs = size - (random.random(2) < 0.25)
    gains = random_cases(kind, size, count, random)[:, :outputs, :inputs].round(4)
    error = cut_runs.log_uniform(0.01, 0.6, random) if random.random() < 0.7 else 0
    required = np.flatnonzero(random.random(outputs) < random.choice([0, 0, 0.5])).tolist()
    truth = SturdyDefinitions(gains, error)
    return cut_remedies.Case(gains[0], required, truth, truth.fewest_merges(), truth.fewest_left_out(required))


def false_remedy_figures(result, case, most_borne):
    """`most_borne` is the true trade-off."""
    truth, checks = case.truth, []
    for answer, built in (result.groups, cut_remedies.controllers), (result.partial, cut_remedies.loops):
        if answer:
            checks.append(("gain_margin", _close(answer.gain_margin, truth.margin(built(result)))))
    for point in result.tradeoff:
        loops = [((row,), (column,)) for row, column in enumerate(point.pairing) if column is not None]
        checks.append(("tradeoff.left_out", len(loops) + point.left_out == len(case.gain)))
        checks.append(("tradeoff.required", all(point.pairing[row] is not None for row in case.required)))
        checks.append(("tradeoff.gain_margin", _close(point.gain_margin, truth.margin(loops))))
        checks.append(("tradeoff.proved", not point.proved or _close(point.gain_margin, most_borne[point.left_out])))
    if result.stop_reason == "complete" and not result.tradeoff_cut_short:
        proved = [point.left_out for point in result.tradeoff if point.proved]
        checks.append(("tradeoff is whole", proved == sorted(most_borne)))
    return sorted({name for name, holds in checks if not holds})
