"""Reliability orders: from a sequence's name and parameters to a ``Ranking`` of the sub-channels.

5G's order and our nested ones are stored in ``tables/``. The others are computed by the neighbouring modules.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache, partial
from pathlib import Path

import numpy as np

from polardesign._base.display import ShownAsTable
from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_N, SNR_RANGE_DB, real_number
from polardesign._base.portable import LN10, exp
from polardesign._base.types import Array, Floats, Ints, Json, Mask
from polardesign._design.orders import tal_vardy
from polardesign._design.orders.density_evolution import erasure_logs, log_mean_llrs, matched_erasure_logs
from polardesign._design.orders.polarization_weight import polarization_weights
from polardesign._design.rate_matching import Pattern

SEQUENCES = ("5g", "pw", "ga", "bec", "tv")
RATE_DEPENDENT = ("ga", "tv")  # designed at an Eb/N0, so that the order changes with K
NR_LENGTH = 1024  # of 5G's sequence
NESTED_LENGTHS = (32, 64, 128, 256, 512, 1024)
SEQUENCE_SETTINGS = ("beta", "design_snr", "erasure", "crossover")
SEQUENCE_FORMAT, SEQUENCE_VERSION = "polardesign.sequence", 1
DEFAULT_BETA = math.sqrt(math.sqrt(2))  # 2^(1/4), by square roots, which round alike on every machine
DEFAULT_DESIGN_SNR = 2.0  # Eb/N0 in dB
DEFAULT_ERASURE = 0.5
# The BSCs in each channel of "tv", by the longest N. The work grows, and the bounds' gap falls, with their square.
_TV_PARTS = {1 << 14: 64, 1 << 16: 48, MAX_N: 24}


@dataclass(frozen=True, eq=False, repr=False)
class Ranking(ShownAsTable):
    """The sub-channels of a mother code in order of reliability.

    `reliability` and `sequence` return one, and ``sequence=`` accepts one.

    Attributes
    ----------
    name : str
        The name of the order, such as "5g" or "ga", or of the file that it came from.
    order : numpy.ndarray
        The indices of all N sub-channels, least reliable first.
    metric : numpy.ndarray
        For each index, the value that it was ranked by.
    metric_name : str
        What that value is, such as "PW" or "log10 mean LLR".
    parameters : dict
        The parameters of the order, such as ``beta`` or ``design_snr``.
    ruined : numpy.ndarray or None
        Under rate matching, a mask of the rows that must be frozen, because puncturing leaves them no capacity or
        shortening needs them to be 0. They come first in `order`.
    search : dict or None
        For an order that `sequence` found, how it searched and what it measured.

    Examples
    --------
    >>> import polardesign as pd
    >>> ranking = pd.reliability(8)
    >>> ranking.order.tolist(), ranking.most_reliable(2).tolist()
    ([0, 1, 2, 4, 3, 5, 6, 7], [6, 7])
    """

    name: str
    order: Ints
    metric: Array
    metric_name: str
    parameters: Json = field(default_factory=dict)
    ruined: Mask | None = None
    search: Json | None = field(default=None, kw_only=True)
    _lower_bounds: Callable[[], Floats] | None = field(default=None, kw_only=True)

    @property
    def usable(self) -> Mask:
        """A mask of the rows that may carry information: all but the ``ruined`` ones."""
        return np.ones(len(self.order), bool) if self.ruined is None else ~self.ruined

    @property
    def m(self) -> int:
        """The number of polarization steps, log₂ N."""
        return len(self.order).bit_length() - 1

    @cached_property
    def rank(self) -> Ints:
        """Each sub-channel's place in ``order``: 0 is the least reliable."""
        return np.argsort(self.order)

    @cached_property
    def error_bounds(self) -> tuple[Floats, Floats] | None:
        """Proven lower and upper bounds on each sub-channel's error probability. None except for "tv"."""
        if self._lower_bounds is None:
            return None
        return self._lower_bounds(), np.clip(exp(self.metric * LN10), np.finfo(float).tiny, 0.5)

    def to_json(self) -> Json:
        """The contents of a sequence file, which ``sequence=`` reads."""
        record = {"name": self.name, "N": len(self.order), "order": self.order.tolist(), "search": self.search}
        if self.parameters.get("beta", DEFAULT_BETA) != DEFAULT_BETA:  # its picture depends on it
            record["beta"] = self.parameters["beta"]
        return {"format": SEQUENCE_FORMAT, "version": SEQUENCE_VERSION, **record}

    def most_reliable(self, count: int) -> Ints:
        """The ``count`` most reliable sub-channels, the least reliable of them first."""
        return self.order[len(self.order) - count :]

    def changes(self, mask: Mask) -> tuple[list[int], list[int]]:
        """The rows that an information set removes from, and adds to, the most reliable set of its size."""
        reliable = self.rank >= len(mask) - np.count_nonzero(mask)
        return np.flatnonzero(reliable & ~mask).tolist(), np.flatnonzero(mask & ~reliable).tolist()


def default_sequence(length: int) -> str:
    """The order to use if none is given: 5G's as far as it reaches, and polarization weight beyond."""
    return "5g" if length <= NR_LENGTH else "pw"


