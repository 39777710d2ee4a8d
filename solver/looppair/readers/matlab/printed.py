"""Matrices as MATLAB and Octave print them: with a common factor, and in runs of columns."""

import re
from typing import Any

import numpy as np

from looppair.base.errors import InputError
from looppair.readers.arrays.variables import variables_draft
from looppair.readers.draft import Draft
from looppair.readers.tables.cells import quoted
from looppair.readers.tables.grid import Grid
from looppair.readers.tables.values import bare_matrix

_NAME = re.compile(r"([A-Za-z]\w*+) *=")
_FACTOR = re.compile(r"(1\.0+e[-+][0-9]{1,3}) +\*|Common scale factor is ([0-9]+(?:\.[0-9]+)?(?:e[-+][0-9]{1,3})?)")
_COLUMNS = re.compile(r"Columns? ([0-9]{1,6})(?: (?:through|to|and) ([0-9]{1,6}))?:?")
_CHATTER = re.compile(r">>.*|octave:[0-9]+>.*|Diagonal Matrix|[0-9]+[x\u00d7][0-9]+ \w+ (?:array|matrix)|")
_SIGNS = re.compile(rf"^[ \t]*+(?:{_FACTOR.pattern}|{_COLUMNS.pattern})[ \t]*+$", re.MULTILINE)
_HEADING = re.compile(rf"^[ \t]*+{_NAME.pattern}[ \t]*+\n\s*+[-0-9]", re.MULTILINE)
_ROUGH = 0.01
"""A gain whose printed digits leave it this uncertain gets a warning."""


def is_printed(text: str) -> bool:
    marked = any(mark in text for mark in ("*", "Column", "factor")) and _SIGNS.search(text) is not None
    # One plain matrix under its name is an ordinary table.
    least_headings = 1 if ">>" in text else 2
    return marked or ("=" in text and "[" not in text and len(_HEADING.findall(text)) >= least_headings)


def printed_draft(text: str, variable: str | None) -> Draft:
    sections: dict[str, list[tuple[int, str]]] = {}
    name = "ans"
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if heading := _NAME.fullmatch(line):
            name = heading[1]
            if name in sections:
                raise InputError(f"The matrix {name} is given twice. Keep one.")
        elif not _CHATTER.fullmatch(line):
            sections.setdefault(name, []).append((number, line))
    variables, factors = {}, {}
    for name, lines in sections.items():
        variables[name], factors[name] = _matrix(lines)
    draft = variables_draft(variables, variable)
    for name, matrix in variables.items():
        # Four decimals are shown, of the number divided by the common factor.
        if matrix is draft.model and ((matrix != 0) & (5e-5 * (factors[name] or 0) > _ROUGH * abs(matrix))).any():
            return draft.noting("The common factor leaves some gains few digits. Print them after `format long g`.")
    return draft


def _matrix(lines: list[tuple[int, str]]) -> tuple[Any, float | None]:
    factor, runs, ends = None, [list[list[str]]()], [0]
    for number, line in lines:
        if (scale := _FACTOR.fullmatch(line)) and factor is None and not any(runs):
            factor = float(scale[1] or scale[2])
        elif run := _COLUMNS.fullmatch(line):
            if int(run[1]) != ends[-1] + 1:
                raise InputError(f"Line {number} ({quoted(line)}) does not follow column {ends[-1]}. Paste it all.")
            runs.append([])
            ends.append(int(run[2] or run[1]))
        else:
            runs[-1].append(line.split())
    blocks = [bare_matrix(Grid(rows)) for rows in (runs[1:] if len(runs) > 1 and not runs[0] else runs)]
    if not all(isinstance(block, np.ndarray) for block in blocks):
        raise InputError("The printed matrix holds something other than numbers.")
    widths = np.diff(ends).tolist() or [blocks[0].shape[1]]
    if [block.shape for block in blocks] != [(blocks[0].shape[0], width) for width in widths]:
        raise InputError("The runs of columns do not match their headings, or each other. Paste the whole matrix.")
    return np.hstack([np.asarray(block) for block in blocks]) * (factor or 1), factor
