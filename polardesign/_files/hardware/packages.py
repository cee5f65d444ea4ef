"""Constants written in SystemVerilog and in VHDL-93."""

import textwrap
from collections.abc import Iterable, Iterator

import numpy as np

from polardesign._base.types import Array
from polardesign._files.hardware.constants import Constant, Vector

PACKAGE = "polar_code"
_LITERAL_BITS = 256  # tools limit the length of one token
_WIDTH = 100


def systemverilog(constants: Iterable[Constant], index_bits: int, package: str = PACKAGE) -> bytes:
    """Lists are packed into vectors, since Icarus Verilog and some synthesis tools take no array as a parameter."""
    lines = [
        "// A polar code, from polardesign. In a mask, position 0 is bit 0, which is written last.",
        "// Entry k of a list is LIST[k*INDEX_BITS +: INDEX_BITS], and entry 0 is written first.",
        f"package {package};",
    ]
    for name, value, meaning in constants:
        if isinstance(value, int):
            declared, pieces = f"int {name}", [str(value)]
        elif isinstance(value, Vector):
            declared = f"logic [{len(value.bits) - 1}:0] {name}"
            pieces = [f"{len(bits)}'h{_hex(bits)}" for bits in _literals(value)]
        else:
            declared, pieces = f"logic [0:{len(value) * index_bits - 1}] {name}", [f"{index_bits}'d{k}" for k in value]
        text = pieces[0] if len(pieces) == 1 and not isinstance(value, list) else "{" + ", ".join(pieces) + "}"
        lines += [f"  // {meaning}", _wrapped(f"localparam {declared} = {text};")]
    return _joined([*lines, "endpackage"])


def vhdl(constants: Iterable[Constant]) -> bytes:
    lines = [
        "-- A polar code, from polardesign. In a mask, position 0 is bit 0, which is written last.",
        "library ieee;",
        "use ieee.std_logic_1164.all;",
        "",
        f"package {PACKAGE} is",
        "  type index_array is array (natural range <>) of natural;",
    ]
    for name, value, meaning in constants:
        if isinstance(value, int):
            kind, text = "natural", str(value)
        elif isinstance(value, Vector):
            kind, text = f"std_logic_vector({len(value.bits) - 1} downto 0)", " & ".join(map(_string, _literals(value)))
        else:
            kind, text = f"index_array(0 to {len(value) - 1})", f"({'0 => ' * (len(value) == 1)}{str(value)[1:-1]})"
        lines += [f"  -- {meaning}", _wrapped(f"constant {name} : {kind} := {text};")]
    return _joined([*lines, f"end package {PACKAGE};"])


def _literals(vector: Vector) -> Iterator[Array]:
    """Its pieces, the highest first."""
    return (vector.bits[low : low + _LITERAL_BITS] for low in reversed(range(0, len(vector.bits), _LITERAL_BITS)))


def _hex(bits: Array) -> str:
    return f"{int(Vector(bits)):0{-(-len(bits) // 4)}X}"


def _string(bits: Array) -> str:
    return f'"{"".join(np.flip(bits).astype(str))}"' if len(bits) % 4 else f'x"{_hex(bits)}"'


def _wrapped(statement: str) -> str:
    return textwrap.fill(statement, _WIDTH, initial_indent="  ", subsequent_indent="    ", break_long_words=False)


def _joined(lines: list[str]) -> bytes:
    return "\n".join([*lines, ""]).encode()
