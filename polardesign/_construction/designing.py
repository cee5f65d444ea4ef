"""``design``: from the options that name a code to the code."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from polardesign._algebra.polynomials import Crc, Taps, crc_degree, parse_crc, parse_taps
from polardesign._base.errors import InputError, quoted, warn
from polardesign._base.limits import MAX_N, code_length, one_of, real_number, whole_number
from polardesign._base.types import Json, PathName
from polardesign._code.code import METHODS, Code, index_array
from polardesign._construction.ecr import ecr_profile
from polardesign._construction.mixed import DEFAULT_ALPHA, mixed_profile
from polardesign._construction.reed_muller import rm_polar_profile, rm_wd_profile
from polardesign._construction.wd import weight_distribution_profile
from polardesign._formats.conventions import Conventions, read_mask, read_sequence
from polardesign._formats.files import STANDARD_STREAM
from polardesign._formats.listing import Listing
from polardesign._formats.reading import load_sequence
from polardesign._reliability.ranking import (
    SEQUENCES,
    Ranking,
    checked_design_snr,
    default_sequence,
    listed_ranking,
    named_ranking,
)

DEFAULT_PIMAX = 5
SequenceSource = PathName | Iterable[int] | Ranking | None


def design(
    N: int,
    K: int | None = None,
    *,
    sequence: SequenceSource = None,
    method: str | None = None,
    pimax: int | None = None,
    shift: int | None = None,
    pac: Taps = None,
    crc: Crc = None,
    info: Iterable[int] | str | None = None,
    beta: float | None = None,
    design_snr: float | None = None,
    erasure: float | None = None,
    alpha: float | None = None,
    one_based: bool = False,
    bit_reversed: bool = False,
    read_as: str | None = None,
) -> Code:
    """Design a code of length N with K payload bits, by Algorithm 2 unless ``method`` says otherwise.

    ``sequence`` is "5g", "pw", "ga", "bec", a file, a list of indices or a ``Ranking``. ``info`` gives
    the information set outright. The last three arguments say how to read ``info`` or ``sequence``.

    >>> design(256, 128).design["removed"]
    [208, 224]
    """
    length, taps, polynomial = code_length(N), parse_taps(pac), parse_crc(crc)
    conventions = Conventions(False, one_based, bit_reversed, read_as)
    if polynomial and int(polynomial, 16) % 2 == 0:
        warn(f"the CRC {polynomial} has no constant term; if it is in Koopman's notation, append a 1 bit")
    if info is not None:
        shaping = {"sequence": sequence, "method": method, "pimax": pimax, "shift": shift or None, "alpha": alpha}
        refuse_beside("--info", shaping | {"beta": beta, "design_snr": design_snr, "erasure": erasure})
        return _explicit_code(length, K, info, taps, polynomial, conventions)
    size = _payload_size(length, K, crc_degree(polynomial))
    recipe = Recipe.checked(method, pimax, shift, alpha, design_snr)
    ranking = ranking_for(length, size / length, sequence, beta, design_snr, erasure, conventions)
    code = recipe.build(ranking, size, taps, polynomial)
    for name, value in {"beta": beta, "design_snr": design_snr, "erasure": erasure, "alpha": alpha}.items():
        if value is not None and name not in code.design:
            warn(f"--{name.replace('_', '-')} has no effect on {code.profile}; check --sequence and --method")
    return code


def reliability(
    N: int,
    K: int | None = None,
    *,
    sequence: SequenceSource = None,
    beta: float | None = None,
    design_snr: float | None = None,
    erasure: float | None = None,
    one_based: bool = False,
    bit_reversed: bool = False,
    read_as: str | None = None,
) -> Ranking:
    """Rank the sub-channels. K, by default N/2, only sets the rate at which "ga" reads its design SNR.

    >>> reliability(8).order.tolist()
    [0, 1, 2, 4, 3, 5, 6, 7]
    """
    length = code_length(N)
    rate = 0.5 if K is None else _payload_size(length, K, 0) / length
    conventions = Conventions(False, one_based, bit_reversed, read_as)
    return ranking_for(length, rate, sequence, beta, design_snr, erasure, conventions)


def ranking_for(
    length: int,
    rate: float,
    sequence: SequenceSource,
    beta: float | None,
    design_snr: float | None,
    erasure: float | None,
    conventions: Conventions,
) -> Ranking:
    if isinstance(sequence, Ranking):
        if len(sequence.order) != length:
            raise InputError(f"the ranking is for N = {len(sequence.order)}, not {length}; make one for this N")
        return sequence
    if sequence is None:
        sequence = default_sequence(length)
    if isinstance(sequence, str) and sequence.lower() in SEQUENCES:
        return named_ranking(sequence.lower(), length, rate, beta=beta, design_snr=design_snr, erasure=erasure)
    if not isinstance(sequence, str | os.PathLike):
        return listed_ranking("custom", read_sequence(Listing(index_array(sequence)), conventions, "sequence"), length)
    if sequence != STANDARD_STREAM and not os.path.exists(sequence):
        raise InputError(f"--sequence {quoted(str(sequence))} is not a file or one of {', '.join(SEQUENCES)}; check it")
    name = "custom" if sequence == STANDARD_STREAM else Path(sequence).name
    return listed_ranking(name, load_sequence(sequence, conventions), length)


def refuse_beside(given: str, options: Json) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"{given} already fixes the code, so --{name.replace('_', '-')} cannot apply; drop one")


@dataclass(frozen=True)
class Recipe:
    """A method and its settings."""

    method: str = "wd"
    pimax: int = DEFAULT_PIMAX
    shift: int = 0
    alpha: float = DEFAULT_ALPHA
    design_snr: float = checked_design_snr(None)

    @classmethod
    def checked(
        cls, method: str | None, pimax: int | None, shift: int | None, alpha: float | None, design_snr: float | None
    ) -> "Recipe":
        return cls(
            one_of(method or "wd", "--method", METHODS),
            DEFAULT_PIMAX if pimax is None else whole_number(pimax, "--pimax", 0, 10**18),
            whole_number(shift or 0, "--shift", 0, MAX_N),
            DEFAULT_ALPHA if alpha is None else real_number(alpha, "--alpha", 0, 1e100),
            checked_design_snr(design_snr),
        )

    def build(self, ranking: Ranking, payload: int, pac: str | None = None, crc: str | None = None) -> Code:
        length, size = len(ranking.order), payload + crc_degree(crc)
        if size + self.shift > length:
            raise InputError(f"--shift {self.shift} needs more than N positions; use at most {length - size}")
        wide = size + self.shift
        record: Json = {"method": self.method, "sequence": ranking.name, **ranking.parameters}
        if self.method in ("wd", "ecr"):
            record["pimax"] = self.pimax
            rows = (weight_distribution_profile if self.method == "wd" else ecr_profile)(ranking, wide, self.pimax)
        elif self.method == "mixed":
            record |= {"alpha": self.alpha, "design_snr": self.design_snr}
            rows = mixed_profile(ranking, wide, payload / length, self.design_snr, self.alpha)
        elif self.method == "reliability":
            rows = ranking.most_reliable(wide)
        else:
            rows = (rm_wd_profile if self.method == "rm-wd" else rm_polar_profile)(ranking, wide)
        if self.shift:
            record["shift"] = self.shift
            rows = rows[np.argsort(ranking.rank[rows])[:size]]
        record["removed"], record["added"] = ranking.changes(np.isin(np.arange(length), rows))
        return Code(length, rows, pac, crc, design=record)


def _payload_size(length: int, size: int | None, crc_bits: int) -> int:
    if size is None:
        raise InputError("the number of payload bits is missing; add --K, or give the set with --info")
    size = whole_number(size, "--K", 1, length)
    if size + crc_bits > length:
        remedy = f"use --K {length - crc_bits} or less, or a shorter CRC" if crc_bits < length else "use a shorter CRC"
        raise InputError(f"K = {size} plus {crc_bits} CRC bits is more than N = {length}; {remedy}")
    return size


def _explicit_code(
    length: int, size: int | None, info: Iterable[int] | str, pac: str | None, crc: str | None, conventions: Conventions
) -> Code:
    plain = Conventions(False, conventions.one_based, conventions.bit_reversed)
    mask, doubt = read_mask(Listing(index_array(info), "indices", frozen=False), plain, length, "--info")
    code = Code(length, np.flatnonzero(mask), pac, crc, design={"method": "explicit"})
    if size not in (None, code.K):
        raise InputError(f"--info leaves {code.K} payload bits, but --K is {size}; drop --K")
    if doubt:
        warn(f"--info: {doubt}")
    return code
