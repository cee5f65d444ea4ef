"""From a decoder's decisions to its payloads."""

import numpy as np

from polardesign._base.types import Array
from polardesign._code.structure import Structure


def read_message(code: Structure, v: Array, words: Array) -> tuple[Array, Array]:
    """Each frame's payload, and whether it passes the CRC."""
    message = (words if code.systematic else v)[:, code.message_at].astype(np.uint8)
    return message[:, : code.K], np.bitwise_xor.reduce(message * code.message_checks, axis=1) == 0
