"""From a file, standard input or a name to a plant."""

import csv
import os
import re
import sys
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

from looppair.errors import InputError
from looppair.files.instances import instance_files
from looppair.plant import Plant
from looppair.types import Reference


def read(
    source: str | os.PathLike[str],
    *,
    outputs: Iterable[Reference] | None = None,
    inputs: Iterable[Reference] | None = None,
    transpose: bool = False,
    sheet: str | None = None,
    variable: str | None = None,
) -> Plant:
    """Read a plant from a CSV file, standard input, a bundled instance or a generator."""
    word, path = os.fspath(source), Path(source)
    if word == "-":
        plant = _from_csv(sys.stdin.read(), "stdin")
    elif path.is_file():
        plant = _from_csv(path.read_text(), path.stem)
    elif word in instance_files():
        plant = _from_csv(instance_files()[word].read_text(), word)
    elif re.fullmatch(r"[a-z-]+:\d+(:\d+)?", word):
        plant = import_module("looppair.generators").generate(word)
    else:
        raise InputError(f"There is no file or bundled instance called {word}.")
    if transpose:
        model = plant.gain.T if plant.dynamics is None else plant.dynamics.transposed()
        plant = Plant(model, plant.inputs, plant.outputs, name=plant.name)
    return plant if outputs is None and inputs is None else plant.part(outputs, inputs)


def _from_csv(text: str, name: str) -> Plant:
    rows = list(csv.reader(text.splitlines()))
    if not rows or not rows[0][0][:1].isalpha():
        return Plant(rows, name=name)
    cells = [row[1:] for row in rows[1:]]
    outputs, inputs = [row[0] for row in rows[1:]], rows[0][1:]
    if not any("s" in cell for row in cells for cell in row):
        return Plant(cells, outputs, inputs, name=name)
    parse = import_module("looppair.dynamics.expression").parse_transfer_function
    elements = [[parse(cell) for cell in row] for row in cells]
    model = import_module("looppair.dynamics.transfer").TransferMatrix(elements)
    return Plant(model, outputs, inputs, name=name)
