"""What a search sets out to cover, what it has covered when it ends, and what those ends prove of a block.

Pairings are ordered by instability, 1 - EID, with the DCLI ones before all others at DCLI_RISK. So "below 0" means
the DCLI pairings. A pairing is *covered* if it was offered to the front, or shown to change nothing there.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from looppair.criterion.score import DCLI_RISK


class Goal(NamedTuple):
    """How one search differs from that of all a block's acceptable pairings."""

    ceiling: float = math.inf
    """Only the pairings below this instability are wanted."""
    best_only: bool = False
    """Only those that could be the first point, be ranked or be recommended."""
    share: float = math.inf
    """A guess: drop a node if this share of the scenarios that it knows is unstable."""
    min_rga: float = 0.0
    """Only the pairings whose relative gains all reach this."""
    tolerate: int | None = None
    """Those that tolerate so many loops in manual, in place of what the user asked for."""

    def name(self, seeks: str) -> str:
        """The key of the search's pending list, so that no list is ever credited to another goal."""
        changed = {field: value for field, value in self._asdict().items() if value != self._field_defaults[field]}
        return " ".join([seeks, *(f"{field}={value}" for field, value in changed.items())])


class Coverage(NamedTuple):
    """What an engine vouches for once nothing is pending. The default is nothing."""

    below: float = DCLI_RISK
    """Every acceptable pairing of a strictly lower instability is covered. One that ties with this may not be."""
    doubts_dcli: bool = False
    """`below` leaves out the DCLI pairings."""
    min_rga: float | None = None
    """The DCLI pairings whose relative gains all reach this are covered, and there is one."""
    most_tolerated: float = math.inf
    """No candidate tolerates more loops in manual."""


@dataclass(frozen=True)
class Claim:
    """What a block's finished searches prove together. `min_rga` and `most_tolerated` are as in a Coverage."""

    floor: float = DCLI_RISK
    """Every acceptable pairing of a lower instability is covered: 0 means the DCLI ones, and infinity all."""
    min_rga: float | None = None
    most_tolerated: float = math.inf


def claim_from(coverages: Collection[Coverage], refused: float, tolerate: int | None) -> Claim:
    """What the finished searches prove together.

    A pairing is unacceptable if its instability is `refused` or more, or if it tolerates fewer loops than `tolerate`.
    """
    floor = max((each.below for each in coverages if not each.doubts_dcli), default=DCLI_RISK)
    if floor >= 0:
        floor = max(each.below for each in coverages)
    most_tolerated = min((each.most_tolerated for each in coverages), default=math.inf)
    none_tolerant = tolerate is not None and most_tolerated < tolerate
    if floor > 1 or floor >= refused or none_tolerant:
        floor = math.inf
    min_rga = min((each.min_rga for each in coverages if each.min_rga is not None), default=None)
    return Claim(floor, min_rga, most_tolerated)
