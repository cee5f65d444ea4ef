"""Memory images: Intel's ``.mif``, Xilinx's ``.coe``, and ``.mem`` as ``$readmemh`` takes it.

Words of one bit are a mask, with position 0 at address 0. Wider ones are indices.
"""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from polardesign._base.errors import InputError, log, quoted, warn
from polardesign._base.limits import MAX_N, is_code_length
from polardesign._formats.files import decode_text
from polardesign._formats.listing import Listing, Source
from polardesign._formats.variables import warn_of_unused

MEANINGS = ("1 at each information position", "1 at each frozen position")
"""Our images have room for nothing but the mask, so a comment says which it is."""
BIT_REVERSED = ", in bit-reversed order"
_RADIXES = {"BIN": 2, "OCT": 8, "DEC": 10, "UNS": 10, "HEX": 16}


def read(source: Source) -> Listing | None:
    listing: Listing | None
    if re.search(r"(?i)\bmemory_initialization_vector\s*=", source.text):
        listing = _coe(source.text)
    elif re.search(r"(?i)\bCONTENT\s+BEGIN\b", source.text):
        listing = _mif(decode_text(source.content))
    else:
        listing = _mem(source.text) if source.ending == ".mem" else None
    if listing is None:
        return None
    if listing.written_backwards and source.read_as:  # then the bits are taken as they are written
        listing = replace(listing, numbers=listing.numbers[::-1], written_backwards=False)
    stated = re.search(f"({'|'.join(MEANINGS)})({BIT_REVERSED})?", decode_text(source.content))
    return replace(listing, frozen=stated[1] == MEANINGS[1], bit_reversed=bool(stated[2])) if stated else listing


def words_by_address(words: Iterable[tuple[int, int]], depth: int | None, default: int | None = None) -> Listing:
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
    if max(words, default=0) > MAX_N:
        raise InputError("its words are too wide for indices; give one bit or one index at each address")
    return Listing(np.array(words, np.int64), "mask" if max(words, default=0) <= 1 < len(words) else None)


def _number(digits: str, radix: int) -> int:
    if not re.fullmatch(rf"[{'0123456789abcdef'[:radix]}]{{1,{40 if radix == 10 else ''}}}", digits.lower()):
        raise InputError(f"{quoted(digits)} is not a number in radix {radix}; correct it, or the radix")
    return int(digits, radix)


def _words(items: list[str], radix: int) -> Listing:
    """A lone word of N bits is the whole mask, with position 0 last."""
    width = len(items[0]) * (radix.bit_length() - 1) if len(items) == 1 and radix in (2, 16) else 0
    if not is_code_length(width):
        return _listing([_number(item, radix) for item in items])
    log.info("read its one word as a mask, with position 0 last")
    bits = np.frombuffer(f"{_number(items[0], radix):0{width}b}".encode(), np.uint8)[::-1] - ord("0")
    return Listing(bits.astype(np.int64), "mask", written_backwards=True)


def _coe(text: str) -> Listing:
    """A semicolon ends a statement, and the rest of its line is a comment."""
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
    text = re.sub(r"--[^\r\n]*|%[^%]*%", " ", text).upper()
    whole = re.fullmatch(r"(?s)(.*?)\bCONTENT\s+BEGIN\b(.*)\bEND\s*;?\s*", text)
    if not whole:
        raise InputError("its CONTENT BEGIN has no END; check that the file is whole")
    settings = {key.strip(): value.strip() for key, _, value in (each.partition("=") for each in whole[1].split(";"))}
    radixes = [_RADIXES.get(settings.pop(f"{kind}_RADIX", "HEX")) for kind in ("ADDRESS", "DATA")]
    if not (radixes[0] and radixes[1] and "DEPTH" in settings):
        raise InputError(f"it lacks its DEPTH, or a radix is unknown; give DEPTH, and one of {', '.join(_RADIXES)}")
    depth, words = _number(settings.pop("DEPTH"), 10), dict[int, int]()
    warn_of_unused([key for key in settings if key not in ("", "WIDTH")])
    for entry in filter(str.strip, whole[2].split(";")):
        found = re.fullmatch(r"\s*(?:(\w+)|\[\s*(\w+)\s*\.\.\s*(\w+)\s*\])\s*:\s*(\w[\w\s]*)", entry)
        if not found:
            raise InputError(f"{quoted(entry.strip())} is not an address and its word; write it as in 7 : 1;")
        data, first = (
            [_number(each, radixes[1]) for each in found[4].split()],
            _number(found[1] or found[2], radixes[0]),
        )
        last = _number(found[3], radixes[0]) if found[3] else first + len(data) - 1
        if not first <= last < min(depth, MAX_N):
            raise InputError(f"{quoted(entry.strip())} lies outside its DEPTH or the largest N; correct it")
        words |= {address: data[(address - first) % len(data)] for address in range(first, last + 1)}  # the last counts
    return words_by_address(words.items(), depth)


def _mem(text: str) -> Listing | None:
    """None for what is read under any ending, as it always was: decimal numbers, and masks in long words."""
    items = text.replace("_", "").split()
    if len(items) < 2 or not all(re.fullmatch(r"@[0-9a-fA-F]+|[0-9a-fA-F]{1,7}", item) for item in items):
        return None
    if all(re.fullmatch(r"[01]{2,}", item) for item in items):
        return None
    if all(re.fullmatch(r"0|[1-9][0-9]*", item) for item in items) and max(map(int, items)) > 1:
        if max(map(int, items)) > 9:
            warn("its numbers are read as decimal, though $readmemh would take them for hex; for hex, begin with @0")
        return None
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
