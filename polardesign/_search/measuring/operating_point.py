"""Find roughly the Eb/N0 at which codes reach a target BLER. Both searches use this to choose where to simulate.

The first guess and the slope come from the normal approximation. The result steers a search and is never reported as a
code's performance; ``_simulation/target.py`` is the precise method, which has no budget to keep.
"""

import math
from collections.abc import Callable

import numpy as np

from polardesign._base.limits import SNR_RANGE_DB
from polardesign._code.code import Code
from polardesign._search.measuring.experiment import ERRORS_A_REPEAT, Experiment, Observation
from polardesign._search.measuring.rates import LEAST_RATE, RareEventRates, rates_near
from polardesign._weights.bounds.finite_length import normal_approximation_snr

GAP_DB = 0.5  # about what a good code needs beyond the normal approximation
LEVEL_STEP_DB = 0.25  # between the levels at which the estimator reads a curve

_FLATTER = 1.2  # real curves need this many times the dB of the normal approximation to fall as far
_ROUGH_ERRORS = 32  # which give a rate to about ±35%
_MOST_STEPS = 8  # a curve that needs more is too flat to be worth following
_ESTIMATED_RANGE_DB = -0.5, 4  # about the guess; a code with an error floor needs far more than the guess


def approximate_ebn0_db(sent: int, size: int, bler: float) -> float:
    """The Eb/N0 that the normal approximation needs for that BLER.

    It fails for one uncoded bit, so that is taken as sent twice, which on this channel performs the same.
    """
    return normal_approximation_snr(max(2, sent), size, bler)


def waterfall_slope(limit_db: Callable[[float], float], bler: float) -> float:
    """About how far ln(BLER) falls in one dB near ``bler``, from the normal approximation's Eb/N0 for each BLER.

    For a few bits at a high BLER the approximation is far too flat, or does not fall at all. So it is taken to need at
    most 5 dB for a factor e, and more than none.
    """
    return 1 / _FLATTER / min(5, max(0.001, limit_db(bler / math.e) - limit_db(bler)))


def in_snr_range(ebn0_db: float) -> float:
    return round(min(max(ebn0_db, SNR_RANGE_DB[0]), SNR_RANGE_DB[1]), 2)


def find_ebn0_db(
    experiment: Experiment,
    codes: list[Code],
    target: float,
    guess_db: float,
    slope: float,
    until: float,
    last_errors: int = _ROUGH_ERRORS,
) -> float:
    """The Eb/N0 at which the best of ``codes`` has about the ``target`` BLER, within the budget's share ``until``.

    It takes Newton steps on ln(BLER) with the given ``slope`` until a count is within three standard deviations of the
    target: first short counts, and then counts of ``last_errors`` errors.
    The estimator needs no steps, since it reads a whole curve at once.
    """
    ebn0_db, errors = in_snr_range(guess_db), _ROUGH_ERRORS
    if experiment.should_estimate(codes[0], target):
        levels = ebn0_db + np.arange(*_ESTIMATED_RANGE_DB, LEVEL_STEP_DB)
        estimates = RareEventRates(experiment, levels.tolist(), "aim")
        estimates.measure(codes, 2 * ERRORS_A_REPEAT, until)
        curves = ([estimates.rate(code, level) for level in range(len(levels))] for code in estimates.measured)
        crossings = (np.interp(-math.log(target), -np.log(np.maximum(curve, LEAST_RATE)), levels) for curve in curves)
        return in_snr_range(min(map(float, crossings), default=ebn0_db))
    for _ in range(_MOST_STEPS):
        rates = rates_near(experiment, codes[0], ebn0_db, target, "aim")
        rates.measure(codes, errors, until)
        best = min(map(rates.observed, rates.measured), key=lambda each: each.rate, default=Observation())
        if best.errors < 2:  # the budget ran out
            break
        excess = math.log(best.rate / target)
        ebn0_db = in_snr_range(ebn0_db + excess / slope)
        if abs(excess) < 3 / math.sqrt(errors):
            if errors == last_errors:
                break
            errors = last_errors
    return ebn0_db
