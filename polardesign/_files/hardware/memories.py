"""Memory images: text for ``$readmemh``, and Xilinx's ``.coe``."""

import numpy as np

from polardesign._base.types import Array

_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)


def mask_mem(mask: Array, meaning: str) -> bytes:
    """One bit at each address, which ``$readmemb`` reads too."""
    return f"// {meaning}\n".encode() + number_lines(mask[:, None], 1)


def mask_coe(mask: Array, meaning: str) -> bytes:
    head = f"; {meaning}\nmemory_initialization_radix=2;\nmemory_initialization_vector=\n"
    return (head + ",\n".join(mask.astype(np.uint8).astype(str)) + ";\n").encode()


def number_lines(numbers: Array, width: int) -> bytes:
    """A line for each row, with each number as a word of ``width`` bits in two's complement."""
    shifts = 4 * np.arange(-(-width // 4))[::-1]
    words = numbers.astype(np.int64) & (1 << width) - 1
    return _lines(_DIGITS[words[..., None] >> shifts & 15])


def bit_lines(bits: Array) -> bytes:
    """A line for each row, as one word whose bit i is entry i."""
    padded = np.pad(bits, ((0, 0), (0, -bits.shape[1] % 4))).reshape(len(bits), -1, 4)
    return _lines(_DIGITS[np.packbits(padded, axis=2, bitorder="little")[:, None, ::-1, 0]])


def _lines(digits: Array) -> bytes:
    """From [line, word, digit]."""
    text = np.pad(digits, ((0, 0), (0, 0), (0, 1)), constant_values=ord(" "))
    text[:, -1, -1] = ord("\n")
    return text.tobytes()
