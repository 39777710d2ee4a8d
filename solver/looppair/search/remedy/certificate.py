"""A proof that a structure holds, for any size: block-diagonal L and R that make L A R positive definite."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from looppair.base.aliases import Floats, Ints
from looppair.base.tolerances import DEFINITE

_AIM = 0.02
"""Eigenvalues are pushed up to this, so that they pass zero in a finite number of steps."""
_STEPS = 60
_STALLED = 0.99


@dataclass(eq=False)
class Certificate:
    """An attempt at one. `scaled` is `left @ matrix @ right`, and has the identity for each controller's own gains.

    `shortfall` sums the squares by which the eigenvalues of its symmetric part miss their aim, and `pull` is half
    the rate at which each entry of `scaled` lowers that.
    """

    matrix: Floats
    labels: Ints
    left: Floats
    right: Floats = field(init=False)
    scaled: Floats = field(init=False)
    pull: Floats = field(init=False)
    shortfall: float = field(init=False)
    negative: int = field(init=False)

    def __post_init__(self) -> None:
        product = self.left @ self.matrix
        try:
            with np.errstate(all="ignore"):
                self.right = np.asarray(np.linalg.inv(product * (self.labels[:, None] == self.labels)), dtype=float)
                self.scaled = product @ self.right
                values, vectors = np.linalg.eigh((self.scaled + self.scaled.T) / 2)
        except np.linalg.LinAlgError:
            values = vectors = np.array([np.nan])
        if not (np.abs(values) < 1e100).all():
            self.scaled = self.pull = self.right = np.zeros_like(product)
            self.shortfall, self.negative = np.inf, len(product)
            return
        missed, vectors = _AIM - values[values < _AIM], vectors[:, values < _AIM]
        self.pull = (vectors * missed) @ vectors.T
        self.shortfall, self.negative = float(missed @ missed), int((values <= 0).sum())

    @classmethod
    def start(cls, matrix: Floats, labels: Ints) -> Self:
        """For a balanced matrix."""
        return cls(matrix, labels, np.eye(len(matrix)))

    def valid(self, terms: Floats | None = None) -> bool:
        """By a margin that rounding cannot have made. `terms` are those behind a matrix that was itself computed."""
        if self.negative:
            return False
        sizes = np.abs(self.matrix) if terms is None else terms
        margin = DEFINITE * (np.abs(self.left) @ sizes @ np.abs(self.right)).max()
        return bool(np.linalg.eigvalsh(self.scaled + self.scaled.T)[0] > margin)

    @property
    def blame(self) -> Floats:
        """How much the coupling between each two loops adds to the shortfall, to first order."""
        return np.asarray(-self.pull * (self.scaled + self.scaled.T) * (self.labels[:, None] != self.labels))

    def regrouped(self, labels: Ints) -> Self:
        """Under other controllers, keeping what was learnt of those that stay whole."""
        parted = ((self.labels[:, None] == self.labels) & (labels[:, None] != labels)).any(axis=1)
        scales = np.diag(np.linalg.norm(self.left, axis=0))
        return type(self)(self.matrix, labels, np.where(parted[:, None], scales, self.left))

    def on(self, loops: Ints) -> Self:
        """For some of its single loops."""
        return type(self)(self.matrix[np.ix_(loops, loops)], self.labels[loops], self.left[np.ix_(loops, loops)])

    def improve(self, steps: int = _STEPS) -> Iterator[None]:
        """Lower the shortfall by steepest descent on `left`, with a pause after each step."""
        together, length, stalls = self.labels[:, None] == self.labels, 0.3, 0
        for _ in range(steps):
            if not self.negative or stalls == 5:
                return
            direction = (self.pull @ self.scaled.T - self.scaled.T @ self.pull) * together
            if not (steepest := np.abs(direction).sum(axis=1).max()) > 0:
                return
            trial = type(self)(self.matrix, self.labels, self.left + length / steepest * direction @ self.left)
            stalls = 0 if trial.shortfall < _STALLED * self.shortfall else stalls + 1
            if trial.shortfall < self.shortfall:
                vars(self).update(vars(trial))
                length = min(1.3 * length, 0.7)
            else:
                length /= 3
            yield
