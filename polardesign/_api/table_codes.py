"""The codes that ``compare``'s options name."""

import os
import time
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from polardesign._api.design import (
    NO_FILE,
    design,
    loaded_sequence,
    matched_reliability,
    payload_size,
    warn_of_idle_settings,
)
from polardesign._base.errors import InputError, InputWarning, log, naming, refuse_beside, warn, warn_of_idle
from polardesign._base.ranges import listed_lengths, parse_numbers
from polardesign._base.types import Json
from polardesign._code.code import Code, lightest_row_weight
from polardesign._code.crc import crc_degree, parse_crc
from polardesign._code.taps import DEFAULT_TAPS, parse_taps
from polardesign._design.orders.ranking import RATE_DEPENDENT, SEQUENCE_SETTINGS, Ranking, listed_ranking
from polardesign._design.recipe import Recipe
from polardesign._design.table_one import SIZES, default_crc
from polardesign._files.amending import amended, length_and_sending
from polardesign._files.conventions import Conventions
from polardesign._weights.threads import Effort

Sizes = int | str | Iterable[int] | None
_READING = ("one_based", "bit_reversed", "read_as")
_METHOD_SETTINGS = ("pimax", "alpha", "design_snr", "distance")
_TYPICAL_PAYLOADS = {"uplink": 32, "downlink": 40}  # of control information, for a table that names no K
_LEAST_SECONDS = 1.0  # however short the timeout, so that an ordinary table keeps all its rows


class TableCodes(NamedTuple):
    """``partial`` says that time ran out before all were designed."""

    codes: list[Code]
    partial: bool


def table_codes(
    length: int | None, sizes: Sizes, paper: bool, polar: bool, options: Json, effort: Effort
) -> TableCodes:
    """``options`` are ``design``'s. Half of the time is kept for counting."""
    with naming("`K`"):
        listed: list[Any] = (
            parse_numbers(sizes) if isinstance(sizes, str) else [*sizes] if isinstance(sizes, Iterable) else [sizes]
        )
    payloads = [size for size in listed if size is not None]
    conventions = Conventions(**{name: options[name] for name in _READING if name in options})
    sequences = [loaded_sequence(each, conventions) for each in _listed_sequences(options.get("sequence"))]
    sent = listed_lengths(options.get("E"))
    outright = {name: options.get(name) for name in ("nr", "rnti", "info", "dynamic")}
    settings = {name: options.get(name) for name in SEQUENCE_SETTINGS + _METHOD_SETTINGS}
    if paper:
        refuse_beside("`paper`", outright | {name: options.get(name) for name in ("E", "transmitted")})
        if length not in (None, *SIZES):
            raise InputError(f"Table I has N = 128 and 256, not {length}; use one of them, or drop `paper`")
    if any(value is not None for value in outright.values()):
        warn_of_idle({"polar": polar}, "where the options name one code for each K; drop it")
        payloads = payloads or [_typical_payload(options)]
        designed = (
            [design(length, size, **each) for each in _variants(options | {"E": bits}, sequences)]
            for bits in sent
            for size in payloads
        )
        with warnings.catch_warnings():  # a setting is idle only if no code of the table uses it
            warnings.filterwarnings("ignore", ".* no effect here", InputWarning)
            table = _in_time(map(_distinct, designed), len(sent) * len(payloads), effort)
        warn_of_idle_settings(settings, [code.design for code in table.codes])
        return table
    if not payloads and not paper:
        raise InputError("the payload sizes are missing; add `K`, as in `K=24,64,96`")
    if not any(isinstance(each, Ranking) for each in sequences):
        warn_of_idle({"read_as": conventions.read_as}, NO_FILE)
    lengths = SIZES if paper and length is None else [length]
    by_length = {each: payloads or SIZES[each or 0] for each in lengths}
    groups = (
        _distinct([code for codes in by_sequence for code in codes])
        for each, own in by_length.items()
        for bits in sent
        for by_sequence in zip(
            *(_rows_of_length(each, own, polar, options | {"E": bits}, order) for order in sequences), strict=True
        )
    )
    table = _in_time(groups, len(sent) * sum(map(len, by_length.values())), effort)
    warn_of_idle_settings(settings, [code.design for code in table.codes])
    return table


def _typical_payload(options: Json) -> int | None:
    size = _TYPICAL_PAYLOADS.get(str(options.get("nr")).lower())
    if size:
        log.info("no `K` was given, so the table is for a typical payload of %d bits", size)
    return size


