"""The relative error in every gain at once under which a pairing keeps its tolerance of loops in manual."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from looppair.analysis.gain_error.certified import certified_margin
from looppair.analysis.gain_error.radius import Radius, floors, inverted, radius
from looppair.analysis.gain_error.submatrices import (
    closed_counts,
    closed_sets,
    in_batches,
    listing_seconds,
    radius_seconds,
)
from looppair.base.aliases import Floats, Ints, Pairing
from looppair.criterion.blocks import Block

_LISTING_SECONDS = 0.6
_LISTING_BESIDE_A_BOUND = 0.05  # All the submatrices of 12 loops.
_REFINING_SECONDS = 0.25
_REFINING_FOR_A_WITNESS = 0.01


@dataclass(frozen=True)
class GainMargin:
    """Every smaller error than `lower` is borne, and some error of `upper` is not.

    That one makes the gains among `loops` singular, by the relative `errors` in them.
    """

    lower: float = 1.0
    upper: float = 1.0
    loops: tuple[int, ...] = ()
    errors: Floats | None = field(default=None, compare=False)

    @property
    def exact(self) -> bool:
        return Radius(self.lower, self.upper).exact

    @property
    def value(self) -> float:
        """The margin if it is exact, and else a lower bound."""
        return self.upper if self.exact else self.lower

    def __and__(self, other: "GainMargin") -> "GainMargin":
        """Of what needs both."""
        return replace(other if other.upper < self.upper else self, lower=min(self.lower, other.lower))

    def among(self, loops: Ints) -> "GainMargin":
        """With its loops numbered as in a larger matrix, in which the present one has these."""
        return replace(self, loops=tuple(loops[list(self.loops)].tolist()))


def pairing_margin(blocks: Sequence[Block], pairing: Pairing, tolerate: int | None) -> GainMargin:
    """Of a pairing of one case that tolerates so many loops in manual, or is DCLI if that is None."""
    least = GainMargin()
    for block in blocks:
        if block.size > 1:
            least &= block_margin(block.paired(block.inputs_in(pairing)), tolerate, least.upper).among(block.rows)
    return least


def block_margin(paired: Floats, tolerate: int | None = None, enough: float = 1.0) -> GainMargin:
    """The least radius among the submatrices that decide the tolerance. Above `enough`, it need not be exact.

    Where they are too many, those that are listed give the upper bound, and only DCLI may get a lower one.
    """
    size = len(paired)
    counts = closed_counts(size, tolerate)
    costs = np.cumsum([listing_seconds(size, closed) for closed in counts])
    certified = 0.0
    if tolerate is None and costs[-1] > _LISTING_BESIDE_A_BOUND:
        certified = certified_margin(paired, enough)
    complete = costs[-1] <= (_LISTING_BESIDE_A_BOUND if certified else _LISTING_SECONDS)
    if not complete:
        counts = counts[: max(1, int((costs <= _LISTING_BESIDE_A_BOUND).sum()))]
    sets = [closed_sets(size, closed) for closed in counts]
    found = listed_margin(paired, sets, enough, _REFINING_SECONDS if complete else _REFINING_FOR_A_WITNESS)
    if tolerate is None and not certified and not found.exact and found.lower <= enough:
        certified = certified_margin(paired, enough) if complete else 0.0
    return replace(found, lower=max(found.lower if complete else 0.0, certified))


def listed_margin(
    matrix: Floats, sets: Sequence[Ints], enough: float = 1.0, seconds: float = _REFINING_SECONDS
) -> GainMargin:
    """The least radius of these principal submatrices, whose minors should be positive.

    They are taken in the order of a cheap lower bound, until that clears the least radius found.
    """
    subsets: list[Ints] = []
    bounds: list[float] = []
    for some, parts in (batch for sized in sets for batch in in_batches(matrix, sized)):
        for at in np.flatnonzero(np.linalg.slogdet(parts)[0] <= 0)[:1]:
            # At best, only exact arithmetic finds this minor positive.
            return GainMargin(0.0, 0.0, tuple(some[at].tolist()), np.zeros(parts[at].shape))
        subsets.extend(some)
        bounds += floors(parts, inverted(parts)).tolist()
    least = GainMargin()
    for at in np.argsort(bounds, kind="stable"):
        if bounds[at] > min(least.upper, enough) or seconds < 0:
            return least & GainMargin(lower=bounds[at])
        loops = subsets[at]
        seconds -= radius_seconds(len(loops))
        own = radius(matrix[np.ix_(loops, loops)], min(least.upper, enough))
        least &= GainMargin(own.lower, own.upper, tuple(loops.tolist()), own.errors)
    return least
