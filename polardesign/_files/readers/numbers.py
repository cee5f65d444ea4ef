"""Reading lines of plain text that hold only numbers, and telling them from the titles above them.

The numbers may be indices and ranges, truth values, strings of bits or a mask in hex, with or without brackets.
"""

import re
from contextlib import suppress
from itertools import takewhile
from typing import Literal

import numpy as np

from polardesign._base.errors import InputError, log, naming, quoted
from polardesign._base.limits import MAX_MATRIX_ENTRIES, MAX_N, is_code_length
from polardesign._base.number_lists import expand_items, is_numeric, is_real, split_items
from polardesign._base.types import Ints
from polardesign._files.listing import (
    MASKS,
    MATRICES,
    Line,
    Listing,
    Source,
    lists_every_index,
    quoted_names,
    small_if_whole,
)

_BITS = re.compile(r"(0b)?[01]+")
_HEX = re.compile(r"(0x|\d+'h)?([0-9a-f]+)", re.IGNORECASE)
_DECIMAL_COMMAS = re.compile(r"\s*[0-9]+,0+\s*([;\t]\s*[0-9]+,0+\s*)+;?\s*")
"""A row of whole numbers from a spreadsheet that uses decimal commas, such as 3,00;5,00."""
_MISSING_NUMBER = re.compile(r"#.*|[+-]?(nan|inf|infinity|n/?a|null|none)|\.\.+|…", re.IGNORECASE)
"""What programs print in place of a number that they lack or leave out."""
_SHORTEST_PERMUTATION = 8
"""Fewer words than this, such as 00 01 10 11, may be a permutation by chance."""
_SHORTEST_MASK_WORD = 8
"""No index has this many digits, so such a word is a piece of a mask."""
MOST_TITLES = 50
"""The lines at the start of a file among which its data must begin."""
HEAD_CHARACTERS = 10_000
"""Only this much of a file is searched for a short header, so that a long file in another format costs little."""


def listing_of_lines(lines: list[Line], source: Source) -> Listing | None:
    """The numbers in ``lines``, or None if the lines hold anything else."""
    layout, pieces = _rows(lines)
    rows = [(number, row, items) for number, row, text in pieces if (items := split_items(text))]
    words = [item for _, _, items in rows for item in items]
    if layout != "matrix" and (order := permutation_of(words, source)) is not None:
        return order
    if digits := _hex_mask_digits(words, source):
        if source.read_as is None:
            log.info("read as a hex mask, with position 0 as its highest bit")
        bits = np.unpackbits(np.frombuffer(bytes.fromhex(digits + "0" * (len(digits) % 2)), np.uint8))
        return Listing(bits[: 4 * len(digits)].astype(np.int64), "mask", in_words=True)
    in_words = _are_bit_strings(words, source)
    numbers: list[float] = []
    counts: dict[int, int] = {}
    sizes = []
    for number, row, items in rows:
        if in_words:
            values: list[float] | None = [int(bit) for item in items for bit in item.removeprefix("0b")]
        elif len(items) == 1 and items[0].isascii() and items[0].isdigit() and items[0][0] != "0":
            values = [float(items[0])]  # the fast path, for long files with a number a line
        else:
            with naming(f"line {number}"):
                values = _numbers(items, source.read_as == "indices")
        if values is None:
            return None
        numbers += values
        sizes.append(len(values))
        counts[row] = counts.get(row, 0) + len(values)
        if len(numbers) > (MAX_MATRIX_ENTRIES if source.read_as in MATRICES else 2 * MAX_N):
            raise InputError(f"line {number}: it holds over {MAX_N} numbers, the largest N; give one list of indices")
    places = np.repeat([number for number, _, _ in rows], sizes).astype(np.int64)
    flat = small_if_whole(np.array(numbers))
    return Listing(flat, rows=list(counts.values()), layout=layout, lines=places, in_words=in_words)


def permutation_of(words: list[str], source: Source) -> Listing | None:
    """A reliability sequence written in decimal, hex or binary, perhaps padded with zeros, or else None.

    Its radix is the one in which the words list every index once.
    """
    if source.read_as in (*MASKS, *MATRICES, "metric") or not is_code_length(len(words)):
        return None
    if len(words) < _SHORTEST_PERMUTATION or len(set(words)) < len(words) or max(map(len, words)) > 64:
        return None
    for radix, name in ((10, "decimal"), (16, "hex"), (2, "binary")):
        with suppress(ValueError, OverflowError):
            numbers = np.array([int(word, radix) for word in words], np.int64)
            if lists_every_index(numbers):
                if radix != 10:
                    log.info("read its words as %s, in which they list every index once", name)
                return Listing(numbers)
    return None


def is_small_number(item: str) -> bool:
    """Whether an item is a whole number of at most nine digits, as every size and position is."""
    return item.isascii() and item.isdigit() and len(item) < 10


def whole_numbers_below(source: Source, header_line: int) -> Ints:
    """All items below the line with this number, which must be whole numbers."""
    entries = [(number, item) for number, line in source.lines() if number > header_line for item in split_items(line)]
    for number, item in entries:
        if not is_small_number(item):
            raise InputError(f"line {number}: {item[:20]!r} is not a whole number; correct it")
    return np.array([item for _, item in entries], np.int64)


