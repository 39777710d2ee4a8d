"""The relative error in every gain at once under which a pairing keeps its tolerance of loops in manual."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from looppair.analysis.gain_error.certified import certified_margin
from looppair.analysis.gain_error.radius import Radius, floors, inverted, radius
from looppair.analysis.gain_error.submatrices import (
    LISTING_SECONDS,
    closed_counts,
    closed_sets,
    in_batches,
    listing_seconds,
    radius_seconds,
)
from looppair.base.aliases import Floats, Ints, Pairing
from looppair.criterion.blocks import split
from looppair.plant.plant import Plant

_Key = tuple[int, Pairing, int | None]

_LISTING_BESIDE_A_BOUND = 0.05  # All the submatrices of 12 loops.
_REFINING_SECONDS = 0.25
_LISTING_FOR_A_WITNESS = 0.01
_WITNESSES = 3


@dataclass(frozen=True)
class GainMargin:
    """Bounds on the gain error that a pairing bears.

    It bears every error below `lower`, and some error of `upper` defeats it. `errors` holds that one: the relative
    changes that make the gains among `loops` singular.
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
        """The margin of something that needs both to hold: the lower of each bound."""
        return replace(other if other.upper < self.upper else self, lower=min(self.lower, other.lower))

    def among(self, loops: Ints) -> "GainMargin":
        """The same margin, with its loops numbered as in a larger matrix. `loops` are their numbers there."""
        return replace(self, loops=tuple(loops[list(self.loops)].tolist()))


class Margins:
    """For the pairings of one case. The points of a front share most of their blocks' pairings, so these are kept."""

    def __init__(self, case: Plant, effort: float = 1.0) -> None:
        self._case, self._effort = case, effort
        self._known: dict[_Key, tuple[float, GainMargin]] = {}

    def of(self, pairing: Pairing, tolerate: int | None) -> GainMargin:
        """The pairing's margin with `tolerate` loops in manual, or with any number if that is None."""
        least = GainMargin()
        for block in (block for block in split(self._case, pairing) if block.size > 1):
            inputs = block.inputs_in(pairing)
            key = int(block.rows[0]), inputs, tolerate
            if not self._suffices(key, least.upper):
                own = block_margin(block.paired(inputs), tolerate, least.upper, self._effort).among(block.rows)
                self._known[key] = least.upper, own
            least &= self._known[key][1]
        return least

    def _suffices(self, key: _Key, enough: float) -> bool:
        """Whether the block's stored margin will do. It was worked out only as far as an earlier caller needed."""
        if key not in self._known:
            return False
        enough_then, margin = self._known[key]
        return enough <= enough_then or margin.lower > enough or margin.exact


def block_margin(paired: Floats, tolerate: int | None = None, enough: float = 1.0, effort: float = 1.0) -> GainMargin:
    """The least radius among the submatrices that decide the tolerance. Above `enough`, it need not be exact.

    Where they are too many, those that are listed give the upper bound, and only a certificate a lower one.
    """
    size = len(paired)
    counts = closed_counts(size, tolerate)
    costs = np.cumsum([listing_seconds(size, closed) for closed in counts]) / effort
    certified = 0.0
    if costs[-1] > (_LISTING_BESIDE_A_BOUND if tolerate is None else LISTING_SECONDS):
        certified = certified_margin(paired, enough)
    if costs[-1] > (_LISTING_BESIDE_A_BOUND if certified else LISTING_SECONDS):
        few = counts[: max(1, int((costs <= _LISTING_FOR_A_WITNESS).sum()))]
        return replace(_witnessed(paired, [closed_sets(size, closed) for closed in few]), lower=certified)
    found = listed_margin(paired, [closed_sets(size, closed) for closed in counts], enough, effort)
    if tolerate is None and not found.exact and found.lower <= enough:
        return replace(found, lower=max(found.lower, certified or certified_margin(paired, enough)))
    return found


def listed_margin(matrix: Floats, sets: Sequence[Ints], enough: float = 1.0, effort: float = 1.0) -> GainMargin:
    """The least radius of these principal submatrices, whose minors should be positive.

    They are taken in the order of a cheap lower bound, until that clears the least radius found.
    """
    least, seconds = GainMargin(), effort * _REFINING_SECONDS
    for floor, loops in _by_floor(matrix, sets):
        if floor > min(least.upper, enough) or seconds < 0:
            return least & GainMargin(lower=floor)
        seconds -= radius_seconds(len(loops))
        least &= _of_loops(matrix, loops, min(least.upper, enough))
    return least


def _witnessed(matrix: Floats, sets: Sequence[Ints]) -> GainMargin:
    """An upper bound alone, from the few submatrices that look weakest."""
    least = GainMargin(lower=0.0)
    for _, loops in islice(_by_floor(matrix, sets), _WITNESSES):
        least &= _of_loops(matrix, loops, least.upper, refuted=1.0)
    return least


def _by_floor(matrix: Floats, sets: Sequence[Ints]) -> Iterator[tuple[float, Ints]]:
    """Each set with a lower bound on its radius, the least first. One whose minor is not positive comes alone."""
    subsets: list[Ints] = []
    bounds: list[float] = []
    for some, parts in (batch for sized in sets for batch in in_batches(matrix, sized)):
        if (negative := np.linalg.slogdet(parts)[0] <= 0).any():
            return iter([(0.0, some[negative][0])])
        subsets.extend(some)
        bounds += floors(parts, inverted(parts)).tolist()
    return ((bounds[at], subsets[at]) for at in np.argsort(bounds, kind="stable"))


def _of_loops(matrix: Floats, loops: Ints, enough: float, refuted: float = 0.0) -> GainMargin:
    part = matrix[np.ix_(loops, loops)]
    if np.linalg.slogdet(part)[0] <= 0:  # At best, only exact arithmetic finds this minor positive.
        return GainMargin(0.0, 0.0, tuple(loops.tolist()), np.zeros(part.shape))
    own = radius(part, enough, refuted)
    return GainMargin(own.lower, own.upper, tuple(loops.tolist()), own.errors)
