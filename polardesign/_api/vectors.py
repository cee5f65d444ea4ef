"""``vectors``: frames for a hardware test bench, with what a fixed-point decoder must make of them."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from polardesign._base.errors import InputError, log
from polardesign._base.limits import MAX_FRAMES, MAX_SEED, MAX_VECTOR_NUMBERS, count_of, one_of, whole_number
from polardesign._base.number_lists import Snr
from polardesign._base.types import Array, Floats, Ints, PathName, Progress, no_progress
from polardesign._channels.medium import CHANNELS, Medium
from polardesign._channels.noise import stream_key
from polardesign._code.code import Code, checked_code
from polardesign._code.encoder import block_parts
from polardesign._decoders.base import Request
from polardesign._decoders.batches import decode_batch
from polardesign._decoders.families import DecoderSettings, chosen_list_size
from polardesign._decoders.scl.decoder import FixedListDecoder
from polardesign._files.files import checked_path
from polardesign._files.hardware.bench_files import BenchSetting, TestFrames, make_folder, write_bench_files
from polardesign._simulation.engines import Trial, run_frames
from polardesign._simulation.settings import DEFAULT_MAX_FRAMES, checked_decoder
from polardesign._simulation.transmitter import Transmitter

DEFAULT_WIDTHS = "6,8,10"
DEFAULT_FRAMES = 100
_PATH_LLRS_AT_ONCE = 1 << 21
_OVERDRIVE = 4  # a saturating frame's mean |LLR|, over the channel's limit


def vectors(
    code: Code,
    folder: PathName,
    snr: Snr | None = None,
    *,
    frames: int = DEFAULT_FRAMES,
    failing: int = 0,
    saturating: int = 0,
    list: int | None = None,
    list_size: int | None = None,
    adaptive: bool = False,
    fixed: Any = DEFAULT_WIDTHS,
    llr_step: Any = None,
    channel: str = "awgn",
    modulation: str = "bpsk",
    p: Snr | None = None,
    esn0: bool = False,
    max_frames: int = DEFAULT_MAX_FRAMES,
    seed: int = 0,
    progress: Progress = no_progress,
) -> None:
    """Write a test bench's files into ``folder``; its README.txt states every width and bit order.

    The frames are the first that ``simulate`` sends with this ``seed``. Of all the ``frames``, ``failing`` are then
    the next that the decoder gets wrong, sought among ``max_frames``, and ``saturating`` have their LLRs amplified.
    """
    complaint = "vectors are for one decoder in fixed point; give one `list`, `fixed` and `llr_step`"
    settings = DecoderSettings("list", chosen_list_size(list, list_size), adaptive, fixed=fixed, llr_step=llr_step)
    decoder = checked_decoder(checked_code(code), settings.one_decoder(complaint))
    if not isinstance(decoder, FixedListDecoder):
        raise InputError(complaint)
    medium = Medium.checked(one_of(channel, "`channel`", CHANNELS), modulation, esn0)
    if medium.is_silent:
        raise InputError("vectors need words to be sent; for frames that fail their CRC, use `failing`")
    point, *more = medium.points(snr, p)
    if more:
        raise InputError(f"vectors are made at one point, and there are {1 + len(more)}; give one")
    total = count_of(frames, "`frames`", 1, max(1, MAX_VECTOR_NUMBERS // max(code.E, 2 * decoder.list_size)))
    failing, saturating = count_of(failing, "`failing`", 0, total), count_of(saturating, "`saturating`", 0, total)
    if failing + saturating > total:
        raise InputError(f"`failing` and `saturating` are among the `frames`; raise that to {failing + saturating}")
    level, seed = medium.level(point, code.rate), whole_number(seed, "`seed`", 0, MAX_SEED)
    trial = Trial(code, decoder, medium.at(level, code.rate, False, True), "fast", stream_key(seed, level))
    sought_among, ordinary = count_of(max_frames, "`max_frames`", 1, MAX_FRAMES), total - failing - saturating
    make_folder(checked_path(folder, "`folder`"))

    failures = _failing_frames(trial, ordinary + saturating, failing, sought_among, progress)
    batches = chain(
        _test_frames(trial, decoder, np.append(np.arange(ordinary), failures), False),
        _test_frames(trial, decoder, ordinary + np.arange(saturating), True),
    )
    where = f"{medium}, " + (f"p = {level:g}" if medium.takes_p else f"Eb/N0 = {level:g} dB") + f", seed {seed}"
    wrong = write_bench_files(folder, BenchSetting(code, decoder, where, ordinary, failing, saturating), batches)
    log.info("wrote %d frames to %s, for %s; it gets %d of them wrong", total, folder, decoder, wrong)


def _failing_frames(trial: Trial, first: int, wanted: int, most: int, progress: Progress) -> Ints:
    """The engine's verdicts are checked, since its LLRs are in single precision."""
    found, transmitter = np.zeros(0, np.int64), Transmitter(trial.code, trial.channel, trial.key, True)
    step = max(1, int(_PATH_LLRS_AT_ONCE / (max(trial.code.N, trial.code.E) * trial.decoder.paths)))
    for start in range(first, first + most, step):
        if len(found) < wanted and len(failed := run_frames(trial, start, min(start + step, first + most)).frames):
            payloads = transmitter.payloads(failed)
            llr = transmitter.llrs(transmitter.words(payloads), failed)
            decoded = decode_batch(trial.code, llr, trial.decoder, Request())
            found = np.append(found, failed[(decoded.bits != payloads).any(axis=1)])
        if len(found) >= wanted:
            return found[:wanted]
        progress("seeking frames that fail", max(len(found) / wanted, (start - first) / most))
    raise InputError(
        f"only {len(found)} of {most} frames fail, and `failing` is {wanted}; add noise, or raise `max_frames`"
    )


