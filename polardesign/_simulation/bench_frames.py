"""The frames of a hardware test bench, with what a fixed-point list decoder must make of them.

``_api/vectors.py`` chooses how many there are of each kind, and ``_files/hardware/`` writes them.
"""

from collections.abc import Iterator

import numpy as np

from polardesign._base.errors import InputError
from polardesign._base.types import Array, Floats, Ints, Progress
from polardesign._code.code import Code
from polardesign._code.encoder import block_parts
from polardesign._decoders.scl.ambiguity import ambiguous_frames
from polardesign._decoders.scl.decoder import FixedListDecoder
from polardesign._files.hardware.bench_files import TestFrames
from polardesign._simulation.engines import Trial, frames_within, run_frames

_PATH_LLRS_AT_ONCE = 1 << 21  # bounds the memory of a batch's lists
_OVERDRIVE = 4  # a saturating frame's mean |LLR|, over the largest channel LLR


def failing_frames(trial: Trial, first: int, wanted: int, most: int, progress: Progress) -> Ints:
    """The numbers of the first ``wanted`` frames that are decoded wrongly, among ``most`` from ``first`` on.

    The engine's LLRs are in single precision, so each of its failures is checked on the LLRs that will be written.
    """
    found, step = np.zeros(0, np.int64), frames_within(_PATH_LLRS_AT_ONCE, trial.code, trial.decoder.paths)
    for start in range(first, first + most, step):
        if len(found) < wanted and len(failed := run_frames(trial, start, min(start + step, first + most)).frames):
            payloads, _, llr = trial.transmitter.send(failed)
            found = np.append(found, failed[(trial.decode(llr).bits != payloads).any(axis=1)])
        if len(found) >= wanted:
            return found[:wanted]
        progress("seeking frames that fail", max(len(found) / wanted, (start - first) / most))
    raise InputError(
        f"only {len(found)} of {most} frames fail, and `failing` is {wanted}; add noise, or raise `max_frames`"
    )


def bench_frames(trial: Trial, decoder: FixedListDecoder, numbers: Ints, amplified: bool) -> Iterator[TestFrames]:
    """The frames with these numbers, in batches. If ``amplified``, their LLRs are scaled until most saturate."""
    step = frames_within(_PATH_LLRS_AT_ONCE, trial.code, decoder.paths)
    for first in range(0, len(numbers), step):
        payloads, words, llr = trial.transmitter.send(numbers[first : first + step])
        if amplified:
            sizes = np.abs(llr).mean(axis=1, keepdims=True)
            llr *= np.maximum(1, _OVERDRIVE * decoder.fixed.channel_limit * decoder.fixed.step / (sizes + (sizes == 0)))
        decoded = trial.decode(llr)
        lists, ambiguous = [], np.zeros(len(llr), bool)
        for block, bits, sent in block_parts(trial.code):
            lists.append(_last_lists(block, decoder, llr[:, sent]))
            ambiguous |= ambiguous_frames(block.structure, decoder, llr[:, sent], decoded.bits[:, bits], lists[-1][0])
        by_block = (np.stack(part, axis=1) for part in zip(*lists, strict=True))
        yield TestFrames(payloads, words, decoder.fixed.quantised(llr), decoded.bits, ambiguous, *by_block)


def _last_lists(block: Code, decoder: FixedListDecoder, received: Floats) -> tuple[Array, Ints, Ints, Ints]:
    """The decoder's final state for each frame of one block.

    That is whether the CRC passed, the number of paths in the last list, their metrics less the best one's, in
    ascending order, and that best metric, which hardware subtracts as it goes.
    """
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
