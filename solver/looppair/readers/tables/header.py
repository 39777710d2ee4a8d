"""Finding the row that names a table's columns."""

import numpy as np

from looppair.base.errors import InputError
from looppair.readers.tables.cells import Kind, quoted
from looppair.readers.tables.grid import Grid
from looppair.readers.tables.survey import Survey, could_be_tags, counts_up, distinct
from looppair.readers.tables.words import NAMES_HEADING, NOTES_HEADING, UNIT


def with_corner(survey: Survey) -> Survey:
    """R and pandas print no cell over the rows' names. Put one in, so that names stand over their gains."""
    body = survey.value_rows()
    first_names = survey.texts(body, [0])
    if not ((survey.kinds[body, 0] == Kind.TEXT).any() or counts_up(first_names)):
        return survey
    rows = list(survey.grid.rows)
    width = len(rows[body[-1]])
    above = [row for row in survey.filled_rows() if row < body[0]]
    if any(np.count_nonzero(survey.kinds[row]) == width for row in above):
        return survey
    short = [
        row
        for row in above
        if len(rows[row]) == width - 1 > 1 and survey.text(row, 0) and not NAMES_HEADING.fullmatch(survey.text(row, 0))
    ]
    if short:
        for row in short:
            rows[row] = ["", *rows[row]]
            survey.kinds[row] = np.roll(survey.kinds[row], 1)
        survey.grid = Grid(rows, survey.grid.assumptions, survey.grid.sheet)
    return survey


def find_header(survey: Survey) -> int | None:
    body = survey.value_rows()
    left = survey.filled_columns(body)[0]
    columns = [column for column in survey.value_columns(body) if column > left] or [left]
    above = [row for row in survey.filled_rows() if row < body[0]]
    naming = [row for row in above if _names_columns(survey, row, left, columns)]
    if naming:
        return max(naming, key=lambda row: _merit(survey, row, left, columns))
    if above:
        _refuse_short_header(survey, above[-1], left, columns)
    return body[0] if _take_numbers_as_header(survey, body, left, columns) else None


def is_unit_row(survey: Survey, row: int) -> bool:
    texts = survey.texts([row], survey.filled_columns([row]))
    return bool(NOTES_HEADING.fullmatch(texts[0])) or all(map(UNIT.fullmatch, texts))


def _names_columns(survey: Survey, row: int, left: int, columns: list[int]) -> bool:
    kinds = survey.kinds[row, columns]
    if NAMES_HEADING.fullmatch(survey.text(row, left)):
        return bool(2 * np.count_nonzero(kinds) >= len(columns)) and len(survey.grid.rows[row]) > columns[-1]
    return bool(
        (kinds == Kind.TEXT).any()
        and 2 * np.count_nonzero(kinds) > len(columns)
        and len(survey.grid.rows[row]) > columns[-1]
    )


def _merit(survey: Survey, row: int, left: int, columns: list[int]) -> tuple[bool, bool, bool, bool, int]:
    """Of several rows of text, the likeliest to hold the names rather than groups, units or descriptions."""
    names, corner = survey.texts([row], columns), survey.text(row, left)
    return (
        distinct(names if left in columns else [corner, *names]) and all(names),
        bool(NAMES_HEADING.fullmatch(corner)),
        not is_unit_row(survey, row),
        not corner,
        row if corner else -row,
    )


def _refuse_short_header(survey: Survey, row: int, left: int, columns: list[int]) -> None:
    names = np.count_nonzero(survey.kinds[row, columns] == Kind.TEXT)
    if names and NAMES_HEADING.fullmatch(survey.text(row, left)):
        longest = max(survey.value_rows(), key=lambda other: len(survey.grid.rows[other]))
        raise InputError(
            f"The rows are ragged: the header in row {row + 1} names {names} of the {len(columns)} columns "
            f"of row {longest + 1}. Name every column, and put a number that holds the separator in quotes."
        )


def _take_numbers_as_header(survey: Survey, body: list[int], left: int, columns: list[int]) -> bool:
    """Whether the first row of numbers numbers the columns. Only the corner can tell."""
    first, rest = body[0], body[1:]
    names, corner = survey.texts([first], columns), survey.text(first, left)
    if not rest or left in columns or not could_be_tags(names, survey.kinds[first, columns]):
        return False
    side = survey.texts(rest, [left])
    named_rows = (survey.kinds[rest, left] == Kind.TEXT).all()
    if NAMES_HEADING.fullmatch(corner) or (not corner and (named_rows or (counts_up(names) and counts_up(side)))):
        survey.kinds[first, columns] = Kind.TEXT
        survey.assumptions.append(f"The numbers in row {first + 1} were taken as labels, not as gains.")
        return True
    fractions = not all(text.lstrip("+-").isdecimal() for text in survey.texts(rest[:1], columns) if text)
    if not corner and len(rest) > 1 and fractions and could_be_tags(side, survey.kinds[rest, left]):
        raise InputError(
            f"The whole numbers along row {first + 1} ({quoted(names[0])}, ...) and down the first column "
            f"may be gains or tags. In {survey.grid.place(first, left)}, write 0 for gains, "
            "or the word output for tags."
        )
    return False
