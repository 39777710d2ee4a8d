"""A structure beyond the gains as given: at several operating points, and under gain error.

`gains` are a stack, with a matrix for each case.
"""

from collections.abc import Iterator

import numpy as np

from looppair.analysis.gain_error.check import sets_withstand, withstands
from looppair.analysis.gain_error.margin import GainMargin, block_margin, listed_margin
from looppair.analysis.gain_error.submatrices import LISTING_SECONDS, effort_for, listing_seconds
from looppair.base.aliases import Bools, Floats, Ints
from looppair.criterion.scaling import balanced
from looppair.plant.cases import steady_signs
from looppair.search.remedy.structure import Structure, loops_of, members_of, structure_blocks


def keeps_signs(gains: Floats, structure: Structure) -> bool:
    """Whether each controller's own determinant has one sign in all cases, as its action cannot change."""
    signs = (np.linalg.slogdet(gains[:, list(outputs)][:, :, list(inputs)])[0] for outputs, inputs in structure)
    return len(gains) == 1 or all(map(steady_signs, signs))


def bears(gains: Floats, structure: Structure, error: float) -> bool | None:
    """Whether it holds under every error up to this one. None if the bounds cannot tell."""
    decided = True
    for _, matrix, members in _signed_blocks(gains, structure):
        if len(members) == len(matrix):
            verdict = withstands(matrix, None, error).holds
        else:
            sets, complete = _unions(members)
            verdict = sets_withstand(matrix, sets, error).holds and (complete or None)
        if verdict is False:
            return False
        decided &= bool(verdict)
    return decided or None


def structure_margin(gains: Floats, structure: Structure) -> GainMargin:
    """The gain error under which it still holds. Its `loops` are outputs."""
    least, effort = GainMargin(), effort_for(len(gains))
    for rows, matrix, members in _signed_blocks(gains, structure):
        if len(members) == len(matrix):
            least &= block_margin(matrix, None, least.upper, effort).among(rows)
        else:
            sets, complete = _unions(members)
            least &= listed_margin(matrix, sets, least.upper, effort).among(rows) & GainMargin(lower=float(complete))
    return least


def without_weakest(gains: Floats, structure: Structure, margin: GainMargin, required: Bools) -> Structure | None:
    """Single loops less the one that is most to blame for their margin. None if only `required` ones are left."""
    rows, columns, _ = loops_of(structure)
    typed = gains[:, rows[:, None], columns]
    # Where the bounds lie far apart, it is the lower one that must rise, and that rests on all the loops.
    limiting = np.isin(rows, margin.loops) if margin.loops and margin.upper <= 2 * margin.lower else rows >= 0
    blame = np.zeros(len(rows))
    for matrix in map(balanced, typed[:, limiting][:, :, limiting]):
        excess = np.abs(matrix * np.linalg.pinv(matrix).T - np.eye(len(matrix)))
        blame[limiting] += excess.sum(axis=0) + excess.sum(axis=1) + 1
    blame[~steady_signs(np.einsum("cii->ci", typed))] = np.inf
    optional = np.flatnonzero(~required[rows])
    if not len(optional):
        return None
    weakest = optional[blame[optional].round(9).argmax()]
    return structure[:weakest] + structure[weakest + 1 :]


def _signed_blocks(gains: Floats, structure: Structure) -> Iterator[tuple[Ints, Floats, list[Ints]]]:
    """Each case's blocks: their outputs, gains and controllers, with each controller's determinant positive."""
    for gain in gains:
        for rows, typed, labels in structure_blocks(gain, structure):
            if len(rows) > 1:
                matrix, members = balanced(typed), members_of(labels)
                for loops in members:
                    matrix[:, loops[0]] *= np.linalg.slogdet(matrix[np.ix_(loops, loops)])[0]
                yield rows, matrix, members


def _unions(members: list[Ints]) -> tuple[list[Ints], bool]:
    """The loops of each set of controllers, by their number. If those are too many: of all, and of each alone."""
    size = sum(map(len, members))
    complete = len(members) < 20 and 2 ** len(members) * listing_seconds(size, size) < LISTING_SECONDS
    chosen = np.vstack([np.ones(len(members), dtype=bool), np.eye(len(members), dtype=bool)])
    if complete:
        chosen = np.arange(1 << len(members))[:, None] >> np.arange(len(members)) & 1 != 0
    closed = np.zeros((len(chosen), size), dtype=bool)
    for place, loops in enumerate(members):
        closed[:, loops] = chosen[:, place, None]
    counts = closed.sum(axis=1)
    sizes = np.unique(counts[counts > 1])[::-1]
    return [np.nonzero(closed[counts == count])[1].reshape(-1, count) for count in sizes], complete
