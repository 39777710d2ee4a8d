"""Heuristics for many single loops that hold: the other outputs are left out, or share one controller.

In the first case the loops' minors must be positive in the gain, and in the second in its inverse too.
"""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Self

import numpy as np

from looppair.analysis.gain_error.margin import GainMargin
from looppair.base.aliases import Bools, Floats, Ints
from looppair.criterion.blocks import Block
from looppair.criterion.scaling import balanced
from looppair.search.remedy import heuristics
from looppair.search.remedy.certificate import Certificate
from looppair.search.remedy.piece import Piece, Work
from looppair.search.remedy.structure import Structure, holds, loops_of, structure_of
from looppair.search.remedy.sturdiness import keeps_signs, structure_margin, without_weakest

_SUBSETS = 64
_COMPARED = 24
_PATIENCE = 25
_MOST_SHAKEN = 12
_MOST_UNDECIDED = 3
_LEAST_RATIO = 1e-6


@dataclass(frozen=True, eq=False)
class Singles:
    """Loops are pairs of places in `rows` and `columns`. `families` are the balanced matrices that judge them."""

    piece: Piece
    rows: Ints
    columns: Ints
    required: Bools
    families: Floats
    terms: Floats

    @classmethod
    def leaving_out(cls, piece: Piece, rows: Ints, columns: Ints, required: Bools) -> Self:
        families = balanced(piece.gain[np.ix_(rows, columns)])[None]
        return cls(piece, rows, columns, required, families, np.abs(families))

    @classmethod
    def beside_a_group(cls, piece: Piece, block: Block) -> Self:
        families, terms = np.stack([block.gain, block.inverse]), np.stack([np.abs(block.gain), block.inverse_terms])
        return cls(piece, block.rows, block.columns, np.zeros(block.size, dtype=bool), families, terms)

    def _structure(self, loops: Ints) -> Structure:
        rows, columns = self.rows[loops[:, 0]], self.columns[loops[:, 1]]
        if len(self.families) == 1:
            return structure_of(rows, columns)
        rows, columns = (
            np.r_[own, np.setdiff1d(every, own)] for own, every in ((rows, self.rows), (columns, self.columns))
        )
        return structure_of(rows, columns, np.minimum(np.arange(len(rows)), len(loops)))

    def _places(self, rows: Ints, columns: Ints) -> Ints:
        return np.column_stack([np.searchsorted(self.rows, rows), np.searchsorted(self.columns, columns)])

    def thin(self, rows: Ints, columns: Ints) -> Generator[None, None, Ints | None]:
        """From a pairing, give up the loops most to blame until the rest are certified. Offer and return these."""
        paired = self._places(rows, columns)
        loops: Ints = paired[self.families[0, *paired.T] * self.families[-1, *paired.T] > 0]
        if not len(loops) or self.required[loops[:, 0]].sum() < self.required.sum():
            return None
        if len(self.families) == 1 and holds(self.piece.gain, self._structure(loops)):
            return (yield from self._propose(loops))
        yield
        now = [Certificate.start(family[np.ix_(*loops.T)], np.arange(len(loops))) for family in self.families]
        while True:
            for certificate in now:
                yield from certificate.improve(heuristics.steps(len(loops)))
            if all(own.valid(terms[np.ix_(*loops.T)]) for own, terms in zip(now, self.terms, strict=True)):
                break
            optional = np.flatnonzero(~self.required[loops[:, 0]])
            if not len(optional) or len(loops) == 1:
                if not holds(self.piece.gain, self._structure(loops)):
                    return None
                break
            blame = np.sum([own.blame.sum(axis=1) for own in now], axis=0)
            ranked = optional[np.argsort(-blame[optional], kind="stable")]
            kept = [np.delete(np.arange(len(loops)), batch) for batch in heuristics.batches(ranked, now)]
            trials = [([own.on(some) for own in now], loops[some]) for some in kept]
            now, loops = min(trials, key=lambda trial: sum(own.shortfall for own in trial[0]))
            yield
        return (yield from self._propose(loops))

    def _propose(self, loops: Ints) -> Generator[None, None, Ints | None]:
        """Offer loops that hold in the first case.

        Drop the weakest until the rest hold in all cases and bear the error.
        """
        piece = self.piece
        required = np.isin(np.arange(len(piece.gain)), self.rows[self.required])
        while not piece.propose(self._structure(loops)):
            yield
            singles = structure_of(self.rows[loops[:, 0]], self.columns[loops[:, 1]])
            margin = structure_margin(piece.gains, singles) if keeps_signs(piece.gains, singles) else GainMargin()
            if not (fewer := without_weakest(piece.gains, singles, margin, required)):
                return None
            loops = self._places(*loops_of(fewer)[:2])
        return loops

    def improve(self, starts: list[Ints]) -> Work:
        """Add loops to each start. Then take some from the best set and add others, until that stops helping."""
        if self.families[0].size > heuristics.LARGE**2:
            return
        piece, random = self.piece, np.random.default_rng(0)
        best = self._places(*loops_of(tuple(each for each in piece.best or () if len(each.outputs) == 1))[:2])
        if len(self.families) > 1 or piece.best is None:
            best = best[:0]
        idle, waiting = 0, [best, *starts]
        while idle < _PATIENCE and piece.count > piece.least:
            start = waiting.pop() if waiting else random.permutation(best)[random.integers(2, _MOST_SHAKEN) :]
            grown = yield from self._grow(start, random)
            idle += 1
            if len(grown) >= len(best) and self.required[grown[:, 0]].sum() == self.required.sum():
                if len(grown) > len(best):
                    idle = 0
                best = grown

    def _grow(self, loops: Ints, random: np.random.Generator) -> Generator[None, None, Ints]:
        sample = _Sample(self.families, random)
        for loop in loops:
            sample.close(*loop)
            yield
        undecided = 0
        while undecided < _MOST_UNDECIDED:
            missing = self.required.copy()
            missing[loops[:, 0]] = False
            if (loop := sample.most_promising(missing if missing.any() else ~missing)) is None:
                break
            more = np.vstack([loops, loop])
            structure = self._structure(more)
            if verdict := self.piece.verdict(structure):
                loops = more
                sample.close(*loop)
                if self.required[loops[:, 0]].sum() == self.required.sum():
                    self.piece.offer(structure)
            else:
                sample.allowed[*loop] = False
                if verdict is None:
                    undecided += 1
            yield
        return loops


