"""The step at which a fixed-point decoder errs least: a smaller one saturates more, and a larger one rounds more."""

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

_RUNGS_AN_OCTAVE = 2  # the rate is flat near its least, so a finer ladder would only follow the noise
_USUAL_DECISION_LLR = 15  # what inner LLRs need to reach, at most rates and lengths
_FRAMES_JUDGED = 64

_FEWEST_ERRORS = 400  # on common noise, enough to tell apart two steps whose rates differ by a tenth
_NEAR_DB = 0.25  # within this of the level that it was found at, a step is still the best


def at_best_step(
    sweep: Sweep, blank: Curve, floating: Curve, target: float, label: str, measure: Callable[[Curve], Iterator[Curve]]
) -> Iterator[Curve]:
    """Each version of a fixed-point curve at its best step. ``floating`` is the same list's in floating point."""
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
    """Where the curve meets the target, or comes nearest to it."""
    level = level_at(curve, target_bler)
    if level is None:
        return min(curve.points, key=lambda point: abs(math.log((point.bler or point.ci95[1]) / target_bler))).level
    return round(level, 3)


def _with_best_step(sweep: Sweep, blank: Curve, level: float, label: str) -> Curve:
    """Walk down a ladder of steps, from a guess, until both neighbours are worse."""
    decoder, fixed = decoder_of(blank), cast(FixedPoint, decoder_of(blank).fixed_point)
    lowest, highest = (math.trunc(_RUNGS_AN_OCTAVE * math.log2(step)) for step in STEP_RANGE)
    errors = DEFAULT_ERRORS if sweep.precision else max(_FEWEST_ERRORS, sweep.rule.errors)
    trial = replace(sweep, rule=replace(sweep.rule, errors=errors), stop_bler=0.0, run=RunFile())

    def at(rung: int) -> Curve:
        step = float(f"{2 ** (rung / _RUNGS_AN_OCTAVE):.2g}")
        return replace(blank, _decoder=decoder.in_arithmetic(replace(fixed, step=step)))

    def bler_at(rung: int) -> float:
        """On noise that the curves never see, or the luck that chose a step would flatter it."""
        *_, curve = trial.curve(replace(at(rung), seed=(blank.seed + 1) % (MAX_SEED + 1), esn0=False), [level], label)
        return curve.points[0].bler

    best = round(_RUNGS_AN_OCTAVE * math.log2(np.clip(_first_guess(fixed, blank, level), *STEP_RANGE)))
    rates: dict[int, float] = {}
    while rungs := [rung for rung in (best, best - 1, best + 1) if rung not in rates and lowest <= rung <= highest]:
        rates |= {rung: bler_at(rung) for rung in rungs}
        best = min(rates, key=rates.__getitem__)
    return at(best)


def _first_guess(fixed: FixedPoint, curve: Curve, level: float) -> float:
    """The channel's LLRs saturate at twice their mean size, unless the inner ones need a larger step."""
    code, frames = curve.code, np.arange(_FRAMES_JUDGED)
    channel = medium_of(curve).at(level, code.rate, exact=False, true_llrs=True)
    size = min(_USUAL_DECISION_LLR, np.abs(channel.llrs(np.zeros((len(frames), code.E), np.uint8), 0, frames)).mean())
    return float(max(2 * size / fixed.channel_limit, min(size, _USUAL_DECISION_LLR / fixed.inner_limit)))
