"""Which of a script's variables is the plant.

It is the model that the others are computed from, ahead of its own elements and of loose matrices. What the script
takes the RGA of counts for more, and what is shaped or named like a controller or a weight for less.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from looppair.base.errors import InputError
from looppair.readers.arrays.stored import Candidate, Unreadable
from looppair.readers.arrays.variables import (
    PLAIN_NAME,
    PLANT_NAME,
    ambiguity,
    last_name,
    offered,
    same_states,
)
from looppair.readers.matlab.script.interpreter import Interpreter
from looppair.readers.matlab.script.scope import Binding
from looppair.readers.matlab.script.values import Looks, Unknown
from looppair.readers.matlab.systems.system import System

_DESIGN_MODEL = re.compile(
    r"[CKWDFLSTQ](?:_?[a-z]{0,2}[0-9]*|_\w+)|[Gg]_?(?:[cdf]|cl|ff)(?![a-z])\w*"
    r"|(?i:pid?(?![a-z])|c(?:on)?tr|cont|comp|reg|de[cs]|weight|filt|cl(?![a-z])|closed)\w*"
)
_DESIGN_MATRIX = re.compile(
    r"[QRWI]\w{0,3}|[DS][deuyio]|[xyutw]\d?|(?i:tau|theta|delay|lag|rga|lambda|num|den|weight|scal|data)\w*"
)
_GAIN_NAME = re.compile(r"(?i:k_?(?:p|ss|0|dc)?|\w*gains?\w*)")
_ROUNDED = 0.05
"""Gains that were typed in from a model agree with it this well."""


@dataclass(frozen=True)
class Undecided(Unreadable):
    """A variable whose final value cannot be known."""

    looks: Looks = field(default_factory=Looks)


def root(name: str) -> str:
    return re.split(r"[.({]", name)[0]


def usable(candidate: Candidate) -> bool:
    return candidate.shape is not None and candidate.multivariable and not _is_step(candidate.value)


def _is_step(value: Any) -> bool:
    """s I - A and its inverse are only steps towards a model."""
    return isinstance(value, System) and (value.nature == "resolvent" or not value.is_proper)


def _is_faint(candidate: Candidate) -> bool:
    """An unknown value of which only the name, such as sys2 or A, suggests a plant."""
    value = candidate.value
    return isinstance(value, Undecided) and not value.looks.wide and not PLAIN_NAME.fullmatch(last_name(candidate))


class Choice:
    def __init__(self, machine: Interpreter, bindings: dict[str, Binding], assembled: set[str]) -> None:
        self._machine, self._bindings, self._assembled = machine, bindings, assembled

    def among(self, found: list[Candidate]) -> Candidate:
        found = [each for each in found if not _is_step(each.value) and not self._only_named(each)]
        if self._machine.subjects or any(usable(each) and (each.dynamic or each.name == "G") for each in found):
            found = [each for each in found if not _is_faint(each)]
        returned = [each for each in found if root(each.name) in self._machine.results and each.multivariable]
        found = [each for each in returned if self.is_plausible(each)] or found
        likely = [each for each in found if each.multivariable and self.is_plausible(each)]
        whole = [each for each in likely if each.name not in self._assembled]
        models = self._roots([each for each in whole if self._is_model(each)])
        loose = [each for each in whole if not self._is_model(each)]
        grids = [each for each in likely if each not in whole and not any(self._holds(m, each) for m in models)]
        subjects = self._subjects([each for each in found if each.multivariable and not self._is_model(each)])
        if self._machine.subjects:
            examined = [each for each in models + grids if self._is_examined(each, subjects)]
            if examined or subjects:
                return self._largest(examined) if examined else _only([*filter(usable, models), *subjects])
        named = [each for each in loose if _is_gain_name(last_name(each))]
        if models or grids:
            best = self._largest([*models, *grids])
            if best.parts[1:] or PLANT_NAME.fullmatch(last_name(best).removesuffix("ij")):
                return best
            # Beside gains that it has nothing to do with, a model of any other name may be their decoupler.
            apart = [each for each in self._roots(named) if usable(each) and not self._related(each, best)]
            return _only([best, *apart])
        if loose:
            kin = [each for each in loose if each not in named and any(self._related(each, other) for other in named)]
            return _only(self._roots(named) + [each for each in loose if each not in named and each not in kin])
        return self._last_resort(found)

    def is_rival(self, other: Candidate, best: Candidate) -> bool:
        """Whether it is worth saying that `other` was passed over."""
        alike = usable(other) and other.dynamic >= best.dynamic and self.is_plausible(other)
        return alike and not self._holds(best, other)

    def _last_resort(self, found: list[Candidate]) -> Candidate:
        small = [each for each in found if not each.multivariable]
        if small := self._roots([each for each in small if self.is_plausible(each)] or small):
            return self._largest(small)
        if len(found) == 1 and len(self._bindings) == 1:
            return found[0]
        if known := [each.name for each in found if usable(each)]:
            raise InputError(f"No variable is plainly the plant. If one of {offered(known)} is, give --variable.")
        unknown = [
            (name, each.value) for name, each in self._bindings.items() if isinstance(each.value, Unknown) and name
        ]
        for name, value in sorted(unknown, key=lambda pair: not any(pair[1].looks))[:1]:
            raise InputError(
                f"The script builds no plant that can be known. For {name}, line {value.line} {value.why}."
            )
        raise InputError("The script builds no gain matrix, no model, and no A, B and C.")

    def _binding(self, candidate: Candidate) -> Binding:
        return self._bindings[root(candidate.name)]

    def _only_named(self, candidate: Candidate) -> bool:
        """An unknown value called sys, say, that is computed from models of one input and output."""
        if not isinstance(candidate.value, Undecided) or candidate.value.looks.wide or len(candidate.parts) > 1:
            return False
        known = (
            each for each in self._bindings.values() if isinstance(each.value, System) and each.value.shape == (1, 1)
        )
        return any(each.identity in self._binding(candidate).sources and each.value.is_proper for each in known)

    def _is_model(self, candidate: Candidate) -> bool:
        if isinstance(candidate.value, Undecided) and len(candidate.parts) == 1:
            return candidate.value.looks.model or not candidate.value.looks.wide
        return candidate.dynamic

    def is_plausible(self, candidate: Candidate) -> bool:
        name, value = last_name(candidate).removesuffix("ij"), candidate.value
        if PLAIN_NAME.fullmatch(name) or len(candidate.parts) > 1:
            return True
        if self._binding(candidate).inverted and not PLANT_NAME.fullmatch(name):
            return False
        if self._is_model(candidate):
            diagonal = isinstance(value, System) and candidate.multivariable and value.is_diagonal
            return not diagonal and not _DESIGN_MODEL.fullmatch(name)
        diagonal = isinstance(value, np.ndarray) and np.count_nonzero(value) == np.count_nonzero(value.diagonal())
        return not diagonal and not np.iscomplexobj(value) and not _DESIGN_MATRIX.fullmatch(name)

    def _related(self, first: Candidate, second: Candidate) -> bool:
        return self._comes_from(first, second) or self._comes_from(second, first)

    def _comes_from(self, later: Candidate, earlier: Candidate) -> bool:
        own, other = self._binding(later), self._binding(earlier)
        if own is other or not other.identity:
            return False
        if other.identity in own.sources:
            return own.identity not in other.sources or other.identity < own.identity
        # What was computed from an earlier value of the plant is no more the plant for that.
        past = {identity for (name, _), identity in self._machine.made.items() if name == earlier.name}
        return bool(past & own.sources) and len(earlier.parts) == 1 and not PLANT_NAME.fullmatch(last_name(later))

    def _holds(self, whole: Candidate, part: Candidate) -> bool:
        """Whether `part` is no more than a piece of `whole`: its matrices, a block or its elements."""
        outer, inner = self._binding(whole), self._binding(part)
        if part.name in self._assembled:
            return bool(inner.sources & outer.sources) or outer.identity in inner.sources
        if len(part.parts) > 1 and len(whole.parts) == 1:
            lagged = part.value is None and all(self._bindings[root(p)].identity in outer.sources for p in part.parts)
            return lagged or same_states(whole, part) or -inner.identity in outer.sources
        return inner.identity in outer.joins and whole.size > part.size > 0 and not PLAIN_NAME.fullmatch(part.name)

    def _roots(self, pool: list[Candidate]) -> list[Candidate]:
        wholes = [each for each in pool if not any(self._holds(other, each) for other in pool if other is not each)]
        # A model that only shares the matrices of another, as a closed loop does, is computed from it.
        pieces = [each for each in pool if each not in wholes]
        return [
            each
            for each in wholes
            if not any(self._comes_from(each, other) for other in wholes)
            and not any(self._comes_from(each, piece) and not self._holds(each, piece) for piece in pieces)
        ]

    def _subjects(self, loose: list[Candidate]) -> list[Candidate]:
        """The matrices whose RGA is taken, rather than those that they were made from."""
        found: list[Candidate] = []
        for lineage in self._machine.subjects:
            within = [each for each in loose if self._binding(each).identity in lineage]
            found += [each for each in within if not any(self._comes_from(other, each) for other in within)]
        return self._roots([each for each in loose if each in found])

    def _is_examined(self, model: Candidate, subjects: list[Candidate]) -> bool:
        binding = self._binding(model)
        own = binding.sources if model.name in self._assembled else {binding.identity}
        if any(own & lineage for lineage in self._machine.subjects):
            return True
        try:
            gain = model.draft().model.steady_state().gain
        except InputError:
            return False
        values = (each.value for each in subjects if isinstance(each.value, np.ndarray) and each.shape == gain.shape)
        return any(np.allclose(value, gain, rtol=_ROUNDED, atol=0) for value in values)

    def _largest(self, pool: list[Candidate]) -> Candidate:
        plain = [each for each in pool if PLAIN_NAME.fullmatch(last_name(each))]
        others = [each for each in pool if each not in plain]
        if len(plain) == 1 and not any(PLANT_NAME.fullmatch(last_name(each)) or each.parts[1:] for each in others):
            return plain[0]
        largest = max(pool, key=lambda each: each.size)
        if all(each is largest or (0 < each.size < largest.size and each not in plain) for each in pool):
            return largest
        return _only(pool)


def _is_gain_name(name: str) -> bool:
    return bool(PLANT_NAME.fullmatch(name) or _GAIN_NAME.fullmatch(name))


def _only(pool: Sequence[Candidate]) -> Candidate:
    unknown = [each for each in pool if each.shape is None]
    if len(pool) == 1 or len(unknown) == len(pool):
        return pool[0]
    error = ambiguity(each for each in pool if each not in unknown)
    for each in unknown[:1]:
        try:
            each.draft()
        except InputError as cause:
            known = offered(other.name for other in pool if other not in unknown)
            error = InputError(f"{cause} If the plant is not {each.name} but {known}, say so with --variable.")
    raise error
