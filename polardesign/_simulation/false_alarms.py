"""The false-alarm rate: the chance that a decoder which is given noise alone returns a word that passes the CRC.

Under a long CRC that is too rare to count, so there are three methods.

*Counting* decodes frames of noise and counts those that pass. It suits every decoder.

*Symmetry* needs no frame to pass. Noise is just as likely with any of its signs flipped. Flip them where a word of the
code without its CRC has ones, and every path keeps its metric, while its syndrome gains that word's. So each of a t-bit
CRC's 2^t syndromes is as likely to be on the list as 0 is, and the rate is the mean number of distinct syndromes on the
list, over 2^t.

*Splitting* is for list decoders whose paths can tie, as in fixed point. A tie favours one bit, which spoils the
symmetry. The rate is then the product of the chances of passing each check, given the earlier ones.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from polardesign._algebra.transform import polar_transform
from polardesign._base.errors import InputError, warn_of_idle
from polardesign._base.types import Array, Floats, Ints, Mask
from polardesign._channels.medium import Medium
from polardesign._channels.noise import stream_key, substream
from polardesign._channels.noise_only import NOISE, NoiseOnly
from polardesign._code.encoder import block_parts
from polardesign._code.structure import Structure
from polardesign._results.curves import Curve, blank_curve, decoder_of, medium_of
from polardesign._results.false_alarms import FalseAlarmPoint, FalseAlarms
from polardesign._results.points import FEWEST_REPEATS, clopper_pearson, interval_factor, relative_deviation
from polardesign._simulation.engines import Trial, frames_within
from polardesign._simulation.settings import DEFAULT_ERRORS, DEFAULT_PRECISION
from polardesign._simulation.sweep import StoppingRule, Sweep

Result = TypeVar("Result")
_Steps = Iterator[tuple[FalseAlarmPoint, float]]
"""What each method yields: the point after each batch, and the share of the work that is done."""

_STEPS_A_BATCH = 1 << 23  # positions times passes of SC: about a tenth of a second
_LARGEST_BATCH = 4096  # a point takes whole batches, so larger ones would overshoot
_SYMMETRY_BATCH = 256  # that method needs only a few thousand frames in all
_POPULATION = 1024  # frames in one repeat of splitting, which under CRC24 is then good to about a fifth
_MOST_LLRS = 1 << 22  # bounds a population's memory
# For a rate that is measured beside a curve, and must cost little beside it
_CURVE_FRAMES_A_NOISE_FRAME = 20  # noise takes a decoder far longer than a frame that it can correct
_FEWEST_FRAMES = 32  # by symmetry, these give a rate to about a tenth
_FRAMES_A_CHECK = 4  # in a repeat of splitting; fewer would skew its estimates too much for their interval


def check_false_alarms(setups: Sequence[Curve], snr: object) -> None:
    """Refuse the codes and decoders that can have no false alarms, and warn if ``snr`` changes nothing."""
    for setup in setups:
        if not setup.code.crc:
            raise InputError(f"a false alarm is noise that passes the CRC, and {setup.code} has none; add `crc`")
        if not decoder_of(setup).checks_crc:
            raise InputError(f"the decoder {setup.decoder} does not say whether the CRC passed; choose one of ours")
    if all(decoder_of(each).is_min_sum_list and not medium_of(each).is_qam for each in setups):
        warn_of_idle({"snr": snr}, "on false alarms under min-sum, which ignores the noise's strength")


def measure_false_alarms(
    sweep: Sweep, alarms: FalseAlarms, given: list[float] | None, label: str
) -> Iterator[FalseAlarms]:
    """Yield the result as it grows: a point at each of the ``given`` SNRs or, with none, one at unit variance.

    A sweep without a precision asks for a count.
    """
    setup = alarms._setup
    for level in [None] if given is None else [medium_of(setup).level(each, setup.code.rate) for each in given]:
        earlier, started = alarms.points, time.perf_counter()
        trial = _noise_trial(setup, level)
        method = _by_counting if sweep.precision is None else _best_method(trial, medium_of(setup))
        for point, share in method(sweep, trial):
            point = replace(point, ebn0_db=level, seconds=round(time.perf_counter() - started, 6))
            yield (alarms := replace(alarms, points=(*earlier, point)))
            sweep.progress(label, min(1.0, max(share, point.frames / sweep.rule.frames)))
            if share >= 1:
                break


def false_alarms_beside(sweep: Sweep, curve: Curve, level: float | None) -> FalseAlarmPoint | None:
    """A quick measure of the false alarms of a curve's code and decoder, or None if they can have none.

    The noise is as strong as at the Eb/N0 ``level`` or, with none, has unit variance.
    """
    if not (curve.code.crc and decoder_of(curve).checks_crc):
        return None
    setup = blank_curve(curve.code, decoder_of(curve), Medium(NOISE, curve.modulation), curve.engine, curve.seed)
    trial = _noise_trial(setup, level)
    method = _best_method(trial, medium_of(setup))
    frames = max(_FEWEST_FRAMES, sum(point.frames or 0 for point in curve.points) // _CURVE_FRAMES_A_NOISE_FRAME)
    if method is _by_splitting:
        population = max(_FEWEST_FRAMES, _FRAMES_A_CHECK * curve.code.crc_bits)
        method, frames = partial(_by_splitting, population=population), FEWEST_REPEATS * population
    else:
        frames = min(frames, _SYMMETRY_BATCH if method is _by_symmetry else _batch_size(trial))
    *_, (point, _) = method(
        replace(sweep, rule=StoppingRule(DEFAULT_ERRORS, frames), precision=DEFAULT_PRECISION), trial
    )
    return replace(point, ebn0_db=level)


def _noise_trial(setup: Curve, level: float | None) -> Trial:
    code, decoder, medium = setup.code, decoder_of(setup), medium_of(setup)
    channel = medium.at(level or 0, code.rate, decoder.exact, true_llrs=True)
    assert isinstance(channel, NoiseOnly)
    channel = replace(channel, sigma=1.0) if level is None else channel
    return Trial(code, decoder, channel, setup.engine, stream_key(setup.seed, level or 0, "noise"))


def _best_method(trial: Trial, medium: Medium) -> Callable[[Sweep, Trial], _Steps]:
    """The quickest method that is valid here."""
    decoder, blocks = trial.decoder, [block.structure for block in trial.code.blocks]
    if medium.is_qam:  # noise falls mostly on QAM's inner points, so its signs are biased
        return _by_counting
    if decoder.syndromes_tried(blocks[0], np.zeros((0, blocks[0].E)), trial.engine) is None:
        return _by_counting
    if not any(map(decoder.can_tie, blocks)):
        return _by_symmetry
    return _by_splitting if decoder.keeps_list else _by_counting


def _by_counting(sweep: Sweep, trial: Trial) -> _Steps:
    alarms = 0
    for frames, passed in _batch_results(sweep, trial, _count_passes, _batch_size(trial)):
        alarms += passed
        point = FalseAlarmPoint(None, alarms / frames, clopper_pearson(alarms, frames), "direct", frames, alarms, 0)
        yield point, alarms / sweep.rule.errors


def _count_passes(trial: Trial, frames: range) -> int:
    return int(trial.decode(_noise_llrs(trial, frames)).passed.sum())


def _by_symmetry(sweep: Sweep, trial: Trial) -> _Steps:
    """A value between 0 and its greatest varies no more than a count would, so a count's interval holds, scaled."""
    total, size = 0.0, min(_batch_size(trial), _SYMMETRY_BATCH)
    for frames, (more, most) in _batch_results(sweep, trial, _syndrome_shares, size):
        total += more
        low, high = clopper_pearson(min(frames, total / most), frames)
        point = FalseAlarmPoint(None, total / frames, (low * most, high * most), "estimate", frames, None, 0)
        yield point, min(_share_done(sweep, point), frames / (FEWEST_REPEATS * _SYMMETRY_BATCH))


