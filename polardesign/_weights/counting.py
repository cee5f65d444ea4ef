"""Count a code's weights, choosing the cheapest exact method for each weight.

The methods, in the order in which they are tried:

1. ``closed_form``: every weight below 2 w_min, for a decreasing code without a precoder.
2. ``cosets``: the weight w_min, for any code without puncturing or repetition.
3. ``tree_walk``: every weight up to a limit, for any code. The limit is raised step by step.
4. ``whole``: every weight, by listing a small code or dual, or by the quarters of a plain polar code. It takes over
   from a search that would be slower.

Low weights are finished first, so a count that is stopped early still returns proven results.
"""

import math
import time
from collections import Counter
from dataclasses import replace

from polardesign._base.cores import job_count
from polardesign._base.errors import Interrupted
from polardesign._base.limits import MAX_SECONDS, real_number
from polardesign._base.types import Progress
from polardesign._code.blocks import one_block_only
from polardesign._code.code import Code, lightest_row_weight
from polardesign._results.spectrum import Spectrum
from polardesign._weights.closed_form import counts_above_minimum, has_closed_forms
from polardesign._weights.cosets import lightest_words
from polardesign._weights.full_listing import listed_counts
from polardesign._weights.information_sets import light_codeword
from polardesign._weights.threads import Effort, OutOfTime
from polardesign._weights.tree_walk import next_possible_weight, walk
from polardesign._weights.whole import WholeMethod, check_whole, full_listing, quickest_method

_NEGLIGIBLE_SECONDS = 0.005  # a full listing this quick is done at once, without trying a search first
_SECONDS_A_STEP = 2e-8  # of a search; a fixed rate, so that the choice of method does not depend on the clock
_STEPS_WORTH_A_SEARCH = 1_000_000  # after a longer walk that found nothing, a search by information sets pays off


def effort_for(jobs: int | None, timeout: float | None, progress: Progress) -> Effort:
    """The ``Effort`` for a user's ``jobs`` and ``timeout``, which are checked here. The time starts now."""
    seconds = math.inf if timeout is None else real_number(timeout, "`timeout`", 0, MAX_SECONDS)
    return Effort(job_count(jobs), time.monotonic() + seconds, progress=progress)


def count_weights(
    code: Code, limit: int | None, effort: Effort, *, breakdown: bool = False, enough: int | None = None
) -> Spectrum:
    """Count the codewords of each weight up to ``limit``, or up to d_min if that is None.

    If the effort runs out, the result holds what is proven and is marked ``partial``. Ctrl-C raises ``Interrupted``
    with the same. ``breakdown`` also divides A_dmin by leading row. The count ends early once it has found
    more than ``enough`` words.
    """
    if breakdown and len(code.blocks) > 1:
        raise one_block_only("`breakdown`")
    # Two equal blocks share a tally, and so are counted once.
    tallies = {block: _Tally(block, limit and min(limit, block.E), enough) for block in code.blocks}

    def result(partial: bool) -> Spectrum:
        spectra = [tallies[block].spectrum(breakdown, partial) for block in code.blocks]
        return spectra[0] if len(spectra) == 1 else _joined_spectrum(code, *spectra)

    try:
        for block, tally in tallies.items():
            _count_block(tally, effort)
            if breakdown and tally.counts and not tally.shares:
                d_min = min(tally.counts)
                by_cosets = d_min == lightest_row_weight(block) and block.structure.keeps_weights
                tally.shares = lightest_words(block, effort) if by_cosets else walk(block, d_min, effort).shares
    except OutOfTime:
        for tally in tallies.values():
            if not tally.counts and not tally.upper_bound:
                tally.search_for_upper_bound(_STEPS_WORTH_A_SEARCH)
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
    """The partial spectrum before any counting, which knows only that d_min is at least w_min."""
    return _Tally(code, None).spectrum(breakdown=False, partial=True)


class _Tally:
    """What is proven so far about one block's weights, on the way to ``limit``, or to d_min if that is None."""

    def __init__(self, code: Code, limit: int | None, enough: int | None = None) -> None:
        self.code, self.limit, self.enough = code, limit, enough
        self.counts: dict[int, int] = {}  # A_w by weight, without zeros
        self.proven = lightest_row_weight(code) - 1  # ``counts`` is complete up to this weight
        self.upper_bound: int | None = None  # on d_min: the weight of a codeword found by information sets
        self.shares: dict[int, int] = {}  # A_dmin by leading row, if a method gave it
        self.methods: list[str] = []

    @property
    def done(self) -> bool:
        if self.enough is not None and sum(self.counts.values()) > self.enough:
            return True
        return bool(self.counts) if self.limit is None else self.proven >= self.limit

    def record(self, method: str, counts: dict[int, int], proven: int) -> None:
        """Add a method's counts, which make the tally complete up to the weight ``proven``."""
        self.counts |= {weight: count for weight, count in counts.items() if count}
        self.proven = max(self.proven, proven)
        if method not in self.methods:
            self.methods.append(method)

    def search_for_upper_bound(self, work: int) -> None:
        """Look for a low-weight codeword for about as long as ``work`` steps of the tree walk take."""
        weight = int(self.code.structure.as_sent(light_codeword(self.code, work)).sum())
        self.upper_bound = min(weight, self.upper_bound or weight)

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
            d_min_at_most=d_min or self.upper_bound,
        )


