"""Matrices pasted with their brackets, as MATLAB, NumPy or a paper writes them. Nothing is run."""

import re
from typing import Any

import numpy as np

from looppair.base.errors import InputError
from looppair.readers.arrays.variables import variables_draft
from looppair.readers.draft import Draft
from looppair.readers.sizes import check_table
from looppair.readers.tables.cells import quoted
from looppair.readers.tables.grid import Grid
from looppair.readers.tables.numbers import PLAIN
from looppair.readers.tables.spaced import words
from looppair.readers.tables.values import bare_matrix

_COMMENT = re.compile(r"^[ \t]*%\{[ \t]*$(?s:.*?)(?:^[ \t]*%\}|\Z)|(?:[%#]|//|^```).*", re.MULTILINE)
_CONSTRUCTOR = r"(?:(?:np\.|numpy\.)?(?:array|asarray|matrix)\(\s*+)"
_ASSIGNED = re.compile(r"^[ \t]*+[A-Za-z_][\w.]*+[ \t]*+=[^\n\[,]{0,40}\[[\s\[]*+[-+.(0-9\u2212]", re.M)
_BARE = re.compile(rf"\s*+{_CONSTRUCTOR}?\[[\s\[]*+[-+.(0-9\u2212\]]")
_MATRIX = re.compile(
    rf"""(?:(?P<name>[A-Za-z_]\w*+)\s*+=\s*+)?(?P<call>{_CONSTRUCTOR})?
    \[(?P<body>(?:[^\[\]]++|\[[^\[\]]*+\])*+)\]
    (?(call)(?:\s*+,\s*+dtype\s*=\s*[\w.]++)?\s*+\))
    (?P<transposed>\.?'|\.T)?[ \t]*+(?=[;\n]|\Z)""",
    re.VERBOSE,
)
_SCALAR = re.compile(rf"(?P<name>[A-Za-z_]\w*+) *= *(?P<value>{PLAIN.pattern})[ \t]*+(?=[;\n]|\Z)")
_HARMLESS = re.compile(r"[\s;]++|(?:import numpy(?: as np)?|clc|(?:clear|close)(?: all)?)\b|s *= *tf\('s'\)")
_INNER_ROW = re.compile(r"\[([^\[\]]*)\]")
_TIGHT_COMMA = re.compile(r"[0-9],[0-9]")
_BARE_SPACE = re.compile(r"[0-9] ++[-+]?[0-9]")
_CONTINUATION = re.compile(r"\.\.\.[ \t]*\n")


class CodeError(InputError):
    """The text has statements other than matrices."""


def is_literal(text: str) -> bool:
    if "[" not in text:
        return False
    code = _COMMENT.sub("", text)
    return bool(_ASSIGNED.search(code) or (_BARE.match(code) and code.rstrip(" \t\n;)'.T").endswith("]")))


def literal_draft(text: str, variable: str | None) -> Draft:
    variables = _assignments(_COMMENT.sub("", text))
    if len(variables) == 1 and variable in (None, *variables):
        return Draft(*variables.values())
    return variables_draft(variables, variable)


def _assignments(code: str) -> dict[str, Any]:
    """Any other statement is refused, since it might change a matrix."""
    matches = []
    at = 0
    while at < len(code):
        if match := _HARMLESS.match(code, at):
            pass
        elif match := _SCALAR.match(code, at) or _MATRIX.match(code, at):
            matches.append(match)
        else:
            statement = code[at : at + 80].partition("\n")[0]
            raise CodeError(
                f"Cannot read {quoted(statement)}: code is never run. Write only matrices of numbers, "
                "as in G = [1 2; 3 4], and check their brackets."
            )
        at = match.end()
    variables: dict[str, Any] = {}
    for match in matches:
        name = match["name"] or "ans"
        if match.re is _SCALAR:
            variables[name] = np.array([[float(match["value"])]])
        elif name in variables:
            raise InputError(f"The matrix {name} is given twice. Keep one.")
        else:
            variables[name] = _matrix(match["body"], transposed=bool(match["transposed"]))
    return variables


def _matrix(body: str, *, transposed: bool) -> Any:
    check_table(body.count(";") + body.count("["), body.count(","))
    if "[" in body:
        lines = _INNER_ROW.findall(body)
        if len({";" in gap for gap in _INNER_ROW.split(body)[2:-1:2]}) > 1 or any(";" in line for line in lines):
            raise CodeError("The matrix is made of blocks. Write it out in full.")
        if stray := _INNER_ROW.sub("", body).strip(",; \t\n"):
            raise InputError(f"{quoted(stray.split()[0])} lies between the rows. Write the matrix out in full.")
    else:
        lines = [line for line in re.split("[;\n]", _CONTINUATION.sub(" ", body)) if line.strip()]
    model = bare_matrix(Grid([_cells(line) for line in lines]))
    if not transposed:
        return model
    return model.T if isinstance(model, np.ndarray) else model.transposed()


def _cells(line: str) -> list[str]:
    if _TIGHT_COMMA.search(line) and _BARE_SPACE.search(line):
        raise InputError(
            f"The commas in {quoted(line)} may part gains or mark decimals. Write decimals with a point, "
            "and part the gains in one way."
        )
    fields = line.strip().removesuffix(",").split(",")
    return [word for field in fields for word in words(field) or [""]]
