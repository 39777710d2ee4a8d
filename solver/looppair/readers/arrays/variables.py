"""Finding the plant among named values. A model outranks a loose matrix, and a state matrix is never a gain."""

import re
import shlex
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from looppair.base.errors import InputError
from looppair.base.words import listed
from looppair.plant.dynamics.model import Dynamics
from looppair.readers.arrays.responses import response_candidates
from looppair.readers.arrays.state_space import state_space_candidates
from looppair.readers.arrays.stored import (
    INPUT_NAMES,
    OUTPUT_NAMES,
    Candidate,
    Model,
    Unreadable,
    Variables,
    is_matrix,
    is_numeric,
    joined,
    located,
    members,
    numbers,
    scopes,
    with_names,
)
from looppair.readers.draft import Draft

PLAIN_NAME = re.compile(r"G(?:_?(?:p|0|nom|s))?|(?i:plant[ae]?|process|sys|model)|System")
"""What people call the plant itself."""

PLANT_NAME = re.compile(r"(?:G(?!_?[cdf](?![a-z])|_?(?:cl|ff))|(?i:plant|proc|sys|model))\w*|[PH]|g[0-9]*")
"""What they call a plant, but not a controller, a disturbance model or a closed loop."""

_SLICE = re.compile(r"\(((?::|[0-9]{1,9})(?:,(?::|[0-9]{1,9})){1,2})\)")


def variables_draft(variables: Variables, wanted: str | None, *, workspace: bool = False) -> Draft:
    """In a `workspace`, variables may be left over from other work."""
    if wanted is not None:
        return named_draft(variables, wanted, workspace=workspace)
    return _chosen(variables, "", workspace)


def candidates(variables: Variables, path: str = "", *, workspace: bool = False) -> list[Candidate]:
    """All that might be the plant, within structs and cells too."""
    return [each for at, scope in scopes(variables, path) for each in _in_scope(scope, at, workspace and not at)]


def named_draft(variables: Variables, wanted: str, *, workspace: bool = False) -> Draft:
    path, scope, key, rest = located(variables, wanted)
    name = joined(path, key)
    if not key:
        raise InputError(f"There is no variable {wanted!r}. The file holds {offered(variables) or 'none'}.")
    inner = members(scope[key])
    if (cut := _SLICE.fullmatch(rest)) and inner is None:
        return with_names(Draft(_sliced(numbers(scope[key], name), name, cut[1].split(","))), scope)
    if rest:
        held = f" It holds {offered(joined(name, each) for each in inner)}." if inner else ""
        raise InputError(f"The variable {name} has no part {rest.lstrip('.')!r}.{held}")
    if inner is not None:
        return _chosen(inner, name, False)
    for candidate in _in_scope(scope, path, workspace and not path):
        if candidate.name == name:
            grouped = len(candidate.parts) > 2 and candidate.value is not None
            return candidate.draft().noting(*[f"Read {described(candidate)}."] * grouped)
    return _alone(scope, key, name)


def offered(names: Iterable[str]) -> str:
    """Names as they must be typed after --variable."""
    return listed(map(shlex.quote, names))


def described(candidate: Candidate) -> str:
    if len(candidate.parts) > 1 and candidate.value is not None:
        return f"the model of {listed(candidate.parts)}"
    return f"the variable {candidate.name}"


def ambiguity(rivals: Iterable[Candidate]) -> InputError:
    return InputError(
        f"Any of {offered(each.name for each in rivals)} might be the plant. Say which with --variable, "
        "or repeat it for several operating points."
    )


def last_name(candidate: Candidate) -> str:
    """Without the structs around it or an index after it."""
    return re.sub(r"[({].*", "", candidate.name.rpartition(".")[2])


def same_states(model: Candidate, letters: Candidate) -> bool:
    """Whether a model object was made from these loose matrices."""
    if not (isinstance(model.value, Model) and isinstance(letters.value, np.ndarray) and letters.dynamic):
        return False
    return np.array_equal(model.value.state_matrix, letters.value)


