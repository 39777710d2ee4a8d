"""A table with one row for each pair of output and input: its gain, time constants and delay."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from looppair.base.errors import InputError
from looppair.base.words import counted, listed
from looppair.readers.draft import Draft
from looppair.readers.sizes import check_functions, check_plant
from looppair.readers.tables.cells import Kind, quoted
from looppair.readers.tables.grid import Grid
from looppair.readers.tables.header import is_unit_row
from looppair.readers.tables.layers import require_one_unit
from looppair.readers.tables.layout import refuse_ragged
from looppair.readers.tables.margins import strike_columns
from looppair.readers.tables.preamble import strike_comments
from looppair.readers.tables.survey import Survey, counts_up
from looppair.readers.tables.values import function_at, mark_of, number_at
from looppair.readers.tables.words import HEADER_WITHIN, NOTES_HEADING, SIDE_HEADING, TIMES, role_of

if TYPE_CHECKING:
    from looppair.plant.dynamics.transfer import TransferFunction

_SEPARATORS = re.compile(r"(?<![0-9])[ _.-]+|[ _.-]+(?![0-9])")

_Roles = dict[str, list[int]]
_Pair = tuple[str, str]


def long_table(grid: Grid, mark: str | None) -> Draft | None:
    """The plant of a long table, or None if the grid has no such header."""
    survey = Survey(grid)
    for header in survey.filled_rows()[:HEADER_WITHIN]:
        roles = _roles(survey, header)
        if roles["output"] and roles["input"] and roles["gain"] and not _names_gains(survey, header, roles):
            strike_comments(survey)
            return _draft(survey, header, roles, mark)
    return None


def _roles(survey: Survey, row: int) -> _Roles:
    roles: _Roles = defaultdict(list)
    for column in np.flatnonzero(survey.kinds[row] == Kind.TEXT).tolist():
        roles[role_of(survey.text(row, column))].append(column)
    return roles


def _names_gains(survey: Survey, header: int, roles: _Roles) -> bool:
    """A letter such as y over a column of numbers is an input's name, not a heading."""
    column = roles["output"][0]
    return len(survey.text(header, column)) == 1 and bool((survey.kinds[header:, column] >= Kind.NUMBER).any())


def _draft(survey: Survey, header: int, roles: _Roles, mark: str | None) -> Draft:
    grid = survey.grid
    strike_columns(survey, header, [at for at in roles[""] if SIDE_HEADING.fullmatch(survey.text(header, at))])
    pairs = _respelled(survey, _respelled(survey, _pairs(survey, header, roles), 0), 1)
    _check_columns(survey, header, roles, list(pairs.values()))
    outputs, inputs = (_in_order(names) for names in zip(*pairs, strict=True))
    check_plant(len(outputs), len(inputs))
    numeric = [column for role in ("gain", *TIMES) for column in roles[role]]
    mark = mark or mark_of(grid, ((row, column) for row in pairs.values() for column in numeric))
    gain = roles["gain"][0]
    given = {pair for pair, row in pairs.items() if grid.kinds[row, gain]}
    if zeros := len(outputs) * len(inputs) - len(given):
        output, input_ = next(pair for pair in product(outputs, inputs) if pair not in given)
        survey.assumptions.append(
            f"Took zero gain for {counted(zeros, 'pair')} that the table lacks, starting with {input_} to {output}."
        )
    model: Any
    if len(numeric) == 1 and not (grid.kinds[header:, gain] == Kind.FUNCTION).any():
        gains = {pair: number_at(grid, row, gain, mark) for pair, row in pairs.items()}
        model = np.array([[gains.get((output, input_), 0.0) for input_ in inputs] for output in outputs])
    else:
        from looppair.plant.dynamics.transfer import TransferFunction, TransferMatrix

        check_functions(len(outputs) * len(inputs))
        elements = {pair: _element(grid, row, roles, mark) for pair, row in pairs.items()}
        zero = TransferFunction.from_lags(0.0)
        model = TransferMatrix([[elements.get((y, u), zero) for u in inputs] for y in outputs])
    rows, columns = (None if counts_up(names) else names for names in (outputs, inputs))
    return Draft(model, rows, columns, survey.assumptions)


