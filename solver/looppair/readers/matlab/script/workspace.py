"""The variables that a script leaves, as a file would hold them, and the candidates among them."""

import re
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from looppair.readers.arrays.appearance import PLAIN_NAME, PLANT_NAME
from looppair.readers.arrays.stored import Candidate, Unreadable, Variables, cells, is_cell, scalar
from looppair.readers.arrays.variables import candidates
from looppair.readers.matlab.script.expressions import Closure
from looppair.readers.matlab.script.interpreter import Interpreter
from looppair.readers.matlab.script.models import LAPLACE
from looppair.readers.matlab.script.origins import root
from looppair.readers.matlab.script.scope import Binding
from looppair.readers.matlab.script.values import Looks, Unknown
from looppair.readers.matlab.systems.algebra import gathered
from looppair.readers.matlab.systems.system import System

_ELEMENT = re.compile(r"(\w*?)_?([1-9])_?([1-9])")
_LAGS = ("tauij", "Tauij", "Tij")
_MOST_CELLS = 10_000
_STORING = 5
"""Steps for each value, since a few cells that hold each other can stand for billions."""


@dataclass(frozen=True)
class _Undecided(Unreadable):
    """A variable whose final value cannot be known."""

    looks: Looks = field(default_factory=Looks)


class Workspace:
    """`grids` has the elements, such as g11 to g22, of each model gij. Scripts for Simulink often stop at these."""

    def __init__(self, machine: Interpreter) -> None:
        self._machine = machine
        self.variables = {name: self._stored(name, each) for name, each in machine.scope.items() if name.strip("~")}
        self.grids: dict[str, list[str]] = {}
        self._assemble()
        self._found = candidates(self.variables, workspace=True)
        # Matrices called A, B and C are no state-space model if the script takes the RGA of one of them.
        self._singles = [part for each in self._found if self._is_mistaken(each) for part in each.parts]

    def around(self, name: str) -> Variables:
        """The variables among which `name` is to be read."""
        return {name: self.variables[name]} if name in self._singles else self.variables

    def candidates(self) -> list[Candidate]:
        found = [each for each in self._found if each.name not in self._singles and not _is_step(each.value)]
        found += [each for name in self._singles for each in candidates(self.around(name))]
        known = (each for each in found if each.shape and each.multivariable)
        settled = bool(self._machine.subjects) or any(each.dynamic or each.name == "G" for each in known)
        return [_as_it_looks(each) for each in found if not self._is_only_named(each, settled=settled)]

    def _is_only_named(self, candidate: Candidate, *, settled: bool) -> bool:
        """Whether it is an unknown value of which nothing but the name, such as sys2, suggests the plant."""
        if not isinstance(candidate.value, _Undecided) or candidate.value.looks.wide:
            return False
        if settled and not PLAIN_NAME.fullmatch(candidate.label):
            return True
        scope = self._machine.scope
        loops = (each for each in scope.values() if isinstance(each.value, System) and each.value.shape == (1, 1))
        sources = scope[root(candidate.name)].sources
        return not candidate.is_group and any(each.identity in sources and each.value.is_proper for each in loops)

    def _is_mistaken(self, candidate: Candidate) -> bool:
        scope = self._machine.scope
        if not candidate.is_group or candidate.value is None or not set(candidate.parts) <= set(scope):
            return False
        return any(scope[part].lineage in self._machine.subjects for part in candidate.parts)

    def _stored(self, name: str, binding: Binding, depth: int = 0) -> Any:
        machine, value = self._machine, binding.value
        machine.spend(_STORING)
        if isinstance(value, Closure) and value.parameters == ["s"]:
            machine.line = binding.line
            value = machine.attempt(partial(machine.applied, value, [LAPLACE]))
        if isinstance(value, Unknown):
            reason = f"cannot be known without running the script: line {value.line} {value.why}."
            named = PLAIN_NAME.fullmatch(name) or (len(name) > 1 and PLANT_NAME.fullmatch(name))
            return _Undecided(reason, value.looks.wide or bool(named), value.looks)
        if isinstance(value, str):
            return [value]
        if depth > 4 or not (isinstance(value, dict) or is_cell(value)):
            return value if depth <= 4 else None
        if isinstance(value, dict):
            return {key: self._stored(key, replace(binding, value=each), depth + 1) for key, each in value.items()}
        items = value.ravel(order="F")
        if len(items) and all(isinstance(item, str) for item in items):
            return list(items)
        if len(items) > _MOST_CELLS:
            return None
        return gathered(cells((self._stored(name, replace(binding, value=it), depth + 1) for it in items), value.shape))

    def _assemble(self) -> None:
        grids: dict[str, dict[tuple[int, int], str]] = {}
        for name in self.variables:
            if match := _ELEMENT.fullmatch(name):
                grids.setdefault(f"{match[1]}ij", {})[int(match[2]), int(match[3])] = name
        for whole, grid in grids.items():
            shape = tuple(map(max, zip(*grid, strict=True)))
            names = [grid[place] for place in sorted(grid)]
            if len(grid) == shape[0] * shape[1] and whole not in self.variables:
                elements = [self.variables[name] for name in names]
                model = gathered(cells(elements, shape[::-1]).T)
                # Numbers such as K11 are the plant's gains, not a controller's, if each has a time constant.
                lagged = whole.lower() == "kij" and any(set(grids.get(lag, ())) == set(grid) for lag in _LAGS)
                if lagged and None not in (gains := list(map(scalar, elements))):
                    model = np.reshape(np.array(gains), shape)
                if not is_cell(model):
                    self.variables[whole], self.grids[whole] = model, names


def _is_step(value: Any) -> bool:
    """s I - A and its inverse are only steps towards a model."""
    return isinstance(value, System) and (value.nature == "resolvent" or not value.is_proper)


def _as_it_looks(candidate: Candidate) -> Candidate:
    if candidate.is_group or not isinstance(candidate.value, _Undecided):
        return candidate
    return replace(candidate, dynamic=candidate.value.looks.model or not candidate.value.looks.wide)
