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
Entry = Any
"""Sixteen single-precision numbers, which fill a cache line. They take + and *."""

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_SINGLES = ir.VectorType(ir.FloatType(), WIDTH)
_ENTRY = ir.VectorType(ir.FloatType(), 2 * WIDTH)
_WORDS = ir.VectorType(ir.IntType(32), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)
_FAST = ("contract", "nsz")


class _SimdType(types.Type):  # type: ignore[misc]
    pass


_vector, _mask, _entry = _SimdType("Vector"), _SimdType("Mask"), _SimdType("Entry")


@register_model(_SimdType)
class _SimdModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, {_vector: _DOUBLES, _mask: _BITS, _entry: _ENTRY}[kind])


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

    by_arity = (
        lambda context, a: typed(a),
        lambda context, a, b: typed(a, b),
        lambda context, a, b, c: typed(a, b, c),
        lambda context, a, b, c, d: typed(a, b, c, d),
    )
    return intrinsic(by_arity[arity - 1])


def _address(builder: Any, data: Any, index: Any, kind: Any = _DOUBLES) -> Any:
    return builder.bitcast(builder.gep(data, [index]), kind.as_pointer())


def _load_narrow(builder: Any, data: Any, index: Any) -> Any:
    """From an array of float32."""
    return builder.fpext(builder.load(_address(builder, data, index, _SINGLES), align=4), _DOUBLES)


def _store_narrow(builder: Any, data: Any, index: Any, vector: Any) -> None:
    builder.store(builder.fptrunc(vector, _SINGLES), _address(builder, data, index, _SINGLES), align=4)


def _store_marked(builder: Any, data: Any, index: Any, vector: Any, marks: Any) -> None:
    """As float32, whose last bits are given up to the marks."""
    words = builder.and_(builder.bitcast(builder.fptrunc(vector, _SINGLES), _WORDS), _WORDS([-2] * WIDTH))
    builder.store(builder.or_(words, builder.zext(marks, _WORDS)), _address(builder, data, index, _WORDS), align=4)


def _load_marks(builder: Any, data: Any, index: Any) -> Any:
    return builder.trunc(builder.load(_address(builder, data, index, _WORDS), align=4), _BITS)


def _fused(builder: Any, *vectors: Any) -> Any:
    """a b + c, rounded once."""
    kind = ir.FunctionType(_DOUBLES, [_DOUBLES] * 3)
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.fma.v{WIDTH}f64"), vectors)


def _quotient(builder: Any, above: Any, below: Any) -> Any:
    """Of two Entries, and zero where the second is."""
    zero = _ENTRY(None)
    return builder.select(builder.fcmp_ordered("==", below, zero), zero, builder.fdiv(above, below))


def _prefetch(builder: Any, data: Any, index: Any) -> None:
    """Ask for a cache line that will soon be read."""
    address, word = _address(builder, data, index, ir.IntType(8)), ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, word(0), word(2), word(1)])


def _splat(builder: Any, number: Any, kind: Any = _DOUBLES) -> Any:
    first = builder.insert_element(kind(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), kind.count)(None))


def shuffle(*lanes: int) -> Any:
    """A function that picks these lanes from two Vectors, the second's being numbered from 8."""
    order = ir.VectorType(ir.IntType(32), WIDTH)(list(lanes))
    return _instruction(_vector, lambda b, x, y: b.shuffle_vector(x, y, order), 2)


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
store_marked = _instruction(types.none, _store_marked, 4)
load_marks = _instruction(_mask, _load_marks, 2)
fused = _instruction(_vector, _fused, 3)
splat = _instruction(_vector, _splat, 1)
total = _instruction(types.float64, _total, 1)
where = _instruction(_vector, lambda b, mask, x, y: b.select(mask, x, y), 3)
maximum = _instruction(_vector, lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y), 2)
to_bits = _instruction(types.int64, lambda b, mask: b.zext(b.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(64)), 1)
from_bits = _instruction(_mask, lambda b, bits: b.bitcast(b.trunc(bits, ir.IntType(WIDTH)), _BITS), 1)
popcount = _instruction(types.int64, lambda b, word: b.ctpop(word), 1)
load_entry = _instruction(_entry, lambda b, data, index: b.load(_address(b, data, index, _ENTRY), align=4), 2)
store_entry = _instruction(types.none, lambda b, data, at, x: b.store(x, _address(b, data, at, _ENTRY), align=4), 3)
splat_entry = _instruction(_entry, lambda b, number: _splat(b, number, _ENTRY), 1)
quotient = _instruction(_entry, _quotient, 2)
prefetch = _instruction(types.none, _prefetch, 2)


def _define(symbol: Any, result: Any, emit: Callable[..., Any], arity: int = 2) -> None:
    """Make a Python operator or built-in work on Vectors, or on Entries if it gives one."""
    operands = (_entry if result == _entry else _vector,) * arity

    class Rule(templates.ConcreteTemplate):  # type: ignore[misc]
        key, cases = symbol, (result(*operands),)

    templates.infer_global(symbol)(Rule)
    lower_builtin(symbol, *operands)(lambda context, builder, signature, values: emit(builder, *values))


for _kind in (_vector, _entry):
    _define(operator.add, _kind, lambda b, x, y: b.fadd(x, y, flags=_FAST))
    _define(operator.mul, _kind, lambda b, x, y: b.fmul(x, y, flags=_FAST))
_define(operator.sub, _vector, lambda b, x, y: b.fsub(x, y, flags=_FAST))
_define(operator.truediv, _vector, lambda b, x, y: b.fdiv(x, y))
_define(operator.gt, _mask, lambda b, x, y: b.fcmp_ordered(">", x, y))
_define(operator.lt, _mask, lambda b, x, y: b.fcmp_ordered("<", x, y))
_define(operator.eq, _mask, lambda b, x, y: b.fcmp_ordered("==", x, y))
_define(abs, _vector, _absolute, arity=1)
