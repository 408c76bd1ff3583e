"""Sixteen floats at a time, for the few loops that LLVM does not vectorise by itself.

These functions work only inside kernels. They compile to LLVM's portable vectors, so each machine
uses the widest instructions it has. Nothing checks bounds: pad arrays with `padded`.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

WIDTH = 16
_INDEX = ir.IntType(32)


def padded(length: int) -> int:
    return -(-length // WIDTH) * WIDTH


def aligned(length: int, dtype: type) -> NDArray[Any]:
    """Zeros that start on a cache line, since a store that straddles two takes twice as long."""
    block: NDArray[Any] = np.zeros(length + WIDTH, dtype)
    return block[-block.ctypes.data % 64 // block.itemsize :][:length]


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


def _lower(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _higher(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _plus(builder: Any, a: Any, b: Any) -> Any:
    return builder.fadd(a, b, flags=["contract"])


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The vector from a flat index of a contiguous array."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return _Vector(array.dtype)(array, index), code


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return types.none(array, index, _Vector(array.dtype)), code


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
    """The same values as float64."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wide = context.get_value_type(signature.return_type)
        return values[0] if vector.dtype == types.float64 else builder.fpext(values[0], wide)

    return _Vector(types.float64)(vector), code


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
least, total = _reduction(_lower), _reduction(_plus)
_define(operator.add, _plus)
_define(operator.sub, lambda builder, a, b: builder.fsub(a, b, flags=["contract"]))
_define(operator.mul, lambda builder, a, b: builder.fmul(a, b, flags=["contract"]))
