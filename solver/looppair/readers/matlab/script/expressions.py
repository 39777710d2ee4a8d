"""Working out an expression, or finding that it cannot be known."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from looppair.base.errors import InputError
from looppair.readers.arrays.stored import cells, is_cell
from looppair.readers.matlab.script import operators
from looppair.readers.matlab.script.indexing import ALL, EMPTY, assigned, indexed, with_content
from looppair.readers.matlab.script.library import CONSTANTS, FUNCTIONS, TOLERANT
from looppair.readers.matlab.script.models import LAPLACE, SYMBOL, property_of, role_of, with_properties
from looppair.readers.matlab.script.scope import FOREIGN, Binding, Scope
from looppair.readers.matlab.script.syntax import Node, called, names_in
from looppair.readers.matlab.script.values import (
    NotKnown,
    String,
    Unknown,
    concatenated,
    counted_range,
    known,
    number,
    shape_of,
    truth,
    wrapped,
)
from looppair.readers.matlab.systems.system import System

MAX_STEPS = 1_000_000
"""Of a whole script. A step is one operation on small values, and larger values count for more."""

_DEAREST = MAX_STEPS / 10
"""One operation that would take more steps than this is skipped."""

_MATRIX_FUNCTIONS = ("inv", "det", "expm", "poly")


class Closure(NamedTuple):
    parameters: list[str]
    body: Node
    scope: Scope


class Exhausted(Exception):
    """The script has used up its steps."""


class Evaluator:
    """`local` holds the file's own functions, which take the arguments, their nodes and the number of results."""

    def __init__(self) -> None:
        self.scope: Scope = {}
        self.local: dict[str, Callable[[list[Any], Node | None, int], list[Any]]] = {}
        self.line, self.steps = 0, 0.0
        self._ends: list[Callable[[], int]] = []

    def attempt(self, work: Callable[[], Any]) -> Any:
        """Its result, or an `Unknown` that says why there is none."""
        line = self.line
        try:
            return work()
        except NotKnown as error:
            return Unknown(error.line or line, error.why)
        except InputError as error:
            return Unknown(line, f"cannot be followed ({str(error).rstrip('.')})")
        except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError):
            # MATLAB would stop here too, or it has a form of the call that is not followed.
            return Unknown(line, "has sizes or arguments that do not fit")
        finally:
            self.line = line

    def spend(self, steps: float) -> None:
        if steps > _DEAREST:
            raise NotKnown("is too large a sum to follow")
        self.steps += steps
        if self.steps > MAX_STEPS:
            raise Exhausted

    def value(self, node: Node) -> Any:
        self.spend(1)
        result = known(getattr(self, f"_{node.data}", self._other)(*node.children))
        if isinstance(result, tuple) and not isinstance(result, Closure):
            return result[0]
        if isinstance(result, np.ndarray):
            self.spend(result.size / (200 if is_cell(result) else 2000))
        return result

    def values(self, node: Node, count: int) -> list[Any]:
        """For an assignment to `count` variables at once."""
        name = called(node) or (node.children[0].value if node.data == "name" else "")
        if not name or name in self.scope:
            return [self.value(node)] if count == 1 else []
        results = self._function(name, node.children[1] if node.data == "call" else None, count)
        if name == "size" and count == 2 and name not in self.local:
            return [wrapped(size) for size in results[0].ravel()]
        return results * count if name == "deal" and len(results) == 1 else results

    def changed(self, old: Any, path: Sequence[Node], new: Any) -> Any:
        """`old` with `new` at the end of `path`, a chain of indices and fields. None stands for no value yet."""
        if not path:
            return new
        step, rest = path[0], path[1:]
        if step.data in ("field", "named_field"):
            name = step.children[1].value if step.data == "field" else self.value(step.children[1])
            if isinstance(old, System):
                if role_of(name) == "label":
                    return old
                return with_properties(old, name, self.changed(property_of(old, name), rest, new) if rest else new)
            fields = {} if old is None or shape_of(old) == (0, 0) else {**old}
            return fields | {str(name): self.attempt(lambda: self.changed(fields.get(name), rest, new))}
        if old is None and (foreign := self.scope.get(FOREIGN)):
            raise NotKnown(f"changes a part of a variable that may come from line {foreign.line}")
        old = EMPTY if old is None else known(old)
        indices = self.arguments(step.children[1], old)
        self.spend(math.prod(shape_of(old)) / (2000 if isinstance(old, np.ndarray) else 200))
        if step.data == "content":
            inner = self.attempt(lambda: indexed(old, indices).item()) if rest else None
            return with_content(old, indices, self.changed(inner, rest, new))
        if len(indices) == 1 and indices[0] is SYMBOL and not rest:
            return new
        return assigned(old, indices, self.changed(indexed(old, indices), rest, new) if rest else new)

    def arguments(self, node: Node | None, subject: Any = None, *, tolerant: bool = False) -> list[Any]:
        """`subject` is what they index, to which `end` refers."""
        found: list[Any] = []
        nodes = [] if node is None else node.children
        for at, each in enumerate(nodes):
            with self._indexing(subject, at, len(nodes)):
                if each.data == "option":
                    found.append(each.children[0].value)
                    each = each.children[1]
                found += self._listed(each, tolerant=tolerant)
        return found

    def applied(self, closure: Closure, arguments: list[Any]) -> Any:
        outer = self.scope
        given = {name: Binding(value, self.line) for name, value in zip(closure.parameters, arguments, strict=True)}
        self.scope = closure.scope | given
        try:
            return self.value(closure.body)
        finally:
            self.scope = outer

    @contextmanager
    def _indexing(self, subject: Any, at: int, count: int) -> Iterator[None]:
        depth = len(self._ends)
        if subject is not None:
            self._ends.append(lambda: math.prod(shape_of(subject)) if count == 1 else shape_of(subject)[at])
        try:
            yield
        finally:
            del self._ends[depth:]

    def _listed(self, node: Node, *, tolerant: bool = False) -> list[Any]:
        """The contents of several cells stand for as many values."""
        if node.data == "content":
            return self._contents(*node.children)
        return [self.attempt(lambda: self.value(node)) if tolerant else self.value(node)]

    def _contents(self, subject: Node, indices: Node) -> list[Any]:
        cell = self.value(subject)
        if not is_cell(cell):
            raise NotKnown("takes the content of something that is not a cell")
        return [known(item) for item in indexed(cell, self.arguments(indices, cell)).ravel(order="F")]

    def _function(self, name: str, given: Node | None, count: int = 1) -> list[Any]:
        if name in self.local:
            return self.local[name](self.arguments(given, tolerant=True), given, count)
        foreign = self.scope.get(FOREIGN)
        if given is None and name in (*CONSTANTS, "s") and (foreign is None or len(name) > 1):
            return [CONSTANTS.get(name, LAPLACE)]
        if name not in FUNCTIONS or given is None:
            source = f"may come from line {foreign.line}" if foreign else "the script does not define"
            raise NotKnown(f"uses {name}, which {source if given is None else 'is not followed'}")
        arguments = self.arguments(given, tolerant=name in TOLERANT)
        sizes = [
            each.weight if isinstance(each, System) else np.size(each) / 100
            for each in arguments
            if hasattr(each, "shape")
        ]
        self.spend(sum(sizes) + (max(sizes, default=0) ** 1.5 / 100 if name in _MATRIX_FUNCTIONS else 0))
        self.spend(sum(map(operators.state_cost, arguments)))
        result = FUNCTIONS[name](*arguments)
        self.spend(result.weight if isinstance(result, System) else 0)
        return list(result) if type(result) is tuple else [result]

    def _other(self, *_: Any) -> Any:
        raise NotKnown("is not understood")

    def _name(self, token: Any) -> Any:
        return self.scope[token.value].value if token.value in self.scope else self._function(token.value, None)[0]

    def _number(self, token: Any) -> Any:
        text = token.value.lower().replace("d", "e")
        return wrapped(1j * float(text[:-1]) if text[-1] in "ij" else float(text))

    def _text(self, token: Any) -> Any:
        return token.value

    _numbers = _text

    def _string(self, token: Any) -> String:
        return String(token.value)

    def _all(self, _: Any) -> slice:
        return ALL

    def _end(self, _: Any) -> Any:
        return wrapped(self._ends[-1]())

    def _binary(self, left: Node, sign: Any, right: Node) -> Any:
        first, second = self.value(left), self.value(right)
        self.spend(operators.cost(sign.value, first, second))
        return operators.binary(sign.value, first, second)

    def _shortcut(self, left: Node, sign: Any, right: Node) -> Any:
        first = truth(self.value(left))
        return wrapped(first if first == (sign.value == "||") else truth(self.value(right)))

    def _unary(self, sign: Any, operand: Node) -> Any:
        return operators.unary(sign.value, self.value(operand))

    def _transpose(self, operand: Node, sign: Any) -> Any:
        return operators.transpose(self.value(operand), conjugate=sign.value == "'")

    def _range(self, *nodes: Node) -> Any:
        first, *step, last = (number(self.value(node)) for node in nodes)
        return counted_range(first, step[0] if step else 1.0, last)

    def _matrix(self, *rows: Node) -> Any:
        parts = [[value for node in row.children for value in self._listed(node)] for row in rows if row.children]
        self.spend(sum(part.weight for row in parts for part in row if isinstance(part, System)) / 5)
        return concatenated([concatenated(row, 1) for row in parts], 0)

    def _cell(self, *rows: Node) -> Any:
        parts = [
            [v for node in row.children for v in self._listed(node, tolerant=True)] for row in rows if row.children
        ]
        return concatenated([cells(row, (1, len(row))) for row in parts] or [np.empty((0, 0), object)], 0)

    def _call(self, subject: Node, given: Node) -> Any:
        if subject.data == "name" and subject.children[0].value not in self.scope:
            return self._function(subject.children[0].value, given)[0]
        value = self.value(subject)
        if isinstance(value, Closure):
            return self.applied(value, self.arguments(given))
        return indexed(value, self.arguments(given, value))

    def _content(self, subject: Node, indices: Node) -> Any:
        (item,) = self._contents(subject, indices)
        return item

    def _field(self, subject: Node, token: Any) -> Any:
        return _field_of(self.value(subject), token.value)

    def _named_field(self, subject: Node, name: Node) -> Any:
        return _field_of(self.value(subject), self.value(name))

    def _closure(self, *parts: Any) -> Closure:
        captured = {name: self.scope[name] for name in (*names_in(parts[-1]), FOREIGN) if name in self.scope}
        return Closure([token.value for token in parts[:-1]], parts[-1], captured)


def _field_of(value: Any, name: str) -> Any:
    if isinstance(value, System):
        return property_of(value, name)
    if not isinstance(value, dict) or name not in value:
        raise NotKnown(f"uses the field {name}, which the script does not define")
    return value[name]
