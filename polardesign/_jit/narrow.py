"""SIMD instructions for fixed point, on rows: vectors of 64 narrow signed integers.

At eight bits a row fills one register of AVX-512. A group is a run of 2^k neighbouring lanes that starts at a multiple
of its size; the list decoder keeps each frame's paths in one.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from polardesign._jit.decorators import instruction
from polardesign._jit.vector_type import FEATURES, VectorType, as_vector, build_load, call, call_lanewise, indices

ROW_BITS = 6
ROW = 1 << ROW_BITS
Row = Any


def _each(vector: Any, value: int) -> Any:
    """A constant vector with one value in every lane."""
    return ir.Constant(vector, [value] * vector.count)


@instruction
def load_row(typing: Any, array: Any, offset: Any) -> Any:
    """The row ``array[offset : offset + ROW]``."""
    return VectorType(array.dtype, ROW)(array, offset), build_load


@instruction
def filled(typing: Any, like: Any, scalar: Any) -> Any:
    """A row of ``like``'s type, with one value in every lane."""
    return like(like, scalar), lambda context, builder, _, args: as_vector(context, builder, args[1], scalar, like)


@instruction
def numbered(typing: Any, array: Any) -> Any:
    """0, 1, …, 63, in the array's type."""
    result = VectorType(array.dtype, ROW)
    return result(array), lambda context, *_: ir.Constant(context.get_value_type(result), list(range(ROW)))


@instruction
def as_type_of(typing: Any, like: Any, value: Any) -> Any:
    """Each lane at ``like``'s width, with its sign kept or its high bits dropped."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        resize = builder.sext if like.dtype.bitwidth > value.dtype.bitwidth else builder.trunc
        return resize(args[1], args[0].type)

    return like(like, value), build


@instruction
def absolute(typing: Any, value: Any) -> Any:
    least_is_undefined = ir.Constant(ir.IntType(1), 0)
    return value(value), lambda context, builder, _, args: call_lanewise(builder, "llvm.abs", *args, least_is_undefined)


@instruction
def saturating_sum(typing: Any, left: Any, right: Any) -> Any:
    """The sum in each lane, clipped to the range of the type."""
    return left(left, right), lambda context, builder, _, args: call_lanewise(builder, "llvm.sadd.sat", *args)


@instruction
def where_negative(typing: Any, signs: Any, chosen: Any, other: Any) -> Any:
    """``chosen`` in the lanes in which ``signs`` is below 0, and ``other`` in the rest."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.icmp_signed("<", args[0], _each(args[0].type, 0)), args[1], args[2])

    return chosen(signs, chosen, other), build


