"""The crossover rule: prefer the pairing whose RGA is nearest the identity around the bandwidth."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from looppair.analysis.arrays.relative import relative_array
from looppair.analysis.at_frequency import is_worth_sweeping
from looppair.analysis.frequency.evaluation import paired_lags
from looppair.analysis.responses import model_of
from looppair.base.aliases import Pairing
from looppair.base.errors import InputError
from looppair.base.tolerances import POSITIVE_RGA
from looppair.base.words import listed, pairing_text
from looppair.plant.plant import Plant
from looppair_formulations.costs import objective
from looppair_formulations.matching import cheapest_matching, perfect_matching

_AROUND = np.array([1, 0.5, 2])
"""The other pairing must be the better one at each of these multiples of the bandwidth."""

_CLEARLY = 2 / 3
"""At the bandwidth its RGA number must be this share of the pairing's or less, and lower by 1 or more."""

_FASTEST = 1 / 20
"""A loop with no delay is taken to be closed twenty times faster than its lag, as `simulate` does."""


class Rival(NamedTuple):
    """With its RGA `number` and that of the pairing `beaten`. Its `dependent` outputs have a relative gain of 0."""

    pairing: Pairing
    number: float
    beaten: float
    dependent: list[int]


def better_near_bandwidth(plant: Plant, pairing: Pairing, bandwidth: float) -> Iterator[str]:
    """A warning, if the pairing has a rival there."""
    if (rival := rival_near_bandwidth(plant, pairing, bandwidth)) is None:
        return
    better, dependent = pairing_text(rival.pairing), listed(plant.outputs[row] for row in rival.dependent)
    caveat = f" Its steady-state relative gain is zero for {dependent}, so it lacks integrity." if dependent else ""
    yield (
        f"Near the bandwidth, about {bandwidth:.2g} radians per unit of time, the pairing {better} interacts less: "
        f"its RGA number is {rival.number:.3g} against {rival.beaten:.3g}.{caveat} "
        f"See `looppair evaluate --pairing {better} --frequency {bandwidth:.2g}`."
    )


def rival_near_bandwidth(plant: Plant, pairing: Pairing, bandwidth: float | None = None) -> Rival | None:
    """Another pairing of the same inputs that has a clearly lower RGA number near the bandwidth.

    The bandwidth is estimated unless it is given. The rival may use a pair whose steady-state relative gain is zero,
    but not one whose relative gain is negative.
    """
    if not is_worth_sweeping(plant):
        return None
    paired, loops = plant.part(inputs=pairing), np.arange(len(pairing))
    try:
        frequency = bandwidth or _expected_bandwidth(paired)
    except InputError:
        return None  # Such as an element with more zeros than poles.
    if frequency is None:
        return None
    responses = model_of(paired, "The RGA at a frequency").frequency_response(frequency * _AROUND)
    arrays, steady = np.array([relative_array(matrix) for matrix in responses]), relative_array(paired.gain)
    allowed = (steady > -POSITIVE_RGA) & (responses[0] != 0)
    if np.isnan(arrays).any() or perfect_matching(allowed) is None:
        return None
    objectives = [objective(values, "rga-number") for values in arrays]
    columns = cheapest_matching(objectives[0].costs, allowed)
    own, other = np.array([[each.value(chosen.tolist()) for each in objectives] for chosen in (loops, columns)])
    if (other >= own).any() or other[0] > min(_CLEARLY * own[0], own[0] - 1):
        return None
    dependent = loops[steady[loops, columns] <= POSITIVE_RGA].tolist()
    return Rival(tuple(pairing[column] for column in columns), float(other[0]), float(own[0]), dependent)


def _expected_bandwidth(paired: Plant) -> float | None:
    """The geometric mean of the diagonal loops' crossover frequencies under SIMC tuning, to two digits."""
    lags = filter(None, paired_lags(paired, tuple(range(len(paired.outputs)))))
    times = [lag.delay + max(lag.delay, _FASTEST * lag.time if np.isfinite(lag.time) else 0) for lag in lags]
    if not (times := [time for time in times if time > 0]):
        return None
    dt = model_of(paired, "A bandwidth").dt
    return float(f"{min(np.exp(-np.log(times).mean()), 1 / dt if dt else np.inf):.2g}")
