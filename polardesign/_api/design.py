"""``design``: from the keywords that name a code to the code."""

from polardesign._api.calls import public_call
from polardesign._api.design_settings import (
    DesignSettings,
    EncodingSettings,
    LengthSettings,
    OrderSettings,
    SequenceSource,
)
from polardesign._base.number_lists import Indices
from polardesign._base.types import PathName
from polardesign._code.code import Code
from polardesign._code.crc import Crc
from polardesign._code.equations import Dynamic
from polardesign._code.taps import Taps
from polardesign._design.methods.table import MethodChoice
from polardesign._design.recipe import MethodSettings
from polardesign._files.conventions import Conventions


@public_call
def design(
    N: int | None = None,
    K: int | None = None,
    *,
    sequence: SequenceSource = None,
    method: MethodChoice | None = None,
    pimax: int | None = None,
    shift: int | None = None,
    pac: Taps = None,
    crc: Crc = None,
    info: Indices | None = None,
    beta: float | None = None,
    design_snr: float | None = None,
    erasure: float | None = None,
    crossover: float | None = None,
    alpha: float | None = None,
    distance: int | None = None,
    design_list: int | None = None,
    design_bler: float | None = None,
    dynamic: Dynamic | PathName = None,
    systematic: bool = False,
    E: int | None = None,
    rate_matching: str | None = None,
    transmitted: Indices | None = None,
    channel_interleaver: bool = False,
    nr: str | None = None,
    rnti: int | None = None,
    one_based: bool = False,
    bit_reversed: bool = False,
    read_as: str | None = None,
) -> Code:
    """Design a polar, CRC-polar or PAC code.

    By default the rows are those of Algorithm 2 of Rowshan and Drăgoi: start from the most reliable rows in 5G's order,
    and swap a few of the lightest for heavier ones, so that the code has fewer codewords of low weight.

    Parameters
    ----------
    N : int, optional
        The length of the mother code, a power of two. It may be left out beside `E`, `transmitted` or `nr`.
    K : int, optional
        The number of payload bits, not counting a CRC. It may be left out beside `info`.
    sequence : str, path, list of int or Ranking, optional
        The reliability order: "5g" (the default up to N = 1024), "pw" (polarization weight, the default above), "ga"
        (Gaussian approximation), "bec" (erasure channel) or "tv" (Tal and Vardy). It may also be a file, a list of
        all the rows, or what `reliability` or `sequence` returns.
    method : str or callable, optional
        How the rows are chosen: "wd" (Algorithm 2, the default), "reliability" (the most reliable rows), "rm-wd" and
        "rm-polar" (whole Reed-Muller layers first), "ecr" (a reduced error coefficient), "mixed" (reliability and
        weight in one cost), "nested" (our order for every K) or "ebch" (a subcode of an extended BCH code).
        "auto" also chooses `N`, the rate matching and the taps, unless they are given, for the least predicted Eb/N0.
        Your own ``function(N, size)`` returns ``size`` rows, which count the CRC's too, and its name labels the code.
        If it has a parameter ``usable``, that gets the mask of the rows that rate matching leaves.
    pimax : int, optional
        The most rows that "wd" and "ecr" swap; 5 by default.
    shift : int, optional
        Design this many more rows, and then freeze as many of the most reliable.
    pac : str or list of int, optional
        The taps of a convolution before the polar transform, which makes this a PAC (polarization-adjusted
        convolutional) code. The first tap comes first, as in "1011011" or "0o133".
    crc : str, int or list of int, optional
        The polynomial of a CRC, with its leading term: "0x1A5", "x^6+x^5+1", or a name of 5G's such as "crc11".
    info : list of int, mask or str, optional
        The information set outright, with the CRC's rows, in place of a `method`.
    beta : float, optional
        The base of "pw"; 2^(1/4) by default.
    design_snr : float, optional
        The Eb/N0 in dB for "ga", "tv" and the method "mixed"; 2 by default.
    erasure : float, optional
        The erasure probability for "bec"; 0.5 by default.
    crossover : float, optional
        Design "tv" for the binary symmetric channel with this crossover probability.
    alpha : float, optional
        The weight of the distance term in "mixed"; 100 by default.
    distance : int, optional
        The designed distance of the extended BCH code, for "ebch".
    design_list : int, optional
        The list size that "auto" designs for; 32 by default.
    design_bler : float, optional
        The block error rate that "auto" designs for; 1e-3 by default.
    dynamic : str, mapping or path, optional
        Dynamic frozen bits: equations that make a frozen bit the XOR of earlier bits, as in "19=13;35=25+28".
    systematic : bool, default False
        Whether the payload and its CRC stand in the codeword.
    E : int, optional
        The number of bits sent, which may be any. N is then by default the least power of two that holds them.
    rate_matching : {"5g", "puncture", "shorten"}, optional
        Which positions are left out or repeated, to send E bits; "5g" by default.
    transmitted : list of int or str, optional
        The positions sent, in order, in place of `E` and `rate_matching`. They may repeat.
    channel_interleaver : bool, default False
        Whether the bits are sent in the order of 5G's triangular interleaver, which helps under QAM.
    nr : {"uplink", "downlink", "broadcast"}, optional
        The code of that link of 5G NR, whose standard fixes all but `K`, `E` and `rnti`. A `sequence` or a `method`
        beside it chooses other rows within the standard's chain, but "auto" keeps only its CRC.
    rnti : int, optional
        The identifier that masks the downlink's CRC; 0 by default.
    one_based : bool, default False
        Whether the indices that are given count from 1, as in MATLAB.
    bit_reversed : bool, default False
        Whether the positions that are given are in bit-reversed order.
    read_as : str, optional
        What an ambiguous file holds, such as "best-first", "ranks" or "metric".

    Returns
    -------
    Code
        The code. Its ``design`` records how it was made.

    Examples
    --------
    >>> import polardesign as pd
    >>> pd.design(256, 128).design["removed"]
    [208, 224]
    >>> pd.design(nr="uplink", K=64, E=216)
    <Code (216,64+11) CRC-Polar NR uplink, N=256, crc='0xE21'>
    >>> def heaviest(N, size):
    ...     return sorted(range(N), key=int.bit_count)[-size:]
    >>> print(pd.design(32, 16, method=heaviest, pac="1011011"))
    (32,16) PAC heaviest
    """
    return DesignSettings(
        N,
        K,
        OrderSettings(sequence, beta, design_snr, erasure, crossover),
        MethodSettings(method, pimax, shift, alpha, distance, design_list, design_bler),
        EncodingSettings(pac, crc, dynamic, systematic, channel_interleaver),
        LengthSettings(E, rate_matching, transmitted),
        Conventions(False, one_based, bit_reversed, read_as),
        info,
        nr,
        rnti,
    ).code_with_warnings()
