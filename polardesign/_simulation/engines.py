"""The two engines. Each turns a range of frames into the list of those that failed."""

import time
from dataclasses import dataclass

import numpy as np

from polardesign._base.types import Ints, Mask
from polardesign._channels.noise import gaussian_noise, random_words
from polardesign._code.code import Code, payload_mask
from polardesign._codec.decoder import decode_batch, list_sizes
from polardesign._codec.encoder import encode, pack_bits

ENGINES = ("fast", "numpy")
_SAMPLES_AT_ONCE = 1 << 18
_POOL_LLRS = 1 << 20


@dataclass(frozen=True)
class Trial:
    """Everything that decides a frame's fate, but for its number.

    ``trust_sc`` counts a frame as correct if SC decodes it. That misses a few of the list's errors,
    so it is for ranking candidates and never for a reported rate.
    """

    code: Code
    list_size: int
    adaptive: bool
    engine: str
    key: int
    sigma: float
    trust_sc: bool = False


@dataclass(frozen=True)
class Failures:
    """The block errors among the frames from ``first`` up to ``stop``."""

    first: int
    stop: int
    frames: Ints
    wrong_bits: Ints
    maximum_likelihood: Mask
    seconds: float


def run_frames(trial: Trial, first: int, stop: int) -> Failures:
    started = time.perf_counter()
    frames = np.arange(first, stop)
    wrong_bits, more_likely = (_fast if trial.engine == "fast" else _plain)(trial, frames)
    failed = np.flatnonzero(wrong_bits)
    seconds = time.perf_counter() - started
    return Failures(first, stop, frames[failed], wrong_bits[failed], more_likely[failed], seconds)


def warm_up(engine: str) -> None:
    """Load or compile an engine, so that this does not count as simulation time."""
    run_frames(Trial(Code(2, [1]), 1, False, engine, 0, 1.0), 0, 1)


def _plain(trial: Trial, frames: Ints) -> tuple[Ints, Mask]:
    """Send random messages. The noise takes each symbol's sign, so both engines face the same frame."""
    code, sizes = trial.code, list_sizes(trial.code, trial.list_size, trial.adaptive)
    wrong_bits, more_likely = [], []
    for batch in np.array_split(frames, -(-len(frames) * code.N // _SAMPLES_AT_ONCE)):
        messages = random_words(trial.key ^ 1 << 63, batch, code.K) >> 63
        symbols = 1 - 2.0 * encode(code, messages)
        received = symbols * (1 + trial.sigma * gaussian_noise(trial.key, batch, code.N))
        decoded, passed = decode_batch(code, 2 * received / trial.sigma**2, sizes)
        wrong_bits.append(np.count_nonzero(decoded != messages, axis=1))
        more_likely.append(passed & ((received * (1 - 2.0 * encode(code, decoded) - symbols)).sum(axis=1) > 0))
    return np.concatenate(wrong_bits), np.concatenate(more_likely)


def _fast(trial: Trial, frames: Ints) -> tuple[Ints, Mask]:
    """Decode within the sent word's metric, then in full the few frames that this leaves unsettled."""
    from polardesign._kernels import bits, lanes, list_decoder, pool, verdict

    code = trial.code
    profile = verdict.Profile(pack_bits(code.mask, 32), pack_bits(payload_mask(code), 32), *bits.precoder_of(code))
    wrong_bits = np.zeros(len(frames), np.int64)
    outcome = np.full(len(frames), verdict.UNSETTLED, np.int8)

    def decode_unsettled(size: int, bounded: bool) -> None:
        chosen = np.flatnonzero(outcome == verdict.UNSETTLED)
        if len(chosen):
            paths = pool.new_pool(code.m, size, _batch_size(code.N, size, bounded))
            numbers = np.append(frames[chosen], np.zeros(lanes.LANES, np.int64))
            results = wrong_bits[chosen], outcome[chosen]
            list_decoder.decode_frames(paths, profile, numbers, trial.key, trial.sigma, bounded, *results)
            wrong_bits[chosen], outcome[chosen] = results

    if trial.trust_sc and trial.list_size > 1:
        decode_unsettled(1, bounded=False)
        outcome[wrong_bits > 0] = verdict.UNSETTLED
    for size in list_sizes(code, trial.list_size, trial.adaptive):
        if size > 1:
            decode_unsettled(size, bounded=True)
        decode_unsettled(size, bounded=False)
    return wrong_bits, outcome == verdict.MORE_LIKELY


def _batch_size(length: int, list_size: int, bounded: bool) -> int:
    """Enough frames to fill the lanes, and few enough to stay in the cache."""
    wanted = 32 if bounded and length <= 256 else 16 if bounded else min(16, 32 // list_size)
    return max(1, min(wanted, _POOL_LLRS // (length * list_size)))
