"""Reading memory images: Intel's .mif, Xilinx's .coe, and bare words as ``$readmemh`` and ``$readmemb`` take them.

Words of one bit are a mask, with position 0 at address 0. Wider words are indices.
"""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from polardesign._base.errors import InputError, log, quoted, warn
from polardesign._base.limits import MAX_M, MAX_N, is_code_length
from polardesign._files.files import ZIP_MARK, decode_text
from polardesign._files.hardware.memories import BIT_REVERSED_NOTE, MASK_NOTES
from polardesign._files.listing import MATRICES, Listing, Source, warn_of_unused
from polardesign._files.readers.numbers import permutation_of

_RADIXES = {"BIN": 2, "OCT": 8, "DEC": 10, "UNS": 10, "HEX": 16}
_WORD = re.compile(r"@[0-9a-fA-F]+|[0-9a-fA-F]{1,7}")
"""An address or a word in hex. A word of more digits is too large for an index, and is a piece of a mask."""
_MOST_DECIMAL_DIGITS = 40
"""This is enough for a word of 128 bits."""
_LOWEST_RATE = 1 / 64
"""Words that, as indices, would make a code of lower rate than this are read as a mask without a warning."""


def read(source: Source) -> Listing | None:
    """The words of a .coe or .mif file."""
    if re.search(r"(?i)\bmemory_initialization_vector\s*=", source.text):
        listing = _coe(source.text)
    else:
        # The comments of a .mif file differ from those of other files, and may stand between any two words.
        text = re.sub(r"--[^\r\n]*|%[^%]*%", " ", _with_comments(source)).upper()
        if not re.search(r"(?i)\bCONTENT\s+BEGIN\b", text if re.search(r"\bDEPTH\s*=", text) else source.text):
            return None
        listing = _mif(text)
    if listing.written_backwards and source.read_as:  # then the bits are taken as they are written
        listing = replace(listing, numbers=listing.numbers[::-1], written_backwards=False)
    return _with_stated_meaning(listing, source)


def read_words(source: Source) -> Listing | None:
    """The bare words of a file, if its ending or the words themselves show that each is a bit or an index."""
    text = re.sub(r"\b0[xX]|[,;]", " ", source.text) if source.ending == ".hex" else source.text
    if source.read_as in (*MATRICES, "hex") or not re.fullmatch(r"[\s0-9a-fA-F_@]*", text):
        return None
    items, is_image = text.replace("_", "").split(), source.ending in (".mem", ".hex")
    if len(items) < 2:
        return None
    listing = permutation_of(items, source) or _binary_indices(items, source, is_image)
    if listing is None and is_image and all(map(_WORD.fullmatch, items)):
        if source.ending == ".mem" and _is_plain_list(items):
            return None
        listing = _mem(items) if source.ending == ".mem" or not _is_one_hex_mask(items, source) else None
    return listing and _with_stated_meaning(listing, source)


def _with_comments(source: Source) -> str:
    """A file's text with its comments. A spreadsheet has no text but that of its cells."""
    return source.text if source.content.startswith(ZIP_MARK) else decode_text(source.content)


def _with_stated_meaning(listing: Listing, source: Source) -> Listing:
    """The listing with the conventions that the comment in one of our own images states."""
    stated = re.search(f"({'|'.join(MASK_NOTES)})({BIT_REVERSED_NOTE})?", _with_comments(source))
    return replace(listing, frozen=stated[1] == MASK_NOTES[1], bit_reversed=bool(stated[2])) if stated else listing


def words_by_address(words: Iterable[tuple[int, int]], depth: int | None, default: int | None = None) -> Listing:
    """The content of a memory of ``depth`` words, from pairs of an address and its word.

    Without a depth, the memory ends at the highest address. An address with no word gets ``default``, or is an error.
    """
    held: dict[int, int] = {}
    for address, word in words:
        if address in held:
            raise InputError(f"address {address} is given twice; keep one")
        held[address] = word
    reach = max(held, default=-1) + 1
    depth = reach if depth is None else depth
    if not reach <= depth <= MAX_N:
        raise InputError(f"its addresses pass its depth, or {MAX_N}, the largest N; check that it is the right file")
    listed = [held.get(address, default) for address in range(depth)]
    if None in listed:
        raise InputError(f"address {listed.index(None)} has no word; give one for each address")
    return _listing([word or 0 for word in listed])


def _listing(words: list[int]) -> Listing:
    """A memory's words: a mask if each is 0 or 1, and otherwise indices."""
    if max(words, default=0) > MAX_N:
        raise InputError("its words are too wide for indices; give one bit or one index at each address")
    return Listing(np.array(words, np.int64), "mask" if max(words, default=0) <= 1 < len(words) else None)


def _number(digits: str, radix: int) -> int:
    """A word's value. Decimal words are limited in length, since converting them takes quadratic time."""
    is_too_long = radix == 10 and len(digits) > _MOST_DECIMAL_DIGITS
    if is_too_long or not re.fullmatch(f"[{'0123456789abcdef'[:radix]}]+", digits.lower()):
        raise InputError(f"{quoted(digits)} is not a number in radix {radix}; correct it, or the radix")
    return int(digits, radix)


def _words(items: list[str], radix: int) -> Listing:
    """The words of a .coe file. A single word of N bits is the whole mask, with position 0 last."""
    width = len(items[0]) * (radix.bit_length() - 1) if len(items) == 1 and radix in (2, 16) else 0
    if not is_code_length(width):
        return _listing([_number(item, radix) for item in items])
    log.info("read its one word as a mask, with position 0 last")
    bits = np.frombuffer(f"{_number(items[0], radix):0{width}b}".encode(), np.uint8)[::-1] - ord("0")
    return Listing(bits.astype(np.int64), "mask", written_backwards=True)


