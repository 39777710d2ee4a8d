"""From a file, standard input or a name to a plant."""

import difflib
import os
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from looppair.base.aliases import Reference
from looppair.base.errors import InputError, InputWarning
from looppair.plant.dynamics.model import Dynamics
from looppair.plant.plant import Plant
from looppair.readers.draft import Choices, Draft
from looppair.readers.formats import draft_of, grid_of
from looppair.readers.instances import instance_files
from looppair.readers.orientation import orientation_doubts
from looppair.readers.source import content_of
from looppair.readers.tables.grid import Grid

_GENERATOR = re.compile(r"[a-z-]+:\d+(:\d+)?")
_ZERO_GAIN = "The steady-state gain is zero from every input to every output, so no pairing can be based on it."


def read(
    source: str | os.PathLike[str],
    *,
    outputs: Iterable[Reference] | None = None,
    inputs: Iterable[Reference] | None = None,
    transpose: bool = False,
    sheet: str | None = None,
    variable: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Plant:
    """Read a plant from delimited text, Excel, JSON, NumPy, MATLAB or DMCplus.

    Parameters
    ----------
    source
        A file, "-" for standard input, a bundled instance's name, or a generator such as "coupled:16:3".
        An existing file wins over a name.
    outputs, inputs
        Keep only these, by name or 0-based index, in the order given. They apply after `transpose`.
    transpose
        The file has its inputs in the rows.
    sheet
        The name of a workbook's sheet, needed if several hold numbers.
    variable
        The name of a variable in a .mat, .npz or JSON file, needed if several might be the plant.
    decimal
        "point" or "comma", needed if a table's numbers fit both, as 1,234 does.
    encoding
        The code page of a text file that is not Unicode, such as "cp1251".

    Raises
    ------
    InputError
        If the file cannot be read or is ambiguous. The message names the place and the mend.

    Warns
    -----
    InputWarning
        For each of `Plant.warnings`, such as empty cells that were taken as zero.
    """
    word, choices = os.fspath(source), Choices(sheet, variable, decimal, encoding)
    given = {"--sheet": sheet, "--variable": variable, "--decimal": decimal, "--encoding": encoding}
    origin = [Path(word).name, *["--transpose"] * transpose]
    origin += [part for flag, value in given.items() if value is not None for part in (flag, str(value))]
    if _GENERATOR.fullmatch(word) and not _is_file(word):
        plant = _generated(word, transpose, origin)
    else:
        content = _bundled(word)
        with _blaming(word):
            draft = draft_of(content or content_of(word), Path(word).suffix, choices)
            plant = _plant(draft, "stdin" if word == "-" else Path(word).stem, transpose, origin)
    if outputs is not None or inputs is not None:
        plant = plant.part(outputs, inputs)
    for warning in plant.warnings:
        warnings.warn(warning, InputWarning, stacklevel=2)
    return plant


def read_grid(source: str | os.PathLike[str], *, sheet: str | None = None, encoding: str | None = None) -> Grid:
    """The cells of any delimited text or workbook, for tables that are not plants."""
    word = os.fspath(source)
    with _blaming(word):
        return grid_of(content_of(word), Choices(sheet=sheet, encoding=encoding))


@contextmanager
def _blaming(word: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{'Standard input' if word == '-' else word}: {error}") from error.__cause__


def _is_file(word: str) -> bool:
    """Pipes count too. Unlike pathlib's, these tests take any string."""
    return os.path.exists(word) and not os.path.isdir(word)  # noqa: PTH110, PTH112


def _bundled(word: str) -> bytes | None:
    """The content of the instance called `word`, or None if `word` is a file to read."""
    if word == "-" or _is_file(word):
        return None
    instances = instance_files()
    if word in instances:
        return instances[word].read_bytes()
    if os.path.isdir(word):  # noqa: PTH112
        raise InputError(f"{word} is a folder. Name the file that holds the plant.")
    close = difflib.get_close_matches(word.lower(), instances, n=1)
    hint = f"Did you mean {close[0]}?" if close else "`looppair instances` lists the bundled plants."
    raise InputError(f"There is no file or bundled instance called {word!r}. {hint}")


def _generated(spec: str, transpose: bool, origin: list[str]) -> Plant:
    from looppair.plant.generators import generate

    plant = generate(spec)
    return Plant(plant.gain.T, plant.inputs, plant.outputs, name=plant.name, origin=origin) if transpose else plant


def _plant(draft: Draft, stem: str, transpose: bool, origin: list[str]) -> Plant:
    model, outputs, inputs = draft.model, draft.row_names, draft.column_names
    if transpose:
        if draft.integrating:
            raise InputError("The file marks its rows as integrating outputs. Leave out --transpose.")
        model = model.transposed() if isinstance(model, Dynamics) else np.transpose(model)
        outputs, inputs = inputs, outputs
    assumptions = [*draft.assumptions, *orientation_doubts(draft, transposed=transpose)]
    name = draft.name or stem
    plant = Plant(
        model, outputs, inputs, name=name, integrating=draft.integrating, assumptions=assumptions, origin=origin
    )
    if plant.gain.any():
        return plant
    assumptions.append(_ZERO_GAIN)
    return Plant(
        model, outputs, inputs, name=name, integrating=draft.integrating, assumptions=assumptions, origin=origin
    )