def _count_block(tally: _Tally, effort: Effort) -> None:
    """Complete the tally: by closed forms as far as they go, then by a search or by counting every weight."""
    code, w_min = tally.code, lightest_row_weight(tally.code)
    if has_closed_forms(code):
        tally.shares = lightest_words(code, effort)
        tally.record("closed form", {w_min: sum(tally.shares.values())}, w_min)
        # In two steps, so that a timeout in the costlier sums still leaves the count at 1.5 w_min.
        for top in (3 * w_min // 2, 2 * w_min - 1):
            if not tally.done:
                top = min(top, tally.limit or top)
                tally.record("closed form", counts_above_minimum(code, top, effort), top)
    if tally.done:
        return
    limit = tally.limit or code.E - code.K + 1  # the Singleton bound on d_min
    whole = _whole_method(tally, limit)
    if whole is None or whole.seconds > effort.step_limit * _SECONDS_A_STEP:
        _count_by_search(tally, effort)
        return
    # A search's time cannot be predicted, so it may try for as long as counting every weight would take.
    if whole.seconds > _NEGLIGIBLE_SECONDS and tally.limit != code.E:
        try:
            _count_by_search(tally, replace(effort, step_limit=int(whole.seconds / _SECONDS_A_STEP) // effort.jobs))
        except OutOfTime:
            effort.check()  # only the deadline ends the count; the step limit hands over to the other method
    if not tally.done:
        counts = whole.run(effort)
        if limit == code.E:
            check_whole({0: 1} | counts, code.E, code.K, effort)
        tally.record(whole.name, counts, limit)


def _whole_method(tally: _Tally, limit: int) -> WholeMethod | None:
    """A method that counts every weight. Below 2 w_min a search is nearly always quicker than planning the quarters."""
    code = tally.code
    if tally.limit is None or limit < 2 * lightest_row_weight(code):
        return full_listing(code, limit)
    return quickest_method(code, limit)


def _count_by_search(tally: _Tally, effort: Effort) -> None:
    """Complete the tally by the coset count, then by tree walks at rising limits.

    A timeout thus keeps the weights that were finished.
    """
    code, w_min = tally.code, lightest_row_weight(tally.code)
    if tally.proven < w_min and code.structure.keeps_weights:
        shares = lightest_words(code, effort)
        tally.record("coset count", {w_min: sum(shares.values())}, w_min)
        tally.shares = shares if tally.counts else {}
    stride, last_steps = 1, 0
    while not tally.done:
        weight = next_possible_weight(code.structure, tally.proven)
        tally.proven = weight - 1
        if tally.done:
            return
        for _ in range(1, stride):
            weight = next_possible_weight(code.structure, weight)
        weight = min(weight, tally.limit or tally.upper_bound or code.E)
        result = walk(code, weight, effort)
        if min(result.counts, default=0) == weight:
            tally.shares = result.shares
        tally.record("tree walk", result.counts, weight)
        if not tally.counts and result.steps > _STEPS_WORTH_A_SEARCH:
            tally.search_for_upper_bound(result.steps // 2)
        # Each walk repeats the last one's work, which is cheap only while the cost grows fast. If it grows slowly, and
        # the highest weight needed is known, skip more weights at a time.
        if result.steps < 2 * last_steps and (tally.limit or tally.upper_bound):
            stride *= 2
        elif result.steps > 8 * last_steps:
            stride = max(1, stride // 2)
        last_steps = result.steps
        effort = replace(effort, step_limit=effort.step_limit - result.steps // effort.jobs)


def _joined_spectrum(code: Code, first: Spectrum, second: Spectrum) -> Spectrum:
    """The spectrum of two blocks sent one after the other: its weight enumerator is the product of theirs."""
    both = first, second
    up_to = min((each.exact_up_to for each in both if each.exact_up_to < each.code.E), default=code.E)
    counts: Counter[int] = Counter()
    for left, left_count in ({0: 1} | first.weights).items():
        counts.update({left + right: left_count * count for right, count in ({0: 1} | second.weights).items()})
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
