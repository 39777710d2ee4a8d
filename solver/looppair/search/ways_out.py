"""What to do when the recommendation is fragile, or no pairing bears the uncertainty. Each runs further searches."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import islice
from operator import and_
from typing import Any, Self

import numpy as np

from looppair.analysis.gain_error.figures import UnderError
from looppair.analysis.gain_error.fragility import fails_in_automatic
from looppair.analysis.gain_error.margin import GainMargin
from looppair.analysis.gain_error.survival import FRAGILE_BELOW, USUAL_ERROR
from looppair.base.aliases import Bools, Pairing
from looppair.base.budget import Budget
from looppair.base.results import numbered
from looppair.base.tolerances import LEAST_ERROR, RADIUS_GAP
from looppair.criterion.score import Score
from looppair.plant.cases import case_gains
from looppair.search.options import Options
from looppair.search.remedy.margin_tree import fits_the_tree
from looppair.search.remedy.structure import pairing_of, structure_of
from looppair.search.remedy.sturdiness import structure_margin, without_weakest
from looppair.search.remedy.tradeoff import TradeOff
from looppair_formulations.matching import perfect_matching

Rerun = Callable[[Options], tuple[Score | None, bool]]
"""Solves the same plant under other options. It returns the recommendation or None, and whether that is proved."""

_PAIR_SURVIVALS = FRAGILE_BELOW, 0.98, 0.995, 1.0
_MOST_PEELED = 30
_SPELLS = 15  # Of about a hundredth of a second each.
_MOST_SEARCHED = 8  # Loops. With more, so few spells find nothing.


@dataclass(frozen=True)
class WayOut:
    """Loops that bear more gain error than the recommendation. `pairing` has None for an output that is left out.

    `gain_margin` is a lower bound unless it is exact. If outputs are left out, it is the margin under DCLI. Otherwise
    it allows for the loops in manual that were asked for, or with which the recommendation is fragile. `proved` says
    that no pairing bears more.
    """

    pairing: tuple[int | None, ...]
    gain_margin: float
    gain_margin_exact: bool
    survival: float | None = None
    proved: bool = False

    @property
    def inputs(self) -> Pairing:
        """Of the outputs that keep a loop."""
        return tuple(column for column in self.pairing if column is not None)

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"pairing": numbered(self.pairing)}

    @classmethod
    def from_dict(cls, entries: dict[str, Any]) -> Self:
        pairing = tuple(None if number is None else int(number) - 1 for number in entries["pairing"])
        return cls(pairing, *(entries[name] for name in ("gain_margin", "gain_margin_exact", "survival", "proved")))


def sturdier_pairing(
    fragile: Score, front: Sequence[Score], figures: UnderError, options: Options, rerun: Rerun, budget: Budget
) -> WayOut | None:
    """An acceptable pairing that lacks this one's weakness: from the front, on the same inputs, or else on any."""
    plant = figures.plant
    if not fails_in_automatic(fragile):
        as_tolerant = replace(options, dcli=bool(fragile.dcli), tolerate=None if fragile.dcli else fragile.tolerates)
        return _bearing_the_usual_error(figures, as_tolerant, rerun, budget)
    for point in front:
        if point.meets(0) and point.survival is not None and point.survival >= FRAGILE_BELOW:
            return _way_out(point.pairing, figures, options, point.survival)
    shares = figures.pair_survivals(fragile.pairing)
    possible = np.zeros(plant.gain.shape, dtype=bool)
    for least in _PAIR_SURVIVALS:
        before, possible = possible, shares >= least
        if budget.exhausted or not _can_meet(possible, fragile.pairing, options):
            break
        if (possible != before).any():
            forbid = [*options.forbid, *((row, column) for row, column in np.argwhere(~possible).tolist())]
            if (found := rerun(replace(options, forbid=forbid, time_limit=_share(budget)))[0]) is None:
                break
            if (survival := figures.survival(found.pairing) or 0.0) >= FRAGILE_BELOW:
                return _way_out(found.pairing, figures, options, survival)
    return _bearing_the_usual_error(figures, options, rerun, budget) if len(plant.inputs) > len(plant.outputs) else None


def _bearing_the_usual_error(figures: UnderError, options: Options, rerun: Rerun, budget: Budget) -> WayOut | None:
    if budget.exhausted:
        return None
    found = rerun(replace(options, uncertainty=USUAL_ERROR, time_limit=_share(budget)))[0]
    return None if found is None else _way_out(found.pairing, figures, options, 1.0)


def _can_meet(possible: Bools, inputs: Pairing, options: Options) -> bool:
    fixed = all(possible[int(row), int(column)] for row, column in options.fix)
    return fixed and perfect_matching(possible[:, sorted(inputs)]) is not None


def sturdiest_pairing(figures: UnderError, options: Options, rerun: Rerun, budget: Budget) -> WayOut | None:
    """The pairing that bears the most.

    Each search demands a little more than the last pairing bore, until none is found.
    """
    best, error = None, LEAST_ERROR
    while not budget.exhausted and error < 1:
        found, proved = rerun(replace(options, uncertainty=error, time_limit=_share(budget)))
        if found is None:
            return best and replace(best, proved=proved and best.gain_margin_exact)
        margin = _margin(found.pairing, figures, options)
        best = WayOut(found.pairing, max(margin.value, error), margin.exact)
        error = max(margin.upper if margin.exact else 0.0, best.gain_margin) * (1 + 10 * RADIUS_GAP)
        if not margin.exact:
            error = max(1.1 * error, (error + min(margin.upper, options.uncertainty or 1)) / 2)
    return best


def fewer_loops(pairing: Pairing, figures: UnderError, options: Options, budget: Budget) -> WayOut | None:
    """DCLI loops that bear the usual error: this pairing less its weakest, or more if a short search finds them."""
    gains, loops = case_gains(figures.plant), len(pairing)
    if loops > _MOST_PEELED:
        return None
    search = TradeOff(gains, np.zeros(loops, dtype=bool))
    # The tree knows nothing of the user's constraints on pairs, which a part of this pairing keeps.
    if loops <= _MOST_SEARCHED and not options.restricts_pairs and fits_the_tree(gains.shape[1:], loops):
        for _ in islice(search.improve(loops - 1, beyond=USUAL_ERROR), _SPELLS):
            pass
    if loops - 1 not in search.by_loops:
        start = structure_of(np.arange(loops), np.array(pairing))
        while not budget.exhausted and (margin := structure_margin(gains, start)).lower <= USUAL_ERROR:
            start = without_weakest(gains, start, margin, np.zeros(loops, dtype=bool)) or ()
        if budget.exhausted:
            return None
        search.offer(start, margin)
    best = search.by_loops[max(search.by_loops)]
    return WayOut(pairing_of(best.structure, loops), best.margin.value, best.margin.exact)


def _way_out(pairing: Pairing, figures: UnderError, options: Options, survival: float) -> WayOut:
    margin = _margin(pairing, figures, options)
    return WayOut(pairing, margin.value, margin.exact, survival)


def _margin(pairing: Pairing, figures: UnderError, options: Options) -> GainMargin:
    return reduce(and_, figures.margins(pairing, None if options.dcli else options.tolerate or 0))


def _share(budget: Budget) -> float:
    return max(budget.remaining / 3, 1e-3)
