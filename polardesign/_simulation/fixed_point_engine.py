"""The fast engine for fixed point on BPSK and AWGN, which never unpacks a frame."""

import numpy as np

from polardesign._base.types import Array, Ints, Mask
from polardesign._code.structure import Structure
from polardesign._decoders.scl.decoder import FixedListDecoder
from polardesign._simulation.transmitter import payload_key

_SLICED_WORDS_AT_ONCE = 1 << 16  # stay in the cache


def judge_frames(
    code: Structure, decoder: FixedListDecoder, key: int, sigma: float, frames: Ints
) -> tuple[Array, Mask, Mask]:
    """Each frame's wrong payload bits, whether a likelier word was decoded, and whether the CRC passed."""
    first, *longer = decoder.list_sizes
    wrong_bits, more_likely, passed = _judge_at(first, code, decoder, key, sigma, frames)
    for size in longer:
        if len(rows := np.flatnonzero(~passed)):
            wrong_bits[rows], more_likely[rows], passed[rows] = _judge_at(size, code, decoder, key, sigma, frames[rows])
    return wrong_bits, more_likely, passed


def _judge_at(
    size: int, code: Structure, decoder: FixedListDecoder, key: int, sigma: float, frames: Ints
) -> tuple[Array, Mask, Mask]:
    from polardesign._decoders.scl import fixed_code_kernel as fixed_code
    from polardesign._jit.narrow import ROW
    from polardesign._simulation import fixed_point_kernel as fixed_words

    paths, receiver, count = decoder.own_paths(code, size), decoder.receiver(code), len(frames)
    batch = fixed_words.new_batch(paths, receiver, code.as_sent(np.arange(code.N)), code.K)
    batches, step = -(-count // ROW), max(1, _SLICED_WORDS_AT_ONCE // code.N)
    wrong_bits, (more_likely, passed) = np.zeros(batches * ROW, np.int32), np.zeros((2, batches), np.int64)
    for first in range(0, batches, step):
        own, rows = slice(first, first + step), slice(first * ROW, (first + step) * ROW)
        verdicts = fixed_words.Verdicts(wrong_bits[rows], more_likely[own], passed[own])
        numbers = np.append(frames[rows], np.zeros(ROW, np.int64))
        payloads = np.zeros((len(verdicts.passed), code.K), np.int64)
        fixed_words.draw_payloads(np.uint64(payload_key(key)), numbers, payloads)
        words = np.ascontiguousarray(code.mother_words(payloads.T).T)
        setting = paths, fixed_code.tables_of(code), receiver, batch
        fixed_words.simulate_batches(*setting, numbers, key, sigma, payloads, words, verdicts)
    return wrong_bits[:count], _unsliced(more_likely, count), _unsliced(passed, count)


def _unsliced(words: Array, count: int) -> Array:
    return np.unpackbits(words.astype("<i8").view(np.uint8), count=count, bitorder="little").view(bool)
