"""From a range of frames to the list of those that failed."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import numpy as np

from polardesign._base.types import Array, Ints, Mask
from polardesign._channels.awgn import Awgn
from polardesign._channels.base import Channel
from polardesign._code.code import Code
from polardesign._code.structure import Structure
from polardesign._decoders.base import Decoder, Request
from polardesign._decoders.batches import decode_batch
from polardesign._decoders.scl.decoder import FixedListDecoder, ListDecoder
from polardesign._simulation.transmitter import Transmitter, is_bpsk_on_awgn, payload_key

_BITS_AT_ONCE = 1 << 21  # encoded together, so that numpy's cost for each call is small
_LLRS_AT_ONCE = 1 << 18  # stay in the cache
_PACKED_BITS_AT_ONCE = 1 << 23  # a megabyte of decoded words
_KEPT_BYTES = 1 << 24
_FRAMES_AT_ONCE = 1 << 19
_LONGEST_FULLY_RANKED = 256


@dataclass(frozen=True)
class Trial:
    """Everything that decides a frame's fate, but for its number.

    ``ranking`` skips the wrong bits of a lost frame and, in long codes, counts a frame as correct if SC decodes it.
    That misses a few of the list's errors, so it is for ranking candidates and never for a reported rate.
    """

    code: Code
    decoder: Decoder
    channel: Channel
    engine: str
    key: int
    ranking: bool = False


@dataclass(frozen=True)
class Failures:
    """The block errors among the frames from ``first`` up to ``stop``."""

    first: int
    stop: int
    frames: Ints
    wrong_bits: Ints
    maximum_likelihood: Mask
    passed: Mask
    work: Ints  # the decoder's, from ``first`` up to each failure, and then in all
    seconds: float


class _Verdicts(NamedTuple):
    wrong_bits: Ints
    more_likely: Mask
    passed: Mask
    work: Ints | None = None


def run_frames(trial: Trial, first: int, stop: int) -> Failures:
    started, judge = time.perf_counter(), _judge_for(trial)
    parts, work, total = [], [], 0
    for start in range(first, stop, _FRAMES_AT_ONCE):
        verdicts = judge(trial, np.arange(start, min(stop, start + _FRAMES_AT_ONCE)))
        failed = np.flatnonzero(verdicts.wrong_bits > 0)
        parts.append(
            (start + failed, verdicts.wrong_bits[failed], verdicts.more_likely[failed], verdicts.passed[failed])
        )
        work.append(failed * 0 if verdicts.work is None else total + np.cumsum(verdicts.work)[failed])
        total += 0 if verdicts.work is None else int(verdicts.work.sum())
    frames, wrong_bits, more_likely, passed = map(np.concatenate, zip(*parts, strict=True))
    seconds = time.perf_counter() - started
    return Failures(first, stop, frames, wrong_bits, more_likely, passed, np.concatenate([*work, [total]]), seconds)


def warm_up(trial: Trial) -> None:
    """Load or compile the kernels that a trial needs, so that this does not count as simulation time."""
    if _judge_for(trial) is _zero_words:
        run_frames(Trial(Code(2, [1]), ListDecoder(2), Awgn(1.0), "fast", 0), 0, 1)
    elif _judge_for(trial) is _fixed_words:
        run_frames(trial, 0, 1)
    else:
        transmitter, frames = _transmitter(trial), np.arange(1)
        transmitter.llrs(transmitter.words(transmitter.payloads(frames)), frames)
        trial.decoder.warm_up(trial.code, trial.engine)


def _judge_for(trial: Trial) -> Callable[[Trial, Ints], _Verdicts]:
    """Where paths can tie, or bits differ in their channel, the zero word would flatter the decoder.

    Its kernel is the list decoder's, and takes every short cut.
    """
    code, decoder = trial.code, trial.decoder
    if trial.engine != "fast" or len(code.blocks) > 1 or not is_bpsk_on_awgn(trial.channel):
        return _random_words
    if decoder.fixed_point and cast(FixedListDecoder, decoder).fits_lanes(decoder.list_sizes[-1], trial.engine):
        return _fixed_words
    return _zero_words if decoder.is_min_sum_list and not code.structure.paths_can_tie else _random_words


def _random_words(trial: Trial, frames: Ints) -> _Verdicts:
    """Encode, send and decode, as a user would."""
    np.empty(_KEPT_BYTES, np.uint8)  # once glibc has freed such a block, it keeps the batches' memory for the next
    parts = [_judge_words(trial, frames[rows]) for rows in _batches(trial.code, len(frames), _BITS_AT_ONCE)]
    return _Verdicts(*map(np.concatenate, zip(*parts, strict=True)))


def _batches(code: Code, count: int, most_bits: int) -> list[slice]:
    step = max(1, most_bits // max(code.N, code.E))
    return [slice(first, first + step) for first in range(0, count, step)]


def _judge_words(trial: Trial, frames: Ints) -> _Verdicts:
    transmitter = _transmitter(trial)
    payloads = transmitter.payloads(frames)
    words, guesses = transmitter.words(payloads), np.empty_like(payloads)
    passed, given_up = np.zeros((2, len(frames)), bool)
    work = np.zeros(len(frames), np.int64)
    for rows in _batches(trial.code, len(frames), _LLRS_AT_ONCE):
        llr = transmitter.llrs(words[rows], frames[rows])
        decoded = decode_batch(trial.code, llr, trial.decoder, Request(trial.engine))
        guesses[rows], passed[rows], given_up[rows] = decoded.bits, decoded.passed, decoded._given_up()
        if (done := decoded.work if decoded.visits is None else decoded.visits) is not None:
            work[rows] = done
    wrong_bits = np.bincount(np.flatnonzero(guesses != payloads) // trial.code.K, minlength=len(frames))
    wrong_bits = np.maximum(wrong_bits, given_up)
    more_likely = passed & (wrong_bits > 0)
    if len(rivals := np.flatnonzero(more_likely)):
        # Their LLRs are made again, since a decoder may have written to them.
        llr = transmitter.llrs(words[rivals], frames[rivals])
        lead = llr * (words[rivals] - 1.0 * transmitter.words(guesses[rivals]))
        more_likely[rivals] = lead.sum(axis=1) > 1e-9 * np.abs(lead).sum(axis=1)  # a tie, though rounded, is no lead
    return _Verdicts(wrong_bits, more_likely, passed, work)


def _transmitter(trial: Trial) -> Transmitter:
    return Transmitter(trial.code, trial.channel, trial.key, trial.engine == "fast")


def _fixed_words(trial: Trial, frames: Ints) -> _Verdicts:
    channel, decoder = cast(Awgn, trial.channel), cast(FixedListDecoder, trial.decoder)
    fixed = replace(decoder.fixed, step=decoder.fixed.step / channel.llr_gain)
    return _Verdicts(
        *judge_frames(trial.code.structure, replace(decoder, fixed=fixed), trial.key, channel.sigma, frames)
    )


def _zero_words(trial: Trial, frames: Ints) -> _Verdicts:
    """The channel and the decoder are symmetric, so where paths do not tie the zero word stands for any word."""
    parts = [_judge_zero_words(trial, frames[rows]) for rows in _batches(trial.code, len(frames), _PACKED_BITS_AT_ONCE)]
    return _Verdicts(*map(np.concatenate, zip(*(part[:3] for part in parts), strict=True)))


def _judge_zero_words(trial: Trial, frames: Ints) -> _Verdicts:
    """Decode within the sent word's metric, then in full the few frames in which that leaves no path that passes."""
    from polardesign._decoders.scl.inter_frame import LaneDecoder

    assert isinstance(trial.channel, Awgn)
    code, sizes, pending = trial.code.structure, trial.decoder.list_sizes, np.arange(len(frames))
    lanes = LaneDecoder.of_zero_words(code, trial.key, trial.channel.sigma, int(frames[0]), len(frames))
    results = lanes.results
    if sizes[0] == 1:
        lanes.run_sc()
        for size in sizes[1:]:  # in the frames that SC fails, the bound would save less than it costs
            pending = lanes.failing(pending)
            lanes.run_list(pending, size)
    else:
        results.codewords[:] = 0
        if trial.ranking and code.N > _LONGEST_FULLY_RANKED:
            lanes.run_sc()
            pending = np.flatnonzero(lanes.has_ones() | ~results.passed)
        lanes.run_list_within_zero_word(pending, sizes[0])
        if not trial.ranking:
            lanes.run_list(lanes.failing(pending), sizes[0])
    wrong_bits, wrong = np.zeros(len(frames), np.int64), np.flatnonzero(lanes.has_ones())
    wrong_bits[wrong] = np.count_nonzero(lanes.payloads(wrong), axis=1)
    if trial.ranking:
        wrong_bits |= ~results.passed
    return _Verdicts(wrong_bits, results.beats_zero, results.passed)


# The fast engine for fixed point on BPSK and AWGN, which never unpacks a frame.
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
    from polardesign._simulation import fixed_engine_kernel as fixed_words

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
