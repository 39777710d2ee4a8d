"""The square parts of a plant with more inputs than outputs."""

import math
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from looppair.analysis.gain_error.fragility import duplicates
from looppair.base.aliases import Floats
from looppair.base.errors import InputError
from looppair.criterion.blocks import require_square, split
from looppair.criterion.scaling import balanced
from looppair.plant.cases import blaming_case
from looppair.plant.plant import Plant


@dataclass(frozen=True)
class Parts:
    """Every choice of `size` inputs that holds the `required` ones, from `optional` in its order."""

    size: int
    required: Sequence[int]
    optional: Sequence[int]

    @property
    def count(self) -> int:
        return math.comb(len(self.optional), self.size - len(self.required))

    def __iter__(self) -> Iterator[list[int]]:
        """Those from the first optional inputs come first, and each later input enters in its turn."""
        wanted = self.size - len(self.required)
        if not wanted:
            yield sorted(self.required)
        for newest in range(wanted - 1, len(self.optional)) if wanted else ():
            for others in combinations(self.optional[:newest], wanted - 1):
                yield sorted([*self.required, *others, self.optional[newest]])


def square_parts(plant: Plant, required: Sequence[int]) -> Parts:
    """Ordered so that well-conditioned parts come early. A plant with no regular part is refused."""
    outputs, inputs = plant.gain.shape
    if outputs >= inputs:
        try:
            require_square(plant)
        except InputError as error:
            raise InputError(" ".join([str(error), *duplicates(plant)])) from None
        return Parts(outputs, range(inputs), ())
    for case in plant.cases:
        with blaming_case(case.name) if len(plant.cases) > 1 else nullcontext():
            split(case, _independent_first(balanced(case.gain))[:outputs])
    gain = balanced(plant.gain)
    if required:
        basis = np.linalg.qr(gain[:, required])[0]
        gain = gain - basis @ (basis.T @ gain)
    useful = np.abs(plant.gain).sum(axis=0) > 0
    optional = [column for column in _independent_first(gain) if useful[column] and column not in required]
    return Parts(outputs, required, optional)


def _independent_first(gain: Floats) -> list[int]:
    from scipy.linalg import qr

    return list(qr(gain, mode="r", pivoting=True)[1].tolist())
