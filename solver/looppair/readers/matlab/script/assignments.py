"""Assignments, and the record of which matrices and models went into which."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from looppair.readers.arrays.appearance import PLAIN_NAME
from looppair.readers.matlab.script.expressions import Closure, Evaluator
from looppair.readers.matlab.script.lineage import Form, form_of, looks_like
from looppair.readers.matlab.script.models import LAPLACE
from looppair.readers.matlab.script.operators import binary, cost
from looppair.readers.matlab.script.scope import FOREIGN, Binding
from looppair.readers.matlab.script.syntax import Node, Statement
from looppair.readers.matlab.script.values import Looks, NotKnown, Unknown, looks_of

_STEPS = ("call", "content", "field", "named_field")


class Assigner(Evaluator):
    """Carries out assignments, and records what each value was computed from.

    `subjects` holds the lineage of each matrix whose RGA the script takes. `made` gives the identity of the value that
    was assigned to a name on a line.
    """

    def __init__(self) -> None:
        super().__init__()
        self.subjects: set[frozenset[int]] = set()
        self.made: dict[tuple[str, int], int] = {}
        self._forms: dict[int, tuple[Node, Form]] = {}

    def assign(self, statement: Statement) -> None:
        target, *sign, source = statement.expression.children
        targets = [part for row in target.children for part in row.children] if target.data == "matrix" else [target]
        form = self.noted(source)

        def results() -> list[Any]:
            if sign:
                operands = (sign[0].value[0], self.value(target), self.value(source))
                self.spend(cost(*operands))
                return [binary(*operands)]
            values = self.values(source, len(targets))
            if len(values) < len(targets):
                raise NotKnown("asks for more results than are followed")
            return values

        values = self.attempt(results)
        unreal = isinstance(values, Unknown) or np.iscomplexobj(values[0])
        if unreal and statement.tokens[:2] == [("NAME", "s"), ("_ASSIGN", "=")] and self._is_frequency(source):
            values = [LAPLACE]
        elif isinstance(values, Unknown):
            looks = self.attempt(lambda: looks_like(source, self.scope))
            values = [replace(values, looks=looks if isinstance(looks, Looks) else Looks())] * len(targets)
        for each, value in zip(targets, values, strict=False):
            self._store(each, value, form, altering=bool(sign))

    def _is_frequency(self, product: Node) -> bool:
        """Whether it is like 1i*w. What is computed from such an s, for any w, is a transfer function."""
        factors = _factors(product)
        # A bare i or j may be a variable, also one of another file.
        units = ["1i", "1j", *(name for name in "ij" if name not in self.scope and FOREIGN not in self.scope)]
        words = (each.children[0].value for each in factors if each.data in ("name", "number"))
        return len(factors) > 1 and sum(word in units for word in words) == 1

    def noted(self, node: Node) -> Form:
        """Record what an expression shows of the plant."""
        if id(node) not in self._forms:
            self._forms[id(node)] = node, form_of(node, self.scope)
        form = self._forms[id(node)][1]
        for name in form.names:
            if name not in self.scope and name not in self.local and PLAIN_NAME.fullmatch(name):
                # The plant comes from elsewhere, so nothing here may be taken for it.
                foreign = self.scope.get(FOREIGN)
                source = f"may come from line {foreign.line}" if foreign else "the script does not define"
                self.bind(name, Unknown(self.line, f"uses {name}, which {source}", Looks(True, True)))
        self.subjects.update(self.lineage(names) for names in form.subjects)
        return form

    def lineage(self, names: Iterable[str]) -> frozenset[int]:
        return frozenset().union(*(self.scope[name].lineage for name in names if name in self.scope))

    def bind(self, name: str, value: Any, form: Form | None = None, *, altering: bool = False) -> None:
        old, read = (
            self.scope.get(name),
            [self.scope[each] for each in (form.names if form else ()) if each in self.scope],
        )
        sources = frozenset().union(*(each.lineage for each in read), old.lineage if old and altering else ())
        self.spend(len(sources) / 500)
        if form:
            sources |= {-self.scope[each].identity for each in form.states if each in self.scope} - {0}
        identity = 0
        if old and old.identity in sources:
            identity = old.identity
        elif any(looks_of(value)) or isinstance(value, Unknown | Closure):
            identity = self.made.setdefault((name, self.line), len(self.made) + 1)
        joins = frozenset(self.scope[each].identity for each in (form.joins if form else ()) if each in self.scope)
        inverted = any(each.inverted for each in read) or bool(form and form.inverts)
        if old and altering:
            joins, inverted = old.joins, inverted or old.inverted
        inverse = bool(form and form.inverse) and not altering
        self.scope[name] = Binding(value, self.line, identity, sources - {identity}, joins, inverse, inverted)

    def _store(self, target: Node, value: Any, form: Form, *, altering: bool) -> None:
        path: list[Node] = []
        while target.data in _STEPS:
            path.insert(0, target)
            target = target.children[0]
        if target.data != "name":
            for name in form_of(target, self.scope).names:
                self.bind(name, Unknown(self.line, "is not understood"), altering=True)
            return
        name = target.children[0].value
        old = self.scope[name].value if name in self.scope else None
        result = self.attempt(lambda: self.changed(old, path, value))
        if isinstance(result, Unknown) and (path or altering):
            spread = bool(path) and path[0].data != "field" and len(path[0].children[1].children) == 2
            looks = looks_of(old) | looks_of(value) | Looks(wide=spread)
            result = replace(result, looks=looks)
        elif isinstance(result, Unknown) and (name in form.names or name not in "ABCD"):
            # What was the plant may still be. But these four letters are reused for all sorts.
            result = replace(result, looks=result.looks | looks_of(old))
        self.bind(name, result, form, altering=altering or bool(path))


def _factors(node: Node) -> list[Node]:
    if node.data == "binary" and node.children[1].value in ("*", ".*"):
        return [*_factors(node.children[0]), *_factors(node.children[2])]
    return [node]
