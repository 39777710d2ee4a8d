"""Whether a block's pairing stays sound under every gain error up to a given one."""

import numbers
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from looppair.analysis.gain_error.certified import certified_margin
from looppair.analysis.gain_error.radius import ceilings, floors, inverted, radius, refutes
from looppair.analysis.gain_error.submatrices import (
    closed_counts,
    closed_sets,
    in_batches,
    listing_seconds,
    radius_seconds,
    witness_seconds,
)
from looppair.base.aliases import Floats, Ints
from looppair.base.errors import InputError
from looppair.base.tolerances import LEAST_ERROR

_SECONDS_A_COUNT = 1.5
_WORTH_A_CERTIFICATE = 2e-3  # Seconds of listing.
_WORTH_A_LONG_SHOT = 0.1  # The same, for a pairing that need not be DCLI.


class Verdict(NamedTuple):
    """`holds` is None if the bounds cannot tell. If it is False, `failing` has sets of closed loops, a row each.

    Some error within the limit leaves the minor of each such set not positive.
    """

    holds: bool | None
    failing: Ints = np.empty((0, 0), dtype=np.int64)


def check_uncertainty(uncertainty: float | None) -> None:
    if uncertainty is None:
        return
    if not (isinstance(uncertainty, numbers.Real) and 0 <= uncertainty < 1):
        raise InputError(f"The uncertainty must be at least 0 and below 1, such as 0.1 for 10 %, not {uncertainty!r}.")
    if 0 < uncertainty < LEAST_ERROR:
        raise InputError(f"An uncertainty below {LEAST_ERROR:g} cannot be told from rounding. Give 0 for none.")


def withstands(paired: Floats, tolerate: int | None, error: float) -> Verdict:
    """With any so many loops in manual, or any at all if that is None."""
    size, certificate_tried = len(paired), False
    for closed in closed_counts(size, tolerate):
        # A certificate of DCLI settles every tolerance. But most pairings fail among the first few sets, for less.
        costly = listing_seconds(size, closed) > (_WORTH_A_CERTIFICATE if tolerate is None else _WORTH_A_LONG_SHOT)
        verdict = Verdict(None) if costly and not certificate_tried else _of_count(paired, closed, error)
        if verdict.holds is None and not certificate_tried:
            if certified_margin(paired, error) > error:
                break
            certificate_tried = True
            verdict = _of_count(paired, closed, error) if costly else verdict
        if not verdict.holds:
            return verdict
    return Verdict(True)


def tolerated_under(paired: Floats, error: float, most: int) -> tuple[int, bool]:
    """How many loops may be in manual under this error, up to `most`; and whether one more certainly may not."""
    size = len(paired)
    if withstands(paired, None if most >= size - 2 else max(most, 0), error).holds:
        return most, False
    for opened in range(min(most + 2, size - 1)):
        if not (verdict := _of_count(paired, size - opened, error)).holds:
            return max(opened - 2, -1), verdict.holds is False
    return most, False


def _of_count(paired: Floats, closed: int, error: float) -> Verdict:
    if closed < len(paired) and listing_seconds(len(paired), closed) > _SECONDS_A_COUNT:
        return Verdict(None)
    return sets_withstand(paired, [closed_sets(len(paired), closed)], error)


def sets_withstand(matrix: Floats, sets: Iterable[Ints], error: float) -> Verdict:
    """Whether these principal minors stay positive. Each array has sets of one size."""
    seconds, decided = _SECONDS_A_COUNT, True
    for some, parts in (batch for sized in sets for batch in in_batches(matrix, sized)):
        if (negative := np.linalg.slogdet(parts)[0] <= 0).any():
            return Verdict(False, some[negative])
        size, inverses = parts.shape[1], inverted(parts)
        bounds = floors(parts, inverses)
        doubtful = np.argsort(bounds, kind="stable")[: (bounds <= error).sum()]
        tried = doubtful[: max(int(seconds / 2 / witness_seconds(size)), 0)]
        seconds -= len(tried) * witness_seconds(size)
        if len(tried) and (refuted := refutes(ceilings(parts[tried], inverses[tried]), error)).any():
            return Verdict(False, some[tried[refuted]])
        for at in doubtful:
            clear = radius(parts[at], error, error).clears(error) if seconds > 0 else None
            seconds -= radius_seconds(size)
            if clear is False:
                return Verdict(False, some[at : at + 1])
            decided &= bool(clear)
    return Verdict(decided or None)
