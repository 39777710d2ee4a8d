"""Reading the cells that must hold gains or transfer functions."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from looppair.base.aliases import Floats
from looppair.base.errors import InputError
from looppair.readers.sizes import check_functions, check_plant
from looppair.readers.tables.cells import Kind, quoted
from looppair.readers.tables.grid import Grid
from looppair.readers.tables.numbers import decimal_mark, number, plain_signs

if TYPE_CHECKING:
    from looppair.plant.dynamics.transfer import TransferFunction, TransferMatrix

_MENDS = {
    r"=.+": "It is a formula with no saved result: open the workbook in a spreadsheet program and save it.",
    r"#.+": "Mend the spreadsheet's error first.",
    r"[-+(0-9.][-+0-9.eE ]*[ij]\)?": "It is complex, but steady-state gains are real.",
    r"\([0-9.,' ]+\)|[0-9.,' ]+-": "Write a negative gain with a minus sign in front.",
    r"[0-9]{4}-[0-9]{2}-[0-9]{2}.*": "The spreadsheet may have turned a gain into a date: type it again.",
}
_USUAL_MEND = "Give a finite number without a unit, 0 for no effect, or a transfer function in s."


def model_of(
    grid: Grid, rows: Sequence[int], columns: Sequence[int], mark: str | None = None
) -> Floats | TransferMatrix:
    """The gains in a part of a grid, or its transfer functions if it has any. Empty cells are zero."""
    check_plant(len(rows), len(columns))
    kinds = grid.kinds[np.ix_(rows, columns)]
    for i, j in np.argwhere((kinds == Kind.TEXT) | (kinds == Kind.DAMAGED))[:1]:
        raise not_a_number(grid, rows[i], columns[j])
    if (kinds > Kind.NUMBER).any():
        mark = mark or mark_of(grid, ((row, column) for row in rows for column in columns))
    mark = mark or "."
    if (kinds == Kind.FUNCTION).any():
        from looppair.plant.dynamics.transfer import TransferMatrix

        check_functions(kinds.size)
        return TransferMatrix([[function_at(grid, row, column, mark) for column in columns] for row in rows])
    gains = np.empty(kinds.shape)
    for i, row in enumerate(rows):
        if mark == "." and (kinds[i] == Kind.NUMBER).all():
            cells = grid.rows[row]
            gains[i] = [float(cells[column]) for column in columns]
        else:
            gains[i] = [number_at(grid, row, column, mark) for column in columns]
    for i, j in np.argwhere(~np.isfinite(gains))[:1]:
        raise not_a_number(grid, rows[i], columns[j])
    return gains


def mark_of(grid: Grid, places: Iterable[tuple[int, int]]) -> str:
    """The decimal mark that the cells at `places` use."""
    cells = ((place, grid.cell(*place)) for place in places)
    texts = ((place, cell) for place, cell in cells if isinstance(cell, str))
    return decimal_mark(texts, lambda place: grid.place(*place))


def number_at(grid: Grid, row: int, column: int, mark: str) -> float:
    cell = grid.cell(row, column)
    if grid.kinds.item(row, column) == Kind.EMPTY:
        return 0.0
    value = number(cell, mark) if isinstance(cell, str) else cell
    if value is None and grid.kinds[row, column] in (Kind.NUMBER, Kind.SPELLED):
        raise not_a_number(grid, row, column, f"The decimal mark was given as {mark!r}: check --decimal.")
    if value is None or not math.isfinite(value):
        raise not_a_number(grid, row, column)
    return value


def function_at(grid: Grid, row: int, column: int, mark: str) -> TransferFunction:
    from looppair.plant.dynamics.expression import parse_transfer_function
    from looppair.plant.dynamics.transfer import TransferFunction

    if grid.kinds[row, column] != Kind.FUNCTION:
        return TransferFunction.from_lags(number_at(grid, row, column, mark))
    try:
        return parse_transfer_function(str(grid.cell(row, column)).replace(mark, "."))
    except InputError as error:
        raise InputError(f"In {grid.place(row, column)}: {error}") from None


def not_a_number(grid: Grid, row: int, column: int, mend: str | None = None) -> InputError:
    cell = grid.cell(row, column)
    text = plain_signs(str(cell))
    mend = mend or next((mend for form, mend in _MENDS.items() if re.fullmatch(form, text)), _USUAL_MEND)
    return InputError(f"{quoted(cell)} in {grid.place(row, column)} is not a number. {mend}")


def bare_matrix(grid: Grid) -> Floats | TransferMatrix:
    """The model of a grid that is all gains, with no names, notes or gaps."""
    if not any(grid.rows):
        raise InputError("The gain matrix is empty.")
    width = len(grid.rows[0])
    for row, cells in enumerate(grid.rows):
        if len(cells) != width:
            raise InputError(f"The rows are ragged: row {row + 1} has {len(cells)} values, but row 1 has {width}.")
    for row, column in np.argwhere(grid.kinds == Kind.EMPTY)[:1]:
        raise not_a_number(grid, row, column)
    return model_of(grid, range(len(grid.rows)), range(width))
