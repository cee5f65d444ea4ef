"""Payload → CRC → taps or equations → polar transform → the positions sent."""

import numpy as np
from numpy.typing import ArrayLike

from polardesign._base.errors import InputError
from polardesign._base.types import Array
from polardesign._code.code import Code, checked_code


def encode(code: Code, bits: ArrayLike) -> Array:
    """The E bits sent for K payload bits, or for a batch of shape (..., K).

    The result is uint8, in which ``1 - 2 * x`` wraps round to 255. For BPSK write ``1 - 2.0 * x``.

    >>> word = encode(Code(4, [1, 3]), [1, 0])
    >>> word.tolist(), (1 - 2.0 * word).tolist()
    ([1, 1, 0, 0], [-1.0, -1.0, 1.0, 1.0])
    """
    payload = frames_of(bits, checked_code(code).K, "bits", "K")
    if not ((payload == 0) | (payload == 1)).all():
        raise InputError("bits holds a value other than 0 and 1; give bits")
    return encode_batch(code, payload.reshape(-1, code.K)).reshape(*payload.shape[:-1], code.E)


def encode_batch(code: Code, payloads: Array) -> Array:
    return np.ascontiguousarray(encode_columns(code, np.ascontiguousarray(payloads.T, np.uint8)).T)


def encode_columns(code: Code, payloads: Array, one: int = 1) -> Array:
    """From [K, frame] to [E, frame]. An entry may hold a frame in each of its bits, which ``one`` then has all set."""
    words = np.zeros((code.E, payloads.shape[1]), payloads.dtype)
    for block, own_bits, own_words in block_parts(code):
        structure = block.structure
        mother = structure.mother_words(payloads[own_bits])
        if structure.offset is not None:
            mother ^= structure.offset[:, None].astype(payloads.dtype) * one
        words[own_words] = structure.as_sent(mother)
    return words


def block_parts(code: Code) -> list[tuple[Code, slice, slice]]:
    """Each block, with its part of the payload and of the word."""
    parts, bit, sent = [], 0, 0
    for block in code.blocks:
        parts.append((block, slice(bit, bit + block.K), slice(sent, sent + block.E)))
        bit, sent = bit + block.K, sent + block.E
    return parts


def frames_of(values: ArrayLike, width: int, name: str, symbol: str) -> Array:
    """``values`` as a real array whose last axis is one frame."""
    try:
        frames = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths; give {symbol} = {width} values a frame") from None
    if frames.dtype.kind not in "biuf":
        raise InputError(f"{name} does not hold real numbers; give {symbol} = {width} numbers a frame")
    if frames.shape[-1:] != (width,):
        raise InputError(f"{name} has shape {frames.shape}; give {symbol} = {width} values in its last axis")
    return frames
