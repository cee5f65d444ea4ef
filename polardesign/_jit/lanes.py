"""SIMD instructions on vectors of 16 lanes, and aligned memory for them.

The instructions that only compute also take vectors of other lengths. A comparison returns a mask: an integer with one
bit for each lane. Where there are two operands, the right one may be a scalar.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from polardesign._base.types import Array
from polardesign._jit.decorators import instruction
from polardesign._jit.vector_type import (
    FEATURES,
    VectorType,
    as_vector,
    build_load,
    call_lanewise,
    indices,
    is_float,
    less,
    operands,
    pointer_to,
)

LANES = 16
ALL_LANES = (1 << LANES) - 1
TILE = 4
"""The number of rows that ``transpose_tile`` makes."""
Lanes = Any
"""A vector, in annotations. numba infers its real type, a ``VectorType``."""
_CACHE_LINE = 128  # bytes; the longest of common processors


def _sixteen(dtype: Any) -> VectorType:
    return VectorType(dtype, LANES)


@instruction
def load(typing: Any, array: Any, offset: Any) -> Any:
    """The vector ``array[offset : offset + LANES]``."""
    return _sixteen(array.dtype)(array, offset), build_load


@instruction
def store(typing: Any, array: Any, offset: Any, value: Any) -> Any:
    """From ``array[offset]`` on, write a vector of the array's type, or a scalar ``LANES`` times."""
    lanes = _sixteen(array.dtype) if isinstance(value, types.Number) else value

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        vector = as_vector(context, builder, args[2], signature.args[2], lanes)
        pointer = builder.bitcast(pointer_to(context, builder, signature, args, lanes.count), vector.type.as_pointer())
        builder.store(vector, pointer, align=1)

    return (types.void(array, offset, value), build) if lanes.dtype == array.dtype else None