def checked_beta(beta: float | None) -> float:
    return DEFAULT_BETA if beta is None else real_number(beta, "`beta`", 0, 1e15, closed=False)


def checked_design_snr(design_snr: float | None) -> float:
    return DEFAULT_DESIGN_SNR if design_snr is None else real_number(design_snr, "`design_snr`", *SNR_RANGE_DB)


def listed_ranking(name: str, sequence: Ints, length: int) -> Ranking:
    """The ranking for N = ``length`` from a nested sequence: its entries below N, in their order."""
    if length > len(sequence):
        raise InputError(
            f"the sequence {name} stops at N = {len(sequence)}, and N is {length}; use `sequence='pw'`, ga or bec"
        )
    return Ranking(name, sequence[sequence < length], np.argsort(sequence)[:length], "place in the sequence")


def named_ranking(
    name: str,
    length: int,
    rate: float,
    *,
    beta: float | None = None,
    design_snr: float | None = None,
    erasure: float | None = None,
    crossover: float | None = None,
    strengths: Floats | None = None,
) -> Ranking:
    """The ranking by one of ``SEQUENCES``. Of two sub-channels that tie, the higher index is the more reliable.

    ``rate`` converts the design Eb/N0 to Es/N0. Under rate matching, position j is received ``strengths[j]`` times.
    """
    m = length.bit_length() - 1
    if name == "5g":
        return listed_ranking(name, nr_sequence(), length)
    if name == "tv":
        return _tal_vardy_ranking(np.ones(length) if strengths is None else strengths, rate, design_snr, crossover)
    if name == "pw":
        beta = checked_beta(beta)
        # Outside 1/2..2 the order no longer changes, but floats would lose the small terms.
        quality = polarization_weights(m, min(max(beta, 0.5), 2.0))
        metric, metric_name, parameters = polarization_weights(m, beta), "PW", {"beta": beta}
    elif name == "ga":
        design_snr = checked_design_snr(design_snr)
        quality = log_mean_llrs(m, design_snr, rate, strengths)
        metric, metric_name, parameters = quality / LN10, "log10 mean LLR", {"design_snr": design_snr}
    else:
        erasure = DEFAULT_ERASURE if erasure is None else real_number(erasure, "`erasure`", 0, 1, closed=False)
        lost, kept = erasure_logs(m, erasure) if strengths is None else matched_erasure_logs(strengths, erasure)
        quality = kept - lost
        metric, metric_name, parameters = np.minimum(lost, 0) / LN10, "log10 Z", {"erasure": erasure}
    return Ranking(name, np.argsort(quality, kind="stable"), metric, metric_name, parameters)


def _tal_vardy_ranking(strengths: Floats, rate: float, design_snr: float | None, crossover: float | None) -> Ranking:
    """The ranking by Tal and Vardy's upper bounds, on AWGN or, given a ``crossover``, on the BSC."""
    if crossover is None:
        parameters = {"design_snr": checked_design_snr(design_snr)}
        channel = tal_vardy.awgn(parameters["design_snr"], rate)
    else:
        parameters = {"crossover": real_number(crossover, "`crossover`", 0, 0.5, closed=False)}
        channel = tal_vardy.bsc(parameters["crossover"])
    setting = channel, strengths, next(parts for longest, parts in _TV_PARTS.items() if len(strengths) <= longest)
    log_errors, qualities = tal_vardy.upper_bounds(*setting)
    order, lower_bounds = np.argsort(qualities, kind="stable"), partial(tal_vardy.lower_bounds, *setting)
    return Ranking("tv", order, log_errors / LN10, "log10 P(E) at most", parameters, _lower_bounds=lower_bounds)


@lru_cache(maxsize=16)
def matched_ranking(ranking: Ranking, pattern: Pattern, rate: float) -> Ranking:
    """The ranking under rate matching, with the rows that must be frozen moved to the front.

    "ga", "bec" and "tv" are computed again for the pattern. The other orders do not depend on the channel, and are
    kept.
    """
    if ranking.name in ("ga", "bec", "tv") and ranking.parameters:
        ranking = named_ranking(
            ranking.name, len(ranking.order), rate, strengths=pattern.strengths, **ranking.parameters
        )
    order = ranking.order[np.argsort(~pattern.ruined[ranking.order], kind="stable")]
    return replace(ranking, order=order, ruined=pattern.ruined)


def nr_sequence() -> Ints:
    """5G's reliability sequence, least reliable first."""
    return _table("nr")


def nested_sequence(length: int) -> Ints:
    """Our nested order for this length, least reliable first.

    The tables must never change, since the records of saved codes refer to them by the method's name alone.
    """
    if length not in NESTED_LENGTHS:
        raise InputError(
            f"`method='nested'` has orders for N = {NESTED_LENGTHS[0]} to {NESTED_LENGTHS[-1]}, and N is {length}; "
            "use `method='wd'`, or design an order with polardesign sequence"
        )
    return _table(f"nested-{length}")


@cache
def _table(name: str) -> Ints:
    lines = (Path(__file__).with_name("tables") / f"{name}.txt").read_text(encoding="ascii").splitlines()
    return np.array([int(item) for line in lines if not line.startswith("#") for item in line.split()])
