"""Several tables in one grid: told apart by a column, side by side, or one below the other.

They are cases or, if their titles say so, the gains, time constants and delays of one plant.
Each keeps its place in the grid, so that messages still point at the right cells.
"""

import re
import shlex
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from looppair.base.errors import InputError
from looppair.base.limits import MAX_CASES
from looppair.base.words import listed
from looppair.readers.tables.cells import Cell, Kind, name_of, quoted
from looppair.readers.tables.elements import element_cases
from looppair.readers.tables.grid import Grid
from looppair.readers.tables.header import is_unit_row
from looppair.readers.tables.margins import strike_columns
from looppair.readers.tables.operating import derived_word, name_cases
from looppair.readers.tables.preamble import strike_comments
from looppair.readers.tables.survey import Survey, distinct, filled_down
from looppair.readers.tables.words import (
    CASE_HEADING,
    CASE_OR_NAME,
    HEADER_WITHIN,
    NAMES_HEADING,
    NOTES_HEADING,
    SIDE_HEADING,
    UNIT,
    are_layers,
    layer_of,
    role_of,
)

Cases = dict[str, Grid]

NO_CASES = "The file has no cases. Leave out --case, and pick among variables with --variable."
_PAIRS = (["output", "input"], ["input", "output"])
_OF_A_VARIABLE = re.compile(r"(?<![a-z])(?:cv|mv|pv|sp|input|output)(?![a-z])", re.IGNORECASE)
_NUMBERED = re.compile(r"#[0-9]+(?:[ _-]?[^\W\d]|$)")
"""Such as "#2" or "#2 feed", which may name a case."""


def cases_of(grid: Grid) -> tuple[Cases, bool]:
    """By name, and whether a column declares them. There are none if the grid is one plain table."""
    survey = Survey(grid)
    strike_comments(survey, ("#", "//"), _NUMBERED)
    cases, declared = _split(survey)
    marked = [name for name in cases if declared and name.startswith("#")]
    # Beside cases with plain names, these were commented out.
    if 0 < len(marked) < len(cases):
        survey.assumptions.append(f"Left out as comments: the rows of {listed(map(quoted, marked))}.")
        cases = {name: case for name, case in cases.items() if name not in marked}
    return {name: replace(case, assumptions=survey.assumptions) for name, case in cases.items()}, declared


def _split(survey: Survey) -> tuple[Cases, bool]:
    body = survey.value_rows()
    if not body:
        return {}, False
    if found := _named(*element_cases(survey)):
        return found, True
    above = [row for row in survey.filled_rows() if row < body[0]][-HEADER_WITHIN:]
    for header in reversed(above):
        if found := _by_column(survey, header, body):
            return found, True
        if found := _side_by_side(survey, header, above, body):
            return found, False
    return _stacked(survey, body), False


def picked(names: Collection[str], wanted: Sequence[str]) -> list[str]:
    """The wanted cases as the file spells them, or else all."""
    known = {name.casefold(): name for name in names} | {name: name for name in names}
    found = []
    for word in wanted:
        name = known.get(name_of(word)) or known.get(name_of(word).casefold())
        if name is None:
            raise InputError(f"There is no case {word!r}. The cases are {listed(map(shlex.quote, names))}.")
        found.append(name)
    return found or list(names)


def check_count(cases: int) -> None:
    if cases > MAX_CASES:
        raise InputError(
            f"The file holds {cases:,} cases; the limit is {MAX_CASES}. Save fewer in a file of their own."
        )


def _only(survey: Survey, rows: Collection[int], columns: Iterable[int], changes: dict[tuple[int, int], Cell]) -> Grid:
    """The grid with all but these rows and columns emptied.

    Comment rows are emptied too. Their mark is at the far left, so a table further right would not see it.
    """
    kept, rows = set(columns), set(rows) & set(survey.filled_rows())
    cells = [
        [changes.get((row, at), cell) if at in kept else "" for at, cell in enumerate(line)] if row in rows else []
        for row, line in enumerate(survey.grid.rows)
    ]
    return Grid(cells, (), survey.grid.sheet)


def _named(titles: list[str], grids: Iterable[Grid]) -> Cases:
    check_count(len(titles))
    names = titles if all(titles) and distinct(titles) else [str(at) for at in range(1, len(titles) + 1)]
    return dict(zip(names, grids, strict=True))


