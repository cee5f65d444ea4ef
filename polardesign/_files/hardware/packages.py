"""A code as a package of constants in SystemVerilog or VHDL-93, and the way back from such constants to the code.

Every package has the same constants, whatever its code, so that one hardware design compiles against any of them.
"""

import textwrap
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from polardesign._algebra.transform import polar_transform
from polardesign._base.errors import InputError
from polardesign._base.limits import code_length, whole_number
from polardesign._base.types import Array
from polardesign._code.code import Code
from polardesign._code.taps import deconvolved
from polardesign._files.conventions import Conventions
from polardesign._files.json_text import check_format
from polardesign._files.listing import warn_of_unused

PACKAGE = "polar_code"
PACKAGE_MARK = "POLARDESIGN_PACKAGE"
"""The constant that marks a package as ours. Its value is the version of the format."""
_FORMAT, _VERSION = "polardesign.package", 1
_WIDEST_VECTOR = 1 << 16
"""Every Verilog tool must accept a vector of this many bits."""
_MOST_EQUATION_BITS = 1 << 24
"""Each equation takes N bits. This limit keeps a package to a few megabytes."""
_LITERAL_BITS = 256
"""Tools limit the length of one token, so a longer vector is written in pieces."""
_MOST_PIECES = 1024
"""Verilator's time grows as the square of a concatenation's length, so a longer one is written in groups."""
_WAIVED = ("DECLFILENAME", "UNUSEDPARAM", "LITENDIAN")
"""Verilator's warnings of style: the user names the file, a design uses some of the constants, and lists ascend."""
_LINE_WIDTH = 100


class Vector(NamedTuple):
    """A vector of bits, in which ``bits[i]`` has the index i.

    One that ``descends``, as most do, is written with bit 0 last.
    """

    bits: Array
    descends: bool = True

    @classmethod
    def of(cls, number: int, width: int) -> "Vector":
        """The lowest ``width`` bits of a number."""
        return cls(np.array([number >> bit & 1 for bit in range(width)], np.uint8))

    def __int__(self) -> int:
        lowest_first = self.bits if self.descends else self.bits[::-1]
        return int.from_bytes(np.packbits(lowest_first, bitorder="little").tobytes(), "little")


Value = int | Vector | list[int]


