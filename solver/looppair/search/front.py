"""The Pareto front of scored pairings, and the best few in the criterion's order."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cmp_to_key
from itertools import chain, product
from typing import Any, Self

import numpy as np

from looppair.base.aliases import Floats, Ints, Pairing
from looppair.base.tolerances import TIE, ZERO_VI
from looppair.criterion.score import DCLI_RISK, Score, combine, risk

NO_PAIRING = -2
"""The tolerance if there is no pairing. It ranks below -1, which is that of a pairing that is unstable in automatic."""

_Corner = tuple[float, float]
_HURRIED_KEEP = 20


class Front:
    """The best pairings found so far. `points` is the front and `ranking` the `keep` best, both best first.

    `recommended` is the best usable pairing: one whose Niederlinski index is positive in every block. Pairings below
    `min_eid` are turned away.

    `certainties` says that some loop is always open or always closed, so that a pairing can have an EID of 1 without
    DCLI. One block's DCLI is worth nothing once another block lacks it. So `rankings` and `usable` then keep a second
    list, which ignores DCLI.
    """

    def __init__(
        self, scores: Iterable[Score] = (), keep: int = 0, min_eid: float = 0.0, certainties: bool = False
    ) -> None:
        self.keep, self.min_eid, self.certainties = keep, min_eid, certainties
        self.points: list[Score] = []
        self.rankings: list[list[Score]] = [[] for _ in range(1 + certainties)]
        self.usable: list[list[Score]] = [[] for _ in range(1 + certainties)]
        for score in scores:
            self.offer(score)

    @property
    def ranking(self) -> list[Score]:
        return self.rankings[0]

    @property
    def recommended(self) -> Score | None:
        return self.usable[0][0] if self.usable[0] else None

    def scores(self) -> list[Score]:
        """All that the front holds, each pairing once."""
        return list({score.pairing: score for score in chain(self.points, *self.rankings, *self.usable)}.values())

    def holds(self, pairing: Pairing) -> bool:
        return any(score.pairing == pairing for score in chain(self.points, *self.rankings, *self.usable))

    def like(self, scores: Iterable[Score] = (), keep: int | None = None) -> Self:
        """A front with the same rules and other contents."""
        return type(self)(scores, self.keep if keep is None else keep, self.min_eid, self.certainties)

    def copy(self) -> Self:
        twin = self.like()
        twin.points = self.points.copy()
        twin.rankings, twin.usable = ([each.copy() for each in lists] for lists in (self.rankings, self.usable))
        return twin

    def offer(self, score: Score) -> bool:
        """Take `score` in if it belongs, and tell whether anything changed."""
        if not reaches(score, self.min_eid):
            return False
        changed = False
        for ranking, usable, order in zip(self.rankings, self.usable, _ORDERS, strict=False):
            changed |= self.keep > 0 and _rank(score, ranking, order, self.keep)
            changed |= score.meets(0) and _rank(score, usable, order, 1)
        return self._place(score) or changed

    def would_take(self, score: Score) -> bool:
        """Whether offering it would change anything."""
        return self.copy().offer(score)

    def prefer(self, score: Score) -> None:
        """Recommend this usable pairing, whatever its EID."""
        self.usable = [[score] for _ in self.usable]

    def prefer_most_tolerant(self, scores: Iterable[Score]) -> None:
        """If these are sampled and none is DCLI, their EID says little. Then recommend the most tolerant of them."""
        usable = [score for score in scores if score.meets(0) and reaches(score, self.min_eid)]
        if not all(score.exact for score in usable) and not any(score.dcli for score in usable):
            self.prefer(max(usable, key=by_tolerance))

    def _place(self, score: Score) -> bool:
        own = risk(score)
        slack = TIE * abs(own) if math.isfinite(own) else 0.0
        no_riskier = bisect_right(self.points, own + slack, key=risk)
        if any(beats(point, score) for point in self.points[max(no_riskier - 2, 0) : no_riskier]):
            return False
        start = end = bisect_left(self.points, own - slack, key=risk)
        while end < len(self.points) and beats(score, self.points[end]):
            end += 1
        self.points[start:end] = [score]
        return True

    def corners(self, usable: bool = True) -> Floats:
        """The bounds for pruning, as rows of instability and VI.

        A pairing that reaches both figures of a row would change nothing here. With `usable` false, the rows hold only
        for pairings of negative NI. An instability of -1 stands for DCLI. No row prunes a tie, since ties are decided
        by the order of the pairings themselves.
        """
        corners = [corner for point in self.points for corner in _corners(point, point.vi)]
        for last in self._last(usable):
            behind = _corners(last, 0.0) if last else []
            corners = [(max(a[0], b[0]), max(a[1], b[1])) for a in corners for b in behind]
        kept = [(self.refused, 0.0)] if self.min_eid > 0 else []
        least = math.nan
        for corner in sorted(corners):
            if not corner[1] >= least:
                kept.append(corner)
                least = corner[1]
        return np.array(kept, dtype=float).reshape(-1, 2)

    def ceiling(self, *, ranking: bool = True, usable: bool = True) -> float:
        """The instability from which on no pairing can be the first point, be ranked, or be recommended."""
        first = self.points[0] if self.points else None
        leaders = [_without_dcli(first) if first and self.certainties else first, *self._last(usable, ranking)]
        return min(self.refused, max(_corners(leader, 0.0)[0][0] if leader else math.inf for leader in leaders))

    @property
    def refused(self) -> float:
        """The instability from which on `min_eid` turns a pairing away."""
        return 1 - self.min_eid + 10 * TIE if self.min_eid > 0 else math.inf

    def _last(self, usable: bool, ranking: bool = True) -> Iterator[Score | None]:
        """The pairing that a newcomer must beat in each list, or None where there is room."""
        for lists, room in ((self.rankings, self.keep * ranking), (self.usable, usable)):
            for ignores_dcli, each in enumerate(lists if room else ()):
                yield None if len(each) < room else _without_dcli(each[-1]) if ignores_dcli else each[-1]


def reaches(score: Score, min_eid: float) -> bool:
    """A sampled EID must reach it with its whole interval."""
    return (score.eid_interval[0] if score.eid_interval else score.eid) >= min_eid * (1 - TIE)


def _rank(score: Score, ranking: list[Score], order: Callable[[Score], Any], keep: int) -> bool:
    place = bisect_left(ranking, order(score), key=order)
    if place >= keep or (place < len(ranking) and ranking[place].pairing == score.pairing):
        return False
    ranking.insert(place, score)
    del ranking[keep:]
    return True


def _corners(score: Score, vi_if_riskier: float) -> list[_Corner]:
    """The corners of the region of pairings that `score` beats.

    It beats a riskier pairing whose VI is `vi_if_riskier` or more, and an equally risky one whose VI is higher.
    """
    riskier = 0.0 if score.dcli else score.instability * (1 + 10 * TIE) + math.ulp(0)
    corners = [(riskier, vi_if_riskier)]
    # Near an EID of zero, 1 - EID no longer tells equal risks from unequal ones.
    if math.isfinite(score.vi) and score.eid > 1e-3:
        as_risky = DCLI_RISK if score.dcli else score.instability * (1 - TIE / 1e4)
        corners.append((as_risky, score.vi * (1 + 10 * TIE) + 2 * ZERO_VI))
    return corners


def _compare(a: float, b: float, floor: float = 0.0) -> int:
    return 0 if math.isclose(a, b, rel_tol=TIE, abs_tol=floor) else -1 if a < b else 1


def _by_criterion(a: Score, b: Score) -> int:
    by_pairing = 0 if a.pairing == b.pairing else -1 if a.pairing < b.pairing else 1
    return _compare(risk(a), risk(b)) or _compare(a.vi, b.vi, ZERO_VI) or by_pairing


def _without_dcli(score: Score) -> Score:
    return replace(score, dcli=False) if score.dcli else score


def _by_eid_and_vi(a: Score, b: Score) -> int:
    return _by_criterion(_without_dcli(a), _without_dcli(b))


_ORDERS = cmp_to_key(_by_criterion), cmp_to_key(_by_eid_and_vi)


def by_tolerance(score: Score) -> tuple[float, float, float]:
    """Higher is better: the order of recommendation where figures are sampled and no pairing is DCLI."""
    return tolerance_of(score), score.availability or 0.0, -score.vi if score.dcli else score.eid


def tolerance_of(score: Score | None) -> float:
    """The number of loops that may be in manual. It is infinite under DCLI, so that blocks of any size compare."""
    if score is None:
        return NO_PAIRING
    return math.inf if score.dcli else score.tolerates


def beats(a: Score, b: Score) -> bool:
    """Whether `a` keeps `b` off the front: no worse on either count, and first in the criterion's order."""
    return _compare(a.vi, b.vi, ZERO_VI) <= 0 and _by_criterion(a, b) <= 0