def _listed_sequences(given: Any) -> list[Any]:
    """A list of numbers is one sequence, and so is a file with a comma in its name."""
    if isinstance(given, str) and not os.path.exists(given):
        return [name.strip() for name in given.split(",")]
    is_several = isinstance(given, list | tuple) and any(
        isinstance(each, str | os.PathLike | Ranking) for each in given
    )
    return list(given) if is_several else [given]


def _listed_methods(given: Any) -> list[str]:
    return [str(name).strip() for name in (given.split(",") if isinstance(given, str) else given)]


def _variants(options: Json, sequences: list[str | Ranking | None]) -> list[Json]:
    """``design``'s options for each code of one K. Other rows within 5G's chain stand after the standard's own."""
    if options.get("nr") is None or (sequences == [None] and options.get("method") is None):
        if len(sequences) > 1:
            raise InputError("`info` and `dynamic` name one code; give one `sequence`")
        return [options | {"sequence": sequences[0]}]
    standard = {name: options.get(name) for name in ("nr", "rnti", "E")}
    methods = _listed_methods(options.get("method") or "reliability")
    return [standard, *(options | {"sequence": each, "method": method} for each in sequences for method in methods)]


def _distinct(codes: list[Code]) -> list[Code]:
    """Two names for one code both stay, since each is a line in a picture against K."""
    return list({(code, str(code)): code for code in codes}.values())


def _in_time(groups: Iterator[list[Code]], count: int, effort: Effort) -> TableCodes:
    """A group holds the codes of one K."""
    started, codes = time.monotonic(), list[Code]()
    deadline = started + max(_LEAST_SECONDS, (effort.deadline - started) / 2)
    for done, group in enumerate(groups, 1):
        codes += group
        for code in group:  # every row shows this bound, which in a long code costs as much as the design
            lightest_row_weight(code)
        effort.progress("designing", done / max(1, count))
        if done < count and time.monotonic() > deadline:
            warn(f"time ran out after designing {done} of the {count} sizes; raise `timeout`, or shorten `K`")
            return TableCodes(codes, partial=True)
    return TableCodes(codes, partial=False)


def _rows_of_length(
    given: int | None, sizes: Sequence[int], polar: bool, options: Json, sequence: str | Ranking | None
) -> Iterator[list[Code]]:
    """For each K: CRC-polar, then PAC on the plain profile and on each method's."""
    conventions = Conventions(**{name: options[name] for name in _READING if name in options})
    length, sending = length_and_sending(
        given, options.get("E"), options.get("rate_matching"), options.get("transmitted"), conventions
    )
    settings = {name: options.get(name) for name in ("shift", *_METHOD_SETTINGS)}
    methods = _listed_methods(options.get("method") or "wd")
    recipes = [Recipe.checked(method, **settings, sending=sending) for method in methods]
    plain = Recipe("reliability", sending=sending)
    profiles = [plain, *(recipe for recipe in recipes if recipe.method != "reliability" or recipe.shift)]
    pac = parse_taps(DEFAULT_TAPS if options.get("pac") is None else options["pac"])
    crc = parse_crc(default_crc(length) if options.get("crc") is None else options["crc"])
    ranking_options = {name: options[name] for name in SEQUENCE_SETTINGS if name in options}
    if isinstance(sequence, Ranking) and len(sequence.order) != length:
        sequence = listed_ranking(sequence.name, sequence.order, length)
    ranking: Ranking | None = None
    for size in [payload_size(length, size, 0, sending) for size in sizes]:
        if ranking is None or ranking.name in RATE_DEPENDENT:
            ranking = matched_reliability(length, size, sequence=sequence, **ranking_options)
        codes = []
        if crc and plain.room(ranking, size, crc_degree(crc)) >= 0:
            codes.append(plain.build(ranking, size, crc=crc))
        elif crc:
            log.info("no CRC-polar row for K = %d: its %d CRC bits do not fit", size, crc_degree(crc))
        for taps in dict.fromkeys([pac, None] if polar else [pac]):
            codes += [recipe.build(ranking, size, taps) for recipe in profiles if recipe.method != "ebch"]
        codes += [recipe.build(ranking, size) for recipe in profiles if recipe.method == "ebch"]
        yield [amended(code, conventions, None, options.get("systematic", False), None) for code in codes]
