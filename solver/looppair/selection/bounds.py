"""Which rows can, or must, be in a square set whose smallest singular value exceeds a bar.

docs/select.md proves both tests. They work from singular value decompositions, not from Gram
matrices, whose rounding would swamp a small singular value.
"""

from typing import NamedTuple

import numpy as np

from looppair.base.aliases import Bools, Floats

ROUNDING = 1e-12
"""A test decides only by more than this share of the terms that it adds up."""


class Room(NamedTuple):
    """Room to move free rows in one direction: into the set, or out of those that remain.

    `margins[i]` is negative if row i cannot move, and `fits[i, j]` false if i and j cannot both.
    """

    margins: Floats
    fits: Bools

    def movable(self, count: int) -> Bools:
        """The rows that may be among `count` that all move together."""
        kept = self.margins > 0
        while True:
            partnered = kept & (self.fits[:, kept].sum(axis=1) >= count - 1)
            if np.array_equal(partnered, kept):
                return kept
            kept = partnered


def smallest_singular_value(rows: Floats) -> float:
    return float(np.linalg.svd(rows, compute_uv=False)[-1])


def room_to_add(chosen: Floats, free: Floats, bar: float) -> Room | None:
    """None if the chosen rows, fewer than the columns, already fail."""
    _, values, directions = np.linalg.svd(chosen)
    if len(values) and values[-1] <= bar:
        return None
    parts = free @ directions.T
    new = parts[:, len(values) :] / bar
    old = parts[:, : len(values)] / np.sqrt((values - bar) * (values + bar))
    return _room(new @ new.T, old @ old.T + np.eye(len(free)))


def room_to_drop(chosen: Floats, free: Floats, bar: float) -> Room | None:
    """None if the chosen and the free rows, at least as many as the columns, fail even together."""
    left, values, _ = np.linalg.svd(np.vstack([free, chosen]), full_matrices=False)
    if values[-1] <= bar:
        return None
    needs = left[: len(free)] * (values / np.sqrt((values - bar) * (values + bar)))
    return _room(np.eye(len(free)), needs @ needs.T)


def _room(credit: Floats, debit: Floats) -> Room:
    """Rows can move together only if `credit - debit` is positive definite on them: test its small minors."""
    margins = credit.diagonal() - debit.diagonal() + ROUNDING * (credit.diagonal() + debit.diagonal())
    roots = np.sqrt(np.maximum(margins, 0))
    fits = np.abs(credit - debit) < np.outer(roots, roots)
    np.fill_diagonal(fits, False)
    return Room(margins, fits)


def ceiling(gain: Floats) -> float:
    """No square set exceeds all the rows together, or the length of its own shortest row."""
    lengths = np.sort(np.linalg.norm(gain, axis=1))
    return min(smallest_singular_value(gain), float(lengths[-gain.shape[1]]))
