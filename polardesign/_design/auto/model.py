"""The predicted BLER of a set of rows, and the Eb/N0 at which that reaches a target."""

from typing import NamedTuple

import numpy as np

from polardesign._base.limits import SNR_RANGE_DB
from polardesign._base.memory import keep_freed_memory
from polardesign._base.portable import log, log_sum
from polardesign._base.types import Array, Floats, Mask
from polardesign._design.auto.features import RowTables, Setting
from polardesign._design.auto.network import coefficients

# The range of the simulations that the model is fitted to
FEWEST_FITTED_BITS, LONGEST_FITTED, LARGEST_FITTED_LIST, FITTED_BLERS = 8, 1024, 256, (1e-6, 1e-1)

_BITS_AT_ONCE = 1 << 16  # of masks, which bounds the memory of their features
_TOLERANCE_DB = 0.05  # a last step this short leaves an error of far less
_MOST_STEPS = 12  # enough to cross the whole range of Eb/N0
_FIRST_SLOPE, _LEAST_SLOPE = 4.0, 0.3  # by which ln(BLER) falls in one dB
_LOWEST_DB = -2.0  # no code is of use below Shannon's limit, and the model has not been there
_LONGEST_STEP_DB = 2.0  # beyond it, a waterfall is far from straight


class Predictor:
    """The model for one setting, at one Eb/N0. Sets of rows come as masks, [set, row]."""

    def __init__(self, setting: Setting, ebn0_db: float) -> None:
        keep_freed_memory()
        self.tables = RowTables(setting._replace(list_size=min(setting.list_size, LARGEST_FITTED_LIST)), ebn0_db)

    def log_rates(self, masks: Array) -> Floats:
        """[set, kind]: the logarithms of the rates of lost paths and of ML errors."""
        step = max(1, _BITS_AT_ONCE // masks.shape[1])
        parts = (self.tables.features(masks[first : first + step]) for first in range(0, len(masks), step))
        return np.concatenate([*map(coefficients().log_rates, parts)])

    def log_bler(self, masks: Array) -> Floats:
        return log_sum(*self.log_rates(masks).T)


class OperatingPoint(NamedTuple):
    """Where a code reaches a BLER, and how far ln(BLER) falls there in one dB."""

    ebn0_db: float
    slope: float = _FIRST_SLOPE


def operating_point(setting: Setting, mask: Mask, bler: float, guess: OperatingPoint) -> OperatingPoint:
    """Where these rows are predicted to reach ``bler``, by the secant method from a ``guess``."""
    (ebn0_db, slope), log_target, earlier = guess, float(log(bler)), None
    for _ in range(_MOST_STEPS):
        excess = float(Predictor(setting, ebn0_db).log_bler(mask[None])[0]) - log_target
        if earlier and earlier[0] != ebn0_db:
            slope = max(_LEAST_SLOPE, (earlier[1] - excess) / (ebn0_db - earlier[0]))
        step, earlier = min(max(excess / slope, -_LONGEST_STEP_DB), _LONGEST_STEP_DB), (ebn0_db, excess)
        ebn0_db = min(max(ebn0_db + step, _LOWEST_DB), SNR_RANGE_DB[1])
        if abs(step) < _TOLERANCE_DB:
            break
    return OperatingPoint(ebn0_db, slope)


def error_db(bler: float) -> float:
    """The root mean square error of a predicted Eb/N0, near that BLER."""
    errors = coefficients().errors_db
    return next((error for least, error in errors if bler >= least), errors[-1][1])
