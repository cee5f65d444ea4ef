"""Evaluating the constants of Verilog and VHDL: numbers, short formulas, literals of bits, and arrays.

A formula is parsed by Python's parser and computed here, operator by operator. No text from a file is ever executed.
"""

import ast
import operator
import re
from collections.abc import Callable, Mapping

import numpy as np

from polardesign._base.limits import MAX_MATRIX_ENTRIES
from polardesign._base.types import Array
from polardesign._files.hardware.packages import Value, Vector

LITERAL = r"(?:[0-9]{1,8}\s*)?'[sS]?[bodhBODH]\s*[0-9a-fA-F_]+"
"""A Verilog literal with a base, such as 8'hA5."""
_BASES = {"b": 2, "o": 8, "d": 10, "h": 16, "x": 16}
_NAMED_BITS = {"'0'": 0, "'1'": 1, "false": 0, "true": 1}
_OPERATORS: dict[type, Callable[[int, int], int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Pow: operator.pow,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.Div: operator.floordiv,
}
_LONGEST_FORMULA = 80
"""A formula gives a size or a range, as in 2**M - 1. A limit on its characters also limits its depth."""
_LARGEST_OPERAND, _LARGEST_EXPONENT = 1 << 64, 64
"""Limits that keep a formula from building a huge number."""


class NotConstant(ValueError):
    """A value is in none of the forms that can be read without running the design."""


def value_of(text: str, known: Mapping[str, object], span: tuple[int, int] | None, is_vhdl: bool) -> Value:
    """The value that ``text`` gives a constant, with an array or a vector ordered from its lowest index.

    ``known`` holds the earlier constants, and ``span`` is the first and the last index as declared. Without a span,
    Verilog numbers the bits downwards and VHDL upwards. In VHDL & concatenates bits, and in Verilog it is AND.
    """
    text = text.strip()
    descends = not is_vhdl if span is None else span[0] >= span[1]
    size = None if span is None else abs(span[0] - span[1]) + 1
    if array := re.fullmatch(r"(?s)'\{(.*)\}|\((?:\s*0\s*=>)([^,]*)\)|\((.*,.*)\)", text):
        numbers = [number_of(item, known) for item in next(filter(None, array.groups()), "").split(",")]
        if size not in (None, len(numbers)):
            raise NotConstant
        return numbers[::-1] if span and descends else numbers
    joined = re.fullmatch(r"(?s)\{(.*)\}", text)
    pieces = text.split("&") if is_vhdl else [text]
    if joined:
        is_in_groups = re.fullmatch(r"\s*\{[^{}]*\}(?:\s*,\s*\{[^{}]*\})*\s*", joined[1])
        pieces = (re.sub("[{}]", "", joined[1]) if is_in_groups else joined[1]).split(",")
        if all(re.search("'[sS]?[dD]", piece) for piece in pieces):  # a list of indices, packed into one vector
            numbers = [number_of(piece, known) for piece in pieces]
            return numbers[::-1] if descends else numbers
    if not re.search(r"""'[sS]?[bohBOH]|\"""", text):
        return number_of(text, known)
    written = np.concatenate([_written_bits(piece.strip(), size if len(pieces) == 1 else None) for piece in pieces])
    if size not in (None, len(written)):
        raise NotConstant
    return Vector(written[::-1] if descends else written, descends)


def _written_bits(text: str, declared: int | None) -> Array:
    """The bits of one literal, from left to right. A literal without a width takes the ``declared`` one."""
    if string := re.fullmatch(r'([bBoOxX]?)"([0-9a-fA-F_]+)"', text):
        base, digits = _BASES[string[1].lower() or "b"], string[2].replace("_", "")
        width, number = len(digits) * (base.bit_length() - 1), _integer(digits, base)
    elif re.fullmatch(LITERAL, text):
        width, number = int(text.partition("'")[0].strip() or declared or 0), number_of(text, {})
    else:
        raise NotConstant
    if not 0 < width <= MAX_MATRIX_ENTRIES or number >> width:
        raise NotConstant
    return np.unpackbits(np.frombuffer(number.to_bytes(-(-width // 8), "big"), np.uint8))[-width:]


def number_of(text: str, known: Mapping[str, object]) -> int:
    """The value of a literal, or of a short formula of numbers and of the constants ``known``."""
    text = text.strip()
    if text.lower() in _NAMED_BITS:
        return _NAMED_BITS[text.lower()]
    if re.fullmatch(LITERAL, text):
        width, _, rest = re.sub(r"\s|(?<=')[sS]", "", text).partition("'")
        number = _integer(rest[1:], _BASES[rest[0].lower()])
        if width and number >> int(width):
            raise NotConstant
        return number
    if based := re.fullmatch(r'(2|8|10|16)#(\w+)#|([bBoOxX]?)"(\w+)"', text):
        return _integer(based[2] or based[4], int(based[1] or _BASES[based[3].lower() or "b"]))
    if re.fullmatch(r"[0-9_]+", text):
        return _integer(text, 10)
    if len(text) > _LONGEST_FORMULA or not re.fullmatch(r"(?:[0-9]+\b|[A-Za-z_]\w*+|[-+*/<>() ])+", text):
        raise NotConstant
    try:
        return _computed(ast.parse(text, mode="eval").body, known)
    except (SyntaxError, ValueError, ZeroDivisionError):
        raise NotConstant from None


def _integer(digits: str, base: int) -> int:
    try:
        return int(digits.replace("_", ""), base)
    except ValueError:
        raise NotConstant from None


def _computed(node: ast.expr, known: Mapping[str, object]) -> int:
    """The value of a node of a formula's syntax tree."""
    if isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
        left, right = _computed(node.left, known), _computed(node.right, known)
        is_power = isinstance(node.op, ast.Pow | ast.LShift)
        if isinstance(node.op, ast.Div | ast.RShift) and min(left, right) < 0:
            raise NotConstant  # HDL and Python round these differently
        if abs(left) <= _LARGEST_OPERAND and (not is_power or 0 <= right <= _LARGEST_EXPONENT):
            return _OPERATORS[type(node.op)](left, right)
    value = known.get(node.id.upper()) if isinstance(node, ast.Name) else getattr(node, "value", None)
    if not isinstance(value, int):
        raise NotConstant
    return value
