"""What is proved of a plant, from what is proved of its blocks and of its square parts."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self

from looppair.base.tolerances import TIE
from looppair.criterion.score import Score
from looppair.search.block_search import BlockSearch
from looppair.search.front import NO_PAIRING, tolerance_of


@dataclass(frozen=True)
class Proved:
    """What a search can vouch for, short of or beside the whole front.

    Attributes
    ----------
    best
        `front[0]` is certainly the true front's first point.
    recommended
        `recommended` is certainly the best pairing of positive NI, or there certainly is none.
    above_eid
        Every point of the true front with a higher EID is listed: 0 for the whole front.
    min_rga
        `front[0]` is the best of the pairings whose relative gains all reach this: 0 if `best`.
    most_tolerated
        Some candidate tolerates this many loops in manual, and none more.
    """

    best: bool = False
    recommended: bool = False
    above_eid: float | None = None
    min_rga: float | None = None
    most_tolerated: int | None = None


@dataclass(frozen=True)
class Bounds:
    """What is proved of some square parts, in a form that can be added up. The default stands for no parts."""

    front: bool = True
    best: bool = True
    recommended: bool = True
    missing_eid: float = 0.0
    """No point that is missing from the front has a higher EID."""
    min_rga: float | None = None
    tolerated: float = NO_PAIRING
    most_tolerated: float = NO_PAIRING

    def __or__(self, other: Self) -> "Bounds":
        return Bounds(
            self.front and other.front,
            self.best and other.best,
            self.recommended and other.recommended,
            max(self.missing_eid, other.missing_eid),
            other.min_rga if self == Bounds() else None,
            max(self.tolerated, other.tolerated),
            max(self.most_tolerated, other.most_tolerated),
        )

    def to_dict(self) -> dict[str, Any]:
        return {name: "all" if value == math.inf else value for name, value in asdict(self).items()}

    @classmethod
    def from_dict(cls, entries: dict[str, Any]) -> Self:
        values: dict[str, Any] = {name: math.inf if value == "all" else value for name, value in entries.items()}
        return cls(**values)


def nothing_proved(tolerated: float = NO_PAIRING) -> Bounds:
    return Bounds(False, False, False, 1.0, None, tolerated, math.inf)


def bounds_of(searches: Sequence[BlockSearch], first: Score | None) -> Bounds:
    """Of one part, whose front starts with `first`."""
    # A block's highest EID is that of a pairing found, or else below the floor.
    missing = [1 - min(max(search.claim.floor, 0) * (1 - TIE), 1) for search in searches]
    highest = [
        max([limit, *(point.eid if point.exact else 1.0 for point in search.front.points[:1])])
        for search, limit in zip(searches, missing, strict=True)
    ]
    missing_eid = max(
        limit * math.prod(highest[:place] + highest[place + 1 :]) if limit else 0.0
        for place, limit in enumerate(missing)
    )
    best = all(search.best_proved for search in searches)
    return Bounds(
        # If the blocks' best pairings together miss the least EID, so do all others.
        all(search.proved for search in searches) or (best and first is None),
        best,
        all(map(_recommendation_proved, searches)),
        missing_eid,
        _settled_rga(searches, first) if first else None,
        min(tolerance_of(search.tolerant) for search in searches),
        min(search.claim.most_tolerated for search in searches),
    )


def _recommendation_proved(search: BlockSearch) -> bool:
    front = search.front
    if search.claim.most_tolerated < 0:
        return True
    if search.front_only:
        return search.best_proved and all(point.meets(0) for point in front.points[:1])
    return search.claim.floor >= front.ceiling(ranking=False)


def _settled_rga(searches: Sequence[BlockSearch], first: Score) -> float | None:
    floors = [0.0 if search.best_proved else search.claim.min_rga for search in searches]
    if None in floors or any(search.front.certainties for search in searches):
        return None
    floor = max(filter(None, floors), default=0.0)
    for search in searches:
        problem = search.problem
        own = problem.block.inputs_in(first.pairing)
        leader = search.front.points[0]
        if not problem.owns(own) or (not search.best_proved and not (leader.dcli and leader.pairing == own)):
            return None
        if problem.block.rga[range(problem.size), problem.columns(own)].min() < floor:
            return None
    return floor


def proved_from(bounds: Bounds, front: Sequence[Score], recommended: Score | None, further: bool) -> Proved:
    """`further` says that a least EID or an uncertainty was asked for."""
    best = bounds.best and bool(front)
    # The search for tolerance ignores those, so its witness may not be acceptable.
    witnessed = [*front, *filter(None, [recommended])]
    tolerated = max(map(tolerance_of, witnessed), default=NO_PAIRING) if further else bounds.tolerated
    most = None
    if front and tolerated >= bounds.most_tolerated:
        most = len(front[0].pairing) if tolerated == math.inf else int(tolerated)
    return Proved(
        best,
        bounds.recommended,
        0.0 if bounds.front else bounds.missing_eid if bounds.missing_eid < 1 or best else None,
        0.0 if best else bounds.min_rga,
        most,
    )
