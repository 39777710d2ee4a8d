"""A table with one row for each pair of output and input: its gain, time constants and delay."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np

from looppair.base.errors import InputError
from looppair.base.words import counted
from looppair.readers.draft import Draft
from looppair.readers.sizes import check_functions, check_plant
from looppair.readers.tables.cells import Kind, quoted
from looppair.readers.tables.grid import Grid
from looppair.readers.tables.header import is_unit_row
from looppair.readers.tables.preamble import strike_comments
from looppair.readers.tables.survey import Survey
from looppair.readers.tables.values import function_at, mark_of, number_at
from looppair.readers.tables.words import INPUT_HEADING, NOTES_HEADING, OUTPUT_HEADING

if TYPE_CHECKING:
    from looppair.plant.dynamics.transfer import TransferFunction

_HEADINGS = {
    "output": rf"(?:{OUTPUT_HEADING.pattern}|y|to)(?: name| tag)?",
    "input": rf"(?:{INPUT_HEADING.pattern}|u|from)(?: name| tag)?",
    "gain": r"(?:steady state |ss |process |dc )?gain|k ?p?|g|value|transfer function",
    "lag": r"(?:time ?constants?|tau|\u03c4|lag|t(?=.*[0-9]$)|t$|tp) ?p? ?[0-9]?",
    "lead": r"(?:(?:tau )?lead(?: time)?(?: constant)?|tz) ?[0-9]?",
    "delay": r"(?:time )?delay|dead ?time|theta|\u03b8|td|l",
}
_UNIT_SUFFIX = re.compile(r" ?[(\[]([^()\[\]]*)[)\]]$")
_TIMES = ("lag", "lead", "delay")
_HEADER_WITHIN = 50

_Roles = dict[str, list[int]]
_Pair = tuple[str, str]


def long_table(grid: Grid, mark: str | None) -> Draft | None:
    """The plant of a long table, or None if the grid has no such header."""
    survey = Survey(grid)
    for header in survey.filled_rows()[:_HEADER_WITHIN]:
        roles = _roles(survey, header)
        if roles["output"] and roles["input"] and roles["gain"] and not _names_gains(survey, header, roles):
            strike_comments(survey)
            return _draft(survey, header, roles, mark)
    return None


def _roles(survey: Survey, row: int) -> _Roles:
    roles: _Roles = defaultdict(list)
    for column in np.flatnonzero(survey.kinds[row] == Kind.TEXT).tolist():
        heading = re.sub("[_-]", " ", _UNIT_SUFFIX.sub("", survey.text(row, column))).lower()
        role = next((role for role, form in _HEADINGS.items() if re.fullmatch(form, heading)), "other")
        roles[role].append(column)
    return roles


def _names_gains(survey: Survey, header: int, roles: _Roles) -> bool:
    """A letter such as y over a column of numbers is an input's name, not a heading."""
    column = roles["output"][0]
    return len(survey.text(header, column)) == 1 and bool((survey.kinds[header:, column] >= Kind.NUMBER).any())


def _draft(survey: Survey, header: int, roles: _Roles, mark: str | None) -> Draft:
    grid = survey.grid
    pairs = _pairs(survey, header, roles)
    _check_columns(survey, header, roles, list(pairs.values()))
    outputs, inputs = (list(dict.fromkeys(names)) for names in zip(*pairs, strict=True))
    check_plant(len(outputs), len(inputs))
    numeric = [column for role in ("gain", *_TIMES) for column in roles[role]]
    mark = mark or mark_of(grid, ((row, column) for row in pairs.values() for column in numeric))
    gain = roles["gain"][0]
    zeros = len(outputs) * len(inputs) - np.count_nonzero(grid.kinds[list(pairs.values()), gain])
    if zeros:
        survey.assumptions.append(f"Took zero gain for {counted(int(zeros), 'pair')} that the table gives none.")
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
    return Draft(model, outputs, inputs, survey.assumptions)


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
    last = max(known)
    for row in rows:
        if len(survey.grid.rows[row]) <= last:
            raise InputError(
                f"The rows are ragged: row {row + 1} has {len(survey.grid.rows[row])} cells, but the header "
                f"has {last + 1}. Write 0 for a time that does not apply."
            )
    headings = survey.texts([header], (column for role in _TIMES for column in roles[role]))
    units = {match[1].lower() for match in map(_UNIT_SUFFIX.search, headings) if match}
    if len({unit[:1] for unit in units}) > 1:
        raise InputError(f"The times are in different units ({', '.join(sorted(units))}). Convert them to one.")


def _element(grid: Grid, row: int, roles: _Roles, mark: str) -> TransferFunction:
    from looppair.plant.dynamics.transfer import TransferFunction

    lags, leads, delays = (
        [time for column in roles[role] if (time := number_at(grid, row, column, mark))] for role in _TIMES
    )
    if not (lags or leads or delays):
        return function_at(grid, row, roles["gain"][0], mark)
    gain = number_at(grid, row, roles["gain"][0], mark)
    try:
        return TransferFunction.from_lags(gain, lags, sum(delays), leads)
    except InputError as error:
        raise InputError(f"In row {row + 1}: {error}") from None
