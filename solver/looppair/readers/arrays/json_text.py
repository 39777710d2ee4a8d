"""JSON: a list of rows, an object with the gains, with cases or with A, B, C and D, or a saved result."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from looppair.base.errors import InputError
from looppair.base.words import listed
from looppair.plant.cases import blaming_case
from looppair.readers.arrays.stored import StructArray, Unreadable, cells
from looppair.readers.arrays.variables import variables_draft
from looppair.readers.draft import Draft
from looppair.readers.tables.cases import NO_CASES, check_count, picked
from looppair.readers.tables.cells import Cell, name_of, trimmed
from looppair.readers.tables.grid import Grid
from looppair.readers.tables.values import bare_matrix

_KEYS = {"gain", "outputs", "inputs", "integrating", "name", "Gd", "Juu", "Jud", "wd", "wn", "disturbances"}
_DEEPEST = 8


def json_drafts(text: str, variable: str | None, wanted: Sequence[str]) -> list[Draft]:
    document = parsed_json(text)
    saved = isinstance(document, dict) and isinstance(document.get("plant"), dict)
    fields = document["plant"] if saved else document
    if variable is None and (cases := _cases(fields)):
        drafts = []
        for name in picked(cases, wanted):
            with blaming_case(name):
                if "gain" not in cases[name]:
                    raise InputError('There is no "gain". Give each case its own.')
                drafts.append(replace(_object(cases[name], None), case=name))
        return drafts
    if wanted:
        raise InputError(NO_CASES)
    if saved:
        return [_plant(fields, variable and variable.removeprefix("plant."))]
    return [_object(fields, variable) if isinstance(fields, dict) else Draft(_matrix(fields, "The document"))]


def _cases(fields: Any) -> dict[str, dict[str, Any]]:
    """By name, each with the fields that all share. Empty unless "cases" lists objects with gains."""
    entries = fields.get("cases") if isinstance(fields, dict) and "gain" not in fields else None
    if not isinstance(entries, list) or not any(isinstance(entry, dict) and "gain" in entry for entry in entries):
        return {}
    check_count(len(entries))
    shared = {key: value for key, value in fields.items() if key != "cases"}
    cases = {}
    for number, entry in enumerate(entries, 1):
        given = entry.get("name", str(number)) if isinstance(entry, dict) else None
        name = name_of(given) if isinstance(given, str | float) else ""
        if not name or name in cases:
            raise InputError(f'Case {number} must be an object with a "gain", and a "name" of its own.')
        cases[name] = shared | entry | {"name": shared.get("name")}
    return cases


def _object(fields: dict[str, Any], variable: str | None) -> Draft:
    draft = _plant(fields, variable)
    # A misspelt key would otherwise lose the names or the integrators without a word.
    plain = "gain" in fields and not variable and isinstance(draft.model, np.ndarray)
    unknown = [repr(key) for key in fields if key not in _KEYS] if plain else []
    return draft.noting(f"Ignored the unknown JSON keys {listed(unknown)}.") if unknown else draft


def parsed_json(text: str) -> Any:
    try:
        return json.loads(text, parse_int=float, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"The JSON is broken at line {error.lineno}, column {error.colno}: {error.msg}.") from None
    except RecursionError:
        raise InputError("The JSON is nested too deeply to be a plant.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"The JSON key {key!r} appears twice in one object. Keep one.")
        found[key] = value
    return found


def _plant(fields: dict[str, Any], variable: str | None) -> Draft:
    variables = {key: _value(value, 0) for key, value in fields.items() if value is not None}
    if variable is None and "gain" in fields:
        variable, variables["gain"] = "gain", _matrix(fields["gain"], '"gain"')
    described = {key: _names(fields, key) for key in ("outputs", "inputs")}
    described |= {key: None for key in ("name", "integrating") if key != variable}
    draft = variables_draft({key: value for key, value in variables.items() if key not in described}, variable)
    name = fields.get("name")
    return replace(
        draft,
        row_names=described["outputs"] or draft.row_names,
        column_names=described["inputs"] or draft.column_names,
        integrating=_integrating(fields, len(draft.model)) if isinstance(draft.model, np.ndarray) else (),
        name=name if isinstance(name, str) else None,
    )


def _value(value: Any, depth: int) -> Any:
    """As `variables_draft` takes it. A faulty matrix is refused only if it is chosen."""
    if isinstance(value, dict) and depth < _DEEPEST:
        return {name: _value(field, depth + 1) for name, field in value.items() if field is not None}
    if isinstance(value, float | bool):
        return np.array([[float(value)]])
    if not isinstance(value, list) or not value:
        return None
    if all(isinstance(item, str) for item in value):
        return value
    if all(isinstance(item, float) for item in value):
        return np.array(value)
    if all(isinstance(item, dict) for item in value):
        return cells([_value(item, depth + 1) for item in value], (len(value), 1)).view(StructArray)
    try:
        if isinstance(value[0], list) and value[0] and isinstance(value[0][0], list):
            return np.array(value, dtype=float)
        return _matrix(value, "It")
    except (ValueError, TypeError) as error:
        reason = error if isinstance(error, InputError) else "Its lists must hold numbers, and be of one length."
        return Unreadable(f"cannot be read. {reason}", plant_like=isinstance(value[0], list))


def _matrix(rows: Any, what: str) -> Any:
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise InputError(f"{what} must be a list of rows, such as [[1, 2], [3, 4]].")
    return bare_matrix(Grid([[_cell(value) for value in row] for row in rows]))


def _cell(value: Any) -> Cell:
    if isinstance(value, float):
        return value
    if isinstance(value, list | dict):
        return "[...]" if isinstance(value, list) else "{...}"
    return trimmed(value) if isinstance(value, str) else json.dumps(value)


def _names(fields: dict[str, Any], key: str) -> list[str] | None:
    names = fields.get(key)
    if names is None:
        return None
    if not isinstance(names, list) or not all(isinstance(name, str | float) for name in names):
        raise InputError(f'"{key}" must be a list of names.')
    return [name if isinstance(name, str) else name_of(name) for name in names]


def _integrating(fields: dict[str, Any], count: int) -> list[int]:
    numbers = fields.get("integrating") or []
    if not isinstance(numbers, list) or not all(
        isinstance(number, float) and number in range(1, count + 1) for number in numbers
    ):
        raise InputError(f'"integrating" must list outputs by their numbers, from 1 to {count}.')
    return sorted({int(number) - 1 for number in numbers})
