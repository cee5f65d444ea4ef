"""The options that change a code after it is designed or read: equations, systematic form, and what is sent."""

import os
import re
from dataclasses import replace
from typing import Any

import numpy as np

from polardesign._algebra.transform import any_above
from polardesign._base.errors import InputError, log, naming, quoted, warn, warn_of_idle
from polardesign._base.limits import MAX_E, code_length, mother_length, one_of, whole_number
from polardesign._base.number_lists import Indices, index_array, index_ranges
from polardesign._base.types import Mask, PathName
from polardesign._code.code import Code, design_record, relabelled
from polardesign._code.crc import crc_degree
from polardesign._code.equations import Dynamic, Equations, parse_equations
from polardesign._code.structure import constant_bits, sent_positions
from polardesign._design.interleaving import has_channel_interleaver, marked_as_interleaved, with_channel_interleaver
from polardesign._design.rate_matching import RULES, Sending, stopped_taps, with_taps_stopped
from polardesign._design.records import code_digest
from polardesign._files.conventions import Conventions
from polardesign._files.files import STANDARD_STREAM, decode_text, read_bytes, shown_name
from polardesign._files.json_text import fields_of, parse_json, without_comments

_RANGES_SHOWN = 6


def length_and_sending(
    length: int | None, sent: int | None, rule: str | None, transmitted: Indices | None, conventions: Conventions
) -> tuple[int, Sending | None]:
    """N, which E or the positions sent may stand in for, and how it is sent unless whole and in order."""
    sent = None if sent is None else whole_number(sent, "`E`", 1, MAX_E)
    if transmitted is not None:
        positions = index_array(transmitted)
        if rule is not None:
            raise InputError("`transmitted` lists the positions outright; drop it, or drop `rate_matching`")
        if sent not in (None, len(positions)):
            raise InputError(f"`transmitted` lists {len(positions)} positions, but `E` is {sent}; drop `E`")
        reach = int(positions.max(initial=0)) + 1 - conventions.one_based
        length = code_length(mother_length(reach) if length is None else length)
        listed = sent_positions(conventions.natural(positions, length, "`transmitted`"), length)
        return length, None if listed is None else Sending(len(listed), transmitted=listed)
    if sent is None:
        if rule is not None:
            raise InputError("`rate_matching` needs the number of bits to send; add `E`")
        if length is None:
            raise InputError("the code length is missing; add `N`, as in `N=256` `K=128`, or `E` for any length")
        return code_length(length), None
    length = code_length(mother_length(sent) if length is None else length)
    if sent == length:
        warn_of_idle({"rate_matching": rule}, "where E is N; check `E` and `N`")
    rule = one_of("5g" if rule is None else rule, "`rate_matching`", RULES)
    return length, None if sent == length else Sending(sent, rule)


def amended(
    code: Code,
    conventions: Conventions,
    dynamic: Dynamic | PathName,
    systematic: bool,
    sending: Sending | None,
    channel_interleaver: bool = False,
    **changes: Any,
) -> Code:
    """All changes are made at once, since the taps depend on what is sent. ``changes`` are arguments of ``Code``."""
    changes |= {"systematic": True} if systematic else {}
    if dynamic is not None:
        changes |= conventions.natural_precoder({"dynamic": _equations(dynamic)}, code.N)
    if sending is not None:
        changes["transmitted"] = sending.pattern(code.N, len(code.info)).sent
    result = _with_changes(code, sending, changes) if changes else code
    if result is not code and design_record(code).channel_interleaver:
        if "transmitted" not in changes:
            result = marked_as_interleaved(result)
        elif not (sending and sending.transmitted):  # a list of positions is sent as it is given
            result = interleaved(result)
    if channel_interleaver and has_channel_interleaver(result):
        warn_of_idle({"channel_interleaver": True}, "on a code that has that interleaver already; drop it")
    elif channel_interleaver:
        result = interleaved(result)
    return result


def interleaved(code: Code) -> Code:
    """With the channel interleaver. It changes nothing on a search's channel, so a search's record still holds."""
    code = with_channel_interleaver(code)
    if not isinstance(search := code.design.get("search"), dict):
        return code
    return relabelled(code, {**code.design, "search": search | {"digest": code_digest(code)}}, code.name)


def warn_of_constant_bits(code: Code) -> None:
    """Such bits take time and energy, and tell the receiver nothing."""
    filler = np.ones(code.E - sum(block.E for block in code.blocks), bool)
    constant = np.concatenate([*(constant_bits(block.structure) for block in code.blocks), filler])
    if not (count := int(constant.sum())):
        return
    which = f"bit {_some(constant)} of the {code.E} sent is" if count == 1 else f"{count} of the {code.E} bits sent are"
    places = f" (bits {_some(constant)})" * (count > 1)
    fact = f"in {code}, {which} constant{places}, which wastes energy"
    if count == len(filler):
        warn(f"{fact}; with two blocks, choose an even `E`")
    elif design_record(code).is_standard:
        log.info("%s; that is so in the standard's code of this size", fact)
    elif count == 1 and _has_even_parity(code):  # as under many usual CRCs, so it is no sign of a mistake
        log.info("a CRC with an even number of terms makes position 0 of the codeword constant, which wastes one bit")
    elif len(code.blocks) == 1 and not constant_bits(code.structure.unchecked).any():
        warn(f"{fact}; at this K the CRC fixes such bits; choose another `crc`, or leave them out with `transmitted`")
    elif design_record(code).shift:
        warn(f"{fact}; `shift` freezes the last rows, so lower it, or leave such bits out with `transmitted`")
    else:
        warn(f"{fact}; leave such bits out with `transmitted`, or design the code for this length with `K` and `E`")