class _Sample:
    """The Schur complements of random subsets of some loops, and the pairs whose sign none of them reverses."""

    def __init__(self, families: Floats, random: np.random.Generator) -> None:
        self._gain, self._families, self._random = families[0], len(families), random
        self._signs, self._schur = np.sign(families[0]), families.copy()
        self._margins = (families * self._signs).min(axis=0)
        self.allowed = self._margins > 0

    def close(self, row: int, column: int) -> None:
        old = self._schur
        growing = np.ones(len(old), dtype=bool) if len(old) < _SUBSETS else self._random.random(len(old)) < 0.5
        growing[: 2 * self._families] = True
        new = _pivoted(old[growing], row, column)
        self._margins = np.minimum(self._margins, (new * self._signs).min(axis=0))
        self.allowed &= self._margins > _LEAST_RATIO * np.abs(self._gain)
        self.allowed[row] = self.allowed[:, column] = False
        if len(old) < _SUBSETS:
            self._schur = np.concatenate([old, new])
        else:
            growing[: self._families] = False  # The empty subsets stay.
            old[growing] = new[self._families :]

    def most_promising(self, rows: Bools) -> Ints | None:
        """Of the allowed pairs with the most gain to spare, the one that leaves the most to the others."""
        pairs = np.argwhere(self.allowed & rows[:, None])
        if not len(pairs):
            return None
        luck = self._random.lognormal(0, 0.5, len(pairs))
        pairs = pairs[np.argsort(-self._margins[*pairs.T] * luck)[:_COMPARED]]
        live = self.allowed.any(axis=1), self.allowed.any(axis=0)
        places = np.ix_(*live)
        few = self._schur[:: max(1, len(self._schur) // 8 | 1)][:, places[0], places[1]]
        signs, margins = self._signs[places], (self._margins * self.allowed)[places]

        def left_after(pair: Ints) -> float:
            after = _pivoted(few, int(live[0][: pair[0]].sum()), int(live[1][: pair[1]].sum())) * signs
            return float(np.clip(after.min(axis=0), 0, margins).sum())

        return np.asarray(max(pairs, key=left_after))


def _pivoted(matrices: Floats, row: int, column: int) -> Floats:
    pivots = matrices[:, row, column, None, None]
    multipliers = matrices[:, :, column, None] / np.where(pivots == 0, np.inf, pivots)
    return np.asarray(matrices - multipliers * matrices[:, None, row])
