"""What a file's variables hold, and the names by which `--variable` reaches into structs and cells.

A value is a dense or sparse array, a list of names, a mapping (a struct), an array of objects (a cell), a
`StructArray`, a dynamic model, a `Model` or `Unreadable`. Anything else is passed over.
"""

import re
import shlex
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol, TypeGuard, runtime_checkable

import numpy as np

from looppair.base.aliases import Floats
from looppair.base.errors import InputError
from looppair.base.words import listed
from looppair.plant.dynamics.model import Dynamics
from looppair.plant.plant import Plant
from looppair.readers.draft import Draft
from looppair.readers.sizes import check_plant
from looppair.readers.tables.cells import name_of

UNSTATED_SAMPLE_TIME = -1.0
"""What MATLAB writes for a discrete model whose sample time is not known."""

Variables = Mapping[str, Any]

OUTPUT_NAMES = ("outputs", "OutputName", "output_names", "outputVars")
INPUT_NAMES = ("inputs", "InputName", "input_names", "inputVars")
_STEP = re.compile(r"\.([^.({]+)|[({]([0-9]{1,9})(?:,([0-9]{1,9}))?[)}]")
_DEEPEST = 12


@dataclass(frozen=True)
class Unreadable:
    """Stands in for a variable that cannot be loaded. `reason` follows its name in a sentence.

    One that is `plant_like` may well be the plant, so nothing lesser is taken in its place.
    """

    reason: str
    plant_like: bool = False


@runtime_checkable
class Model(Protocol):
    """A model object, which becomes dynamics only if it is chosen."""

    @property
    def shape(self) -> tuple[int, int]: ...

    @property
    def state_matrix(self) -> Any: ...

    @property
    def is_diagonal(self) -> bool: ...

    def draft(self) -> Draft: ...


class StructArray(np.ndarray[Any, Any]):
    """An array of mappings."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """Something that might be the plant. `parts` are the variables that it is made of, its own name first."""

    parts: tuple[str, ...]
    shape: tuple[int, ...] | None
    dynamic: bool
    draft: Callable[[], Draft]
    value: Any = None
    """That of the first part."""

    @property
    def name(self) -> str:
        return self.parts[0]

    @property
    def label(self) -> str:
        """Its name without the structs around it, an index after it, or the ij of a model such as gij."""
        return re.sub(r"[({].*|ij$", "", self.name.rpartition(".")[2])

    @property
    def is_group(self) -> bool:
        return len(self.parts) > 1

    @property
    def size(self) -> int:
        return 0 if self.shape is None else self.shape[0] * self.shape[1]

    @property
    def multivariable(self) -> bool:
        return self.shape is None or min(self.shape) > 1

    @cached_property
    def model(self) -> Any:
        """Its gains or dynamics, or None if it cannot be read."""
        try:
            return self.draft().model
        except InputError:
            return None

    @property
    def has_delays(self) -> bool:
        return isinstance(self.model, Dynamics) and bool(self.model.longest_delays.any())

    @cached_property
    def gain(self) -> Floats | None:
        try:
            return None if self.model is None else Plant(self.model).gain
        except InputError:
            return None


def offered(names: Iterable[str]) -> str:
    """Names as they must be typed after --variable."""
    return listed(map(shlex.quote, names))


def cells(items: Iterable[Any], shape: tuple[int, ...]) -> Any:
    """An array of objects, filled column by column as MATLAB does."""
    return np.fromiter(items, dtype=object).reshape(shape, order="F")


def is_numeric(value: Any) -> TypeGuard[Any]:
    return hasattr(value, "dtype") and value.dtype.kind in "biufc"


def is_matrix(value: Any) -> bool:
    return is_numeric(value) and value.ndim == 2 and min(value.shape) > 1


def is_cell(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind == "O"


def scalar(value: Any) -> float | None:
    return float(value.sum().real) if is_numeric(value) and np.prod(value.shape) == 1 else None


def numbers(value: Any, name: str) -> Any:
    """`value` as a dense array."""
    if isinstance(value, Unreadable):
        raise InputError(f"The variable {name} {value.reason}")
    if not is_numeric(value):
        raise InputError(f"The variable {name} is not a matrix of numbers.")
    if hasattr(value, "toarray"):
        check_plant(*value.shape)
        return value.toarray()
    return value.reshape(1, 1) if value.ndim == 0 else value


def with_names(draft: Draft, variables: Variables) -> Draft:
    """With the names that lie beside it, unless it has its own."""
    rows, columns = (
        next(([name_of(name) for name in names] for key in keys if isinstance(names := variables.get(key), list)), None)
        for keys in (OUTPUT_NAMES, INPUT_NAMES)
    )
    return replace(draft, row_names=draft.row_names or rows or None, column_names=draft.column_names or columns or None)


def members(value: Any) -> Variables | None:
    """The contents of a struct or cell, by what follows its name in MATLAB; None for other values."""
    if isinstance(value, Mapping):
        return value
    if not is_cell(value) or value.ndim > 2:
        return None
    brackets = "({})" if isinstance(value, StructArray) else "{{{}}}"
    if value.size == max(value.shape, default=1):
        return {brackets.format(at): item for at, item in enumerate(value.flat, 1)}
    return {brackets.format(f"{i + 1},{j + 1}"): item for (i, j), item in np.ndenumerate(value)}


def joined(path: str, key: str) -> str:
    return f"{path}.{key}" if path and not key.startswith(("(", "{")) else path + key


def scopes(variables: Variables, path: str = "", depth: int = 0) -> Iterator[tuple[str, Variables]]:
    """The variables, and the contents of every struct and cell within them, after its name."""
    yield path, variables
    for key, value in variables.items():
        if depth < _DEEPEST and (inner := members(value)):
            yield from scopes(inner, joined(path, key), depth + 1)


def located(variables: Variables, wanted: str) -> tuple[str, Variables, str, str]:
    """Follow a name such as cases(2).G as far as it leads.

    Returns the path and contents of the last struct or cell on the way, the key there, and what is left over.
    """
    if wanted in variables:
        return "", variables, wanted, ""
    path, scope, key, rest = "", variables, "", "." + re.sub(r"\s*([,:(){}])\s*", r"\1", wanted.strip())
    value: Any = variables
    while (step := _STEP.match(rest)) and (inner := members(value)) is not None:
        found = step[1] or _cell_key(value, inner, int(step[2]), step[3] and int(step[3]))
        if found not in inner:
            break
        path, scope, key, rest, value = joined(path, key), inner, found, rest[step.end() :], inner[found]
    return path, scope, key, rest


def _cell_key(value: Any, inner: Variables, first: int, second: Any) -> str:
    if not is_cell(value):
        return ""
    places = np.atleast_2d(np.arange(value.size).reshape(value.shape))
    if second:
        inside = 1 <= first <= places.shape[0] and 1 <= second <= places.shape[1]
        return list(inner)[places[first - 1, second - 1]] if inside else ""
    return list(inner)[places.ravel(order="F")[first - 1]] if 1 <= first <= value.size else ""
