"""Steps on packed bits and on signs, which several kernels share. Words are signed, and bit k is position k."""

from typing import Any

from llvmlite import ir
from numba import types

from polardesign._jit.decorators import inlined, instruction
from polardesign._jit.lanes import Lanes, maximum, minimum, reinterpret

SIGN = -(1 << 31)  # the sign bit of an int32, or of a float32
REGISTER = (1 << 63) - 1  # clears the sign bit that a right shift copies into a convolution's register


@instruction
def popcount(typing: Any, word: Any) -> Any:
    """The number of one bits."""
    return types.int64(types.int64), lambda context, builder, signature, args: builder.ctpop(args[0])


@instruction
def lowest_bit(typing: Any, word: Any) -> Any:
    """The number of trailing zeros."""
    zero_is_defined = ir.Constant(ir.IntType(1), 0)
    return types.int64(types.int64), lambda context, builder, _, args: builder.cttz(args[0], zero_is_defined)


@instruction
def highest_bit(typing: Any, word: Any) -> Any:
    """The place of the highest one bit, in a word that is not 0."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.sub(args[0].type(63), builder.ctlz(args[0], ir.Constant(ir.IntType(1), 1)))

    return types.int64(types.int64), build


@inlined
def transform(word: Any) -> Any:
    """The polar transform of up to 32 bits, in an integer or in each lane."""
    word ^= word >> 1 & 0x55555555
    word ^= word >> 2 & 0x33333333
    word ^= word >> 4 & 0x0F0F0F0F
    word ^= word >> 8 & 0x00FF00FF
    return word ^ word >> 16 & 0x0000FFFF


@inlined
def deconvolve(u: int, count: int, pending: int, taps: int) -> tuple[int, int]:
    """Undo a PAC code's convolution: ``count`` bits of v from as many of u, and the register after them.

    The register, ``pending``, holds what the earlier bits of v add to the coming bits of u.
    """
    if taps == 1 or (u | pending) == 0:
        return u, pending
    v = 0
    for place in range(count):
        bit = (u >> place ^ pending) & 1
        v |= bit << place
        pending = (pending ^ taps & -bit) >> 1 & REGISTER
    return v, pending


@inlined
def syndrome_of(v: int, columns: Any, first: int) -> int:
    """The XOR of ``columns[first + k]`` over the one bits k of ``v``."""
    syndrome = 0
    while v:
        syndrome ^= columns[first + lowest_bit(v)]
        v &= v - 1
    return syndrome


@inlined
def check_node(a: Lanes, b: Lanes) -> Lanes:
    """Min-sum f: the smaller magnitude with the product of the signs, which is max(min(a, b), −max(a, b))."""
    return maximum(minimum(a, b), reinterpret(reinterpret(maximum(a, b)) ^ SIGN))


@inlined
def flipped(llr: Lanes, bits: Lanes) -> Lanes:
    """Negate the lanes in which the lowest bit of ``bits`` is 1."""
    return reinterpret(reinterpret(llr) ^ bits << 31)
