"""The text that Octave's `save` writes by default: for each variable, lines of "# key: value" and then its data."""

import math
import re
from typing import Any

import numpy as np

from looppair.base.errors import InputError
from looppair.readers.arrays.stored import StructArray, cells
from looppair.readers.draft import Draft
from looppair.readers.matlab.saved import Saved, workspace_draft
from looppair.readers.sizes import check_table

_OPENING = re.compile(r"(?:[#%].*\n|\n){0,5}[#%] name: \S+\n[#%] type: ")
_KEY = re.compile(r"[#%] (\w+): ?(.*)")
_NUMERIC = re.compile(r"scalar|bool|matrix")


def is_octave_text(text: str) -> bool:
    return _OPENING.match(text) is not None


def octave_draft(text: str, variable: str | None) -> Draft:
    return workspace_draft(octave_variables(text), variable)


def octave_variables(text: str) -> dict[str, Any]:
    lines = _Lines(text)
    variables = {}
    try:
        while lines.seek_name():
            name, value = lines.variable()
            variables[name] = value
    except InputError:
        raise
    except (LookupError, ValueError, AttributeError, RecursionError):
        raise InputError(f"The Octave file is damaged or cut short near line {lines.at}. Save it again.") from None
    return variables


class _Lines:
    def __init__(self, text: str) -> None:
        self._lines, self.at = text.split("\n"), 0

    def seek_name(self) -> bool:
        while self.at < len(self._lines) and self._lines[self.at][1:8] != " name: ":
            self.at += 1
        return self.at < len(self._lines)

    def variable(self) -> tuple[str, Any]:
        self.seek_name()
        name = self._key("name")
        return name, self._value(self._key("type").removeprefix("global "))

    def _value(self, kind: str) -> Any:
        if kind in ("scalar struct", "struct", "class"):
            return self._struct(kind)
        if kind == "cell":
            shape = self._shape()[0]
            return cells((self.variable()[1] for _ in range(math.prod(shape))), shape)
        if kind.endswith("string"):
            return self._strings()
        if kind == "function handle":
            return self._handle()
        if kind.endswith("range"):
            self.at += 1
            first, last, step = self._numbers(3)
            count = math.floor((last - first) / step + 1e-10) + 1 if step and math.isfinite(last - first) else 0
            check_table(0, count)
            return first + step * np.arange(count)[None]
        return self._matrix(kind) if _NUMERIC.search(kind) and "permutation" not in kind else None

    def _matrix(self, kind: str) -> Any:
        if "matrix" not in kind:
            return self._numbers(1).reshape(1, 1)
        entries = int(self._key("nnz")) if "sparse" in kind else None
        shape, by_rows = self._shape()
        if entries is None and "diagonal" not in kind:
            return self._numbers(math.prod(shape)).reshape(shape, order="C" if by_rows else "F")
        if entries is None:
            values = self._numbers(min(shape))
            rows = columns = np.arange(len(values))
        else:
            triplets = self._numbers(3 * entries).reshape(-1, 3)
            (rows, columns), values = triplets[:, :2].real.astype(int).T - 1, triplets[:, 2]
        matrix = np.zeros(shape, values.dtype)
        matrix[rows, columns] = values
        return matrix

    def _struct(self, kind: str) -> Any:
        """Read a struct. Unless it is a scalar struct, each field is a cell with one item for each member."""
        name = self._key("classname") if kind == "class" else None
        shape = self._shape()[0] if self._next_key() == "ndims" else (1, 1)
        fields = dict(self.variable() for _ in range(int(self._key("length"))))
        if kind == "scalar struct":
            return fields
        items = {key: cell.ravel(order="F") for key, cell in fields.items()}
        structs = [{key: each[at] for key, each in items.items()} for at in range(math.prod(shape))]
        if name is not None:
            return Saved(name, structs[0])
        return structs[0] if len(structs) == 1 else cells(structs, shape).view(StructArray)

    def _strings(self) -> list[str]:
        found = []
        for _ in range(int(self._key("elements")) if self._next_key() == "elements" else 0):
            length, text = int(self._key("length")), self._take()
            while len(text.encode()) < length and not self._lines[self.at].startswith("# "):
                text += "\n" + self._take()
            found.append(text)
        return found

    def _handle(self) -> None:
        """Pass over the variables that an anonymous function has captured, which are not the workspace's."""
        while self.at < len(self._lines) and self._next_key() not in ("name", "length"):
            self.at += 1
        for _ in range(int(self._key("length")) if self._next_key() == "length" else 0):
            self.variable()

    def _shape(self) -> tuple[tuple[int, ...], bool]:
        """A variable's shape, and whether its data come row by row."""
        by_rows = self._next_key() == "rows"
        if by_rows:
            shape: tuple[int, ...] = (int(self._key("rows")), int(self._key("columns")))
        else:
            shape = tuple(int(size) for size in self._numbers(int(self._key("ndims"))))
        check_table(0, math.prod(shape))
        return shape, by_rows

    def _numbers(self, count: int) -> Any:
        words: list[str] = []
        while len(words) < count:
            words += self._take().replace("NA", "NaN").split()
        if len(words) > count:
            raise ValueError
        return np.array([complex(*map(float, w[1:-1].split(","))) if w[0] == "(" else float(w) for w in words])

    def _next_key(self) -> str | None:
        match = _KEY.fullmatch(self._lines[self.at]) if self.at < len(self._lines) else None
        return match[1] if match else None

    def _key(self, key: str) -> str:
        if self._next_key() != key:
            raise ValueError
        return self._take().partition(":")[2].strip()

    def _take(self) -> str:
        self.at += 1
        return self._lines[self.at - 1]
