"""``weights``: a code's exact weight distribution, or its first terms. The methods are in ``_weights``."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple, cast

from polardesign._api.calls import checked_progress, public_call
from polardesign._base.errors import InputError, Interrupted, log
from polardesign._base.limits import MAX_N, whole_number
from polardesign._base.types import Progress
from polardesign._code.blocks import one_block_only
from polardesign._code.code import Code, checked_code, lightest_row_weight
from polardesign._results.spectrum import Spectrum
from polardesign._weights.closed_form import has_closed_forms
from polardesign._weights.codewords import Word, light_words, most_words
from polardesign._weights.counting import count_weights, effort_for, nothing_counted
from polardesign._weights.mean_spectrum import mean_counts
from polardesign._weights.threads import Effort, OutOfTime
from polardesign._weights.whole import check_reach

_STEPS_BESIDE_MEANS = 10_000_000  # of a search for the code's own counts: a fraction of a second


class Wanted(NamedTuple):
    """The keywords of ``weights`` that say what to find."""

    max_weight: int | None
    all: bool
    breakdown: bool
    average: bool
    words: bool

    def checked_limit(self, code: Code) -> int | None:
        """The highest weight that is asked for, if any. Refuse at once what cannot be done for this code."""
        if self.all and self.max_weight is not None:
            raise InputError("`all` and `max_weight` ask for different things; give one of them")
        blocks = checked_code(code).blocks
        if self.words and len(blocks) > 1:
            raise one_block_only("`words`")
        if self.all and (self.words or not self.average):
            for block in blocks:
                check_reach(block)
        if self.max_weight is None:
            return code.E if self.all else None
        return min(code.E, whole_number(self.max_weight, "`max_weight`", 1, MAX_N))


@public_call
def weights(
    code: Code,
    max_weight: int | None = None,
    *,
    all: bool = False,
    breakdown: bool = False,
    average: bool = False,
    words: bool = False,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: Progress | bool = False,
) -> Spectrum:
    """Count a code's codewords of each weight, exactly.

    By default this finds the minimum distance d_min and the number of codewords of that weight. For a decreasing code
    without a precoder, closed forms also give every weight below 2 d_min. Weights are those of the words as sent, after
    any rate matching.

    Parameters
    ----------
    code : Code
        The code to count.
    max_weight : int, optional
        Count every weight up to this one. The time grows quickly with it.
    all : bool, default False
        Count every weight. That reaches any code whose K or E − K is at most 32. A plain polar code whose rows are
        nearly a decreasing set may have any K up to N = 256, and a low or a high rate up to N = 1024. It cannot go with
        `max_weight`.
    breakdown : bool, default False
        Also divide the codewords of weight d_min by their leading row, which is that of the first 1 in u.
    average : bool, default False
        Also give the exact mean counts over random precoders on the same rows and pattern, by default up to twice the
        weight of the lightest row. `max_weight` and `all` then say how far the means go. The code's own counts
        follow them only as far as is quick, or as `timeout` allows.
    words : bool, default False
        Also list the codewords of weight d_min, or up to `max_weight`. There may be at most a million.
    jobs : int, optional
        The number of threads. The default is one for each available core.
    timeout : float, optional
        The seconds after which counting stops. The result then holds what is proven, and is marked ``partial``.
    progress : bool or callable, default False
        True shows a progress bar, in a notebook too. A function is called now and then with what is being done, and
        with the share of it, from 0 to 1, that is finished.

    Returns
    -------
    Spectrum
        The counts by weight in ``weights``, which is complete up to ``exact_up_to``, with ``d_min`` and ``A_dmin``.

    Raises
    ------
    InputError
        If an argument is invalid, `all` is out of reach for this code, or `words` would be too many.
    Interrupted
        On Ctrl-C. Its ``partial`` is the ``Spectrum`` of what is proven.

    Examples
    --------
    >>> import polardesign as pd
    >>> pd.weights(pd.Code(8, [3, 5, 6, 7]), all=True).weights
    {4: 14, 8: 1}
    >>> float(pd.weights(pd.design(128, 64, pac="1011011"), average=True).average[16])
    2766.90625
    """
    progress = checked_progress(progress)
    effort = effort_for(jobs, timeout, progress)
    spectrum, batches = count_then_list(code, Wanted(max_weight, all, breakdown, average, words), effort)
    if not words:
        return spectrum
    found: list[Word] = []
    try:
        for batch in batches:
            found += batch
    except OutOfTime:
        spectrum = replace(spectrum, partial=True)
    except KeyboardInterrupt:
        raise Interrupted(replace(spectrum, words=tuple(found), partial=True)) from None
    return replace(spectrum, words=tuple(found))


def count_then_list(code: Code, wanted: Wanted, effort: Effort) -> tuple[Spectrum, Iterator[list[Word]]]:
    """What ``weights`` returns, but with the ``words`` still to be found, in batches that may raise ``OutOfTime``."""
    asked = wanted.checked_limit(code)

    def count(limit: int | None, effort: Effort) -> Spectrum:
        enough = most_words(code) if wanted.words else None
        return count_weights(code, limit or _free_limit(code), effort, breakdown=wanted.breakdown, enough=enough)

    if not wanted.average:
        spectrum = count(asked, effort)
    elif asked:  # the means come first, since the code's own count may never end
        spectrum = _with_means(nothing_counted(code), asked, effort)
    else:
        spectrum = count(None, effort)
        spectrum = _with_means(spectrum, max(spectrum.exact_up_to, min(code.E, 2 * lightest_row_weight(code))), effort)
    if spectrum.average is not None:
        spectrum = _counted_beside_means(spectrum, count, effort, is_brief=not (wanted.words and asked))
    if not wanted.words or spectrum.partial:
        return spectrum, iter([])
    return spectrum, light_words(spectrum, asked or spectrum.d_min or 0, effort)


def _free_limit(code: Code) -> int | None:
    """How far to count by default: as far as the closed forms go, or else to d_min."""
    return min(code.E, 2 * lightest_row_weight(code) - 1) if has_closed_forms(code) else None


def _with_means(spectrum: Spectrum, limit: int, effort: Effort) -> Spectrum:
    try:
        return replace(spectrum, average=mean_counts(spectrum.code, limit, effort), average_up_to=limit)
    except OutOfTime:
        log.info("the means up to weight %d were not finished; a lower `max_weight` is quicker", limit)
        return replace(spectrum, partial=True)
    except KeyboardInterrupt:
        raise Interrupted(replace(spectrum, partial=True)) from None


def _counted_beside_means(
    known: Spectrum, count: Callable[[int | None, Effort], Spectrum], effort: Effort, is_brief: bool
) -> Spectrum:
    """Carry the code's own counts towards the end of the means. A brief count is not partial for stopping early."""
    is_brief = is_brief and not effort.has_deadline
    if is_brief:  # on one thread, a limit in steps ends the count at the same weight on every machine
        effort = replace(effort, jobs=1, step_limit=_STEPS_BESIDE_MEANS)

    def joined(counted: Spectrum, partial: bool) -> Spectrum:
        further = counted if counted.exact_up_to > known.exact_up_to or not known.weights else known
        return replace(further, average=known.average, average_up_to=known.average_up_to, partial=partial)

    try:
        counted = count(known.average_up_to, effort)
    except Interrupted as stop:
        raise Interrupted(joined(cast(Spectrum, stop.partial), partial=True)) from None
    return joined(counted, partial=counted.partial and not is_brief)
