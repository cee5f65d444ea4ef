"""Payload → CRC → convolution → polar transform.

The private steps only XOR along the last axis, so they encode bits and bit-sliced words alike.
"""

import numpy as np
from numpy.typing import ArrayLike

from polardesign._base.errors import InputError
from polardesign._base.types import Array
from polardesign._code.code import Code


def encode(code: Code, bits: ArrayLike) -> Array:
    """The codeword of K payload bits, or the codewords of a batch of shape (..., K).

    >>> encode(Code(4, [1, 3]), [1, 0]).tolist()
    [1, 1, 0, 0]
    """
    payload = frames_of(bits, code.K, "bits", "K")
    if not np.isin(payload, (0, 1)).all():
        raise InputError("bits holds a value other than 0 and 1; give bits")
    return encode_words(code, payload.astype(np.uint8))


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


def encode_words(code: Code, payload: Array) -> Array:
    v = np.zeros((*payload.shape[:-1], code.N), payload.dtype)
    v[..., code.mask] = np.concatenate([payload, crc_of(code, payload)], axis=-1)
    u = v.copy()
    for delay, tap in enumerate((code.pac or "1")[: code.N]):
        if delay and tap == "1":
            u[..., delay:] ^= v[..., :-delay]
    return polar_transform(u)


def polar_transform(words: Array) -> Array:
    """Multiply by F^{⊗m}, which is its own inverse."""
    result = np.array(words, order="C")
    for stage in range(result.shape[-1].bit_length() - 1):
        halves = result.reshape(-1, 2, 1 << stage)
        halves[:, 0] ^= halves[:, 1]
    return result


def crc_of(code: Code, payload: Array) -> Array:
    """The CRC bits of each payload, highest power first."""
    remainders = crc_columns(code)[code.mask][: code.K]
    crc = np.zeros((*payload.shape[:-1], code.crc_bits), payload.dtype)
    for place in range(code.crc_bits):
        feeds = (remainders >> (code.crc_bits - 1 - place) & 1).astype(bool)
        crc[..., place] = np.bitwise_xor.reduce(payload[..., feeds], axis=-1)
    return crc


def crc_columns(code: Code) -> Array:
    """What a 1 at each position adds to the CRC's syndrome, which is 0 for a codeword."""
    columns = np.zeros(code.N, np.int64)
    if code.crc:
        polynomial, degree, remainder = int(code.crc, 16), code.crc_bits, 1
        for position in reversed(code.info):
            columns[position] = remainder
            remainder <<= 1
            if remainder >> degree:
                remainder ^= polynomial
    return columns


def pack_bits(mask: Array, width: int) -> Array:
    """Position ``width·w + k`` as bit k of int64 word w."""
    padded = np.append(mask, np.zeros(-len(mask) % width, bool)).reshape(-1, width)
    return np.asarray(padded @ (1 << np.arange(width)))