@instruction
def low_half(typing: Any, value: Any) -> Any:
    """The first eight lanes, for work that is too small for sixteen."""
    result = VectorType(value.dtype, LANES // 2)
    return result(value), lambda context, builder, _, args: _lanes_of(builder, args[0], range(result.count))


def _lanes_of(builder: Any, vector: Any, lanes: Iterable[int]) -> Any:
    return builder.shuffle_vector(vector, vector, indices(lanes))


@instruction
def splat(typing: Any, scalar: Any) -> Any:
    """A vector with one value in every lane."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return as_vector(context, builder, args[0], signature.args[0], signature.return_type)

    return _sixteen(scalar)(scalar), build


@instruction
def lane_numbers(typing: Any) -> Any:
    """0, 1, …, 15 as int32."""
    return _sixteen(types.int32)(), lambda *_: indices(range(LANES))


@instruction
def convert(typing: Any, value: Any, dtype: Any) -> Any:
    """Each lane as ``dtype``. A float is truncated to an integer, or rounded to a float; integers widen unsigned."""
    result = _sixteen(dtype.instance_type)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wider = result.dtype.bitwidth > value.dtype.bitwidth
        resize = builder.zext if wider else builder.trunc
        if is_float(value):
            emit = builder.fptrunc if is_float(result) else builder.fptosi
        else:
            emit = builder.sitofp if is_float(result) else resize
        return emit(args[0], context.get_value_type(result))

    return result(value, dtype), build


@instruction
def reinterpret(typing: Any, value: Any) -> Any:
    """The bits of float lanes as integer lanes of the same width, or back."""
    result = VectorType(getattr(types, f"{'int' if is_float(value) else 'float'}{value.dtype.bitwidth}"), value.count)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], context.get_value_type(result))

    return result(value), build


@instruction
def magnitude(typing: Any, value: Any) -> Any:
    """The absolute value of each float lane."""
    return value(value), lambda context, builder, signature, args: call_lanewise(builder, "llvm.fabs", args[0])


@instruction
def square_root(typing: Any, value: Any) -> Any:
    return value(value), lambda context, builder, signature, args: call_lanewise(builder, "llvm.sqrt", args[0])


@instruction
def minimum(typing: Any, left: Any, right: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first, second = operands(context, builder, signature, args)
        return builder.select(less(builder, left, first, second), first, second)

    return left(left, right), build


@instruction
def maximum(typing: Any, left: Any, right: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first, second = operands(context, builder, signature, args)
        return builder.select(less(builder, left, second, first), first, second)

    return left(left, right), build


@instruction
def least_lane(typing: Any, value: Any) -> Any:
    """The least of a vector's lanes, none of which may be NaN."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = args[0]
        while (count := vector.type.count) > 1:
            low, high = (_lanes_of(builder, vector, range(first, first + count // 2)) for first in (0, count // 2))
            vector = builder.select(less(builder, value, low, high), low, high)
        return builder.extract_element(vector, ir.Constant(ir.IntType(32), 0))

    return value.dtype(value), build


@instruction
def copysign(typing: Any, size: Any, sign: Any) -> Any:
    return size(size, sign), lambda context, builder, signature, args: call_lanewise(builder, "llvm.copysign", *args)


@instruction
def multiply_add(typing: Any, first: Any, second: Any, addend: Any) -> Any:
    """``first * second + addend``, fused where that is quicker, so its last bit may differ between processors."""
    return first(first, second, addend), lambda context, builder, _, args: call_lanewise(builder, "llvm.fmuladd", *args)


def _lane_mask(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(flags.type.count)), ir.IntType(64))


@instruction
def below(typing: Any, left: Any, right: Any) -> Any:
    """The mask of the lanes in which ``left < right``."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _lane_mask(builder, less(builder, left, *operands(context, builder, signature, args)))

    return types.int64(left, right), build


@instruction
def equal(typing: Any, left: Any, right: Any) -> Any:
    """The mask of the lanes in which two vectors are equal."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        compare = builder.fcmp_ordered if is_float(left) else builder.icmp_signed
        return _lane_mask(builder, compare("==", *operands(context, builder, signature, args)))

    return types.int64(left, right), build


@instruction
def odd(typing: Any, value: Any) -> Any:
    """The mask of the lanes that have an odd number of one bits."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        ones = call_lanewise(builder, "llvm.ctpop", args[0])
        return _lane_mask(builder, builder.trunc(ones, ir.VectorType(ir.IntType(1), LANES)))

    return types.int64(value), build


@instruction
def parity(typing: Any, value: Any) -> Any:
    """1 in each lane that has an odd number of one bits, else 0."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.and_(call_lanewise(builder, "llvm.ctpop", args[0]), ir.Constant(args[0].type, [1] * LANES))

    return value(value), build


@instruction
def blend(typing: Any, lanes: Any, chosen: Any, other: Any) -> Any:
    """``chosen`` in the lanes whose bit is set, and ``other`` in the rest."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if "+neon" in FEATURES and chosen.count <= chosen.dtype.bitwidth:
            # LLVM would unpack the mask bit by bit. Instead each lane tests its own bit of a copy.
            integers = VectorType(getattr(types, f"int{chosen.dtype.bitwidth}"), chosen.count)
            copies = as_vector(context, builder, args[0], types.int64, integers)
            own_bits = builder.and_(copies, ir.Constant(copies.type, [1 << lane for lane in range(chosen.count)]))
            flags = builder.icmp_unsigned("!=", own_bits, ir.Constant(copies.type, None))
        else:
            mask = builder.trunc(args[0], ir.IntType(chosen.count))
            flags = builder.bitcast(mask, ir.VectorType(ir.IntType(1), chosen.count))
        return builder.select(flags, args[1], args[2])

    return chosen(types.int64, chosen, other), build


@instruction
def transpose(typing: Any, array: Any, offset: Any) -> Any:
    """Transpose the 16 vectors from ``array[offset]`` on, by four rounds of interleaving."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        vector = context.get_value_type(_sixteen(array.dtype))
        first = builder.bitcast(pointer_to(context, builder, signature, args, LANES * LANES), vector.as_pointer())
        pointers = [builder.gep(first, [ir.Constant(ir.IntType(32), row)]) for row in range(LANES)]
        rows, half = [builder.load(pointer, align=4, typ=vector) for pointer in pointers], LANES // 2
        orders = [[start + lane // 2 + lane % 2 * LANES for lane in range(LANES)] for start in (0, half)]
        for _ in range(4):
            pairs = zip(rows[:half], rows[half:], strict=True)
            rows = [builder.shuffle_vector(*pair, indices(order)) for pair in pairs for order in orders]
        for pointer, row in zip(pointers, rows, strict=True):
            builder.store(row, pointer, align=4)

    return types.void(array, offset), build


@instruction
def transpose_tile(
    typing: Any, source: Any, first: Any, stride: Any, target: Any, first_row: Any, row_stride: Any
) -> Any:
    """Read 16 runs of four values, ``stride`` apart, and write their transpose: four vectors, ``row_stride`` apart."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        def pointer(place: int, step: int, count: int) -> Any:
            start = builder.add(args[place + 1], builder.mul(args[place + 2], args[place + 2].type(step)))
            vector = context.get_value_type(VectorType(source.dtype, count))
            access = types.void(signature.args[place], types.int64)
            own = pointer_to(context, builder, access, [args[place], start], count)
            return builder.bitcast(own, vector.as_pointer())

        def joined(low: Any, high: Any) -> Any:
            return builder.shuffle_vector(low, high, indices(range(2 * low.type.count)))

        def mixed(left: Any, right: Any, order: tuple[int, ...]) -> Any:
            """The same shuffle in each run, which every processor does in one step."""
            sources = indices(run + k for run in range(0, LANES, TILE) for k in order)
            return builder.shuffle_vector(left, right, sources)

        run_type = context.get_value_type(VectorType(source.dtype, TILE))
        runs = [builder.load(pointer(0, step, TILE), align=4, typ=run_type) for step in range(LANES)]
        a, b, c, d = (joined(joined(*runs[k:8:TILE]), joined(*runs[8 + k :: TILE])) for k in range(TILE))
        for half in (0, 2):
            order = half, LANES + half, half + 1, LANES + half + 1
            pairs = mixed(a, b, order), mixed(c, d, order)
            for row, part in enumerate((0, 2), half):
                turned = mixed(*pairs, (part, part + 1, LANES + part, LANES + part + 1))
                builder.store(turned, pointer(3, row, LANES), align=4)

    return types.void(source, types.int64, types.int64, target, types.int64, types.int64), build


@instruction
def bits_as_bytes(typing: Any, word: Any) -> Any:
    """32 lanes of uint8, each with one bit of an int32, lowest first."""
    result = VectorType(types.uint8, 32)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if "+neon" in FEATURES:  # as in ``blend``
            own_bytes = builder.bitcast(args[0], ir.VectorType(ir.IntType(8), result.count // 8))
            copies = _lanes_of(builder, own_bytes, (lane // 8 for lane in range(result.count)))
            shifted = builder.lshr(copies, ir.Constant(copies.type, [lane % 8 for lane in range(result.count)]))
            return builder.and_(shifted, ir.Constant(copies.type, [1] * result.count))
        bits = builder.bitcast(args[0], ir.VectorType(ir.IntType(1), result.count))
        return builder.zext(bits, context.get_value_type(result))

    return result(types.int32), build


@instruction
def at(typing: Any, array: Any, offset: Any) -> Any:
    """``array[offset]`` without the test for a negative index, and never hoisted out of a loop."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer, element = pointer_to(context, builder, signature, args), context.get_data_type(array.dtype)
        return builder.load_atomic(pointer, "monotonic", array.dtype.bitwidth // 8, typ=element)

    return array.dtype(array, offset), build


@instruction
def prefetch(typing: Any, array: Any, offset: Any) -> Any:
    """Ask for the cache line of ``array[offset]``, without waiting for it."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = builder.bitcast(pointer_to(context, builder, signature, args), cgutils.voidptr_t)
        hints = [cgutils.int32_t(each) for each in (0, 2, 1)]  # to read it, in the second cache, as data
        shape = ir.FunctionType(ir.VoidType(), [each.type for each in (pointer, *hints)])
        builder.call(cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0"), [pointer, *hints])

    return types.void(array, offset), build


@instruction
def atomic_increment(typing: Any, array: Any, offset: Any) -> Any:
    """Return ``array[offset]`` and add 1 to it, atomically."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = pointer_to(context, builder, signature, args)
        return builder.atomic_rmw("add", pointer, context.get_constant(array.dtype, 1), "monotonic")

    return array.dtype(array, offset), build


def aligned_zeros(size: int, dtype: type) -> Array:
    """Zeros that start on a cache line and share none: vectors load whole, and no other thread's writes evict them."""
    buffer: Array = np.zeros(size + 2 * _CACHE_LINE // np.dtype(dtype).itemsize, dtype)
    start = -buffer.ctypes.data % _CACHE_LINE // buffer.itemsize
    return buffer[start : start + size]
