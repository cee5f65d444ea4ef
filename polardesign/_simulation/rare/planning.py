"""What the repeats share: where their ladder starts, and the light words."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from polardesign._base.limits import SNR_RANGE_DB
from polardesign._base.types import Array
from polardesign._channels.noise import stream_key
from polardesign._code.code import Code
from polardesign._code.encoder import block_parts
from polardesign._decoders.base import Decoder
from polardesign._simulation.engines import Trial, run_frames
from polardesign._simulation.rare.frames import FrameSpace
from polardesign._weights.bounds.finite_length import normal_approximation_snr
from polardesign._weights.word_lists import known_light_words

_PILOT_ERRORS = 16
_MOST_LISTED_BITS = 1 << 24
_START_RATE, _HIGHEST_START = 1.5e-3, 0.02  # the first is for 256 bits; a longer frame costs more to find


@dataclass(frozen=True, eq=False)
class Plan:
    """What the repeats for one block share. ``start_rate`` is only a guess, for sizing their first batch.

    ``words`` are light codewords, in the coordinates of ``space``.
    """

    space: FrameSpace
    purpose: str
    seed: int
    start_db: float
    start_rate: float
    words: Array


def make_plans(code: Code, decoder: Decoder, seed: int, lowest_db: float, purpose: str = "rare") -> tuple[Plan, ...]:
    """One for each block, unless the decoder is the user's, which takes both at once."""
    plans = []
    for number, part in enumerate(code.blocks if decoder.decodes_blocks_apart else [code]):
        space = FrameSpace(part, decoder, code.rate, lowest_db)
        start = _start(space, seed, lowest_db)
        plans.append(Plan(space, f"{purpose} {number}", seed, *start, _light_words(space)))
    return tuple(plans)


@lru_cache(maxsize=64)
def aimed_at(plan: Plan, ebn0_db: float) -> Plan:
    """With the receiver set for this Eb/N0."""
    if ebn0_db == plan.space.receiver_db:
        return plan
    space = FrameSpace(plan.space.code, plan.space.decoder, plan.space.rate, ebn0_db)
    start_db, start_rate = _start(space, plan.seed, ebn0_db)
    return replace(plan, space=space, start_db=start_db, start_rate=start_rate)


def _light_words(space: FrameSpace) -> Array:
    if space.merges_copies:
        return known_light_words(space.code)[:, space.used]
    parts = []
    for block, _, sent in block_parts(space.code):
        words = known_light_words(block)[: max(1, _MOST_LISTED_BITS // space.code.E)]
        parts.append(np.zeros((len(words), space.code.E), np.uint8))
        parts[-1][:, sent] = block.structure.as_sent(words.T).T
    return np.vstack(parts)


def _start(space: FrameSpace, seed: int, lowest_db: float) -> tuple[float, float]:
    """An Eb/N0 at which a fresh failing frame costs about what decorrelating an old one does, and the rate there."""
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
    trial = Trial(space.code, space.decoder, space.channel(ebn0_db), "fast", stream_key(seed, ebn0_db, "pilot"))
    frames = errors = 0
    while errors < _PILOT_ERRORS and frames < 4 * _PILOT_ERRORS / wanted:
        more = max(2 * _PILOT_ERRORS, frames // 2)
        frames, errors = frames + more, errors + len(run_frames(trial, frames, frames + more).frames)
    return max(errors, 0.5) / frames
