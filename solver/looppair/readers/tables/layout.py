"""Where the names and the gains lie in a grid.

Whatever is left out and might have been part of the plant is either refused or listed as an assumption.
"""

from dataclasses import dataclass

import numpy as np

from looppair.base.errors import InputError
from looppair.base.words import listed
from looppair.readers.sizes import check_plant
from looppair.readers.tables.cells import Kind, quoted
from looppair.readers.tables.grid import Grid
from looppair.readers.tables.header import find_header, is_unit_row, with_corner
from looppair.readers.tables.margins import strike_margins
from looppair.readers.tables.preamble import SECOND_TABLE, strike_comments, strike_settings
from looppair.readers.tables.survey import Survey, could_be_tags, counts_up, distinct
from looppair.readers.tables.values import not_a_number
from looppair.readers.tables.words import NAMES_HEADING, NOTES_HEADING, UNIT


@dataclass(frozen=True, eq=False)
class Layout:
    """`rows` and `columns` of `grid` hold the gains; `header` is a row and `side` a column of names."""

    grid: Grid
    rows: list[int]
    columns: list[int]
    header: int | None
    side: int | None
    assumptions: list[str]


def find_layout(grid: Grid) -> Layout:
    survey = Survey(grid)
    strike_comments(survey)
    _require_values(survey)
    strike_settings(survey)
    survey = with_corner(survey)
    header = find_header(survey)
    strike_margins(survey, header)
    rows = survey.value_rows()
    _take_numbers_as_side(survey, rows, header)
    side, columns = _sort_columns(survey, rows, header)
    check_plant(len(rows), len(columns))
    refuse_ragged(survey, rows, columns, header)
    _account_for_titles(survey, rows, columns, header, side)
    rows = _account_for_notes(survey, rows, columns, header, side)
    return Layout(survey.grid, rows, columns, header, side, survey.assumptions)


def _require_values(survey: Survey) -> None:
    if survey.value_rows():
        return
    filled = survey.filled_rows()
    _refuse_damaged(survey, filled, survey.filled_columns(filled))
    found = f"has no numbers, only text such as {quoted(survey.first_cell(filled[-1]))}" if filled else "is empty"
    raise InputError(f"The table {found}. Give the gains, outputs in the rows and inputs in the columns.")


def _take_numbers_as_side(survey: Survey, rows: list[int], header: int | None) -> None:
    """Whole numbers in the first column are names if the cell above them is empty or says so."""
    left, *others = survey.filled_columns(rows)
    if header is None or left not in survey.value_columns(rows) or not set(others) & set(survey.value_columns(rows)):
        return
    corner = survey.text(header, left)
    if corner and not NAMES_HEADING.fullmatch(corner):
        return
    if could_be_tags(survey.texts(rows, [left]), survey.kinds[rows, left]):
        survey.kinds[rows, left] = Kind.TEXT
        place = survey.grid.column_place(left)
        survey.assumptions.append(f"The numbers in {place} were taken as labels, not as gains.")
    elif corner and survey.kinds[rows, left].min() >= Kind.NUMBER:
        survey.assumptions.append(f"The column headed {quoted(corner)} was read as gains.")


def _sort_columns(survey: Survey, rows: list[int], header: int | None) -> tuple[int | None, list[int]]:
    """The column of names, if any, and the columns of gains."""
    values = survey.value_columns(rows)
    gains, texts = [], []
    for column in survey.filled_columns(rows if header is None else [header, *rows]):
        heading = "" if header is None else survey.text(header, column)
        kinds = survey.kinds[rows, column]
        labelled = column < values[0] and header is not None and (not heading or NAMES_HEADING.fullmatch(heading))
        if values[0] <= column <= values[-1] and not NOTES_HEADING.fullmatch(heading):
            if len(rows) > 1 and (kinds == Kind.TEXT).all():
                raise InputError(f"Between the gains, {survey.grid.column_place(column)} has only text. {SECOND_TABLE}")
            gains.append(column)
        elif labelled or NOTES_HEADING.fullmatch(heading) or (kinds == Kind.TEXT).any():
            texts.append(column)
        else:
            gains.append(column)
    if not gains:
        raise InputError("The table has only notes. Give the gains, outputs in the rows and inputs in the columns.")
    headed = [] if header is None else [at for at in texts if NAMES_HEADING.fullmatch(survey.text(header, at))]
    naming = [at for at in texts if survey.kinds[rows, at].any() and (at < gains[0] or at in headed)]
    side = max(naming, key=lambda column: _merit_as_side(survey, rows, column), default=None)
    _account_for_columns(survey, rows, [column for column in texts if column != side], header)
    return side, gains


