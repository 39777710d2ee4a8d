"""The functions that are followed. Each checks the kinds of its arguments, and its signature gives their number."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import linalg

from looppair.readers.arrays.stored import cells, is_cell
from looppair.readers.matlab.script.indexing import EMPTY
from looppair.readers.matlab.script.models import MODEL_FUNCTIONS, SYMBOL, appended, equivalent
from looppair.readers.matlab.script.operators import binary, inverse, transpose
from looppair.readers.matlab.script.values import (
    NotKnown,
    array,
    concatenated,
    matrix,
    number,
    pairs,
    real,
    require_size,
    shape_of,
    text,
    whole,
    wrapped,
)
from looppair.readers.matlab.systems import algebra
from looppair.readers.matlab.systems.system import System
from looppair.readers.sizes import check_functions

Function = Callable[..., Any]

TOLERANT = ("tf", "zpk", "ss", "dss", "struct", "setmpcsignals")
"""These may be given unknown values, such as names, that do no harm."""

_LONGEST_POLYNOMIAL = 200
_STIFFEST = 1e9


def _sizes(sizes: tuple[Any, ...], if_empty: int) -> tuple[int, int]:
    """Rows and columns, given apart or in one vector. One size stands for both."""
    given = [size for each in sizes for size in real(each).ravel()[:3].tolist() or [if_empty]] or [1]
    if len(given) > 2:
        raise NotKnown("makes an array of more than two dimensions")
    return whole(wrapped(given[0])), whole(wrapped(given[-1]))


def _shape(*sizes: Any) -> tuple[int, int]:
    rows, columns = (max(0, size) for size in _sizes(sizes, 0))
    require_size(rows, columns)
    return rows, columns


def _axis(dimension: Any) -> int:
    if whole(dimension) not in (1, 2):
        raise NotKnown("needs a dimension of 1 or 2")
    return whole(dimension) - 1


def _each(function: Any, kind: Function = real) -> Function:
    """Element by element, of numbers of that `kind`."""

    def apply(value: Any) -> Any:
        result = wrapped(function(kind(value)))
        if (np.isnan(result) & ~np.isnan(value)).any():
            raise NotKnown("has an argument outside its real domain")
        return result

    return apply


def _along(function: Any) -> Function:
    def apply(value: Any, dimension: Any = None) -> Any:
        if not matrix(value).size:
            raise NotKnown("needs numbers, but has an empty matrix")
        axis = int(len(value) == 1) if dimension is None else _axis(dimension)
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


def _count(measure: Callable[[tuple[int, ...]], Any]) -> Function:
    def apply(value: Any) -> Any:
        if isinstance(value, System) and value.nature != "symbolic":
            raise NotKnown("counts the elements of a model")
        return wrapped(measure(shape_of(value)))

    return apply


def _diag(value: Any, offset: Any = None) -> Any:
    shift = 0 if offset is None else whole(offset)
    if isinstance(value, System) and 1 in value.shape and not shift:
        return appended(*(algebra.combined(np.array([[element]]), value) for element in value.elements.flat))
    if 1 not in matrix(value).shape:
        return np.diag(matrix(value), shift)[:, None] if value.size else EMPTY
    require_size(*[value.size + abs(shift)] * 2)
    return np.diag(matrix(value).ravel(), shift)


def _blkdiag(first: Any, *rest: Any) -> Any:
    parts = (first, *rest)
    require_size(*(sum(shape_of(part)[axis] for part in parts) for axis in (0, 1)))
    if any(isinstance(part, System) for part in parts):
        return appended(*parts)
    return wrapped(linalg.block_diag(*map(matrix, parts)))


def _repmat(value: Any, count: Any, *more: Any) -> Any:
    rows, columns = _shape(count, *more)
    require_size(rows * len(array(value)), columns * value.shape[1])
    return np.tile(value, (rows, columns))


def _kron(first: Any, second: Any) -> Any:
    require_size(matrix(first).size, matrix(second).size)
    return np.kron(matrix(first), matrix(second))


def _num2cell(value: Any) -> Any:
    check_functions(matrix(value).size)
    return cells(map(wrapped, value.ravel(order="F")), value.shape)


def _linspace(first: Any, last: Any, count: Any = None) -> Any:
    points = 100 if count is None else whole(count)
    require_size(points)
    return wrapped(np.linspace(number(first), number(last), points) if points != 1 else number(last))


def _conv(first: Any, second: Any) -> Any:
    if len(matrix(first)) != 1 or len(matrix(second)) != 1:
        raise NotKnown("is followed only for rows")
    return wrapped(np.convolve(_vector(first), _vector(second)))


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
    if any(map(is_cell, settings[1::2])):
        raise NotKnown("makes an array of structs")
    return {text(name): value for name, value in pairs(settings)}


def _sym(value: Any) -> Any:
    if isinstance(value, str) and value == "s":
        return SYMBOL
    return replace(value, nature="symbolic") if isinstance(value, System) else matrix(value)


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
    "num2cell": _num2cell,
    "struct": _struct,
    "linspace": _linspace,
    "logspace": lambda first, last, count=None: 10 ** _linspace(first, last, wrapped(50) if count is None else count),
    "diag": _diag,
    "blkdiag": _blkdiag,
    "repmat": _repmat,
    "kron": _kron,
    "reshape": lambda value, size, *more: array(value).reshape(_sizes((size, *more), -1), order="F"),
    "horzcat": lambda *parts: concatenated(parts, 1),
    "vertcat": lambda *parts: concatenated(parts, 0),
    "fliplr": lambda value: matrix(value)[:, ::-1],
    "flipud": lambda value: matrix(value)[::-1],
    "triu": lambda value: np.triu(matrix(value)),
    "tril": lambda value: np.tril(matrix(value)),
    "size": lambda value, along=None: wrapped(shape_of(value) if along is None else shape_of(value)[_axis(along)]),
    "length": _count(lambda shape: 0 if 0 in shape else max(shape)),
    "numel": _count(math.prod),
    "isempty": lambda value: wrapped(0 in shape_of(value)),
    "transpose": transpose,
    "ctranspose": lambda value: transpose(value, conjugate=True),
    "times": lambda first, second: binary(".*", first, second),
    "power": lambda first, second: binary(".^", first, second),
    "inv": inverse,
    "det": _square(np.linalg.det),
    "expm": _square(_expm),
    "conv": _conv,
    "poly": _poly,
    "exp": lambda value: algebra.exponential(value) if isinstance(value, System) else wrapped(np.exp(matrix(value))),
    **{name: _each(getattr(np.emath, name), matrix) for name in ("sqrt", "log", "log10")},
    **{name: _each(getattr(np, name), matrix) for name in ("abs", "real", "imag", "conj", "sin", "cos", "tan")},
    **{name: _each(getattr(np, name), matrix) for name in ("sinh", "cosh", "tanh")},
    **{name: _each(getattr(np, name)) for name in ("sign", "floor", "ceil", "deg2rad", "rad2deg")},
    **{f"a{name}": _each(getattr(np, f"arc{name}")) for name in ("sin", "cos", "tan")},
    "sind": _each(lambda angle: np.sin(np.deg2rad(angle)) * (angle % 180 != 0)),
    "cosd": _each(lambda angle: np.cos(np.deg2rad(angle)) * (angle % 180 != 90)),
    "fix": _each(np.trunc),
    "round": _each(lambda value: np.trunc(value + np.copysign(np.nextafter(0.5, 0), value))),
    "mod": lambda value, base: np.mod(real(value), whole(base)) if whole(base) else real(value),
    "sum": _along(np.sum),
    "prod": _along(np.prod),
    "mean": _along(np.mean),
    "max": _extreme(np.fmax),
    "min": _extreme(np.fmin),
    **dict.fromkeys(("double", "full", "sparse"), matrix),
    "sym": _sym,
    "vpa": lambda value, _digits=None: equivalent(value),
    "strcmp": lambda first, second: wrapped(text(first) == text(second)),
    "strcmpi": lambda first, second: wrapped(text(first).lower() == text(second).lower()),
    "deal": lambda first, *rest: (first, *rest),
}
