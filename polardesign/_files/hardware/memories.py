"""Writing memory images: hex text for Verilog's ``$readmemh``, and Xilinx's .coe."""

import numpy as np

from polardesign._base.types import Array
from polardesign._files.conventions import Conventions

MASK_NOTES = ("1 at each information position", "1 at each frozen position")
"""An image has room for nothing but the mask, so a comment gives its conventions. The reader looks for these words."""
BIT_REVERSED_NOTE = ", in bit-reversed order"
_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)


def mask_image(mask: Array, format: str, conventions: Conventions) -> bytes:
    """A "mem" or "coe" file with one bit of the mask at each address. ``$readmemb`` reads the first too."""
    note = f"A polar code, from polardesign: {MASK_NOTES[conventions.frozen]}"
    if conventions.bit_reversed:
        note += BIT_REVERSED_NOTE
    if format == "mem":
        return f"// {note}\n".encode() + number_lines(mask[:, None], 1)
    head = f"; {note}\nmemory_initialization_radix=2;\nmemory_initialization_vector=\n"
    return (head + ",\n".join(mask.astype(np.uint8).astype(str)) + ";\n").encode()


def number_lines(numbers: Array, width: int) -> bytes:
    """A line of hex for each row, with each number as a word of ``width`` bits in two's complement."""
    shifts = 4 * np.arange(-(-width // 4))[::-1]
    words = numbers.astype(np.int64) & (1 << width) - 1
    return _lines(_DIGITS[words[..., None] >> shifts & 15])


def bit_lines(bits: Array) -> bytes:
    """A line of hex for each row of bits, as one word whose bit i is entry i."""
    padded = np.pad(bits, ((0, 0), (0, -bits.shape[1] % 4))).reshape(len(bits), -1, 4)
    return _lines(_DIGITS[np.packbits(padded, axis=2, bitorder="little")[:, None, ::-1, 0]])


def _lines(digits: Array) -> bytes:
    """The text of an array of characters, [line, word, digit], with spaces between the words."""
    text = np.pad(digits, ((0, 0), (0, 0), (0, 1)), constant_values=ord(" "))
    text[:, -1, -1] = ord("\n")
    return text.tobytes()
