"""Lines that hold only numbers: indices and ranges, truth values, bit strings or a hex mask, perhaps in brackets."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import takewhile
from typing import Literal

import numpy as np

from polardesign._base.errors import InputError, log, naming, quoted
from polardesign._base.limits import MAX_MATRIX_ENTRIES, MAX_N, is_code_length
from polardesign._base.number_lists import TRUTH, expand_items, is_numeric, is_real, split_items
from polardesign._files.listing import MASKS, MATRICES, Listing, Source, lists_every_index, small_if_whole

Line = tuple[int, str]

_BITS = re.compile(r"(0b)?[01]+")
_HEX = re.compile(r"(0x|\d+'h)?([0-9a-f]+)", re.IGNORECASE)
_DECIMAL_COMMAS = re.compile(r"\s*[0-9]+,0+\s*([;\t]\s*[0-9]+,0+\s*)+;?\s*")
_SHORTEST_PERMUTATION = 8  # fewer words, such as 00 01 10 11, may be a permutation by chance


def listing_of_lines(lines: list[Line], source: Source) -> Listing | None:
    """None if anything else is there."""
    layout, pieces = _rows(lines)
    rows = [(number, row, items) for number, row, text in pieces if (items := split_items(text))]
    words = [item for _, _, items in rows for item in items]
    if layout != "matrix" and (order := permutation_of(words, source)) is not None:
        return order
    if (mask := _hex_mask(words, source)) is not None:
        return mask
    spelled = _are_bit_strings(words, source)
    numbers: list[float] = []
    counts: dict[int, int] = {}
    sizes = []
    for number, row, items in rows:
        if spelled:
            values: list[float] | None = [int(bit) for item in items for bit in item.removeprefix("0b")]
        elif len(items) == 1 and items[0].isascii() and items[0].isdigit() and items[0][0] != "0":
            values = [float(items[0])]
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
    return Listing(
        small_if_whole(np.array(numbers)), rows=list(counts.values()), layout=layout, lines=places, in_words=spelled
    )


def permutation_of(words: list[str], source: Source) -> Listing | None:
    """A sequence in hex, in binary or padded with zeros. Its radix is the one in which it is a permutation."""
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


def is_numbers(line: str, source: Source) -> bool:
    items = split_items(line)
    return (
        all(is_numeric(item) or item[:2] in ("0x", "0b") for item in items)
        or _hex_mask(items, source, True) is not None
    )


def _rows(lines: list[Line]) -> tuple[Literal["list", "lines", "matrix"], list[tuple[int, int, str]]]:
    """Each piece's line, row and text. Inner brackets part rows, and so do semicolons within brackets."""
    whole = "\n".join(line for _, line in lines).strip("; \t\n'")
    openings = len(re.findall(r"[\[{]", whole)) or whole.count("(")
    if not openings:
        return "lines", [
            (n, n, re.sub(r",0+", "", text) if _DECIMAL_COMMAS.fullmatch(text) else text) for n, text in lines
        ]
    if openings == 1 and ";" not in whole:
        return "list", [(number, number, text) for number, text in lines]
    pieces, row = [], 0
    for number, text in lines:
        for place, piece in enumerate(re.split(r"[\]})]" if openings > 1 else ";", text)):
            row += place > 0
            pieces.append((number, row, piece))
    return "matrix", pieces


def _numbers(items: list[str], hex_is_index: bool) -> list[float] | None:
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
        elif item.lower() in TRUTH or is_numeric(item):
            numbers += expand_items([item])
        else:
            return None
        if len(numbers) > MAX_MATRIX_ENTRIES:
            raise InputError(f"it holds over {MAX_N} numbers, the largest N; give one list of indices")
    return numbers


def _are_bit_strings(words: list[str], source: Source) -> bool:
    if not words or source.read_as == "indices" or not all(map(_BITS.fullmatch, words)):
        return False
    lengths = set(map(len, words))
    padded = min(lengths) >= 4 and any(word[0] == "0" for word in words)
    return source.read_as in ("mask", "msb-first", *MATRICES) or max(lengths) >= 8 or padded


def _hex_mask(words: list[str], source: Source, quiet: bool = False) -> Listing | None:
    """Position 0 is the first digit's highest bit. Unasked, only what can be nothing else is taken for hex."""
    asked = source.read_as == "hex"
    if not words or (
        not asked and (source.read_as not in (None, "msb-first") or (len(words) > 1 and min(map(len, words)) < 8))
    ):
        return None
    matches = [_HEX.fullmatch(word) for word in words]
    if not all(matches):
        return None
    digits = "".join(match[2] for match in matches if match)
    if not asked:
        binary = bool(_BITS.fullmatch("".join(words))) and 4 * len(digits) != source.N
        decimal = all(map(is_real, words)) and len(digits) < 8 and (words[0][0] != "0" or len(digits) == 1)
        if binary or decimal or not is_code_length(4 * len(digits)):
            return None
        if not quiet and source.read_as is None:
            log.info("read as a hex mask, with position 0 as its highest bit")
    bits = np.unpackbits(
        np.frombuffer(bytes.fromhex(digits + "0" * (len(digits) % 2)), np.uint8), count=4 * len(digits)
    )
    return Listing(bits.astype(np.int64), "mask", in_words=True)


_MOST_TITLES = 50
_LOST_NUMBER = re.compile(r"#.*|[+-]?(nan|inf|infinity|n/?a|null|none)|\.\.+|…", re.IGNORECASE)


def is_title(line: str) -> bool:
    """A mistyped line of numbers must not pass for a title, or its indices would be lost."""
    items = split_items(line)
    if any(map(_LOST_NUMBER.fullmatch, items)):
        return False
    if not any(map(str.isdigit, "".join(items))):
        return True
    numeric = "".join("n" if is_numeric(item) else " " for item in items)
    words = sum(bool(re.search(r"[^\W\d_]{2}", item)) and not is_numeric(item) for item in items)
    starts_well = not is_numeric(items[0]) or re.match(r"\s*\"?\(\d+, ?\d+\) ", line) is not None
    return words > 0 and numeric.count("n") <= 2 * words and "nnn" not in numeric and starts_well


def note_titles(titles: list[str]) -> None:
    if titles:
        log.info("skipped the heading %s", ", ".join(map(quoted, list(dict.fromkeys(titles))[:8])))


def split_titles(lines: list[tuple[int, str]]) -> tuple[Callable[[], None], list[tuple[int, str]]]:
    """A call that notes the titles, for the reader that takes the file, and the lines below them."""
    titles = [line for _, line in takewhile(lambda line: is_title(line[1]), lines[:_MOST_TITLES])]
    return partial(note_titles, titles), lines[len(titles) :]