def _coe(text: str) -> Listing:
    """The content of a .coe file, in which a semicolon ends a statement and starts a comment."""
    text = re.sub(r"(?<=[,=])(?:\s*+;.*)++(?=\s*+[0-9a-fA-F]++\s*+[,;])", "", text)  # a comment among the words
    statements = [*filter(str.strip, re.sub(r"(?i);(?![ \t]*memory_).*", ";", text).split(";"))]
    settings = {key.strip().lower(): value for key, _, value in (each.partition("=") for each in statements)}
    if len(settings) < len(statements):
        raise InputError("a keyword is given twice; keep one")
    radix, vector = (settings.pop(f"memory_initialization_{key}", "").strip() for key in ("radix", "vector"))
    if radix not in ("2", "10", "16"):
        raise InputError("its memory_initialization_radix is not 2, 10 or 16; give one of those")
    warn_of_unused(list(settings))
    return _words(re.findall(r"[^\s,]+", vector), int(radix))


def _mif(text: str) -> Listing:
    """The content of a .mif file, from its text in upper case and without comments."""
    whole = re.fullmatch(r"(?s)(?>(.*?)\bCONTENT\s+BEGIN\b)(.*)\bEND\s*;?\s*", text)
    if not whole:
        raise InputError("its CONTENT BEGIN has no END; check that the file is whole")
    settings = {key.strip(): value.strip() for key, _, value in (each.partition("=") for each in whole[1].split(";"))}
    address_radix, data_radix = (_RADIXES.get(settings.pop(key, "HEX")) for key in ("ADDRESS_RADIX", "DATA_RADIX"))
    if not (address_radix and data_radix and "DEPTH" in settings):
        raise InputError(f"it lacks its DEPTH, or a radix is unknown; give DEPTH, and one of {', '.join(_RADIXES)}")
    depth = _number(settings.pop("DEPTH"), 10)
    words = np.full(min(depth, MAX_N), -1)  # -1 until an address is given its word
    warn_of_unused([key for key in settings if key not in ("", "WIDTH")])
    for entry in filter(str.strip, whole[2].split(";")):
        found = re.fullmatch(r"\s*(?:(\w+)|\[\s*(\w+)\s*\.\.\s*(\w+)\s*\])\s*:\s*(\w[\w\s]*)", entry)
        if not found:
            raise InputError(f"{quoted(entry.strip())} is not an address and its word; write it as in 7 : 1;")
        data = [_number(each, data_radix) for each in found[4].split()]
        first = _number(found[1] or found[2], address_radix)
        last = _number(found[3], address_radix) if found[3] else first + len(data) - 1
        if not first <= last < min(depth, MAX_N):
            raise InputError(f"{quoted(entry.strip())} lies outside its DEPTH or the largest N; correct it")
        # A range repeats its words, and of two entries for one address the last counts.
        for place, word in enumerate(data):
            words[first + place : last + 1 : len(data)] = min(word, MAX_N + 1)
    return words_by_address(((address, word) for address, word in enumerate(words.tolist()) if word >= 0), depth)


def _binary_indices(items: list[str], source: Source, is_image: bool) -> Listing | None:
    """The words as indices in binary, or None if they should not be read so.

    They must be of one width. Either the user says that they are indices, or each has log2 N bits and together they are
    not the N bits of a mask.
    """
    width = len(items[0])
    if not 2 < width <= MAX_M + 1 or any(len(item) != width or item.strip("01") for item in items):
        return None
    could_be_decimal = not is_image and width <= 4 and all(item[0] == "1" for item in items)
    fits_length = is_image and source.read_as is None and 1 << width == source.N != width * len(items)
    if could_be_decimal or not (source.read_as == "indices" or fits_length):
        return None
    log.info("read its words as indices in binary")
    return _listing([int(item, 2) for item in items])


def _is_plain_list(items: list[str]) -> bool:
    """Whether a .mem file holds strings of bits or decimal numbers, which are read as in any text file."""
    if all(re.fullmatch(r"[01]{2,}", item) for item in items):
        return True
    if not all(re.fullmatch(r"0|[1-9][0-9]*", item) for item in items):
        return False
    if max(map(int, items)) > 9:
        warn("its numbers are read as decimal, though $readmemh would take them for hex; for hex, begin with @0")
    return max(map(int, items)) > 1


def _is_one_hex_mask(items: list[str], source: Source) -> bool:
    """Whether the words of a .hex file are the pieces of a mask, and not a bit or an index each."""
    if source.read_as == "indices" or any(item[0] == "@" for item in items):
        return False
    bits, words = 4 * len("".join(items)), [int(item, 16) for item in items]
    if set(items) <= {"0", "1"}:
        return bits == source.N
    if len(set(words)) < len(words):
        return True
    if not is_code_length(bits) or source.N not in (None, bits):
        return source.N is not None and max(words) > source.N
    if len(words) > 4 and max(words) * _LOWEST_RATE < len(words):
        warn(
            f"its {len(words)} words are read as one mask of {bits} bits; "
            "add `read_as='indices'` if it has an index a line, or `read_as='hex'` to confirm the mask"
        )
    return True


def _mem(items: list[str]) -> Listing:
    """The content of a ``$readmemh`` file: words in hex, among which @ sets the next address."""
    words, address = [], 0
    for item in items:
        if item[0] == "@":
            address = _number(item[1:], 16)
        else:
            words.append((address, _number(item, 16)))
            address += 1
    if max((word for _, word in words), default=0) > 1:
        log.info("read its words as hex")
    return words_by_address(words, None)
