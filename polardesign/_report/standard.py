"""What TS 38.212 chose for a code, and why."""

import numpy as np

from polardesign._base.number_lists import index_ranges
from polardesign._code.code import Code
from polardesign._design.rate_matching import frozen_prefix
from polardesign._report.labels import title_of
from polardesign._report.table import Cell, Column, Table

_CRCS = {
    6: ("CRC6", "the payload has 12 to 19 bits"),
    11: ("CRC11", "the payload has 20 bits or more"),
    24: ("CRC24C", "it is the downlink's"),
}


def standard_table(code: Code) -> Table:
    block, record = code.blocks[-1], code.design
    size = len(block.info) + block.crc_padding
    rows: list[list[Cell]] = []
    if len(code.blocks) > 1:
        rows.append(
            [
                "blocks",
                f"2 of {block.E} bits",
                "K ≥ 1013, or K ≥ 360 and E ≥ 1088; each has half the payload (6.3.1.2.1)",
            ]
        )
    rows.append(["N", str(block.N), f"{record.get('length_rule')} (5.3.1)"])
    rows.append(["CRC", *_CRCS[block.crc_bits]])
    if block.crc_mask:
        rows.append(
            [
                "CRC mask",
                f"{block.crc_mask:#08x}",
                f"the register's all-ones start, and RNTI {record.get('rnti')} on the last 16 bits (7.3.2)",
            ]
        )
    why = (
        "the input interleaver moves some forward, so that a decoder can stop early (5.3.1.1)"
        if block.interleaver
        else "they follow the payload"
    )
    rows.append(["CRC rows", index_ranges(sorted(block.structure.message_at[block.K :].tolist())), why])
    if zeros := record.get("known_zeros"):
        why = (
            "zeros pad the payload to 12 bits (7.3.1)"
            if block.crc_padding
            else "a zero fills the first block of an odd payload (5.2.1)"
        )
        rows.append(["known zeros", index_ranges(zeros), why])
    if checks := record.get("parity_checks"):
        lightest = block.E - size + 3 > 192
        where = "two least reliable rows and the best of the lightest" if lightest else "three least reliable rows"
        rows.append(
            [
                "parity checks",
                index_ranges(checks),
                f"the {where}; each sums the earlier bits a multiple of 5 rows back (5.3.1.2)",
            ]
        )
    rows += _rate_matching_rows(block, size)
    last = "sub-block (5.4.1.1), then triangular (5.4.1.3)" if record.get("link") == "uplink" else "sub-block (5.4.1.1)"
    rows.append(["interleavers", last, "they set the order of the bits sent"])
    return Table(
        title_of(code),
        [Column(name, name, True) for name in ("choice", "value", "why")],
        rows,
        ["Sections are TS 38.212's."],
    )


def _rate_matching_rows(code: Code, size: int) -> list[list[Cell]]:
    copies = code.structure.copies
    if code.E >= code.N:
        extra = np.flatnonzero(copies > code.E // code.N).tolist()
        kind = "none" if code.E == code.N else "repetition"
        more: list[list[Cell]] = [["sent once more", index_ranges(extra), "the first of the circular buffer"]] * bool(
            extra
        )
        return [["rate matching", kind, "E ≥ N (5.4.1.2)"], *more]
    omitted, low = index_ranges(np.flatnonzero(copies == 0).tolist()), 16 * size <= 7 * code.E
    rate = f"E < N, and with the CRC the rate {size}/{code.E} is {'at most' if low else 'above'} 7/16 (5.4.1.2)"
    if not low:
        return [
            ["rate matching", "shortening", rate],
            ["shortened", omitted, "the last of the buffer; their rows are frozen, so they are 0"],
        ]
    return [
        ["rate matching", "puncturing", rate],
        ["punctured", omitted, "the first of the buffer; their rows are frozen"],
        ["also frozen", f"0-{frozen_prefix(code.N, code.E) - 1}", "puncturing weakens them (5.4.1.1)"],
    ]
