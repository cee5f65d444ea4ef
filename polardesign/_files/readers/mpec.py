"""Trifonov's .mpec, as the README of gtrofimiuk/SCLKernelDecoder gives it, for Arıkan's 2×2 kernel, which it calls A.

After the sizes and each layer's kernel come the shortened and the punctured positions, then each frozen bit's equation.
"""

import re
from typing import Any

import numpy as np

from polardesign._algebra.monomials import bit_reversal
from polardesign._base.errors import InputError, log, quoted, warn
from polardesign._base.limits import MAX_M, whole_number
from polardesign._base.number_lists import checked_indices, split_items
from polardesign._code.code import Code
from polardesign._code.matrices import equation_form
from polardesign._files.listing import Source
from polardesign._files.readers.alist import whole_numbers
from polardesign._files.readers.numbers import split_titles
from polardesign._files.variables import counted_equations


def read(source: Source) -> Code | None:
    note, lines = split_titles(source._replace(text=source.text[:10000]).lines())
    sizes, kernels = (split_items(line) for _, line in [*lines, (0, ""), (0, "")][:2])
    if len(sizes) != 6 or not all(re.fullmatch(r"[0-9]{1,9}", size) for size in sizes):
        return None
    sent, size, _, layers, shortened, punctured = map(int, sizes)
    if len(kernels) != layers or not kernels or not all(name[0].isalpha() for name in kernels):
        return None
    if other := [name for name in kernels if name.upper() not in ("A", "ARIKAN")]:
        raise InputError(f"line {lines[1][0]}: its kernel is {quoted(other[0])}; give a code on the 2×2 kernel, A")
    length, omitted = 1 << whole_number(layers, "its number of layers", 1, MAX_M), shortened + punctured
    numbers = whole_numbers(source.lines(), lines[1][0])[:, 1]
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
    note()
    return Code(length, info, dynamic=equations, transmitted=np.delete(order, numbers[:omitted]))


def written(code: Code) -> bytes:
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
    return "".join(" ".join(map(str, line)) + "\n" for line in lines).encode()
