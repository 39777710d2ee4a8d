"""From named values to a draft of the plant: the one that is asked for, or else the one that the rules choose."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from looppair.base.errors import InputError
from looppair.base.words import Note, listed
from looppair.plant.dynamics.model import Dynamics
from looppair.readers.arrays.appearance import GAIN_NAME, LOG, PLAIN_NAME, doubt, flaw, name_elements
from looppair.readers.arrays.choice import chosen, likely, twins
from looppair.readers.arrays.origins import Origins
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
    offered,
    scopes,
    with_names,
)
from looppair.readers.draft import Draft
from looppair.readers.foreign import BY_ELEMENT, FIT

_SLICE = re.compile(r"\(((?::|[0-9]{1,9})(?:,(?::|[0-9]{1,9})){1,2})\)")


def variables_draft(variables: Variables, wanted: str | None, *, workspace: bool = False) -> Draft:
    """In a `workspace`, variables may be left over from other work."""
    if wanted is not None:
        return named_draft(variables, wanted, workspace=workspace)
    return _found_draft(variables, "", workspace)


def candidates(variables: Variables, path: str = "", *, workspace: bool = False) -> list[Candidate]:
    """All that might be the plant, within structs and cells too."""
    return [each for at, scope in scopes(variables, path) for each in _in_scope(scope, at, workspace and not at)]


def named_draft(variables: Variables, wanted: str, *, workspace: bool = False) -> Draft:
    path, scope, key, rest = located(variables, wanted)
    name = joined(path, key)
    if not key:
        raise InputError(f"There is no variable {wanted!r}.{_alternatives(variables, '')}")
    inner = members(scope[key])
    if (cut := _SLICE.fullmatch(rest)) and inner is None:
        return with_names(Draft(_sliced(numbers(scope[key], name), name, cut[1].split(","))), scope)
    if rest:
        raise InputError(f"The variable {name} has no part {rest.lstrip('.')!r}.{_alternatives(inner or {}, name)}")
    if inner is not None:
        return _found_draft(inner, name, False)
    for candidate in _in_scope(scope, path, workspace and not path):
        if candidate.name == name:
            return candidate.draft().noting(*_remarks(candidate, alone=len(_held(variables)) == 1 and not path))
    return _alone(scope, key, name)


def chosen_draft(variables: Variables, path: str, found: list[Candidate], origins: Origins) -> Draft:
    """Of the one among `found` that the rules choose."""
    best = chosen(found, origins)
    if best is None:
        return _last_resort(variables, path, found, origins)
    pool = likely(found, origins)
    draft = _with_what_twins_know(best, pool)
    if not (best.dynamic or _is_named(best)):
        # Nothing speaks for it but the names of the others, so those are told too.
        pool = [each for each in found if each.multivariable and not flaw(each)]
    others = (each for each in pool if each is not best and not origins.holds(best, each))
    rivals = [each for each in others if each.shape and each.dynamic >= best.dynamic]
    if rivals:
        names = offered(each.name for each in rivals)
        told = f"Read {origins.described(best)}, not {names}. Choose another with --variable."
        # Unless its name or its origin sets it apart, it is a guess that the user should check.
        level = set(rivals).intersection(origins.singled_out(pool) or pool)
        guessed = any(not origins.comes_from(each, best) and not twins(best, [each]) for each in level)
        guessed |= any(each.dynamic and not best.dynamic and not twins(best, [each]) for each in rivals)
        return draft.noting(told if guessed and not PLAIN_NAME.fullmatch(best.label) else Note(told))
    alone = {joined(path, key) for key in _held(variables)} <= set(best.parts)
    # These names are looppair's own, so they need no comment.
    plain = best.label == "gain" or (best.is_group and best.label in ("A", "a") and not any(map(_is_named, found)))
    if plain or (alone and not (best.is_group and best.value is not None)):
        return draft
    told, reason = f"Read {origins.described(best)}.", flaw(best) or doubt(best)
    if not (reason or best.dynamic or _is_named(best)) and origins.gap():
        reason = "is the only matrix that is known, and a part of the script is not"
    return draft.noting(f"{told} Check that it is the plant: it {reason}." if reason else Note(told))


def _is_named(candidate: Candidate) -> bool:
    return bool(GAIN_NAME.fullmatch(candidate.label))


def _with_what_twins_know(best: Candidate, pool: list[Candidate]) -> Draft:
    """The draft of `best`, with what other models of the same gains add to it.

    Scripts often set the delays, or declare the manipulated inputs, on a copy of the plant.
    """
    draft = best.draft()
    for twin in twins(best, pool):
        if draft.movable is None:
            draft = replace(draft, movable=twin.draft().movable)
        if twin.has_delays and not best.has_delays:
            return draft.noting(f"{twin.name} has the same gains, and delays too. If they are real, give --variable.")
    return draft


def _in_scope(scope: Variables, path: str, workspace: bool) -> Iterator[Candidate]:
    groups = [*state_space_candidates(scope, path, workspace=workspace), *response_candidates(scope, path)]
    yield from groups
    taken = {part for group in groups for part in group.parts}
    for key, value in scope.items():
        name = joined(path, key)
        if name in taken or not isinstance(key, str):
            continue
        draft = partial(_alone, scope, key, name)
        if isinstance(value, Unreadable) and value.plant_like:
            yield Candidate((name,), None, True, draft, value)
        elif is_matrix(value) or (not is_numeric(value) and isinstance(value, Model | Dynamics)):
            yield Candidate((name,), getattr(value, "shape", None), not is_numeric(value), draft, value)


def _alone(scope: Variables, key: str, name: str) -> Draft:
    value = scope[key]
    if isinstance(value, Model):
        return with_names(value.draft(), scope)
    if is_numeric(value) and value.ndim == 3:
        raise InputError(
            f"{name} has shape {value.shape}, and does not rise from zero as step responses do.{_slices(value, name)}"
        )
    return with_names(Draft(value if isinstance(value, Dynamics) else numbers(value, name)), scope)


def _slices(array: Any, name: str) -> str:
    """Advice for a stack of matrices, if they could be gains."""
    places = "1,:,:" if array.shape[0] != array.shape[1] == array.shape[2] else ":,:,1"
    matrix = _sliced(array, name, places.split(","))
    first = Candidate((name,), matrix.shape, False, partial(Draft, matrix), matrix)
    if not first.multivariable or flaw(first) or doubt(first):
        return ""
    return f" If it holds the gains at several operating points, give --variable '{name}({places})', and so for each."


def _sliced(array: Any, name: str, places: list[str]) -> Any:
    fits = len(places) == array.ndim and places.count(":") == 2
    if not fits or any(at != ":" and not 1 <= int(at) <= size for at, size in zip(places, array.shape, strict=True)):
        raise InputError(f"{name} has shape {array.shape}, so {name}({','.join(places)}) is no matrix in it.")
    return array[tuple(slice(None) if at == ":" else int(at) - 1 for at in places)]


def _found_draft(variables: Variables, path: str, workspace: bool) -> Draft:
    if "G" in variables and "Juu" in variables:
        return named_draft(variables, "G")
    found = candidates(variables, path, workspace=workspace)
    return chosen_draft(variables, path, found, Origins(found, path))


def _held(variables: Variables) -> Variables:
    return {key: value for key, value in variables.items() if key not in (*OUTPUT_NAMES, *INPUT_NAMES)}


def _alternatives(variables: Variables, path: str) -> str:
    found = candidates(variables, path)
    names = offered(each.name for each in likely(found, Origins(found, path)) if each.shape)
    return f" Try {names}." if names else ""


def _remarks(asked: Candidate, *, alone: bool) -> list[str]:
    if len(asked.parts) > 2 and asked.value is not None:
        return [Note(f"Read the model of {listed(asked.parts)}.")]
    if (reason := flaw(asked)) and not (alone or asked.label == "gain" or PLAIN_NAME.fullmatch(asked.label)):
        return [f"Check that {asked.name} is the plant: it {reason}."]
    return []


def _last_resort(variables: Variables, path: str, found: list[Candidate], origins: Origins) -> Draft:
    """A file's only variable is read whatever it looks like, unless it is a log. Otherwise say what is there."""
    held = _held(variables)
    if gap := origins.gap():
        raise InputError(f"The script builds no plant that can be known. {gap}")
    if logs := [each.name for each in found if flaw(each) == LOG]:
        raise InputError(f"The variable {logs[0]} {LOG}. {FIT}")
    if len(held) == len(found) == 1:
        return found[0].draft()
    for key, value in held.items():
        if isinstance(value, Unreadable) or (is_numeric(value) and value.ndim == 3):
            return _alone(variables, key, joined(path, key))
    if len(held) == 1 and not found:
        ((key, value),) = held.items()
        if isinstance(value, Mapping):
            return _last_resort(value, joined(path, key), found, origins)
        return _alone(variables, key, joined(path, key))
    rows = [key for key, value in held.items() if is_numeric(value) and max(value.shape, default=1) > 1]
    if name_elements(rows):
        raise InputError(f"{listed(rows)} {BY_ELEMENT}")
    reasons = [f" {each.name} {flaw(each) or doubt(each) or origins.doubt(each)}." for each in found[:4]]
    raise InputError(f"{path or 'The file'} has no gain matrix, no model, and no A, B and C.{''.join(reasons)}")
