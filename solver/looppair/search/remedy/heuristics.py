"""Structures that hold, found greedily: the couplings that spoil a certificate tell what to join or leave out."""

from collections.abc import Generator, Iterator

import numpy as np

from looppair.base.aliases import Bools, Floats, Ints
from looppair.criterion.scaling import balanced, coupling_strengths
from looppair.search.remedy.certificate import Certificate
from looppair.search.remedy.piece import Piece, Work
from looppair.search.remedy.structure import QUICKLY_LISTED, Structure, holds, loops_of, structure_of

SMALL = 6
"""On so few loops the exact search is quicker than any heuristic."""
LARGE = 150
"""Above this, each step changes many loops at once, and nothing is tried loop by loop."""

_PATIENCE = 12
_TRIALS = 4
_NOISE = 0.5
_BARRED = 1e7


def pairings(piece: Piece, rows: Ints, columns: Ints, required: Bools) -> Iterator[tuple[Ints, Ints]]:
    """Starts on large gains or on relative gains near 1, then shaken, until they stop improving the piece."""
    from scipy.optimize import linear_sum_assignment

    typed = piece.gain[np.ix_(rows, columns)]
    strengths = coupling_strengths(typed)
    signed = strengths * np.sign(typed)
    rga = signed * np.linalg.pinv(signed).T
    by_size = -np.log(strengths + 1e-300)
    by_rga = np.where(rga > 0, np.abs(np.log(np.abs(rga) + 1e-300)), 10 + by_size)
    random, seen = np.random.default_rng(0), set[bytes]()
    attempt = improved = 0
    while attempt - improved < (_PATIENCE if len(rows) <= LARGE else 2) and piece.count > piece.least:
        costs = (by_size, by_rga)[attempt % 2] + (attempt > 1) * _NOISE * random.gumbel(size=typed.shape)
        picked = np.array(linear_sum_assignment(np.where(typed != 0, costs - _BARRED * required[:, None], _BARRED)))
        picked = picked[:, typed[*picked] != 0]
        before, attempt = piece.count, attempt + 1
        if picked.tobytes() not in seen:
            seen.add(picked.tobytes())
            yield rows[picked[0]], columns[picked[1]]
        improved = attempt if piece.count < before else improved


def _steps(size: int) -> int:
    return 25 if size <= LARGE else 8 if size <= 4 * LARGE else 2


def _at_once(certificate: Certificate) -> int:
    return 1 if len(certificate.labels) <= LARGE else max(1, certificate.negative // 2)


def _accepts(gain: Floats, structure: Structure, certificate: Certificate) -> Generator[None, None, bool]:
    if len(certificate.labels) <= QUICKLY_LISTED:
        yield
        return bool(holds(gain, structure))
    yield from certificate.improve()
    yield
    return certificate.valid


def join(piece: Piece, rows: Ints, columns: Ints) -> Work:
    """Join the two controllers most to blame until the structure holds, and then free the loops that can be."""
    size = len(rows)
    now = Certificate.start(balanced(piece.gain[np.ix_(rows, columns)]), np.arange(size))
    yield from now.improve()
    while not now.valid:
        labels = np.unique(now.labels, return_inverse=True)[1]
        if labels.max() <= 1:
            return
        members = np.eye(labels.max() + 1)[labels]
        between = np.triu_indices(labels.max() + 1, 1)
        ranked = np.transpose(between)[np.argsort(-(members.T @ now.blame @ members)[between], kind="stable")]
        batches = ranked[:_TRIALS, None] if size <= LARGE else ranked[None, : 2 * _at_once(now)]
        now = min((now.regrouped(_merged(labels, batch)) for batch in batches), key=lambda trial: trial.shortfall)
        yield
        yield from now.improve(_steps(size))
    piece.offer(structure_of(rows, columns, now.labels))
    for loop in range(size) if size <= LARGE else ():
        if (now.labels == now.labels[loop]).sum() > 1:
            trial = now.regrouped(np.where(np.arange(size) == loop, now.labels.max() + 1, now.labels))
            structure = structure_of(rows, columns, trial.labels)
            if (yield from _accepts(piece.gain, structure, trial)):
                now = trial
                piece.offer(structure)


def _merged(labels: Ints, couples: Ints) -> Ints:
    names = np.arange(labels.max() + 1)
    for first, second in couples:
        names[names == names[second]] = names[first]
    return np.asarray(names[labels])


def drop(piece: Piece, rows: Ints, columns: Ints, required: Bools) -> Generator[None, None, Structure | None]:
    """Leave out the loop most to blame until the rest hold. `required` goes by the plant's outputs."""
    now = Certificate.start(balanced(piece.gain[np.ix_(rows, columns)]), np.arange(len(rows)))
    yield from now.improve(4 * _steps(len(rows)))
    while not now.valid:
        optional = np.flatnonzero(~required[rows])
        if not len(optional):
            structure = structure_of(rows, columns)
            return structure if holds(piece.gain, structure) else None
        ranked = optional[np.argsort(-now.blame.sum(axis=1)[optional], kind="stable")]
        batches = ranked[:_TRIALS, None] if len(rows) <= LARGE else ranked[None, : _at_once(now)]
        kept = [np.delete(np.arange(len(rows)), batch) for batch in batches]
        trials = [(Certificate(now.matrix[np.ix_(own, own)], own, now.left[np.ix_(own, own)]), own) for own in kept]
        now, own = min(trials, key=lambda trial: trial[0].shortfall)
        rows, columns = rows[own], columns[own]
        yield
        yield from now.improve(_steps(len(rows)))
    return structure_of(rows, columns)


def grow(piece: Piece, structure: Structure, all_rows: Ints, all_columns: Ints) -> Work:
    """Give outputs that are left out a free input each, for as long as the loops still hold."""
    piece.offer(structure)
    if len(all_rows) > LARGE or not structure:
        return
    scaled = np.zeros(piece.gain.shape)
    scaled[np.ix_(all_rows, all_columns)] = balanced(piece.gain[np.ix_(all_rows, all_columns)])
    rows, columns, _ = loops_of(structure)
    now = Certificate.start(scaled[np.ix_(rows, columns)], np.arange(len(rows)))
    yield from now.improve()
    for row in np.setdiff1d(all_rows, rows):
        free = np.setdiff1d(all_columns, columns)
        own = scaled[row, free]
        closed = own - scaled[row, columns] @ np.linalg.solve(now.matrix, scaled[np.ix_(rows, free)])
        usable = np.flatnonzero(own * closed > 0)
        for column in free[usable[np.argsort(-np.minimum(abs(own), abs(closed))[usable], kind="stable")[:_TRIALS]]]:
            more = np.append(rows, row), np.append(columns, column)
            left = np.diag(np.append(now.sizes, np.median(now.sizes)))
            trial, structure = Certificate(scaled[np.ix_(*more)], np.arange(len(left)), left), structure_of(*more)
            if (yield from _accepts(piece.gain, structure, trial)):
                (rows, columns), now = more, trial
                piece.offer(structure)
                break
