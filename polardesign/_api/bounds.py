"""``bounds``: a code's error rates without simulation. The formulas are in ``_weights/bounds``."""

import math

from polardesign._api.calls import checked_progress, public_call
from polardesign._api.weights import weights
from polardesign._base.errors import Interrupted
from polardesign._base.number_lists import Snr, parse_snr
from polardesign._base.types import Progress
from polardesign._code.code import Code, checked_code, design_record
from polardesign._results.bounds import Bounds
from polardesign._results.spectrum import Spectrum
from polardesign._weights.bounds.union_and_sc import bounds_from
from polardesign._weights.full_listing import listing_seconds

_FREE_LISTING_SECONDS = 0.05  # a whole weight distribution this quick is counted without being asked for
_LONGEST_SC_BOUND = 4096  # at this N the bound on SC takes half a second for each Eb/N0


@public_call
def bounds(
    code: Code,
    snr: Snr,
    max_weight: int | None = None,
    *,
    all: bool = False,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: Progress | bool = False,
) -> Bounds:
    """Bound and estimate a code's block error rate without simulating, for BPSK on the AWGN channel.

    Each point has two union sums for ML decoding, an estimate and an upper bound for SC decoding, and three limits for
    any code of this size: the normal approximation, the meta-converse and the random-coding union bound. The union sums
    are true bounds only if every weight is counted. The tangential sphere bound on ML decoding is given if enough
    weights are counted, which `all` ensures. The bound on SC is left out above N = 4096, unless the code was designed
    with ``sequence="tv"``.

    Parameters
    ----------
    code : Code
        The code to assess.
    snr : float, iterable of float or str
        The Eb/N0 points in dB: numbers, or text such as ``"1,2,3"`` or ``"1:0.5:3"`` (start:step:stop, stop included).
    max_weight : int, optional
        The highest weight in the union sums. By default they have every weight if that costs next to nothing, and
        otherwise those that ``weights(code)`` counts.
    all : bool, default False
        Count every weight, as in `weights`. It cannot go with `max_weight`.
    jobs : int, optional
        The number of threads. The default is one for each available core.
    timeout : float, optional
        The seconds after which counting stops. The union sums then have the weights that were finished.
    progress : bool or callable, default False
        True shows a progress bar, in a notebook too. A function is called now and then with what is being done, and
        with the share of it, from 0 to 1, that is finished.

    Returns
    -------
    Bounds
        A ``BoundPoint`` for each Eb/N0 in ``points``, and the counts in ``spectrum``. Its ``union`` says whether the
        union sums are a ``"bound"`` or an ``"estimate"``.

    Raises
    ------
    InputError
        If an argument is invalid, or `all` is out of reach for this code.
    Interrupted
        On Ctrl-C while counting. Its ``partial`` is the ``Bounds`` from the weights that were finished.

    Examples
    --------
    >>> import polardesign as pd
    >>> result = pd.bounds(pd.Code(8, [3, 5, 6, 7]), snr=3)
    >>> result.union, round(result.points[0].union_q, 4)
    ('bound', 0.0331)
    """
    progress = checked_progress(progress)
    snrs = parse_snr(snr)
    proves_sc = checked_code(code).N <= _LONGEST_SC_BOUND or design_record(code).sequence == "tv"
    seconds = sum(listing_seconds(block, block.E) or math.inf for block in code.blocks)
    is_whole = all or (max_weight is None and seconds < _FREE_LISTING_SECONDS)
    try:
        spectrum = weights(code, max_weight, all=is_whole, jobs=jobs, timeout=timeout, progress=progress)
    except Interrupted as stop:
        assert isinstance(stop.partial, Spectrum)
        raise Interrupted(bounds_from(stop.partial, snrs, jobs, proves_sc=False)) from None
    return bounds_from(spectrum, snrs, jobs, proves_sc)
