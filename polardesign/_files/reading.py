"""Reading a code or a reliability sequence from a file of any kind.

The content, not the name, tells the format. A reader in ``readers/`` returns a ``Code``, or a ``Listing`` of numbers. A
listing may be a matrix, a reliability sequence or an information set, and is turned into a code here.
"""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from polardesign._base.errors import InputError, log, naming, quoted, warn, warn_of_idle
from polardesign._base.limits import MAX_N, mother_length, whole_number
from polardesign._base.number_lists import Indices
from polardesign._base.types import Ints, PathName
from polardesign._code.code import Code, relabelled
from polardesign._code.crc import crc_degree, parse_crc
from polardesign._code.matrices import code_of_matrix
from polardesign._code.taps import parse_taps
from polardesign._design.changes import changed_code
from polardesign._design.interleaving import without_channel_interleaver
from polardesign._design.methods.reliability import RELIABILITY
from polardesign._design.orders.polarization_weight import polarization_weights
from polardesign._design.orders.ranking import DEFAULT_BETA, listed_ranking
from polardesign._design.rate_matching import RateMatching
from polardesign._design.recipe import Recipe
from polardesign._design.records import matches_its_record
from polardesign._files.amending import length_and_sending
from polardesign._files.conventions import Conventions, read_mask
from polardesign._files.files import decode_text, read_bytes, shown_name
from polardesign._files.in_memory import InMemory
from polardesign._files.json_text import check_depth, without_comments
from polardesign._files.listing import MASKS, MATRICES, SETS, Listing, Source, as_list, as_matrix
from polardesign._files.readers import alist, arrays, code_json, hdl, memories, mpec, octave, pc, script, table, xlsx
from polardesign._files.sequences import is_sequence, read_sequence, sequence_conventions

# Each of these knows its format by a mark or a structure that no other has. The rest is read as a script.
_TEXT_READERS = (
    code_json.read,
    memories.read,
    hdl.read,
    table.refuse_printed_table,
    octave.read,
    pc.read,
    mpec.read,
    alist.read,
    table.read,
)
_LEAST_SUITED = 0.75  # the least share of (information, frozen) pairs of rows that should be in order of reliability
_ENDINGS = {".mask": "mask", ".hex": "hex"}


class LoadSettings(NamedTuple):
    """The keywords of ``load`` that decide how a file becomes a code.

    ``precoder`` holds the parsed ``pac`` and ``crc`` that replace the file's. It has no key for one that is not given.
    """

    N: int | None
    K: int | None
    E: int | None
    rate_matching: str | None
    transmitted: Indices | None
    precoder: dict[str, Any]
    conventions: Conventions

    def length_and_rate_matching(self, length: int) -> tuple[int, RateMatching | None]:
        return length_and_sending(length, self.E, self.rate_matching, self.transmitted, self.conventions)


def name_of(path: PathName | InMemory) -> str:
    return path.name if isinstance(path, InMemory) else shown_name(path)


def read_code(path: PathName | InMemory, given: LoadSettings) -> tuple[Code, RateMatching | None, dict[str, Any]]:
    """The code in a file, with the rate matching and the arguments of ``Code`` that are still to be applied to it."""
    source, conventions, changes = name_of(path), given.conventions, given.precoder
    content = _read(path, conventions.read_as, given.N)
    if isinstance(content, Code):
        code = _checked_code_file(content, conventions, given.N, source)
    elif conventions.kind_of(content) in MATRICES:
        code = _code_of_matrix(content, conventions, given.N, source)
    else:
        content = as_list(content, conventions.read_as, given.N or content.N)
        if is_sequence(content, conventions, given.N, given.K, crc_degree(changes.get("crc"))):
            return _code_of_sequence(content, given, source), None, {}
        code = _code_of_list(content, given, source)
    if given.E in (None, code.E) and not given.rate_matching and given.transmitted is None:
        return code, None, changes
    if given.transmitted is not None:  # a list of positions is sent as it is given
        code = without_channel_interleaver(code)
    _, sending = given.length_and_rate_matching(code.N)
    return code, sending, changes if sending else changes | {"transmitted": None}


def load_sequence(path: PathName, conventions: Conventions) -> Ints:
    """The reliability sequence in a file, least reliable first."""
    with naming(shown_name(path)):
        content = _read(path, conventions.read_as, None)
        if isinstance(content, Code):
            raise InputError("it is a code, not a sequence; give it as the command's argument instead")
        listing = as_list(content.order or content, conventions.read_as, None)
        return read_sequence(listing, conventions, shown_name(path))


def check_path(path: object, otherwise: str) -> None:
    """Refuse what is not a file's name. ``otherwise`` tells the user what else they may have meant."""
    if not isinstance(path, str | os.PathLike) or not isinstance(name := os.fspath(path), str) or "\0" in name:
        raise InputError(f"this {type(path).__name__} is not the name of a file; give a path, or {otherwise}")


