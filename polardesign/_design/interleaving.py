"""5G's triangular channel interleaver (3GPP TS 38.212, section 5.4.1.3), for any code.

The bits of a QAM symbol differ in reliability, and share their fading. Sent in order, they would be the neighbouring
positions that the last stages of the transform combine, which is not the channel that the rows were chosen for.
"""

import math
from dataclasses import replace

import numpy as np

from polardesign._base.types import Ints
from polardesign._code.code import Code, code_digest, design_record, relabelled

# A word counts as sent in order if more than this share of its neighbouring bits are neighbouring positions.
# Even 5G's sub-block interleaver leaves nearly half, and a true interleaver leaves hardly any.
_IN_ORDER = 1 / 4


def triangular_order(count: int) -> Ints:
    """The interleaver's permutation: write ``count`` bits into a triangle by rows, and read it by columns."""
    side = math.ceil((math.sqrt(8 * count + 1) - 1) / 2)
    columns = np.concatenate([np.arange(side - row) for row in range(side)])[:count]
    return np.argsort(columns, kind="stable")


def with_channel_interleaver(code: Code) -> Code:
    """The code with its bits sent in the interleaver's order, which its record and its name then show.

    The order makes no difference on the channel that a search uses, so a search's record stays, with a new digest.
    """
    sent = _positions_sent(code)[triangular_order(code.E)]
    code = marked_as_interleaved(replace(code, transmitted=tuple(sent.tolist())))
    if not isinstance(search := code.design.get("search"), dict):
        return code
    return relabelled(code, {**code.design, "search": search | {"digest": code_digest(code)}}, code.name)


def marked_as_interleaved(code: Code) -> Code:
    """The same code, with a record that says that it has the channel interleaver."""
    return relabelled(code, {**code.design, "channel_interleaver": True}, code.name)


def without_channel_interleaver(code: Code) -> Code:
    """Undo ``with_channel_interleaver``, if the code's record says that it was applied."""
    if not design_record(code).channel_interleaver or len(code.blocks) > 1:
        return code
    record = {key: value for key, value in code.design.items() if key not in ("channel_interleaver", "search")}
    return replace(code, transmitted=tuple(_deinterleaved(code).tolist()), design=record)


def has_channel_interleaver(code: Code) -> bool:
    """Whether the code's bits are sent in the interleaver's order.

    Most file formats keep no design record, so this also tests whether de-interleaving puts the positions in order.
    """
    record = design_record(code)
    if record.channel_interleaver or (record.has_5g_crc and record.link == "uplink") or len(code.blocks) > 1:
        return True
    return _share_in_order(_deinterleaved(code)) > max(_IN_ORDER, _share_in_order(_positions_sent(code)))


def is_sent_in_order(code: Code) -> bool:
    """Whether neighbouring positions are mostly sent together, so that they would share a QAM symbol."""
    return not has_channel_interleaver(code) and _share_in_order(_positions_sent(code)) > _IN_ORDER


def _positions_sent(code: Code) -> Ints:
    return code.structure.as_sent(np.arange(code.N))


def _deinterleaved(code: Code) -> Ints:
    return _positions_sent(code)[np.argsort(triangular_order(code.E))]


def _share_in_order(positions: Ints) -> float:
    """The share of the bits sent whose successor is an adjacent position of the mother codeword."""
    return int(np.count_nonzero(np.abs(np.diff(positions)) == 1)) / len(positions)
