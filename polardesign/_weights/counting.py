"""``weights``: pick the cheapest exact method for each weight that is asked for."""

import math
import time
from collections import Counter
from dataclasses import dataclass, field, replace

from polardesign._base.cores import job_count
from polardesign._base.errors import InputError, Interrupted
from polardesign._base.limits import (
    MAX_DUAL_WEIGHT,
    MAX_N,
    MAX_SECONDS,
    MAX_WHOLE_DIMENSION,
    real_number,
    whole_number,
)
from polardesign._base.types import Progress, no_progress
from polardesign._code.blocks import one_block_only
from polardesign._code.code import Code, checked_code, lightest_row_weight
from polardesign._results.spectrum import Spectrum
from polardesign._weights.closed_form import counts_above_minimum, has_closed_forms
from polardesign._weights.cosets import lightest_words
from polardesign._weights.full_listing import listed_counts, listing_seconds, uses_dual
from polardesign._weights.information_sets import light_codeword
from polardesign._weights.threads import Effort, OutOfTime
from polardesign._weights.tree_walk import next_possible_weight, walk

_NEGLIGIBLE_SECONDS = 0.005
_SECONDS_A_STEP = 2e-8
_STEPS_WORTH_A_SEARCH = 1_000_000


def weights(
    code: Code,
    max_weight: int | None = None,
    *,
    all: bool = False,
    breakdown: bool = False,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: Progress = no_progress,
) -> Spectrum:
    """Exact weight counts: up to ``max_weight``, of ``all`` weights, or by default up to d_min.

    The default goes on to just below 2 d_min where closed forms hold. ``breakdown`` adds each leading
    row's share of A_dmin. After ``timeout`` seconds the result is what is proven, marked ``partial``.

    >>> weights(Code(8, [3, 5, 6, 7]), all=True).weights
    {4: 14, 8: 1}
    """
    if all and max_weight is not None:
        raise InputError("`all` and `max_weight` ask for different things; give one of them")
    checked_code(code)
    limit = None if max_weight is None else min(code.E, whole_number(max_weight, "`max_weight`", 1, MAX_N))
    if all:
        limit = code.E
        for block in code.blocks:
            _check_listable(block)
    elif limit is None and has_closed_forms(code):
        limit = min(code.E, 2 * lightest_row_weight(code) - 1)
    return count_weights(code, limit, effort_for(jobs, timeout, progress), breakdown=breakdown)


def effort_for(jobs: int | None, timeout: float | None, progress: Progress) -> Effort:
    seconds = math.inf if timeout is None else real_number(timeout, "`timeout`", 0, MAX_SECONDS)
    return Effort(job_count(jobs), time.monotonic() + seconds, progress=progress)


def count_weights(code: Code, limit: int | None, effort: Effort, *, breakdown: bool = False) -> Spectrum:
    """The counts up to ``limit``, or up to d_min if that is None."""
    if breakdown and len(code.blocks) > 1:
        raise one_block_only("`breakdown`")
    tallies = {
        block: _Tally(block, limit and min(limit, block.E), lightest_row_weight(block) - 1) for block in code.blocks
    }

    def result(partial: bool) -> Spectrum:
        spectra = [tallies[block].spectrum(breakdown, partial) for block in code.blocks]
        return spectra[0] if len(spectra) == 1 else joined_spectrum(code, *spectra)

    try:
        for block, tally in tallies.items():
            _count(tally, effort)
            if breakdown and tally.counts and not tally.shares:
                d_min = min(tally.counts)
                lightest = d_min == lightest_row_weight(block) and block.structure.keeps_weights
                tally.shares = lightest_words(block, effort) if lightest else walk(block, d_min, effort).shares
    except OutOfTime:
        for tally in tallies.values():
            if not tally.counts and not tally.seen:
                tally.seek(_STEPS_WORTH_A_SEARCH)
        return result(partial=True)
    except KeyboardInterrupt:
        raise Interrupted(result(partial=True)) from None
    return result(partial=False)


def warm_up_counts() -> None:
    """Load or compile the counting kernels, so that this does not eat into a search's time."""
    code = Code(4, [1, 3], pac="11")
    lightest_words(code, Effort())
    walk(code, code.N, Effort())
    listed_counts(code, code.N, Effort())
    light_codeword(code, 0)


def nothing_counted(code: Code) -> Spectrum:
    return _Tally(code, None, lightest_row_weight(code) - 1).spectrum(breakdown=False, partial=True)


