"""The codes that a search may return, and where it starts."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from polardesign._base.types import Mask
from polardesign._code.code import Code, relabelled
from polardesign._code.crc import crc_degree
from polardesign._code.labels import METHODS
from polardesign._code.taps import DEFAULT_TAPS, taps_word
from polardesign._construction.ebch import ebch_code
from polardesign._construction.recipe import DEFAULT_PIMAX, Recipe
from polardesign._construction.shortened_taps import code_on_pattern
from polardesign._construction.table_one import default_crc, standard_codes
from polardesign._reliability.ranking import named_ranking
from polardesign._search.equations import REACHES, with_random_equations
from polardesign._search.mothers import MotherCode, pattern_in

FREE = "search"
_TAP_DEGREES = (8, 24)
_CRC_DEGREES = (4, 6, 8, 11, 16)
_SHIFTS = (0, 1, 2, 3, 4, 6, 8, 11, 16)
_LONGEST_EBCH = 256


@dataclass(frozen=True)
class Space:
    """``pac`` and ``crc`` are pinned values, None for none, or FREE. ``profile`` pins the information set.

    The first mother is the baselines'. ``standard`` is a 5G code, which is then the only baseline.
    """

    mothers: tuple[MotherCode, ...]
    K: int
    pac: str | None
    crc: str | None
    crc_bits: int | None
    profile: Code | None
    equations: bool = False
    standard: Code | None = None

    @property
    def N(self) -> int:
        return self.mothers[0].N

    @property
    def E(self) -> int:
        return self.mothers[0].sending.E if self.mothers[0].sending else self.N

    def crc_degrees(self) -> list[int]:
        """Equations can do all that a CRC does, and sooner."""
        return [self.crc_bits] if self.crc_bits is not None else [0, *_CRC_DEGREES * (not self.equations)]

    def allows(self, code: Code) -> bool:
        taps = code.pac or (code.design.get("taps") if code.dynamic else None)
        return code == self.standard or (
            self.pac in (FREE, taps)
            and (self.equations or not code.dynamic or self.pac != FREE)
            and self.crc in (FREE, code.crc)
            and self.crc_bits in (None, code.crc_bits)
            and (self.profile is None or self.profile.info == code.info)
        )

    @cached_property
    def baselines(self) -> list[Code]:
        """PAC on the WD profile and CRC-polar; where the pins rule one out, its nearest allowed code too."""
        if self.standard:
            return [self.standard]
        usual = standard_codes(self.mothers[0].ranking, self.K, self.mothers[0].sending)
        given = [self.profile] if self.profile and self.profile.additions() and self.allows(self.profile) else []
        return list(dict.fromkeys([*usual, *map(self._nearest, usual), *given]))

    def _nearest(self, code: Code) -> Code:
        pac = (code.pac or code.design.get("taps")) if self.pac == FREE else self.pac
        crc = code.crc if self.crc == FREE else self.crc
        if self.profile is not None:
            pac = (self.profile.pac or (None if self.profile.crc else DEFAULT_TAPS)) if self.pac == FREE else pac
            return self.remade(self.profile, self.profile.mask, pac, self.profile.crc if self.crc == FREE else crc)
        if self.crc_bits not in (None, crc_degree(crc)):
            crc = starting_crc(self.N, self.crc_bits or 0)
        plain = Recipe(code.design["method"], sending=self.mothers[0].sending).build(
            self.mothers[0].ranking, self.K, None, crc
        )
        return self.remade(plain, plain.mask, pac, crc)

    def remade(self, like: Code, mask: Mask, pac: str | None, crc: str | None) -> Code:
        """On ``like``'s pattern. Taps that would have to stop at shortened bits, and so be equations, need leave."""
        pattern = pattern_in(like)
        code = code_on_pattern(like.N, np.flatnonzero(mask), pac, crc, pattern)
        if code.dynamic and self.pac == FREE and not self.equations:
            code = code_on_pattern(like.N, np.flatnonzero(mask), None, crc, pattern)
        record = like.design if np.array_equal(mask, like.mask) and like != self.standard else {"method": "optimize"}
        record = {key: value for key, value in record.items() if key != "taps"} | dict(code.design)
        if self.standard and (self.standard.crc_mask or self.standard.crc_padding):
            return replace(code, design=record, crc_mask=self.standard.crc_mask, crc_padding=self.standard.crc_padding)
        return relabelled(code, record, None)

    def mixes(self, code: Code) -> bool:
        """Whether the frozen bits of a candidate on this profile will depend on the free ones."""
        if self.equations or self.pac != FREE:
            return bool(self.pac)
        pattern = pattern_in(code)
        return pattern is None or bool(np.isfinite(pattern.strengths).all())

    def profiles(self, design_snr: float) -> list[Code]:
        """Every method's profile in every mother, with a range of swaps, shifts and CRC lengths, and no precoder yet."""
        if self.profile is not None:
            return [code for code in self.baselines if self.allows(code)]
        methods = [(method, DEFAULT_PIMAX) for method in METHODS] + [("wd", self.N)]
        several, codes = len(self.mothers) > 1, []
        for mother in self.mothers:
            gaussian = named_ranking("ga", mother.N, self.K / mother.N, design_snr=design_snr)
            for degree in self.crc_degrees():
                crc = starting_crc(self.N, degree) if self.crc == FREE else self.crc
                room = Recipe(sending=mother.sending).room(gaussian, self.K, degree)
                # Without a convolution a frozen bit checks nothing, and a CRC does a shift's job.
                shifts = _SHIFTS[:: 1 + 2 * several] if self.pac and (degree == 0 or self.crc_bits) else (0,)
                codes += [
                    Recipe(method, pimax, shift, design_snr=design_snr, sending=mother.sending).build(
                        ranking, self.K, None, crc
                    )
                    for ranking in (gaussian, mother.ranking)[: 2 - several]
                    for method, pimax in methods[: 2 if several else None]
                    for shift in shifts
                    if shift <= room
                ]
        return list(dict.fromkeys(codes))

    def with_new_precoder(
        self, code: Code, random: np.random.Generator, nearby: bool = False, reach: int | None = None
    ) -> Code:
        """Draw what is free afresh or, if ``nearby``, change one term of one polynomial."""
        pac, crc = code.pac if self.pac == FREE else self.pac, code.crc
        changing = [part for part, free in (("pac", self.pac == FREE), ("crc", self.crc == FREE and crc)) if free]
        if nearby and changing:
            changing = [changing[random.integers(len(changing))]]
        if "crc" in changing:
            polynomial = int(crc, 16) if nearby and crc else _random_polynomial(code.crc_bits, random)
            crc = hex(polynomial ^ nearby << int(random.integers(code.crc_bits)) | 1)
        if self.equations:
            reach = int(random.integers(REACHES)) if reach is None else reach
            return with_random_equations(self.remade(code, code.mask, None, crc), random, reach)
        if "pac" in changing:
            degree = min(code.N - 1, int(random.integers(_TAP_DEGREES[0], _TAP_DEGREES[1] + 1)))
            taps = taps_word(pac) if nearby and pac else _random_polynomial(degree, random)
            pac = f"{taps ^ nearby << int(random.integers(1, degree + 1)):b}"[::-1] if self.mixes(code) else None
        return self.remade(code, code.mask, pac, crc)

    def ebch_distances(self) -> list[int]:
        """The three highest at which an extended BCH code is large enough. Random equations seldom match them."""
        if not self.equations or self.profile or self.mothers[0].sending or not 8 <= self.N <= _LONGEST_EBCH:
            return []
        sizes = {len(ebch_code(self.N, distance, None)[0]): distance for distance in range(4, self.N // 4 + 3, 2)}
        return [distance for size, distance in sizes.items() if size >= self.K + (self.crc_bits or 0)][-3:]

    def ebch_subcode(self, distance: int, random: np.random.Generator, near: Code | None = None) -> Code:
        """Freeze some weak rows and the last lightest ones, or trade one of ``near``'s for a late row."""
        free, equations = ebch_code(self.N, distance, None)
        spare = len(free) - self.K - (self.crc_bits or 0)
        weakest_first = free[np.argsort(self.mothers[0].ranking.rank[free] + random.normal(0, self.N / 64, len(free)))]
        left = np.sort(weakest_first[random.integers(spare + 1) :])
        lightest_last = left[np.argsort(-np.bitwise_count(left).astype(int), kind="stable")]
        crc = starting_crc(self.N, self.crc_bits or 0) if self.crc == FREE else self.crc
        info = lightest_last[: len(free) - spare]
        if near is not None and spare:
            info = np.array(near.info)
            info[-min(len(info), int(random.geometric(0.12)))] = random.choice(np.setdiff1d(free, info))
        code = Code(self.N, info, crc=crc, design={"method": "ebch", "distance": distance})
        return with_random_equations(
            code,
            random,
            int(random.integers(1, REACHES)),
            {row: equations.get(row, free[:0]) for row in np.setdiff1d(np.arange(self.N), free).tolist()},
        )


def starting_crc(length: int, degree: int) -> str | None:
    """A polynomial of that degree, for the search to replace."""
    if degree == crc_degree(default_crc(length)):
        return default_crc(length)
    return f"0x{1 << degree | 1 << degree // 2 | 1 << (degree > 2) | 1:X}" if degree else None


def _random_polynomial(degree: int, random: np.random.Generator) -> int:
    return 1 << degree | int(random.integers(1 << degree, dtype=np.uint64)) | 1