def _test_frames(trial: Trial, decoder: FixedListDecoder, numbers: Ints, amplified: bool) -> Iterator[TestFrames]:
    code, transmitter = trial.code, Transmitter(trial.code, trial.channel, trial.key, True)
    step = max(1, _PATH_LLRS_AT_ONCE // (max(code.N, code.E) * decoder.paths))
    for first in range(0, len(numbers), step):
        frames = numbers[first : first + step]
        words = transmitter.words(payloads := transmitter.payloads(frames))
        llr = transmitter.llrs(words, frames)
        if amplified:
            sizes = np.abs(llr).mean(axis=1, keepdims=True)
            llr *= np.maximum(1, _OVERDRIVE * decoder.fixed.channel_limit * decoder.fixed.step / (sizes + (sizes == 0)))
        decoded = decode_batch(code, llr, decoder, Request())
        lists = [_last_lists(block, decoder, llr[:, sent]) for block, _, sent in block_parts(code)]
        by_block = (np.stack(part, axis=1) for part in zip(*lists, strict=True))
        yield TestFrames(payloads, words, decoder.fixed.quantised(llr), decoded.bits, *by_block)


def _last_lists(block: Code, decoder: FixedListDecoder, received: Floats) -> tuple[Array, Ints, Ints, Ints]:
    """Each frame's verdict, and its last list's length, metrics (best first) and all that was taken off them."""
    llr, passed = decoder.mother_llrs(block.structure, received, "fast"), np.zeros(len(received), bool)
    lengths, subtracted = np.zeros((2, len(llr)), np.int64)
    metrics = np.full((len(llr), decoder.list_size), decoder.fixed.metric_limit)
    for size in decoder.list_sizes:
        rows = np.flatnonzero(~passed)
        lists = decoder.final_lists(block.structure, llr[rows], size, "fast")
        totals = np.sort(lists.metrics, axis=1).astype(np.int64)
        passed[rows], lengths[rows], subtracted[rows] = lists.passed.any(axis=1), totals.shape[1], totals[:, 0]
        metrics[rows, : totals.shape[1]] = totals - totals[:, :1]
    return passed, lengths, metrics, subtracted
