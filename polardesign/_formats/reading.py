"""``load``: a code or a sequence from a file of any kind. The content, not the name, tells the format."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from polardesign._algebra.polynomials import Crc, Taps, crc_degree, parse_crc, parse_taps
from polardesign._base.errors import InputError, log, warn
from polardesign._base.limits import MAX_N, code_length, whole_number
from polardesign._base.types import Ints, PathName
from polardesign._code.code import Code
from polardesign._formats import arrays
from polardesign._formats.code_json import array_of_json, check_stated_size, read_object, taps_as_written
from polardesign._formats.conventions import Conventions, is_sequence, read_mask, read_sequence
from polardesign._formats.files import STANDARD_STREAM, decode_text, naming, read_bytes, shown_name
from polardesign._formats.json_text import parse_json, without_comments
from polardesign._formats.listing import Listing, listing_of_array
from polardesign._formats.text import listing_of_text
from polardesign._reliability.ranking import listed_ranking


def load(
    path: PathName,
    *,
    N: int | None = None,
    K: int | None = None,
    pac: Taps = None,
    crc: Crc = None,
    frozen: bool = False,
    one_based: bool = False,
    bit_reversed: bool = False,
    read_as: str | None = None,
) -> Code:
    """Read a code; ``-`` is standard input.

    ``N`` gives a length that the file lacks, and ``K`` picks the most reliable positions of a
    sequence. ``pac`` and ``crc`` replace the file's, and "none" removes them.
    """
    conventions = Conventions(frozen, one_based, bit_reversed, read_as)
    length = None if N is None else code_length(N)
    taps, polynomial = parse_taps(pac), parse_crc(crc)
    source = shown_name(path)
    with naming(source):
        content = _read(path)
        if isinstance(content, Code):
            code = content
            if length not in (None, code.N):
                raise InputError(f"it says N = {code.N}, but --N is {length}; drop --N")
            if frozen or one_based or bit_reversed:
                log.info("%s: read as every code file is, natural information indices from 0", source)
        else:
            code = _code_of(content, conventions, length, K, crc_degree(polynomial), source)
        precoder = code.pac if pac is None else taps, code.crc if crc is None else polynomial
        # What a search measured does not hold for another precoder.
        kept = precoder == (code.pac, code.crc)
        design = {key: value for key, value in code.design.items() if kept or key != "search"}
        name = code.name or (None if str(path) == STANDARD_STREAM else Path(path).stem)
        code = Code(code.N, code.info, *precoder, design=design, name=name)
        if K not in (None, code.K):
            raise InputError(f"its code has K = {code.K}, but --K is {K}; drop --K, or check --frozen and --crc")
    return code


def load_sequence(path: PathName, conventions: Conventions) -> Ints:
    with naming(shown_name(path)):
        content = _read(path)
        if isinstance(content, Code):
            raise InputError("it is a code, not a sequence; give it as the command's argument instead")
        return read_sequence(content, conventions, shown_name(path))


def _read(path: PathName) -> Code | Listing:
    content = read_bytes(path)
    if content.startswith(arrays.NPY_MARK):
        return arrays.listing_of_npy(content)
    if arrays.is_mat(content):
        return arrays.listing_of_mat(content)
    text = decode_text(content)
    _check_bulk(text)
    text = without_comments(text)
    if re.match(r'\s*\{\s*["\'}A-Za-z]', text):
        return read_object(text)
    if re.match(r"\s*\[\s*[\[{]", text):
        return listing_of_array(array_of_json(parse_json(text)))
    listing = listing_of_text(text)
    return replace(listing, kind="mask") if Path(path).suffix.lower() == ".mask" else listing


def _check_bulk(text: str) -> None:
    """Refuse at once what could only fail after slow parsing. A table has a row, and JSON a few lists, of N."""
    characters = np.frombuffer(text.encode(errors="replace"), np.uint8)
    digits = characters - np.uint8(ord("0")) < 10
    numbers, lines = np.count_nonzero(digits[1:] > digits[:-1]), text.count("\n")
    if lines > 3 * MAX_N or numbers > max(3 * MAX_N, 32 * lines):
        raise InputError(f"it holds far more than {MAX_N} numbers, the largest N; check that it is the right file")


def _code_of(
    listing: Listing, conventions: Conventions, length: int | None, size: int | None, crc_bits: int, source: str
) -> Code:
    if is_sequence(listing, conventions, length, size):
        if size is None:
            raise InputError("it is a reliability sequence, not a code; add --K, or give it to --sequence")
        order = read_sequence(listing, conventions, source)
        if (length or 0) > len(order):
            raise InputError(f"the sequence stops at N = {len(order)}, but --N is {length}; drop --N")
        length = length or len(order)
        ranking = listed_ranking(Path(source).name, order, length)
        count = whole_number(size, "--K", 1, length - crc_bits) + crc_bits
        return Code(length, ranking.most_reliable(count), design={"method": "reliability", "sequence": ranking.name})
    mask, doubt = read_mask(listing, conventions, length, source)
    precoder = taps_as_written(listing.pac), listing.crc
    code = Code(len(mask), np.flatnonzero(mask), *precoder, design=listing.design, name=listing.name)
    if code.K + code.crc_bits - crc_bits != listing.K:
        check_stated_size(code, listing.K)
    if doubt:
        warn(f"{source}: {doubt}")
    return code
