"""What ``optimize`` may search, from what was pinned."""

import warnings
from dataclasses import replace
from typing import Any, NamedTuple

from polardesign._api.design import SequenceSource, design, matched_reliability
from polardesign._base.errors import InputError, InputWarning, refuse_beside, warn
from polardesign._base.indices import Indices
from polardesign._base.limits import MAX_DEGREE, MAX_E, MAX_OPTIMIZED_N, mother_length, whole_number
from polardesign._base.types import Json
from polardesign._code.blocks import one_block_only
from polardesign._code.code import Code
from polardesign._code.crc import Crc, crc_degree, parse_crc
from polardesign._code.taps import Taps, parse_taps
from polardesign._decoders.base import Decoder
from polardesign._design.orders.ranking import Ranking
from polardesign._design.rate_matching import Sending
from polardesign._design.shortened_taps import stopped_taps
from polardesign._files.amending import length_and_sending
from polardesign._files.conventions import Conventions
from polardesign._search.mothers import MotherCode, sendings
from polardesign._search.space import FREE, Space, starting_crc
from polardesign._simulation.simulating import checked_decoder
from polardesign._weights.bounds.distance import highest_open_distance, refuting_bound

_PINNED_BY_THE_CODE = "the code that was given pins the profile, the pattern and K; drop the other options for them"


class ProfilePins(NamedTuple):
    info: Indices | None
    method: str | None
    pimax: int | None
    shift: int | None
    alpha: float | None


class LengthPins(NamedTuple):
    E: int | None
    rate_matching: str | None
    transmitted: Indices | None


class PrecoderPins(NamedTuple):
    pac: Taps
    crc: Crc
    crc_bits: int | None
    polar: bool
    equations: bool


class Link(NamedTuple):
    nr: str | None
    rnti: int | None


class Pins(NamedTuple):
    """``optimize``'s arguments, under their own names. ``sequence_options`` are passed on to ``reliability``."""

    N: int | Code | None
    K: int | None
    profile: ProfilePins
    lengths: LengthPins
    precoder: PrecoderPins
    link: Link
    distance: int | None
    sequence: SequenceSource
    sequence_options: Json


class _Precoder(NamedTuple):
    """As ``Space`` has them."""

    pac: str | None
    crc: str | None
    crc_bits: int | None


def search_space(pins: Pins, decoder: Decoder) -> Space:
    if pins.precoder.equations and not decoder.takes_precoders:
        raise InputError(
            f"`decoder='{decoder.family}'` needs frozen bits that are 0; drop `equations`, or choose another"
        )
    is_bch = pins.profile.method == "ebch"
    if is_bch:
        if pins.precoder.polar or parse_taps(pins.precoder.pac):
            raise InputError("`method='ebch'` sets the frozen bits itself; drop `pac` and `polar`")
        pins = pins._replace(precoder=pins.precoder._replace(equations=True))
    space = replace(_pinned_space(pins, decoder.takes_precoders), decoder=decoder)
    if is_bch:
        space = replace(space, bch_distance=pins.distance)
    elif pins.distance is not None:
        space = replace(space, distance=_possible_distance(pins.distance, space.E, space.K))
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


def _pinned_space(pins: Pins, takes_precoders: bool) -> Space:
    standard = _standard_code(pins)
    if standard:
        lengths, pinned = pins.lengths._replace(E=standard.E), pins.precoder._replace(crc=standard.crc)
        pins = pins._replace(K=standard.K, lengths=lengths, precoder=pinned)
    given = pins.N if isinstance(pins.N, Code) else None
    if given and _has_agreed_crc(given) and _leaves_crc_open(pins.precoder):
        pins = pins._replace(precoder=pins.precoder._replace(crc=given.crc))
    precoder, equations, options = _pinned_precoder(pins.precoder), pins.precoder.equations, pins.sequence_options
    if precoder.pac == FREE and not takes_precoders:
        precoder = precoder._replace(pac=None)
    length, sending = _length_and_sending(pins, standard)
    if length > MAX_OPTIMIZED_N:
        raise InputError(f"optimize stops at N = {MAX_OPTIMIZED_N}, and N is {length}; use design for longer codes")
    if pins.sequence is not None and pins.profile.info is None and not isinstance(pins.N, Code):
        # A pipe or an iterator can be read only once.
        pins = pins._replace(sequence=matched_reliability(length, pins.K, sequence=pins.sequence, **options))
    profile = standard or _profile(pins, precoder, length)
    mothers = [MotherCode(matched_reliability(length, profile.K, sequence=pins.sequence, **options), sending)]
    if given or _any_given(*pins.profile):
        pac, crc, _ = precoder
        return Space(tuple(mothers), profile.K, pac, crc, profile.crc_bits, profile, equations, given=given)
    if pins.lengths.E is not None and not _any_given(pins.lengths.rate_matching, pins.lengths.transmitted):
        mothers += _other_mothers(mothers[0].ranking, profile.E, len(profile.info), pins.N is None)
    return Space(tuple(mothers), profile.K, *precoder, None, equations, standard)