def _constants_of(code: Code, bit_reversed: bool) -> list[tuple[str, Value, str]]:
    """The name, the value and the comment of each constant in a code's package.

    Neither language has empty arrays, so a list that would be empty holds a single 0.
    """
    equations, structure = code.dynamic or {}, code.structure
    order = Conventions(bit_reversed=bit_reversed)
    if max(code.N, code.E) > _WIDEST_VECTOR or len(equations) * code.N > _MOST_EQUATION_BITS:
        raise InputError(
            f"a package stops at N and E of {_WIDEST_VECTOR}, and at {_MOST_EQUATION_BITS} bits of equations; "
            "write the mask as .mem, and the rest as a C header"
        )

    def mask(bits: Array) -> Vector:
        return Vector(order.ordered(bits).astype(np.uint8).ravel())

    def positions(indices: Array) -> list[int]:
        return [*order.exported(indices, code.N).tolist()] or [0]

    terms = np.zeros((len(equations), code.N), bool)
    for row, own in zip(terms, equations.values(), strict=True):
        row[list(own)] = True
    zero_word = np.zeros(code.N, np.uint8) if structure.offset is None else structure.offset
    taps = np.array([*map(int, code.pac or "1")], np.uint8)
    return [
        (PACKAGE_MARK, _VERSION, "the version of these names"),
        ("N", code.N, "positions of v, of u and of the mother codeword"),
        ("K", code.K, "payload bits"),
        ("E", code.E, "bits sent"),
        ("INDEX_BITS", code.m, "log2 N"),
        ("BIT_REVERSED", int(bit_reversed), "1 if positions are numbered in bit-reversed order"),
        ("INFO_MASK", mask(code.mask), "bit i is 1 if position i carries a bit of the payload or its CRC"),
        ("FROZEN_MASK", mask(~code.mask), "the other positions, where v is 0"),
        ("SYSTEMATIC", int(code.systematic), "1 if the payload and its CRC stand in the codeword, 0 if in v"),
        ("MESSAGE_POSITIONS", positions(structure.message_at), "where each payload bit stands, then each CRC bit"),
        ("INTERLEAVER", [*(code.interleaver or range(len(code.info)))], "which of those bits is k-th by position"),
        ("CRC_BITS", code.crc_bits, "its register starts at 0, and its highest bit comes first"),
        ("CRC_POLYNOMIAL", Vector.of(int(code.crc or "1", 16), code.crc_bits + 1), "bit j belongs to x^j"),
        ("CRC_PADDING", code.crc_padding, "zeros that follow the payload into the register"),
        ("CRC_MASK", Vector.of(code.crc_mask, code.crc_bits + 1), "XORed onto the register at the end"),
        ("TAP_COUNT", len(taps), "1 without a convolution"),
        ("TAPS", Vector(taps), "u[i] is the XOR of v[i-j] wherever bit j is 1"),
        ("EQUATION_COUNT", len(equations), "frozen bits of u that are sums of earlier ones"),
        ("EQUATION_POSITIONS", positions(np.array([*equations])), "those bits"),
        ("EQUATION_TERMS", mask(terms) if equations else Vector.of(0, 1), "bit e*N+i is 1 if equation e sums u[i]"),
        ("TRANSMITTED", positions(structure.as_sent(np.arange(code.N))), "the position of each bit sent"),
        ("SHORTENED_MASK", mask(structure.shortened), "positions that are known and not sent"),
        (
            "TIE_BITS",
            mask(deconvolved(polar_transform(zero_word), structure.taps) * code.mask),
            "v for the zero payload, which the decoder prefers in a tie",
        ),
    ]


def code_of_constants(values: Mapping[str, object]) -> Code:
    """The code that the constants of one of our packages define. Those that follow from others must agree."""

    def number(name: str) -> int:
        value = values.get(name)
        if not isinstance(value, int | Vector):
            raise _damaged(name)
        return int(value)

    def numbers(name: str) -> Array:
        value = values.get(name)
        if not isinstance(value, Vector | list):
            raise _damaged(name)
        return np.asarray(value.bits if isinstance(value, Vector) else value)

    check_format({"version": number(PACKAGE_MARK)}, _FORMAT, _VERSION)
    length, order = code_length(number("N")), Conventions(bit_reversed=bool(number("BIT_REVERSED")))
    count = whole_number(number("EQUATION_COUNT"), "EQUATION_COUNT", 0, length)
    sizes = {"INFO_MASK": length, "EQUATION_POSITIONS": max(1, count), "EQUATION_TERMS": max(1, count * length)}
    for name, size in sizes.items():
        if len(numbers(name)) != size:
            raise _damaged(name)
    bits = order.natural(numbers("EQUATION_POSITIONS"), length, "EQUATION_POSITIONS")[:count]
    terms = order.ordered(numbers("EQUATION_TERMS")[: count * length].reshape(count, length))
    code = Code(
        length,
        np.flatnonzero(order.ordered(numbers("INFO_MASK"))),
        "".join(map(str, numbers("TAPS"))) if len(numbers("TAPS")) > 1 else None,
        hex(number("CRC_POLYNOMIAL")) if number("CRC_BITS") else None,
        dynamic={int(bit): np.flatnonzero(own) for bit, own in zip(bits, terms, strict=True)},
        transmitted=order.natural(numbers("TRANSMITTED"), length, "TRANSMITTED"),
        systematic=bool(number("SYSTEMATIC")),
        interleaver=numbers("INTERLEAVER"),
        crc_mask=number("CRC_MASK"),
        crc_padding=number("CRC_PADDING"),
    )
    expected = _constants_of(code, order.bit_reversed)
    for name, value, _ in expected:
        own = value.bits if isinstance(value, Vector) else value
        if not np.array_equal(number(name) if isinstance(value, int) else numbers(name), own):
            raise InputError(f"its {name} disagrees with its other constants; write the package again from its code")
    names = {name for name, _, _ in expected}
    warn_of_unused([name for name in values if name not in names])
    return code


