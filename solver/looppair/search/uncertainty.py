"""`--uncertainty` as a constraint: the pairs that it rules out from the start, and its verdict on a pairing.

A radius depends on a submatrix's rows and columns alone. So a witness against some pairs holds against every
pairing that has them, which lets the trees strike and jump back, and gives the MILP a cut.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from looppair.analysis.gain_error.check import withstands
from looppair.analysis.gain_error.radius import ceilings, floors, radius, refutes
from looppair.analysis.gain_error.submatrices import witness_seconds
from looppair.base.aliases import Bools, Ints, Pairing
from looppair.criterion.blocks import Block

_STRIKING_SECONDS = 1.5


class Ruling(NamedTuple):
    """`holds` is None if the bounds cannot tell. No acceptable pairing has all the pairs of a `failing` set."""

    holds: bool | None
    failing: Sequence[list[int]] = ()


class ErrorDemand(NamedTuple):
    """Soundness under every gain error up to `error`, with any `tolerate` loops in manual, or any at all if None."""

    error: float
    tolerate: int | None

    def rule_on(self, block: Block, inputs: Pairing) -> Ruling:
        decided = True
        for piece, loops, own in block.shares(inputs):
            verdict = withstands(piece.paired(own), self.tolerate, self.error)
            if verdict.holds is False:
                return Ruling(False, [_fewer(loops, closed) for closed in verdict.failing])
            decided &= bool(verdict.holds)
        return Ruling(decided or None)

    def is_met(self, blocks: Sequence[Block], pairing: Pairing) -> bool:
        """For certain, by a pairing of the whole plant."""
        return all(self.rule_on(block, block.inputs_in(pairing)).holds for block in blocks)


def _fewer(loops: Ints, closed: Ints) -> list[int]:
    """The closed loops or the open ones, whichever are fewer.

    The block's determinant has passed already, so by Jacobi's identity either set decides the minor.
    """
    side = loops[closed] if len(closed) == len(loops) or 2 * len(closed) < len(loops) else np.delete(loops, closed)
    return list(side.tolist())


def sturdy_pairs(blocks: Sequence[Block], usable: Bools, error: float) -> Bools:
    """Those of the plant's `usable` pairs that no witness rules out, even with all loops in automatic."""
    kept, pieces = usable.copy(), [piece for block in blocks for piece in block.pieces if piece.size > 1]
    for piece in pieces:
        if radius(piece.gain, error, error).clears(error) is False:
            return np.zeros_like(usable)
    seconds = _STRIKING_SECONDS
    for piece in sorted(pieces, key=lambda piece: piece.size):
        pairs = np.argwhere(kept[np.ix_(piece.rows, piece.columns)])
        # If there is no time for all, those that the search tries first matter most.
        pairs = pairs[np.argsort(-piece.rga[*pairs.T], kind="stable")[: int(seconds / witness_seconds(piece.size))]]
        seconds -= len(pairs) * witness_seconds(piece.size)
        if piece.size > 2 and len(pairs):
            rows, columns = pairs[_reversible(piece, pairs, error)].T
            kept[piece.rows[rows], piece.columns[columns]] = False
    return kept


def _reversible(piece: Block, pairs: Ints, error: float) -> Bools:
    """Whether the error can make the piece singular without each pair, and so reverse that pair's relative gain."""
    others = np.arange(piece.size - 1)
    rows, columns = (others + (others >= side[:, None]) for side in pairs.T)
    parts = piece.gain[rows[:, :, None], columns[:, None, :]]
    found = np.linalg.slogdet(parts)[0] == 0
    parts[found] = np.eye(len(others))
    inverses = np.linalg.inv(parts)
    if (doubtful := floors(parts, inverses) <= error).any():
        found[doubtful] = refutes(ceilings(parts[doubtful], inverses[doubtful]), error)
    return np.asarray(found)
