"""The encoder: payload → CRC → taps or equations → polar transform → rate matching.

``Structure.mother_words`` does the first steps for one block. This adds the CRC's mask, rate matching and segmentation.
"""

import numpy as np
from numpy.typing import ArrayLike

from polardesign._base.errors import InputError
from polardesign._base.types import Array
from polardesign._code.code import Code


def encode_batch(code: Code, payloads: Array) -> Array:
    """Encode [frame, K] payload bits into the [frame, E] bits sent."""
    return np.ascontiguousarray(encode_columns(code, np.ascontiguousarray(payloads.T, np.uint8)).T)


def encode_columns(code: Code, payloads: Array, one: int = 1) -> Array:
    """Encode [K, frame] payloads into [E, frame] words. If the entries are bit-sliced, ``one`` has all bits set."""
    words = np.zeros((code.E, payloads.shape[1]), payloads.dtype)
    for block, own_bits, own_words in block_parts(code):
        structure = block.structure
        mother = structure.mother_words(payloads[own_bits])
        if structure.offset is not None:
            mother ^= structure.offset[:, None].astype(payloads.dtype) * one
        words[own_words] = structure.as_sent(mother)
    return words


def block_parts(code: Code) -> list[tuple[Code, slice, slice]]:
    """Each block of the code, with its slice of the payload and its slice of the bits sent."""
    parts, bit, sent = [], 0, 0
    for block in code.blocks:
        parts.append((block, slice(bit, bit + block.K), slice(sent, sent + block.E)))
        bit, sent = bit + block.K, sent + block.E
    return parts


def frames_of(values: ArrayLike, width: int, name: str, symbol: str) -> Array:
    """Check that the argument ``name`` is a real array whose last axis has ``width`` entries, called ``symbol``."""
    try:
        frames = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths; give {symbol} = {width} values a frame") from None
    if frames.dtype.kind not in "biuf":
        raise InputError(f"{name} does not hold real numbers; give {symbol} = {width} numbers a frame")
    if frames.shape[-1:] != (width,):
        raise InputError(f"{name} has shape {frames.shape}; give {symbol} = {width} values in its last axis")
    return frames
