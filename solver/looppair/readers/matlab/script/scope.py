"""The variables of a script at one point, with where each came from."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_
from typing import Any

from looppair.readers.matlab.script.values import Unknown, looks_of


@dataclass(frozen=True, eq=False)
class Binding:
    """A variable's value as `line` left it, and where that value came from.

    Each matrix or model gets a number when it is made, its `identity`, and keeps it when it is altered. Other values
    have the identity 0. `sources` are the identities of the values that it was computed from. A source that became its
    state matrix is also listed with a minus sign. `joins` are the values that were set side by side to make it.

    `inverse` is true if the value is itself an inverse. `inverted` is true if an inverse was used at any step towards
    it, which suggests a decoupler rather than a plant.
    """

    value: Any
    line: int
    identity: int = 0
    sources: frozenset[int] = frozenset()
    joins: frozenset[int] = frozenset()
    inverse: bool = False
    inverted: bool = False

    @property
    def lineage(self) -> frozenset[int]:
        return self.sources | {self.identity} if self.identity else self.sources


Scope = dict[str, Binding]

FOREIGN = ""
"""The key under which a scope records that variables of any name may have come from outside."""


def merged(scopes: Iterable[Scope | None], why: str) -> Scope | None:
    """The variables after several paths rejoin. One stays known only if it is the same on all of them.

    None among `scopes` stands for a path that does not get this far.
    """
    reached = [scope for scope in scopes if scope is not None]
    if len(reached) <= 1:
        return reached[0] if reached else None
    result = {}
    for name in dict.fromkeys(name for scope in reached for name in scope):
        bindings = [scope.get(name) for scope in reached]
        present = [binding for binding in bindings if binding is not None]
        result[name] = present[0] if all(binding is present[0] for binding in bindings) else _either(present, why)
    return result


def _either(bindings: list[Binding], why: str) -> Binding:
    last = max(bindings, key=lambda binding: binding.line)
    looks = reduce(or_, (looks_of(binding.value) for binding in bindings))
    value = replace(last.value, looks=looks) if isinstance(last.value, Unknown) else Unknown(last.line, why, looks)
    identity = min((binding.identity for binding in bindings if binding.identity), default=0)
    sources = frozenset().union(*(binding.lineage for binding in bindings)) - {identity}
    return replace(last, value=value, identity=identity, sources=sources)


def forget(scope: Scope, names: Iterable[str], line: int, why: str) -> None:
    """Make these variables unknown. One that is unknown already keeps its earlier reason."""
    for name in names:
        if name in scope and not isinstance(scope[name].value, Unknown):
            scope[name] = replace(scope[name], value=Unknown(line, why, looks_of(scope[name].value)), line=line)


def known_names(scope: Scope | None) -> dict[str, bool]:
    return {name: not isinstance(binding.value, Unknown) for name, binding in (scope or {}).items()}
