"""Models as MATLAB prints them at its prompt."""

import re
from typing import Any

import numpy as np

from looppair.base.errors import InputError
from looppair.readers.arrays.variables import variables_draft
from looppair.readers.draft import Draft
from looppair.readers.sizes import check_functions
from looppair.readers.tables.grid import Grid
from looppair.readers.tables.values import bare_matrix

_FROM = re.compile(r'^ *From input "?(.+?)"? to output\.\.\. *$', re.MULTILINE)
_ELEMENT = re.compile(r"^(?:(.*)\n *(\S[^:\n]*): +(exp\(\S+\) \* )?-{3,} *\n(.*)| *(\S[^:\n]*): +(.*[^-\s]) *)$", re.M)
_MATRIX = re.compile(r"^ *([A-Ea-e]) = *\n((?:(?! *\S+ = *\n|.*elays).*\n)*+)", re.MULTILINE)
_STATES = re.compile(r"^ *[Aa] = *\n +[A-Za-z]", re.MULTILINE)
_FOOTER = re.compile(r"^ *(?:Continuous-time|Discrete-time|Sampl\w+ time|Name:|Model Properties)", re.MULTILINE)
_SAMPLE_TIME = re.compile(r"Sampl\w+ time: ([0-9]+\.?[0-9]*(?:e-?[0-9]+)?|unspecified)")
_ROUNDED = "A printed model has only four digits. If it is ill-conditioned, save it in a .mat file instead."


def is_printed_model(text: str) -> bool:
    return ("From input" in text and bool(_FROM.search(text))) or bool(
        " =" in text and _STATES.search(text) and re.search(r"\n *[Dd] = *\n", text)
    )


def printed_model_draft(text: str) -> Draft:
    body = _FOOTER.split(text + "\n")[0]
    if not _FROM.search(body):
        return _state_space(body, text).noting(_ROUNDED)
    from looppair.plant.dynamics.expression import parse_transfer_function
    from looppair.plant.dynamics.transfer import TransferMatrix

    _, *parts = _FROM.split(body)
    columns = [_elements(part) for part in parts[1::2]]
    outputs = list(columns[0])
    if not outputs or any(list(column) != outputs for column in columns) or _SAMPLE_TIME.search(text):
        raise InputError("The printed transfer functions are discrete or incomplete. Save the model in a .mat file.")
    check_functions(len(outputs) * len(columns))
    model = TransferMatrix([parse_transfer_function(column[name]) for column in columns] for name in outputs)
    rows, inputs = (None if all(map(str.isdecimal, names)) else names for names in (outputs, parts[::2]))
    return Draft(model, rows, inputs, [_ROUNDED])


def _elements(column: str) -> dict[str, str]:
    if stray := _ELEMENT.sub("", column).strip():
        raise InputError(f"{stray.splitlines()[0][:40]!r} is no part of a printed transfer function.")
    return {
        name or plain_name: f"{delay}({top})/({bottom})" if name else plain
        for top, name, delay, bottom, plain_name, plain in _ELEMENT.findall(column)
    }


def _state_space(body: str, text: str) -> Draft:
    """Each matrix has a line of labels over every run of its columns, and a label before every row."""
    variables: dict[str, Any] = {}
    for letter, lines in _MATRIX.findall(body):
        runs = [[line.split() for line in run.splitlines()] for run in re.split(r"\n *\n\s*", lines.strip())]
        blocks = [bare_matrix(Grid([row[1:] for row in rows])) for _, *rows in runs]
        shapes = [(len(runs[0]) - 1, len(labels)) for labels, *_ in runs]
        if letter.upper() in variables or [block.shape for block in blocks] != shapes:
            raise InputError(f"The printed matrix {letter} is given twice, or does not match its labels.")
        variables[letter.upper()] = np.hstack([np.asarray(block) for block in blocks])
        if letter in "Dd":
            variables["outputs"] = [row[0] for row in runs[0][1:]]
            variables["inputs"] = [label for run in runs for label in run[0]]
    if not set("ABCD") <= set(variables):
        raise InputError("The printed model needs all of A, B, C and D.")
    if interval := _SAMPLE_TIME.search(text):
        variables["Ts"] = np.array([[float(interval[1].replace("unspecified", "-1"))]])
    draft = variables_draft(variables, None)
    if "elay" in text:
        return draft.noting("The delays were not read: the gains hold, but the dynamics lack them.")
    return draft