def _by_column(survey: Survey, header: int, body: list[int]) -> Cases:
    # A row whose gains are all mistyped or missing still belongs to its case.
    headings = survey.grid.rows[header]
    wide = (row for row in np.flatnonzero(np.count_nonzero(survey.kinds, axis=1) > 1).tolist() if row > header)
    odd = {row for row in set(wide) - set(body) if survey.grid.rows[row] != headings and not is_unit_row(survey, row)}
    body = sorted({*body, *odd})
    columns = survey.filled_columns([header, *body])
    worded = [at for at in columns if (survey.kinds[body, at] == Kind.TEXT).any()]
    may_be_cases = _load_may_name_cases(survey, header, body, columns)
    for column in columns:
        heading = survey.text(header, column)
        headed = bool(CASE_HEADING.fullmatch(heading) or (CASE_OR_NAME.fullmatch(heading) and may_be_cases))
        layered = layer_of(survey.text(body[0], column)) and role_of(heading) not in _PAIRS[0]
        others = [at for at in worded if at != column]
        if not others or not (headed or layered):
            continue
        labels = filled_down(survey.texts(body, [column]))
        spelled = {label.casefold(): label for label in reversed(labels)}
        names = list(dict.fromkeys(spelled[label.casefold()] for label in labels))
        # Cases repeat the same outputs, which mere groups of rows do not.
        keys = list(zip(*(filled_down(survey.texts(body, [at])) for at in others), strict=True))
        repeating = len(set(keys)) < len(keys) or (len(names) == 1 and column in worded)
        if CASE_OR_NAME.fullmatch(heading) and column not in worded:
            # These may be the gains of an input called Load, unless each value has every output once.
            once = len(set(zip(labels, keys, strict=True))) == len(body) == len(names) * len(set(keys))
            repeating = repeating and once
        if all(labels) and len(names) < len(body) and ((headed and repeating) or are_layers(names)):
            names_at = {(row, others[0]): key[0] for row, key in zip(body, keys, strict=True)}
            rest = [at for at in columns if at != column]
            rows = {name: {header} for name in names}
            for row, label in zip(body, labels, strict=True):
                rows[spelled[label.casefold()]].add(row)
            return _named(names, (_only(survey, own, rest, names_at) for own in rows.values()))
    return {}


def _load_may_name_cases(survey: Survey, header: int, body: list[int], columns: list[int]) -> bool:
    """Whether a column headed Load may name the cases.

    It does not if another column has a plainer heading for them, if the tables are stacked, or if a long table needs it
    for its inputs.
    """
    headings = survey.texts([header], columns)
    roles = set(map(role_of, headings))
    stacked = any(body[0] < row < body[-1] for row in set(survey.filled_rows()) - set(body))
    return not (stacked or any(map(CASE_HEADING.fullmatch, headings)) or ("gain" in roles and "input" not in roles))


def _side_by_side(survey: Survey, header: int, above: list[int], body: list[int]) -> Cases:
    numeric = [at for at in survey.value_columns(body) if not SIDE_HEADING.fullmatch(survey.text(header, at))]
    headings = survey.texts([header], numeric)
    over = [row for row in above if row < header]
    if [role_of(text) for text in survey.texts([header], survey.filled_columns([header]))][:2] in _PAIRS:
        return _gain_columns(survey, header, body)
    width = headings.index(headings[0], 1) if headings and headings[0] in headings[1:] else 0
    if width < 2 or not all(headings) or not distinct(headings[:width]) or all(map(UNIT.fullmatch, headings)):
        return {}
    runs = [numeric[at : at + width] for at in range(0, len(numeric), width)]
    if any(set(survey.texts([header], run)) != set(headings[:width]) for run in runs):
        return {}
    starts = [0, *(run[-1] + 1 for run in runs[:-1])]
    spans = [range(start, run[-1] + 1) for start, run in zip(starts, runs, strict=True)]
    shared = [at for at in spans[0] if at not in runs[0]]
    titles = _titles(survey, [*reversed(over), header], header, spans, runs)
    if are_layers(headings[:width]):
        return _sub_columns(survey, header, runs, titles, shared)
    if "gain" in map(layer_of, headings) and len(headings[0] + headings[1]) > 2:
        raise InputError(
            f"The columns {listed(map(quoted, headings[:width]))} repeat, but are not all understood. "
            "Under each input, head them K, tau1, tau2, ..., lead and theta."
        )
    if over and distinct(names := survey.texts(over[-1:], numeric)) and all(names):
        return {}
    own_sides = [
        any(survey.kinds[body, at].any() for at in span if at not in run) for span, run in zip(spans, runs, strict=True)
    ]
    parts = [[*span] if own else [*span, *shared] for span, own in zip(spans, own_sides, strict=True)]
    strike_columns(survey, header, [at for at in survey.value_columns(body) if at > runs[-1][-1]])
    return _named(titles, (_only(survey, range(header, len(survey.kinds)), part, {}) for part in parts))


def _titles(survey: Survey, rows: list[int], header: int, spans: list[range], runs: list[list[int]]) -> list[str]:
    """From the nearest row above that has one for each table, or else from their corners."""
    for row in rows:
        places = (
            [at for at in (*run, *span) if row != header or at not in run]
            for span, run in zip(spans, runs, strict=True)
        )
        titles = [next(filter(None, survey.texts([row], columns)), "") for columns in places]
        if all(titles) and distinct(titles):
            return titles
    return [""] * len(spans)


