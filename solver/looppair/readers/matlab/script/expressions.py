"""Working out an expression, or finding that it cannot be known."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from inspect import signature
from typing import Any

import numpy as np

from looppair.base.errors import InputError
from looppair.base.words import counted
from looppair.readers.arrays.stored import cells, is_cell
from looppair.readers.matlab.script import memory, operators
from looppair.readers.matlab.script.indexing import ALL, EMPTY, assigned, indexed, with_content
from looppair.readers.matlab.script.library import CONSTANTS, FUNCTIONS, TOLERANT
from looppair.readers.matlab.script.models import LAPLACE, SYMBOL, property_of, with_properties
from looppair.readers.matlab.script.scope import FOREIGN, Binding, Scope
from looppair.readers.matlab.script.syntax import Node, called, names_in
from looppair.readers.matlab.script.values import (
    NotKnown,
    String,
    Unknown,
    array,
    concatenated,
    counted_range,
    known,
    looks_of,
    number,
    shape_of,
    text,
    truth,
    wrapped,
)
from looppair.readers.matlab.systems.system import System

MAX_STEPS = 1_000_000
"""Of a whole script. A step is one operation on small values, and larger values count for more."""

_DEAREST = MAX_STEPS / 10
"""One operation that would take more steps than this is skipped."""

_MATRIX_FUNCTIONS = ("inv", "det", "expm", "poly")
_MODEL_ARRAY = (
    "makes an array of models, which is not read. If they are operating points, keep them in a cell, "
    "as in G{k} = ..., and repeat --variable for each"
)
_signature = cache(signature)


@dataclass(frozen=True, eq=False)
class Closure:
    parameters: list[str]
    body: Node
    scope: Scope


class Exhausted(Exception):
    """The script has used up its steps."""


class Evaluator:
    """`local` holds the file's own functions, which take the arguments, their nodes and the number of results.

    The keys of `notes` say what was assumed.
    """

    def __init__(self) -> None:
        self.scope: Scope = {}
        self.local: dict[str, Callable[[list[Any], Node | None, int], list[Any]]] = {}
        self.line, self.steps = 0, 0.0
        self.notes: dict[str, None] = {}
        self._memory = memory.Memory()
        self._end_value: int | None = None

    def attempt(self, work: Callable[[], Any]) -> Any:
        """Its result, or an `Unknown` that says why there is none."""
        line = self.line
        try:
            return work()
        except NotKnown as error:
            return Unknown(error.line or line, error.why)
        except memory.OutOfMemory:
            raise
        except InputError as error:
            return Unknown(line, f"cannot be followed ({str(error).rstrip('.')})")
        except (ValueError, LookupError, OverflowError):
            # NumPy's checks of shapes, indices and ranges are relied on. MATLAB would stop here too.
            return Unknown(line, "has sizes or indices that do not fit")
        except RecursionError:
            return Unknown(line, "is nested too deeply to follow")
        finally:
            self.line = line

    def spend(self, steps: float) -> None:
        if steps > _DEAREST:
            raise NotKnown("takes too much arithmetic to follow")
        self.steps += steps
        if self.steps > MAX_STEPS:
            raise Exhausted

    def value(self, node: Node) -> Any:
        self.spend(1)
        result = known(getattr(self, f"_{node.data}", self._other)(*node.children))
        if isinstance(result, np.ndarray):
            self.spend(result.size / (200 if is_cell(result) else 2000))
        elif isinstance(result, str):
            self.spend(len(result) / 100)
        self._memory.count(result, self.line)
        return result

    def values(self, node: Node, count: int) -> list[Any]:
        """For an assignment to `count` variables at once."""
        name = called(node) or (node.children[0].value if node.data == "name" else "")
        if not name or name in self.scope:
            return [self.value(node)] if count == 1 else []
        results = self._function(name, node.children[1] if node.data == "call" else None, count)
        if name == "size" and count == 2 and name not in self.local:
            return [wrapped(size) for size in results[0].flat]
        return results * count if name == "deal" and len(results) == 1 else results

    def changed(self, old: Any, path: Sequence[Node], new: Any) -> Any:
        """`old` with `new` at the end of `path`, a chain of indices and fields. None stands for no value yet."""
        result = self._with_part(old, path[0], path[1:], new) if path else new
        self._memory.count(result, self.line)
        return result

    def _with_part(self, old: Any, step: Node, rest: Sequence[Node], new: Any) -> Any:
        def inner(part: Callable[[], Any]) -> Any:
            return self.attempt(lambda: self.changed(part(), rest, new)) if rest else new

        if step.data in ("field", "named_field"):
            name = step.children[1].value if step.data == "field" else str(text(self.value(step.children[1])))
            if isinstance(old, System):
                return with_properties(old, name, inner(partial(property_of, old, name, to_change=True)))
            fields = {} if old is None or shape_of(old) == (0, 0) else old
            if not isinstance(fields, dict):
                raise NotKnown(f"sets the field {name} of something that is not a struct")
            self.spend(len(fields) / 50)
            return fields | {name: inner(partial(fields.get, name))}
        if step.data == "call" and step.children[1].children[2:] and not is_cell(new):
            self._refuse_model_array([old, new])
        if old is None and (foreign := self.scope.get(FOREIGN)):
            raise NotKnown(f"changes a part of a variable that may come from line {foreign.line}")
        old = EMPTY if old is None else known(old)
        indices = self.arguments(step.children[1], old)
        self.spend(math.prod(shape_of(old)) / (2000 if isinstance(old, np.ndarray) else 200))
        if self._memory.bytes > memory.MAX_BYTES / 2 and getattr(old, "nbytes", 0) > memory.SMALL_BYTES:
            # A simulation that may stop at any turn leaves a copy for each, which must not end the script.
            raise NotKnown("changes a large matrix too often to follow")
        if step.data == "content":
            item = self.attempt(lambda: indexed(array(old), indices).item()) if rest else None
            return with_content(old, indices, self.changed(item, rest, new))
        if len(indices) == 1 and indices[0] is SYMBOL and not rest:
            return new
        return assigned(old, indices, self.changed(indexed(old, indices), rest, new) if rest else new)

    def arguments(self, node: Node | None, subject: Any = None, *, tolerant: bool = False) -> list[Any]:
        """`subject` is what they index, to which `end` refers."""
        found: list[Any] = []
        nodes = [] if node is None else node.children
        outer = self._end_value
        try:
            for at, each in enumerate(nodes):
                if subject is not None:
                    self._end_value = math.prod(shape_of(subject)[at : None if at == len(nodes) - 1 else at + 1])
                if each.data == "option":
                    found.append(each.children[0].value)
                    each = each.children[1]
                found += self._listed(each, tolerant=tolerant)
        finally:
            self._end_value = outer
        return found

    def applied(self, closure: Closure, arguments: list[Any]) -> Any:
        if len(arguments) != len(closure.parameters):
            raise NotKnown(f"gives {len(arguments)} arguments to a function of {len(closure.parameters)}")
        outer = self.scope
        given = {name: Binding(value, self.line) for name, value in zip(closure.parameters, arguments, strict=True)}
        self.scope = closure.scope | given
        try:
            return self.value(closure.body)
        finally:
            self.scope = outer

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
        if name == "stack":
            self._refuse_model_array(self.arguments(given, tolerant=True))
        foreign = self.scope.get(FOREIGN)
        if given is None and name in (*CONSTANTS, "s") and (foreign is None or len(name) > 1):
            return [CONSTANTS.get(name, LAPLACE)]
        if name not in FUNCTIONS or given is None:
            source = f"may come from line {foreign.line}" if foreign else "the script does not define"
            raise NotKnown(f"uses {name}, which {source if given is None else 'is not followed'}")
        arguments = self.arguments(given, tolerant=name in TOLERANT)
        try:
            _signature(FUNCTIONS[name]).bind(*arguments)
        except TypeError:
            raise NotKnown(f"calls {name} with {counted(len(arguments), 'argument')}, which is not followed") from None
        sizes = [each.weight if isinstance(each, System) else getattr(each, "size", 0) / 100 for each in arguments]
        self.spend(sum(sizes) + (max(sizes) ** 1.5 / 100 if name in _MATRIX_FUNCTIONS else 0))
        self.spend(sum(map(operators.state_cost, arguments)))
        result = FUNCTIONS[name](*arguments)
        self.spend(result.weight if isinstance(result, System) else result.size / 2 if is_cell(result) else 0)
        return list(result) if isinstance(result, tuple) else [result]

    def _refuse_model_array(self, members: list[Any]) -> None:
        """With a note too, since a variable that holds one of the members may yet be read as the plant."""
        if any(looks_of(member).model for member in members):
            self.notes[f"Line {self.line} {_MODEL_ARRAY}."] = None
            raise NotKnown(_MODEL_ARRAY)

    def _other(self, *_: Any) -> Any:
        raise NotKnown("is not understood")

    def _name(self, token: Any) -> Any:
        return self.scope[token.value].value if token.value in self.scope else self._function(token.value, None)[0]

    def _number(self, token: Any) -> Any:
        digits = token.value.lower().replace("d", "e")
        return wrapped(1j * float(digits[:-1]) if digits[-1] in "ij" else float(digits))

    def _text(self, token: Any) -> Any:
        return token.value

    _numbers = _text

    def _string(self, token: Any) -> String:
        return String(token.value)

    def _all(self, _: Any) -> slice:
        return ALL

    def _end(self, _: Any) -> Any:
        if self._end_value is None:
            raise NotKnown("has an end outside any index")
        return wrapped(self._end_value)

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
        return _field_of(self.value(subject), text(self.value(name)))

    def _closure(self, *parts: Any) -> Closure:
        captured = {name: self.scope[name] for name in (*names_in(parts[-1]), FOREIGN) if name in self.scope}
        return Closure([token.value for token in parts[:-1]], parts[-1], captured)


def _field_of(value: Any, name: str) -> Any:
    if isinstance(value, System):
        return property_of(value, name)
    if not isinstance(value, dict) or name not in value:
        raise NotKnown(f"uses the field {name}, which the script does not define")
    return value[name]
