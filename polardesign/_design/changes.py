"""Changing a code after it is designed or read: its precoder, its CRC, systematic form, or the positions sent.

The changes interact. A PAC code's taps must not reach its shortened bits, and the record of a search or of the 5G
standard does not hold for another code. So they are made together, with a warning where the result is probably not what
was meant.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from polardesign._algebra.transform import any_above
from polardesign._base.errors import InputError, log, warn, warn_of_idle
from polardesign._base.number_lists import index_ranges
from polardesign._base.types import Mask
from polardesign._code.code import Code, design_record
from polardesign._code.crc import crc_degree
from polardesign._code.record import without_prediction
from polardesign._code.structure import constant_bits
from polardesign._design.interleaving import has_channel_interleaver, marked_as_interleaved, with_channel_interleaver
from polardesign._design.rate_matching import RateMatching, stopped_taps, with_taps_stopped

_RANGES_SHOWN = 6  # in a message that lists positions


def changed_code(code: Code, changes: dict[str, Any], sending: RateMatching | None, channel_interleaver: bool) -> Code:
    """The code with ``changes``, which are arguments of ``Code``, and with any rate matching and channel interleaver.

    A code that had the channel interleaver keeps it.
    """
    if sending is not None:
        changes = changes | {"transmitted": sending.pattern(code.N, len(code.info)).sent}
    result = _with_changes(code, sending, changes) if changes else code
    record = design_record(code)
    # A standard code has had its own warning, that it is the standard's no longer.
    is_reordered = result is not code and sending is not None and not channel_interleaver and not record.is_standard
    if result is not code and record.channel_interleaver:
        result = with_channel_interleaver(result) if "transmitted" in changes else marked_as_interleaved(result)
    elif is_reordered and has_channel_interleaver(code):
        warn("the new rate matching replaces the code's interleaved order; add `channel_interleaver` to keep one")
    if channel_interleaver and has_channel_interleaver(result):
        warn_of_idle({"channel_interleaver": True}, "on a code that has that interleaver already; drop it")
    elif channel_interleaver:
        result = with_channel_interleaver(result)
    return result


def _with_changes(code: Code, sending: RateMatching | None, changes: dict[str, Any]) -> Code:
    """Check that the code can take the changes, and make them. If they alter nothing, return ``code`` itself."""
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


def _changed(code: Code, sending: RateMatching | None, changes: dict[str, Any]) -> Code:
    """Make the changes, and drop the parts of the design record that no longer hold."""
    record = {key: value for key, value in code.design.items() if key not in ("search", "taps", "channel_interleaver")}
    record = record if set(changes) == {"systematic"} else without_prediction(record)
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


def _check_shortening(code: Code, shortened: Mask, sending: RateMatching | None) -> None:
    """Warn or refuse if a position meant to be shortened is not always 0, and so is in fact punctured."""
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
    """The positions of a mask as ranges, cut short for a message."""
    ranges = index_ranges(np.flatnonzero(positions).tolist()).split(",")
    return ",".join(ranges[:_RANGES_SHOWN]) + (",…" if len(ranges) > _RANGES_SHOWN else "")


def warn_of_constant_bits(code: Code) -> None:
    """Warn if some bits sent are the same in every codeword. They cost energy and carry nothing."""
    filler = np.ones(code.E - sum(block.E for block in code.blocks), bool)
    constant = np.concatenate([*(constant_bits(block.structure) for block in code.blocks), filler])
    if not (count := int(constant.sum())):
        return
    places = _some(constant)
    if count == 1:
        fact = f"in {code}, bit {places} of the {code.E} sent is constant, which wastes energy"
    else:
        fact = f"in {code}, {count} of the {code.E} bits sent are constant (bits {places}), which wastes energy"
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
