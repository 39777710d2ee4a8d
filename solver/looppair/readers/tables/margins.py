"""Rows and columns beside the gains that describe a variable: its nominal value, its span or its limits."""

from looppair.base.words import listed
from looppair.readers.tables.cells import Kind, quoted
from looppair.readers.tables.survey import Survey
from looppair.readers.tables.words import SIDE_HEADING, SIDE_OR_NAME


def strike_margins(survey: Survey, header: int | None) -> None:
    """Leave out the rows and columns with headings such as Nominal or Span.

    A word such as Weight may also name a variable. It is kept as one if the plant is square with it and not without it.
    """
    body = survey.value_rows()
    headings = {at: "" if header is None else survey.text(header, at) for at in survey.filled_columns(body)}
    names = {row: survey.first_cell(row) for row in body}
    gains = set(survey.value_columns(body))
    rows, columns = ([at for at, text in texts.items() if SIDE_HEADING.fullmatch(text)] for texts in (names, headings))
    maybe_rows, maybe_columns = (
        [at for at, text in texts.items() if SIDE_OR_NAME.fullmatch(text)] for texts in (names, headings)
    )
    outputs, inputs = len(body) - len(rows), len(gains - set(columns))
    if outputs != inputs or outputs - len(maybe_rows) == inputs - len(gains & set(maybe_columns)):
        rows, columns = rows + maybe_rows, columns + maybe_columns
    elif kept := [*(names[row] for row in maybe_rows), *(headings[at] for at in maybe_columns if at in gains)]:
        survey.assumptions.append(f"Read {listed(map(quoted, kept))} as part of the plant. Delete what is not.")
    if len(rows) < len(body):
        survey.leave_out(sorted(rows), "as not gains")
    if header is not None and gains - set(columns):
        # Such a heading over the rows' names only says what case the table is for.
        strike_columns(survey, header, [at for at in sorted(columns) if at in gains or at != min(headings)])


def strike_columns(survey: Survey, header: int, columns: list[int]) -> None:
    if columns:
        places = (f"{survey.grid.column_place(at)} ({quoted(survey.text(header, at))})" for at in columns)
        survey.assumptions.append(f"Left out as not gains: {listed(places, most=5)}.")
        survey.kinds[:, columns] = Kind.EMPTY