def _in_scope(scope: Variables, path: str, workspace: bool) -> Iterator[Candidate]:
    groups = [*state_space_candidates(scope, path, workspace=workspace), *response_candidates(scope, path)]
    yield from groups
    taken = {part for group in groups for part in group.parts}
    for key, value in scope.items():
        name = joined(path, key)
        if name in taken or not isinstance(key, str):
            continue
        draft = partial(_alone, scope, key, name)
        if isinstance(value, Unreadable):
            yield from [Candidate((name,), None, True, draft, value)] * value.plant_like
        elif is_matrix(value) or (not is_numeric(value) and isinstance(value, Model | Dynamics)):
            yield Candidate((name,), getattr(value, "shape", None), not is_numeric(value), draft, value)


def _alone(scope: Variables, key: str, name: str) -> Draft:
    value = scope[key]
    if isinstance(value, Model):
        return with_names(value.draft(), scope)
    if is_numeric(value) and value.ndim == 3:
        raise InputError(
            f"{name} has shape {value.shape}, and does not rise from zero as step responses do. "
            f"For one matrix of gains in it, give a slice such as --variable '{name}({_first_slice(value)})'."
        )
    return with_names(Draft(value if isinstance(value, Dynamics) else numbers(value, name)), scope)


def _first_slice(array: Any) -> str:
    return "1,:,:" if array.shape[0] != array.shape[1] == array.shape[2] else ":,:,1"


def _sliced(array: Any, name: str, places: list[str]) -> Any:
    fits = len(places) == array.ndim and places.count(":") == 2
    if not fits or any(at != ":" and not 1 <= int(at) <= size for at, size in zip(places, array.shape, strict=True)):
        raise InputError(f"{name} has shape {array.shape}, so {name}({','.join(places)}) is no matrix in it.")
    return array[tuple(slice(None) if at == ":" else int(at) - 1 for at in places)]


def _chosen(variables: Variables, path: str, workspace: bool) -> Draft:
    if "G" in variables and "Juu" in variables:
        return named_draft(variables, "G")
    found = candidates(variables, path, workspace=workspace)
    if not found:
        return _last_resort(variables, path)
    best = _best(found, path)
    draft, rivals = best.draft(), [each.name for each in found if each is not best]
    plain = last_name(best) in ("A", "a") and best.dynamic
    if plain:
        rivals = [each.name for each in found if each is not best and (each.dynamic or each.name in ("G", "gain"))]
    alone = {joined(path, key) for key in variables if key not in (*OUTPUT_NAMES, *INPUT_NAMES)} <= set(best.parts)
    if not rivals and (plain or last_name(best) == "gain" or (alone and described(best).startswith("the variable"))):
        return draft
    passed = f", not {offered(rivals)}" if rivals else ""
    return draft.noting(f"Read {described(best)}{passed}. Choose another with --variable.")


def _best(found: list[Candidate], path: str) -> Candidate:
    models = [each for each in found if each.dynamic and each.multivariable]
    for letters in (each for each in models if each.name in (joined(path, "A"), joined(path, "a")) and each.shape):
        # An object made from them knows its sample time, delays and names too.
        twins = [each for each in models if same_states(each, letters) and each.shape == letters.shape]
        return twins[0] if len(twins) == 1 else letters
    models = [each for each in models if not any(same_states(other, each) for other in models)]
    pool = models or [each for each in found if each.name == joined(path, "gain")] or found
    if len(pool) == 1:
        return pool[0]
    largest = max(pool, key=lambda each: each.size)
    others = [each for each in pool if each is not largest]
    ahead = all(each.shape and each.size < largest.size and not PLAIN_NAME.fullmatch(each.name) for each in others)
    if models and ahead and PLANT_NAME.fullmatch(largest.name):
        return largest
    raise ambiguity([*pool, *(each for each in found if each not in pool and not each.dynamic)])


def _last_resort(variables: Variables, path: str) -> Draft:
    held = {key: value for key, value in variables.items() if key not in (*OUTPUT_NAMES, *INPUT_NAMES)}
    hopeful = [
        key for key, value in held.items() if isinstance(value, Unreadable) or np.ndim(is_numeric(value) and value) == 3
    ]
    for key in (hopeful or list(held) * (len(held) == 1))[:1]:
        if isinstance(held[key], Mapping):
            return _last_resort(held[key], joined(path, key))
        return _alone(variables, key, joined(path, key))
    names = offered(joined(path, key) for key in held if is_numeric(held[key]))
    raise InputError(
        f"{path or 'The file'} has no gain matrix, no model, and no A, B and C. "
        + (f"For one row or column of gains, name it with --variable: {names}." if names else "It holds no numbers.")
    )
