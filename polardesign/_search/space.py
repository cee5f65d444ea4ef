"""The search space: the codes that ``optimize`` may return, and the baselines that it must beat.

Whatever the user gives is *pinned*, and every code that is returned keeps it. The rest is searched. With rate matching
that may include the length of the mother code, and the *pattern* of its bits that are sent.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from polardesign._algebra.monomials import bit_reversal
from polardesign._base.types import Mask
from polardesign._code.code import Code, design_record, relabelled
from polardesign._code.crc import crc_degree
from polardesign._code.record import without_prediction
from polardesign._code.taps import DEFAULT_TAPS
from polardesign._decoders.base import Decoder
from polardesign._decoders.scl.decoder import ListDecoder
from polardesign._design.methods.reliability import RELIABILITY
from polardesign._design.methods.table import METHODS
from polardesign._design.methods.wd import WD
from polardesign._design.orders.ranking import Ranking
from polardesign._design.rate_matching import RULES, Pattern, RateMatching, code_on_pattern, pattern_of, sub_block_order
from polardesign._design.recipe import Recipe
from polardesign._design.table_one import default_crc, standard_codes

FREE = "search"  # in place of a pinned value
PatternKey = tuple[int, tuple[int, ...] | None]

_CRC_DEGREES = (4, 6, 8, 11, 16)  # the lengths in common use
# The parts of a code that say how its payload is encoded. They are never searched, so every candidate has the same.
_ENCODING = ("systematic", "interleaver", "crc_mask", "crc_padding")


@dataclass(frozen=True, eq=False)
class MotherCode:
    """A mother code: the reliability order of its rows, and which of its bits are sent if not each one once."""

    ranking: Ranking
    sending: RateMatching | None = None

    @property
    def N(self) -> int:
        return len(self.ranking.order)


@dataclass(frozen=True)
class Space:
    """What is pinned, and what may be searched.

    Attributes
    ----------
    mother_codes
        The mother codes that may be used. The baselines use the first.
    pac, crc
        The pinned taps and CRC, None to have none, or FREE to search them.
    crc_bits
        The pinned degree of the CRC.
    profile
        A code whose rows and pattern are pinned.
    equations
        Whether a code may have dynamic frozen bits.
    standard
        A 5G code, which is then the code to beat.
    distance
        The minimum distance that a code must be proven to reach.
    bch_distance
        The distance of an extended BCH code, within which every code must lie.
    given
        The code that the user gave, as it was before any pin changed it.
    """

    mother_codes: tuple[MotherCode, ...]
    K: int
    pac: str | None
    crc: str | None
    crc_bits: int | None
    profile: Code | None
    equations: bool = False
    standard: Code | None = None
    decoder: Decoder = field(default_factory=ListDecoder)
    distance: int | None = None
    bch_distance: int | None = None
    given: Code | None = None

    @property
    def N(self) -> int:
        return self.mother_codes[0].N

    @property
    def E(self) -> int:
        return self.mother_codes[0].sending.E if self.mother_codes[0].sending else self.N

    def crc_degrees(self) -> list[int]:
        """The CRC lengths to try. Equations need no CRC: they can make the same checks, and earlier in decoding."""
        if self.crc_bits is not None:
            return [self.crc_bits]
        if self.decoder.needs_crc:
            return [*_CRC_DEGREES]
        return [0] if self.equations else [0, *_CRC_DEGREES]

    def crc_of_degree(self, degree: int) -> str | None:
        return starting_crc(self.N, degree) if self.crc == FREE else self.crc

    def allows(self, code: Code) -> bool:
        """Whether the code keeps every pin. A search returns no other code, be it a candidate or a baseline."""
        return (
            self._allows_precoder(code)
            and self.crc in (FREE, code.crc)
            and self.crc_bits in (None, code.crc_bits)
            and (self.profile is None or (self.profile.info, self.profile.transmitted) == (code.info, code.transmitted))
            and (self.bch_distance is None or design_record(code).is_bch_subcode)
            and self._has_encoding(code)
        )

    def _allows_precoder(self, code: Code) -> bool:
        """Whether the code's taps or equations keep the pins.

        A shortened PAC code is stored as equations, of which there may be none, so its taps are read from its record.
        """
        if self.pac not in (FREE, None):
            return self.pac == (code.pac or design_record(code).taps)
        if self.pac is None and (code.pac or (code.dynamic and design_record(code).taps)):
            return False
        return self.equations or not code.dynamic or code == self.standard

    @cached_property
    def _encoding(self) -> dict[str, Any]:
        source = self.profile or self.standard
        return {name: getattr(source, name) for name in _ENCODING} if source else {}

    def _has_encoding(self, code: Code) -> bool:
        return all(getattr(code, name) == value for name, value in self._encoding.items())

    def with_encoding(self, code: Code) -> Code:
        """The code with the systematic form, interleaver, CRC mask and padding of the pinned or standard code."""
        return code if self._has_encoding(code) else replace(code, **self._encoding)

    @cached_property
    def baselines(self) -> list[Code]:
        """The codes to beat: the usual ones, and where the pins rule one out, the nearest allowed code too."""
        # Equal codes may have different records, of which only one shows that the code keeps the pins.
        codes: dict[Code, Code] = {}
        for code in self._each_baseline():
            if code not in codes or not self.allows(codes[code]):
                codes[code] = code
        return list(codes.values())

    @cached_property
    def allowed_baselines(self) -> list[Code]:
        return list(filter(self.allows, self.baselines))

    def _each_baseline(self) -> Iterator[Code]:
        """The baselines one at a time, since a long shortened code with taps takes half a second to build."""
        if standard := self.standard:
            yield standard
            if not self.allows(standard):
                yield self.rebuilt(standard, standard.mask, self.pac, standard.crc)
            return
        yield from self._usual_codes
        yield from map(self._nearest, self._usual_codes)
        if self.profile and self.profile.additions() and self.allows(self.profile):
            yield self.profile

    @cached_property
    def start(self) -> Code:
        """What is returned if there is no time to measure anything: the code that was given, or a baseline."""
        if self.given and self.allows(self.given):
            return self.given
        return next(filter(self.allows, self._each_baseline()))

    @cached_property
    def _usual_codes(self) -> list[Code]:
        """PAC on the WD profile and CRC-polar, or for a decoder that cannot take both, the WD and the plain profile."""
        ranking, sending = self.mother_codes[0].ranking, self.mother_codes[0].sending
        recipes = [Recipe(method, sending=sending) for method in (WD, RELIABILITY)]
        if self.decoder.needs_crc:
            room = recipes[0].room(ranking, self.K, 0)
            crc = starting_crc(self.N, max(1, min(room, crc_degree(default_crc(self.N)))))
            return [recipe.build(ranking, self.K, crc=crc) for recipe in recipes]
        pac, *with_crc = standard_codes(ranking, self.K, sending)
        if self.decoder.takes_precoders:
            return [pac, *with_crc]
        return [*(recipe.build(ranking, self.K) for recipe in recipes), *with_crc]

    def _nearest(self, code: Code) -> Code:
        """The allowed code that is most like this usual one."""
        if self.profile is None and self.allows(code):
            return code
        pac = (code.pac or design_record(code).taps) if self.pac == FREE else self.pac
        crc = code.crc if self.crc == FREE else self.crc
        if self.profile is not None and self.bch_distance:
            return self.profile
        if self.profile is not None:
            pac = (self.profile.pac or (None if self.profile.crc else DEFAULT_TAPS)) if self.pac == FREE else pac
            return self.rebuilt(self.profile, self.profile.mask, pac, self.profile.crc if self.crc == FREE else crc)
        if self.crc_bits not in (None, crc_degree(crc)):
            crc = starting_crc(self.N, self.crc_bits or 0)
        mother, method = self.mother_codes[0], METHODS[str(design_record(code).method)]
        plain = Recipe(method, sending=mother.sending).build(mother.ranking, self.K, None, crc)
        return self.rebuilt(plain, plain.mask, pac, crc)

    def rebuilt(self, like: Code, mask: Mask, pac: str | None, crc: str | None) -> Code:
        """A code with these rows, taps and CRC, on the pattern of ``like``, whose name it keeps where that is true.

        A shortened PAC code is stored as equations, so it keeps its taps only if the user asked for equations or
        pinned the taps.
        """
        pattern = pattern_in(like)
        code = code_on_pattern(like.N, np.flatnonzero(mask), pac, crc, pattern)
        if code.dynamic and self.pac == FREE and not self.equations:
            code = code_on_pattern(like.N, np.flatnonzero(mask), None, crc, pattern)
        code = self.with_encoding(code)
        is_whole_code = design_record(like).names_whole_code and not self.bch_distance
        keeps_name = code == like if is_whole_code else np.array_equal(mask, like.mask)
        record = like.design if keeps_name else {"method": "optimize"}
        record = {key: value for key, value in without_prediction(record).items() if key != "taps"} | dict(code.design)
        return relabelled(code, record, None)

    def precodes(self, code: Code) -> bool:
        """Whether a candidate on this code's pattern will have a precoder: frozen bits that depend on free ones."""
        if self.equations or self.pac != FREE:
            return self.equations or bool(self.pac)
        pattern = pattern_in(code)
        return pattern is None or bool(np.isfinite(pattern.strengths).all())


