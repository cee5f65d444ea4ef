"""The 95% interval of the mean of independent estimates."""

import math
from collections.abc import Sequence

import numpy as np

FEWEST_REPEATS = 10
_UNSEEN_SHARE = 0.2  # over the number of repeats: even repeats that agree may all have missed that much
_WIDEST_LOG = 50


def spread_of(repeats: Sequence[float]) -> float:
    """Their deviation over their mean."""
    mean = np.mean(repeats)
    return float(np.std(np.divide(repeats, mean), ddof=1)) if len(repeats) > 1 and mean else math.inf


def reach_of(spread: float, count: int) -> float:
    """The factor on either side of the mean: Student's, on the logarithm's scale, since repeats more often err low."""
    from scipy.special import stdtrit

    if spread == math.inf:
        return math.inf
    reach = math.exp(min(_WIDEST_LOG, float(stdtrit(count - 1, 0.975)) * spread / math.sqrt(count)))
    return max(reach, 1 + _UNSEEN_SHARE / count)
