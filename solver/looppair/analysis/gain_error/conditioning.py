"""How near the plant itself is to singular, which bounds what any pairing bears, and what that turns on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from looppair.analysis.gain_error.radius import Radius, perron_vectors, radius
from looppair.base.aliases import Floats, Interval, Ints
from looppair.base.results import one_based
from looppair.criterion.blocks import Block, split
from looppair.criterion.scaling import balanced
from looppair.plant.plant import Plant

_MOST_OF_IT = 0.9
_ALIKE = 0.05  # The sine of the angle between two balanced columns, or rows.


@dataclass(frozen=True)
class Conditioning:
    """The least relative error in all gains at once that can make the plant singular.

    Attributes
    ----------
    gain_error
        Its lower and upper bound. They are equal if it is exact, and 1 if nothing short of 100 % does it.
    inputs, outputs
        Those whose gains hold nine tenths of the effect, the largest share first.
    case
        At several operating points, the one that is nearest to singular.
    """

    gain_error: Interval
    inputs: tuple[int, ...] = ()
    outputs: tuple[int, ...] = ()
    case: str | None = None

    def to_dict(self) -> dict[str, Any]:
        sides = {"inputs": one_based(self.inputs), "outputs": one_based(self.outputs)}
        return {"gain_error": list(self.gain_error), **sides, "case": self.case}

    @classmethod
    def from_dict(cls, entries: dict[str, Any]) -> Self:
        inputs, outputs = (tuple(number - 1 for number in entries[side]) for side in ("inputs", "outputs"))
        lower, upper = map(float, entries["gain_error"])
        return cls((lower, upper), inputs, outputs, entries["case"])


def conditioning(plant: Plant, inputs: Sequence[int] | None = None) -> Conditioning:
    """Of a square plant, or of its square part on `inputs`."""
    least, weakest = Radius(1.0, 1.0), None
    for case in plant.cases:
        for block in (block for block in split(case, inputs) if block.size > 1):
            own = radius(block.gain, least.upper)
            if own.upper < least.upper:
                weakest = case, block
            least = Radius(min(least.lower, own.lower), min(least.upper, own.upper))
    bounds = least.upper if least.exact else least.lower, least.upper
    if weakest is None:
        return Conditioning(bounds)
    case, block = weakest
    shares = gain_shares(block)
    sides = _holding_most(block.columns, shares.sum(axis=0)), _holding_most(block.rows, shares.sum(axis=1))
    return Conditioning(bounds, *sides, case.name if len(plant.cases) > 1 else None)


def gain_shares(block: Block) -> Floats:
    """How much each gain adds to the bound on the block's radius. They sum to 1, and are free of units."""
    left, right = perron_vectors(block.gain, block.inverse.T)
    shares = (np.abs(block.inverse) @ left)[:, None] * np.abs(block.gain) * right
    return np.asarray(shares / shares.sum())


def _holding_most(indices: Ints, shares: Floats) -> tuple[int, ...]:
    order = np.argsort(-shares.round(9), kind="stable")
    count = int(np.searchsorted(np.cumsum(shares[order]), _MOST_OF_IT)) + 1
    return tuple(indices[order[: max(count, 2)]].tolist())


def near_duplicates(plant: Plant) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    """For "inputs" and for "outputs": the pairs whose gains are nearly proportional in all cases, the nearest first."""
    for kind, names in ("inputs", plant.inputs), ("outputs", plant.outputs):
        sines = np.max([_sines(balanced(case.gain if kind == "inputs" else case.gain.T)) for case in plant.cases], 0)
        pairs = np.argwhere(np.triu(sines < _ALIKE, 1))
        if len(pairs):
            yield kind, [(names[a], names[b]) for a, b in pairs[np.argsort(sines[*pairs.T], kind="stable")]]


def _sines(matrix: Floats) -> Floats:
    """The sine of the angle between each two columns.

    Three or more columns in a plane often lie close by chance, so they all count as far apart.
    """
    if len(matrix) < min(3, matrix.shape[1]):
        return np.ones((matrix.shape[1],) * 2)
    lengths = np.linalg.norm(matrix, axis=0)
    units = matrix / np.where(lengths > 0, lengths, 1)
    return np.asarray(np.sqrt(np.maximum(1 - (units.T @ units) ** 2, 0)))
