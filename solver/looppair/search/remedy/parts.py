"""The square parts of some outputs and inputs, with their inverses."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from looppair.base.aliases import Bools, Floats, Ints
from looppair.criterion.blocks import Block, SingularError, joined, split
from looppair.criterion.scaling import balanced
from looppair.criterion.signs import MAX_RATIONAL_LOOPS, rational
from looppair.plant.cases import over_cases
from looppair.search.remedy.inverses import bounded_inverses
from looppair.search.remedy.tree import Root
from looppair_formulations.graphs import maximum_matching, strong_components

_BATCH_ENTRIES = 30_000


def blocks_of(gain: Floats, rows: Ints, columns: Ints) -> list[Block]:
    """Of a square part of one case or a stack, with the plant's indices. Empty if it is singular in any.

    Each has the arrays of one case, in which a structure must hold as in all.
    """
    try:
        blocks = split(over_cases(dict(enumerate(np.array(gain, ndmin=3, copy=None)[:, rows[:, None], columns]))))
    except SingularError:
        return []
    return [
        replace(block, rows=rows[block.rows], columns=columns[block.columns], members=(), cases={}) for block in blocks
    ]


class Island(NamedTuple):
    """Outputs and inputs that no gain links to the others. `blocks` is empty unless they are square and regular."""

    rows: Ints
    columns: Ints
    blocks: Sequence[Block]


def islands(gain: Floats) -> Iterator[Island]:
    """Of one case or a stack. Inputs that move nothing are in none."""
    outputs, inputs = gain.shape[-2:]
    links = np.zeros((outputs + inputs,) * 2, dtype=bool)
    links[:outputs, outputs:] = np.array(gain, ndmin=3, copy=None).any(axis=0)
    labels = strong_components(links | links.T)
    for label in dict.fromkeys(labels[:outputs].tolist()):
        rows, columns = (np.flatnonzero(side == label) for side in np.split(labels, [outputs]))
        yield Island(rows, columns, blocks_of(gain, rows, columns) if len(rows) == len(columns) else [])


def most_controlled(gain: Floats) -> int:
    """A certain upper bound on the rank."""
    if not gain.any():
        return 0
    most = int((maximum_matching(gain != 0) >= 0).sum())
    if max(gain.shape) <= MAX_RATIONAL_LOOPS and np.linalg.matrix_rank(balanced(gain)) < most:
        return int(rational(gain).rank())
    return most


def count_parts(required: Bools, inputs: int, size: int) -> int:
    needed = int(required.sum())
    return math.comb(len(required) - needed, size - needed) * math.comb(inputs, size)


def roots(gain: Floats, rows: Ints, columns: Ints, required: Bools, size: int) -> Iterator[list[Root | Block | None]]:
    """Every part of this size that has the required rows, in batches. A singular one is None."""
    scaled, needed = balanced(gain[np.ix_(rows, columns)]), np.flatnonzero(required).tolist()
    choices = (
        (sorted([*needed, *others]), inputs)
        for others in combinations(np.flatnonzero(~required).tolist(), size - len(needed))
        for inputs in combinations(range(len(columns)), size)
    )
    while batch := list(islice(choices, min(1 + _BATCH_ENTRIES // size**2, 200))):
        picked = np.array(batch)
        matrices = np.ascontiguousarray(scaled[picked[:, 0, :, None], picked[:, 1, None, :]])
        empty = np.asarray(~np.all(np.any(matrices, axis=1) & np.any(matrices, axis=2), axis=1))
        inverses, terms, trusted = bounded_inverses(matrices)
        found: list[Root | Block | None] = []
        for at, (own_rows, own_columns) in enumerate(zip(rows[picked[:, 0]], columns[picked[:, 1]], strict=True)):
            if trusted[at]:
                found.append(Root(own_rows, own_columns, matrices[at], inverses[at], terms[at]))
            else:
                blocks = [] if empty[at] else blocks_of(gain, own_rows, own_columns)
                found.append(joined(blocks) if blocks else None)
        yield found
