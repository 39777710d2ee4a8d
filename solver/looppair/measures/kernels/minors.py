"""All principal minors of a matrix, by elimination with partial pivoting.

The minor of a scenario is the determinant whose column i is A's if loop i is closed, and the identity's if
it is open. Eliminating [I A] a loop at a time, each pivot chosen among all rows, is therefore ordinary
stable Gaussian elimination, and scenarios that agree on the first loops share that work.

Layout: `values[level, row, 2 * loop + closed, lane]`. The lanes are the 64 statuses of loops 0 to 5. The
other loops are walked depth first, and the loop eliminated at a level with m rows left is loop m - 1 of
that level. `errors` holds the size of the largest term behind each value, to tell a zero from a small number.
"""

from typing import NamedTuple

import numpy as np

from looppair.compiled import aligned_zeros, kernel
from looppair.tolerances import CANCELLED
from looppair.types import Floats

_LANE_LOOPS = 6
_LANES = 1 << _LANE_LOOPS
PADDING = 64
"""Zeros after an array over scenarios, since vectorised loops read a little past its end."""


class _Elimination(NamedTuple):
    values: Floats
    errors: Floats
    determinants: Floats
    column: Floats
    column_errors: Floats
    pivot: Floats
    """Rows: the pivot's row number, value and error; then a value of the pivot row, and its error."""


def principal_minors(matrix: Floats) -> Floats:
    """The 2^n minors, followed by PADDING. One that is zero within rounding is exactly zero."""
    size = len(matrix)
    # The lane loops go last, where the elimination starts; the others keep their order.
    order = np.r_[min(size, _LANE_LOOPS) : size, : min(size, _LANE_LOOPS)]

    def zeros(*shape: int) -> Floats:
        return aligned_zeros(int(np.prod(shape)) * _LANES).reshape(*shape, _LANES)

    work = _Elimination(
        zeros(size + 1, size, 2 * size),
        zeros(size + 1, size, 2 * size),
        zeros(size + 1),
        zeros(size),
        zeros(size),
        zeros(5),
    )
    work.values[size, :, 0::2] = np.eye(size)[:, :, None]
    work.values[size, :, 1::2] = matrix[np.ix_(order, order)][:, :, None]
    work.errors[size] = np.abs(work.values[size])
    work.determinants[size] = 1
    minors = aligned_zeros((1 << size) + PADDING)
    _walk(work, size, minors)
    return minors


@kernel
def _walk(work: _Elimination, size: int, minors: Floats) -> None:
    walked = max(size - _LANE_LOOPS, 0)
    for rows in range(size, walked, -1):
        _eliminate(work, rows, 1 << (rows - 1 - walked), 0)
    for upper in range(1 << walked):
        changed = 1
        while changed < walked and not upper >> (changed - 1) & 1:
            changed += 1
        for rows in range(min(changed, walked), 0, -1):
            _eliminate(work, rows, 0, upper >> (rows - 1) & 1)
        found = minors[upper * _LANES :]
        for lane in range(min(_LANES, 1 << size)):
            found[lane] = work.determinants[0, lane]


@kernel
def _eliminate(work: _Elimination, rows: int, lane_bit: int, closed: int) -> None:
    """From level `rows` to the next. The last loop is closed in the lanes with `lane_bit`, or if `closed`."""
    last = rows - 1
    _choose_pivot(work, rows, lane_bit, closed)
    where, pivot, pivot_error = work.pivot[0], work.pivot[1], work.pivot[2]
    above, below = work.determinants[rows], work.determinants[last]
    for lane in range(_LANES):
        below[lane] = above[lane] * (pivot[lane] if where[lane] == last else -pivot[lane])

    # The last row takes the pivot row's place. The column becomes the multipliers and their errors.
    last_entry, last_error = work.column[last], work.column_errors[last]
    for row in range(last):
        entries, errors = work.column[row], work.column_errors[row]
        for lane in range(_LANES):
            entry, error = entries[lane], errors[lane]
            moved_entry, moved_error = last_entry[lane], last_error[lane]
            moved = where[lane] == row
            scale = 1 / pivot[lane]
            scale = scale if pivot[lane] != 0 else 0.0
            multiplier = (moved_entry if moved else entry) * scale
            entries[lane] = multiplier
            errors[lane] = max(moved_error if moved else error, abs(multiplier) * pivot_error[lane]) * abs(
                scale
            )
    for column in range(2 * last):
        _update_column(work, rows, column)


@kernel
def _choose_pivot(work: _Elimination, rows: int, lane_bit: int, closed: int) -> None:
    where, pivot, pivot_error = work.pivot[0], work.pivot[1], work.pivot[2]
    for lane in range(_LANES):
        where[lane], pivot[lane], pivot_error[lane] = 0.0, 0.0, 0.0
    loop = 2 * (rows - 1)
    for row in range(rows):
        entries, errors = work.column[row], work.column_errors[row]
        when_open, open_errors = work.values[rows, row, loop], work.errors[rows, row, loop]
        when_closed, closed_errors = work.values[rows, row, loop + 1], work.errors[rows, row, loop + 1]
        for lane in range(_LANES):
            is_closed = (lane & lane_bit) | closed
            open_entry, closed_entry = when_open[lane], when_closed[lane]
            open_error, closed_error = open_errors[lane], closed_errors[lane]
            entry = closed_entry if is_closed else open_entry
            error = closed_error if is_closed else open_error
            entries[lane], errors[lane] = entry if abs(entry) > CANCELLED * error else 0.0, error
        for lane in range(_LANES):
            entry, error = entries[lane], errors[lane]
            best, best_error, best_row = pivot[lane], pivot_error[lane], where[lane]
            larger = abs(entry) >= abs(best)
            where[lane] = row if larger else best_row
            pivot[lane] = entry if larger else best
            pivot_error[lane] = error if larger else best_error


@kernel
def _update_column(work: _Elimination, rows: int, column: int) -> None:
    last = rows - 1
    where, top, top_error = work.pivot[0], work.pivot[3], work.pivot[4]
    last_values, last_errors = work.values[rows, last, column], work.errors[rows, last, column]
    for lane in range(_LANES):
        top[lane], top_error[lane] = last_values[lane], last_errors[lane]
    for row in range(last):
        values, errors = work.values[rows, row, column], work.errors[rows, row, column]
        new_values, new_errors = work.values[last, row, column], work.errors[last, row, column]
        for lane in range(_LANES):
            value, error, other, other_error = values[lane], errors[lane], top[lane], top_error[lane]
            swap = where[lane] == row
            new_values[lane], top[lane] = (other, value) if swap else (value, other)
            new_errors[lane], top_error[lane] = (other_error, error) if swap else (error, other_error)
    for row in range(last):
        multipliers, multiplier_errors = work.column[row], work.column_errors[row]
        new_values, new_errors = work.values[last, row, column], work.errors[last, row, column]
        for lane in range(_LANES):
            carried = max(abs(multipliers[lane]) * top_error[lane], multiplier_errors[lane] * abs(top[lane]))
            new_values[lane] -= multipliers[lane] * top[lane]
            new_errors[lane] = max(new_errors[lane], carried)
