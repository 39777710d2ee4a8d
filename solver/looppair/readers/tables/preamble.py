"""Clearing a table of its comments and of the settings listed above it."""

import re

import numpy as np

from looppair.base.errors import InputError
from looppair.readers.tables.cells import Kind, quoted
from looppair.readers.tables.survey import Survey
from looppair.readers.tables.words import COMMENT_MARKS, NAMES_HEADING

_NAME_WITH_MARK = re.compile(r"% ?[^\W\d].*|#[0-9]+[ _-]?[^\W\d].*")
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|[A-Z/0]+[!?]|#{3,})")
_MOST_SETTINGS = 2
SECOND_TABLE = "If it starts a second table, give each table a file or sheet of its own."


def strike_comments(
    survey: Survey, marks: tuple[str, ...] = COMMENT_MARKS, names: re.Pattern[str] = _NAME_WITH_MARK
) -> None:
    """Names such as "% O2" and "#2 feed" begin like comments, so a full row of gains is looked at twice."""
    marked = survey.rows_starting(marks)
    plain = sorted(set(survey.value_rows()) - set(marked))
    columns = survey.value_columns(plain or marked)
    named = not plain or survey.filled_columns(plain)[0] < columns[0]
    disabled = []
    for row in marked:
        first, values = survey.first_cell(row), survey.value_columns([row])
        padded = bool(values) and len(survey.grid.rows[row]) > max(columns, default=0)
        if values and (_SPREADSHEET_ERROR.fullmatch(first) or (named and padded and names.match(first))):
            continue
        if padded and len(values) >= len(columns) - 1:
            disabled.append(row)
        elif not NAMES_HEADING.fullmatch(first) or len(survey.filled_columns([row])) == 1:
            survey.kinds[row] = Kind.EMPTY
    survey.leave_out(disabled, "as comments")


def strike_settings(survey: Survey) -> None:
    """Leave out rows such as "Sample time, 5" above the header, but never a first table of gains."""
    rows = survey.value_rows()
    counts = (survey.kinds >= Kind.NUMBER).sum(axis=1)
    names = (survey.kinds == Kind.TEXT).sum(axis=1)
    between = np.arange(rows[0], rows[-1])
    for header in between[(counts[between] == 0) & (names[between] >= 2)][:1]:
        above, below = [row for row in rows if row < header], [row for row in rows if row > header]
        widest = counts[below].max()
        if names[header] < widest:
            return
        if all(names[row] and counts[row] <= min(_MOST_SETTINGS, widest - 1) for row in above):
            survey.leave_out(above, "as titles, since the header comes after them")
        elif len(above) > 1:
            raise InputError(
                f"Row {header + 1} ({quoted(survey.first_cell(header))}) has text but no number, with gains "
                f"above and below it. {SECOND_TABLE}"
            )
