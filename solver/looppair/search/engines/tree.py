"""The compiled walks over one subtree. No caller sees a work array or a bit mask."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from looppair.base.aliases import Floats, Ints, Pairing
from looppair.base.compiled import expect_work, runs_compiled
from looppair.criterion.score import DCLI_RISK
from looppair.search.claim import Coverage, Goal
from looppair.search.engines.workspace import borrowed
from looppair.search.front import Front
from looppair.search.kernels.bounds import vi_to_reach
from looppair.search.kernels.branching import Guide, assign, choose_row
from looppair.search.kernels.counting import count_matchings
from looppair.search.kernels.nodes import (
    Lanes,
    Path,
    Scratch,
    allocate,
    bytes_at_full_depth,
    entry,
    extend_schur,
    narrow,
    read_pairing,
)
from looppair.search.kernels.only_dcli import choose_row_by_trial, strike_reversed
from looppair.search.kernels.variance_walk import walk_by_variance
from looppair.search.problem import Engine, Frontier, Outcome, Problem, Subtree

Work = tuple[Path, Lanes, Scratch]
Walk = Callable[[Path, Lanes, Scratch, Guide, int, int], tuple[int, int, int, bool]]
Verify = Callable[[Problem, Ints, Front, Outcome], list[int] | None]
"""Deals with a complete pairing, given each row's column. It may return rows whose pairs fail together."""

_EFFORT = 1 << 21  # Between looks at the clock: a millisecond or two.
_UNCOMPILED_EFFORT = 1 << 15  # About ten milliseconds.
_UNCOMPILED_COUNT = 3e-6  # Seconds for each set of columns.
_MOST_COUNTED = 20  # 21! overflows 64 bits.
_NO_CORNERS, _ALL_BEHIND = np.empty((0, 2)), np.array([[-np.inf, 0.0]])


def _offer(problem: Problem, columns: Ints, front: Front, outcome: Outcome) -> list[int] | None:
    inputs = problem.inputs(columns)
    if inputs in problem.already_offered or front.holds(inputs):
        return None
    if (ruling := problem.rule_on(inputs)).failing:
        return ruling.failing[0]
    outcome.evaluated += problem.use_bounds
    if _beaten_in_one_case(problem, inputs, front):
        return None
    # An undecided pairing is reported, but nothing may be pruned against it.
    take = front.offer if ruling.holds else front.would_take
    if problem.accepts(score := problem.score(inputs)) and take(score):
        outcome.scores.append(score)
    return None


def _beaten_in_one_case(problem: Problem, inputs: Pairing, front: Front) -> bool:
    """Whether one case alone makes the pairing unacceptable, or puts it behind the front.

    The walk knows only the hardest case. Most pairings that it lets through fail in the first other case tried.
    """
    for name, case in problem.block.cases.items():
        if name != problem.block.hardest:
            score = problem.scorer.block_score(case, inputs)
            behind = vi_to_reach(front.corners(score.meets(0)), DCLI_RISK if score.dcli else score.instability)
            if score.dcli is not None and (not problem.accepts(score) or score.vi >= behind):
                return True
    return False


def search_tree(
    walk: Walk,
    problem: Problem,
    subtree: Subtree,
    front: Front,
    pause: Callable[[Outcome], bool],
    verify: Verify = _offer,
) -> Outcome:
    """Add to `front` until the subtree is done or `pause` says so. The block has two loops or more.

    `verify` gets each complete pairing that passed the bounds.
    """
    outcome, guide = Outcome(), guide_for(problem, front)
    with borrowed(allocate, problem.size) as work:
        path, lanes, scratch = descend(problem, subtree, work, only_dcli=guide.ceiling <= 0)
        depth = len(subtree.pairs)
        while depth >= 0:
            depth, nodes, leaves, found = walk(path, lanes, scratch, guide, depth, effort_for(walk, outcome))
            outcome.nodes += nodes
            outcome.evaluated += 0 if problem.use_bounds else leaves
            if found:
                read_pairing(path, scratch.pairing)
                before = len(outcome.scores)
                if failing := verify(problem, scratch.pairing, front, outcome):
                    _jump_back(path, failing)
                if len(outcome.scores) > before:
                    guide = guide_for(problem, front)
            if pause(outcome):
                break
        outcome.undecided += int(scratch.doubts[0])
        scratch.doubts[0] = 0
        outcome.remaining = [_untried(path, level) for level in range(depth + 1) if path.untried[level]]
    return outcome


def _jump_back(path: Path, failing: list[int]) -> None:
    """Leave every node that has the pairs of all these rows."""
    rows = [row for row, _ in _pairs(path, len(path.rows) - 1)]
    if set(failing) <= set(rows):
        path.untried[max(map(rows.index, failing)) + 1 :] = 0


def effort_for(walk: Callable[..., object], so_far: Outcome) -> int:
    """For one call of a walk. The first takes one node, so that the caller learns what the descent alone has cost."""
    if not so_far.nodes:
        return 1
    return _EFFORT if runs_compiled(walk) else _UNCOMPILED_EFFORT


