"""``reliability``: the sub-channels in order of reliability."""

from polardesign._api.calls import public_call
from polardesign._api.design_settings import (
    DesignSettings,
    LengthSettings,
    OrderSettings,
    SequenceSource,
)
from polardesign._base.number_lists import Indices
from polardesign._design.orders.ranking import Ranking
from polardesign._files.conventions import Conventions


@public_call
def reliability(
    N: int | None = None,
    K: int | None = None,
    *,
    sequence: SequenceSource = None,
    beta: float | None = None,
    design_snr: float | None = None,
    erasure: float | None = None,
    crossover: float | None = None,
    E: int | None = None,
    rate_matching: str | None = None,
    transmitted: Indices | None = None,
    one_based: bool = False,
    bit_reversed: bool = False,
    read_as: str | None = None,
) -> Ranking:
    """Rank the sub-channels of the polar transform by their reliability.

    Parameters
    ----------
    N : int, optional
        The length of the mother code, a power of two. It may be left out beside `E` or `transmitted`.
    K : int, optional
        The number of payload bits; by default half the bits sent. It sets the rate for "ga" and "tv", and whether 5G's
        rule punctures or shortens.
    sequence : str, path, list of int or Ranking, optional
        The reliability order: "5g" (the default up to N = 1024), "pw" (polarization weight, the default above), "ga"
        (Gaussian approximation), "bec" (erasure channel) or "tv" (Tal and Vardy). It may also be a file, a list of
        all the rows, or what `reliability` or `sequence` returns.
    beta : float, optional
        The base of "pw"; 2^(1/4) by default.
    design_snr : float, optional
        The Eb/N0 in dB for "ga" and "tv"; 2 by default.
    erasure : float, optional
        The erasure probability for "bec"; 0.5 by default.
    crossover : float, optional
        Design "tv" for the binary symmetric channel with this crossover probability.
    E : int, optional
        The number of bits sent, which may be any. N is then by default the least power of two that holds them.
    rate_matching : {"5g", "puncture", "shorten"}, optional
        Which positions are left out or repeated, to send E bits; "5g" by default.
    transmitted : list of int or str, optional
        The positions sent, in order, in place of `E` and `rate_matching`. They may repeat.
    one_based : bool, default False
        Whether the indices that are given count from 1, as in MATLAB.
    bit_reversed : bool, default False
        Whether the positions that are given are in bit-reversed order.
    read_as : str, optional
        What an ambiguous file holds, such as "best-first", "ranks" or "metric".

    Returns
    -------
    Ranking
        The order and the metric behind it. `design` takes it as its `sequence`.

    Examples
    --------
    >>> import polardesign as pd
    >>> pd.reliability(8).order.tolist()
    [0, 1, 2, 4, 3, 5, 6, 7]
    """
    order = OrderSettings(sequence, beta, design_snr, erasure, crossover)
    conventions = Conventions(False, one_based, bit_reversed, read_as)
    settings = DesignSettings(
        N, K, order, lengths=LengthSettings(E, rate_matching, transmitted), conventions=conventions
    )
    ranking = settings.ranking()
    settings.warn_of_unused([ranking.parameters])
    return ranking
