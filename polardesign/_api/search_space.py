"""What ``optimize`` may search, from what was pinned."""

from dataclasses import replace

from polardesign._api.designing import SequenceSource, design, matched_reliability
from polardesign._base.errors import InputError, refuse_beside
from polardesign._base.limits import MAX_DEGREE, MAX_OPTIMIZED_N, mother_length, whole_number
from polardesign._base.types import Json
from polardesign._code.blocks import one_block_only
from polardesign._code.code import Code
from polardesign._code.crc import Crc, crc_degree, parse_crc
from polardesign._code.taps import Taps, parse_taps
from polardesign._formats.amending import length_and_sending
from polardesign._formats.conventions import Conventions
from polardesign._reliability.ranking import Ranking
from polardesign._reliability.rate_matching import Sending
from polardesign._search.mothers import MotherCode, sendings
from polardesign._search.space import FREE, Space, starting_crc


def search_space(
    given: int | Code | None,
    size: int | None,
    shaping: Json,
    lengths: Json,
    precoder: Json,
    link: Json,
    sequence: SequenceSource,
    reading: Json,
) -> Space:
    """The dictionaries hold ``optimize``'s arguments, by what they pin."""
    standard = None
    if link["nr"] is not None or link["rnti"] is not None:
        refuse_beside(
            "`nr`",
            {
                "crc": precoder["crc"],
                "crc_bits": precoder["crc_bits"],
                "polar": precoder["polar"],
                "N": isinstance(given, Code),
            },
        )
        standard = design(None if isinstance(given, Code) else given, size, **link, **shaping, **lengths)
        if len(standard.blocks) > 1:
            raise InputError("optimize searches one block, and the standard makes two here; halve `K` and `E`")
        size, precoder, lengths = standard.K, precoder | {"crc": standard.crc}, lengths | {"E": standard.E}
    taps, polynomial, degree = _pinned_precoder(**precoder)
    conventions = Conventions(False, reading.get("one_based", False), reading.get("bit_reversed", False))
    if isinstance(given, Code):
        length, sending = _length_of_code(given, size, shaping | lengths, precoder["equations"])
    else:
        length, sending = length_and_sending(standard.N if standard else given, *lengths.values(), conventions)  # type: ignore[call-arg]
    if length > MAX_OPTIMIZED_N:
        raise InputError(f"optimize stops at N = {MAX_OPTIMIZED_N}, and N is {length}; use design for longer codes")
    stand_in = starting_crc(length, degree or 0) if polynomial == FREE else polynomial
    if isinstance(given, Code):
        keeps_crc = degree is None or polynomial == given.crc or (polynomial == FREE and degree == given.crc_bits)
        profile = (
            replace(given, name=None)
            if keeps_crc
            else replace(given, crc=stand_in, crc_mask=0, crc_padding=0, name=None)
        )
    else:
        if sequence is not None and shaping["info"] is None:  # a pipe or an iterator can be read only once
            sequence = matched_reliability(length, size, sequence=sequence, **reading)
        profile = standard or design(length, size, crc=stand_in, sequence=sequence, **shaping, **lengths, **reading)
    mothers = [MotherCode(matched_reliability(length, profile.K, sequence=sequence, **reading), sending)]
    if isinstance(given, Code) or any(value is not None for value in shaping.values()):
        return Space(tuple(mothers), profile.K, taps, polynomial, profile.crc_bits, profile, precoder["equations"])
    if lengths["E"] is not None and lengths["rate_matching"] is None and lengths["transmitted"] is None:
        mothers += _other_mothers(mothers[0].ranking, profile.E, len(profile.info), given is None)
    return Space(tuple(mothers), profile.K, taps, polynomial, degree, None, precoder["equations"], standard)


def _length_of_code(code: Code, size: int | None, options: Json, equations: bool) -> tuple[int, Sending | None]:
    if len(code.blocks) > 1:
        raise one_block_only("optimize")
    if any(value is not None for value in options.values()) or size not in (None, code.K):
        raise InputError("the code that was given pins the profile, the pattern and K; drop the other options for them")
    if code.dynamic and not equations:
        raise InputError("the code that was given has equations; add `equations` to search others, or `dynamic='none'`")
    return code.N, (code.transmitted and Sending(code.E, transmitted=code.transmitted)) or None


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


def _pinned_precoder(
    pac: Taps, crc: Crc, crc_bits: int | None, polar: bool, equations: bool
) -> tuple[str | None, str | None, int | None]:
    if equations and (polar or parse_taps(pac)):
        raise InputError("`equations` searches what the frozen bits are; drop it, or drop `pac` and `polar`")
    if polar and (parse_taps(pac) or parse_crc(crc) or crc_bits):
        raise InputError("`polar` rules out a precoder; drop it, or drop `pac` and `crc`")
    if polar:
        return None, None, 0
    taps = FREE if pac is None or equations else parse_taps(pac)
    if crc is None:
        return taps, FREE, None if crc_bits is None else whole_number(crc_bits, "`crc_bits`", 0, MAX_DEGREE)
    polynomial = parse_crc(crc)
    if crc_bits not in (None, crc_degree(polynomial)):
        raise InputError(f"`crc` has degree {crc_degree(polynomial)}, but `crc_bits` is {crc_bits}; drop one")
    return taps, polynomial, crc_degree(polynomial)
