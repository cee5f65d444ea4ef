"""What ``optimize`` may search. A keyword that is given *pins* that part of the code, and the rest is left open."""

from dataclasses import replace
from typing import NamedTuple

from polardesign._api.design_settings import (
    DesignSettings,
    EncodingSettings,
    LengthSettings,
    OrderSettings,
)
from polardesign._base.errors import InputError, refuse_beside, warn
from polardesign._base.limits import MAX_DEGREE, MAX_E, MAX_OPTIMIZED_N, mother_length, whole_number
from polardesign._code.blocks import one_block_only
from polardesign._code.code import Code, design_record
from polardesign._code.crc import crc_degree, parse_crc
from polardesign._code.record import without_prediction
from polardesign._code.taps import parse_taps
from polardesign._decoders.base import Decoder
from polardesign._design.methods.table import chosen_method
from polardesign._design.orders.ranking import Ranking
from polardesign._design.rate_matching import RateMatching, stopped_taps
from polardesign._files.conventions import Conventions
from polardesign._search.space import FREE, MotherCode, Space, sendings, starting_crc
from polardesign._simulation.settings import checked_decoder
from polardesign._weights.bounds.distance import highest_open_distance, refuting_bound

_PINNED_BY_THE_CODE = "the code that was given pins the profile, the pattern and K; drop the other options for them"


class Pins(NamedTuple):
    """``given`` is a code that stood in N's place. The other three are ``optimize``'s keywords."""

    settings: DesignSettings
    given: Code | None
    crc_bits: int | None
    polar: bool
    equations: bool

    @property
    def pins_rows(self) -> bool:
        """Whether a keyword does. ``distance`` is a demand on the result, which leaves the rows open."""
        return _any_given(
            self.settings.info, *self.settings.method._replace(distance=None, design_list=None, design_bler=None)
        )

    def with_crc(self, crc: str | None) -> "Pins":
        return self._replace(settings=self.settings._replace(encoding=self.settings.encoding._replace(crc=crc)))


class _Precoder(NamedTuple):
    """The taps and the CRC are each a pinned value, None for none, or FREE."""

    pac: str | None
    crc: str | None
    crc_bits: int | None


def search_space(pins: Pins, decoder: Decoder) -> Space:
    if pins.equations and not decoder.takes_precoders:
        raise InputError(
            f"`decoder='{decoder.family}'` needs frozen bits that are 0; drop `equations`, or choose another"
        )
    method, distance = chosen_method(pins.settings.method.method), pins.settings.method.distance
    if method.equations:
        if pins.polar or parse_taps(pins.settings.encoding.pac):
            raise InputError(f"`method='{method.name}'` sets the frozen bits itself; drop `pac` and `polar`")
        space = replace(_pinned_space(pins._replace(equations=True), decoder), bch_distance=distance)
    else:
        settings = pins.settings._replace(method=pins.settings.method._replace(distance=None))
        space = _pinned_space(pins._replace(settings=settings), decoder)
        if distance is not None:
            space = replace(space, distance=_possible_distance(distance, space.E, space.K))
    if decoder.needs_symmetry and space.profile is None and not space.pac:
        return space  # the search will find profiles that suit it
    suited = checked_decoder(space.start, decoder)
    return space if suited == decoder else replace(space, decoder=suited)  # a new Space makes its baselines again


def _possible_distance(asked: int, sent: int, size: int) -> int:
    distance = whole_number(asked, "`distance`", 1, MAX_E)
    if bound := refuting_bound(sent, size, distance):
        raise InputError(
            f"no ({sent},{size}) code has a distance of {distance}, by the {bound} bound; "
            f"lower `K`, or give a `distance` of at most {highest_open_distance(sent, size)}"
        )
    return distance


def _pinned_space(pins: Pins, decoder: Decoder) -> Space:
    given, standard = pins.given, _standard_code(pins)
    if standard:
        lengths = pins.settings.lengths._replace(E=standard.E)
        pins = pins._replace(settings=pins.settings._replace(K=standard.K, lengths=lengths)).with_crc(standard.crc)
    if given and _has_agreed_crc(given) and not (_any_given(pins.settings.encoding.crc, pins.crc_bits) or pins.polar):
        pins = pins.with_crc(given.crc)
    precoder, settings = _pinned_precoder(pins), pins.settings
    if precoder.pac == FREE and not decoder.takes_precoders:
        precoder = precoder._replace(pac=None)
    if given:
        length, sending = given.N, _sending_of_given(given, pins)
    else:
        length, sending = settings._replace(N=standard.N if standard else settings.N).length_and_sending()
    if length > MAX_OPTIMIZED_N:
        raise InputError(f"optimize stops at N = {MAX_OPTIMIZED_N}, and N is {length}; use design for longer codes")
    whole = settings._replace(N=length, lengths=LengthSettings())
    if settings.order.sequence is not None and settings.info is None and not given:
        whole = whole.with_sequence(whole.ranking())  # a pipe or an iterator can be read only once
    pinned = settings if settings.is_auto else whole._replace(lengths=settings.lengths)  # auto may choose another N
    profile = standard or _profile(given, pinned, precoder, length)
    if settings.is_auto:
        whole = DesignSettings(profile.N)
        if profile.dynamic and precoder.pac == FREE:  # a shortened code's precoder can only be equations
            pins = pins._replace(equations=True)
        sending = RateMatching(profile.E, transmitted=profile.transmitted) if profile.transmitted else None
    mothers = [MotherCode(whole._replace(K=profile.K).ranking(), sending)]
    if given or pins.pins_rows:
        pac, crc, _ = precoder
        return Space(
            tuple(mothers), profile.K, pac, crc, profile.crc_bits, profile, pins.equations, None, decoder, given=given
        )
    sent, *pattern = settings.lengths
    if sent is not None and not _any_given(*pattern):
        mothers += _other_mothers(mothers[0].ranking, profile.E, len(profile.info), settings.N is None)
    return Space(tuple(mothers), profile.K, *precoder, None, pins.equations, standard, decoder)


