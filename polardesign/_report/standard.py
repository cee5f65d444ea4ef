"""The table that ``design`` prints for a 5G NR code: each choice that 3GPP TS 38.212 makes, and its section there."""

from collections.abc import Iterator

import numpy as np

from polardesign._base.number_lists import index_ranges
from polardesign._code.code import Code
from polardesign._design.rate_matching import frozen_prefix, is_low_rate
from polardesign._report.labels import title_of
from polardesign._report.table import Header, Table

_Choice = tuple[str, str, str]  # what is chosen, its value, and why

_CRCS = {
    6: ("CRC6", "the payload has 12 to 19 bits"),
    11: ("CRC11", "the payload has 20 bits or more"),
    24: ("CRC24C", "it is the downlink's"),
}


def standard_table(code: Code) -> Table:
    headers = [Header(name, name, is_text=True) for name in ("choice", "value", "why")]
    return Table(title_of(code), headers, list(_choices(code)), ["Sections are TS 38.212's."])


def _choices(code: Code) -> Iterator[_Choice]:
    block, record = code.blocks[-1], code.design
    size = len(block.info) + block.crc_padding  # the standard's K, which counts the CRC
    if len(code.blocks) > 1:
        why = "K ≥ 1013, or K ≥ 360 and E ≥ 1088; each has half the payload (6.3.1.2.1)"
        yield "blocks", f"2 of {block.E} bits", why
    yield "N", str(block.N), f"{record.get('length_rule')} (5.3.1)"
    yield "CRC", *_CRCS[block.crc_bits]
    if block.crc_mask:
        why = f"the register's all-ones start, and RNTI {record.get('rnti')} on the last 16 bits (7.3.2)"
        yield "CRC mask", f"{block.crc_mask:#08x}", why
    why = "they follow the payload"
    if block.interleaver:
        why = "the input interleaver moves some forward, so that a decoder can stop early (5.3.1.1)"
    yield "CRC rows", index_ranges(sorted(block.structure.message_at[block.K :].tolist())), why
    if zeros := record.get("known_zeros"):
        why = "a zero fills the first block of an odd payload (5.2.1)"
        if block.crc_padding:
            why = "zeros pad the payload to 12 bits (7.3.1)"
        yield "known zeros", index_ranges(zeros), why
    if checks := record.get("parity_checks"):
        has_lightest = block.E - size + 3 > 192
        where = "two least reliable rows and the best of the lightest" if has_lightest else "three least reliable rows"
        why = f"the {where}; each sums the earlier bits a multiple of 5 rows back (5.3.1.2)"
        yield "parity checks", index_ranges(checks), why
    yield from _rate_matching(block, size)
    triangular = ", then triangular (5.4.1.3)" if record.get("link") == "uplink" else ""
    yield "interleavers", f"sub-block (5.4.1.1){triangular}", "they set the order of the bits sent"


def _rate_matching(code: Code, size: int) -> Iterator[_Choice]:
    copies = code.structure.copies
    if code.E >= code.N:
        yield "rate matching", "none" if code.E == code.N else "repetition", "E ≥ N (5.4.1.2)"
        if extra := np.flatnonzero(copies > code.E // code.N).tolist():
            yield "sent once more", index_ranges(extra), "the first of the circular buffer"
        return
    omitted = index_ranges(np.flatnonzero(copies == 0).tolist())
    rate = f"E < N, and with the CRC the rate {size}/{code.E}"
    if not is_low_rate(size, code.E):
        yield "rate matching", "shortening", f"{rate} is above 7/16 (5.4.1.2)"
        yield "shortened", omitted, "the last of the buffer; their rows are frozen, so they are 0"
    else:
        yield "rate matching", "puncturing", f"{rate} is at most 7/16 (5.4.1.2)"
        yield "punctured", omitted, "the first of the buffer; their rows are frozen"
        yield "also frozen", f"0-{frozen_prefix(code.N, code.E) - 1}", "puncturing weakens them (5.4.1.1)"
