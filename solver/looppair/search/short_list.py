"""The pairings that are worth tuning: those as tolerant as a given one, the most promising by RNGA first."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from looppair.analysis.arrays.relative import relative_array
from looppair.base.budget import Budget
from looppair.criterion.blocks import split
from looppair.criterion.score import Score
from looppair.plant.plant import Plant
from looppair.search.options import Options
from looppair.search.result import Result
from looppair_formulations.costs import objective

Search = Callable[[Plant, Options], Result]

_MOST_LISTED = 100
_LISTING_SHARE = 1 / 3
_SHORTEST_TIME = 0.01  # Of the median residence time.


class ShortList(NamedTuple):
    """`scores` start with the given pairing's. `rivals` counts all the others that were found, tuned or not."""

    scores: list[Score]
    rivals: int


def short_list(search: Search, plant: Plant, options: Options, given: Score, most: int, budget: Budget) -> ShortList:
    """On the same inputs, as costs on other inputs would depend on their units. The options must be resolved."""
    inputs = sorted(given.pairing)
    square = plant.part(inputs=inputs)
    fix, forbid = (
        [(row, inputs.index(int(column))) for row, column in pairs if column in inputs]
        for pairs in (options.fix, options.forbid)
    )
    as_tolerant = replace(
        options,
        dcli=bool(given.dcli),
        tolerate=None if given.dcli else given.tolerates,
        fix=fix,
        forbid=forbid,
        keep=_MOST_LISTED,
        prove="best",
        ignore_below=None,
        uncertainty=None,
        time_limit=max(_LISTING_SHARE * budget.remaining, 1e-3),
    )
    numbers = [objective(_normalised_array(case), "rga-number") for case in square.cases]

    def interaction(score: Score) -> float:
        return round(sum(number.value(score.pairing) for number in numbers), 9)

    found = sorted(search(square, as_tolerant).ranking, key=interaction)
    found = [replace(score, pairing=tuple(inputs[column] for column in score.pairing)) for score in found]
    others = [score for score in found if score.pairing != given.pairing]
    if demand := options.error_demand:
        others = [score for score in others if demand.is_met(split(plant, inputs), score.pairing)]
    return ShortList([given, *others[: most - 1]], len(others))


def _normalised_array(square: Plant) -> np.typing.NDArray[np.float64]:
    """The RNGA, stretched to the elements whose residence time is not positive; the RGA where even that fails."""
    assert square.dynamics is not None
    gain, slope = square.dynamics.series.leading()
    times = np.abs(np.divide(slope, gain, out=np.zeros(gain.shape), where=gain != 0))
    array = relative_array(gain / np.maximum(times, _SHORTEST_TIME * np.median(times[gain != 0]) or 1))
    return np.asarray(relative_array(gain) if np.isnan(array).any() else array)
