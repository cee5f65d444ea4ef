"""The codes that ``compare``'s keywords name."""

import os
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from polardesign._api.design_settings import (
    NO_FILE,
    DesignSettings,
    OrderSettings,
    SequenceSource,
    loaded_sequence,
    payload_size,
)
from polardesign._base.errors import InputError, log, refuse_beside, warn, warn_of_idle
from polardesign._base.number_lists import listed_lengths, listed_numbers
from polardesign._base.own_functions import numbers_of_namesakes
from polardesign._code.code import Code, lightest_row_weight
from polardesign._code.crc import crc_degree, parse_crc
from polardesign._code.taps import DEFAULT_TAPS, parse_taps
from polardesign._design.changes import warn_of_constant_bits
from polardesign._design.methods.base import Method
from polardesign._design.methods.reliability import RELIABILITY
from polardesign._design.methods.table import MethodChoice, chosen_method
from polardesign._design.methods.wd import WD
from polardesign._design.orders.ranking import RATE_DEPENDENT, Ranking, listed_ranking
from polardesign._design.recipe import MethodSettings, Recipe
from polardesign._design.table_one import SIZES, default_crc
from polardesign._files.amending import amended
from polardesign._files.conventions import Conventions
from polardesign._weights.threads import Effort

Sizes = int | str | Iterable[int] | None
_TYPICAL_PAYLOADS = {"uplink": 32, "downlink": 40}  # of control information, for a table that names no K
_LEAST_SECONDS = 1.0  # however short the timeout, so that an ordinary table keeps all its rows


class Lists(NamedTuple):
    """The keywords that take several values in ``compare``, as they were given."""

    K: Sizes
    E: Sizes
    method: MethodChoice | Sequence[MethodChoice] | None
    sequence: SequenceSource | Sequence[SequenceSource]


class TableCodes(NamedTuple):
    """``partial`` says that time ran out before all were designed."""

    codes: list[Code]
    partial: bool


def table_codes(shared: DesignSettings, lists: Lists, paper: bool, polar: bool, effort: Effort) -> TableCodes:
    """``shared`` has the settings that all the codes have in common. Half of the time is kept for counting."""
    payloads = [size for size in listed_numbers(lists.K, "`K`") if size is not None]
    methods = _listed_methods(lists.method)
    by_sequence = [loaded_sequence(each, shared.conventions) for each in _listed_sequences(lists.sequence)]
    by_sent = [shared._replace(lengths=shared.lengths._replace(E=sent)) for sent in listed_lengths(lists.E)]
    outright = {"nr": shared.nr, "rnti": shared.rnti, "info": shared.info, "dynamic": shared.encoding.dynamic}
    if paper:
        refuse_beside("`paper`", outright | {"E": lists.E, "transmitted": shared.lengths.transmitted})
        if shared.N not in (None, *SIZES):
            raise InputError(f"Table I has N = 128 and 256, not {shared.N}; use one of them, or drop `paper`")
    groups: Iterator[list[Code]]
    if any(value is not None for value in outright.values()):
        warn_of_idle({"polar": polar}, "where the options name one code for each K; drop it")
        sizes = [own._replace(K=size) for own in by_sent for size in payloads or [_typical_payload(shared.nr)]]
        groups, count = ([each.code() for each in _variants(own, methods, by_sequence)] for own in sizes), len(sizes)
    else:
        if not payloads and not paper:
            raise InputError("the payload sizes are missing; add `K`, as in `K=24,64,96`")
        if not any(isinstance(each, Ranking) for each in by_sequence):
            warn_of_idle({"read_as": shared.conventions.read_as}, NO_FILE)
        lengths = SIZES if paper and shared.N is None else [shared.N]
        blocks = [(own._replace(N=each), payloads or SIZES[each or 0]) for each in lengths for own in by_sent]
        groups = (
            [code for codes in of_one_size for code in codes]
            for own, listed in blocks
            for of_one_size in zip(
                *(_as_in_table_one(own.with_sequence(each), listed, methods or [WD], polar) for each in by_sequence),
                strict=True,
            )
        )
        count = sum(len(listed) for _, listed in blocks)
    table = _in_time(map(_distinct, groups), count, effort)
    shared.warn_of_unused(code.design for code in table.codes)
    return table


