"""The whole distribution, by listing the code or its dual."""

import numpy as np

from polardesign._base.limits import MAX_DUAL_WEIGHT, MAX_WHOLE_DIMENSION
from polardesign._base.types import Array
from polardesign._code.code import Code
from polardesign._code.matrices import parity_check_columns
from polardesign._weights.threads import Effort, run_search

_SECONDS_A_WORD = 1e-9
_LANE_BITS = 4


def uses_dual(code: Code) -> bool:
    return code.E - code.K < code.K


def listing_seconds(code: Code, limit: int) -> float | None:
    """Roughly how long one core needs to list the code or its dual; None if that is out of reach."""
    dimension = min(code.K, code.E - code.K)
    if dimension > MAX_WHOLE_DIMENSION or (
        uses_dual(code) and (max(code.N, limit) if code.transmitted else limit) > MAX_DUAL_WEIGHT
    ):
        return None
    return _SECONDS_A_WORD * (1 << dimension)


def listed_counts(code: Code, limit: int, effort: Effort) -> dict[int, int]:
    """The counts up to ``limit``."""
    if uses_dual(code):
        dual = _span_weights(parity_check_columns(code), code.E - code.K, effort)
        counts = macwilliams(dual, code.E, limit, effort)
    else:
        counts = _span_weights(code.structure.as_sent(code.structure.generator_columns()), code.K, effort)
    return {weight: count for weight, count in counts.items() if 0 < weight <= limit and count}


def macwilliams(dual: dict[int, int], length: int, limit: int, effort: Effort) -> dict[int, int]:
    """A_w = Σ B_x K_w(x) / |dual|, with the Krawtchouk values from their three-term recurrence."""
    size = sum(dual.values())
    slopes = [length - 2 * weight for weight in dual]
    before, terms = [0] * len(dual), list(dual.values())
    counts = {}
    for w in range(limit):
        effort.check()
        steps = zip(slopes, terms, before, strict=True)
        before, terms = terms, [(slope * term - (length - w + 1) * old) // (w + 1) for slope, term, old in steps]
        counts[w + 1] = sum(terms) // size
    return counts


def _span_weights(columns: Array, dimension: int, effort: Effort) -> dict[int, int]:
    from polardesign._weights import full_listing_kernel

    distinct, repeats = np.unique(columns.astype(np.int64), return_counts=True)
    # A code of under 16 words is padded with zero rows, which repeat every word.
    padding = max(0, _LANE_BITS - dimension)
    low_bits = min(dimension + padding - _LANE_BITS, max(8, min(16, len(distinct).bit_length())))
    high_parts = 1 << (dimension + padding - low_bits)
    per_task = min(high_parts, 1 << (20 - low_bits))
    scratches = run_search(
        full_listing_kernel.count_all,
        full_listing_kernel.Span(len(columns), distinct, repeats, low_bits, high_parts // per_task, per_task),
        lambda: full_listing_kernel.new_scratch(len(columns), low_bits),
        high_parts // per_task,
        effort,
        f"listing 2^{dimension} words",
    )
    counts = sum(scratch.counts.reshape(-1, 4).sum(axis=1) for scratch in scratches)
    return {weight: count >> padding for weight, count in enumerate(np.asarray(counts).tolist()) if count}