def _search(problem: Problem, subtree: Subtree, front: Front, pause: Callable[[Outcome], bool]) -> Outcome:
    return search_tree(walk_by_variance, problem, subtree, front, pause)


def covered_by_a_walk(problem: Problem, frontier: Frontier, front: Front) -> Coverage:
    """What a finished walk covers: the pairings below the front's present ceiling.

    The ceiling only falls, so every earlier spell of the search looked at least that far.
    """
    if problem.goal.share < math.inf:
        return Coverage()
    return Coverage(below=_ceiling(problem.goal, front), doubts_dcli=frontier.undecided > 0)


BY_VARIANCE = Engine("front", _search, covered_by_a_walk, bytes_at_full_depth)


def _ceiling(goal: Goal, front: Front) -> float:
    return min(goal.ceiling, front.ceiling()) if goal.best_only else goal.ceiling


def descend(problem: Problem, subtree: Subtree, work: Work | None = None, only_dcli: bool = False) -> Work:
    """Work arrays at the subtree's root. Nothing is left untried if a node on the way holds no wanted pairing."""
    path, lanes, scratch = work or allocate(problem.size)
    _plant_root(problem, path, lanes)
    for depth, (row, column) in enumerate(subtree.pairs):
        path.branch_row[depth] = _place(path.rows[depth], row)
        path.chosen_column[depth] = _place(path.columns[depth], column)
        if not narrow(path, depth) or (only_dcli and not strike_reversed(path, lanes, scratch, depth)):
            return path, lanes, scratch
        assign(path, lanes, depth)
        extend_schur(path, lanes, scratch, depth)
    depth = len(subtree.pairs)
    if subtree.columns:
        path.branch_row[depth] = _place(path.rows[depth], subtree.row)
        wanted = sum(1 << _place(path.columns[depth], column) for column in subtree.columns)
        path.untried[depth] = path.allowed[depth, path.branch_row[depth]] & wanted
    elif only_dcli:
        choose_row_by_trial(path, lanes, scratch, depth)
    else:
        choose_row(path, depth)
    return path, lanes, scratch


def _plant_root(problem: Problem, path: Path, lanes: Lanes) -> None:
    size = problem.size
    path.rows[0] = path.columns[0] = np.arange(size)
    path.allowed[0] = _masks(problem)
    path.untried[:] = 0
    path.open_probabilities[0], path.open_probabilities[1:] = problem.open_probabilities, -1
    lanes.minors[2:4], lanes.signs[:] = 1, np.sign(problem.block.gain)
    places = (entry(lanes, 0, size, 0, 1) * np.arange(size * size))[:, None] + (0, 1)
    lanes.schur[places], lanes.terms[places] = (values.reshape(-1, 2) for values in problem.root_families())


def guide_for(problem: Problem, front: Front) -> Guide:
    ceiling = _ceiling(problem.goal, front)

    def corners(usable: bool) -> Floats:
        if not usable and problem.tolerate is not None and not problem.block.members:
            return _ALL_BEHIND
        # The bounds assume independent loops.
        return np.vstack([front.corners(usable), [ceiling, 0]]) if problem.scorer.table is None else _NO_CORNERS

    # If the determinant changes sign between the cases, every pairing has a negative NI in one of them.
    signs = {float(np.linalg.slogdet(case.gain)[0]) for case in problem.block.cases.values() or [problem.block]}
    usual = corners(usable=len(signs) == 1)
    return Guide(
        problem.costs,
        usual,
        corners(usable=False),
        usual if problem.use_bounds else _NO_CORNERS,
        problem.floor,
        ceiling,
        problem.goal.share,
        problem.tolerate or 0,
        signs.pop() if len(signs) == 1 else 0.0,
        problem.conflicts,
    )


def _place(unassigned: Ints, index: int) -> int:
    return int(np.argmax(unassigned == index))


def _pairs(path: Path, depth: int) -> tuple[tuple[int, int], ...]:
    return tuple(
        (int(path.rows[level, path.branch_row[level]]), int(path.columns[level, path.chosen_column[level]]))
        for level in range(depth)
    )


def _untried(path: Path, depth: int) -> Subtree:
    places = np.flatnonzero(path.untried[depth] >> np.arange(len(path.rows)) & 1)
    row = int(path.rows[depth, path.branch_row[depth]])
    return Subtree(_pairs(path, depth), row, tuple(path.columns[depth, places].tolist()))


def count_candidates(problems: Sequence[Problem]) -> int | None:
    """Of the plant that has these blocks; None where the count would cost too much."""
    open_ = [problem for problem in problems if not problem.only_candidate]
    if any(problem.size > _MOST_COUNTED for problem in open_):
        return None
    expect_work(_UNCOMPILED_COUNT * sum(2**problem.size for problem in open_))
    counts = (count_matchings(_masks(problem), np.zeros(1 << problem.size, dtype=np.int64)) for problem in open_)
    return math.prod(counts) if problems else 0


def _masks(problem: Problem) -> Ints:
    return np.asarray(problem.allowed @ (1 << np.arange(problem.size, dtype=np.int64)))
