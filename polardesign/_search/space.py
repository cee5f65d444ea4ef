"""The codes that a search may return, and where it starts."""

from dataclasses import dataclass

import numpy as np

from polardesign._algebra.polynomials import DEFAULT_TAPS, crc_degree, taps_word
from polardesign._code.code import METHODS, Code
from polardesign._construction.designing import DEFAULT_PIMAX, Recipe
from polardesign._construction.table_one import default_crc, standard_codes
from polardesign._reliability.ranking import Ranking

FREE = "search"
_TAP_DEGREES = (8, 24)
_CRC_DEGREES = (4, 6, 8, 11, 16)
_SHIFTS = (0, 1, 2, 3, 4, 6, 8, 11, 16)


@dataclass(frozen=True)
class Space:
    """``pac`` and ``crc`` are pinned values, None for none, or FREE. ``profile`` pins the information set."""

    ranking: Ranking
    K: int
    pac: str | None
    crc: str | None
    crc_bits: int | None
    profile: Code | None

    @property
    def N(self) -> int:
        return len(self.ranking.order)

    def crc_degrees(self) -> list[int]:
        if self.crc_bits is not None:
            return [self.crc_bits]
        return [0, *(degree for degree in _CRC_DEGREES if self.K + degree <= self.N)]

    def allows(self, code: Code) -> bool:
        return (
            self.pac in (FREE, code.pac)
            and self.crc in (FREE, code.crc)
            and self.crc_bits in (None, code.crc_bits)
            and (self.profile is None or self.profile.info == code.info)
        )

    def baselines(self) -> list[Code]:
        """PAC on the WD profile and CRC-polar; where the pins rule one out, its nearest allowed code too."""
        standard = standard_codes(self.ranking, self.K)
        return list(dict.fromkeys([*standard, *map(self._nearest, standard)]))

    def _nearest(self, code: Code) -> Code:
        pac = code.pac if self.pac == FREE else self.pac
        crc = code.crc if self.crc == FREE else self.crc
        if self.profile is not None:
            pac = (self.profile.pac or (None if self.profile.crc else DEFAULT_TAPS)) if self.pac == FREE else pac
            crc = self.profile.crc if self.crc == FREE else crc
            return Code(self.N, self.profile.info, pac, crc, design=self.profile.design)
        if self.crc_bits not in (None, crc_degree(crc)):
            crc = starting_crc(self.N, self.crc_bits or 0)
        return Recipe(code.design["method"]).build(self.ranking, self.K, pac, crc)

    def designed(self, rankings: list[Ranking], design_snr: float) -> list[Code]:
        """Every method's profile, with a range of swaps, shifts and CRC lengths."""
        if self.profile is not None:
            return [code for code in self.baselines() if self.allows(code)]
        pac = DEFAULT_TAPS if self.pac == FREE else self.pac
        methods = [(method, DEFAULT_PIMAX) for method in METHODS] + [("wd", self.N)]
        codes = []
        for degree in self.crc_degrees():
            crc = starting_crc(self.N, degree) if self.crc == FREE else self.crc
            # Without a convolution a frozen bit checks nothing, and a CRC does a shift's job.
            shifts = _SHIFTS if pac and (degree == 0 or self.crc_bits) else (0,)
            codes += [
                Recipe(method, pimax, shift, design_snr=design_snr).build(ranking, self.K, pac, crc)
                for ranking in rankings
                for method, pimax in methods
                for shift in shifts
                if self.K + degree + shift <= self.N
            ]
        return list(dict.fromkeys(codes))

    def with_new_precoder(self, code: Code, random: np.random.Generator, nearby: bool) -> Code:
        """Draw the free polynomials afresh or, if ``nearby``, change one term of one of them."""
        pac, crc = code.pac, code.crc
        changing = [part for part, free in (("pac", self.pac == FREE), ("crc", self.crc == FREE and crc)) if free]
        if nearby and changing:
            changing = [changing[random.integers(len(changing))]]
        if "pac" in changing:
            degree = min(self.N - 1, int(random.integers(_TAP_DEGREES[0], _TAP_DEGREES[1] + 1)))
            taps = taps_word(pac) if nearby and pac else _random_polynomial(degree, random)
            pac = f"{taps ^ nearby << int(random.integers(1, degree + 1)):b}"[::-1]
        if "crc" in changing:
            polynomial = int(crc, 16) if nearby and crc else _random_polynomial(code.crc_bits, random)
            crc = hex(polynomial ^ nearby << int(random.integers(code.crc_bits)) | 1)
        return Code(code.N, np.flatnonzero(code.mask), pac, crc, design=code.design)


def starting_crc(length: int, degree: int) -> str | None:
    """A polynomial of that degree, for the search to replace."""
    if degree == crc_degree(default_crc(length)):
        return default_crc(length)
    return f"0x{1 << degree | 1 << degree // 2 | 1 << (degree > 2) | 1:X}" if degree else None


def _random_polynomial(degree: int, random: np.random.Generator) -> int:
    return 1 << degree | int(random.integers(1 << degree, dtype=np.uint64)) | 1
