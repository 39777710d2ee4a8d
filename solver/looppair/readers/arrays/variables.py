"""Finding the plant among named arrays: a gain matrix, A, B, C and D, or a packed system."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from looppair.base.errors import InputError
from looppair.base.words import listed
from looppair.plant.dynamics.model import Dynamics
from looppair.readers.draft import Draft
from looppair.readers.sizes import check_plant
from looppair.readers.tables.cells import name_of

_SAMPLE_TIMES = ("Ts", "ts", "dt")
_OUTPUT_NAMES = ("outputs", "OutputName", "output_names")
_INPUT_NAMES = ("inputs", "InputName", "input_names")
_DELAYS = ("InputDelay", "OutputDelay", "ioDelay", "IODelay")


@dataclass(frozen=True)
class Unreadable:
    """Stands in for a variable that cannot be loaded. `reason` follows its name in a sentence."""

    reason: str


def variables_draft(variables: Mapping[str, Any], wanted: str | None) -> Draft:
    """Values are dense or sparse arrays, dynamic models, lists of names, mappings or `Unreadable`."""
    if wanted is not None:
        return _named(variables, wanted)
    if letters := _state_space_letters(variables):
        return _with_names(_state_space(variables, letters), variables)
    candidates = [name for name, value in variables.items() if _could_be_plant(value)]
    if "gain" in candidates:
        return _named(variables, "gain")
    if {"G", "Gd"} <= set(variables):
        return _named(variables, "G")
    if len(candidates) > 1:
        raise InputError(f"Any of {listed(candidates)} might be the plant. Say which with --variable.")
    if not candidates:
        return _named(variables, _last_resort(variables))
    draft = _named(variables, candidates[0])
    if set(variables) <= {*candidates, *_OUTPUT_NAMES, *_INPUT_NAMES}:
        return draft
    choice = f"Read the variable {candidates[0]}. Choose another with --variable."
    return replace(draft, assumptions=[choice, *draft.assumptions])


def _last_resort(variables: Mapping[str, Any]) -> str:
    unreadable = [name for name, value in variables.items() if isinstance(value, Unreadable)]
    if unreadable or len(variables) == 1:
        return (unreadable or list(variables))[0]
    held = f"It holds {listed(variables)}; name one with --variable." if variables else "It holds nothing."
    raise InputError(f"The file has no gain matrix, and no A, B and C. {held}")


def _named(variables: Mapping[str, Any], wanted: str) -> Draft:
    name, _, field = (wanted, "", "") if wanted in variables else wanted.partition(".")
    if name not in variables:
        raise InputError(f"There is no variable {name!r}. The file holds {listed(variables) or 'none'}.")
    value = variables[name]
    if isinstance(value, Mapping):
        return variables_draft(value, field or None)
    if field:
        raise InputError(f"The variable {name} has no field {field!r}.")
    if isinstance(value, Dynamics):
        return _with_names(Draft(value), variables)
    matrix = _matrix(variables, name)
    if hasattr(matrix, "toarray"):
        check_plant(*matrix.shape)
        matrix = matrix.toarray()
    return _with_names(_unpacked(name, matrix) if _is_packed(matrix) else Draft(matrix), variables)


def _is_numeric(value: Any) -> bool:
    return hasattr(value, "dtype") and value.dtype.kind in "biufc"


def _could_be_plant(value: Any) -> bool:
    if isinstance(value, Mapping):
        return bool(_state_space_letters(value)) or any(map(_could_be_plant, value.values()))
    return isinstance(value, Dynamics) or (_is_numeric(value) and value.ndim == 2 and min(value.shape) > 1)


def _matrix(variables: Mapping[str, Any], name: str) -> Any:
    value = variables[name]
    if isinstance(value, Unreadable):
        raise InputError(f"The variable {name} {value.reason}")
    if not _is_numeric(value):
        raise InputError(f"The variable {name} is not a matrix of numbers.")
    return value.reshape(1, 1) if value.ndim == 0 else value


def _state_space_letters(variables: Mapping[str, Any]) -> str:
    return next((letters for letters in ("ABCDE", "abcde") if set(letters[:3]) <= set(variables)), "")


def _state_space(variables: Mapping[str, Any], letters: str) -> Draft:
    from looppair.plant.dynamics.statespace import StateSpace

    a, b, c, d, e = (_matrix(variables, letter) if letter in variables else None for letter in letters)
    if e is not None and e.shape == _matrix(variables, letters[0]).shape and not _is_identity(e):
        raise InputError(
            f"The model is a descriptor system, with a matrix {letters[4]}. Save E\\A and E\\B as A and B."
        )
    assumptions = []
    step = _sample_time(variables)
    model = StateSpace(a, b, c, d, None if step is None else step[1])
    if step is not None:
        assumptions.append(f"The model was read as discrete in time, since the file has {step[0]}.")
    elif not model.steady_state().stable:
        assumptions.append("The model was read as continuous in time. If it is discrete, save its sample time as Ts.")
    delays = [name for name in _DELAYS if _is_numeric(variables.get(name)) and variables[name].sum()]
    if delays:
        assumptions.append(f"{listed(delays)} was not read: the gains hold, but the dynamics lack the delays.")
    rivals = [name for name in ("gain", "G") if _could_be_plant(variables.get(name))]
    if rivals:
        assumptions.append(f"Read A, B and C, not {listed(rivals)}. Choose otherwise with --variable.")
    return Draft(model, assumptions=assumptions)


def _is_identity(matrix: Any) -> bool:
    return bool((matrix.diagonal() == 1).all() and (matrix != 0).sum() == matrix.shape[0])


def _sample_time(variables: Mapping[str, Any]) -> tuple[str, float] | None:
    for name in _SAMPLE_TIMES:
        if name in variables:
            value = _matrix(variables, name)
            if value.shape in ((1,), (1, 1)) and (step := float(value.sum().real)):
                # MATLAB writes -1 for a discrete model whose sample time is not known.
                return f"{name} = {step:g}", 1.0 if step == -1 else step
    return None


def _is_packed(matrix: Any) -> bool:
    """The mu-Analysis toolbox borders [A B; C D] with the number of states, zeros and a last -Inf."""
    return bool(matrix.ndim == 2 and min(matrix.shape) > 1 and matrix[-1, -1] == -np.inf) and not (
        matrix[-1, :-1].any() or matrix[1:-1, -1].any()
    )


def _unpacked(name: str, packed: Any) -> Draft:
    from looppair.plant.dynamics.statespace import StateSpace

    system, count = packed[:-1, :-1], packed[0, -1].real
    if not 0 <= count < min(system.shape) or count != int(count):
        raise InputError(f"{name} ends in -Inf like a packed system, but cannot have {count:g} states.")
    states, others = slice(int(count)), slice(int(count), None)
    return Draft(
        StateSpace(system[states, states], system[states, others], system[others, states], system[others, others])
    )


def _with_names(draft: Draft, variables: Mapping[str, Any]) -> Draft:
    return replace(draft, row_names=_names(variables, _OUTPUT_NAMES), column_names=_names(variables, _INPUT_NAMES))


def _names(variables: Mapping[str, Any], keys: tuple[str, ...]) -> list[str] | None:
    lists = (variables[key] for key in keys if isinstance(variables.get(key), list))
    return next(([name_of(name) for name in names] for names in lists if names), None)
