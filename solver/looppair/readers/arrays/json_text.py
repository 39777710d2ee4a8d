"""JSON: a list of rows, an object with the gains or with A, B, C and D, or a saved result."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from looppair.base.errors import InputError
from looppair.base.words import listed
from looppair.readers.arrays.variables import variables_draft
from looppair.readers.draft import Draft
from looppair.readers.tables.cells import Cell, name_of, trimmed
from looppair.readers.tables.grid import Grid
from looppair.readers.tables.values import bare_matrix

_KEYS = {"gain", "outputs", "inputs", "integrating", "name", "Gd", "Juu", "Jud", "wd", "wn", "disturbances"}


def json_draft(text: str, variable: str | None) -> Draft:
    document = parsed_json(text)
    if not isinstance(document, dict):
        return Draft(_matrix(document, "The document"))
    if isinstance(document.get("plant"), dict):
        return _plant(document["plant"], variable)
    draft = _plant(document, variable)
    # A misspelt key would otherwise lose the names or the integrators without a word.
    unknown = [repr(key) for key in document if key not in _KEYS] if "gain" in document and not variable else []
    ignored = [f"Ignored the unknown JSON keys {listed(unknown)}."] if unknown else []
    return replace(draft, assumptions=[*draft.assumptions, *ignored])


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
    key = variable or ("G" if "gain" not in fields and {"G", "Gd"} <= set(fields) else "gain")
    if key in fields:
        draft = Draft(_matrix(fields[key], f'"{key}"'), integrating=_integrating(fields, key))
    elif variable is None and any(set(letters) <= set(fields) for letters in ("ABC", "abc")):
        draft = variables_draft(_state_space_fields(fields), None)
    else:
        raise InputError(
            f'The JSON object has no "{key}", only {listed(map(repr, fields)) or "braces"}. '
            'Write {"gain": [[1, 2], [3, 4]]}, or give "A", "B" and "C".'
        )
    name = fields.get("name")
    return replace(
        draft,
        row_names=_names(fields, "outputs"),
        column_names=_names(fields, "inputs"),
        name=name if isinstance(name, str) else None,
    )


def _state_space_fields(fields: dict[str, Any]) -> dict[str, Any]:
    arrays = {}
    for key, value in fields.items():
        if value is None or key.lower() not in ("a", "b", "c", "d", "e", "ts", "dt"):
            continue
        scalar = isinstance(value, float | bool)
        arrays[key] = np.array([[float(value)]]) if scalar else _matrix(value, f'"{key}"')
    return arrays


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


def _integrating(fields: dict[str, Any], key: str) -> list[int]:
    numbers, count = fields.get("integrating") or [], len(fields[key])
    if not isinstance(numbers, list) or not all(
        isinstance(number, float) and number in range(1, count + 1) for number in numbers
    ):
        raise InputError(f'"integrating" must list outputs by their numbers, from 1 to {count}.')
    return sorted({int(number) - 1 for number in numbers})
