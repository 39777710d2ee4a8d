"""Telling source code from a table, and a script from a pasted matrix or from Python."""

import re

from looppair.base.errors import InputError
from looppair.readers.draft import Draft
from looppair.readers.foreign import PYTHON
from looppair.readers.matlab.literal import CodeError, is_literal, literal_draft
from looppair.readers.matlab.modelica import as_script, is_linearised_modelica

_PYTHON = re.compile(r"^(?:import [a-z][\w.]*+(?: as \w++|,.*)?|from [\w.]++ import .+|def \w++\(.*:) *$", re.MULTILINE)
_MATLAB = re.compile(
    r"^[ \t]*+(?:function\b.*[=(]|[A-Za-z][\w.]*+(?:\([\w,: ]*+\))? *+= *+(?:(?:tf|ss|zpk) ?\(|[\[{].*;))", re.MULTILINE
)
_ASSIGNMENT = re.compile(r"^[^%#\n=]*+=", re.MULTILINE)


def is_code(text: str, suffix: str) -> bool:
    if (suffix in (".m", ".py") and _ASSIGNMENT.search(text)) or ("import " in text and _PYTHON.search(text)):
        return True
    return is_literal(text) or is_linearised_modelica(text) or ("=" in text and bool(_MATLAB.search(text)))


def code_draft(text: str, suffix: str, variable: str | None) -> Draft:
    """A .m file means what MATLAB would make of it. Elsewhere a pasted matrix comes first, with its looser spelling."""
    if is_linearised_modelica(text):
        return _script_draft(as_script(text), variable)
    python = suffix == ".py" or _PYTHON.search(text) is not None
    first, second = (_script_draft, literal_draft) if suffix == ".m" else (literal_draft, _script_draft)
    try:
        return first(text, variable)
    except InputError as error:
        if python:
            raise InputError(PYTHON) if isinstance(error, CodeError) else error from None
        try:
            draft = second(text, variable)
        except InputError as other:
            raise other if isinstance(error, CodeError) and "=" in text else error from None
        # A looser reading may mend a matrix's spelling, but not settle a choice that the script leaves open.
        if second is literal_draft and draft.assumptions:
            raise
        return draft


def _script_draft(text: str, variable: str | None) -> Draft:
    from looppair.readers.matlab.script.reading import script_draft

    return script_draft(text, variable)
