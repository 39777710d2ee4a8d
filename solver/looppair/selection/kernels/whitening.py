"""Coordinates in which a set of rows is orthonormal, so that nothing is lost by multiplying them out.

A frame holds one coordinate in each of its rows. Its columns are the set's rows, then the disturbances' prior,
then the inputs' unit vectors, which only follow the change of coordinates and so become the `spread`.
"""

import math

from looppair.base.aliases import Floats, Ints
from looppair.base.compiled import kernel


@kernel
def _dot(frame: Floats, one: int, other: int, length: int) -> float:
    product = 0.0
    for i in range(length):
        product += frame[one, i] * frame[other, i]
    return product


@kernel
def _whiten(rows: Floats, disturbances: int, members: Ints, count: int, frame: Floats) -> bool:
    """Gram-Schmidt, longest coordinate first, which is stable whatever the rows' sizes. False if they lack rank."""
    width = rows.shape[1]
    weighed, length = count + disturbances, count + width
    for k in range(width):
        for i in range(count):
            frame[k, i] = rows[members[i], k]
        for i in range(width):
            frame[k, count + i] = i == k
    for k in range(width):
        longest, square = k, 0.0
        for other in range(k, width):
            candidate = _dot(frame, other, other, weighed)
            if candidate > square:
                longest, square = other, candidate
        if square < 1e-280:
            return False
        scale = 1 / math.sqrt(square)
        for i in range(length):
            held = frame[longest, i]
            frame[longest, i] = frame[k, i]
            frame[k, i] = held * scale
        for other in range(k + 1, width):
            share = _dot(frame, k, other, weighed)
            for i in range(length):
                frame[other, i] -= share * frame[k, i]
    return True


@kernel
def whiten(rows: Floats, disturbances: int, sets: Ints, frames: Floats) -> None:
    """A frame for each set, all zero if the set lacks rank."""
    for at in range(len(sets)):
        frame = frames[at]
        if not _whiten(rows, disturbances, sets[at], sets.shape[1], frame):
            for k in range(frame.shape[0]):
                for i in range(frame.shape[1]):
                    frame[k, i] = 0.0
