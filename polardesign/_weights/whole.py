"""The whole weight distribution: the quicker of the two methods that give it, its cost, and a check of its result."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

from polardesign._base.errors import InputError, PolarDesignError
from polardesign._base.limits import MAX_DUAL_WEIGHT, MAX_WHOLE_DIMENSION
from polardesign._code.code import Code
from polardesign._weights.full_listing import SECONDS_A_WORD, listed_counts, listing_seconds, uses_dual
from polardesign._weights.macwilliams import is_distribution, macwilliams
from polardesign._weights.quarter_plans import Quarters, has_quarters, quickest_quarters
from polardesign._weights.quarters import counts_by_quarters
from polardesign._weights.threads import Effort

_REACH_SECONDS = 4 * 3600  # on one core; a count that would take longer is refused
_QUICK_LISTING_SECONDS = 0.05  # planning the other method would take as long
_UNITS = {"years": 365 * 86400, "days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}


class WholeMethod(NamedTuple):
    """A way to count every weight up to a limit at once, and about how long one core needs for it."""

    name: str
    seconds: float
    run: Callable[[Effort], dict[int, int]]


def full_listing(code: Code, limit: int) -> WholeMethod | None:
    """The listing of the code or its dual, if that is within reach."""
    if (seconds := listing_seconds(code, limit)) is None:
        return None
    name = "dual code and MacWilliams" if uses_dual(code) else "full listing"
    return WholeMethod(name, seconds, partial(listed_counts, code, limit))


def quickest_method(code: Code, limit: int) -> WholeMethod | None:
    """The full listing or the quarters, whichever is quicker; None if both are out of reach."""
    listing = full_listing(code, limit)
    if not has_quarters(code) or (listing and listing.seconds < _QUICK_LISTING_SECONDS):
        return listing
    quarters = _quarters_of(code)
    if not quarters.fits_memory() or quarters.seconds > (listing.seconds if listing else _REACH_SECONDS):
        return listing
    name = "quarters of the dual, and MacWilliams" if quarters.is_dual else "quarters"
    return WholeMethod(name, quarters.seconds, partial(_count_by_quarters, code.N, quarters))


@lru_cache(maxsize=4)
def _quarters_of(code: Code) -> Quarters:
    return quickest_quarters(code.mask)


def _count_by_quarters(length: int, quarters: Quarters, effort: Effort) -> dict[int, int]:
    counts = counts_by_quarters(quarters, effort)
    if quarters.is_dual:
        check_whole(counts, length, quarters.K, effort)
        return macwilliams(counts, length, length, effort)
    return {weight: count for weight, count in counts.items() if weight}


def check_whole(counts: dict[int, int], length: int, dimension: int, effort: Effort) -> None:
    """Raise an error unless these counts, with the zero word's, can be those of a linear code of that size."""
    if not is_distribution(counts, length, dimension, effort):
        raise PolarDesignError(
            "the counts fail the check by their sum and by MacWilliams's identity, so they are not shown; "
            "please report this fault, with the code"
        )


def check_reach(code: Code) -> None:
    """Raise ``InputError``, with an estimate of the cost, unless the whole distribution is within reach."""
    if quickest_method(code, code.E) is None:
        raise InputError(
            f"`all` is out of reach: {_cost_text(code)}; "
            "use `max_weight` for the low weights, or enumerate with `average` for the mean over precoders"
        )


def _cost_text(code: Code) -> str:
    dimension = min(code.K, code.E - code.K)
    if dimension <= MAX_WHOLE_DIMENSION:
        return f"through the dual code it stops at N = {MAX_DUAL_WEIGHT}"
    log_seconds = math.log10(SECONDS_A_WORD) + dimension * math.log10(2)
    if not has_quarters(code):
        why = "with a precoder or rate matching" if code.structure.is_precoded or code.transmitted else "at this length"
        return (
            f"{why} it needs K or E - K to be at most {MAX_WHOLE_DIMENSION}, and listing 2^{dimension} words would "
            f"take about {_duration(log_seconds)}"
        )
    seconds = _quarters_of(code).seconds
    cost = f"it would take about {_duration(min(log_seconds, math.log10(seconds)))} on one core"
    if seconds > _REACH_SECONDS:
        return f"{cost}, and the limit is {_duration(math.log10(_REACH_SECONDS))}"
    return f"{cost}, and over a gigabyte of memory"


def _duration(log_seconds: float) -> str:
    """A time, given by its decimal logarithm, to two digits and in the largest unit of which it has two."""
    unit = next((name for name, size in _UNITS.items() if log_seconds >= math.log10(2 * size)), "seconds")
    power = log_seconds - math.log10(_UNITS[unit])
    return f"10^{power:.0f} {unit}" if power >= 5 else f"{float(f'{10**power:.2g}'):g} {unit}"