def _pairs(survey: Survey, header: int, roles: _Roles) -> dict[_Pair, int]:
    """The row of each pair. An output's name may be written once for all its rows, as merged cells are."""
    pairs: dict[_Pair, int] = {}
    notes, output = [], ""
    for row in survey.filled_rows():
        if row <= header:
            continue
        named, input_ = (survey.text(row, roles[role][0]) for role in ("output", "input"))
        if not input_ and (survey.kinds[row] <= Kind.TEXT).all():
            if not is_unit_row(survey, row):
                notes.append(row)
            continue
        output = named or output
        if not output or not input_:
            raise InputError(f"Row {row + 1} does not name both its output and its input.")
        if pairs.setdefault((output, input_), row) != row:
            raise InputError(
                f"Rows {pairs[output, input_] + 1} and {row + 1} both give the gain from {quoted(input_)} "
                f"to {quoted(output)}. Keep one."
            )
    if not pairs:
        raise InputError(f"There are no gains below the header in row {header + 1}.")
    survey.leave_out(notes, "as notes, since they hold no gains")
    return pairs


def _respelled(survey: Survey, pairs: dict[_Pair, int], side: int) -> dict[_Pair, int]:
    """Names that differ only by case or spacing are one, unless both have a gain with the same partner."""
    spellings: dict[str, list[_Pair]] = defaultdict(list)
    folded = {
        name: _SEPARATORS.sub("", unicodedata.normalize("NFKC", name).casefold())
        for name in {pair[side] for pair in pairs}
    }
    for pair in pairs:
        spellings[folded[pair[side]]].append(pair)
    usual: dict[str, str] = {}
    for group in spellings.values():
        names = list(dict.fromkeys(pair[side] for pair in group))
        if len(names) > 1:
            same = len({pair[1 - side] for pair in group}) == len(group)
            usual |= dict.fromkeys(names, names[0]) if same else {}
            kind = "input" if side else "output"
            taken_as = f"one {kind}" if same else f"different {kind}s"
            survey.assumptions.append(f"Took {listed(map(quoted, names))} as {taken_as}.")
    return {(y, usual.get(u, u)) if side else (usual.get(y, y), u): row for (y, u), row in pairs.items()}


def _in_order(names: tuple[str, ...]) -> list[str]:
    """As they first appear, but numbers by their size."""
    listing = list(dict.fromkeys(names))
    return sorted(listing, key=float) if all(name.isascii() and name.isdecimal() for name in listing) else listing


def _check_columns(survey: Survey, header: int, roles: _Roles, rows: list[int]) -> None:
    """Refuse what would change the model if it were understood."""
    known = {column for role in ("lag", "lead") for column in roles[role]}
    known.update(column for role in ("output", "input", "gain", "delay") for column in roles[role][:1])
    for column in survey.value_columns(rows):
        heading = survey.text(header, column)
        if column not in known and not NOTES_HEADING.fullmatch(heading):
            raise InputError(
                f"The meaning of {survey.grid.column_place(column)} ({quoted(heading)}) is not known. "
                "A long table has the columns output, input, gain, tau1, tau2, ..., lead and delay: "
                "rename it or delete it."
            )
    refuse_ragged(survey, rows, sorted(known - {*roles["output"], *roles["input"]}), header)
    require_one_unit(survey.texts([header], (column for role in TIMES for column in roles[role])))


def _element(grid: Grid, row: int, roles: _Roles, mark: str) -> TransferFunction:
    from looppair.plant.dynamics.transfer import TransferFunction

    lags, leads, delays = (
        [time for column in roles[role] if (time := number_at(grid, row, column, mark))] for role in TIMES
    )
    if not (lags or leads or delays):
        return function_at(grid, row, roles["gain"][0], mark)
    gain = number_at(grid, row, roles["gain"][0], mark)
    try:
        return TransferFunction.from_lags(gain, lags, sum(delays), leads)
    except InputError as error:
        raise InputError(f"In the element whose gain is in {grid.place(row, roles['gain'][0])}: {error}") from None
