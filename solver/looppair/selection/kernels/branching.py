"""The depth-first search: decide the rows that a test decides, and branch when none does."""

import math
from typing import NamedTuple

from looppair.base.aliases import Floats, Ints
from looppair.base.compiled import kernel
from looppair.selection.kernels.nodes import (
    CHOSEN,
    FREE,
    LEVEL,
    PRECISION,
    SPARE,
    Stack,
    _adding,
    _build,
    _drop_marked,
    _dropping,
    _duplicate,
    _move,
)
from looppair.selection.kernels.relaxation import Relaxation, _slack
from looppair.selection.kernels.tables import _rule_out

DEPTH, NODES, WORK = range(3)
"""Entries of `progress`. The search ends at a negative depth, and pauses when its work, in cells, is spent."""

_LEAST_PRECISION = 1e-7
"""Tables with less are still safe, but their allowance for rounding begins to blunt them."""

_PIVOTS_PER_BUILD = 6
"""Building a node's tables costs about as much as this many pivots for each input and disturbance."""

_REWARD, _MOST_CREDIT, _RETRY = 2.0, 50.0, 0.01
"""A try of the relaxation costs one credit and a success earns some, so it is seldom tried where it seldom helps."""


class Tree(NamedTuple):
    """`credit` is by the number of rows still wanted; `margins` is scratch."""

    stack: Stack
    relaxed: Relaxation
    progress: Ints
    credit: Floats
    margins: Floats


@kernel
def _move_marked(stack: Stack, depth: int, margins: Floats, marked: int, most: int, add: bool) -> bool:
    """Move the rows whose margin is infinite, and say whether there were any. More than `most` kill the node."""
    if marked > most:
        stack.counts[depth, SPARE] = -1
    elif marked > _PIVOTS_PER_BUILD * stack.rows.shape[1] and not add:
        _drop_marked(stack, depth, margins)
    elif marked:
        for at in range(stack.counts[depth, FREE] - 1, -1, -1):
            if margins[at] == math.inf and stack.counts[depth, SPARE] >= 0:
                _move(stack, depth, at, add)
    return marked > 0


@kernel
def _test_adding(stack: Stack, depth: int, wanted: int, margins: Floats) -> bool:
    """Drop the rows that cannot be added."""
    if stack.counts[depth, SPARE]:
        return False
    free, start = stack.counts[depth, FREE], _adding(stack, depth)
    for at in range(free):
        margins[at] = stack.cells[start + at * (stack.stride + 1)]
    marked = _rule_out(stack.cells, start, stack.stride, free, wanted, margins)
    return _move_marked(stack, depth, margins, marked, free - wanted, False)


@kernel
def _trace_room(stack: Stack, depth: int, level: float) -> float:
    """What the trace may still grow by."""
    room, start = (1 + stack.rounding) / level, _dropping(stack, depth)
    for i in range(stack.traced):
        room += stack.cells[start + i * (stack.stride + 1)]
    return room


@kernel
def _drop_margin(stack: Stack, row: int, at: int, room: float) -> float:
    """Positive if the free row at this place, whose table row starts at `row`, can be dropped alone."""
    growth = 0.0
    for i in range(stack.traced):
        growth += stack.cells[row + i] ** 2
    return float(stack.cells[row + stack.traced + at] - growth / room)


@kernel
def _test_dropping(stack: Stack, depth: int, wanted: int, room: float, margins: Floats) -> bool:
    """Choose the rows that cannot be dropped."""
    free, stride, traced = stack.counts[depth, FREE], stack.stride, stack.traced
    start = _dropping(stack, depth) + traced * stride
    for at in range(free):
        row = start + at * stride
        margins[at] = 0.0 if _drop_margin(stack, row, at, room) <= 0 else stack.cells[row + traced + at]
    marked = _rule_out(stack.cells, start + traced, stride, free, free - wanted, margins)
    return _move_marked(stack, depth, margins, marked, wanted, True)


@kernel
def _test_weights(tree: Tree, depth: int, wanted: int, level: float) -> bool:
    """Drop the rows that are too light, or else choose those that are too heavy to do without."""
    stack, relaxed, margins = tree.stack, tree.relaxed, tree.margins
    if tree.credit[wanted] < 0:
        tree.credit[wanted] += _RETRY
        return False
    order, free, chosen = stack.order[depth], stack.counts[depth, FREE], stack.counts[depth, CHOSEN]
    outputs, average = len(stack.rows), stack.traced > 0
    weighed = outputs + stack.disturbances
    slack = _slack(relaxed, order, free, chosen, wanted, outputs, weighed, average, level, stack.rounding)
    tree.credit[wanted] = min(_MOST_CREDIT, tree.credit[wanted] - 1 + _REWARD * (slack < math.inf))
    if slack < 0:
        stack.counts[depth, SPARE] = -1
        return True
    for add in (False, True):
        marked = 0
        for at in range(free):
            weight = relaxed.weights[order[at]]
            decided = (weight - relaxed.largest[wanted] if add else relaxed.largest[wanted - 1] - weight) > slack
            margins[at] = math.inf if decided else 0.0
            marked += decided
        if _move_marked(stack, depth, margins, marked, free, add):
            return True
    return False


@kernel
def _branch(stack: Stack, depth: int, room: float) -> None:
    """Split on the most needed row: the sets with it come first, and those without are the likeliest to fail."""
    start = _dropping(stack, depth) + stack.traced * stack.stride
    pick, least = 0, math.inf
    for at in range(stack.counts[depth, FREE]):
        margin = _drop_margin(stack, start + at * stack.stride, at, room)
        if margin < least:
            pick, least = at, margin
    _duplicate(stack, depth)
    _move(stack, depth, pick, False)
    _move(stack, depth + 1, pick, True)


@kernel
def _step(tree: Tree, depth: int, level: float) -> int:
    """Decide some of a node's free rows, or branch. Return the change of depth."""
    stack = tree.stack
    free, wanted = stack.counts[depth, FREE], stack.size - stack.counts[depth, CHOSEN]
    if wanted == 0 or wanted == free:
        for at in range(free):
            tree.margins[at] = math.inf
        _move_marked(stack, depth, tree.margins, free, free, wanted > 0)
        return 0
    room = _trace_room(stack, depth, level)
    if _test_adding(stack, depth, wanted, tree.margins):
        return 0
    if _test_dropping(stack, depth, wanted, room, tree.margins):
        return 0
    if _test_weights(tree, depth, wanted, level):
        return 0
    _branch(stack, depth, room)
    tree.progress[NODES] += 1
    return 1


@kernel
def advance(tree: Tree, level: float, sets: Ints) -> int:
    """Search until the work is done, or `sets` is full of sets that may beat the level. Return their number."""
    stack, depth, work, found = tree.stack, tree.progress[DEPTH], tree.progress[WORK], 0
    while depth >= 0 and work > 0 and found < len(sets):
        cells = (stack.counts[depth, FREE] + stack.rows.shape[1] + 16) ** 2
        work -= cells
        if stack.counts[depth, SPARE] < 0:
            depth -= 1
        elif stack.built[depth, LEVEL] != level or stack.built[depth, PRECISION] < _LEAST_PRECISION:
            _build(stack, depth, level)
            work -= cells * stack.rows.shape[1]
        elif _trace_room(stack, depth, level) <= 0:
            depth -= 1
        elif stack.counts[depth, FREE]:
            depth += _step(tree, depth, level)
        else:
            for i in range(stack.size):
                sets[found, i] = stack.order[depth, i]
            found += 1
            depth -= 1
    tree.progress[DEPTH], tree.progress[WORK] = depth, work
    return found
