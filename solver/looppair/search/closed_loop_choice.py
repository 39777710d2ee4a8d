"""Whether another pairing controls so much better than the steady-state choice that it should be recommended."""

import math
from typing import NamedTuple

from looppair.analysis.closed_loop.tuner import Tuner
from looppair.analysis.frequency.crossover import rival_near_bandwidth
from looppair.base.aliases import Pairing
from looppair.base.errors import InputError
from looppair.base.words import pairing_text
from looppair.criterion.score import Score
from looppair.plant.plant import Plant
from looppair.search.context import Context
from looppair.search.result import CLEARLY_BETTER, ClosedLoopCost
from looppair.search.short_list import Search, short_list

MAX_CHOOSING_LOOPS = 8
"""Beyond this, each pairing takes seconds, and listing the tolerant ones may take longer still."""

_SHORT_LIST = 5
_FAR_BETTER = 2.0
_NO_TIME = "No time was left to tune the pairings."


class Choice(NamedTuple):
    """`costs` are those of the pairings that were tuned, the steady-state choice's first."""

    recommended: Score
    costs: tuple[ClosedLoopCost, ...] = ()
    warnings: tuple[str, ...] = ()
    cut_short: bool = False


def choose(search: Search, plant: Plant, steady: Score, context: Context) -> Choice:
    """For a stable dynamic model. A plant with no choice is not tuned."""
    if len(plant.outputs) > MAX_CHOOSING_LOOPS:
        return _untuned(steady, f"`solve` tunes pairings of up to {MAX_CHOOSING_LOOPS} loops.")
    if context.budget.exhausted:
        return _untuned(steady, _NO_TIME, cut_short=True)
    scores = short_list(search, plant, context.options, steady, _SHORT_LIST, context.budget).scores
    if context.budget.exhausted:
        return _untuned(steady, _NO_TIME, cut_short=True)
    outsider = None if context.options.restricts_pairs else _outsider(plant, steady.pairing)
    if len(scores) == 1 and outsider is None:
        return Choice(steady)
    pairings = [*(score.pairing for score in scores), *filter(None, [outsider])]
    try:
        tuner = Tuner(plant.part(inputs=sorted(steady.pairing)))
        costs = _costs(tuner, pairings, context)
    except InputError as error:
        return _untuned(steady, str(error))
    if not costs:
        return _untuned(steady, _NO_TIME, cut_short=True)
    tuned = [score for score in scores if score.pairing in costs]
    best = min(tuned, key=lambda score: costs[score.pairing])
    chosen = best if CLEARLY_BETTER * costs[best.pairing] < costs[steady.pairing] else steady
    warnings = []
    if costs[best.pairing] == math.inf:
        warnings.append("No stable PI settings were found for any pairing that was tried. `looppair tune` says more.")
    if chosen != steady and tuner.lag:
        warnings.append(
            f"The tuning behind this recommendation gave every element a further lag and delay of {tuner.lag:.3g}, for "
            "the valves and sensors. If yours are far from that, compare the pairings by `looppair tune --lag`."
        )
    if len(tuned) < len(scores):
        warnings.append(f"Only {len(tuned)} of the {len(scores)} pairings on the short list were tuned in the time.")
    if outsider in costs and _FAR_BETTER * costs[outsider] < costs[chosen.pairing]:
        warnings.append(_hint(outsider, costs[chosen.pairing] / costs[outsider]))
    found = tuple(ClosedLoopCost(score.pairing, costs[score.pairing]) for score in tuned)
    return Choice(chosen, found, tuple(warnings), len(costs) < len(pairings))


def _untuned(steady: Score, why: str, cut_short: bool = False) -> Choice:
    warning = f"The recommendation goes by steady state alone, and ignores the dynamics. {why}"
    return Choice(steady, (), (warning,), cut_short)


def _outsider(plant: Plant, pairing: Pairing) -> Pairing | None:
    """A pairing that is no candidate, as a relative gain of it is zero, but interacts less near the bandwidth."""
    if len(plant.cases) > 1:
        return None  # A relative gain that is zero in one case need not be so in the others.
    rival = rival_near_bandwidth(plant, pairing)
    return rival.pairing if rival and rival.dependent else None


def _costs(tuner: Tuner, pairings: list[Pairing], context: Context) -> dict[Pairing, float]:
    """Infinite unless settings are found that are stable with all that the pairing tolerates in manual.

    A pairing that the time limit cut short is left out. The tuner's plant has only the pairings' inputs.
    """
    inputs, costs = sorted(pairings[0]), {}

    def stop() -> bool:
        context.heartbeat()
        return context.budget.exhausted

    originals = {tuple(map(inputs.index, pairing)): pairing for pairing in pairings}
    for own, tuning in tuner.tune_until(originals, stop):
        costs[originals[own]] = tuning.cost if tuning and tuning.stable_in_manual >= tuning.tolerates else math.inf
    return costs


def _hint(outsider: Pairing, ratio: float) -> str:
    words = pairing_text(outsider)
    better = f"{ratio:.3g} times" if ratio < math.inf else "far"
    return (
        f"The pairing {words} controls {better} better under tuned PI. It is no candidate, as a steady-state relative "
        f"gain of it is zero, so it has no integrity. See `looppair tune --pairing {words}`."
    )
