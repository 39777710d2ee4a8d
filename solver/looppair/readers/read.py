"""From files, standard input or names to a plant, at one operating point or several."""

import os
import shlex
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from looppair.base import python_wording
from looppair.base.aliases import Reference
from looppair.base.errors import InputError, InputWarning
from looppair.base.public import own_words
from looppair.base.words import listed, name_list
from looppair.plant.cases import CaseDict, OperatingPoints, blaming_case, over_cases
from looppair.plant.dynamics.model import Dynamics
from looppair.plant.movable import declaring, movable_part, picked_from
from looppair.plant.plant import Plant
from looppair.readers.doubts import gain_doubts, orientation_doubts
from looppair.readers.draft import Choices, Draft
from looppair.readers.formats import grids_of
from looppair.readers.gathering import Found, blaming, gather, varying
from looppair.readers.overrules import with_integrating, with_sample_time
from looppair.readers.source import content_of
from looppair.readers.tables.grid import Grid

Source = str | os.PathLike[str]
Names = str | Iterable[str] | None
Outputs = Iterable[Reference] | Callable[[Sequence[str]], Iterable[Reference]]

ONE_PLANT = "Only solve, evaluate, remedy and tune take several operating points."


def read(
    source: Source | Iterable[Source],
    *,
    outputs: Iterable[Reference] | None = None,
    inputs: Iterable[Reference] | None = None,
    transpose: bool = False,
    sheet: Names = None,
    variable: Names = None,
    decimal: str | None = None,
    encoding: str | None = None,
    case: Names = None,
    sample_time: float | None = None,
    integrating: Outputs | None = None,
    close: Mapping[Reference, Reference] | Iterable[tuple[Reference, Reference]] = (),
) -> Plant | dict[str, Plant]:
    """Read a plant from delimited text, a workbook, JSON, NumPy, a MATLAB file or script, or DMCplus.

    Parameters
    ----------
    source
        A file, "-" for standard input, a bundled instance's name, or a generator such as "coupled:16:3".
        An existing file wins over a name. A list of them gives the operating points of one plant.
    outputs, inputs
        Keep only these, by name or 0-based index, in the order given. They apply after `transpose`.
        By default, inputs that the file declares to be disturbances are left out.
    transpose
        The file has its inputs in the rows.
    sheet
        The name of a workbook's sheet, or a list of those that hold operating points.
    variable
        The name of a variable in a script or a .mat, .npz or JSON file, needed if several might be the plant;
        or a list of those that hold operating points.
    decimal
        "point" or "comma", needed if a table's numbers fit both, as 1,234 does.
    encoding
        The code page of a text file that is not Unicode, such as "cp1251".
    case
        The name of one of a file's cases, or a list of some. By default all are read.
    sample_time
        That of a state-space or step-response model, or 0 for continuous time, in place of the file's or a guess.
    integrating
        The outputs that integrate, in place of a guess; an empty list for none. They are given by name or 0-based
        index, or by a function of all the outputs' names, and apply after `transpose` but before `outputs`.
    close
        Loops to close perfectly, as a dict or pairs of output and input. The plant that is left is returned.

    Returns
    -------
    Plant or dict
        For several operating points, a dict from their names to plants with the same outputs and inputs, in the
        first one's order. `solve`, `evaluate`, `remedy` and `tune` take it. While it is unchanged, their results
        keep the name, origin and warnings of the cases together.

    Raises
    ------
    InputError
        If the file cannot be read or is ambiguous. The message names the place and the mend.

    Warns
    -----
    InputWarning
        For each of `Plant.warnings`, such as empty cells that were taken as zero.
    """
    plant = read_whole(
        source,
        transpose=transpose,
        sheet=sheet,
        variable=variable,
        decimal=decimal,
        encoding=encoding,
        case=case,
        sample_time=sample_time,
        integrating=integrating,
    )
    plant = narrowed(plant, list(close.items() if isinstance(close, Mapping) else close), outputs, inputs)
    for warning in plant.warnings:
        # The user's call is two levels up, beyond the wrapper that `public` adds.
        warnings.warn(python_wording.in_python(warning, "read", own_words([source, plant])), InputWarning, stacklevel=3)
    return plant if len(plant.cases) == 1 else CaseDict.of(plant)


