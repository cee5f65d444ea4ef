"""Finding the quantiser's step at which a fixed-point decoder errs least, for ``llr_step="best"``.

A smaller step saturates more LLRs, and a larger one rounds them more coarsely. Steps are tried on a geometric grid, at
the Eb/N0 where the code reaches the target BLER.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from polardesign._base.limits import MAX_SEED
from polardesign._decoders.scl.fixed_point import STEP_RANGE, FixedPoint
from polardesign._files.runs import RunFile
from polardesign._results.curves import Curve, decoder_of, level_at, medium_of
from polardesign._simulation.settings import DEFAULT_ERRORS
from polardesign._simulation.sweep import Sweep

_STEPS_AN_OCTAVE = 2  # the rate is flat near its least, so a finer grid would only follow the noise
_USUAL_DECISION_LLR = 15  # what inner LLRs need to reach, at most rates and lengths
_FRAMES_JUDGED = 64  # enough for the mean size of an LLR
_FEWEST_ERRORS = 400  # on common noise, enough to tell apart two steps whose rates differ by a tenth
_NEAR_DB = 0.25  # within this of the level that it was found at, a step is still the best


def at_best_step(
    sweep: Sweep, blank: Curve, floating: Curve, target: float, label: str, measure: Callable[[Curve], Iterator[Curve]]
) -> Iterator[Curve]:
    """Find a fixed-point curve's best step, ``measure`` the curve there, and yield it each time it grows.

    The step is first sought where ``floating``, the same decoder's curve in floating point, meets the target. If fixed
    point turns out to need much more, it is sought again there.
    """
    level = _operating_level(floating, target)
    curve = best = _with_best_step(sweep, blank, level, label)
    for curve in measure(best):
        yield curve
    own_level = curve.ebn0_at(target)
    if own_level is not None and own_level - level > _NEAR_DB:
        again = _with_best_step(sweep, blank, round(own_level, 3), label)
        if again != best:
            yield from measure(again)


def _operating_level(curve: Curve, target_bler: float) -> float:
    """The level at which the curve meets the target, or comes nearest to it."""
    level = level_at(curve, target_bler)
    if level is None:
        return min(curve.points, key=lambda point: abs(math.log((point.bler or point.ci95[1]) / target_bler))).level
    return round(level, 3)


def _with_best_step(sweep: Sweep, blank: Curve, level: float, label: str) -> Curve:
    """The blank curve with the best step at this level: walk from a guess until both neighbours are worse."""
    decoder, fixed = decoder_of(blank), cast(FixedPoint, decoder_of(blank).fixed_point)
    lowest, highest = (math.trunc(_STEPS_AN_OCTAVE * math.log2(step)) for step in STEP_RANGE)
    errors = DEFAULT_ERRORS if sweep.precision else max(_FEWEST_ERRORS, sweep.rule.errors)
    tuning = replace(sweep, rule=replace(sweep.rule, errors=errors), stop_bler=0.0, run=RunFile())

    def at(index: int) -> Curve:
        step = float(f"{2 ** (index / _STEPS_AN_OCTAVE):.2g}")
        return replace(blank, _decoder=decoder.in_arithmetic(replace(fixed, step=step)))

    def bler_at(index: int) -> float:
        """The BLER with another seed than the curve's, or the luck that chose a step would flatter it."""
        *_, curve = tuning.curve(replace(at(index), seed=(blank.seed + 1) % (MAX_SEED + 1), esn0=False), [level], label)
        return curve.points[0].bler

    best = round(_STEPS_AN_OCTAVE * math.log2(np.clip(_first_guess(fixed, blank, level), *STEP_RANGE)))
    rates: dict[int, float] = {}
    while untried := [
        index for index in (best, best - 1, best + 1) if index not in rates and lowest <= index <= highest
    ]:
        rates |= {index: bler_at(index) for index in untried}
        best = min(rates, key=rates.__getitem__)
    return at(best)


def _first_guess(fixed: FixedPoint, curve: Curve, level: float) -> float:
    """A step at which channel LLRs saturate at twice their mean size, or a larger one if inner LLRs need that."""
    code, frames = curve.code, np.arange(_FRAMES_JUDGED)
    channel = medium_of(curve).at(level, code.rate, exact=False, true_llrs=True)
    size = min(_USUAL_DECISION_LLR, np.abs(channel.llrs(np.zeros((len(frames), code.E), np.uint8), 0, frames)).mean())
    return float(max(2 * size / fixed.channel_limit, min(size, _USUAL_DECISION_LLR / fixed.inner_limit)))
