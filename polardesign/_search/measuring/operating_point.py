"""The Eb/N0 at which codes reach a target BLER, and the cheapest way to rank codes there."""

import math

import numpy as np

from polardesign._base.limits import SNR_RANGE_DB
from polardesign._code.code import Code
from polardesign._search.measuring.experiment import Experiment
from polardesign._search.measuring.rates import (
    ERRORS_A_REPEAT,
    USUAL_LENGTH,
    CountedRates,
    EstimatedRates,
    can_afford_estimates,
    counting_limit,
)
from polardesign._simulation.rare.frames import FrameSpace
from polardesign._weights.bounds.finite_length import normal_approximation_snr

Rates = CountedRates | EstimatedRates

_LEVELS_DB = np.arange(-0.5, 4, 0.25)  # about a first guess; a code with a floor needs far more than the guess
_ERRORS_BY_ROUND = (12, 50, 200)  # each round starts nearer, so it is worth more errors
_STEP_RATIO = 1.2  # real curves are flatter than the normal approximation, whose slope gives the step
_PILOT_ERRORS, _TOO_FEW_ERRORS = 10, 3
_LEAST_RATE = 1e-300  # stands for 0
_LIKELY_GAIN = 3  # the winner's BLER is about this many times below the baselines'
_WEIGHTED_DOWN_TO = 1e-6  # the winner's BLER below which the estimator is cheaper than weighted frames
_DRAWN_RATE = 3e-3  # failures are cheapest to find near this rate: above it, every frame is slow to decode
_UNITS_A_NEPER = 0.3  # the tilt that raises the rate by a factor e, in ``FrameSpace.unit_db``
_MOST_UNITS, _MOST_TILT_DB = 1.35, 3  # beyond these the weights spread too far


def approximate_snr(sent: int, size: int, bler: float) -> float:
    """By the normal approximation. That never falls below 1/2 for one uncoded bit, which is as good as one repeated."""
    return normal_approximation_snr(max(2, sent), size, bler)


def snr_for(experiment: Experiment, codes: list[Code], guess_db: float, target: float, until: float) -> float:
    """The Eb/N0 at which the best of ``codes`` is near ``target``."""
    if target < counting_limit(codes[0].N) and can_afford_estimates(experiment, codes[0]):
        return in_snr_range(_estimated_snr(experiment, codes, guess_db, target, until))
    return in_snr_range(_counted_snr(experiment, codes, guess_db, target, until))


def _estimated_snr(experiment: Experiment, codes: list[Code], guess_db: float, target: float, until: float) -> float:
    levels = in_snr_range(guess_db) + _LEVELS_DB
    estimates = EstimatedRates(experiment, levels.tolist(), "aim")
    estimates.measure(codes, 2 * ERRORS_A_REPEAT, until)

    def crossing(code: Code) -> float:
        rates = np.maximum([estimates.rate(code, level) for level in range(len(levels))], np.finfo(float).tiny)
        return float(np.interp(-math.log(target), -np.log(rates), levels))

    return min(map(crossing, estimates.measured), default=guess_db)


def _counted_snr(experiment: Experiment, codes: list[Code], ebn0_db: float, target: float, until: float) -> float:
    for errors in _ERRORS_BY_ROUND:
        counts = CountedRates(experiment, in_snr_range(ebn0_db), "aim")
        counts.measure(codes, errors, until)
        point = min(map(counts.point, codes), key=lambda point: point.bler)
        if point.block_errors < errors // 4:  # the budget ran out
            break
        wanted, reached = (approximate_snr(codes[0].E, codes[0].K, p) for p in (target, min(point.bler, 0.5)))
        ebn0_db += _STEP_RATIO * (wanted - reached)
    return ebn0_db


def in_snr_range(ebn0_db: float) -> float:
    return round(min(max(ebn0_db, SNR_RANGE_DB[0]), SNR_RANGE_DB[1]), 2)


def cheapest_rates(experiment: Experiment, codes: list[Code], ebn0_db: float, until: float) -> Rates:
    """For ranking codes that are somewhat better than these."""
    length = codes[0].N
    pilot = CountedRates(experiment, ebn0_db, "pilot", ranking=True)
    pilot.measure(codes, _PILOT_ERRORS, until, most_frames=_PILOT_ERRORS / counting_limit(length) / _slowness(length))
    rate = min((point.block_errors + 0.5) / (point.frames + 1) for point in map(pilot.point, codes))
    unseen = [code for code in codes if pilot.point(code).block_errors < _TOO_FEW_ERRORS]
    if unseen and can_afford_estimates(experiment, codes[0]):
        estimates = EstimatedRates(experiment, [ebn0_db], "pilot")
        estimates.measure(unseen, 1, until)
        rate = max(_LEAST_RATE, min(map(estimates.rate, estimates.measured), default=rate))
    return rates_near(experiment, codes[0], ebn0_db, rate / _LIKELY_GAIN, "search")


def rates_near(experiment: Experiment, like: Code, ebn0_db: float, rate: float, purpose: str) -> Rates:
    """The cheapest way to rank codes of this size whose BLER is near ``rate``."""
    if rate < _WEIGHTED_DOWN_TO * _slowness(like.N) ** 2 and can_afford_estimates(experiment, like):
        return EstimatedRates(experiment, [ebn0_db], purpose)
    units = min(_MOST_UNITS, max(0.0, _UNITS_A_NEPER * math.log(_DRAWN_RATE / rate)))
    tilt_db = round(units * FrameSpace(like, experiment.decoder, like.rate).unit_db(ebn0_db), 3)
    return CountedRates(experiment, ebn0_db, purpose, ranking=True, tilt_db=min(tilt_db, _MOST_TILT_DB))


def _slowness(length: int) -> float:
    return max(1, length / USUAL_LENGTH)
