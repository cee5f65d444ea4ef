"""How many words of each weight start at each row, when all later rows are free."""

from functools import lru_cache

import numpy as np
from scipy.special import comb

from polardesign._base.types import Floats, Mask

_WEIGHTS_AT_ONCE = 25  # so that searches at many sizes share a few tables


def coset_weights(is_sent: Mask, heaviest: int) -> Floats:
    """[row, weight], of the words that are 0 at the shortened positions. Exact if there are none, and else a mean."""
    shared_limit = -(-heaviest // _WEIGHTS_AT_ONCE) * _WEIGHTS_AT_ONCE
    return _coset_weights(is_sent.tobytes(), shared_limit)[:, : heaviest + 1]


@lru_cache(maxsize=128)  # a pattern's halves, quarters and so on are of few kinds
def _coset_weights(is_sent: bytes, heaviest: int) -> Floats:
    """A word is (a + b | b). It starts in a, with any b, or a is 0 and it is b twice."""
    weight = np.arange(heaviest + 1)
    if len(is_sent) == 1:
        return np.asarray((weight == 1)[None] * float(is_sent[0]))
    left, right = is_sent[: len(is_sent) // 2], is_sent[len(is_sent) // 2 :]
    # Where a is 1 and b is sent, b is free. Each other one bit of b adds 2.
    share, gained = sum(right) / max(1, sum(left)), weight - weight[:, None]
    others = comb(sum(right) - share * weight[:, None], gained // 2) * (gained % 2 == 0)
    doubled = np.zeros((len(right), heaviest + 1))
    doubled[:, ::2] = _coset_weights(right, heaviest)[:, : heaviest // 2 + 1]
    return np.vstack([_coset_weights(left, heaviest) @ ((1 + share) ** weight[:, None] * others), doubled])