def _read(path: PathName | InMemory, read_as: str | None, length: int | None) -> Code | Listing:
    """Try each reader on the file, and then apply what ``read_as`` or the file's ending says of its contents."""
    held, ending = (path.content, "") if isinstance(path, InMemory) else (read_bytes(path), Path(path).suffix.lower())
    data = b"" if isinstance(held, Listing) else held.encode() if isinstance(held, str) else held
    source = Source(data, "", None if read_as in SETS else read_as, length, ending)
    by_ending = source.read_as or _ENDINGS.get(ending)
    content: Code | Listing | None = held if isinstance(held, Listing) else arrays.read(source)
    if content is None:
        source = source._replace(text=plain_text(source.content))
        if not source.text.strip(' \t\n,;|"\xa0'):
            raise InputError("it is empty; give a code file or a list of indices")
        if content := memories.read_words(source):
            by_ending = source.read_as  # memory words show their own format, whatever the file's ending
        else:
            source = source._replace(read_as=by_ending)
            content = next(filter(None, (read(source) for read in _TEXT_READERS)), None) or script.read(source)
    if isinstance(content, Code):
        return content
    if by_ending in MASKS:
        content = replace(content, kind="mask", numbers=content.numbers[:: -1 if by_ending == "msb-first" else 1])
    return replace(content, frozen=read_as == "frozen", usually_frozen=False) if read_as in SETS else content


def plain_text(content: bytes) -> str:
    """The text of a file or a spreadsheet, without comments, with Unix line ends, and with #define as "="."""
    text = xlsx.as_text(content)
    text = decode_text(content) if text is None else text
    _check_bulk(text)
    if re.match(r"\s*\[\s*\[\s*\[", text):
        check_depth(text)
    text = re.sub(r"\r\n?|[\v\f\x85\u2028\u2029]", "\n", text)
    _check_conditionals(text)
    return without_comments(re.sub(r"(?m)^[ \t]*#[ \t]*define[ \t]+(\w+)[ \t]+(?=[^\s/])", r"\1 = ", text))


def _check_conditionals(text: str) -> None:
    """Refuse numbers inside a conditional of the C or Verilog preprocessor.

    The branch taken depends on macros that we cannot see. An include guard is allowed, since it is always entered.
    """
    if not re.search(r"(?m)^[ \t]*#[ \t]*endif\b|`endif\b", text):
        return
    directives = without_comments(re.sub(r"(?m)^[ \t]*#[ \t]*(?=if|el|endif|define)", "`", text))
    undecided: list[int | None] = []  # for each open conditional, its place in the text, or None for a guard
    for match in re.finditer(r"(`ifndef\s+(\w+)\s+`define\s+\2\b)|`(if|el|endif)\w*|\b\d", directives):
        if match[3] in ("el", "endif"):
            del undecided[-1:]
        if match[1] or match[3] in ("if", "el"):
            undecided.append(None if match[1] else match.start())
        elif not match[3] and (starts := [each for each in undecided if each is not None]):
            line = directives.count("\n", 0, starts[-1]) + 1
            raise InputError(
                f"line {line}: {quoted(text.splitlines()[line - 1].strip())} makes its numbers depend on the "
                "preprocessor; keep only the branch that is meant"
            )


def _check_bulk(text: str) -> None:
    """Refuse a text with too many numbers for any code, before the slow parsing.

    The limit allows for a table with a line for each position, a matrix, or JSON with a few lists of N numbers.
    """
    characters = np.frombuffer(text.encode(errors="replace"), np.uint8)
    digits = characters - np.uint8(ord("0")) < 10
    numbers, lines = np.count_nonzero(digits[1:] > digits[:-1]), text.count("\n")
    if lines > 3 * MAX_N or numbers > max(3 * MAX_N, min(4096, lines) * lines, 32 * lines):
        raise InputError(f"it holds far more than {MAX_N} numbers, the largest N; check that it is the right file")


def _checked_code_file(code: Code, conventions: Conventions, length: int | None, source: str) -> Code:
    """Check the code of a code file against the keywords, few of which can apply to one."""
    if length not in (None, code.N):
        raise InputError(f"it says N = {code.N}, but `N` is {length}; drop `N`")
    if conventions.read_as in MATRICES:
        raise InputError("it is a code file, not a matrix; drop `read_as`")
    warn_of_idle({"read_as": conventions.read_as}, f"on {source}, which is a code file; drop it")
    if conventions.frozen or conventions.one_based or conventions.bit_reversed:
        log.info("%s: read as every code file is, natural information indices from 0", source)
    return _with_checked_record(code, source)


