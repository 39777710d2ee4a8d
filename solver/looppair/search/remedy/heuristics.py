"""Pairings to start from, and groups found greedily: the couplings that spoil a certificate tell what to join."""

from collections.abc import Generator, Iterator, Sequence

import numpy as np

from looppair.base.aliases import Bools, Floats, Ints
from looppair.criterion.scaling import balanced, coupling_strengths
from looppair.search.remedy.certificate import Certificate
from looppair.search.remedy.piece import Piece, Work
from looppair.search.remedy.structure import QUICKLY_LISTED, Structure, holds, structure_of

SMALL = 8
"""On so few loops the exact search is quicker than any heuristic."""
LARGE = 150
"""Above this, each step changes many loops at once, and nothing is tried loop by loop."""

_HUGE = 600
_TRIALS = 4
_BARRED = 1e7
_OVERSHOOT = 1.25
"""Freeing loops afterwards seldom wins back more than this."""


def pairings(piece: Piece, rows: Ints, columns: Ints, required: Bools) -> Iterator[tuple[Ints, Ints]]:
    """Two starts, unless the piece is settled: on large gains, and on relative gains near 1."""
    from scipy.optimize import linear_sum_assignment

    typed = piece.gain[np.ix_(rows, columns)]
    strengths = coupling_strengths(typed)
    signed = strengths * np.sign(typed)
    rga = signed * np.linalg.pinv(signed).T
    by_size = -np.log(strengths + 1e-300)
    by_rga = np.where(rga > 0, np.abs(np.log(np.abs(rga) + 1e-300)), 10 + by_size)
    previous = None
    for costs in by_size, by_rga:
        picked = np.array(linear_sum_assignment(np.where(typed != 0, costs - _BARRED * required[:, None], _BARRED)))
        picked = picked[:, typed[*picked] != 0]
        if piece.count > piece.least and picked.tolist() != previous:
            previous = picked.tolist()
            yield rows[picked[0]], columns[picked[1]]


def steps(size: int) -> int:
    """Of descent, after each change."""
    return 25 if size <= LARGE else 8 if size <= _HUGE else 2


def batches(ranked: Ints, certificates: Sequence[Certificate]) -> Ints:
    """The changes to compare, from those that promise most: a few single ones, or on many loops one batch."""
    if len(certificates[0].labels) <= LARGE:
        return ranked[:_TRIALS, None]
    least = len(certificates[0].labels) // 5 if len(certificates[0].labels) > _HUGE else 1
    return ranked[None, : max(least, *(certificate.negative // 2 for certificate in certificates))]


def _accepts(gain: Floats, structure: Structure, certificate: Certificate) -> Generator[None, None, bool]:
    if len(certificate.labels) <= QUICKLY_LISTED:
        yield
        return bool(holds(gain, structure))
    yield from certificate.improve()
    yield
    return certificate.valid()


def join(piece: Piece, rows: Ints, columns: Ints) -> Work:
    """Join the two controllers most to blame until the structure holds, and then free the loops that can be."""
    size = len(rows)
    now = Certificate.start(balanced(piece.gain[np.ix_(rows, columns)]), np.arange(size))
    yield from now.improve()
    while not now.valid():
        labels = np.unique(now.labels, return_inverse=True)[1]
        if labels.max() <= 1 or size - labels.max() > _OVERSHOOT * piece.count + 2:
            return
        members = np.eye(labels.max() + 1)[labels]
        between = np.triu_indices(labels.max() + 1, 1)
        ranked = np.transpose(between)[np.argsort(-(members.T @ now.blame @ members)[between], kind="stable")]
        trials = (now.regrouped(_merged(labels, batch)) for batch in batches(ranked, [now]))
        now = min(trials, key=lambda trial: trial.shortfall)
        yield
        yield from now.improve(steps(size))
    piece.propose(structure_of(rows, columns, now.labels))
    for loop in range(size) if size <= LARGE else ():
        if (now.labels == now.labels[loop]).sum() > 1:
            trial = now.regrouped(np.where(np.arange(size) == loop, now.labels.max() + 1, now.labels))
            structure = structure_of(rows, columns, trial.labels)
            if (yield from _accepts(piece.gain, structure, trial)):
                now = trial
                piece.propose(structure)


def _merged(labels: Ints, couples: Ints) -> Ints:
    names = np.arange(labels.max() + 1)
    for first, second in couples:
        names[names == names[second]] = names[first]
    return np.asarray(names[labels])