def is_numbers(line: str, source: Source) -> bool:
    """Whether a line holds nothing but numbers, ranges and truth values, or a mask in hex."""
    items = split_items(line)
    return all(is_numeric(item) or item[:2] in ("0x", "0b") for item in items) or bool(_hex_mask_digits(items, source))


def _rows(lines: list[Line]) -> tuple[Literal["list", "lines", "matrix"], list[tuple[int, int, str]]]:
    """The layout of the lines, and their text in pieces, each with its line number and its row number.

    Without brackets, each line is a row. A row of a matrix ends at an inner bracket, as in Python, or at a semicolon
    within brackets, as in MATLAB.
    """
    whole = "\n".join(line for _, line in lines).strip("; \t\n'")
    openings = len(re.findall(r"[\[{]", whole)) or whole.count("(")
    if not openings:
        return "lines", [(number, number, _without_decimal_commas(text)) for number, text in lines]
    if openings == 1 and ";" not in whole:
        return "list", [(number, number, text) for number, text in lines]
    pieces, row = [], 0
    for number, text in lines:
        for place, piece in enumerate(re.split(r"[\]})]" if openings > 1 else ";", text)):
            row += place > 0
            pieces.append((number, row, piece))
    return "matrix", pieces


def _without_decimal_commas(line: str) -> str:
    return re.sub(",0+", "", line) if _DECIMAL_COMMAS.fullmatch(line) else line


def _numbers(items: list[str], hex_is_index: bool) -> list[float] | None:
    """The numbers that a line's items stand for, with ranges expanded, or None if an item is not numeric."""
    numbers: list[float] = []
    for item in items:
        if re.fullmatch(r"0[0-9]+", item):
            raise InputError(
                f"{quoted(item)} starts with 0; write decimal indices with no padding or thousands separator"
            )
        if re.fullmatch(r"0x[0-9a-fA-F]{1,16}", item):
            if not hex_is_index and int(item, 16) > 1:
                raise InputError(
                    f"{quoted(item)} may be an index or part of a mask; add `read_as='indices'` or `read_as='hex'`"
                )
            numbers.append(int(item, 16))
        elif is_real(item):
            if re.fullmatch(r"\+[0-9]+", item):  # arithmetic, not a sign
                return None
            numbers.append(float(item))
        elif is_numeric(item):
            numbers += expand_items([item])
        else:
            return None
        if len(numbers) > MAX_MATRIX_ENTRIES:
            raise InputError(f"it holds over {MAX_N} numbers, the largest N; give one list of indices")
    return numbers


def _are_bit_strings(words: list[str], source: Source) -> bool:
    """Whether the words are strings of bits, and not decimal numbers such as 10 and 11."""
    if not words or source.read_as == "indices" or not all(map(_BITS.fullmatch, words)):
        return False
    lengths = set(map(len, words))
    padded = min(lengths) >= 4 and any(word[0] == "0" for word in words)
    return source.read_as in ("mask", "msb-first", *MATRICES) or max(lengths) >= _SHORTEST_MASK_WORD or padded


def _hex_mask_digits(words: list[str], source: Source) -> str:
    """The digits of a mask in hex, or the empty string if the words are not one.

    Unless the user asks for hex, words are taken for it only if they can be neither bits nor decimal numbers.
    """
    asked = source.read_as == "hex"
    has_short_piece = len(words) > 1 and min(map(len, words)) < _SHORTEST_MASK_WORD
    if not words or (not asked and (source.read_as not in (None, "msb-first") or has_short_piece)):
        return ""
    matches = [_HEX.fullmatch(word) for word in words]
    if not all(matches):
        return ""
    digits = "".join(match[2] for match in matches if match)
    is_binary = bool(_BITS.fullmatch("".join(words))) and 4 * len(digits) != source.N
    is_padded = words[0][0] == "0" and len(digits) > 1
    is_decimal = all(map(is_real, words)) and len(digits) < _SHORTEST_MASK_WORD and not is_padded
    return digits if asked or (is_code_length(4 * len(digits)) and not is_binary and not is_decimal) else ""


def is_title(line: str) -> bool:
    """Whether a line is mostly words. A mistyped line of numbers must not pass, or its indices would be lost."""
    items = split_items(line)
    if any(map(_MISSING_NUMBER.fullmatch, items)):
        return False
    if not any(map(str.isdigit, "".join(items))):
        return True
    numeric = [is_numeric(item) for item in items]
    has_three_in_a_row = any(all(numeric[place : place + 3]) for place in range(len(numeric) - 2))
    words = sum(bool(re.search(r"[^\W\d_]{2}", item)) and not is_numeric(item) for item in items)
    starts_well = not numeric[0] or re.match(r"\s*\"?\(\d+, ?\d+\) ", line) is not None  # as in "(64, 32) polar code"
    return words > 0 and sum(numeric) <= 2 * words and not has_three_in_a_row and starts_well


def note_titles(titles: list[str]) -> None:
    """Log the titles that were skipped. A reader calls this only once it knows that the file is in its format."""
    if titles:
        log.info("skipped the heading %s", quoted_names(list(dict.fromkeys(titles))))


def split_titles(lines: list[Line]) -> tuple[list[str], list[Line]]:
    """The titles at the start of ``lines``, and the lines below them."""
    titles = list(takewhile(is_title, (line for _, line in lines[:MOST_TITLES])))
    return titles, lines[len(titles) :]