def _syndrome_shares(trial: Trial, frames: range) -> tuple[float, float]:
    """The share of all syndromes that a frame's candidates have, summed over the frames, and the most it can be."""
    llr, shares, most = _noise_llrs(trial, frames), np.ones(len(frames)), 1.0
    for block, _, sent in block_parts(trial.code):
        tried = np.sort(_syndromes(trial, block.structure, llr[:, sent]), axis=1)
        shares *= (1 + np.count_nonzero(np.diff(tried, axis=1), axis=1)) / 2**block.crc_bits
        most *= min(1.0, tried.shape[1] / 2**block.crc_bits)
    return float(shares.sum()), most


def _by_splitting(sweep: Sweep, trial: Trial, population: int = _POPULATION) -> _Steps:
    """Each batch gives an independent estimate, and their spread gives the interval."""
    repeats: list[float] = []
    size = min(population, _MOST_LLRS // trial.code.E)
    for frames, estimate in _batch_results(sweep, trial, _splitting_estimate, size):
        repeats.append(estimate)
        mean, factor = float(np.mean(repeats)), interval_factor(relative_deviation(repeats), len(repeats))
        interval = (mean / factor, min(1.0, mean * factor)) if mean else (0.0, 1.0)
        point = FalseAlarmPoint(None, mean, interval, "estimate", frames, None, 0)
        yield point, min(_share_done(sweep, point), len(repeats) / FEWEST_REPEATS)


def _splitting_estimate(trial: Trial, frames: range) -> float:
    """One unbiased estimate. If the code has two blocks, both must pass, and they do so independently."""
    llr = _noise_llrs(trial, frames)
    random = np.random.default_rng(substream(trial.key, f"splitting {frames.start}"))
    return math.prod(_split(trial, block.structure, llr[:, sent], random) for block, _, sent in block_parts(trial.code))


def _split(trial: Trial, block: Structure, llr: Floats, random: np.random.Generator) -> float:
    """Estimate the chance that one block passes, by asking for one more of the CRC's checks at a time.

    The share of frames with a path that passes all the checks so far is a factor of the answer. Those frames are copied
    to refill the population. Each copy then tries new signs, which change only the checks still to come, and keeps them
    if it still passes.
    """
    chance, syndromes, flips = 1.0, _syndromes(trial, block, llr), _check_words(block)
    for to_come in reversed(range(block.check_bits)):
        alive = np.flatnonzero(_passes(syndromes, to_come))
        chance *= len(alive) / len(llr)
        if not (len(alive) and to_come):
            break
        chosen = alive[((np.arange(len(llr)) + random.random()) * len(alive) / len(llr)).astype(np.int64)]
        llr, syndromes = llr[chosen], syndromes[chosen]
        coins = random.integers(2, size=(len(llr), to_come), dtype=np.int8)
        moved = llr * (1 - 2 * (np.einsum("ij,jk->ik", coins, flips[-to_come:]) & 1))
        tried = _syndromes(trial, block, moved)
        kept = _passes(tried, to_come)
        llr[kept], syndromes[kept] = moved[kept], tried[kept]
    return chance


def _passes(syndromes: Ints, to_come: int) -> Mask:
    """Whether each frame has a path that passes all the checks but the last ``to_come``."""
    return np.asarray((syndromes >> to_come == 0).any(axis=1))


def _check_words(block: Structure) -> Array:
    """For each check of the CRC, in the order in which they end, a word that breaks it alone: [check, E]."""
    v = (np.arange(block.N)[:, None] == np.flatnonzero(block.closing)).astype(np.uint8)
    return block.as_sent(polar_transform(block.precoded(v), 0)).T.astype(np.int8, order="C")


def _batch_results(
    sweep: Sweep, trial: Trial, work: Callable[[Trial, range], Result], size: int
) -> Iterator[tuple[int, Result]]:
    """After each batch, the frames so far and its result. Batches are whole and in order, so only the seed matters."""
    most, workers = sweep.rule.frames, sweep.workers
    tasks = (partial(work, trial, range(first, min(most, first + size))) for first in range(0, most, size))
    for task, result in workers.in_order(tasks, lambda: workers.count() + 1, lambda: None):
        yield task.args[1].stop, result


def _batch_size(trial: Trial) -> int:
    return min(_LARGEST_BATCH, frames_within(_STEPS_A_BATCH, trial.code, trial.decoder.passes(trial.code)))


def _noise_llrs(trial: Trial, frames: range) -> Floats:
    unsent = np.empty((len(frames), trial.code.E), np.uint8)
    return trial.channel.llrs(unsent, trial.key, np.arange(frames.start, frames.stop))


def _syndromes(trial: Trial, block: Structure, llr: Floats) -> Ints:
    """The CRC syndromes of the decoder's candidates: [frame, candidate]."""
    step, decoder = _batch_size(trial), trial.decoder
    parts = (decoder.syndromes_tried(block, llr[row : row + step], trial.engine) for row in range(0, len(llr), step))
    return np.vstack([part for part in parts if part is not None])


def _share_done(sweep: Sweep, point: FalseAlarmPoint) -> float:
    """An interval narrows as the root of the work, so this is the share of the work that the precision needs."""
    half_width = (point.ci95[1] - point.ci95[0]) / 2
    return ((sweep.precision or 0) * point.false_alarm / half_width) ** 2
