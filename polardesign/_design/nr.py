"""5G NR's polar codes, from the CRC to the last interleaver (3GPP TS 38.212, sections 5.1 to 5.4, 6.3 and 7).

The whole coding chain becomes one ``Code``: the parity-check bits are equations, and rate matching and the channel
interleaver are the list of positions sent. Here ``payload`` is the standard's A, ``size`` its K, and ``sent`` its E.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_E, MAX_N, one_of, whole_number
from polardesign._base.types import Ints, Json
from polardesign._code.blocks import TwoBlocks
from polardesign._code.code import Code
from polardesign._code.crc import NAMED_CRCS, crc_columns
from polardesign._design.interleaving import triangular_order
from polardesign._design.orders.ranking import nr_sequence
from polardesign._design.rate_matching import Pattern, RateMatching

Profile = Callable[[Pattern, int], tuple[Ints, Json]]
"""Chooses a given number of rows under a pattern. It returns them least reliable first, with a design record."""

LINKS = ("uplink", "downlink", "broadcast")
BROADCAST_K, BROADCAST_E = 32, 864
SHORTEST_PAYLOAD = 12  # the downlink pads a shorter one with zeros, and the uplink does not use polar codes for it
_MOST_SENT = 8192  # bits in one block
_LONG_CRC = 24  # the degree of the downlink's CRC
_PARITY_CHECKS, _REGISTER = 3, 5  # a short uplink block's parity-check bits, and their cyclic register's length
# The downlink's input interleaver, Table 5.3.1.1-1
_INPUT_ORDER = """
    0 2 4 7 9 14 19 20 24 25 26 28 31 34 42 45 49 50 51 53 54 56 58 59 61 62 65 66 67 69 70 71 72 76 77 81 82 83 87 88
    89 91 93 95 98 101 104 106 108 110 111 113 115 118 119 120 122 123 126 127 129 132 134 138 139 140 1 3 5 8 10 15 21
    27 29 32 35 43 46 52 55 57 60 63 68 73 78 84 90 92 94 96 99 102 105 107 109 112 114 116 121 124 128 130 133 135 141
    6 11 16 22 30 33 36 44 47 64 74 79 85 97 100 103 117 125 131 136 142 12 17 23 37 48 75 80 86 137 143 13 18 38 144 39
    145 40 146 41 147 148 149 150 151 152 153 154 155 156 157 158 159 160 161 162 163
"""


def nr_code(link: str, payload: int | None, sent: int | None, rnti: int | None, profile: Profile | None = None) -> Code:
    """The standard's code for a link. A ``profile`` chooses other rows, and leaves the rest of the chain as it is."""
    link = one_of(link, "`nr`", LINKS)
    if link == "broadcast":
        if payload not in (None, BROADCAST_K) or sent not in (None, BROADCAST_E):
            raise _forbidden(f"the broadcast channel has K = {BROADCAST_K} and E = {BROADCAST_E}", "7.1", "drop both")
        payload, sent = BROADCAST_K, BROADCAST_E
    if payload is None or sent is None:
        raise InputError("`nr` needs the payload and the bits sent; add both, as in `K=64` `E=216`")
    if rnti is not None and link != "downlink":
        raise InputError("only the downlink masks its CRC with an RNTI; drop `rnti`")
    payload, sent = whole_number(payload, "`K`", 1, MAX_N), whole_number(sent, "`E`", 1, MAX_E)
    if link == "uplink":
        return _uplink(payload, sent, profile)
    return _downlink(link, payload, sent, whole_number(rnti or 0, "`rnti`", 0, 0xFFFF), profile)


def _forbidden(rule: str, section: str, remedy: str) -> InputError:
    """The error for sizes that break a rule of the standard."""
    return InputError(f"{rule} (TS 38.212, section {section}); {remedy}")