def _with_checked_record(code: Code, source: str) -> Code:
    """The code, labelled as custom if it has been edited since its design record was written."""
    if matches_its_record(code):
        return code
    log.info("%s: it is no longer what its design record makes, so it is labelled custom, not %s", source, code.profile)
    return relabelled(code, {"method": "edited", "from": dict(code.design)}, code.name)


def _code_of_matrix(listing: Listing, conventions: Conventions, length: int | None, source: str) -> Code:
    """The code whose generator or parity-check matrix the listing holds."""
    matrix, kind = as_matrix(listing), conventions.kind_of(listing)
    if conventions.bit_reversed and matrix.shape[1] != mother_length(matrix.shape[1]):
        raise InputError(
            f"its {matrix.shape[1]} columns are not a power of two, so they have no bit reversal; drop `bit_reversed`"
        )
    if conventions.read_as is None:
        log.info("%s: read as a parity-check matrix; if it is a generator matrix, add `read_as='generator'`", source)
    code = code_of_matrix(conventions.ordered(matrix), kind == "generator", {"method": "matrix"})
    if length not in (None, code.N):
        raise InputError(f"its {code.E} columns make N = {code.N}, but `N` is {length}; drop `N`")
    code_json.check_stated_sizes(code, listing.K, listing.E)
    if listing.precoder:
        raise InputError(
            f"it holds {next(iter(listing.precoder))} beside a matrix, which already fixes the code; keep one"
        )
    if _order_hurts(code):
        warn(
            f"{source}: the order of its columns puts information on unreliable rows, which hurts list decoding and "
            "slows any count that cannot list the code or its dual; if it has an order like Reed-Muller's, use that, "
            "or decode with `decoder='osd'`"
        )
    return code


def _code_of_sequence(listing: Listing, given: LoadSettings, source: str) -> Code:
    """The code on the most reliable rows of the sequence that the listing holds, with its rate matching."""
    precoder = listing.precoder | given.precoder
    pac, crc = parse_taps(precoder.pop("pac", None)), parse_crc(precoder.pop("crc", None))
    if (size := given.K or listing.K) is None:
        raise InputError("it is a reliability sequence, not a code; add `K`, or give it to `sequence`")
    size = whole_number(size, "`K`", 1, MAX_N)
    length = given.N or listing.N or (given.E and mother_length(whole_number(given.E, "`E`", 1, MAX_N)))
    rows_used = size + crc_degree(crc) if length in (None, len(listing.numbers)) else None
    order = read_sequence(listing, given.conventions, source, rows_used)
    if (length or 0) > len(order):
        raise InputError(f"the sequence stops at N = {len(order)}, but `N` is {length}; drop `N`")
    length, sending = given.length_and_rate_matching(length or len(order))
    whole_number(size, "`K`", 1, length - crc_degree(crc))
    code = Recipe(RELIABILITY, sending=sending).build(listed_ranking(Path(source).name, order, length), size, pac, crc)
    changes = sequence_conventions(listing, given.conventions).natural_precoder(precoder, length)
    return changed_code(code, changes, None, channel_interleaver=False)


def _code_of_list(listing: Listing, given: LoadSettings, source: str) -> Code:
    """The code whose information set or frozen set the listing holds, as indices or as a mask."""
    length, conventions = given.N, given.conventions
    if given.E and not (length or listing.N or listing.is_binary):
        length = mother_length(whole_number(given.E, "`E`", 1, MAX_N))
    mask, doubt = read_mask(listing, conventions, length, source)
    precoder = conventions.settled_by(listing).natural_precoder(listing.precoder, len(mask))
    code = Code(len(mask), np.flatnonzero(mask), **precoder, design=listing.design, name=listing.name)
    if doubt and listing.K == code.N - len(code.info) != code.K:  # its own K shows that it was misread
        raise InputError(f"it says K = {listing.K}, but {doubt}")
    payload = len(code.info) - crc_degree(given.precoder.get("crc"))
    code_json.check_stated_sizes(code, None if payload == listing.K else listing.K, listing.E)
    for name, numbers in listing.derived.items():
        if not np.array_equal(numbers, conventions.settled_by(listing).decoder_lists(code)[name]):
            raise InputError(f"its {name} disagrees with the rest of its code; correct it, or remove it")
    if doubt:
        warn(f"{source}: {doubt}")
    return _with_checked_record(code, source)


def _order_hurts(code: Code) -> bool:
    """Whether the information rows are hardly more reliable than the frozen ones, as in a cyclic code's order."""
    usable = ~code.structure.shortened
    free = code.mask[usable][np.argsort(polarization_weights(code.m, DEFAULT_BETA)[usable])]
    pairs = np.count_nonzero(free) * np.count_nonzero(~free)
    return bool(np.cumsum(~free)[free].sum() < _LEAST_SUITED * pairs)
