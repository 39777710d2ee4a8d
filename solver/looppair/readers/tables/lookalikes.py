"""Tables of numbers that are no gains: records over time, and the entries of a sparse matrix."""

import re

import numpy as np

from looppair.base.aliases import Floats
from looppair.base.errors import InputError
from looppair.base.limits import MAX_VARIABLES
from looppair.base.words import listed
from looppair.readers.foreign import FIT
from looppair.readers.tables.cells import Kind, quoted
from looppair.readers.tables.grid import Grid
from looppair.readers.tables.numbers import number
from looppair.readers.tables.survey import Survey, Turned, counts_up
from looppair.readers.tables.words import BY_PAIRS, COMMENT_MARKS, LOAD_HEADING, NAMES_HEADING, UNIT_SUFFIX, VARIABLE

_TIME = re.compile(
    r"(?:elapsed |sim )?(?:(?:date ?)?time(?: ?stamp)?|date|tout|zeit|temps|tiempo|tempo|tid"
    r"|samples?|seconds|minutes|hours)"
    r"(?:[ _/,]+(?:in )?(?:m?s|sec|min|h|hr)\w*)?",
    re.IGNORECASE,
)
# A capital T or F is more often a temperature or a feed.
_AXIS = re.compile(
    r"(?-i:[tknfw])|(?:time )?steps?|(?:freq(?:uenc[a-z]+|uenz)?|omega|\u03c9)(?![^\W_]).*"
    r"|(?:.*[(\[]|[tf][ _/]+)?(?:m?s|sec|min|h|hr|hz|rad/\w+)[)\]]?",
    re.IGNORECASE,
)
_OF_GAIN = re.compile(
    r"(?:k(?:p|s|ss)?|gp?(?!$)|gains?|lambda|\u03bb|rga)(?![a-z]).*|.*[ _]gain|[uy][0-9]+[ _/-]?[uy][0-9]+",
    re.IGNORECASE,
)
_OF_TIME = re.compile(r"(?:t[dp]?|l|tau|\u03c4|theta|\u03b8|delay)(?![a-z]).*", re.IGNORECASE)
_STAMP = re.compile(
    r"[0-9]{1,4}([-/.])\w{1,3}\1[0-9]{2,4}(?:[ T][0-9:.+Z]+(?: [AP]M)?)?"
    r"|[0-9]{1,2}(?::[0-9]{2}){1,2}(?:\.[0-9]+)?(?: [AP]M)?"
)
_FEWEST_EVEN = 6
"""So many evenly spaced numbers down the side of a table are no gains."""

_UNLESS = "If its rows are outputs after all, name them in a first column headed output."

_FEWEST_LOGGED = 30
"""So many rows, and five for each column, before the shape of a column is taken as a sign of a log."""


def refuse_lookalikes(grid: Grid) -> None:
    survey = Survey(grid)
    filled = survey.filled_rows()
    if filled and survey.first_cell(filled[0]).startswith("%%MatrixMarket"):
        raise InputError("The file is in Matrix Market format. Save the full matrix as CSV, .npy or .mat.")
    body = sorted(set(survey.value_rows()) - set(survey.rows_starting(COMMENT_MARKS)))
    if body:
        _refuse_loads(survey)
        _refuse_loads(Turned(survey))
    if len(body) < 3:
        return
    columns = survey.filled_columns(body)
    above = [row for row in filled if row < body[0]]
    if sign := _sign_of_records(survey, above, body, columns):
        raise InputError(f"The table {sign} {FIT}")
    named = (survey.kinds[np.ix_(above, columns[1:])] == Kind.TEXT).any()
    if len(columns) == 3 and (not named or survey.text(above[-1], columns[0]).lower() in ("i", "r", "row")):
        _refuse_triplets(survey, body, columns)


def refuse_responses(headings: list[str]) -> None:
    """Under headings such as G11, the rows may follow a response over time or frequency."""
    for heading in headings:
        if _is_time(heading) or _AXIS.fullmatch(heading.lstrip("#% ")):
            raise InputError(
                f"Going by the heading {quoted(heading)}, the table holds responses over time or frequency, not "
                f"steady-state gains. If each is an operating point after all, change that heading to case. {FIT}"
            )