@dataclass
class _Tally:
    """What is proven so far: ``counts`` is complete up to ``proven``."""

    code: Code
    limit: int | None
    proven: int
    seen: int | None = None  # the weight of a codeword that a search came upon
    counts: dict[int, int] = field(default_factory=dict)
    shares: dict[int, int] = field(default_factory=dict)
    methods: list[str] = field(default_factory=list)

    @property
    def done(self) -> bool:
        return bool(self.counts) if self.limit is None else self.proven >= self.limit

    def record(self, method: str, counts: dict[int, int], proven: int) -> None:
        self.counts |= {weight: count for weight, count in counts.items() if count}
        self.proven = max(self.proven, proven)
        if method not in self.methods:
            self.methods.append(method)

    def seek(self, work: int) -> None:
        weight = int(self.code.structure.as_sent(light_codeword(self.code, work)).sum())
        self.seen = min(weight, self.seen or weight)

    def spectrum(self, breakdown: bool, partial: bool) -> Spectrum:
        d_min = min(self.counts, default=None)
        up_to = min(self.proven, self.limit or d_min or self.proven)
        return Spectrum(
            code=self.code,
            d_min=d_min,
            A_dmin=None if d_min is None else self.counts[d_min],
            d_min_at_least=d_min or self.proven + 1,
            weights={weight: count for weight, count in sorted(self.counts.items()) if weight <= up_to},
            exact_up_to=up_to,
            method=" + ".join(self.methods) or "row weights",
            partial=partial,
            breakdown={row: share for row, share in self.shares.items() if share} if breakdown else None,
            d_min_at_most=d_min or self.seen,
        )


def _check_listable(code: Code) -> None:
    if min(code.K, code.E - code.K) > MAX_WHOLE_DIMENSION:
        raise InputError(
            f"`all` needs K or E - K to be at most {MAX_WHOLE_DIMENSION}, and they are {code.K} and "
            f"{code.E - code.K}; use `max_weight` for the low weights"
        )
    if listing_seconds(code, code.E) is None:
        raise InputError(f"`all` through the dual code stops at N = {MAX_DUAL_WEIGHT}; use `max_weight`")


def _count(tally: _Tally, effort: Effort) -> None:
    code, w_min = tally.code, lightest_row_weight(tally.code)
    if has_closed_forms(code):
        tally.shares = lightest_words(code, effort)
        tally.record("closed form", {w_min: sum(tally.shares.values())}, w_min)
        # In two steps, so that a timeout in the costlier sums keeps 1.5 w_min.
        for top in (3 * w_min // 2, 2 * w_min - 1):
            if not tally.done:
                top = min(top, tally.limit or top)
                tally.record("closed form", counts_above_minimum(code, top, effort), top)
    if tally.done:
        return
    # The Singleton bound limits how far d_min can be.
    listed_limit = tally.limit or code.E - code.K + 1
    listing = listing_seconds(code, listed_limit)
    if listing is None or listing > effort.step_limit * _SECONDS_A_STEP:
        _search(tally, effort)
        return
    # Nobody can tell how long a search will take, so allow it the work that listing the code would take.
    if listing > _NEGLIGIBLE_SECONDS and tally.limit != code.E:
        try:
            _search(tally, replace(effort, step_limit=int(listing / _SECONDS_A_STEP) // effort.jobs))
        except OutOfTime:
            effort.check()
    if not tally.done:
        counts = listed_counts(code, listed_limit, effort)
        tally.record("dual code and MacWilliams" if uses_dual(code) else "full listing", counts, listed_limit)


def _search(tally: _Tally, effort: Effort) -> None:
    """Raise the weight step by step, so that a timeout keeps the weights that were finished."""
    code, w_min = tally.code, lightest_row_weight(tally.code)
    if tally.proven < w_min and code.structure.keeps_weights:
        shares = lightest_words(code, effort)
        tally.record("coset count", {w_min: sum(shares.values())}, w_min)
        tally.shares = shares if tally.counts else {}
    stride, last_steps = 1, 0
    while not tally.done:
        weight = next_possible_weight(code, tally.proven)
        tally.proven = weight - 1
        if tally.done:
            return
        for _ in range(1, stride):
            weight = next_possible_weight(code, weight)
        weight = min(weight, tally.limit or tally.seen or code.E)
        result = walk(code, weight, effort)
        if min(result.counts, default=0) == weight:
            tally.shares = result.shares
        tally.record("tree walk", result.counts, weight)
        # Repeating a walk is cheap only while each costs much more than the one before.
        if not tally.counts and result.steps > _STEPS_WORTH_A_SEARCH:
            tally.seek(result.steps // 2)
        slow = result.steps < 2 * last_steps and (tally.limit or tally.seen)
        stride = 2 * stride if slow else max(1, stride // 2) if result.steps > 8 * last_steps else stride
        last_steps = result.steps
        effort = replace(effort, step_limit=effort.step_limit - result.steps // effort.jobs)


# The weights of two blocks sent one after the other: the product of their enumerators.
def joined_spectrum(code: Code, first: Spectrum, second: Spectrum) -> Spectrum:
    both = first, second
    up_to = min((each.exact_up_to for each in both if each.exact_up_to < each.code.E), default=code.E)
    counts: Counter[int] = Counter()
    for left, many in ({0: 1} | first.weights).items():
        counts.update({left + right: many * count for right, count in ({0: 1} | second.weights).items()})
    weights = {weight: count for weight, count in sorted(counts.items()) if 0 < weight <= up_to}
    d_min = min(weights, default=None)
    return Spectrum(
        code=code,
        d_min=d_min,
        A_dmin=d_min and weights[d_min],
        d_min_at_least=min(each.d_min_at_least for each in both),
        weights=weights,
        exact_up_to=up_to,
        method=" + ".join(dict.fromkeys(name for each in both for name in each.method.split(" + "))),
        partial=first.partial or second.partial,
        d_min_at_most=min((each.d_min_at_most for each in both if each.d_min_at_most), default=None),
    )