def _uplink(payload: int, sent: int, profile: Profile | None) -> Code:
    """The uplink's code. A long payload is split into two blocks, and an odd one gets a filler bit in the first."""
    if payload < SHORTEST_PAYLOAD:
        raise _forbidden("the uplink uses polar codes only from 12 payload bits", "6.3.1.2", "raise `K`")
    if payload > 1706:
        raise _forbidden("the uplink's payload is at most 1706 bits", "5.2.1", "lower `K`")
    if payload < 1013 and (payload < 360 or sent < 1088):
        return _uplink_block(payload, sent, 0, profile)
    size = math.ceil(payload / 2)
    first, second = _uplink_block(size, sent // 2, payload % 2, profile), _uplink_block(size, sent // 2, 0, profile)
    return TwoBlocks(first, second, sent, dict(first.design) | {"blocks": 2})


def _uplink_block(payload: int, sent: int, filler: int, profile: Profile | None) -> Code:
    """One uplink block. The first ``filler`` of its ``payload`` bits are known zeros, and so are frozen."""
    crc, size, parity = ("crc6", payload + 6, _PARITY_CHECKS) if payload < 20 else ("crc11", payload + 11, 0)
    pattern, rows, record = _mother_code("uplink", size, parity, sent, 10, profile)
    checks = rows[:parity].copy()
    if parity and sent - size + 3 > 192:  # one check moves to the most reliable of the lightest rows
        best_first = rows[parity:][::-1]
        checks[-1] = best_first[np.argmin(np.bitwise_count(best_first))]
    info = np.setdiff1d(rows, checks)
    dynamic = {int(bit): info[(info < bit) & ((bit - info) % _REGISTER == 0)] for bit in checks}
    record |= {"parity_checks": sorted(dynamic), "known_zeros": info[:filler].tolist()}
    transmitted = pattern.sent[triangular_order(sent)]
    return Code(len(pattern.ruined), info[filler:], crc=crc, dynamic=dynamic, transmitted=transmitted, design=record)


def _downlink(link: str, payload: int, sent: int, rnti: int, profile: Profile | None) -> Code:
    """The code of the downlink or the broadcast channel, whose input interleaver spreads the CRC bits."""
    if payload > 140:
        raise _forbidden(
            "the downlink's payload is at most 140 bits, which its interleaver holds", "5.3.1.1", "lower `K`"
        )
    padding = max(0, SHORTEST_PAYLOAD - payload)
    size = payload + padding + _LONG_CRC
    pattern, rows, record = _mother_code(link, size, 0, sent, 9, profile)
    order = np.array(_INPUT_ORDER.split(), np.int64)
    order, rows = order[order >= len(order) - size] - (len(order) - size), np.sort(rows)
    padded = (order >= payload) & (order < payload + padding)
    record["known_zeros"] = rows[padded].tolist()
    options: dict[str, Any] = {"interleaver": (order - padding * (order >= payload))[~padded], "crc_padding": padding}
    if link == "downlink":  # the CRC is linear, so 24 ones before the payload add a constant, as the RNTI does
        ones = crc_columns(hex(NAMED_CRCS["crc24c"]), size)[:_LONG_CRC]
        options["crc_mask"], record["rnti"] = int(np.bitwise_xor.reduce(ones)) ^ rnti, rnti
    return Code(len(pattern.ruined), rows[~padded], crc="crc24c", transmitted=pattern.sent, design=record, **options)


def _mother_code(
    link: str, size: int, parity: int, sent: int, most_m: int, profile: Profile | None
) -> tuple[Pattern, Ints, Json]:
    """The pattern, the rows that are not frozen (least reliable first), and the design record of one block.

    ``parity`` is the number of parity-check bits, and ``most_m`` is the largest log₂ N that the link allows.
    """
    if sent > _MOST_SENT:
        raise _forbidden(f"a block is at most {_MOST_SENT} bits as sent, not {sent}", "5.4.1", "lower `E`")
    if size + parity > sent:
        rule = f"a block's {size + parity} payload and check bits must fit in its {sent} sent bits"
        raise _forbidden(rule, "5.3.1", "raise `E` or lower `K`")
    m, reason = _exponent(size, sent, most_m)
    pattern, sequence = RateMatching(sent).pattern(1 << m, size), nr_sequence()
    rows = sequence[sequence < 1 << m]
    rows = rows[~pattern.ruined[rows]]
    if len(rows) < size + parity:
        raise _forbidden(f"rate matching leaves {len(rows)} rows for {size + parity} bits", "5.4.1.1", "raise `E`")
    record = {"method": "nr", "link": link, "sequence": "5g", "length_rule": reason, "rate_matching": pattern.kind}
    if profile is None:
        return pattern, rows[-size - parity :], record
    own_rows, own_record = profile(pattern, size + parity)
    return pattern, own_rows, record | own_record | {"method": "nr-chain", "profile_method": own_record["method"]}


def _exponent(size: int, sent: int, most_m: int) -> tuple[int, str]:
    """The mother code's log₂ N by section 5.3.1, and in words the rule that decided it."""
    above = (sent - 1).bit_length()
    nearest = above, "the least power of two that holds E"
    if 16 * sent <= 9 << above and 16 * size < 9 * sent:
        nearest = above - 1, "E is within 9/8 of it and the rate is below 9/16, so a few bits repeat"
    m, reason = min(
        nearest,
        ((8 * size - 1).bit_length(), "the least power of two that brings the mother code's rate down to 1/8"),
        (most_m, "the longest that this link allows"),
        key=lambda rule: rule[0],
    )
    return (m, reason) if m >= 5 else (5, "the shortest that the standard allows")