def starting_crc(length: int, degree: int) -> str | None:
    """Some CRC polynomial of that degree, for the search to start from; None for degree 0."""
    if degree == crc_degree(default_crc(length)):
        return default_crc(length)
    return f"0x{1 << degree | 1 << degree // 2 | 1 << (degree > 2) | 1:X}" if degree else None


def sendings(length: int, sent: int) -> list[RateMatching | None]:
    """The ways to try of sending ``sent`` bits from a mother code of that length.

    They are our rate-matching rules, and either end of 5G's order and of the bit-reversed order, which spreads the
    positions evenly.
    """
    if sent == length:
        return [None]
    natural = np.arange(length)
    orders = [sub_block_order(length), bit_reversal(natural, length.bit_length() - 1)]
    if sent > length:
        lists = [np.resize(order[::step], sent) for order in (natural, *orders) for step in (1, -1)]
    else:
        lists = [part for order in orders for part in (order[:sent], order[length - sent :])]
    by_rule = [RateMatching(sent, rule) for rule in RULES[1:] if sent < length]
    return [*by_rule, *(RateMatching(sent, transmitted=tuple(np.sort(each).tolist())) for each in lists)]


def pattern_key(code: Code) -> PatternKey:
    """What codes with the same mother length and pattern share."""
    return code.N, code.transmitted


def pattern_in(code: Code) -> Pattern | None:
    return None if code.transmitted is None else _pattern(code.N, code.transmitted)


@lru_cache(maxsize=64)
def _pattern(length: int, transmitted: tuple[int, ...]) -> Pattern:
    return pattern_of(np.array(transmitted), length)


def usable_rows(code: Code) -> Mask:
    """The rows that can carry information under the code's pattern."""
    pattern = pattern_in(code)
    return np.ones(code.N, bool) if pattern is None else ~pattern.ruined


def checking_rows(code: Code) -> Mask:
    """The frozen rows that can have an equation: those after the first free row that are not shortened."""
    pattern = pattern_in(code)
    rows = ~code.mask & (np.arange(code.N) > code.info[0])
    return rows if pattern is None else rows & np.isfinite(pattern.strengths)
