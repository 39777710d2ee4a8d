"""The variables that the interpreter finds in a script, in a form that can be compared with Octave's."""

from typing import Any

import numpy as np

from looppair.readers.matlab.script.interpreter import Interpreter
from looppair.readers.matlab.script.syntax import statements
from looppair.readers.matlab.systems.system import System

FREQUENCIES = np.array([0.3, 1.7])


def followed(script: str) -> Interpreter:
    machine = Interpreter(statements(script))
    with np.errstate(all="ignore"):
        machine.run()
    return machine


def variables_of(script: str) -> dict[str, Any]:
    return {name: binding.value for name, binding in followed(script).scope.items()}


def response(model: System) -> Any:
    """One matrix for each frequency, from the dynamics that the solver would be given."""
    return model.draft().model.frequency_response(FREQUENCIES)


def described(value: Any) -> Any:
    """As readers/matlab/regenerate_corpus.m stores it. What is unknown stays as it is, and equals nothing stored."""
    if isinstance(value, dict):
        return {name: described(field) for name, field in value.items()}
    if isinstance(value, System):
        names = {side: [signal.name for signal in getattr(value, side)] for side in ("outputs", "inputs")}
        numbers = _parts(np.moveaxis(response(value), 0, -1))
        return {"size": list(value.shape), "interval": value.dt or 0, **names, **numbers}
    if not isinstance(value, np.ndarray):
        return value
    if value.dtype == object:
        return {"size": list(value.shape), "items": [described(item) for item in value.ravel(order="F")]}
    return {"size": list(value.shape), **_parts(value)}


def _parts(values: Any) -> dict[str, list[float]]:
    flat = values.astype(complex).ravel(order="F")
    return {"real": flat.real.tolist()} | ({"imag": flat.imag.tolist()} if flat.imag.any() else {})


def agrees(found: Any, stored: Any) -> bool:
    if isinstance(stored, dict):
        same_keys = isinstance(found, dict) and found.keys() == stored.keys()
        return same_keys and all(agrees(found[key], stored[key]) for key in stored)
    if isinstance(stored, list):
        return len(found) == len(stored) and all(map(agrees, found, stored))
    if isinstance(stored, str):
        return bool(found == stored)
    return bool(np.isclose(found, stored, rtol=1e-9, atol=1e-12, equal_nan=True))
