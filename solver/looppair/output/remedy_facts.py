"""What both the screen of `remedy` and the report tell of a remedy."""

from collections.abc import Iterable, Sequence

from looppair.base.words import listed
from looppair.plant.plant import Plant
from looppair.search.remedy.result import Remedy, TradeOffPoint

_MOST_POINTS = 6
_AMPLE_ERROR = 0.4  # No model is likely to be so wrong.


def names_at(names: Sequence[str], indices: Iterable[int]) -> list[str]:
    return [names[index] for index in indices]


def uncontrolled(plant: Plant, pairing: Sequence[int | None]) -> list[str]:
    return [name for name, column in zip(plant.outputs, pairing, strict=True) if column is None]


def held_sentence(plant: Plant, used: Iterable[int | None]) -> str:
    """Empty if every input is used."""
    taken = set(used)
    spare = [name for column, name in enumerate(plant.inputs) if column not in taken]
    return f"Hold {listed(spare)} constant." if spare else ""


def ample_error(result: Remedy) -> float:
    return max(_AMPLE_ERROR, result.uncertainty or 0)


def first_points(result: Remedy) -> Sequence[TradeOffPoint]:
    """The trade-off, up to the first point that bears more error than a model is likely to have."""
    short = sum(point.gain_margin <= ample_error(result) for point in result.tradeoff)
    return result.tradeoff[: min(1 + short, _MOST_POINTS)]
