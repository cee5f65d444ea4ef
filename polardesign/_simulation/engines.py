"""From a range of frames to the list of those that failed."""

import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array, Ints, Mask
from polardesign._channels.awgn import Awgn
from polardesign._channels.medium import Channel
from polardesign._channels.modulation import Modulation
from polardesign._channels.noise import random_bits
from polardesign._code.code import Code
from polardesign._codec.encoder import encode_batch
from polardesign._decoders.base import Decoder, Request
from polardesign._decoders.batches import decode_batch
from polardesign._decoders.list_fast import kernel_tables, pool_for
from polardesign._decoders.lists import ListDecoder

_SAMPLES_AT_ONCE = 1 << 17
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
    visits: Ints  # Fano's, from ``first`` up to each failure, and then in all
    seconds: float


class _Verdicts(NamedTuple):
    wrong_bits: Ints
    more_likely: Mask
    passed: Mask
    visits: Ints | None = None


def run_frames(trial: Trial, first: int, stop: int) -> Failures:
    started, judge = time.perf_counter(), _zero_words if _zero_word_serves(trial) else _random_words
    parts, visits, total = [], [], 0
    for start in range(first, stop, _FRAMES_AT_ONCE):
        verdicts = judge(trial, np.arange(start, min(stop, start + _FRAMES_AT_ONCE)))
        failed = np.flatnonzero(verdicts.wrong_bits)
        parts.append(
            (start + failed, verdicts.wrong_bits[failed], verdicts.more_likely[failed], verdicts.passed[failed])
        )
        visits.append(failed * 0 if verdicts.visits is None else total + np.cumsum(verdicts.visits)[failed])
        total += 0 if verdicts.visits is None else int(verdicts.visits.sum())
    frames, wrong_bits, more_likely, passed = map(np.concatenate, zip(*parts, strict=True))
    seconds = time.perf_counter() - started
    return Failures(first, stop, frames, wrong_bits, more_likely, passed, np.concatenate([*visits, [total]]), seconds)


def warm_up(trial: Trial | None = None) -> None:
    """Load or compile the kernels that a trial needs, so that this does not count as simulation time."""
    if trial is None or _zero_word_serves(trial):
        run_frames(Trial(Code(2, [1]), ListDecoder(1), Awgn(1.0), "fast", 0), 0, 1)
    else:
        trial.decoder.warm_up(trial.code, trial.engine)


def _zero_word_serves(trial: Trial) -> bool:
    """Where paths can tie, or bits differ in their channel, the zero word would flatter the decoder.

    Its kernel is the list decoder's, and takes every short cut.
    """
    code, channel = trial.code, trial.channel
    if type(channel) is not Awgn or channel.modulation != Modulation() or not all(trial.decoder.shortcuts):
        return False
    return trial.engine == "fast" and len(code.blocks) == 1 and not code.structure.has_blind_bit


def _random_words(trial: Trial, frames: Ints) -> _Verdicts:
    """Encode, send and decode, as a user would."""
    code, parts = trial.code, []
    for batch in np.array_split(frames, min(len(frames), -(-len(frames) * max(code.N, code.E) // _SAMPLES_AT_ONCE))):
        payloads = random_bits(trial.key ^ 1 << 63, batch, code.K)
        words = encode_batch(code, payloads)
        llr = trial.channel.llrs(words, trial.key, batch)
        decoded = decode_batch(code, llr, trial.decoder, Request(trial.engine))
        wrong_bits = np.count_nonzero(decoded.bits != payloads, axis=1)
        if decoded.visits is not None:  # a frame that was given up is an error, whatever it holds
            wrong_bits = np.maximum(wrong_bits, ~decoded.passed)
        more_likely = decoded.passed & (wrong_bits > 0)
        rows = np.flatnonzero(more_likely)
        lead = llr[rows] * (words[rows] - 1.0 * encode_batch(code, decoded.bits[rows]))
        more_likely[rows] = lead.sum(axis=1) > 1e-9 * np.abs(lead).sum(axis=1)  # a tie, though rounded, is not a lead
        parts.append((wrong_bits, more_likely, decoded.passed, *([] if decoded.visits is None else [decoded.visits])))
    return _Verdicts(*map(np.concatenate, zip(*parts, strict=True)))


def _zero_words(trial: Trial, frames: Ints) -> _Verdicts:
    """Decode within the sent word's metric, then in full the few frames that this leaves unsettled."""
    from polardesign._kernels import lanes, pool, zero_word

    assert isinstance(trial.channel, Awgn) and isinstance(trial.decoder, ListDecoder)
    code, sigma = trial.code.structure, trial.channel.sigma
    sent: Array = np.zeros(0, np.int64) if code.sent is None else np.append(code.sent, np.full(code.E % 2, code.N))
    prior = np.zeros(0, np.float32) if code.sent is None else np.float32(pool.CERTAIN) * code.shortened
    wrong_bits = np.zeros(len(frames), np.int64)
    outcome = np.full(len(frames), zero_word.UNSETTLED, np.int8)

    def decode_unsettled(size: int, bounded: bool) -> None:
        chosen = np.flatnonzero(outcome == zero_word.UNSETTLED)
        if len(chosen):
            numbers = np.append(frames[chosen], np.zeros(lanes.LANES, np.int64))
            results = wrong_bits[chosen], outcome[chosen]
            setting = pool_for(code.m, size, bounded), *kernel_tables(code), sent, prior
            zero_word.simulate_frames(*setting, numbers, trial.key, sigma, bounded, *results)
            wrong_bits[chosen], outcome[chosen] = results

    if trial.ranking and trial.decoder.list_size > 1 and code.N > _LONGEST_FULLY_RANKED:
        decode_unsettled(1, bounded=False)
        outcome[wrong_bits > 0] = zero_word.UNSETTLED
    for size in trial.decoder.sizes:
        if size > 1:
            decode_unsettled(size, bounded=True)
        if size == 1 or not trial.ranking:
            decode_unsettled(size, bounded=False)
    if trial.ranking:
        wrong_bits |= outcome == zero_word.UNSETTLED
    return _Verdicts(wrong_bits, outcome == zero_word.MORE_LIKELY, outcome != zero_word.UNSETTLED)
