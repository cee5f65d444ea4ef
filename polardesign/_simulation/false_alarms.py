"""One point of false alarms: choose the method, and add batches of noise until the interval is narrow."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar, cast

import numpy as np

from polardesign._algebra.transform import polar_transform
from polardesign._base.errors import InputError, warn_of_idle
from polardesign._base.types import Array, Floats, Ints, Mask, Progress
from polardesign._channels.noise import stream_key, substream
from polardesign._channels.noise_only import Silence
from polardesign._code.code import Code
from polardesign._code.encoder import block_parts
from polardesign._code.structure import Structure
from polardesign._decoders.base import Decoder, Request
from polardesign._decoders.batches import decode_batch
from polardesign._results.curves import Curve, decoder_of, medium_of
from polardesign._results.false_alarms import FalseAlarmPoint, FalseAlarms
from polardesign._results.points import FEWEST_REPEATS, clopper_pearson, reach_of, spread_of
from polardesign._simulation.sweep import StoppingRule
from polardesign._simulation.workers import Workers

Result = TypeVar("Result")

_SYMMETRIC_BATCH = 256
_POPULATION = 1024  # under CRC24, one repeat is then good to about a fifth
_MOST_LLRS = 1 << 22  # in a population


def check_listeners(setups: Sequence[Curve], snr: object) -> None:
    for setup in setups:
        if not setup.code.crc:
            raise InputError(f"a false alarm is noise that passes the CRC, and {setup.code} has none; add `crc`")
        if not decoder_of(setup).checks_crc:
            raise InputError(f"the decoder {setup.decoder} does not say whether the CRC passed; choose one of ours")
    if all(decoder_of(each).is_min_sum_list and not medium_of(each).is_qam for each in setups):
        warn_of_idle({"snr": snr}, "on false alarms under min-sum, which ignores the noise's strength")


@dataclass(frozen=True)
class Watch:
    """``precision`` is None if the false alarms are to be counted, even where they could be estimated."""

    rule: StoppingRule
    precision: float | None
    workers: Workers
    progress: Progress

    def points(self, alarms: FalseAlarms, given: list[float] | None, label: str) -> Iterator[FalseAlarms]:
        """The result as it grows."""
        setup = alarms._setup
        for level in [None] if given is None else [medium_of(setup).level(each, setup.code.rate) for each in given]:
            earlier = alarms.points
            for point in self._point(setup, level, label):
                yield (alarms := replace(alarms, points=(*earlier, point)))

    def _point(self, setup: Curve, level: float | None, label: str) -> Iterator[FalseAlarmPoint]:
        """Batches are taken whole and in order, so the result depends on the seed alone."""
        decoder, started = decoder_of(setup), time.perf_counter()
        silence = cast(Silence, medium_of(setup).at(level or 0, setup.code.rate, decoder.exact, true_llrs=True))
        silence = replace(silence, sigma=1.0) if level is None else silence
        listener = Listener(setup.code, decoder, silence, setup.engine, stream_key(setup.seed, level or 0, "noise"))
        for point, share in self._method(listener)(listener):
            yield replace(point, ebn0_db=level, seconds=round(time.perf_counter() - started, 6))
            self.progress(label, min(1.0, max(share, point.frames / self.rule.frames)))
            if share >= 1 or point.frames >= self.rule.frames:
                return

    def _method(self, listener: Listener) -> Callable[[Listener], Iterator[tuple[FalseAlarmPoint, float]]]:
        """Each gives the point after each batch, and the share of the work that is done."""
        blocks = [block.structure for block in listener.code.blocks]
        if self.precision is None or listener.syndromes(blocks[0], np.zeros((0, blocks[0].E))) is None:
            return self._counts
        has_even_signs = listener.silence.modulation.depth == 1  # noise falls mostly on QAM's inner points
        if has_even_signs and not any(map(listener.decoder.can_tie, blocks)):
            return self._symmetric_estimates
        return self._split_estimates if has_even_signs and listener.decoder.keeps_list else self._counts

    def _results(self, work: Callable[[range], Result], size: int) -> Iterator[tuple[int, Result]]:
        """The frames so far, and the last batch's result."""
        most = self.rule.frames
        tasks = (partial(work, range(first, min(most, first + size))) for first in range(0, most, size))
        for task, result in self.workers.in_order(tasks, lambda: self.workers.count() + 1, lambda: None):
            yield task.args[0].stop, result

    def _counts(self, listener: Listener) -> Iterator[tuple[FalseAlarmPoint, float]]:
        alarms = 0
        for frames, passed in self._results(listener.passing, listener.batch_size()):
            alarms += passed
            point = FalseAlarmPoint(None, alarms / frames, clopper_pearson(alarms, frames), "direct", frames, alarms, 0)
            yield point, alarms / self.rule.errors

    def _symmetric_estimates(self, listener: Listener) -> Iterator[tuple[FalseAlarmPoint, float]]:
        """A share between 0 and its greatest value varies no more than a count would, so a count's interval holds."""
        total = 0.0
        for frames, (more, most) in self._results(listener.by_symmetry, min(listener.batch_size(), _SYMMETRIC_BATCH)):
            total += more
            low, high = clopper_pearson(min(frames, total / most), frames)
            point = FalseAlarmPoint(None, total / frames, (low * most, high * most), "estimate", frames, None, 0)
            yield point, min(self._share_done(point), frames / (FEWEST_REPEATS * _SYMMETRIC_BATCH))

    def _split_estimates(self, listener: Listener) -> Iterator[tuple[FalseAlarmPoint, float]]:
        repeats: list[float] = []
        for frames, estimate in self._results(listener.by_splitting, min(_POPULATION, _MOST_LLRS // listener.code.E)):
            repeats.append(estimate)
            mean, reach = float(np.mean(repeats)), reach_of(spread_of(repeats), len(repeats))
            interval = (mean / reach, min(1.0, mean * reach)) if mean else (0.0, 1.0)
            point = FalseAlarmPoint(None, mean, interval, "estimate", frames, None, 0)
            yield point, min(self._share_done(point), len(repeats) / FEWEST_REPEATS)

    def _share_done(self, point: FalseAlarmPoint) -> float:
        half_width = (point.ci95[1] - point.ci95[0]) / 2
        return ((self.precision or 0) * point.false_alarm / half_width) ** 2


# The chance that noise alone passes a decoder's CRC: by symmetry, by splitting, or by counting.
#
# Noise is as likely with the signs of any word flipped. Flip those of a word of the code without its CRC, and every
# path keeps its metric, while its syndrome gains that word's. So of the 2^t syndromes, each is as likely to be on the
# list as 0 is, and the chance is the mean number of distinct ones over 2^t. Ties spoil that, since they favour one bit.
_STEPS_A_BATCH = 1 << 23  # positions times passes of SC: about a tenth of a second
_LARGEST_BATCH = 4096


@dataclass(frozen=True)
class Listener:
    """A decoder that is given noise. ``frames`` are numbers in the noise stream ``key``."""

    code: Code
    decoder: Decoder
    silence: Silence
    engine: str
    key: int

    def batch_size(self) -> int:
        steps = max(self.code.N, self.code.E) * self.decoder.passes(self.code)
        return max(1, min(_LARGEST_BATCH, int(_STEPS_A_BATCH / steps)))

    def _llrs(self, frames: range) -> Floats:
        return self.silence.llrs(
            np.empty((len(frames), self.code.E), np.uint8), self.key, np.arange(frames.start, frames.stop)
        )

    def syndromes(self, block: Structure, llr: Floats) -> Ints | None:
        return self.decoder.syndromes_tried(block, llr, self.engine)

    def _known_syndromes(self, block: Structure, llr: Floats) -> Ints:
        step = self.batch_size()
        parts = (self.syndromes(block, llr[first : first + step]) for first in range(0, len(llr), step))
        return np.vstack([part for part in parts if part is not None])

    def passing(self, frames: range) -> int:
        return int(decode_batch(self.code, self._llrs(frames), self.decoder, Request(self.engine)).passed.sum())

    def by_symmetry(self, frames: range) -> tuple[float, float]:
        """The sum of the shares of all syndromes that each frame tried, and the greatest that a share can be."""
        llr, shares, most = self._llrs(frames), np.ones(len(frames)), 1.0
        for block, _, sent in block_parts(self.code):
            tried = np.sort(self._known_syndromes(block.structure, llr[:, sent]), axis=1)
            shares *= (1 + np.count_nonzero(np.diff(tried, axis=1), axis=1)) / 2**block.crc_bits
            most *= min(1.0, tried.shape[1] / 2**block.crc_bits)
        return float(shares.sum()), most

    def by_splitting(self, frames: range) -> float:
        """One independent estimate, without bias whatever ties do. Both blocks must pass, and do so independently."""
        llr, random = self._llrs(frames), np.random.default_rng(substream(self.key, f"splitting {frames.start}"))
        return math.prod(
            self._split(block.structure, llr[:, sent], random) for block, _, sent in block_parts(self.code)
        )

    def _split(self, code: Structure, llr: Floats, random: np.random.Generator) -> float:
        """Ask for one more of the CRC's checks at a time, in the order in which they end.

        The share of frames with a path that passes them all so far is a factor of the answer. Those frames are copied
        to fill the population, and each copy tries new signs for the checks still to come, which it keeps if it can.
        """
        chance, syndromes, flips = 1.0, self._known_syndromes(code, llr), _check_words(code)
        for to_come in reversed(range(code.check_bits)):
            alive = np.flatnonzero(_passes(syndromes, to_come))
            chance *= len(alive) / len(llr)
            if not (len(alive) and to_come):
                break
            chosen = alive[((np.arange(len(llr)) + random.random()) * len(alive) / len(llr)).astype(np.int64)]
            llr, syndromes = llr[chosen], syndromes[chosen]
            is_flipped = (
                np.einsum("ij,jk->ik", random.integers(2, size=(len(llr), to_come), dtype=np.int8), flips[-to_come:])
                & 1
            )
            moved = llr * (1 - 2 * is_flipped)
            tried = self._known_syndromes(code, moved)
            kept = _passes(tried, to_come)
            llr[kept], syndromes[kept] = moved[kept], tried[kept]
        return chance


def _passes(syndromes: Ints, to_come: int) -> Mask:
    return np.asarray((syndromes >> to_come == 0).any(axis=1))


def _check_words(code: Structure) -> Array:
    """[check, E]: the words that break one check alone, from the first to end."""
    v = (np.arange(code.N)[:, None] == np.flatnonzero(code.closing)).astype(np.uint8)
    return code.as_sent(polar_transform(code.precoded(v), 0)).T.astype(np.int8, order="C")
