"""The vector operations of `simd`, as LLVM's instructions."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from mrfviz.runtime.simd import WIDTH

_INDEX = ir.IntType(32)


class _Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"vector({dtype})")


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, WIDTH))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    data = context.make_array(kind)(context, builder, values[0]).data
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    vector = context.get_value_type(_Vector(kind.dtype))
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, WIDTH), order))


def _whole(vector: Any) -> bool:
    return isinstance(vector.type.element, ir.IntType)


def _compare(builder: Any, symbol: str, a: Any, b: Any) -> Any:
    return (builder.icmp_signed if _whole(a) else builder.fcmp_ordered)(symbol, a, b)


def _lower(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(_compare(builder, "<", a, b), a, b)


def _higher(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(_compare(builder, ">", a, b), a, b)


def _arithmetic(name: str) -> Callable[[Any, Any, Any], Any]:
    def instruction(builder: Any, a: Any, b: Any) -> Any:
        if _whole(a):
            return getattr(builder, name)(a, b)
        return getattr(builder, f"f{name}")(a, b, flags=["contract"])

    return instruction


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The vector from a flat index of a contiguous array."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values)
        return builder.load(address, align=array.dtype.bitwidth // 8)

    return _Vector(array.dtype)(array, index), code


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, signature, values)
        builder.store(values[2], address, align=array.dtype.bitwidth // 8)

    return types.none(array, index, _Vector(array.dtype)), code


@intrinsic
def load_as(_: Any, like: Any, array: Any, index: Any) -> Any:
    """`load`, widened to the integers of the array `like`. A narrower array is unsigned."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, types.none(array, index), values[1:])
        vector = builder.load(address, align=array.dtype.bitwidth // 8)
        return builder.zext(vector, context.get_value_type(signature.return_type))

    return _Vector(like.dtype)(like, array, index), code


@intrinsic
def store_as(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """`store`, of as many low bits of each integer as the array holds."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, signature, values)
        narrow = builder.trunc(values[2], context.get_value_type(_Vector(array.dtype)))
        builder.store(narrow, address, align=array.dtype.bitwidth // 8)

    return types.none(array, index, vector), code


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to bring this flat index into the cache. It may lie outside the array."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = builder.bitcast(_address(context, builder, signature, values), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INDEX, _INDEX, _INDEX])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, _INDEX(0), _INDEX(3), _INDEX(1)])

    return types.none(array, index), code


@intrinsic
def fill(_: Any, like: Any, value: Any) -> Any:
    """`value` in every lane, in the precision of the array `like`."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        blank = ir.Constant(context.get_value_type(signature.return_type), ir.Undefined)
        scalar = context.cast(builder, values[1], value, like.dtype)
        return _shuffled(builder, builder.insert_element(blank, scalar, _INDEX(0)), [0] * WIDTH)

    return _Vector(like.dtype)(like, value), code


@intrinsic
def doubled(_: Any, vector: Any) -> Any:
    """The same values as float64, or as int64."""
    kind = types.int64 if isinstance(vector.dtype, types.Integer) else types.float64

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wide = context.get_value_type(signature.return_type)
        extend = builder.sext if kind == types.int64 else builder.fpext
        return values[0] if vector.dtype == kind else extend(values[0], wide)

    return _Vector(kind)(vector), code


@intrinsic
def upper_half(_: Any, a: Any, b: Any) -> Any:
    """The upper half of the bits of each product of integers."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = a.dtype.bitwidth
        wide = ir.VectorType(ir.IntType(2 * bits), WIDTH)
        product = builder.mul(*(builder.sext(value, wide) for value in values))
        return builder.trunc(builder.lshr(product, wide([bits] * WIDTH)), values[0].type)

    return a(a, a), code


@intrinsic
def where_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a < b, and `otherwise` in the rest."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(_compare(builder, "<", *values[:2]), *values[2:])

    return a(a, a, a, a), code


@intrinsic
def any_less(_: Any, a: Any, b: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(_compare(builder, "<", *values), ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(a, a), code


@intrinsic
def rounded(_: Any, vector: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, name = values[0].type, f"llvm.rint.v{WIDTH}f{vector.dtype.bitwidth}"
        rint = cgutils.get_or_insert_function(builder.module, ir.FunctionType(kind, [kind]), name)
        return builder.call(rint, values)

    return vector(vector), code


def _lanewise(instruction: Callable[[Any, Any, Any], Any]) -> Any:
    def typer(_: Any, a: Any, b: Any) -> Any:
        return a(a, a), lambda context, builder, signature, values: instruction(builder, *values)

    return intrinsic(typer)


def _reduction(instruction: Callable[[Any, Any, Any], Any]) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (vector,) = values
        for step in (8, 4, 2, 1):
            partners = _shuffled(builder, vector, [lane ^ step for lane in range(WIDTH)])
            vector = instruction(builder, vector, partners)
        return builder.extract_element(vector, _INDEX(0))

    return intrinsic(lambda _, vector: (vector.dtype(vector), code))


def _define(symbol: Any, instruction: Callable[[Any, Any, Any], Any]) -> None:
    function = _lanewise(instruction)
    overload(symbol)(lambda a, b: (lambda a, b: function(a, b)) if isinstance(a, _Vector) else None)


lower, higher = _lanewise(_lower), _lanewise(_higher)
# It reads integers as unsigned, and is quick only where the divisor is a constant.
quotient = _lanewise(lambda builder, a, b: builder.udiv(a, b))
least, total = _reduction(_lower), _reduction(_arithmetic("add"))
for _symbol in (operator.add, operator.sub, operator.mul):
    _define(_symbol, _arithmetic(_symbol.__name__))
