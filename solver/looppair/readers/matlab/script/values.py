"""The values of a script: matrices, text, cells, structs, models, and what cannot be known.

Every matrix has two dimensions, and no value is ever changed in place.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from looppair.base.aliases import Floats
from looppair.readers.arrays.stored import cells, is_cell
from looppair.readers.matlab.systems import algebra
from looppair.readers.matlab.systems.system import System, static
from looppair.readers.sizes import MAX_CELLS


class Looks(NamedTuple):
    """What a value is, or may be if it is unknown: a dynamic `model`, and `wide` if it has several rows and columns."""

    model: bool = False
    wide: bool = False

    def __or__(self, other: Looks) -> Looks:
        return Looks(self.model or other.model, self.wide or other.wide)


@dataclass(frozen=True)
class Unknown:
    """A value that cannot be known. `why` completes a sentence that starts with its line, as in "line 7 calls eval"."""

    line: int
    why: str
    looks: Looks = field(default_factory=Looks)


class NotKnown(Exception):
    """An expression has no value that can be trusted. Without a `line`, the fault is the current one's."""

    def __init__(self, why: str, line: int | None = None) -> None:
        self.why, self.line = why, line


class String(str):
    """Text in double quotation marks, which brackets list instead of joining."""


def known(value: Any) -> Any:
    if isinstance(value, Unknown):
        raise NotKnown(value.why, value.line)
    return value


def looks_of(value: Any, depth: int = 3) -> Looks:
    """A struct or cell looks like its first few members."""
    if isinstance(value, Unknown):
        return value.looks
    looks = Looks(isinstance(value, System), min(getattr(value, "shape", (1,))) > 1)
    members = islice(value.values(), 12) if isinstance(value, dict) else value.flat[:4] if is_cell(value) else ()
    for member in members if depth else ():
        looks |= looks_of(member, depth - 1)
    return looks


def _wrong_kind(needed: str, value: Any) -> NotKnown:
    kinds = {str: "text", dict: "a struct", System: "a model", slice: "a colon", np.ndarray: "numbers"}
    found = next((word for kind, word in kinds.items() if isinstance(known(value), kind)), "a function")
    return NotKnown(f"needs {needed}, but has {'a cell' if is_cell(value) else found}")


def array(value: Any) -> Any:
    """`value`, which must be a matrix or a cell."""
    if not isinstance(value, np.ndarray):
        raise _wrong_kind("a matrix or a cell", value)
    return value


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise _wrong_kind("text", value)
    return value


def lti(value: Any) -> System:
    if not isinstance(value, System):
        raise _wrong_kind("a model", value)
    return value


def matrix(value: Any) -> Any:
    """`value`, which must be numbers, with its truth values as 0 and 1."""
    if not isinstance(value, np.ndarray) or is_cell(value):
        raise _wrong_kind("numbers", value)
    return value.astype(float) if value.dtype == bool else value


def real(value: Any) -> Floats:
    if matrix(value).imag.any():
        raise NotKnown("needs real numbers, but has complex ones")
    return np.asarray(value.real, dtype=float)


def number(value: Any) -> float:
    if real(value).size != 1:
        raise NotKnown("needs one number, but has a matrix")
    return float(value.real.item())


def whole(value: Any) -> int:
    if not number(value).is_integer():
        raise NotKnown("needs a whole number")
    return int(number(value))


def wrapped(result: Any) -> Any:
    """A result of NumPy as a matrix, real if it can be."""
    numbers = np.atleast_2d(result)
    if numbers.dtype.kind == "c":
        return numbers if numbers.imag.any() else numbers.real
    return numbers if numbers.dtype.kind in "bf" else numbers.astype(float)


def system(value: Any) -> System:
    """A model, or a matrix as a model without dynamics."""
    return value if isinstance(value, System) else static(real(value))


def shape_of(value: Any) -> tuple[int, ...]:
    if isinstance(known(value), str) and not isinstance(value, String):
        return (1, len(value)) if value else (0, 0)
    return getattr(value, "shape", (1, 1))


def pairs(settings: Sequence[Any]) -> list[tuple[Any, Any]]:
    if len(settings) % 2:
        raise NotKnown("has a name without a value")
    return list(zip(settings[::2], settings[1::2], strict=True))


def require_size(*shape: float) -> None:
    if not math.prod(max(size, 1) for size in shape) <= MAX_CELLS:
        raise NotKnown(f"makes more than {MAX_CELLS:,} numbers")


def truth(value: Any) -> bool:
    if np.isnan(numbers := matrix(value)).any():
        raise NotKnown("tests NaN")
    return bool(numbers.size and numbers.all())


def counted_range(first: float, step: float, last: float) -> Floats:
    # Rounding must not drop the last number of 0:0.1:0.3.
    slack = 2 * np.finfo(float).eps * max(abs(first), abs(last))
    count = (last - first + math.copysign(slack, step)) / step + 1 if step else 0
    require_size(count)
    return first + step * np.arange(max(0, math.floor(count)), dtype=float)[None]


def _vanishes(part: Any, listing: bool) -> bool:
    return isinstance(part, np.ndarray) and (not part.size if listing else part.shape in ((0, 0), (1, 0)))


def concatenated(parts: Sequence[Any], axis: int) -> Any:
    """Side by side for axis 1, and one above the other for axis 0."""
    listing = any(is_cell(known(part)) for part in parts)
    if len(parts) > 1:
        parts = [part for part in parts if not _vanishes(known(part), listing)]
    if not parts:
        return np.empty((0, 0), object if listing else float)
    if len(parts) == 1 and is_cell(parts[0]) == listing:
        return parts[0]
    require_size(sum(math.prod(shape_of(part)) for part in parts))
    texts = not listing and all(isinstance(part, str) for part in parts)
    if texts and axis == 1 and not any(isinstance(part, String) for part in parts):
        return "".join(parts)
    if listing or texts:
        parts = [part if is_cell(part) else cells([part], (1, 1)) for part in parts]
    elif not all(isinstance(part, np.ndarray | System) for part in parts):
        raise NotKnown("joins things of different kinds")
    sizes = [shape_of(part)[1 - axis] for part in parts]
    if odd := next((at for at, size in enumerate(sizes) if size != sizes[0]), 0):
        if axis == 0:
            raise NotKnown(f"is ragged: row {odd + 1} has {sizes[odd]} values, but row 1 has {sizes[0]}")
        raise NotKnown("joins matrices of different heights")
    if any(isinstance(part, System) for part in parts):
        return (algebra.side_by_side if axis else algebra.stacked)([system(part) for part in parts])
    return np.concatenate(parts, axis)
