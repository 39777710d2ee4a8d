"""Handing a file's content to the reader for its format. Each heavy reader is imported when needed."""

import re

from looppair.base.errors import InputError
from looppair.readers.arrays.json_text import json_drafts
from looppair.readers.decoding import decode
from looppair.readers.dmcplus.mdl import dmcplus_draft, is_dmcplus
from looppair.readers.draft import Choices, Draft
from looppair.readers.foreign import refuse_foreign
from looppair.readers.matlab.code import code_draft, is_code
from looppair.readers.matlab.octave_text import is_octave_text, octave_draft
from looppair.readers.matlab.printed import is_printed, printed_draft
from looppair.readers.matlab.printed_model import is_printed_model, printed_model_draft
from looppair.readers.source import format_of
from looppair.readers.tables.cases import NO_CASES
from looppair.readers.tables.delimited import delimited_grid
from looppair.readers.tables.grid import Grid
from looppair.readers.tables.table import sheet_drafts, table_drafts

_JSON = re.compile(r'\s*+(?:\{\s*+["}]|\[\s*+\[\s*+")')
_ROWS_ON_ONE_LINE = re.compile(r"[-+0-9 ]++,[0-9]++(?:;[-+0-9 ]++,[0-9]++)++;?")


def drafts_of(content: bytes, suffix: str, choices: Choices) -> list[Draft]:
    """One for each case."""
    kind = format_of(content, suffix)
    if kind == "workbook":
        _refuse_variable(choices)
        return sheet_drafts(grids_of(content, choices), choices.decimal_mark, choices.cases)
    _refuse_sheet(choices)
    if kind == "numpy":
        from looppair.readers.arrays.numpy_files import arrays_draft

        return [arrays_draft(content, _variable(choices))]
    if kind == "matlab":
        from looppair.readers.matlab.mat_file import matlab_draft

        return [matlab_draft(content, _variable(choices))]
    if kind == "live script":
        from looppair.readers.matlab.live_script import live_code

        return _text_drafts(live_code(content), ".m", choices)
    text, assumptions = decode(content, choices.encoding)
    drafts = _text_drafts(text, suffix.lower(), choices)
    # Code has its stray bytes in comments, where they do no harm.
    names = "".join([*(drafts[0].row_names or ()), *(drafts[0].column_names or ())])
    return drafts if suffix.lower() == ".m" and names.isascii() else [draft.noting(*assumptions) for draft in drafts]


def grids_of(content: bytes, choices: Choices) -> list[Grid]:
    if format_of(content, "") == "workbook":
        from looppair.readers.tables.workbook import workbook_grids

        return workbook_grids(content, choices.sheet)
    _refuse_sheet(choices)
    return [delimited_grid(*decode(content, choices.encoding))]


def _text_drafts(text: str, suffix: str, choices: Choices) -> list[Draft]:
    refuse_foreign(text)
    if suffix == ".json" or _JSON.match(text):
        return json_drafts(text, choices.variable, choices.cases)
    if is_octave_text(text):
        return [octave_draft(text, _variable(choices))]
    if suffix != ".m" and is_printed_model(text):
        _variable(choices)
        return [printed_model_draft(text)]
    if is_printed(text):
        return [printed_draft(text, _variable(choices))]
    if suffix != ".mdl" and is_code(text, suffix):
        return [code_draft(text, suffix, _variable(choices), choices.path)]
    _refuse_variable(choices)
    if suffix == ".mdl" or is_dmcplus(text):
        _variable(choices)
        return [dmcplus_draft(text)]
    if choices.decimal is None and _ROWS_ON_ONE_LINE.fullmatch(text.strip()):
        raise InputError(
            "The one line could be a matrix, or a row with decimal commas. "
            "Put a matrix in square brackets, or give --decimal comma."
        )
    return table_drafts(delimited_grid(text), choices.decimal_mark, choices.cases)


def _variable(choices: Choices) -> str | None:
    if choices.cases:
        raise InputError(NO_CASES)
    return choices.variable


def _refuse_sheet(choices: Choices) -> None:
    if choices.sheet is not None:
        raise InputError("The file is not a workbook, so it has no sheets. Leave out --sheet.")


def _refuse_variable(choices: Choices) -> None:
    if choices.variable is not None:
        raise InputError("The file is a table, so it has no variables. Leave out --variable.")
