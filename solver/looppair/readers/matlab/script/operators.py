"""MATLAB's operators, on matrices and on models."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from looppair.plant.dynamics.transfer import MAX_DEGREE, TransferFunction
from looppair.readers.arrays.stored import is_numeric
from looppair.readers.matlab.script.values import (
    NotKnown,
    array,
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
from looppair.readers.matlab.systems.system import System, static
from looppair.readers.sizes import check_functions

_SINGULAR = 1e15
"""With a larger condition number, MATLAB's inverse would be rounding noise, and not the same noise as here."""


def _power(base: Any, exponent: Any) -> Any:
    rooted = (base.real < 0) & (exponent.real % 1 != 0)
    return np.power(base.astype(complex) if rooted.any() else base, exponent)


def _ordering(compare: Any) -> Callable[[Any, Any], Any]:
    """MATLAB and Octave order complex numbers differently."""
    return lambda first, second: compare(real(first), real(second))


_ELEMENTWISE: dict[str, Callable[[Any, Any], Any]] = {
    "+": np.add,
    "-": np.subtract,
    ".*": np.multiply,
    "./": np.divide,
    ".\\": lambda first, second: second / first,
    ".^": _power,
    "==": np.equal,
    "~=": np.not_equal,
    "!=": np.not_equal,
    "<": _ordering(np.less),
    "<=": _ordering(np.less_equal),
    ">": _ordering(np.greater),
    ">=": _ordering(np.greater_equal),
    "&": np.logical_and,
    "|": np.logical_or,
}


def binary(sign: str, first: Any, second: Any) -> Any:
    sign = "^" if sign == "**" else sign
    if isinstance(first, System) or isinstance(second, System):
        return _of_models(sign, first, second)
    texts = sign in ("==", "~=", "!=") and isinstance(first, str) and isinstance(second, str)
    if texts and (len(first) == len(second) == 1 or (sign == "==" and first == second != "")):
        return np.full(shape_of(first), (first == second) == (sign == "=="))
    first, second = matrix(first), matrix(second)
    scalars = {"*": first.size == 1 or second.size == 1, "/": second.size == 1, "\\": first.size == 1}
    if scalars.get(sign, sign == "^" and first.size == second.size == 1):
        sign = "." + sign
    if sign in _ELEMENTWISE:
        require_size(*np.broadcast_shapes(first.shape, second.shape))
        return wrapped(_ELEMENTWISE[sign](first, second))
    if sign == "^":
        return wrapped(np.linalg.matrix_power(first if whole(second) >= 0 else inverse(first), abs(whole(second))))
    require_size(len(first), second.shape[1])
    if sign == "*":
        return wrapped(first @ second)
    return _solved(first, second) if sign == "\\" else _solved(second.T, first.T).T


def cost(sign: str, first: Any, second: Any) -> float:
    """In steps of the interpreter, each worth some ten microseconds."""
    sizes = [each.weight if isinstance(each, System) else getattr(each, "size", 1) for each in (first, second)]
    raised = sign in ("^", ".^", "**") and is_numeric(second) and second.size == 1
    power = float(np.nan_to_num(abs(second.item()))) if raised else 0
    if not (isinstance(first, System) or isinstance(second, System)):
        products = 2 * math.log2(2 + power) if raised and sign != ".^" else min(sizes) > 1 and sign in "*/\\"
        return float(max(sizes) / 2000 + products * max(sizes) ** 1.5 / 1e5)
    dense = state_cost(first) + state_cost(second)
    if raised:
        return float(5 + (dense + sizes[0] ** 2 / 20) * min(power, MAX_DEGREE) ** 2)
    elements = max(1, *(math.prod(getattr(each, "shape", (1, 1))) for each in (first, second)))
    square = sign in "*/\\" and (1, 1) not in (getattr(first, "shape", 0), getattr(second, "shape", 0))
    return float(5 + dense + sum(sizes) / 2 + sizes[0] * sizes[1] / 20 / (math.sqrt(elements) if square else 1))


def state_cost(value: Any) -> float:
    """Of finding a model's poles."""
    return len(value.state_matrix) ** 3 / 1e4 if isinstance(value, System) and value.state_matrix is not None else 0


def unary(sign: str, value: Any) -> Any:
    if sign in "~!":
        return matrix(value) == 0
    return binary("*", wrapped(-1.0 if sign == "-" else 1.0), value)


def transpose(value: Any, *, conjugate: bool = False) -> Any:
    if isinstance(value, System):
        if conjugate and value.dt is not None:
            raise NotKnown("takes the conjugate transpose of a model, which turns s into -s")
        return replace(algebra.transposed(value), outputs=(), inputs=())
    return value.T.conj() if conjugate and array(value).dtype.kind == "c" else array(value).T


def inverse(value: Any) -> Any:
    return algebra.inverted(value) if isinstance(value, System) else _solved(matrix(value), np.eye(len(value)))


def _solved(left: Any, right: Any) -> Any:
    if left.shape[0] != left.shape[1]:
        raise NotKnown("divides by a matrix that is not square")
    rows = left / np.abs(left).max(axis=1, keepdims=True)
    scaled = rows / np.abs(rows).max(axis=0)
    if not np.isfinite(scaled).all() or np.linalg.cond(scaled) > _SINGULAR:
        raise NotKnown("inverts a singular matrix")
    return wrapped(np.linalg.solve(left, right))


def _of_models(sign: str, first: Any, second: Any) -> System:
    if sign in ("^", ".^"):
        return _model_power(sign, first, second)
    first, second = system(first), system(second)
    if sign in ("+", "-"):
        return algebra.added(first, second if sign == "+" else unary("-", second))
    if sign in ("*", "/", "\\"):
        left, right = (inverse(first) if sign == "\\" else first), second
        if sign == "/" and second.shape == (1, 1) and (first.matrices is None or first.dt is None):
            # Directly, as the delay of a divisor may be made up for by that of the dividend.
            return algebra.aligned(first.elements / second.divisors, first, second)
        return algebra.multiplied(left, inverse(right) if sign == "/" else right)
    if sign not in (".*", "./", ".\\"):
        raise NotKnown(f"applies {sign} to a model")
    left, right = (
        first.divisors if sign == ".\\" else first.elements,
        second.divisors if sign == "./" else second.elements,
    )
    check_functions(math.prod(np.broadcast_shapes(left.shape, right.shape)))
    return algebra.aligned(_ELEMENTWISE[sign](left, right), first, second)


def _model_power(sign: str, base: Any, exponent: Any) -> System:
    if isinstance(exponent, System):
        if number(base) <= 0 or (sign == "^" and exponent.shape != (1, 1)):
            raise NotKnown("has a model as an exponent")
        return algebra.exponential(algebra.multiplied(static(real(np.log(base))), exponent))
    count = whole(exponent)
    if base.dt and count < 0 and base.shape == (1, 1) and base.elements.item() == algebra.VARIABLE:
        # As a delay, it does not count towards the degree.
        return algebra.combined(np.array([[TransferFunction.rational([1], delay=-count)]]), base)
    if abs(count) > MAX_DEGREE:
        raise NotKnown(f"raises a model to a power above {MAX_DEGREE}")
    if sign == ".^" or count == 0:
        unit = static(np.ones(base.shape) if sign == ".^" else np.eye(base.shape[0]))
        return reduce(
            lambda product, _: _of_models(".*" if count > 0 else "./", product, base), range(abs(count)), unit
        )
    factors: list[System] = [base if count > 0 else inverse(base)] * abs(count)
    return reduce(algebra.multiplied, factors)