def _sub_columns(survey: Survey, header: int, runs: list[list[int]], inputs: list[str], shared: list[int]) -> Cases:
    """Each input has a column for its gain, and others for its times."""
    found = {}
    for heading in survey.texts([header], runs[0]):
        columns = [run[survey.texts([header], run).index(heading)] for run in runs]
        names: dict[tuple[int, int], Cell] = {
            (header, column): name or f"u{count}"
            for count, (column, name) in enumerate(zip(columns, inputs, strict=True), 1)
        }
        found[heading] = _only(survey, range(header, len(survey.kinds)), [*shared, *columns], names)
    return found


def _gain_columns(survey: Survey, header: int, body: list[int]) -> Cases:
    """A row for each pair, and a column of gains for each case."""
    filled = survey.filled_columns([header])
    headings = {at: survey.text(header, at) for at in filled[2:]}
    # A column whose gains are all mistyped is still a case.
    numeric = [at for at in survey.filled_columns(body) if at > filled[1] and survey.kinds[body, at].max() > Kind.TEXT]
    cases = [at for at in numeric if at in headings and _holds_gains(survey, headings[at], body, at, filled[:2])]
    named = (survey.kinds[body, filled[1]] == Kind.TEXT).all()
    if len(cases) < 2 or not named or any(role_of(headings[at]) for at in cases):
        return {}
    unread = {*numeric, *(at for at, text in headings.items() if not NOTES_HEADING.fullmatch(text))}
    strike_columns(survey, header, sorted(unread - set(cases)))
    grids = (_only(survey, range(header, len(survey.kinds)), [*filled[:2], at], {(header, at): "gain"}) for at in cases)
    return _named([headings[at] for at in cases], grids)


def _holds_gains(survey: Survey, heading: str, body: list[int], column: int, sides: list[int]) -> bool:
    """A heading such as Nominal names a case, unless its numbers go with the output alone or the input alone."""
    if not SIDE_HEADING.fullmatch(heading):
        return not NOTES_HEADING.fullmatch(heading)
    values = survey.texts(body, [column])
    # A limit is often written once for each variable, or is headed with that variable's kind.
    if not all(values) or _OF_A_VARIABLE.search(heading):
        return False
    for side in sides:
        names = filled_down(survey.texts(body, [side]))
        if len(set(zip(names, values, strict=True))) == len(set(names)) < len(body):
            return False
    return name_cases([heading]) and not derived_word(heading)


def _stacked(survey: Survey, body: list[int]) -> Cases:
    columns = survey.value_columns(body)
    damaged = np.flatnonzero((survey.kinds[:, columns] == Kind.DAMAGED).any(axis=1)).tolist()
    body = sorted({*body, *(row for row in damaged if row > body[0])})
    worded = sorted(set(survey.filled_rows()) - set(body))
    cuts = np.flatnonzero(np.diff(np.searchsorted(worded, body))) + 1
    blocks: list[list[int]] = [block.tolist() for block in np.split(np.array(body), cuts)]
    if len(blocks) < 2 or min(map(len, blocks)) < 2:
        return {}
    ends = np.searchsorted(worded, [block[0] for block in blocks]).tolist()
    leads = [worded[start:end] for start, end in pairwise([0, *ends])]
    headers = [
        [row for row in lead if survey.kinds[row, columns].astype(bool).sum() > len(columns) / 2 >= 1] for lead in leads
    ]
    titles = [_title(survey, lead, own, columns) for lead, own in zip(leads, headers, strict=True)]
    labels = [at for at in survey.filled_columns(body) if at < columns[0]]
    sides = [set(survey.texts(block, labels)) for block in blocks]
    alike = len(set(map(len, blocks))) == 1 and all(side == sides[0] for side in sides)
    # Without names, titles may only head the sections of one square plant.
    parted = labels or all(headers) or (all(titles) and len(body) != len(columns))
    if not (are_layers(titles) or (alike and parted)):
        return {}
    blocks[-1] += [row for row in worded if row > body[-1]]
    parts = ({*(own or headers[0]), *block} for own, block in zip(headers, blocks, strict=True))
    return _named(titles, (_only(survey, rows, range(survey.kinds.shape[1]), {}) for rows in parts))


def _title(survey: Survey, lead: list[int], headers: list[int], columns: list[int]) -> str:
    if titles := [row for row in lead if row not in headers]:
        return survey.first_cell(titles[-1]).rstrip(":= ")
    corner = survey.text(headers[0], columns[0] - 1) if headers and columns[0] else ""
    return "" if NAMES_HEADING.fullmatch(corner) else corner