def _has_agreed_crc(code: Code) -> bool:
    """Whether its CRC is 5G's, or has a mask, padding or an interleaver. Those suit one polynomial, so that stays."""
    is_from_5g = design_record(code).has_5g_crc
    return bool(code.crc and (is_from_5g or code.crc_mask or code.crc_padding or code.interleaver))


def _any_given(*values: object) -> bool:
    return any(value is not None for value in values)


def _standard_code(pins: Pins) -> Code | None:
    settings = pins.settings
    if not _any_given(settings.nr, settings.rnti):
        return None
    others = {"crc": settings.encoding.crc, "crc_bits": pins.crc_bits, "polar": pins.polar, "N": pins.given}
    refuse_beside("`nr`", others | {"method": settings.method.method})
    code = settings._replace(order=OrderSettings(), encoding=EncodingSettings(), conventions=Conventions()).code()
    if len(code.blocks) > 1:
        raise InputError("optimize searches one block, and the standard makes two here; halve `K` and `E`")
    return code


def _sending_of_given(given: Code, pins: Pins) -> RateMatching | None:
    if len(given.blocks) > 1:
        raise one_block_only("optimize")
    if pins.pins_rows or _any_given(*pins.settings.lengths):
        raise InputError(_PINNED_BY_THE_CODE)
    # A shortened PAC code is stored as equations, and pinned taps take their place.
    has_pinned_taps = pins.polar or pins.settings.encoding.pac is not None
    if given.dynamic and not pins.equations and not (has_pinned_taps and stopped_taps(given)):
        raise InputError("the code that was given has equations; add `equations` to search others, or `dynamic='none'`")
    return RateMatching(given.E, transmitted=given.transmitted) if given.transmitted else None


def _profile(given: Code | None, settings: DesignSettings, precoder: _Precoder, length: int) -> Code:
    """A code on the rows that are pinned, or else the usual code, whose design checks the sizes."""
    taps, crc, degree = precoder
    stand_in = starting_crc(length, degree or 0) if crc == FREE else crc
    if given is None:
        # Only the rows of "auto" depend on the taps.
        pac = (taps or "none") if settings.is_auto and taps != FREE else None
        code = settings._replace(encoding=EncodingSettings(pac, stand_in)).code()
        settings.warn_of_unused([code.design])
        return code
    is_kept = degree is None or crc == given.crc or (crc == FREE and degree == given.crc_bits)
    profile = given if is_kept else _with_crc(given, stand_in)
    if settings.K not in (None, profile.K):
        raise InputError(_PINNED_BY_THE_CODE)
    return profile


def _with_crc(given: Code, crc: str | None) -> Code:
    """The same rows under another CRC. A mask and padding carry over only to a CRC of the same length."""
    record = {} if design_record(given).has_5g_crc else without_prediction(given.design)
    if crc_degree(crc) == given.crc_bits:
        return replace(given, crc=crc, design=record)
    code = replace(given, crc=crc, crc_mask=0, crc_padding=0, design=record)
    lost = ", and its CRC mask and padding are dropped" * bool(given.crc_mask or given.crc_padding)
    warn(f"with {code.crc_bits} CRC bits, the given code's rows hold K = {code.K} in place of {given.K}{lost}")
    return code


def _other_mothers(ranking: Ranking, sent: int, size: int, any_length: bool) -> list[MotherCode]:
    """Other patterns and, unless N is pinned, the mother lengths on both sides of E."""
    own, above = len(ranking.order), mother_length(sent)
    lengths = dict.fromkeys([own, *([above, above // 2] if any_length and sent < above else [])])
    rankings = [
        ranking if length == own else DesignSettings(length).ranking()
        for length in lengths
        if max(2, size) <= length <= MAX_OPTIMIZED_N
    ]
    return [MotherCode(each, sending) for each in rankings for sending in sendings(len(each.order), sent) if sending]


def _pinned_precoder(pins: Pins) -> _Precoder:
    settings, _, crc_bits, polar, equations = pins
    pac, crc = settings.encoding.pac, settings.encoding.crc
    if equations and (polar or parse_taps(pac)):
        raise InputError("`equations` searches what the frozen bits are; drop it, or drop `pac` and `polar`")
    if polar and (parse_taps(pac) or parse_crc(crc) or crc_bits):
        raise InputError("`polar` rules out a precoder; drop it, or drop `pac` and `crc`")
    if polar:
        return _Precoder(None, None, 0)
    taps = FREE if pac is None else parse_taps(pac)
    if crc is None:
        return _Precoder(taps, FREE, None if crc_bits is None else whole_number(crc_bits, "`crc_bits`", 0, MAX_DEGREE))
    polynomial = parse_crc(crc)
    if crc_bits not in (None, crc_degree(polynomial)):
        raise InputError(f"`crc` has degree {crc_degree(polynomial)}, but `crc_bits` is {crc_bits}; drop one")
    return _Precoder(taps, polynomial, crc_degree(polynomial))