def _merit_as_side(survey: Survey, rows: list[int], column: int) -> tuple[bool, bool, bool]:
    names = survey.texts(rows, [column])
    return distinct(names) and all(names), not counts_up(names), not all(map(UNIT.fullmatch, names))


def _account_for_columns(survey: Survey, rows: list[int], columns: list[int], header: int | None) -> None:
    places = []
    for column in columns:
        heading = "" if header is None else survey.text(header, column)
        texts = [text for text in survey.texts(rows, [column]) if text]
        numeric = (survey.kinds[rows, column] > Kind.TEXT).any()
        if numeric or not (NOTES_HEADING.fullmatch(heading) or all(map(UNIT.fullmatch, texts))):
            places.append(f"{survey.grid.column_place(column)} ({quoted(heading or texts[0])})")
    if places:
        survey.assumptions.append(f"Left out as notes: {listed(places, most=5)}.")


def refuse_ragged(survey: Survey, rows: list[int], columns: list[int], header: int | None) -> None:
    lengths = {row: len(survey.grid.rows[row]) for row in ([] if header is None else [header]) + rows}
    longest = max(lengths, key=lambda row: (lengths[row], -row))
    for row, length in lengths.items():
        if length <= columns[-1]:
            _refuse_damaged(survey, rows, columns)
            raise InputError(
                f"The rows are ragged: row {row + 1} has {length} cells, but row {longest + 1} has "
                f"{lengths[longest]}. Give every row the same cells, with 0 for no effect."
            )


def _account_for_titles(
    survey: Survey, rows: list[int], columns: list[int], header: int | None, side: int | None
) -> None:
    """A title is dropped without a word only where it cannot be a row of gains or of names."""
    doubtful = []
    for row in survey.filled_rows():
        if row >= (rows[0] if header is None else header):
            break
        cells = survey.texts([row], survey.filled_columns([row]))
        if header is None:
            _refuse_damaged(survey, [row], columns)
            if side is not None or len(cells) > 1 or any(letter.isdigit() for letter in cells[0]):
                doubtful.append(row)
        elif len(columns) > 1 and survey.kinds[row, columns].all():
            doubtful.append(row)
    survey.leave_out(doubtful, "as titles")
    if header is not None and (survey.kinds[header, columns] != Kind.TEXT).any():
        column = columns[int(np.argmax(survey.kinds[header, columns] != Kind.TEXT))]
        name = survey.text(header, column)
        survey.assumptions.append(
            f"Row {header + 1} was taken as the header, although {survey.grid.column_place(column)} "
            + (f"has {quoted(name)}." if name else "has no name.")
        )


def _account_for_notes(
    survey: Survey, rows: list[int], columns: list[int], header: int | None, side: int | None
) -> list[int]:
    """Deal with the rows of text among and below the gains, and return all the rows of gains."""
    start, with_values = rows[0] if header is None else header, set(rows)
    notes, names_only = [], []
    for row in survey.filled_rows():
        if row <= start or row in with_values:
            continue
        kinds = survey.kinds[row, columns]
        name = "" if side is None else survey.text(row, side)
        if kinds.max() == Kind.TEXT and is_unit_row(survey, row) and (row < rows[0] or not name):
            continue
        if not NOTES_HEADING.fullmatch(survey.first_cell(row)):
            _refuse_damaged(survey, [row], columns)
            if kinds.all() and len(columns) > 1 and (name or row > rows[0]):
                raise not_a_number(survey.grid, row, columns[0])
        if name and not kinds.any() and len(survey.grid.rows[row]) > columns[-1]:
            names_only.append(row)
        else:
            notes.append(row)
    # A name with only empty cells is a section heading, unless a square plant needs it as an output.
    if len(rows) + len(names_only) == len(columns):
        rows, names_only = sorted(rows + names_only), []
    survey.leave_out(sorted(notes + names_only), "as notes, since they hold no gains")
    return rows


def _refuse_damaged(survey: Survey, rows: list[int], columns: list[int]) -> None:
    for i, j in np.argwhere(survey.kinds[np.ix_(rows, columns)] == Kind.DAMAGED)[:1]:
        raise not_a_number(survey.grid, rows[i], columns[j])
