"""One repeat of the estimator: sequential Monte Carlo on failing frames (compare Bravyi and Vargo, arXiv:1308.6270).

A ``Plan``, which all the repeats share, says at which Eb/N0 the ladder starts and lists the light codewords. A repeat
collects failing frames there and carries them up the ladder, as the package's docstring describes. The rungs are fixed
by the start, so the reading at one Eb/N0 does not depend on which others are asked for.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from polardesign._base.limits import SNR_RANGE_DB
from polardesign._base.types import Array, Floats
from polardesign._channels.noise import stream_key
from polardesign._code.code import Code
from polardesign._code.encoder import block_parts
from polardesign._decoders.base import Decoder
from polardesign._simulation.engines import Trial, run_frames
from polardesign._simulation.rare.floor import listed_words
from polardesign._simulation.rare.frames import Frames, FrameSpace, causes, fails
from polardesign._weights.bounds.finite_length import normal_approximation_snr
from polardesign._weights.word_lists import known_light_words

_PILOT_ERRORS = 16  # give a rough rate, which is enough to choose the start
_MOST_LISTED_BITS = 1 << 24  # bounds the memory of the light words
_START_RATE, _HIGHEST_START = 1.5e-3, 0.02  # the first is for 256 bits; a longer frame costs more to find
_POPULATION = 128  # frames, under a decoder that ignores scale
_LARGER_POPULATION = 256  # any other decoder has more ways to fail, and a small population loses some
_MOST_COORDINATES = 1 << 22  # bounds a population's memory; a smaller population gets more rungs
_RUNGS_A_UNIT = 24  # in each ``FrameSpace.unit_db``, so that the frames move many times while their weights spread
_KEPT_MOVES = 0.3  # the size of a move is adapted until this share of the frames still fail after it
_ANGLE_STEP, _MOST_STEP_RATIO = 0.45, 3  # the longer of a move's two sizes, and its most over the shorter
_RESAMPLE_BELOW = 0.8  # the effective sample size, as a share of the population
_FEWEST_FAMILIES = 1.5  # the effective number of ancestors, below which a population has collapsed
_NEGLIGIBLE_LOG = -690.0  # a lower rate would soon underflow


@dataclass(frozen=True, eq=False)
class Plan:
    """What the repeats for one code block share.

    The ladder starts at ``start_db``. ``start_rate`` is a guess at the BLER there, which only sizes the first batches.
    ``words`` are light codewords, in the coordinates of ``space``. ``purpose`` and ``seed`` choose the noise.
    """

    space: FrameSpace
    purpose: str
    seed: int
    start_db: float
    start_rate: float
    words: Array


def make_plans(code: Code, decoder: Decoder, seed: int, lowest_db: float, purpose: str = "rare") -> tuple[Plan, ...]:
    """The plans for estimates from ``lowest_db`` up: one for each block, unless the decoder takes both at once."""
    plans = []
    for number, part in enumerate(code.blocks if decoder.decodes_blocks_apart else [code]):
        space = FrameSpace(part, decoder, code.rate, lowest_db)
        start = _start(space, seed, lowest_db)
        plans.append(Plan(space, f"{purpose} {number}", seed, *start, _light_words(space)))
    return tuple(plans)


@lru_cache(maxsize=64)
def _aimed_at(plan: Plan, ebn0_db: float) -> Plan:
    """The plan with its receiver set for this Eb/N0."""
    if ebn0_db == plan.space.receiver_db:
        return plan
    space = FrameSpace(plan.space.code, plan.space.decoder, plan.space.rate, ebn0_db)
    start_db, start_rate = _start(space, plan.seed, ebn0_db)
    return replace(plan, space=space, start_db=start_db, start_rate=start_rate)


def _light_words(space: FrameSpace) -> Array:
    """The code's known light words, [word, coordinate]."""
    if space.ignores_scale:
        return known_light_words(space.code)[:, space.used]
    parts = []
    for block, _, sent in block_parts(space.code):
        words = known_light_words(block)[: max(1, _MOST_LISTED_BITS // space.code.E)]
        parts.append(np.zeros((len(words), space.code.E), np.uint8))
        parts[-1][:, sent] = block.structure.as_sent(words.T).T
    return np.vstack(parts)


def _start(space: FrameSpace, seed: int, lowest_db: float) -> tuple[float, float]:
    """Where the ladder starts, and the rough BLER there.

    It is the Eb/N0 at which finding a fresh failing frame costs about as much as moving an old one until it is unlike
    its copies, but never above ``lowest_db``.
    """
    code = space.code
    wanted = min(_HIGHEST_START, _START_RATE * max(1, code.N / 256))
    ebn0_db = min(lowest_db, round(normal_approximation_snr(code.E, code.K, 0.03), 2))
    rate = _rough_rate(space, seed, ebn0_db, wanted)
    while rate < wanted / 4 and ebn0_db > SNR_RANGE_DB[0]:
        ebn0_db -= space.unit_db(ebn0_db) / 2
        rate = _rough_rate(space, seed, ebn0_db, wanted)
    while rate > 1.5 * wanted and ebn0_db < lowest_db:
        units = float(np.clip(math.log(rate / wanted) / 3, 0.15, 1))  # the logarithm falls by under 3 a unit here
        ebn0_db = min(lowest_db, round(ebn0_db + units * min(2, space.unit_db(ebn0_db)), 4))
        rate = _rough_rate(space, seed, ebn0_db, wanted)
    return ebn0_db, rate


def _rough_rate(space: FrameSpace, seed: int, ebn0_db: float, wanted: float) -> float:
    """The BLER from a short count, which gives up once the rate is clearly below ``wanted``."""
    trial = _trial(space, ebn0_db, stream_key(seed, ebn0_db, "pilot"))
    frames = errors = 0
    while errors < _PILOT_ERRORS and frames < 4 * _PILOT_ERRORS / wanted:
        more = max(2 * _PILOT_ERRORS, frames // 2)
        frames, errors = frames + more, errors + len(run_frames(trial, frames, frames + more).frames)
    return max(errors, 0.5) / frames


def _trial(space: FrameSpace, ebn0_db: float, key: int) -> Trial:
    return Trial(space.code, space.decoder, space.channel(ebn0_db), "fast", key)


class Reading(NamedTuple):
    """One repeat's BLER at one Eb/N0, by cause. It has ``collapsed`` if nearly all its frames descend from one."""

    causes: Counter[int]
    collapsed: bool


def run_repeat(plans: tuple[Plan, ...], effort: int, number: int, targets: tuple[float, ...]) -> list[Reading]:
    """Run the repeat with this ``number``, and return a reading at each Eb/N0 of the ascending ``targets``.

    Each unit of ``effort`` doubles the population and the rungs. A frame fails if any block does, and blocks fail
    independently.
    """
    readings = [Reading(Counter(), False) for _ in targets]
    for plan in plans:
        for place, (rates, collapsed) in enumerate(_readings(plan, effort, number, targets)):
            survived = 1 - sum(readings[place].causes.values())
            readings[place].causes.update({cause: rate * survived for cause, rate in rates.items()})
            readings[place] = Reading(readings[place].causes, collapsed or readings[place].collapsed)
    return readings


def levels_down_to(plan: Plan, targets: list[float], rate: float) -> list[float]:
    """The ascending ``targets`` up to the first at which one repeat reads below ``rate``."""
    for place, reading in enumerate(_readings(plan, 0, 0, targets[:-1])):
        if sum(reading.causes.values()) < rate:
            return targets[: place + 1]
    return targets


def _readings(plan: Plan, effort: int, number: int, targets: Sequence[float]) -> Iterator[Reading]:
    """A reading at each target. They share one ladder if the decoder ignores scale; otherwise each has its own."""
    if plan.space.ignores_scale:
        return map(_Population(plan, effort, number).reading_at, targets)
    return (_Population(_aimed_at(plan, target), effort, number).reading_at(target) for target in targets)


class _Population:
    """Weighted failing frames at ``ebn0_db``, where the logarithm of the BLER is estimated as ``log_rate``.

    ``family`` gives each frame's ancestor among the first frames, and ``step`` is the present size of a move.
    """

    def __init__(self, plan: Plan, effort: int, number: int) -> None:
        self.space, self.ebn0_db = plan.space, plan.start_db
        self.listed = listed_words(self.space, plan.words)
        self.key = stream_key(plan.seed, plan.start_db, f"{plan.purpose} {effort} {number}")
        self.random = np.random.default_rng(self.key)
        wanted = (_POPULATION if self.space.ignores_scale else _LARGER_POPULATION) << effort
        size = min(wanted, _MOST_COORDINATES // len(self.space.used))
        self.rungs_a_unit = (_RUNGS_A_UNIT << effort) * wanted / size
        self.frames, self.log_rate = self._first_frames(plan, size)
        self.weights, self.family = np.full(size, 1 / size), np.arange(size)
        self.step = 0.5

    def _first_frames(self, plan: Plan, size: int) -> tuple[Frames, float]:
        """Simulate until ``size`` frames have failed. Return them, and the logarithm of the BLER."""
        trial = _trial(self.space, plan.start_db, self.key)
        failed, done = np.zeros(0, np.int64), 0
        while len(failed) <= size:
            more = int((size - len(failed)) / 2 / plan.start_rate + 4 / plan.start_rate)
            failed, done = np.append(failed, run_frames(trial, done, done + more).frames), done + more
        payloads = trial.transmitter._replace(is_fast=False).payloads(failed[:size])
        x = self.space.frames_of_stream(self.key, failed[:size], plan.start_db)
        # Counting the frames up to just before one more failure makes the ratio unbiased.
        return Frames.carrying(trial.code, payloads, x), float(np.log(size / failed[size]))

    def reading_at(self, target_db: float) -> Reading:
        """Climb to this Eb/N0, and add the listed words' errors to the population's other errors."""
        while (rung := self.ebn0_db + self.space.unit_db(self.ebn0_db) / self.rungs_a_unit) <= target_db:
            if self.log_rate < _NEGLIGIBLE_LOG:
                break
            self.frames, self.weights, self.log_rate = self._carried(rung)
            self.ebn0_db = rung
            if 1 / np.square(self.weights).sum() < _RESAMPLE_BELOW * len(self.weights):
                self._resample()
            self._move()
        carried, weights, log_rate = self._carried(target_db)
        unlisted = self.listed.winners(carried.x, target_db) == 0
        sampled, chances = self._failures_by_listed_words(target_db)
        rates = np.concatenate([np.exp(log_rate) * weights[unlisted], chances])
        kinds = np.concatenate([causes(self.space, each, target_db) for each in (carried.taken(unlisted), sampled)])
        by_cause = {cause: rate for cause, rate in enumerate(np.bincount(kinds, rates).tolist()) if rate}
        families = 1 / np.square(np.bincount(self.family, weights)).sum()
        collapsed = families < _FEWEST_FAMILIES and np.exp(log_rate) * weights[unlisted].sum() > rates.sum() / 10
        return Reading(Counter(by_cause), bool(collapsed))

    def _failures_by_listed_words(self, ebn0_db: float) -> tuple[Frames, Floats]:
        """Failing frames in which a listed word wins, with weights whose sum estimates the rate of such errors."""
        random, code = np.random.default_rng(stream_key(self.key, ebn0_db)), self.space.code
        x, chances = self.listed.sample(ebn0_db, len(self.weights), random)
        frames = Frames.carrying(code, random.integers(2, size=(len(x), code.K), dtype=np.uint8), x)
        failing = fails(self.space, frames, ebn0_db)
        return frames.taken(failing), chances[failing]

    def _carried(self, ebn0_db: float) -> tuple[Frames, Floats, float]:
        """The frames, their weights and the logarithm of the BLER, as they would be at another Eb/N0."""
        logs = self.space.log_weights(self.frames.x, self.ebn0_db, ebn0_db)
        weights = self.weights * np.exp(logs - logs.max())
        log_rate = self.log_rate + float(logs.max() + np.log(weights.sum()))
        x = self.frames.x * np.float32(self.space.scaling(self.ebn0_db, ebn0_db))
        return self.frames._replace(x=x), weights / weights.sum(), log_rate

    def _resample(self) -> None:
        """Draw a population of equal weights from this one, by systematic resampling."""
        size = len(self.weights)
        chosen = np.searchsorted(np.cumsum(self.weights), (np.arange(size) + self.random.random()) / size)
        chosen = np.minimum(chosen, size - 1)
        self.frames, self.family, self.weights = self.frames.taken(chosen), self.family[chosen], np.full(size, 1 / size)

    def _move(self) -> None:
        """A Metropolis step: move every frame at random, and keep the move where the frame still fails."""
        angle_step = min(max(self.step, _ANGLE_STEP), _MOST_STEP_RATIO * self.step)
        moved = self.space.stepped(self.frames.x, self.ebn0_db, self.step, angle_step, self.random)
        failing = fails(self.space, self.frames._replace(x=moved), self.ebn0_db)
        self.frames.x[failing] = moved[failing]
        self.step = min(1.0, self.step * float(np.exp((failing.mean() - _KEPT_MOVES) / 2)))