def _damaged(name: str) -> InputError:
    return InputError(f"its {name} is missing or damaged; write the package again from its code")


def systemverilog(code: Code, bit_reversed: bool = False, package: str = PACKAGE) -> bytes:
    """A code as a SystemVerilog package.

    Lists are packed into vectors, since Icarus Verilog and some synthesis tools do not accept an array as a parameter.
    """
    lines = [
        "// A polar code, from polardesign. In a mask, position 0 is bit 0, which is written last.",
        "// Entry k of a list is LIST[k*INDEX_BITS +: INDEX_BITS], and entry 0 is written first.",
        *(f"/* verilator lint_off {warning} */" for warning in _WAIVED),
        f"package {package};",
    ]
    for name, value, meaning in _constants_of(code, bit_reversed):
        if isinstance(value, int):
            declared, pieces = f"int {name}", [str(value)]
        elif isinstance(value, Vector):
            declared = f"logic [{len(value.bits) - 1}:0] {name}"
            pieces = [f"{len(bits)}'h{_hex(bits)}" for bits in _literals(value)]
        else:
            declared = f"logic [0:{len(value) * code.m - 1}] {name}"
            pieces = [f"{code.m}'d{index}" for index in value]
        text = pieces[0] if len(pieces) == 1 and not isinstance(value, list) else _concatenated(pieces)
        lines += [f"  // {meaning}", _wrapped(f"localparam {declared} = {text};")]
    lines += ["endpackage", *(f"/* verilator lint_on {warning} */" for warning in _WAIVED), ""]
    return "\n".join(lines).encode()


def _concatenated(pieces: list[str]) -> str:
    if len(pieces) > _MOST_PIECES:
        pieces = [_concatenated(pieces[first : first + _MOST_PIECES]) for first in range(0, len(pieces), _MOST_PIECES)]
    return "{" + ", ".join(pieces) + "}"


def vhdl(code: Code, bit_reversed: bool = False) -> bytes:
    """A code as a VHDL-93 package."""
    lines = [
        "-- A polar code, from polardesign. In a mask, position 0 is bit 0, which is written last.",
        "library ieee;",
        "use ieee.std_logic_1164.all;",
        "",
        f"package {PACKAGE} is",
        "  type index_array is array (natural range <>) of natural;",
    ]
    for name, value, meaning in _constants_of(code, bit_reversed):
        if isinstance(value, int):
            kind, text = "natural", str(value)
        elif isinstance(value, Vector):
            kind = f"std_logic_vector({len(value.bits) - 1} downto 0)"
            text = " & ".join(map(_vhdl_literal, _literals(value)))
        else:
            kind = f"index_array(0 to {len(value) - 1})"
            # An aggregate of one element must name its index.
            text = f"(0 => {value[0]})" if len(value) == 1 else f"({', '.join(map(str, value))})"
        lines += [f"  -- {meaning}", _wrapped(f"constant {name} : {kind} := {text};")]
    return "\n".join([*lines, f"end package {PACKAGE};\n"]).encode()


def _literals(vector: Vector) -> Iterator[Array]:
    """The pieces in which a vector is written, the highest bits first."""
    return (vector.bits[low : low + _LITERAL_BITS] for low in reversed(range(0, len(vector.bits), _LITERAL_BITS)))


def _hex(bits: Array) -> str:
    return f"{int(Vector(bits)):0{-(-len(bits) // 4)}X}"


def _vhdl_literal(bits: Array) -> str:
    """Bits as a VHDL literal: in hex if they fill whole digits, and otherwise in binary."""
    return f'"{"".join(np.flip(bits).astype(str))}"' if len(bits) % 4 else f'x"{_hex(bits)}"'


def _wrapped(statement: str) -> str:
    return textwrap.fill(statement, _LINE_WIDTH, initial_indent="  ", subsequent_indent="    ", break_long_words=False)
