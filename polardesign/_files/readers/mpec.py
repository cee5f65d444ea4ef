"""Reading and writing Trifonov's .mpec format for polar subcodes, as the README of gtrofimiuk/SCLKernelDecoder gives
it.

The first line holds the length, the dimension, the minimum distance, and the numbers of layers, of shortened positions
and of punctured positions. Then come the kernel of each layer, the shortened and the punctured positions, and an
equation for each frozen bit. Only Arıkan's 2×2 kernel, which the format calls A, is supported.
"""

from typing import Any

import numpy as np

from polardesign._algebra.monomials import bit_reversal
from polardesign._base.errors import InputError, log, quoted, warn
from polardesign._base.limits import MAX_M, whole_number
from polardesign._base.number_lists import checked_indices, split_items
from polardesign._code.code import Code
from polardesign._code.matrices import equation_form
from polardesign._files.files import text_rows
from polardesign._files.listing import Source
from polardesign._files.readers.numbers import (
    HEAD_CHARACTERS,
    is_small_number,
    note_titles,
    split_titles,
    whole_numbers_below,
)
from polardesign._files.variables import counted_equations


def read(source: Source) -> Code | None:
    """The code in a .mpec file. Its positions are natural or bit-reversed, whichever makes the shortened ones zero."""
    titles, lines = split_titles(source._replace(text=source.text[:HEAD_CHARACTERS]).lines())
    if len(lines) < 2:
        return None
    sizes, kernels = split_items(lines[0][1]), split_items(lines[1][1])
    if len(sizes) != 6 or not all(map(is_small_number, sizes)):
        return None
    sent, size, _, layers, shortened, punctured = map(int, sizes)
    if len(kernels) != layers or not kernels or not all(name[0].isalpha() for name in kernels):
        return None
    if other := [name for name in kernels if name.upper() not in ("A", "ARIKAN")]:
        raise InputError(f"line {lines[1][0]}: its kernel is {quoted(other[0])}; give a code on the 2×2 kernel, A")
    length = 1 << whole_number(layers, "its number of layers", 1, MAX_M)
    omitted = shortened + punctured
    numbers = whole_numbers_below(source, lines[1][0])
    equations = dict(counted_equations(numbers[omitted:].tolist()))
    if sent + omitted != length or len(equations) != length - size:
        raise InputError(
            f"line {lines[0][0]}: its sizes call for {sent + omitted - size} equations on {sent + omitted} bits, "
            f"and it has {len(equations)} on {length}; check that the file is whole"
        )
    checked_indices(numbers[:omitted], length)
    info = np.setdiff1d(np.arange(length), checked_indices(np.array(list(equations), np.int64), length))
    zero = Code(length, info, dynamic=equations).structure.zero_among(np.ones(length, bool)) if shortened else None
    order = np.arange(length)
    if zero is not None and not zero[numbers[:shortened]].all():
        order = bit_reversal(order, layers)
        if not zero[order[numbers[:shortened]]].all():
            raise InputError("its shortened positions are not 0 in every codeword; check its equations")
        log.info("its positions are in bit-reversed order, judging by those that it shortens")
    note_titles(titles)
    return Code(length, info, dynamic=equations, transmitted=np.delete(order, numbers[:omitted]))


def mpec_bytes(code: Code) -> bytes:
    """A code as a .mpec file. Its CRC and its convolution become equations."""
    if code.crc:
        warn("the mpec format holds the CRC as equations, which a list decoder checks at once and not at the end")
    structure = equation_form(code).structure
    if structure.copies.max() > 1:
        raise InputError("the mpec format cannot repeat a position; save JSON")
    if code.systematic or (structure.sent is not None and (np.diff(structure.sent) < 0).any()):
        warn("the mpec format holds the code, but not its systematic form or the order of its bits; JSON keeps those")
    omitted = [np.flatnonzero(each).tolist() for each in (structure.shortened, structure.strengths == 0)]
    lines: list[list[Any]] = [[code.E, code.K, 0, code.m, *map(len, omitted)], ["A"] * code.m, *omitted]
    for bit in np.flatnonzero(~structure.free).tolist():
        terms = list(structure.equations.get(bit, ()))
        lines.append([len(terms) + 1, *terms, bit])
    return text_rows(lines)
