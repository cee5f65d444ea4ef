"""One task of a simulation: send a range of frames, decode them, and list those that failed.

There are three methods, which find the same errors.

*Random words* are encoded, sent and decoded. This suits every code, channel and decoder.

*The zero word* stands for any word if the channel and the decoder are symmetric, which saves encoding and lets the list
decoder drop most paths. That holds for min-sum list decoding of BPSK on AWGN, unless paths can tie: a tie goes to the
bit 0, so the zero word would flatter the decoder.

*Fixed point* has ties, and so needs random words. On BPSK and AWGN one kernel sends and decodes them, 64 at a time.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import numpy as np

from polardesign._algebra.transform import polar_transform
from polardesign._base.memory import keep_freed_memory
from polardesign._base.types import Array, Floats, Ints, Mask
from polardesign._channels.awgn import Awgn
from polardesign._channels.base import Channel
from polardesign._code.code import Code
from polardesign._decoders.base import Decoded, Decoder, Request
from polardesign._decoders.batches import decode_batch
from polardesign._decoders.scl.decoder import FixedListDecoder, ListDecoder
from polardesign._decoders.scl.reference import NEVER_LOST
from polardesign._simulation.explaining import Errors, causes_of
from polardesign._simulation.transmitter import Transmitter, is_bpsk_on_awgn

_BITS_AT_ONCE = 1 << 21  # encoded together, so that numpy's cost for each call is small
_LLRS_AT_ONCE = 1 << 18  # stay in the cache
_SLICED_WORDS_AT_ONCE = 1 << 16  # the same, for machine words that hold one bit of each of 64 frames
_PACKED_BITS_AT_ONCE = 1 << 23  # a megabyte of decoded words
_FRAMES_AT_ONCE = 1 << 19  # bounds the memory of the verdicts
_LONGEST_FULLY_RANKED = 256  # in longer codes, ranking saves time by taking SC's successes for the list's


@dataclass(frozen=True)
class Trial:
    """Everything that decides whether a frame is decoded correctly, but for the frame's number.

    ``key`` chooses the noise stream. ``ranking`` does not count the wrong bits of a lost frame and, in long codes,
    takes a frame as correct if SC decodes it. That misses a few of the list decoder's errors, so it is for ranking a
    search's candidates and never for a reported rate. ``explain`` also finds the cause of each error.
    """

    code: Code
    decoder: Decoder
    channel: Channel
    engine: str
    key: int
    ranking: bool = False
    explain: bool = False

    @property
    def transmitter(self) -> Transmitter:
        return Transmitter(self.code, self.channel, self.key, self.engine == "fast")

    def decode(self, llr: Floats) -> Decoded:
        return decode_batch(self.code, llr, self.decoder, Request(self.engine))


@dataclass(frozen=True)
class Failures:
    """The block errors among the frames from ``first`` up to ``stop``. The arrays have an entry for each error.

    ``frames`` holds their numbers. ``maximum_likelihood`` says that the decoded word was more likely than the sent one,
    so that an ML decoder would have failed too. ``passed`` says that it passed the CRC. ``work`` is the decoder's work
    from ``first`` up to each error, and has one more entry, the total. ``causes`` is as ``explaining.causes_of`` gives
    it, if the trial asks for that.
    """

    first: int
    stop: int
    frames: Ints
    wrong_bits: Ints
    maximum_likelihood: Mask
    passed: Mask
    work: Ints
    seconds: float
    causes: Ints | None = None


class _Verdicts(NamedTuple):
    """What became of each frame of a batch. ``more_likely`` compares the decoded word with the sent one.

    For some of the frames that failed, ``differences`` gives the decoded payload XOR the sent one, and ``rows_lost``,
    if the method has a quick way, the row at which the sent path left the list.
    """

    wrong_bits: Ints
    more_likely: Mask
    passed: Mask
    differences: Callable[[Ints], Array]
    work: Ints | None = None
    rows_lost: Callable[[Ints], Ints] | None = None


def run_frames(trial: Trial, first: int, stop: int) -> Failures:
    """Simulate the frames from ``first`` up to ``stop``, and return those that were decoded wrongly."""
    started = time.perf_counter()
    judge, step = _judge_for(trial)
    if judge is _judge_random_words:
        keep_freed_memory()
    parts, causes, total_work = [], [], 0
    for start in range(first, stop, step):
        wrong_bits, more_likely, passed, differences, work, rows_lost = judge(
            trial, np.arange(start, min(stop, start + step))
        )
        failed = np.flatnonzero(wrong_bits > 0)
        work_so_far = np.zeros_like(failed) if work is None else total_work + np.cumsum(work)[failed]
        total_work += 0 if work is None else int(work.sum())
        parts.append((start + failed, wrong_bits[failed], more_likely[failed], passed[failed], work_so_far))
        if trial.explain and len(failed):
            errors = Errors(start + failed, differences(failed), more_likely[failed], passed[failed])
            causes.append(causes_of(errors, trial.transmitter, trial.decoder, trial.engine, rows_lost))
    frames, wrong_bits, more_likely, passed, work_so_far = map(np.concatenate, zip(*parts, strict=True))
    seconds = time.perf_counter() - started
    failures = Failures(
        first, stop, frames, wrong_bits, more_likely, passed, np.append(work_so_far, total_work), seconds
    )
    return replace(failures, causes=np.concatenate(causes)) if causes else failures


def warm_up(trial: Trial) -> None:
    """Load or compile the kernels that a trial needs, so that this does not count as simulation time."""
    judge, _ = _judge_for(trial)
    if judge is _judge_zero_words:
        run_frames(Trial(Code(2, [1]), ListDecoder(2), Awgn(1.0), "fast", 0), 0, 1)
    elif judge is _judge_fixed_point:
        run_frames(trial, 0, 1)
    else:
        trial.transmitter.send(np.arange(1))
        trial.decoder.warm_up(trial.code, trial.engine)
    if trial.explain and judge is _judge_random_words:
        one_of_each_kind = np.array([True, False])
        made_up = Errors(np.arange(2), np.ones((2, trial.code.K), np.uint8), one_of_each_kind, ~one_of_each_kind)
        causes_of(made_up, trial.transmitter, trial.decoder, trial.engine)


def _judge_for(trial: Trial) -> tuple[Callable[[Trial, Ints], _Verdicts], int]:
    """The quickest of the three methods that is right for this trial, and the frames to give it at once."""
    code, decoder = trial.code, trial.decoder
    if trial.engine == "fast" and len(code.blocks) == 1 and is_bpsk_on_awgn(trial.channel):
        if decoder.fixed_point and cast(FixedListDecoder, decoder).fits_lanes(decoder.list_sizes[-1], trial.engine):
            return _judge_fixed_point, frames_within(_PACKED_BITS_AT_ONCE, code) if trial.explain else _FRAMES_AT_ONCE
        if decoder.is_min_sum_list and not code.structure.paths_can_tie:
            return _judge_zero_words, frames_within(_PACKED_BITS_AT_ONCE, code)
    return _judge_random_words, frames_within(_BITS_AT_ONCE, code)


def frames_within(budget: int, code: Code, cost: float = 1) -> int:
    """How many frames fit in a budget, if each position of a frame has this cost; at least one."""
    return max(1, min(_FRAMES_AT_ONCE, int(budget / (max(code.N, code.E) * cost))))


def _judge_random_words(trial: Trial, frames: Ints) -> _Verdicts:
    """Encode, send and decode, as a user would."""
    transmitter, step = trial.transmitter, frames_within(_LLRS_AT_ONCE, trial.code)
    payloads = transmitter.payloads(frames)
    words, guesses = transmitter.words(payloads), np.empty_like(payloads)
    passed, given_up = np.zeros((2, len(frames)), bool)
    work = np.zeros(len(frames), np.int64)
    for first in range(0, len(frames), step):
        rows = slice(first, first + step)
        decoded = trial.decode(transmitter.llrs(words[rows], frames[rows]))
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
    return _Verdicts(wrong_bits, more_likely, passed, lambda failed: guesses[failed] ^ payloads[failed], work)


def _judge_zero_words(trial: Trial, frames: Ints) -> _Verdicts:
    """Send the zero word, and drop every path whose metric is worse than that word's, since it cannot win.

    The few frames that are left with no path that passes the CRC are decoded again in full, to count their wrong bits.
    """
    from polardesign._decoders.scl.fast import InterFrameDecoder

    assert isinstance(trial.channel, Awgn)
    code, sizes, pending = trial.code.structure, trial.decoder.list_sizes, np.arange(len(frames))
    lanes = InterFrameDecoder.of_zero_words(code, trial.key, trial.channel.sigma, int(frames[0]), len(frames))
    results, last_sizes = lanes.results, np.full(len(frames), sizes[0], np.int32)
    if sizes[0] == 1:
        lanes.run_sc()
        for size in sizes[1:]:  # in the frames that SC fails, dropping paths would save less than it costs
            pending = lanes.failing(pending)
            lanes.run_list(pending, size)
            last_sizes[pending] = size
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

    def rows_lost(numbers: Ints) -> Ints:
        own, rows = numbers - frames[0], np.empty_like(numbers)
        for size in np.unique(last_sizes[own]).tolist():
            rows[last_sizes[own] == size] = lanes.rows_where_zero_is_lost(own[last_sizes[own] == size], size)
        return rows

    return _Verdicts(wrong_bits, results.beats_zero, results.passed, lanes.payloads, rows_lost=rows_lost)


class _FixedPointPass(NamedTuple):
    """What became of each frame at one list size. The last two are empty unless errors are explained."""

    wrong_bits: Array
    more_likely: Mask
    passed: Mask
    differences: Array  # [frame, K]: the decoded payload XOR the sent one
    rows_lost: Ints


def _judge_fixed_point(trial: Trial, frames: Ints) -> _Verdicts:
    """Decode in fixed point. An adaptive decoder tries each longer list on the frames whose CRC has failed so far."""
    first, *longer = trial.decoder.list_sizes
    found = _fixed_point_pass(trial, first, frames)
    for size in longer:
        if len(rows := np.flatnonzero(~found.passed)):
            for whole, part in zip(found, _fixed_point_pass(trial, size, frames[rows]), strict=True):
                if whole.size:
                    whole[rows] = part

    def rows_lost(numbers: Ints) -> Ints:
        return np.asarray(found.rows_lost[numbers - frames[0]])

    return _Verdicts(found.wrong_bits, found.more_likely, found.passed, found.differences.__getitem__, None, rows_lost)


def _fixed_point_pass(trial: Trial, list_size: int, frames: Ints) -> _FixedPointPass:
    from polardesign._decoders.scl.fixed_point_kernel import tables_of
    from polardesign._jit.narrow import ROW
    from polardesign._simulation.fixed_engine_kernel import Verdicts, draw_sliced_payloads, new_batch, simulate_batches

    code, channel, decoder = trial.code.structure, cast(Awgn, trial.channel), cast(FixedListDecoder, trial.decoder)
    # The kernel makes true LLRs. To amplify them is the same as to shrink the quantiser's step.
    decoder = replace(decoder, fixed=replace(decoder.fixed, step=decoder.fixed.step / channel.llr_gain))
    paths, receiver, count = decoder.own_paths(code, list_size), decoder.receiver(code), len(frames)
    setting = paths, tables_of(code), receiver, new_batch(paths, receiver, code.as_sent(np.arange(code.N)), code.K)
    batches, step = -(-count // ROW), max(1, _SLICED_WORDS_AT_ONCE // code.N)
    wrong_bits = np.zeros(batches * ROW, np.int32)
    more_likely, passed = np.zeros((2, batches), np.int64)
    differences = np.zeros((batches * ROW, code.K if trial.explain else 0), np.uint8)
    rows_lost = np.full(batches * ROW if trial.explain else 0, NEVER_LOST)
    for first in range(0, batches, step):
        own, rows = slice(first, first + step), slice(first * ROW, (first + step) * ROW)
        verdicts = Verdicts(wrong_bits[rows], more_likely[own], passed[own], rows_lost[rows])
        numbers = np.append(frames[rows], np.zeros(ROW, np.int64))
        payloads = np.zeros((len(verdicts.passed), code.K), np.int64)
        draw_sliced_payloads(np.uint64(trial.transmitter.payload_key), numbers, payloads)
        v = code.v_of(payloads.T)
        words = polar_transform(code.precoded(v), 0)
        simulate_batches(*setting, numbers, trial.key, channel.sigma, payloads, v.T.copy(), words.T.copy(), verdicts)
        if trial.explain:
            failed = np.flatnonzero(verdicts.wrong_bits)
            differences[rows][failed] = payloads[failed // ROW] >> (failed % ROW)[:, None] & 1
    flags = _unsliced(more_likely, count), _unsliced(passed, count)
    return _FixedPointPass(wrong_bits[:count], *flags, differences[:count], rows_lost[:count])


def _unsliced(words: Array, count: int) -> Array:
    """A truth value for each frame, from words that have a bit for each."""
    return np.unpackbits(words.astype("<i8").view(np.uint8), count=count, bitorder="little").view(bool)