def read_whole(
    source: Source | Iterable[Source],
    *,
    several: bool = True,
    transpose: bool = False,
    sheet: Names = None,
    variable: Names = None,
    decimal: str | None = None,
    encoding: str | None = None,
    case: Names = None,
    sample_time: float | None = None,
    integrating: Outputs | None = None,
) -> Plant:
    """As `read`, but with no part picked and no warning issued, and always as one Plant that holds its cases.

    Without `several`, more than one case is refused.
    """
    words = [os.fspath(each) for each in _each(source)]
    sheets, variables, cases = ([str(name) for name in _each(names)] for names in (sheet, variable, case))
    picks = {"--sheet": sheets, "--variable": variables, "--case": cases}
    for flag, values in ({"PLANT": words} | picks).items():
        if len(values) > 1 and not several:
            raise InputError(f"Give one {flag}, not {listed(map(shlex.quote, values))}. {ONE_PLANT}")
    found = gather(words, sheets, variables, Choices(decimal=decimal, encoding=encoding, cases=cases))
    if len(found.cases) > 1 and not several:
        names = listed(shlex.quote(each.name) for each in found.cases)
        raise InputError(f"{words[0]} holds the cases {names}. Pick one with {varying(found.cases)[0]}. {ONE_PLANT}")

    # A report should not show the user's folders, unless the files cannot be found again without them.
    one_folder = len({Path(word).parent for word in words}) == 1
    shown = {word: Path(word).name if one_folder else word for word in words}
    settings = {"--decimal": decimal, "--encoding": encoding, "--sample-time": sample_time}

    def origin(sources: Iterable[str], flags: Mapping[str, Any]) -> list[str]:
        given = (
            word
            for flag, values in {**flags, **settings}.items()
            for value in _each(values)
            for word in (flag, str(value))
        )
        return [*(shown[word] for word in sources), *(["--transpose"] if transpose else []), *given]

    def built(each: Found, levels: Outputs | None, flags: Mapping[str, Any]) -> Plant:
        with _blaming_found(each):
            draft = with_sample_time(each.draft, sample_time)
            return _plant(draft, found.name, transpose, levels, origin([each.word], flags))

    if len(found.cases) == 1:
        plant = built(found.cases[0], integrating, picks)
        return plant if transpose else _declaring(plant, found.cases, {"": plant})
    plants = {each.name: built(each, None, each.picks) for each in found.cases}
    kinds = ("inputs", "outputs") if transpose else ("outputs", "inputs")
    nameless = {
        (each.name, kind)
        for each in found.cases
        for kind, names in zip(kinds, (each.draft.row_names, each.draft.column_names), strict=True)
        if names is None
    }
    whole = over_cases(plants, found.name, origin(words, picks), nameless)
    if integrating is not None:
        rows = _rows(whole, integrating)
        for each in found.cases:
            # A case that has no names was matched by its positions.
            by_name = (each.name, "outputs") not in nameless and set(plants[each.name].outputs) == set(whole.outputs)
            plants[each.name] = built(each, [whole.outputs[row] for row in rows] if by_name else rows, each.picks)
        whole = over_cases(plants, found.name, [*whole.origin, *_integrating_flag(whole, rows)], nameless)
    whole = OperatingPoints(whole.cases, whole.name, [*found.assumptions, *whole.assumptions], whole.origin)
    return whole if transpose else _declaring(whole, found.cases, plants)


def narrowed(
    plant: Plant,
    closed: Sequence[tuple[Reference, Reference]],
    outputs: Iterable[Reference] | None,
    inputs: Iterable[Reference] | None,
) -> Plant:
    """What is left of every case with some loops closed, or the part that is picked: by default, what can be moved."""
    left = picked_from(_picked(plant, closed, outputs, inputs), plant, closed)
    return movable_part(left, plant) if inputs is None else left


