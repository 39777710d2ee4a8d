"""The functions that are followed. One called with arguments that it does not take gives an unknown value."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import linalg

from looppair.readers.arrays.stored import cells, is_cell
from looppair.readers.matlab.script.indexing import EMPTY
from looppair.readers.matlab.script.models import MODEL_FUNCTIONS, SYMBOL, appended
from looppair.readers.matlab.script.operators import binary, inverse, transpose
from looppair.readers.matlab.script.values import (
    NotKnown,
    concatenated,
    known,
    matrix,
    number,
    real,
    require_size,
    shape_of,
    system,
    whole,
    wrapped,
)
from looppair.readers.matlab.systems import algebra
from looppair.readers.matlab.systems.system import System

Function = Callable[..., Any]

TOLERANT = ("tf", "zpk", "ss", "dss", "struct", "setmpcsignals")
"""These may be given unknown values, such as names, that do no harm."""

_LONGEST_POLYNOMIAL = 200
_STIFFEST = 1e9


def _shape(*sizes: Any) -> tuple[int, int]:
    given: list[Any] = [size for each in sizes for size in (real(each).ravel() if each.size else [0.0])] or [1.0]
    rows, columns = (max(0, whole(wrapped(size))) for size in (given * 2 if len(given) == 1 else given))
    require_size(rows, columns)
    return rows, columns


def _each(function: Any, domain: Callable[[Any], Any] | None = None) -> Function:
    """Element by element. Outside its real `domain` the function gives complex numbers."""

    def apply(value: Any) -> Any:
        numbers = matrix(value)
        return wrapped(function(numbers if domain is None or domain(numbers.real).all() else numbers + 0j))

    return apply


def _along(function: Any) -> Function:
    def apply(value: Any, dimension: Any = None) -> Any:
        if not matrix(value).size:
            raise NotKnown("sums an empty matrix")
        axis = int(len(value) == 1) if dimension is None else {1: 0, 2: 1}[whole(dimension)]
        return wrapped(function(matrix(value), axis=axis, keepdims=True))

    return apply


def _extreme(pick: Any) -> Function:
    def apply(first: Any, second: Any = None) -> Any:
        if second is None:
            return _along(pick.reduce)(real(first))
        require_size(*np.broadcast_shapes(real(first).shape, real(second).shape))
        return pick(real(first), real(second))

    return apply


def _vector(value: Any) -> Any:
    if min(matrix(value).shape) > 1 or value.size > _LONGEST_POLYNOMIAL:
        raise NotKnown("needs a short row of numbers")
    return matrix(value).ravel()


def _size(value: Any, dimension: Any = None) -> Any:
    return wrapped(
        shape_of(value) if dimension is None else {1: shape_of(value)[0], 2: shape_of(value)[1]}[whole(dimension)]
    )


def _count(measure: Callable[[tuple[int, ...]], Any]) -> Function:
    def apply(value: Any) -> Any:
        if isinstance(value, System) and value.nature != "symbolic":
            raise NotKnown("counts the elements of a model")
        return wrapped(measure(shape_of(value)))

    return apply


def _diag(value: Any, offset: Any = None) -> Any:
    shift = 0 if offset is None else whole(offset)
    if isinstance(value, System) and 1 in value.shape and not shift:
        elements = value.elements.ravel()
        return appended(*(algebra.combined(np.array([[element]]), value) for element in elements))
    if 1 not in matrix(value).shape:
        return np.diag(matrix(value), shift)[:, None]
    require_size(*[value.size + abs(shift)] * 2)
    return np.diag(matrix(value).ravel(), shift)


def _blkdiag(*parts: Any) -> Any:
    require_size(*(sum(shape_of(part)[axis] for part in parts) for axis in (0, 1)))
    if any(isinstance(part, System) for part in parts):
        return appended(*parts)
    return wrapped(linalg.block_diag(*map(matrix, parts)))


def _repmat(value: Any, count: Any, *more: Any) -> Any:
    rows, columns = _shape(count, *more)
    require_size(rows * len(value), columns * value.shape[1])
    return np.tile(value, (rows, columns))


def _kron(first: Any, second: Any) -> Any:
    require_size(matrix(first).size, matrix(second).size)
    return np.kron(matrix(first), matrix(second))


def _reshape(value: Any, *sizes: Any) -> Any:
    shape = [size for each in sizes for size in (real(each).ravel() if each.size else [-1])]
    rows, columns = (whole(wrapped(size)) for size in shape)
    return value.reshape((rows, columns), order="F")


def _linspace(first: Any, last: Any, count: Any = None) -> Any:
    points = 100 if count is None else whole(count)
    require_size(points)
    return wrapped(np.linspace(number(first), number(last), points) if points != 1 else number(last))


def _conv(first: Any, second: Any) -> Any:
    product = wrapped(np.convolve(_vector(first), _vector(second)))
    if len(first) == len(second) == 1:
        return product
    raise NotKnown("convolves columns")


def _square(function: Any) -> Function:
    def apply(value: Any) -> Any:
        if len(matrix(value)) != value.shape[1] or not np.isfinite(value).all():
            raise NotKnown("needs a square matrix of finite numbers")
        return wrapped(function(matrix(value)))

    return apply


def _expm(value: Any) -> Any:
    if np.abs(value).max() > _STIFFEST:
        raise NotKnown("takes the exponential of too large a matrix")
    return linalg.expm(value)


def _poly(value: Any) -> Any:
    return wrapped(np.poly(_vector(value))) if min(matrix(value).shape) <= 1 else _square(np.poly)(value)


def _struct(*settings: Any) -> dict[str, Any]:
    if not all(isinstance(name, str) for name in settings[::2]) or any(map(is_cell, settings[1::2])):
        raise NotKnown("makes an array of structs")
    return dict(zip(settings[::2], settings[1::2], strict=True))


def _same_text(first: Any, second: Any, fold: Callable[[str], str] = str) -> Any:
    if not (isinstance(first, str) and isinstance(second, str)):
        raise NotKnown("compares things that are not text")
    return wrapped(fold(first) == fold(second))


def _sym(value: Any) -> Any:
    if isinstance(value, str) and value == "s":
        return SYMBOL
    return replace(system(value), nature="symbolic") if isinstance(value, System) else matrix(value)


def _numeric(value: Any, *_: Any) -> Any:
    """For vpa, which rounds only what is shown."""
    return value if isinstance(value, System) else matrix(value)


CONSTANTS = {
    name: wrapped(value)
    for names, value in (
        *(("pi", np.pi), ("Inf inf", np.inf), ("NaN nan", np.nan), ("eps", np.finfo(float).eps)),
        *(("true", True), ("false", False), ("i j", 1j), ("e", np.e)),
    )
    for name in names.split()
}

FUNCTIONS: dict[str, Any] = {
    **MODEL_FUNCTIONS,
    "zeros": lambda *sizes: np.zeros(_shape(*sizes)),
    "ones": lambda *sizes: np.ones(_shape(*sizes)),
    "eye": lambda *sizes: np.eye(*_shape(*sizes)),
    "cell": lambda *sizes: cells([EMPTY] * math.prod(_shape(*sizes)), _shape(*sizes)),
    "num2cell": lambda value: cells(map(wrapped, matrix(value).ravel(order="F")), value.shape),
    "struct": _struct,
    "linspace": _linspace,
    "logspace": lambda first, last, count=None: 10 ** _linspace(first, last, wrapped(50) if count is None else count),
    "diag": _diag,
    "blkdiag": _blkdiag,
    "repmat": _repmat,
    "kron": _kron,
    "reshape": _reshape,
    "horzcat": lambda *parts: concatenated(parts, 1),
    "vertcat": lambda *parts: concatenated(parts, 0),
    "fliplr": lambda value: matrix(value)[:, ::-1],
    "flipud": lambda value: matrix(value)[::-1],
    "triu": lambda value: np.triu(matrix(value)),
    "tril": lambda value: np.tril(matrix(value)),
    "size": _size,
    "length": _count(lambda shape: max(shape) * (0 not in shape)),
    "numel": _count(math.prod),
    "isempty": lambda value: wrapped(0 in shape_of(value)),
    "transpose": lambda value: transpose(value),
    "ctranspose": lambda value: transpose(value, conjugate=True),
    "times": lambda first, second: binary(".*", first, second),
    "power": lambda first, second: binary(".^", first, second),
    "inv": inverse,
    "det": _square(np.linalg.det),
    "trace": _square(np.trace),
    "expm": _square(_expm),
    "conv": _conv,
    "poly": _poly,
    "exp": lambda value: algebra.exponential(value) if isinstance(value, System) else _each(np.exp)(value),
    **{name: _each(getattr(np, name), lambda x: x >= 0) for name in ("sqrt", "log", "log10", "log2")},
    **{name: _each(getattr(np, name)) for name in ("abs", "real", "imag", "conj", "sign", "floor", "ceil")},
    **{name: _each(getattr(np, name)) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "deg2rad", "rad2deg")},
    **{f"a{name}": _each(getattr(np, f"arc{name}"), lambda x: abs(x) <= 1) for name in ("sin", "cos")},
    "atan": _each(np.arctan),
    "sind": _each(lambda angle: np.sin(np.deg2rad(angle)) * (angle % 180 != 0)),
    "cosd": _each(lambda angle: np.cos(np.deg2rad(angle)) * (angle % 180 != 90)),
    "fix": _each(np.trunc),
    "round": _each(lambda value: np.trunc(value + np.copysign(0.5, value))),
    "mod": lambda value, base: np.mod(real(value), whole(base)) if whole(base) else real(value),
    "sum": _along(np.sum),
    "prod": _along(np.prod),
    "mean": _along(np.mean),
    "max": _extreme(np.fmax),
    "min": _extreme(np.fmin),
    **dict.fromkeys(("double", "full", "sparse"), matrix),
    "sym": _sym,
    "vpa": _numeric,
    "strcmp": lambda first, second: _same_text(first, second),
    "strcmpi": lambda first, second: _same_text(first, second, str.lower),
    "deal": lambda *values: tuple(map(known, values)),
}
