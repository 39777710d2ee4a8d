"""Handing a file's content to the reader for its format. Each heavy reader is imported when needed."""

import re
from dataclasses import replace

from looppair.base.errors import InputError
from looppair.readers.arrays.json_text import json_draft
from looppair.readers.decoding import decode
from looppair.readers.dmcplus.mdl import dmcplus_draft, is_dmcplus
from looppair.readers.draft import Choices, Draft
from looppair.readers.matlab.literal import is_literal, literal_draft
from looppair.readers.source import format_of
from looppair.readers.tables.delimited import delimited_grid
from looppair.readers.tables.grid import Grid
from looppair.readers.tables.table import table_draft

_JSON = re.compile(r'\s*+(?:\{\s*+["}]|\[\s*+\[\s*+")')
_ROWS_ON_ONE_LINE = re.compile(r"[-+0-9 ]++,[0-9]++(?:;[-+0-9 ]++,[0-9]++)++;?")
_MARKUP = re.compile(r"\s*+<(?:\?xml|!doctype|html|table)", re.IGNORECASE)


def draft_of(content: bytes, suffix: str, choices: Choices) -> Draft:
    kind = format_of(content, suffix)
    if kind == "workbook":
        _refuse_variable(choices)
        return table_draft(grid_of(content, choices), choices.decimal_mark)
    _refuse_sheet(choices)
    if kind == "numpy":
        from looppair.readers.arrays.numpy_files import arrays_draft

        return arrays_draft(content, choices.variable)
    if kind == "matlab":
        from looppair.readers.matlab.mat_file import matlab_draft

        return matlab_draft(content, choices.variable)
    text, assumptions = decode(content, choices.encoding)
    draft = _text_draft(text, suffix.lower(), choices)
    return replace(draft, assumptions=[*assumptions, *draft.assumptions])


def grid_of(content: bytes, choices: Choices) -> Grid:
    if format_of(content, "") == "workbook":
        from looppair.readers.tables.workbook import workbook_grid

        return workbook_grid(content, choices.sheet)
    _refuse_sheet(choices)
    return delimited_grid(*decode(content, choices.encoding))


def _text_draft(text: str, suffix: str, choices: Choices) -> Draft:
    if suffix == ".json" or _JSON.match(text):
        return json_draft(text, choices.variable)
    if text.startswith("on_front,rank,status,"):
        raise InputError("The file is a saved result, not a plant. Open it with `looppair show`.")
    if _MARKUP.match(text):
        raise InputError("The file is HTML or XML. Open it in a spreadsheet program and save it as .xlsx or CSV.")
    if suffix != ".mdl" and is_literal(text):
        return literal_draft(text, choices.variable)
    _refuse_variable(choices)
    if suffix == ".mdl" or is_dmcplus(text):
        return dmcplus_draft(text)
    if choices.decimal is None and _ROWS_ON_ONE_LINE.fullmatch(text.strip()):
        raise InputError(
            "The one line could be a matrix, or a row with decimal commas. "
            "Put a matrix in square brackets, or give --decimal comma."
        )
    return table_draft(delimited_grid(text), choices.decimal_mark)


def _refuse_sheet(choices: Choices) -> None:
    if choices.sheet is not None:
        raise InputError("The file is not a workbook, so it has no sheets. Leave out --sheet.")


def _refuse_variable(choices: Choices) -> None:
    if choices.variable is not None:
        raise InputError("The file is a table, so it has no variables. Leave out --variable.")
