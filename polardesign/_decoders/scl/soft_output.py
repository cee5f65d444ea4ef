"""Soft output from a list (Yuan, Duffy and Médard, *Soft-Output Successive Cancellation List Decoding*, 2025).

Under the exact rule, e^(−metric) is the probability of a path among all 2^N words. The list's codewords count with
that. So does each path that the list dropped, times the share of its continuations that would be codewords if the
checks still to come were random: a half for each.
"""

import math
from collections.abc import Callable

import numpy as np

from polardesign._algebra.transform import coset_distances
from polardesign._base.types import Array, Floats
from polardesign._code.structure import Structure
from polardesign._decoders.sc import penalty
from polardesign._decoders.scl.reference import FinalLists

_PATH_BITS_AT_ONCE = 1 << 19
_IMPOSSIBLE = -1e200  # a logarithm whose differences are never NaN


def soft_output(
    code: Structure, llr: Floats, decided: Array, size: int, final_lists: Callable[..., FinalLists]
) -> tuple[Floats, Floats]:
    """Each position's posterior LLR, and each frame's chance that the payload ``decided`` is wrong."""
    posterior, p_wrong = np.empty(llr.shape), np.empty(len(llr))
    step, log_shares = max(1, _PATH_BITS_AT_ONCE // (size * code.N)), _log_codeword_shares(code)
    for first in range(0, len(llr), step):
        rows = slice(first, first + step)
        lists = final_lists(code, llr[rows], size, True, log_shares)
        posterior[rows], p_wrong[rows] = _posteriors(code, llr[rows], decided[rows], lists)
    return posterior, p_wrong


def _log_codeword_shares(code: Structure) -> Floats:
    """For a path that is dropped at each position. A bit that shortening makes known checks nothing."""
    is_check = ~code.free & np.isfinite(coset_distances(code.strengths))
    return np.asarray(-math.log(2) * (is_check.sum() - np.cumsum(is_check) + code.check_bits))


def _posteriors(code: Structure, llr: Floats, decided: Array, lists: FinalLists) -> tuple[Floats, Floats]:
    """The decided word comes first, since a min-sum or an adaptive decoder may choose one that this list lacks."""
    payloads = np.concatenate([decided[:, None], lists.payloads], axis=1)
    words = code.mother_words(np.ascontiguousarray(payloads.transpose(2, 0, 1))).transpose(1, 2, 0)
    own = -penalty(np.where(words[:, 0], -llr, llr), True).sum(axis=1)
    is_rival = lists.passed & (lists.payloads != decided[:, None]).any(axis=2)
    logs = np.column_stack([own, np.where(is_rival, -lists.metrics, _IMPOSSIBLE)])
    log_others = np.logaddexp(_log_sum(logs[:, 1:]), lists.log_dropped)
    # Of a dropped codeword's bits, only the channel has anything to say.
    zero, one = (
        np.logaddexp(
            _log_sum(np.where(words == bit, logs[..., None], _IMPOSSIBLE)),
            lists.log_dropped[:, None] - penalty(llr * (1 - 2 * bit), True),
        )
        for bit in (0, 1)
    )
    return zero - one, np.exp(log_others - np.logaddexp(own, log_others))


def _log_sum(logs: Floats) -> Floats:
    """Over the paths."""
    top = logs.max(axis=1)
    return np.asarray(top + np.log(np.exp(logs - top[:, None]).sum(axis=1)))
