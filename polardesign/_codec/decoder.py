"""Min-sum successive-cancellation list decoding in numpy: the reference for the fast engine."""

import numpy as np
from numpy.typing import ArrayLike

from polardesign._algebra.polynomials import taps_word
from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_LIST, MAX_LIST_TIMES_N, whole_number
from polardesign._base.types import Array
from polardesign._code.code import Code
from polardesign._codec.encoder import crc_of, frames_of

DEFAULT_LIST = 32
_LLRS_AT_ONCE = 1 << 20
_CERTAIN = 1e100  # stands in for an infinite LLR, whose differences would be NaN


def decode(code: Code, llr: ArrayLike, list_size: int = DEFAULT_LIST, *, adaptive: bool = False) -> Array:
    """The K payload bits decoded from N LLRs, or from a batch of shape (..., N).

    A positive LLR favours 0, and ``list_size=1`` is SC. The best path that passes the CRC wins, or
    the best path if none does. ``adaptive`` doubles the list from 1 until the CRC passes.

    >>> decode(Code(4, [1, 3]), [-2.0, 0.5, 1.0, 3.0], list_size=4).tolist()
    [1, 0]
    """
    sizes = list_sizes(code, list_size, adaptive)
    received = frames_of(llr, code.N, "llr", "N")
    if np.isnan(received).any():
        raise InputError("llr holds NaN; give 0 for a position about which nothing is known")
    frames = np.clip(received.reshape(-1, code.N).astype(float), -_CERTAIN, _CERTAIN)
    return decode_batch(code, frames, sizes)[0].reshape(*received.shape[:-1], code.K)


def decode_batch(code: Code, frames: Array, sizes: list[int]) -> tuple[Array, Array]:
    """Each frame's payload, and whether it passed the CRC."""
    payloads = np.zeros((len(frames), code.K), np.uint8)
    passed = np.zeros(len(frames), bool)
    for size in sizes:
        pending = np.flatnonzero(~passed)
        step = max(1, _LLRS_AT_ONCE // (size * code.N))
        for first in range(0, len(pending), step):
            batch = pending[first : first + step]
            payloads[batch], passed[batch] = _ListDecoder(code, size, len(batch)).run(frames[batch])
    return payloads, passed


def list_sizes(code: Code, list_size: int, adaptive: bool) -> list[int]:
    """The list sizes that the decoder tries in turn."""
    size = whole_number(list_size, "--list", 1, min(MAX_LIST, MAX_LIST_TIMES_N // code.N))
    if not adaptive:
        return [size]
    if not code.crc:
        raise InputError("--adaptive needs a CRC to tell when decoding failed; add --crc, or drop --adaptive")
    return [1 << power for power in range((size - 1).bit_length())] + [size]


class _ListDecoder:
    """Every array is indexed [frame, path, ...]."""

    def __init__(self, code: Code, list_size: int, frames: int) -> None:
        self.code, self.list_size = code, list_size
        self.taps = np.uint64(taps_word(code.pac))
        self.frame = np.arange(frames)[:, None]
        self.metric = np.zeros((frames, 1))
        self.pending = np.zeros((frames, 1), np.uint64)  # what earlier bits of v add to the coming bits of u
        self.history: list[tuple[Array, Array]] = []  # for each information bit: (parent path, bit of v)

    def run(self, llr: Array) -> tuple[Array, Array]:
        self.node(llr[:, None, :], 0)
        path = np.broadcast_to(np.arange(self.metric.shape[1]), self.metric.shape)
        message = np.zeros((*self.metric.shape, len(self.history)), np.uint8)
        for place, (parent, bit) in reversed(list(enumerate(self.history))):
            message[..., place], path = bit[self.frame, path], parent[self.frame, path]
        payload, crc = np.split(message, [self.code.K], axis=-1)
        failed = (crc_of(self.code, payload) != crc).any(axis=-1)
        best = self.frame[:, 0], np.lexsort((self.metric, failed))[:, 0]
        return payload[best], ~failed[best]

    def node(self, llr: Array, first: int) -> tuple[Array, Array]:
        """Decode the bits from ``first`` on; return each survivor's codeword and the path it grew from."""
        half = llr.shape[-1] // 2
        if half == 0:
            return self.leaf(llr[..., 0], first)
        a, b = llr[..., :half], llr[..., half:]
        left, parent = self.node(np.copysign(np.minimum(np.abs(a), np.abs(b)), a * b), first)
        a, b = a[self.frame, parent], b[self.frame, parent]
        right, via = self.node(np.where(left, b - a, b + a), first + half)
        return np.concatenate([left[self.frame, via] ^ right, right], axis=-1), parent[self.frame, via]

    def leaf(self, llr: Array, position: int) -> tuple[Array, Array]:
        paths = llr.shape[1]
        agreeing = np.where(self.pending & 1, -llr, llr)  # positive when it favours v = 0
        metric = self.metric + np.maximum(-agreeing, 0)
        choice = np.broadcast_to(np.arange(paths), llr.shape)
        if self.code.mask[position]:
            metric = np.concatenate([metric, self.metric + np.maximum(agreeing, 0)], axis=1)
            choice = np.argsort(metric, axis=1, kind="stable")[:, : self.list_size]
            self.history.append(((choice % paths).astype(np.uint16), choice >= paths))
        parent = choice % paths
        output = self.pending[self.frame, parent] ^ (self.taps * (choice >= paths))
        self.metric, self.pending = metric[self.frame, choice], output >> 1
        return (output & 1).astype(bool)[..., None], parent