@instruction
def taken_from(typing: Any, value: Any, sources: Any) -> Any:
    """Permute a row: lane k gets lane ``sources[k] % 64`` of ``value``. Both have 8 bits, or both 16."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if value.dtype.bitwidth == 8 and "+avx512vbmi" in FEATURES:
            return call(builder, "llvm.x86.avx512.permvar.qi.512", *args)
        if "+avx512bw" in FEATURES:
            words = ir.VectorType(ir.IntType(16), ROW)
            return builder.trunc(_taken_in_halves(builder, *(builder.sext(each, words) for each in args)), args[0].type)
        if value.dtype.bitwidth == 8 and "+avx2" in FEATURES:
            return _taken_in_quarters(builder, *args)
        if "+neon" in FEATURES:
            return _taken_by_table(builder, *args)
        return _taken_through_memory(builder, *args)

    return value(value, sources), build


def _halves(builder: Any, row: Any) -> list[Any]:
    return [builder.shuffle_vector(row, row, indices(range(first, first + ROW // 2))) for first in (0, ROW // 2)]


def _taken_in_halves(builder: Any, value: Any, sources: Any) -> Any:
    """``taken_from`` on 16-bit lanes with AVX-512, which permutes two registers of 32 lanes at once."""
    low, high = _halves(builder, value)
    taken = (call(builder, "llvm.x86.avx512.vpermi2var.hi.512", low, half, high) for half in _halves(builder, sources))
    return builder.shuffle_vector(*taken, indices(range(ROW)))


def _taken_in_quarters(builder: Any, value: Any, sources: Any) -> Any:
    """``taken_from`` with AVX2, which shuffles only within 16 bytes, and gives 0 for an index above 127.

    Each quarter of the row supplies the lanes that come from it, and the four results are ORed. Choosing among them by
    comparisons is slower: LLVM moves those out of loops, and keeps them lane by lane.
    """
    size, taken = ROW // 4, []
    for half in _halves(builder, builder.and_(sources, _each(sources.type, ROW - 1))):
        parts = []
        for first in range(0, ROW, size):
            quarter = builder.shuffle_vector(value, value, indices([*range(first, first + size)] * 2))
            places = builder.add(builder.xor(half, _each(half.type, first)), _each(half.type, 128 - size))
            parts.append(call(builder, "llvm.x86.avx2.pshuf.b", quarter, places))
        taken.append(reduce(builder.or_, parts))
    return builder.shuffle_vector(*taken, indices(range(ROW)))


def _taken_by_table(builder: Any, value: Any, sources: Any) -> Any:
    """``taken_from`` with NEON, which looks 16 bytes up in a table of 64. A 16-bit lane takes two lookups."""
    row, width = ir.VectorType(ir.IntType(8), ROW), value.type.element.width // 8

    def quarters(whole: Any, byte: int, stride: int) -> list[Any]:
        lanes = range(byte, ROW * stride, stride)
        return [builder.shuffle_vector(whole, whole, indices(lanes[first : first + 16])) for first in range(0, ROW, 16)]

    def looked_up(table: list[Any]) -> Any:
        parts = [call(builder, "llvm.aarch64.neon.tbl4.v16i8", *table, own) for own in places]
        halves = (builder.shuffle_vector(*pair, indices(range(ROW // 2))) for pair in (parts[:2], parts[2:]))
        return builder.shuffle_vector(*halves, indices(range(ROW)))

    places = quarters(builder.and_(builder.trunc(sources, row), _each(row, ROW - 1)), 0, 1)
    as_bytes = builder.bitcast(value, ir.VectorType(ir.IntType(8), ROW * width))
    taken = [looked_up(quarters(as_bytes, byte, width)) for byte in range(width)]
    if width == 1:
        return taken[0]
    by_turns = indices(lane + byte * ROW for lane in range(ROW) for byte in range(width))
    return builder.bitcast(builder.shuffle_vector(*taken, by_turns), value.type)


def _taken_through_memory(builder: Any, value: Any, sources: Any) -> Any:
    """``taken_from`` on any processor, one lane at a time."""
    lane = value.type.element
    given = value, builder.and_(sources, _each(sources.type, ROW - 1)), value
    places = [cgutils.alloca_once_value(builder, each) for each in given]
    values, numbers, results = (builder.bitcast(each, lane.as_pointer()) for each in places)
    with cgutils.for_range(builder, ir.Constant(ir.IntType(64), ROW)) as loop:
        source = builder.load(builder.gep(numbers, [loop.index]))
        builder.store(builder.load(builder.gep(values, [source])), builder.gep(results, [loop.index]))
    return builder.load(places[2])


def _xor_shuffled(builder: Any, row: Any, difference: int) -> Any:
    """Lane k gets lane k ^ ``difference``."""
    return builder.shuffle_vector(row, row, indices(lane ^ difference for lane in range(ROW)))


def _compare_exchange(builder: Any, row: Any, difference: int) -> Any:
    """One step of a sorting network: of lanes k and k ^ ``difference``, the lower gets the smaller value."""
    other = _xor_shuffled(builder, row, difference)
    smaller, larger = (call_lanewise(builder, name, row, other) for name in ("llvm.smin", "llvm.smax"))
    return builder.shuffle_vector(
        smaller, larger, indices(lane + ROW * (lane ^ difference < lane) for lane in range(ROW))
    )


def _for_group_size(builder: Any, bits: Any, vector: Any, emit: Callable[[int], Any]) -> Any:
    """Emit code for each size of group, and a jump that chooses by ``bits``, since a shuffle must be a constant."""
    cases, end = [builder.append_basic_block() for _ in range(ROW_BITS + 1)], builder.append_basic_block()
    jump, results = builder.switch(bits, cases[0]), []
    for own_bits, case in enumerate(cases):
        jump.add_case(bits.type(own_bits), case)
        builder.position_at_end(case)
        results.append((emit(own_bits), case))
        builder.branch(end)
    builder.position_at_end(end)
    result = builder.phi(vector)
    for each in results:
        result.add_incoming(*each)
    return result


@instruction
def least_in_group(typing: Any, row: Any, bits: Any) -> Any:
    """Each lane gets the least value in its group of 2^``bits``."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def emit(own_bits: int) -> Any:
            least = args[0]
            for level in range(own_bits):
                least = call_lanewise(builder, "llvm.smin", least, _xor_shuffled(builder, least, 1 << level))
            return least

        return _for_group_size(builder, args[1], args[0].type, emit)

    return row(row, types.int64), build


@instruction
def smaller_half(typing: Any, first: Any, second: Any, bits: Any) -> Any:
    """For each group of 2^``bits``, the smaller half of its values in both rows, ascending, by a bitonic sort."""

    def merged(builder: Any, row: Any, levels: int) -> Any:
        for level in reversed(range(levels)):
            row = _compare_exchange(builder, row, 1 << level)
        return row

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def emit(own_bits: int) -> Any:
            rows = args[:2]
            for level in range(own_bits):
                rows = [merged(builder, _compare_exchange(builder, row, (2 << level) - 1), level) for row in rows]
            backwards = _xor_shuffled(builder, rows[1], (1 << own_bits) - 1)
            return merged(builder, call_lanewise(builder, "llvm.smin", rows[0], backwards), own_bits)

        return _for_group_size(builder, args[2], args[0].type, emit)

    return first(first, second, types.int64), build
