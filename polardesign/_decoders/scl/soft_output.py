"""Soft output from a list (Yuan, Duffy and Médard, *Soft-Output Successive Cancellation List Decoding*, 2025).

Under the exact rule, e^(−metric) is the probability of a path among all 2^N words. The codewords on the final list have
that probability. Each pruned path stands for the codewords that continue it. Their probability is estimated as the
path's own, halved for each parity check still to come, as if those checks were random.
"""

import math
from collections.abc import Callable

import numpy as np

from polardesign._algebra.transform import coset_distances
from polardesign._base.types import Array, Floats
from polardesign._code.structure import Structure
from polardesign._decoders.sc import penalty
from polardesign._decoders.scl.reference import FinalLists, ListSettings

_PATH_BITS_AT_ONCE = 1 << 19  # bounds the memory of the lists' codewords
_IMPOSSIBLE = -1e200  # stands in for log 0, whose differences would be NaN


def soft_output(
    code: Structure, llr: Floats, decided: Array, size: int, final_lists: Callable[..., FinalLists]
) -> tuple[Floats, Floats]:
    """Each position's posterior LLR, and each frame's probability that the payload ``decided`` is wrong."""
    posterior, p_wrong = np.empty(llr.shape), np.empty(len(llr))
    step, log_shares = max(1, _PATH_BITS_AT_ONCE // (size * code.N)), _log_codeword_shares(code)
    for first in range(0, len(llr), step):
        rows = slice(first, first + step)
        lists = final_lists(code, llr[rows], ListSettings(size, exact=True, log_shares=log_shares))
        posterior[rows], p_wrong[rows] = _posteriors(code, llr[rows], decided[rows], lists)
    return posterior, p_wrong


def _log_codeword_shares(code: Structure) -> Floats:
    """For each position, the logarithm of the share of a pruned path's continuations that are codewords.

    A frozen bit that shortening already makes known is not counted as a check.
    """
    is_check = ~code.free & np.isfinite(coset_distances(code.strengths))
    return np.asarray(-math.log(2) * (is_check.sum() - np.cumsum(is_check) + code.check_bits))


def _posteriors(code: Structure, llr: Floats, decided: Array, lists: FinalLists) -> tuple[Floats, Floats]:
    """``soft_output`` from the final lists.

    The decided word is put before the list's own, since a min-sum or adaptive decoder may choose one that this list
    lacks.
    """
    payloads = np.concatenate([decided[:, None], lists.payloads], axis=1)
    words = code.mother_words(np.ascontiguousarray(payloads.transpose(2, 0, 1))).transpose(1, 2, 0)
    own = -penalty(np.where(words[:, 0], -llr, llr), True).sum(axis=1)
    is_other = lists.passed & (lists.payloads != decided[:, None]).any(axis=2)
    logs = np.column_stack([own, np.where(is_other, -lists.metrics, _IMPOSSIBLE)])
    log_others = np.logaddexp(_log_sum(logs[:, 1:]), lists.log_dropped)
    # A dropped codeword is unknown, so each of its bits gets the channel's own probability.
    zero, one = (
        np.logaddexp(
            _log_sum(np.where(words == bit, logs[..., None], _IMPOSSIBLE)),
            lists.log_dropped[:, None] - penalty(llr * (1 - 2 * bit), True),
        )
        for bit in (0, 1)
    )
    return zero - one, np.exp(log_others - np.logaddexp(own, log_others))


def _log_sum(logs: Floats) -> Floats:
    """The logarithm of the sum over the paths, from logarithms [frame, path, ...]."""
    top = logs.max(axis=1)
    return np.asarray(top + np.log(np.exp(logs - top[:, None]).sum(axis=1)))
