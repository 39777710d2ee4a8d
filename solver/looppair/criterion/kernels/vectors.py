"""Eight scenarios as one value, for kernels whose loops are too short or branchy to be vectorised for us.

Inside a kernel a Vector takes + - * / and abs, and comparing two gives a Mask. LLVM maps both onto whatever
registers the processor has. The functions exist only inside kernels, and check no bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import intrinsic, lower_builtin, models, register_model

WIDTH = 8

Vector = Any
Mask = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_SINGLES = ir.VectorType(ir.FloatType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)
_FAST = ("contract", "nsz")


class _SimdType(types.Type):  # type: ignore[misc]
    pass


_vector, _mask = _SimdType("Vector"), _SimdType("Mask")


@register_model(_SimdType)
class _SimdModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _DOUBLES if kind == _vector else _BITS)


def _instruction(result: Any, emit: Callable[..., Any], arity: int) -> Any:
    """A function for kernels that `emit(builder, *operands)` lowers. An array operand comes as its data."""

    def typed(*kinds: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            operands = (
                context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
                for kind, value in zip(signature.args, values, strict=True)
            )
            value = emit(builder, *operands)
            return context.get_dummy_value() if result == types.none else value

        return result(*(types.int64 if isinstance(kind, types.Integer) else kind for kind in kinds)), lower

    by_arity = (lambda context, a: typed(a), lambda context, a, b: typed(a, b), lambda context, a, b, c: typed(a, b, c))
    return intrinsic(by_arity[arity - 1])


def _address(builder: Any, data: Any, index: Any, kind: Any = _DOUBLES) -> Any:
    return builder.bitcast(builder.gep(data, [index]), kind.as_pointer())


def _load_narrow(builder: Any, data: Any, index: Any) -> Any:
    """From an array of float32."""
    return builder.fpext(builder.load(_address(builder, data, index, _SINGLES), align=4), _DOUBLES)


def _store_narrow(builder: Any, data: Any, index: Any, vector: Any) -> None:
    builder.store(builder.fptrunc(vector, _SINGLES), _address(builder, data, index, _SINGLES), align=4)


def _splat(builder: Any, number: Any) -> Any:
    first = builder.insert_element(_DOUBLES(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _absolute(builder: Any, vector: Any) -> Any:
    kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.fabs.v{WIDTH}f64"), [vector])


def _total(builder: Any, vector: Any) -> Any:
    kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType(), _DOUBLES])
    reduce = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.fadd.v{WIDTH}f64")
    return builder.call(reduce, [ir.DoubleType()(0), vector], fastmath=("reassoc", *_FAST))


load = _instruction(_vector, lambda b, data, index: b.load(_address(b, data, index), align=8), 2)
store = _instruction(types.none, lambda b, data, index, x: b.store(x, _address(b, data, index), align=8), 3)
load_narrow = _instruction(_vector, _load_narrow, 2)
store_narrow = _instruction(types.none, _store_narrow, 3)
splat = _instruction(_vector, _splat, 1)
total = _instruction(types.float64, _total, 1)
where = _instruction(_vector, lambda b, mask, x, y: b.select(mask, x, y), 3)
maximum = _instruction(_vector, lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y), 2)
to_bits = _instruction(types.int64, lambda b, mask: b.zext(b.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(64)), 1)
from_bits = _instruction(_mask, lambda b, bits: b.bitcast(b.trunc(bits, ir.IntType(WIDTH)), _BITS), 1)


def _define(symbol: Any, result: Any, emit: Callable[..., Any], arity: int = 2) -> None:
    """Make a Python operator or built-in work on Vectors."""
    operands = (_vector,) * arity

    class Rule(templates.ConcreteTemplate):  # type: ignore[misc]
        key, cases = symbol, (result(*operands),)

    templates.infer_global(symbol)(Rule)
    lower_builtin(symbol, *operands)(lambda context, builder, signature, values: emit(builder, *values))


_define(operator.add, _vector, lambda b, x, y: b.fadd(x, y, flags=_FAST))
_define(operator.sub, _vector, lambda b, x, y: b.fsub(x, y, flags=_FAST))
_define(operator.mul, _vector, lambda b, x, y: b.fmul(x, y, flags=_FAST))
_define(operator.truediv, _vector, lambda b, x, y: b.fdiv(x, y))
_define(operator.gt, _mask, lambda b, x, y: b.fcmp_ordered(">", x, y))
_define(operator.lt, _mask, lambda b, x, y: b.fcmp_ordered("<", x, y))
_define(operator.eq, _mask, lambda b, x, y: b.fcmp_ordered("==", x, y))
_define(abs, _vector, _absolute, arity=1)
