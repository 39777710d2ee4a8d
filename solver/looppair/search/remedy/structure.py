"""A control structure, and whether it holds: every set of its controllers has a determinant of the right sign."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from looppair.base.aliases import Floats, Ints
from looppair.base.limits import MAX_EXACT_LOOPS
from looppair.criterion.blocks import block_members
from looppair.criterion.certificates import decide_dcli
from looppair.criterion.kernels.minors import principal_minors
from looppair.criterion.kernels.small_minors import expect_suspects, find_suspects
from looppair.criterion.paired import is_singular
from looppair.criterion.scaling import balanced
from looppair.criterion.signs import Signs
from looppair.search.remedy.certificate import Certificate
from looppair.search.remedy.inverses import bounded_inverses
from looppair_formulations.matching import perfect_matching

QUICKLY_LISTED = 18
"""Loops whose minors are listed in a few milliseconds."""

_FEW_CONTROLLERS = 8
_MOST_BESIDE_A_GROUP = 22


class Controller(NamedTuple):
    """Some outputs, and as many inputs. Both ascend."""

    outputs: tuple[int, ...]
    inputs: tuple[int, ...]


Structure = tuple[Controller, ...]


def structure_of(rows: Ints, columns: Ints, labels: Iterable[int] | None = None) -> Structure:
    """Loops of one label share a controller. Without labels, each has its own."""
    members: dict[int, list[int]] = {}
    for loop, label in enumerate(range(len(rows)) if labels is None else labels):
        members.setdefault(label, []).append(loop)
    sides = ((tuple(sorted(side[loops].tolist())) for side in (rows, columns)) for loops in members.values())
    return tuple(sorted(Controller(*both) for both in sides))


def loops_of(structure: Structure) -> tuple[Ints, Ints, Ints]:
    """The inverse of `structure_of`."""
    loops = [(*pair, label) for label, controller in enumerate(structure) for pair in zip(*controller, strict=True)]
    rows, columns, labels = np.array(loops, dtype=np.int64).reshape(-1, 3).T
    return rows, columns, labels


def pairing_of(loops: Structure, outputs: int) -> tuple[int | None, ...]:
    """The input of each output under single loops, or None."""
    return tuple(map({loop.outputs[0]: loop.inputs[0] for loop in loops}.get, range(outputs)))


def interaction(gain: Floats, structure: Structure) -> float:
    """The sum of abs(ln) of the relative gains of a structure that holds; a group's is its BRG's determinant.

    Of a stack of cases, each block counts by its worst.
    """
    total = 0.0
    for _, typed, labels in structure_blocks(gain, structure):
        if labels.any():
            total += max(_block_interaction(balanced(own), labels) for own in np.array(typed, ndmin=3))
    return total


def _block_interaction(matrix: Floats, labels: Ints) -> float:
    inverse = np.linalg.inv(matrix)
    logs = (np.linalg.slogdet(matrix[own] @ inverse[own])[1] for own in map(_square, members_of(labels)))
    return float(sum(min(abs(log), 700) for log in logs))


def holds(gain: Floats, structure: Structure) -> bool | None:
    """True and False are proved. None is for a block too large to list, which has no certificate."""
    verdict: bool | None = True
    for _, typed, labels in structure_blocks(gain, structure):
        own = _block_holds(typed, labels)
        if own is False:
            return False
        verdict = verdict and own
    return verdict


def _square(loops: Ints) -> tuple[Ints, Ints]:
    return loops[:, None], loops


def members_of(labels: Ints) -> list[Ints]:
    return [np.flatnonzero(labels == label) for label in range(labels.max() + 1)]


def structure_blocks(gain: Floats, structure: Structure) -> list[tuple[Ints, Floats, Ints]]:
    """The outputs, gains and labels of each set of controllers that all affect one another, in one case or a stack."""
    rows, columns, labels = loops_of(structure)
    typed = gain[..., rows[:, None], columns]
    linked = np.array(typed, ndmin=3).any(axis=0) | (labels[:, None] == labels)
    blocks = [np.arange(len(rows))] if linked.all() else block_members(linked)
    return [
        (rows[loops], typed[..., *_square(loops)], np.unique(labels[loops], return_inverse=True)[1])
        for loops in blocks
        if len(loops)
    ]


def _block_holds(typed: Floats, labels: Ints) -> bool | None:
    if len(typed) == 1:
        return bool(typed[0, 0])
    if not typed.all() and perfect_matching(typed != 0) is None:
        return False
    matrix, typed, members = balanced(typed), typed.copy(), members_of(labels)
    if is_singular(matrix):
        return False
    for loops in members:
        own = matrix[_square(loops)]
        if not own.any() or (len(loops) > 1 and is_singular(own) and is_singular(balanced(own))):
            return False
        flip = np.linalg.slogdet(own)[0]
        matrix[:, loops[0]] *= flip
        typed[:, loops[0]] *= flip
    signs = Signs(matrix, typed)
    if len(matrix) > QUICKLY_LISTED and len(members) > _FEW_CONTROLLERS:
        singles = np.flatnonzero(np.bincount(labels)[labels] == 1)
        if len(singles) == len(members) - 1:
            verdict = _beside_a_group(signs, typed, singles)
        elif len(singles) == len(members):
            verdict = decide_dcli(matrix, typed) if len(matrix) > MAX_EXACT_LOOPS else _certified(matrix, labels)
        else:
            verdict = _certified(matrix, labels)
        if verdict is not None or len(matrix) > MAX_EXACT_LOOPS:
            return verdict
    return _listed(signs, members)


def _certified(matrix: Floats, labels: Ints, terms: Floats | None = None) -> bool | None:
    certificate = Certificate.start(matrix, labels)
    for _ in certificate.improve():
        pass
    return certificate.valid(terms) or None


def _beside_a_group(signs: Signs, typed: Floats, singles: Ints) -> bool | None:
    """Whether one group and some single loops hold together, or None if that cannot be decided.

    With the group open, the minors to check are those of the single loops in the gain. With the group closed, they are
    those of the same loops in the inverse.
    """
    loops, size = np.arange(len(typed)), len(singles)
    if not signs.holds(loops):
        return False if signs.fails(loops) else None
    inverses, all_terms, trusted = bounded_inverses(signs.paired[None])
    inverse, terms = inverses[0][_square(singles)], all_terms[0][_square(singles)]
    if not trusted[0]:
        return None
    if size <= _MOST_BESIDE_A_GROUP or not (np.diag(inverse) > 0).all():
        deepest = size if size <= _MOST_BESIDE_A_GROUP else 1
        levels, found = np.empty((2, deepest, size, size)), np.empty((1, deepest), dtype=np.int64)
        levels[:, 0] = inverse, terms
        expect_suspects(size, deepest)
        if find_suspects(levels[0], levels[1], np.empty(deepest, dtype=np.int64), found):
            opened = found[0]
            return False if signs.fails(np.delete(loops, singles[opened[opened >= 0]])) else None
    elif not _certified(inverse, np.arange(size), terms):
        return None
    return holds(typed, structure_of(singles, singles))


def _listed(signs: Signs, members: list[Ints]) -> bool | None:
    """With each controller's own determinant made positive, that of every set of them must be."""
    doubtful = np.arange(1, 1 << len(members))
    if len(signs.paired) <= (QUICKLY_LISTED if len(members) <= _FEW_CONTROLLERS else MAX_EXACT_LOOPS):
        scenarios = np.zeros(1, dtype=np.int32)
        for loops in members:
            scenarios = np.append(scenarios, scenarios | np.int32((1 << loops).sum()))
        doubtful = np.flatnonzero(~(principal_minors(signs.paired)[scenarios] > 0))
    for number in doubtful:
        minor = signs.minor(np.concatenate([loops for place, loops in enumerate(members) if number >> place & 1]))
        if minor is None or minor <= 0:
            return None if minor is None else False
    return True
