"""``weights``: a code's exact weight distribution, or its first terms. The methods are in ``_weights``."""

from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_N, whole_number
from polardesign._base.types import Progress, no_progress
from polardesign._code.code import Code, checked_code, lightest_row_weight
from polardesign._results.spectrum import Spectrum
from polardesign._weights.closed_form import has_closed_forms
from polardesign._weights.counting import count_weights, effort_for
from polardesign._weights.full_listing import check_listable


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
        Count every weight. This needs K or E − K to be at most 32, and cannot go with `max_weight`.
    breakdown : bool, default False
        Also divide the codewords of weight d_min by their leading row, which is that of the first 1 in u.
    jobs : int, optional
        The number of threads. The default is one for each available core.
    timeout : float, optional
        The seconds after which counting stops. The result then holds what is proven, and is marked ``partial``.
    progress : callable, optional
        Called now and then as ``progress(activity, share)``, with a description of the work and the share of it, from
        0 to 1, that is done.

    Returns
    -------
    Spectrum
        The counts by weight in ``weights``, which is complete up to ``exact_up_to``, with ``d_min`` and ``A_dmin``.

    Raises
    ------
    InputError
        If an argument is invalid, or `all` is out of reach for this code.
    Interrupted
        On Ctrl-C. Its ``partial`` is the ``Spectrum`` of what is proven.

    Examples
    --------
    >>> import polardesign as pd
    >>> pd.weights(pd.Code(8, [3, 5, 6, 7]), all=True).weights
    {4: 14, 8: 1}
    """
    if all and max_weight is not None:
        raise InputError("`all` and `max_weight` ask for different things; give one of them")
    checked_code(code)
    limit = None
    if all:
        limit = code.E
        for block in code.blocks:
            check_listable(block)
    elif max_weight is not None:
        limit = min(code.E, whole_number(max_weight, "`max_weight`", 1, MAX_N))
    elif has_closed_forms(code):
        limit = min(code.E, 2 * lightest_row_weight(code) - 1)
    return count_weights(code, limit, effort_for(jobs, timeout, progress), breakdown=breakdown)
