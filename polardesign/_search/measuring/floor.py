"""Where a code's error floor begins: the Eb/N0 from which its lightest words make most errors."""

import numpy as np

from polardesign._code.code import Code
from polardesign._results.searches import Floor
from polardesign._search.measuring.estimates import (
    ERRORS_A_REPEAT,
    EstimatedRates,
    can_afford_estimates,
    estimates_in_time,
)
from polardesign._search.measuring.experiment import Experiment
from polardesign._search.measuring.operating_point import approximate_snr
from polardesign._simulation.rare.frames import LOST_PATH

_DEEPEST_RATE = 1e-13  # no link is specified below this
_GAP_DB = 1  # about what a good code needs beyond the normal approximation
_MOST_SPAN_DB, _STEP_DB = 5, 0.25
_LEAST_ESTIMATES = 1.25  # in the time left; a repeat cannot be stopped, and the confirmation matters more


def floor_of(experiment: Experiment, code: Code, d_min: int | None, ebn0_db: float, until: float) -> Floor | None:
    """By two repeats of the estimator, from ``ebn0_db`` up.

    None if time is short, or the decoder heeds the LLRs' scale: each Eb/N0 would then need an estimate of its own.
    """
    is_short = estimates_in_time(experiment, code) < _LEAST_ESTIMATES or not can_afford_estimates(experiment, code)
    if is_short or not experiment.decoder.is_min_sum_list:
        return None
    span = approximate_snr(code.E, code.K, _DEEPEST_RATE) + _GAP_DB - ebn0_db
    levels = (ebn0_db + np.arange(0, min(_MOST_SPAN_DB, max(span, 0)) + _STEP_DB / 2, _STEP_DB)).round(2).tolist()
    estimates = EstimatedRates(experiment, levels, "floor")
    estimates.measure([code], 2 * ERRORS_A_REPEAT, until)
    if not estimates.measured:
        return None
    causes = {cause for repeat in estimates.readings[code] for reading in repeat for cause in reading.causes}
    weight = d_min or min(causes - {LOST_PATH}, default=-1)
    for level, snr in enumerate(levels):
        if 2 * estimates.rate(code, level, weight) > estimates.rate(code, level):
            return Floor(ebn0_db=snr, bler=estimates.rate(code, level), weight=weight, at_or_below=level == 0)
    return Floor(ebn0_db=None, looked_to_db=levels[-1], bler=estimates.rate(code, len(levels) - 1))
