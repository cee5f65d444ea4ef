"""The full listing: the whole weight distribution, from the weight of every codeword.

A code has 2^K words and its dual has 2^(E−K), and the smaller of the two is listed. The MacWilliams identity turns the
dual's distribution into the code's. ``full_listing_kernel.py`` finds the weights without forming the words.
"""

import numpy as np

from polardesign._base.limits import MAX_DUAL_WEIGHT, MAX_WHOLE_DIMENSION
from polardesign._base.types import Array
from polardesign._code.code import Code
from polardesign._code.matrices import parity_check_columns
from polardesign._weights.macwilliams import macwilliams
from polardesign._weights.threads import Effort, run_search

SECONDS_A_WORD = 1e-9  # on one core, roughly
_LANE_BITS = 4  # the kernel's 16 vector lanes take four of a message's bits
_FEWEST_LOW_BITS, _MOST_LOW_BITS = 8, 16  # a transform is about as long as the list of columns, within these limits
_TASK_BITS = 20  # a task of 2^20 words is short enough to be stopped promptly


def uses_dual(code: Code) -> bool:
    """Whether the dual has fewer words than the code, and so is the one to list."""
    return code.E - code.K < code.K


def listing_seconds(code: Code, limit: int) -> float | None:
    """About how long one core needs to list the code or its dual; None if weights up to ``limit`` are out of reach."""
    dimension = min(code.K, code.E - code.K)
    recurrence_length = max(code.N, limit) if code.transmitted else limit
    if dimension > MAX_WHOLE_DIMENSION or (uses_dual(code) and recurrence_length > MAX_DUAL_WEIGHT):
        return None
    return SECONDS_A_WORD * (1 << dimension)


def listed_counts(code: Code, limit: int, effort: Effort) -> dict[int, int]:
    """A_w for the weights from 1 to ``limit``. Zeros are left out."""
    if uses_dual(code):
        dual = _span_weights(parity_check_columns(code), code.E - code.K, effort)
        counts = macwilliams(dual, code.E, limit, effort)
    else:
        counts = _span_weights(code.structure.as_sent(code.structure.generator_columns()), code.K, effort)
    return {weight: count for weight, count in counts.items() if 0 < weight <= limit and count}


def _span_weights(columns: Array, dimension: int, effort: Effort) -> dict[int, int]:
    """The weight distribution, with the zero word, of the code whose generator has these columns, each an integer."""
    from polardesign._weights import full_listing_kernel

    distinct, repeats = np.unique(columns.astype(np.int64), return_counts=True)
    # A code of under 16 words is padded with zero rows, each of which doubles every count.
    padding = max(0, _LANE_BITS - dimension)
    low_bits = min(
        dimension + padding - _LANE_BITS, max(_FEWEST_LOW_BITS, min(_MOST_LOW_BITS, len(distinct).bit_length()))
    )
    high_parts = 1 << (dimension + padding - low_bits)
    per_task = min(high_parts, 1 << (_TASK_BITS - low_bits))
    tasks = high_parts // per_task
    scratches = run_search(
        full_listing_kernel.count_all,
        full_listing_kernel.Span(len(columns), distinct, repeats, low_bits, tasks, per_task),
        lambda: full_listing_kernel.new_scratch(len(columns), low_bits),
        tasks,
        effort,
        f"listing 2^{dimension} words",
    )
    counts = sum(scratch.counts.reshape(-1, 4).sum(axis=1) for scratch in scratches)
    return {weight: count >> padding for weight, count in enumerate(np.asarray(counts).tolist()) if count}
