"""SymPy's expressions in s as transfer functions. They are taken apart by their own methods, without importing it."""

import math
from functools import reduce
from typing import Any

from looppair.base.errors import InputError
from looppair.plant.dynamics.transfer import MAX_DEGREE, TransferFunction

Parts = dict[Any, TransferFunction]
"""A sum of rational functions, by their delays. A delay may be negative, as long as another factor makes up for it."""

_ZERO, _ONE = TransferFunction(), TransferFunction.rational([1])


def from_sympy(expression: Any) -> TransferFunction:
    if hasattr(expression, "to_expr"):  # A transfer function of sympy.physics.control.
        expression = expression.to_expr()
    if others := sorted({str(symbol) for symbol in expression.free_symbols} - {"s"}):
        raise InputError(
            f"The only symbol may be the Laplace variable s, but the expression has {', '.join(others)}. "
            "Put in their values with .subs()."
        )
    parts = _parts(expression).items()
    return sum((part * TransferFunction.rational([1], delay=_real(delay)) for delay, part in parts), _ZERO)


def _parts(node: Any) -> Parts:
    if not node.free_symbols:
        return {0: TransferFunction.rational([_real(node)])}
    if node.is_Symbol:
        return {0: TransferFunction.rational([1, 0])}
    if node.is_Add:
        return reduce(_sum, map(_parts, node.args))
    if node.is_Mul:
        return reduce(_product, map(_parts, node.args))
    if node.is_Pow and node.exp.is_number and (power := _real(node.exp)).is_integer() and abs(power) <= MAX_DEGREE:
        base = _parts(node.base) if power > 0 else _inverse(_parts(node.base))
        return reduce(_product, [base] * int(abs(power)), {0: _ONE})
    if type(node).__name__ == "exp":
        s, *_ = node.free_symbols
        if (slope := node.exp.diff(s)).is_number:
            return {-slope: TransferFunction.rational([_real(node.subs(s, 0))])}
    raise InputError(f"{node} is neither a ratio of polynomials in s nor a delay such as exp(-2*s). Approximate it.")


def _real(number: Any) -> float:
    try:
        value = float(number)
    except TypeError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{number} is not a real, finite number.")
    return value


def _sum(first: Parts, second: Parts) -> Parts:
    return first | {delay: first.get(delay, _ZERO) + part for delay, part in second.items()}


def _product(first: Parts, second: Parts) -> Parts:
    return reduce(_sum, ({one + other: first[one] * second[other]} for one in first for other in second))


def _inverse(parts: Parts) -> Parts:
    (delay, part), *others = parts.items()
    if others:
        raise InputError("A denominator has terms with different delays. Replace its delay by a Pade approximation.")
    return {-delay: _ONE / part}