def _has_even_parity(code: Code) -> bool:
    """Whether the CRC has the factor x + 1, and so fixes position 0, which is the sum of all of u."""
    if len(code.blocks) > 1 or not code.crc or int(code.crc, 16).bit_count() % 2:
        return False
    return bool(code.structure.zero_among(code.structure.copies > 0)[0])


def _with_changes(code: Code, sending: Sending | None, changes: dict[str, Any]) -> Code:
    if len(code.blocks) > 1:
        raise InputError(f"a code of two blocks cannot take `{next(iter(changes))}`; drop it")
    degree = crc_degree(changes.get("crc", code.crc))
    if code.crc_mask >> degree or (code.crc_padding and not degree):
        raise InputError(
            f"its mask and padding belong to a CRC of degree {code.crc_bits}; give a `crc` of that degree, or drop it"
        )
    other = _changed(code, sending, changes)
    if other == code:
        return code
    if (record := design_record(code)).is_standard:
        warn(
            f"so changed, this is no longer 5G's {record.link} code, and it may be far worse; "
            f"the standard's own is `nr='{record.link}'` `K={other.K}` `E={other.E}`"
        )
    return other


def _changed(code: Code, sending: Sending | None, changes: dict[str, Any]) -> Code:
    """What a search measured, or a standard fixed, does not hold for another code."""
    record = {key: value for key, value in code.design.items() if key not in ("search", "taps", "channel_interleaver")}
    record = {} if design_record(code).names_whole_code else record
    if sending is not None:
        shortened = np.isinf(sending.pattern(code.N, len(code.info)).strengths)
    else:
        shortened = np.zeros(code.N, bool) if "transmitted" in changes else code.structure.shortened
    # Freezing a row makes its position 0 only if every row above it is frozen too.
    can_stop = ~any_above(code.mask | ~shortened)
    if "dynamic" not in changes and (taps := stopped_taps(code)):
        if "pac" in changes:
            changes = changes | {"dynamic": None}
        else:
            equations = {bit: terms for bit, terms in (code.dynamic or {}).items() if not can_stop[bit]}
            changes, record = changes | {"dynamic": equations}, record | {"taps": taps}
    # Sent whole at first, since the pattern may suit the code only once its taps have stopped.
    whole_changes: dict[str, Any] = changes | {"transmitted": None, "systematic": False, "design": record}
    whole = replace(code, **whole_changes)
    if "pac" in changes or sending is not None:
        whole = with_taps_stopped(whole, can_stop)
    _check_shortening(whole, shortened, sending)
    final = {name: changes.get(name, getattr(code, name)) for name in ("transmitted", "systematic")}
    return replace(whole, **final)


def _check_shortening(code: Code, shortened: Mask, sending: Sending | None) -> None:
    """A position that is dropped and is not 0 is punctured, which makes another code."""
    punctured = shortened & ~code.structure.zero_among(shortened)
    if not punctured.any() or (sending is not None and sending.transmitted):  # a list of positions promises neither
        return
    if (shortened & code.mask).any():
        cause = f"rows {_some(shortened & code.mask)} carry information"
        remedy = "freeze them, or design the code for this length with `K` and `E`"
    else:
        cause, remedy = "the equations reach them", "drop the equations of those rows"
    if sending is not None and sending.rule == "shorten":
        raise InputError(
            f"positions {_some(punctured)} cannot be shortened, since {cause}; "
            f"{remedy}, or use `rate_matching='puncture'`"
        )
    warn(f"the shortened positions {_some(punctured)} became punctured, since {cause}; to shorten, {remedy}")


def _some(positions: Mask) -> str:
    ranges = index_ranges(np.flatnonzero(positions).tolist()).split(",")
    return ",".join(ranges[:_RANGES_SHOWN]) + ",…" * (len(ranges) > _RANGES_SHOWN)


def _equations(source: Any) -> Equations:
    """From a mapping, from text, or from a file of either."""
    is_text = isinstance(source, str) and ("=" in source or source.strip().lower() in ("", "none"))
    if not isinstance(source, str | os.PathLike) or (is_text and not os.path.isfile(source)):
        return parse_equations(source, ordered=False)
    if source != STANDARD_STREAM and not os.path.exists(source):
        raise InputError(
            f"`dynamic` {quoted(str(source))} is not a file or equations; write them as in '19=13;35=25+28'"
        )
    with naming(shown_name(source)):
        text = without_comments(decode_text(read_bytes(source)))
        if re.match(r"\s*\{", text):
            fields = fields_of(parse_json(text), "the file")
            return parse_equations(fields.get("dynamic", fields.get("dynamic_expressions", fields)), ordered=False)
        if not text.strip():
            raise InputError("it is empty; give an equation a line, as in 35=25+28")
        for number, line in enumerate(text.splitlines(), 1):
            with naming(f"line {number}"):
                parse_equations(line, ordered=False)
        return parse_equations("\n".join(text.splitlines()), ordered=False)
