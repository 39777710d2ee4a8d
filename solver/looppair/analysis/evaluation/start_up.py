"""An order in which to close a block's loops so that every minor on the way is positive.

By Fisher and Fuller's theorem, integral gains that fall fast enough along it stabilise a stable plant.
"""

from typing import NamedTuple

import numpy as np

from looppair.base.aliases import Floats
from looppair.base.tolerances import CANCELLED
from looppair.criterion.exact import Listing, members
from looppair.criterion.signs import Signs

_BEAM = 300
_WORK = 2e8  # Entries of Schur complements, over all steps of a beam.


class StartUp(NamedTuple):
    """With no `order`, `decided` tells whether it is certain that there is none."""

    order: list[int] | None
    decided: bool


def listed_start_up(listing: Listing, paired: Floats) -> StartUp:
    """A beam of the sets whose minors are nearest to 1; if that finds nothing, all sets."""
    size, failing = len(paired), members(listing.failing)
    bits, logs = 1 << np.arange(size), np.log(np.diag(paired))
    for width in (_BEAM, None) if not failing[(1 << size) - 1] else ():
        layers = [np.zeros(1, dtype=np.int64)]
        while len(layers) <= size and len(layers[-1]):
            if width is None:
                reached = np.zeros_like(failing)
                for bit in bits:
                    reached[layers[-1][layers[-1] & bit == 0] | bit] = True
                layers.append(np.flatnonzero(reached & ~failing))
                continue
            sets = np.unique((layers[-1][:, None] | bits)[layers[-1][:, None] & bits == 0])
            sets = sets[~failing[sets]]
            distance = np.abs(np.log(np.abs(listing.minors[sets]) + 1e-300) - (sets[:, None] & bits != 0) @ logs)
            layers.append(sets[np.argsort(distance.round(9), kind="stable")[:width]])
        if len(layers[-1]):
            order, closed = [], (1 << size) - 1
            for layer in reversed(layers[:-1]):
                before = int(layer[layer & ~closed == 0][0])
                order.append((closed ^ before).bit_length() - 1)
                closed = before
            return StartUp(order[::-1], True)
    return StartUp(None, True)


def searched_start_up(signs: Signs) -> StartUp:
    """For a block too large to list: a beam of sets, each extended by one rank-one update."""
    size = len(signs.paired)
    if not signs.holds(range(size)):
        return StartUp(None, signs.fails(range(size)))
    width = int(np.clip(_WORK / size**3, 1, _BEAM))
    schur, orders, distances = (signs.paired / np.diag(signs.paired))[None], [list[int]()], np.zeros(1)
    for _ in range(size):
        pivots = np.einsum("sii->si", schur)
        with np.errstate(divide="ignore", invalid="ignore"):
            reached = distances[:, None] + np.where(pivots > np.sqrt(CANCELLED), np.abs(np.log(pivots)), np.inf)
        chosen: dict[frozenset[int], tuple[int, int]] = {}
        for place in np.argsort(reached, axis=None, kind="stable")[: np.isfinite(reached).sum()].tolist():
            if len(chosen) == width:
                break
            chosen.setdefault(frozenset([*orders[place // size], place % size]), divmod(place, size))
        if not chosen:
            return StartUp(None, False)
        parents, loops = np.transpose(list(chosen.values()))
        orders = [[*orders[parent], loop] for parent, loop in chosen.values()]
        update = (
            schur[parents, :, loops][:, :, None] * (schur[parents, loops] / pivots[parents, loops][:, None])[:, None]
        )
        schur, distances = schur[parents] - update, reached[parents, loops]
        schur[np.arange(len(loops)), loops, loops] = 0
    steps = range(2, size, max(1, size**4 // 10**9))  # Checking them all would take too long on hundreds of loops.
    return StartUp(None, False) if any(signs.fails(orders[0][:step]) for step in steps) else StartUp(orders[0], True)
