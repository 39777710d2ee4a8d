"""What a script shows of how its variables came from each other."""

import re

from looppair.readers.arrays.appearance import GAIN_NAME, PLAIN_NAME, PLANT_NAME
from looppair.readers.arrays.choice import agree
from looppair.readers.arrays.origins import Origins, same_states
from looppair.readers.arrays.stored import Candidate
from looppair.readers.matlab.script.interpreter import Interpreter
from looppair.readers.matlab.script.purpose import gives_rates, is_nonlinear
from looppair.readers.matlab.script.scope import Binding
from looppair.readers.matlab.script.values import Unknown

_ROUNDED = 0.05
"""Gains that were typed in from a model agree with it this well."""


def root(name: str) -> str:
    return re.split(r"[.({]", name)[0]


class ScriptOrigins(Origins):
    """`grids` gives the elements, such as g11 to g22, of each model that the script never joins itself."""

    def __init__(self, machine: Interpreter, grids: dict[str, list[str]]) -> None:
        super().__init__([])
        self._machine, self._grids, self._nonlinear = machine, grids, is_nonlinear(machine.everything)
        self._gives_rates = bool(machine.results) and gives_rates(machine.everything[0])
        self._bindings = machine.scope | {
            name: Binding(None, max(machine.scope[part].line for part in parts), 0, machine.lineage(parts))
            for name, parts in grids.items()
        }

    def subjects(self, pool: list[Candidate]) -> list[Candidate]:
        found: list[Candidate] = []
        for lineage in self._machine.subjects:
            within = [each for each in pool if not each.dynamic and self._binding(each).identity in lineage]
            # The lineage also has the matrices that the subject was made from.
            found += [each for each in within if not any(self.comes_from(other, each) for other in within)]
        return [each for each in pool if each in found]

    def singled_out(self, pool: list[Candidate]) -> list[Candidate]:
        pool = [each for each in pool if root(each.name) in self._machine.results] or pool
        # Other files may hold much that the script never uses.
        own = [
            each for each in pool if self._machine.own_names & set(map(root, self._grids.get(each.name, each.parts)))
        ]
        if any(GAIN_NAME.fullmatch(each.label) for each in own):
            pool = [each for each in pool if each in own or PLAIN_NAME.fullmatch(each.label)]
        subjects = self.subjects(pool)
        models = [each for each in pool if each.dynamic]
        examined = [each for each in models if self._is_examined(each, subjects)]
        # The object that is made from examined matrices is the same model.
        twins = [each for each in models if any(self.holds(each, it) and each.shape == it.shape for it in examined)]
        return [each for each in models if each in examined + twins] or subjects or pool

    def holds(self, whole: Candidate, part: Candidate) -> bool:
        outer, inner = self._binding(whole), self._binding(part)
        if part.name in self._grids:
            shared = bool(inner.sources & outer.sources) or outer.identity in inner.sources
            return shared and whole.dynamic and whole.name not in self._grids
        if part.is_group and not whole.is_group:
            lagged = part.value is None and all(self._bindings[root(p)].identity in outer.sources for p in part.parts)
            return lagged or same_states(whole, part) or -inner.identity in outer.sources
        return inner.identity in outer.joins and whole.size > part.size > 0 and not PLAIN_NAME.fullmatch(part.name)

    def comes_from(self, later: Candidate, earlier: Candidate) -> bool:
        own, other = self._binding(later), self._binding(earlier)
        if own is other or not other.identity:
            return False
        if other.identity in own.sources:
            return own.identity not in other.sources or other.identity < own.identity
        # What was computed from an earlier value of the plant is no more the plant for that.
        past = {identity for (name, _), identity in self._machine.made.items() if name == earlier.name}
        return bool(past & own.sources) and not earlier.is_group and not PLANT_NAME.fullmatch(later.label)

    def are_unrelated(self, first: Candidate, second: Candidate) -> bool:
        saved = {self._binding(first).identity, self._binding(second).identity} <= self._machine.loaded
        return not (saved or self.comes_from(first, second) or self.comes_from(second, first))

    def doubt(self, candidate: Candidate) -> str:
        if candidate.is_group or PLANT_NAME.fullmatch(candidate.label) or PLAIN_NAME.fullmatch(candidate.label):
            return ""
        if self._binding(candidate).inverted:
            return "is computed from an inverse, as a decoupler is"
        constant = self._gives_rates or (self._nonlinear and not GAIN_NAME.fullmatch(candidate.label))
        return "is a constant of a nonlinear model" if constant and not candidate.dynamic else ""

    def gap(self) -> str:
        unknown = [(name, each.value) for name, each in self._bindings.items() if isinstance(each.value, Unknown)]
        # The likeliest plant comes first, and the record of a load or of another script last.
        for name, value in sorted(unknown, key=lambda pair: (not pair[0], not any(pair[1].looks))):
            return f"For {name}, line {value.line} {value.why}." if name else f"Line {value.line} {value.why}."
        return ""

    def described(self, candidate: Candidate) -> str:
        if parts := self._grids.get(candidate.name):
            return f"{parts[0]} to {parts[-1]} as the elements of the plant, numbered by output and then input"
        line = max(self._bindings[root(part)].line for part in candidate.parts)
        return f"{super().described(candidate)}, as line {line} leaves it"

    def _binding(self, candidate: Candidate) -> Binding:
        return self._bindings[root(candidate.name)]

    def _is_examined(self, model: Candidate, subjects: list[Candidate]) -> bool:
        binding = self._binding(model)
        own = binding.sources if model.name in self._grids else {binding.identity}
        if any(own & lineage for lineage in self._machine.subjects):
            return True
        return any(agree(each.gain, model.gain, _ROUNDED) for each in subjects)
