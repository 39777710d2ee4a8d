"""How good a front is, beside the best one known."""

import math
from collections.abc import Sequence

from looppair.criterion.score import Score

_SAME = 1e-6  # Independent methods round differently.
_VI_RANGE = 1e-12, 1e12


def matches(a: Score, b: Score) -> bool:
    """The same pairing, or an exact one of the same figures."""
    if not (a.exact and b.exact):
        return a.pairing == b.pairing
    same_vi = math.isclose(a.vi, b.vi, rel_tol=_SAME, abs_tol=1e-20)
    return same_vi and math.isclose(a.eid, b.eid, rel_tol=_SAME) and a.dcli == b.dcli


def agreement(front: Sequence[Score], best: Sequence[Score]) -> float:
    """The share of the best known points that `front` holds."""
    return (
        sum(any(matches(point, other) for other in front) for point in best) / len(best) if best else float(not front)
    )


def hypervolume(front: Sequence[Score], best: Sequence[Score]) -> float | None:
    """The area that `front` dominates in EID and log VI, as a share of the best known front's.

    The area ends at an EID of zero and a decade above the best front's highest VI.
    """
    edge = max((_log_vi(point) for point in best), default=0) + 1
    whole = _area(best, edge)
    return _area(front, edge) / whole if whole else None


def _log_vi(point: Score) -> float:
    return math.log10(min(max(point.vi, _VI_RANGE[0]), _VI_RANGE[1]))


def _area(front: Sequence[Score], edge: float) -> float:
    area = 0.0
    for point in sorted(front, key=lambda point: -point.eid):
        area += point.eid * max(edge - _log_vi(point), 0)
        edge = min(edge, _log_vi(point))
    return area
