"""The step at which a fixed-point decoder errs least: a smaller one saturates more, and a larger one rounds more."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from polardesign._decoders.scl.fixed_decoder import FixedListDecoder
from polardesign._decoders.scl.fixed_point import STEP_RANGE
from polardesign._results.curves import Curve, level_at, medium_of

_RUNGS_AN_OCTAVE = 2  # the rate is flat near its least, so a finer ladder would only follow the noise
_USUAL_DECISION_LLR = 15  # what inner LLRs need to reach, at most rates and lengths
_FRAMES_JUDGED = 64

Measure = Callable[[FixedListDecoder, float], float]
"""A decoder's error rate at one level, on noise that is the same for all."""


def operating_level(curve: Curve, target_bler: float) -> float:
    """Where the curve meets the target, or comes nearest to it."""
    level = level_at(curve, target_bler)
    if level is None:
        return min(curve.points, key=lambda point: abs(math.log((point.bler or point.ci95[1]) / target_bler))).level
    return round(level, 3)


def with_best_step(decoder: FixedListDecoder, floating: Curve, level: float, measure: Measure) -> FixedListDecoder:
    """Walk down a ladder of steps, from a guess, until both neighbours are worse."""
    lowest, highest = (math.trunc(_RUNGS_AN_OCTAVE * math.log2(step)) for step in STEP_RANGE)

    def at(rung: int) -> FixedListDecoder:
        return replace(decoder, fixed=replace(decoder.fixed, step=float(f"{2 ** (rung / _RUNGS_AN_OCTAVE):.2g}")))

    best = round(_RUNGS_AN_OCTAVE * math.log2(np.clip(_first_guess(decoder, floating, level), *STEP_RANGE)))
    rates: dict[int, float] = {}
    while rungs := [rung for rung in (best, best - 1, best + 1) if rung not in rates and lowest <= rung <= highest]:
        rates |= {rung: measure(at(rung), level) for rung in rungs}
        best = min(rates, key=rates.__getitem__)
    return at(best)


def _first_guess(decoder: FixedListDecoder, floating: Curve, level: float) -> float:
    """The channel's LLRs saturate at twice their mean size, unless the inner ones need a larger step."""
    code, frames = floating.code, np.arange(_FRAMES_JUDGED)
    channel = medium_of(floating).at(level, code.rate, exact=False, true_llrs=True)
    size = min(_USUAL_DECISION_LLR, np.abs(channel.llrs(np.zeros((len(frames), code.E), np.uint8), 0, frames)).mean())
    return float(
        max(2 * size / decoder.fixed.channel_limit, min(size, _USUAL_DECISION_LLR / decoder.fixed.inner_limit))
    )