def _typical_payload(link: str | None) -> int | None:
    size = _TYPICAL_PAYLOADS.get(str(link).lower())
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


def _listed_methods(given: MethodChoice | Sequence[MethodChoice] | None) -> list[Method]:
    listed = given.split(",") if isinstance(given, str) and given else [given] if callable(given) else given or []
    methods = [chosen_method(each.strip() if isinstance(each, str) else each) for each in listed]
    numbers = numbers_of_namesakes([each.function or "" for each in methods])
    return [
        replace(each, function=f"{each.function} {number}") if each.function and number else each
        for each, number in zip(methods, numbers, strict=True)
    ]


def _variants(own: DesignSettings, methods: list[Method], sequences: list[Any]) -> list[DesignSettings]:
    """The settings of each code of one size. Other rows within 5G's chain stand after the standard's own."""
    variants = [
        own.with_sequence(sequence)._replace(method=own.method._replace(method=method))
        for sequence in sequences
        for method in ([*methods] if methods else [None])
    ]
    if own.nr is None and len(variants) > 1:
        raise InputError("`info` and `dynamic` name one code; give one `sequence` and one `method`")
    if own.nr is None or (sequences == [None] and not methods):
        return variants
    return [own._replace(order=OrderSettings(), method=MethodSettings(), conventions=Conventions()), *variants]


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
            warn_of_constant_bits(code)
        effort.progress("designing", done / max(1, count))
        if done < count and time.monotonic() > deadline:
            warn(f"time ran out after designing {done} of the {count} sizes; raise `timeout`, or shorten `K`")
            return TableCodes(codes, partial=True)
    return TableCodes(codes, partial=False)


def _as_in_table_one(
    own: DesignSettings, sizes: Sequence[int], methods: list[Method], polar: bool
) -> Iterator[list[Code]]:
    """For each K: CRC-polar, then PAC on the most reliable rows and on each method's."""
    length, sending = own.length_and_sending()
    plain = Recipe(RELIABILITY, sending=sending)
    recipes = [Recipe.checked(own.method._replace(method=each), own.order.design_snr, sending) for each in methods]
    profiles = [plain, *(recipe for recipe in recipes if recipe != recipe.plain())]
    pac, crc, _, systematic, channel_interleaver = own.encoding
    pac, crc = parse_taps(DEFAULT_TAPS if pac is None else pac), parse_crc(default_crc(length) if crc is None else crc)
    if isinstance(sequence := own.order.sequence, Ranking) and len(sequence.order) != length:
        own = own.with_sequence(listed_ranking(sequence.name, sequence.order, length))
    own, ranking = own._replace(conventions=Conventions()), None  # the sequence has been read
    for size in [payload_size(length, size, 0, sending) for size in sizes]:
        if ranking is None or ranking.name in RATE_DEPENDENT:
            ranking = own.mother_ranking(length, size)
        codes = []
        if crc and plain.room(ranking, size, crc_degree(crc)) >= 0:
            codes.append(plain.build(ranking, size, crc=crc))
        elif crc:
            log.info("no CRC-polar row for K = %d: its %d CRC bits do not fit", size, crc_degree(crc))
        for taps in dict.fromkeys([pac, None] if polar else [pac]):
            codes += [recipe.build(ranking, size, taps) for recipe in profiles if not recipe.method.equations]
        codes += [recipe.build(ranking, size) for recipe in profiles if recipe.method.equations]
        yield [amended(code, own.conventions, None, systematic, None, channel_interleaver) for code in codes]