def _has_agreed_crc(code: Code) -> bool:
    """5G's CRC, or one with a mask, padding or an interleaver. Those were chosen for its polynomial, so that stays."""
    is_from_5g = code.design.get("method") in ("nr", "nr-chain")
    return bool(code.crc and (is_from_5g or code.crc_mask or code.crc_padding or code.interleaver))


def _leaves_crc_open(pins: PrecoderPins) -> bool:
    return pins.crc is None and pins.crc_bits is None and not pins.polar


def _design(length: int | None, size: int | None, **arguments: Any) -> Code:
    """This code only gives the search its rows or its baseline, so constant bits are reported of the result alone."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"in \(.* constant", InputWarning)
        return design(length, size, **arguments)


def _any_given(*values: object) -> bool:
    return any(value is not None for value in values)


def _standard_code(pins: Pins) -> Code | None:
    if not _any_given(*pins.link):
        return None
    _, crc, crc_bits, polar, _ = pins.precoder
    refuse_beside("`nr`", {"crc": crc, "crc_bits": crc_bits, "polar": polar, "N": isinstance(pins.N, Code)})
    refuse_beside("`nr`", {"method": pins.profile.method})
    assert not isinstance(pins.N, Code)
    code = _design(pins.N, pins.K, **pins.link._asdict(), **pins.profile._asdict(), **pins.lengths._asdict())
    if len(code.blocks) > 1:
        raise InputError("optimize searches one block, and the standard makes two here; halve `K` and `E`")
    return code


def _length_and_sending(pins: Pins, standard: Code | None) -> tuple[int, Sending | None]:
    if not isinstance(given := pins.N, Code):
        options = pins.sequence_options
        conventions = Conventions(False, options.get("one_based", False), options.get("bit_reversed", False))
        return length_and_sending(standard.N if standard else given, *pins.lengths, conventions)
    if len(given.blocks) > 1:
        raise one_block_only("optimize")
    if _any_given(*pins.profile, *pins.lengths):
        raise InputError(_PINNED_BY_THE_CODE)
    # Taps that stop at shortened bits are held as equations, and pinned taps take their place.
    has_pinned_taps = pins.precoder.polar or pins.precoder.pac is not None
    if given.dynamic and not pins.precoder.equations and not (has_pinned_taps and stopped_taps(given)):
        raise InputError("the code that was given has equations; add `equations` to search others, or `dynamic='none'`")
    return given.N, Sending(given.E, transmitted=given.transmitted) if given.transmitted else None


def _profile(pins: Pins, precoder: _Precoder, length: int) -> Code:
    """The one that is pinned, or else the usual one, which checks the sizes."""
    _, crc, degree = precoder
    stand_in = starting_crc(length, degree or 0) if crc == FREE else crc
    if not isinstance(given := pins.N, Code):
        arguments = pins.profile._asdict() | pins.lengths._asdict() | pins.sequence_options
        distance = pins.distance if pins.profile.method == "ebch" else None
        return _design(length, pins.K, crc=stand_in, sequence=pins.sequence, distance=distance, **arguments)
    is_kept = degree is None or crc == given.crc or (crc == FREE and degree == given.crc_bits)
    profile = given if is_kept else _with_crc(given, stand_in)
    if pins.K not in (None, profile.K):
        raise InputError(_PINNED_BY_THE_CODE)
    return profile


def _with_crc(given: Code, crc: str | None) -> Code:
    """The same rows under another CRC. A mask and padding carry over only to a CRC of the same length."""
    record = {} if given.design.get("method") in ("nr", "nr-chain") else given.design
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
        ranking if length == own else matched_reliability(length)
        for length in lengths
        if max(2, size) <= length <= MAX_OPTIMIZED_N
    ]
    return [MotherCode(each, sending) for each in rankings for sending in sendings(len(each.order), sent) if sending]


def _pinned_precoder(pins: PrecoderPins) -> _Precoder:
    pac, crc, crc_bits, polar, equations = pins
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