def _picked(
    plant: Plant,
    closed: Sequence[tuple[Reference, Reference]],
    outputs: Iterable[Reference] | None,
    inputs: Iterable[Reference] | None,
) -> Plant:
    if not closed:
        return plant if outputs is None and inputs is None else plant.part(outputs, inputs)
    from looppair.plant.closing import close_loops  # It brings SciPy.

    if len(plant.cases) == 1:
        return close_loops(plant, closed, outputs, inputs)
    # Names are looked up once, as a wrong one is no fault of the first case.
    pairs = [(plant.output_index(output), plant.input_index(input_)) for output, input_ in closed]
    rows = None if outputs is None else list(map(plant.output_index, _each(outputs)))
    columns = None if inputs is None else list(map(plant.input_index, _each(inputs)))
    left = {}
    for case in plant.cases:
        with blaming_case(case.name):
            left[case.name] = close_loops(case, pairs, rows, columns)
    # Closing adds the same words to each case's name and origin.
    before, after = plant.cases[0], left[plant.cases[0].name]
    name = plant.name + after.name.removeprefix(before.name)
    origin = [*plant.origin, *after.origin[len(before.origin) :]]
    return OperatingPoints(over_cases(left).cases, name, plant.assumptions, origin)


def read_grid(source: Source, *, sheet: str | None = None, encoding: str | None = None) -> Grid:
    """The cells of any delimited text or workbook, for tables that are not plants."""
    word = os.fspath(source)
    with blaming(word):
        grids = grids_of(content_of(word), Choices(sheet=sheet, encoding=encoding))
        if len(grids) > 1:
            titles = listed(repr(grid.sheet) for grid in grids)
            raise InputError(f"The sheets {titles} all hold numbers. Save the table in a file of its own.")
    return grids[0]


def _each(given: Any) -> list[Any]:
    """Of an argument that takes nothing, one value or several."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


@contextmanager
def _blaming_found(case: Found) -> Iterator[None]:
    with blaming(case.word), blaming_case(case.name) if case.name else nullcontext():
        yield


def _declaring(whole: Plant, found: Sequence[Found], plants: Mapping[str, Plant]) -> Plant:
    """An input is movable if every case that says anything of that says so."""
    declared = []
    for each in found:
        own = plants[each.name].inputs
        # A case that has no names was matched by its positions.
        names = own if each.draft.column_names and set(own) == set(whole.inputs) else whole.inputs
        if each.draft.movable is not None:
            declared.append({names[column] for column in each.draft.movable})
    return declaring(whole, set.intersection(*declared)) if declared else whole


def _rows(plant: Plant, integrating: Outputs) -> list[int]:
    named = integrating(plant.outputs) if callable(integrating) else integrating
    return sorted(set(map(plant.output_index, _each(named))))


def _integrating_flag(plant: Plant, rows: Iterable[int]) -> list[str]:
    return ["--integrating", name_list(plant.outputs[row] for row in rows) or "none"]


def _plant(draft: Draft, name: str, transpose: bool, integrating: Outputs | None, origin: list[str]) -> Plant:
    draft = replace(draft, assumptions=[*draft.assumptions, *orientation_doubts(draft, transposed=transpose)])
    if transpose:
        if draft.integrating:
            raise InputError("The file marks its rows as integrating outputs. Leave out --transpose.")
        model = draft.model.transposed() if isinstance(draft.model, Dynamics) else np.transpose(draft.model)
        draft = replace(draft, model=model, row_names=draft.column_names, column_names=draft.row_names)

    def built(doubts: Iterable[str] = ()) -> Plant:
        return Plant(
            draft.model,
            draft.row_names,
            draft.column_names,
            name=name,
            integrating=draft.integrating,
            assumptions=[*draft.assumptions, *doubts],
            origin=origin,
        )

    plant = built()
    if integrating is not None:
        rows = _rows(plant, integrating)
        origin = [*origin, *_integrating_flag(plant, rows)]
        draft = with_integrating(draft, rows, plant.outputs)
        plant = built()
    doubts = gain_doubts(plant.gain, dynamic=plant.dynamics is not None)
    return built(doubts) if doubts else plant
