"""Tables of numbers that are no gains: records over time, and the entries of a sparse matrix."""

import re

import numpy as np

from looppair.base.errors import InputError
from looppair.readers.tables.cells import Kind, quoted
from looppair.readers.tables.grid import Grid
from looppair.readers.tables.numbers import number
from looppair.readers.tables.survey import Survey, counts_up
from looppair.readers.tables.words import COMMENT_MARKS, NAMES_HEADING, UNIT_SUFFIX

_TIME = re.compile(
    r"(?:elapsed |sim )?(?:(?:date ?)?time(?: ?stamp)?|date|tout|zeit|temps|tiempo|tempo|tid"
    r"|samples?|seconds|minutes|hours)"
    r"(?:[ _/,]+(?:in )?(?:m?s|sec|min|h|hr)\w*)?",
    re.IGNORECASE,
)
_STAMP = re.compile(
    r"[0-9]{1,4}([-/.])\w{1,3}\1[0-9]{2,4}(?:[ T][0-9:.+Z]+(?: [AP]M)?)?"
    r"|[0-9]{1,2}(?::[0-9]{2}){1,2}(?:\.[0-9]+)?(?: [AP]M)?"
)
_FEWEST_EVEN = 6
"""So many evenly spaced numbers down the side of a table are no gains."""

_FIT_FIRST = "Gains must be fitted to such records first: give the change in each output over that in each input."


def refuse_lookalikes(grid: Grid) -> None:
    survey = Survey(grid)
    filled = survey.filled_rows()
    if filled and survey.first_cell(filled[0]).startswith("%%MatrixMarket"):
        raise InputError("The file is in Matrix Market format. Save the full matrix as CSV, .npy or .mat.")
    body = sorted(set(survey.value_rows()) - set(survey.rows_starting(COMMENT_MARKS)))
    if len(body) < 3:
        return
    columns = survey.filled_columns(body)
    above = [row for row in filled if row < body[0]]
    _refuse_records(survey, above, body, columns)
    named = (survey.kinds[np.ix_(above, columns[1:])] == Kind.TEXT).any()
    if len(columns) == 3 and (not named or survey.text(above[-1], columns[0]).lower() in ("i", "r", "row")):
        _refuse_triplets(survey, body, columns)


def _numbers(texts: list[str]) -> np.typing.NDArray[np.float64]:
    values = (number(text) if "," not in text else number(text, ",") for text in texts)
    return np.array([np.nan if value is None else value for value in values]).clip(-1e300, 1e300)


def _is_time(heading: str) -> bool:
    return _TIME.fullmatch(UNIT_SUFFIX.sub("", heading).lstrip("#% ")) is not None


def _refuse_records(survey: Survey, above: list[int], body: list[int], columns: list[int]) -> None:
    for column in columns[:2]:
        texts, headings = survey.texts(body, [column]), survey.texts(above, [column])
        gaps = np.diff(_numbers(texts))
        timed = any(map(_is_time, headings)) and (gaps >= 0).all() and gaps.any()
        if timed or all(map(_STAMP.fullmatch, texts[1:])):
            raise InputError(
                f"The table is a time series, with the times in {survey.grid.column_place(column)}. {_FIT_FIRST}"
            )
        even = (gaps > 0).all() and np.allclose(gaps, gaps[0], rtol=1e-2, atol=0) and column == columns[0]
        labelled = any(map(NAMES_HEADING.fullmatch, headings)) or (counts_up(texts) and above and not any(headings))
        if even and not labelled and len(body) >= max(_FEWEST_EVEN, len(columns) + 1) and len(columns) > 1:
            raise InputError(
                f"The numbers in {survey.grid.column_place(column)} rise evenly, so the table looks like a time "
                f"series. {_FIT_FIRST} If they label the outputs, head them with the word output."
            )
    first = survey.texts(body[:1], columns)
    if _is_time(first[0]) and len(first) > _FEWEST_EVEN and (np.diff(_numbers(first[1:])) > 0).all():
        raise InputError(f"The table is a time series, with the times in row {body[0] + 1}. {_FIT_FIRST}")


def _refuse_triplets(survey: Survey, body: list[int], columns: list[int]) -> None:
    rows, others, values = (_numbers(survey.texts(body, [column])) for column in columns)
    # A first or last line may give the size.
    distinct = len(set(zip(rows, others, strict=True))) >= len(body) - (len(body) > 3)
    counting = all(
        any(set(each) == set(range(start, start + len(set(each)))) for start in (0, 1)) for each in (rows, others)
    )
    spread = min(len(set(rows)), len(set(others))) > 1
    if distinct and counting and spread and ((values % 1 != 0).any() or len(body) > 3):
        raise InputError(
            f"The lines, such as {quoted(' '.join(survey.texts(body[:1], columns)))}, may each give a row, a column "
            "and a value. If so, head them `row column value`. If they are rows of gains, head them with the "
            "inputs' names."
        )