def _refuse_loads(survey: Survey) -> None:
    """Gains by load, under headings that do not number the elements. An input called load has names beside it."""
    body = survey.value_rows()
    columns = survey.filled_columns(body)
    if counts_up(survey.texts(body, columns[:1])) and not any(survey.texts(range(body[0]), columns[:1])):
        columns = columns[1:]
    for header in range(body[0] if columns[1:] else 0):
        first = survey.text(header, columns[0])
        # With a number, as in Load 70, it is the title of one matrix.
        if not LOAD_HEADING.fullmatch(first) or any(map(str.isdecimal, first)):
            continue
        others = survey.texts([header], columns[1:])
        gains, times = (sum(map(bool, map(form.fullmatch, others))) for form in (_OF_GAIN, _OF_TIME))
        if gains and 2 * (gains + times) > len(others) and not VARIABLE.fullmatch(survey.text(body[0], columns[0])):
            raise InputError(
                f"The table seems to give parameters of models, {listed(map(quoted, others), most=4)}, for each "
                f"{quoted(first)}. {BY_PAIRS} If it is one matrix, name its outputs in a first column headed output."
            )


def _numbers(texts: list[str]) -> Floats:
    values = (number(text) if "," not in text else number(text, ",") for text in texts)
    return np.array([np.nan if value is None else value for value in values]).clip(-1e300, 1e300)


def _is_time(heading: str) -> bool:
    return _TIME.fullmatch(UNIT_SUFFIX.sub("", heading).lstrip("#% ")) is not None


def _sign_of_records(survey: Survey, above: list[int], body: list[int], columns: list[int]) -> str:
    """What shows that the table is a time series, or nothing."""
    for column in columns[:2]:
        texts, headings = survey.texts(body[:MAX_VARIABLES], [column]), survey.texts(above, [column])
        gaps = np.diff(_numbers(texts))
        timed = any(map(_is_time, headings)) and (gaps >= 0).all() and gaps.any()
        if timed or all(map(_STAMP.fullmatch, texts[1:])):
            return f"is a time series, with the times in {survey.grid.column_place(column)}."
    first = survey.texts(body[:1], columns)
    if _is_time(first[0]) and len(first) > _FEWEST_EVEN and (np.diff(_numbers(first[1:])) > 0).all():
        return f"is a time series, with the times in row {body[0] + 1}."
    texts, headings = survey.texts(body[:MAX_VARIABLES], columns[:1]), survey.texts(above, columns[:1])
    named = (survey.kinds[body, columns[0]] == Kind.TEXT).any() or any(map(NAMES_HEADING.fullmatch, headings))
    numbered = counts_up(texts) and above and not any(headings)
    if named or numbered or not 1 < len(columns) < len(body) >= _FEWEST_EVEN:
        return ""
    long = len(body) >= max(_FEWEST_LOGGED, 5 * len(columns))
    for column in columns[: _FEWEST_LOGGED if long else 1]:
        if shape := _shape_of_log(_numbers(survey.texts(body[:MAX_VARIABLES], [column])), long):
            return f"looks like a time series: {survey.grid.column_place(column)} {shape}. {_UNLESS}"
    return ""


def _shape_of_log(values: Floats, long: bool) -> str:
    """A logger's clock wavers and skips samples, a simulator's starts at 0, and a stepped input holds its value."""
    gaps = np.diff(values)
    even = np.isclose(gaps, np.median(gaps), 0.1, 0).mean() > 0.9 if long else np.allclose(gaps, gaps[0], 0.01, 0)
    if (gaps > 0).all() and (even or (long and values[0] == 0)):
        return "rises like a clock"
    return "moves in steps" if long and 0.9 < (gaps == 0).mean() < 1 and (values != 0).mean() > 1 / 3 else ""


def _refuse_triplets(survey: Survey, body: list[int], columns: list[int]) -> None:
    rows, others, values = (_numbers(survey.texts(body, [column])) for column in columns)
    # A first or last line may give the size.
    entries = len(body) - 1 if len(body) > 3 else len(body)
    distinct = len(set(zip(rows, others, strict=True))) >= entries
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
