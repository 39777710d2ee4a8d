"""From a script to the plant that it builds."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from looppair.base.errors import InputError
from looppair.readers.arrays.stored import Candidate, Variables, cells, is_cell
from looppair.readers.arrays.variables import (
    PLAIN_NAME,
    PLANT_NAME,
    candidates,
    described,
    named_draft,
    offered,
)
from looppair.readers.draft import Draft
from looppair.readers.matlab.script.choice import Choice, Undecided, root, usable
from looppair.readers.matlab.script.expressions import MAX_STEPS, Closure, Exhausted
from looppair.readers.matlab.script.interpreter import Interpreter
from looppair.readers.matlab.script.models import LAPLACE
from looppair.readers.matlab.script.scope import Binding
from looppair.readers.matlab.script.syntax import statements
from looppair.readers.matlab.script.values import Unknown
from looppair.readers.matlab.systems.algebra import gathered
from looppair.readers.matlab.systems.system import System

_ELEMENT = re.compile(r"(\w*?)_?([1-9])_?([1-9])")
_MOST_CELLS = 10_000
_STORING = 5
"""Steps for each value, since a few cells that hold each other can stand for billions."""


def script_draft(text: str, wanted: str | None) -> Draft:
    machine = Interpreter(statements(text))
    try:
        with np.errstate(all="ignore"):
            machine.run()
            variables = {name: _stored(machine, name, each) for name, each in machine.scope.items() if name.strip("~")}
    except (Exhausted, RecursionError):
        raise InputError(
            f"The script is too long to follow: at line {machine.line} it passes the limit of {MAX_STEPS:,} steps. "
            "Save the plant in a .mat file."
        ) from None
    assembled = _assembled(variables)
    variables |= {name: model for name, (model, _) in assembled.items()}
    if not variables:
        raise InputError("The script leaves no variables, so it holds no plant.")
    bindings = machine.scope | {name: _joined(machine, parts) for name, (_, parts) in assembled.items()}
    found = candidates(variables, workspace=True)
    # Matrices called A, B and C are no state-space model if the script takes the RGA of one of them.
    mistaken = [each for each in found if _is_mistaken(each, machine)]
    singles = {part: {part: variables[part]} for each in mistaken for part in each.parts}
    if wanted is not None:
        return named_draft(singles.get(wanted, variables), wanted, workspace=True)
    found = [each for each in found if each not in mistaken] + [c for one in singles.values() for c in candidates(one)]
    choice = Choice(machine, bindings, set(assembled))
    best = choice.among(found)
    rivals = [each.name for each in found if each is not best and choice.is_rival(each, best)]
    try:
        draft = best.draft()
    except InputError as error:
        known = [each.name for each in found if each is not best and usable(each) and choice.is_plausible(each)]
        raise InputError(f"{error} Or read {offered(known)} with --variable." if known else str(error)) from None
    if best.name in assembled:
        first, *_, last = assembled[best.name][1]
        return draft.noting(f"Read {first} to {last} as the elements of the plant, numbered by output and then input.")
    if set(variables) <= set(best.parts) and (best.value is None or len(best.parts) == 1):
        return draft
    passed = f", not {offered(rivals)}" if rivals else ""
    line = max(bindings[root(part)].line for part in best.parts)
    return draft.noting(f"Read {described(best)}, as line {line} leaves it{passed}. Choose another with --variable.")


def _is_mistaken(candidate: Candidate, machine: Interpreter) -> bool:
    if len(candidate.parts) == 1 or candidate.value is None or not set(candidate.parts) <= set(machine.scope):
        return False
    return any(machine.scope[part].lineage in machine.subjects for part in candidate.parts)


def _stored(machine: Interpreter, name: str, binding: Binding, depth: int = 0) -> Any:
    """A script's value as a file would hold it."""
    value = binding.value
    machine.spend(_STORING)
    if isinstance(value, Closure) and value.parameters == ["s"]:
        machine.line = binding.line
        value = machine.attempt(partial(machine.applied, value, [LAPLACE]))
    if isinstance(value, Unknown):
        reason = f"cannot be known without running the script: line {value.line} {value.why}."
        named = PLAIN_NAME.fullmatch(name) or (len(name) > 1 and PLANT_NAME.fullmatch(name))
        return Undecided(reason, value.looks.wide or bool(named), value.looks)
    if isinstance(value, str):
        return [value]
    if depth > 4 or not (isinstance(value, dict) or is_cell(value)):
        return value if depth <= 4 else None
    if isinstance(value, dict):
        return {key: _stored(machine, key, replace(binding, value=field), depth + 1) for key, field in value.items()}
    items = value.ravel(order="F")
    if len(items) and all(isinstance(item, str) for item in items):
        return list(items)
    if len(items) > _MOST_CELLS:
        return None
    return gathered(
        cells((_stored(machine, name, replace(binding, value=item), depth + 1) for item in items), value.shape)
    )


def _assembled(variables: Variables) -> dict[str, tuple[System, list[str]]]:
    """Full grids such as g11, g12, g21 and g22, under the name gij. Scripts for Simulink often stop at these."""
    grids: dict[str, dict[tuple[int, int], str]] = {}
    for name in variables:
        if match := _ELEMENT.fullmatch(name):
            grids.setdefault(match[1], {})[int(match[2]), int(match[3])] = name
    found = {}
    for stem, grid in grids.items():
        shape = tuple(map(max, zip(*grid, strict=True)))
        names = [grid[place] for place in sorted(grid)]
        if len(grid) == shape[0] * shape[1] and f"{stem}ij" not in variables:
            model = gathered(cells((variables[name] for name in names), shape[::-1]).T)
            if isinstance(model, System):
                found[f"{stem}ij"] = model, names
    return found


def _joined(machine: Interpreter, parts: list[str]) -> Binding:
    return Binding(None, max(machine.scope[part].line for part in parts), 0, machine.lineage(parts))
