"""Spans as the user gives them: in order, or by name."""

from collections.abc import Mapping, Sequence

import numpy as np

from looppair.base.aliases import Floats
from looppair.base.errors import InputError
from looppair.base.words import counted, listed

Spans = Sequence[float] | Mapping[str, float] | Floats


def checked_spans(given: Spans | None, names: tuple[str, ...], kind: str) -> tuple[float, ...] | None:
    if given is None:
        return None
    if hasattr(given, "keys"):
        given = _in_order(dict(given), names, kind)  # type: ignore[arg-type]
    try:
        spans = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"The {kind} spans must be numbers.") from None
    if spans.shape != (len(names),):
        raise InputError(f"There are {spans.size} {kind} spans for {counted(len(names), kind)}. Give one each.")
    for at in np.flatnonzero(~(np.isfinite(spans) & (spans > 0)))[:1]:
        raise InputError(f"The span of {names[at]} must be a positive number, not {spans[at]}.")
    return tuple(spans.tolist())


def _in_order(spans: Mapping[str, float], names: tuple[str, ...], kind: str) -> list[float]:
    missing = [name for name in names if name not in spans]
    if missing:
        raise InputError(f"There is no span for {listed(missing)}. Give one for every {kind}.")
    return [spans[name] for name in names]
