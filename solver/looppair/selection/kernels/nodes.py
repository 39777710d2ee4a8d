"""A node of the tree: its rows, and its two tables, which each move updates by one pivot.

Nodes form a stack. A node's `order` lists its free rows and then its chosen ones. Its *adding* table has a row for
each free row. Its *dropping* table has one too, after `traced` rows whose diagonal adds up to minus the trace that
the average loss is half of. A deep stack reuses the tables' `slots`, and a node that lost its own builds them anew.
"""

import math
from typing import NamedTuple

from looppair.base.aliases import Floats, Ints
from looppair.base.compiled import kernel
from looppair.selection.kernels.tables import _copy, _eliminate, _swap
from looppair.selection.kernels.whitening import _whiten

FREE, CHOSEN, SPARE = range(3)
"""Columns of `counts`. SPARE is how many more pivots of the adding table may be negative; below 0, the node is dead."""

LEVEL, PRECISION = range(2)
"""Columns of `built`: the level that the tables test, and how much of their scale small pivots have left."""

_SMALL_PIVOT = 0.03


class Stack(NamedTuple):
    rows: Floats
    disturbances: int
    size: int
    traced: int
    rounding: float
    adding_rounding: float
    stride: int
    slots: int
    order: Ints
    counts: Ints
    built: Floats
    cells: Floats
    frame: Floats
    column: Floats


@kernel
def _adding(stack: Stack, depth: int) -> int:
    return 2 * (depth % stack.slots) * stack.stride**2


@kernel
def _dropping(stack: Stack, depth: int) -> int:
    return _adding(stack, depth) + stack.stride**2


@kernel
def _build_adding(stack: Stack, depth: int, level: float) -> None:
    rows, order, cells, stride = stack.rows, stack.order[depth], stack.cells, stack.stride
    free, start = stack.counts[depth, FREE], _adding(stack, depth)
    size = free + stack.counts[depth, CHOSEN]
    for i in range(size):
        for j in range(i + 1):
            noise, gain = 1.0 * (i == j), 0.0
            for k in range(stack.disturbances):
                noise += rows[order[i], k] * rows[order[j], k]
            for k in range(stack.disturbances, rows.shape[1]):
                gain += rows[order[i], k] * rows[order[j], k]
            entry = gain - level * noise + (i == j) * stack.adding_rounding * (gain + level * noise)
            cells[start + i * stride + j] = cells[start + j * stride + i] = entry
    spare = stack.size - (rows.shape[1] - stack.disturbances)
    for left in range(size, free, -1):
        spare -= _eliminate(cells, start, stride, left, stack.adding_rounding, stack.column) < 0
    stack.counts[depth, SPARE] = spare


@kernel
def _build_dropping(stack: Stack, depth: int, level: float) -> bool:
    """Border the whitened information with the free rows, and eliminate it. False if all the rows together fail."""
    cells, stride, frame, traced = stack.cells, stack.stride, stack.frame, stack.traced
    free, start, width = stack.counts[depth, FREE], _dropping(stack, depth), stack.rows.shape[1]
    count = free + stack.counts[depth, CHOSEN]
    if not _whiten(stack.rows, stack.disturbances, stack.order[depth], count, frame):
        return False
    weighed, border = count + stack.disturbances, traced + free
    for i in range(border):
        for j in range(border):
            cells[start + i * stride + j] = (1 + stack.rounding) * (i == j and i >= traced)
    for k in range(width):
        at = border + k
        for i in range(border):
            entry = frame[k, weighed + i if i < traced else i - traced]
            cells[start + at * stride + i] = cells[start + i * stride + at] = entry
        for j in range(k + 1):
            gain, debt = 0.0, 0.0
            for i in range(weighed):
                gain += frame[k, i] * frame[j, i]
            for i in range(weighed + traced, count + width):
                debt += frame[k, i] * frame[j, i]
            entry = gain - level * debt + (k == j) * stack.rounding * (gain + level * debt)
            cells[start + at * stride + border + j] = cells[start + (border + j) * stride + at] = entry
    for left in range(border + width, border, -1):
        if _eliminate(cells, start, stride, left, stack.rounding, stack.column) <= 0:
            return False
    return True


@kernel
def _build(stack: Stack, depth: int, level: float) -> None:
    stack.built[depth, LEVEL], stack.built[depth, PRECISION] = level, 1.0
    if _build_dropping(stack, depth, level):
        _build_adding(stack, depth, level)
    else:
        stack.counts[depth, SPARE] = -1


@kernel
def _move(stack: Stack, depth: int, at: int, add: bool) -> None:
    """Choose or drop the free row at this place, which the last free row then takes."""
    order, counts, cells, stride = stack.order[depth], stack.counts[depth], stack.cells, stack.stride
    free, adding, dropping = counts[FREE], _adding(stack, depth), _dropping(stack, depth)
    order[at], order[free - 1] = order[free - 1], order[at]
    _swap(cells, adding, stride, free, at)
    _swap(cells, dropping, stride, stack.traced + free, stack.traced + at)
    counts[FREE] -= 1
    if add:
        counts[CHOSEN] += 1
        counts[SPARE] -= _eliminate(cells, adding, stride, free, stack.adding_rounding, stack.column) < 0
        return
    order[free - 1] = order[free - 1 + counts[CHOSEN]]
    pivot = _eliminate(cells, dropping, stride, stack.traced + free, stack.rounding, stack.column)
    if pivot <= 0:
        counts[SPARE] = -1
    elif pivot < _SMALL_PIVOT:
        stack.built[depth, PRECISION] *= pivot


@kernel
def _drop_marked(stack: Stack, depth: int, margins: Floats) -> None:
    """Drop all free rows whose margin is infinite at once, and leave the tables to be built anew."""
    order, free, kept = stack.order[depth], stack.counts[depth, FREE], 0
    for at in range(free + stack.counts[depth, CHOSEN]):
        if at >= free or margins[at] != math.inf:
            order[kept] = order[at]
            kept += 1
    stack.counts[depth, FREE] = kept - stack.counts[depth, CHOSEN]
    stack.built[depth, PRECISION] = 0.0


@kernel
def _duplicate(stack: Stack, depth: int) -> None:
    """Push a copy of the node."""
    free = stack.counts[depth, FREE]
    for i in range(free + stack.counts[depth, CHOSEN]):
        stack.order[depth + 1, i] = stack.order[depth, i]
    for i in range(3):
        stack.counts[depth + 1, i] = stack.counts[depth, i]
    for i in range(2):
        stack.built[depth + 1, i] = stack.built[depth, i]
    _copy(stack.cells, _adding(stack, depth), _adding(stack, depth + 1), stack.stride, free)
    _copy(stack.cells, _dropping(stack, depth), _dropping(stack, depth + 1), stack.stride, stack.traced + free)
    if depth + 1 >= stack.slots:
        stack.built[depth + 1 - stack.slots, PRECISION] = 0.0