def ties(a: Score, b: Score) -> bool:
    return _compare(risk(a), risk(b)) == _compare(a.vi, b.vi, ZERO_VI) == 0


def merge(blocks: Sequence[tuple[Ints, Front]], empty: Front, hurry: Callable[[], bool] = lambda: False) -> Front:
    """The front of a whole plant from the rows and the front of each block, by the rules of `empty`.

    A long ranking is slow to merge, so it is cut short once `hurry` says so. The result's `keep` tells.
    """
    if len(blocks) == 1:
        return blocks[0][1]
    loops = sum(len(rows) for rows, _ in blocks)
    merged = empty.like([Score((0,) * loops, vi=0.0, eid=1.0, dcli=True, instability=0.0, availability=1.0)])
    # Blocks with no choice go first, while there is one pairing to extend.
    for rows, front in sorted(blocks, key=lambda block: len(block[1].points)):
        keep = min(merged.keep, _HURRIED_KEEP) if hurry() else merged.keep
        pairs = [(whole, share) for whole in merged.points for share in front.points]
        for wholes, shares in zip(merged.rankings, front.rankings, strict=False):
            pairs += [(whole, share) for place, whole in enumerate(wholes, 1) for share in shares[: keep // place]]
        usable = empty.like(
            (
                _extend(whole, rows.tolist(), share)
                for lists in zip(merged.usable, front.usable, strict=True)
                for whole, share in product(*lists)
            ),
            keep=0,
        ).usable
        merged = empty.like((_extend(whole, rows.tolist(), share) for whole, share in pairs), keep)
        # The most tolerant pairings of sampled blocks may together miss the least EID.
        merged.usable = [preferred or best for preferred, best in zip(usable, merged.usable, strict=True)]
    return merged


def _extend(whole: Score, rows: list[int], share: Score) -> Score:
    pairing = list(whole.pairing)
    for row, column in zip(rows, share.pairing, strict=True):
        pairing[row] = column
    return combine(tuple(pairing), [whole, share])


def spread(points: list[Score], most: int) -> list[Score]:
    return points[:: math.ceil(len(points) / most) or 1]
