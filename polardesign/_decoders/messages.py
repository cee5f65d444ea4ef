"""From a decoder's decisions to its payloads."""

import numpy as np

from polardesign._base.types import Array, Ints
from polardesign._code.structure import Structure


def read_message(code: Structure, v: Array, words: Array) -> tuple[Array, Array]:
    """Each frame's payload, and whether it passes the CRC."""
    message = (words if code.systematic else v)[:, code.message_at].astype(np.uint8)
    return message[:, : code.K], syndromes_of(code, message) == 0


def syndromes_of(code: Structure, messages: Array) -> Ints:
    """A message, the payload and its CRC, runs along the last axis."""
    return np.asarray(np.bitwise_xor.reduce(messages * code.message_checks, axis=-1))
