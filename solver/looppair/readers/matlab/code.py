"""Telling source code from a table, and a script from a pasted matrix or from Python."""

import re
from contextlib import suppress
from pathlib import Path

from looppair.base.errors import InputError
from looppair.readers.arrays.choice import Ambiguous
from looppair.readers.draft import Draft
from looppair.readers.foreign import PYTHON
from looppair.readers.matlab.literal import CodeError, is_literal, literal_draft
from looppair.readers.matlab.modelica import as_script, is_linearised_modelica

_PYTHON = re.compile(r"^(?:import [a-z][\w.]*+(?: as \w++|,.*)?|from [\w.]++ import .+|def \w++\(.*:) *$", re.MULTILINE)
_MATLAB = re.compile(
    r"^[ \t]*+(?:function\b.*[=(]|[A-Za-z][\w.]*+(?:\([\w,: ]*+\))? *+= *+(?:(?:tf|ss|zpk) ?\(|[\[{].*;))", re.MULTILINE
)
_STATEMENT = re.compile(r"^[^%#\n=]*+=|^[ \t]*+(?:load|run)\b", re.MULTILINE)
_CALL = re.compile(r"\b(?!exp\(|array\()[A-Za-z]\w++\(")
_NESTED_ROWS = re.compile(r"\[\s*+\[[^\[\];]*+\](?:\s*+,?\s*+\[[^\[\];]*+\])++[\s,]*+\](?!\s*+[;,]\s*+\[)")


def is_code(text: str, suffix: str) -> bool:
    if (suffix in (".m", ".py") and _STATEMENT.search(text)) or ("import " in text and _PYTHON.search(text)):
        return True
    return is_literal(text) or is_linearised_modelica(text) or ("=" in text and bool(_MATLAB.search(text)))


def code_draft(text: str, suffix: str, variable: str | None, path: Path | None) -> Draft:
    """Read the text as a MATLAB script. If that fails, try it as pasted matrices, whose spelling may be looser."""
    if is_linearised_modelica(text):
        return _script_draft(as_script(text), variable, None)
    if suffix == ".py" or _PYTHON.search(text):
        try:
            return literal_draft(text, variable)
        except CodeError:
            raise InputError(PYTHON) from None
    if "=" not in text and is_literal(text):
        return literal_draft(text, variable)
    # To MATLAB, NumPy's [[1, 2], [3, 4]] is one row.
    if _NESTED_ROWS.search(text):
        with suppress(InputError):
            return literal_draft(text, variable)
    try:
        return _script_draft(text, variable, path)
    except Ambiguous:
        raise
    except InputError as error:
        try:
            return literal_draft(text, variable)
        except InputError as other:
            # Of a single pasted matrix, the row and column at fault say more than the line does.
            pasted = text.count("=") == 1 and not _CALL.search(text) and not isinstance(other, CodeError)
            raise (other if pasted else error) from None


def _script_draft(text: str, variable: str | None, path: Path | None) -> Draft:
    from looppair.readers.matlab.script.reading import script_draft

    return script_draft(text, variable, path)
