"""The codes that ``compare``'s keywords name."""

import math
import os
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from polardesign._api.design_settings import (
    NO_FILE,
    DesignSettings,
    LengthSettings,
    OrderSettings,
    SequenceSource,
    loaded_sequence,
    payload_size,
)
from polardesign._base.errors import InputError, log, refuse_beside, warn, warn_of_idle
from polardesign._base.limits import MAX_E, MAX_N, whole_number
from polardesign._base.number_lists import listed_lengths, listed_numbers
from polardesign._base.own_functions import numbers_of_namesakes
from polardesign._base.rates import Rates, listed_rates
from polardesign._code.code import Code, lightest_row_weight
from polardesign._code.crc import crc_degree, parse_crc
from polardesign._code.taps import DEFAULT_TAPS, parse_taps
from polardesign._design.changes import warn_of_constant_bits
from polardesign._design.methods.auto import AUTO
from polardesign._design.methods.base import Method
from polardesign._design.methods.reliability import RELIABILITY
from polardesign._design.methods.table import MethodChoice, chosen_method
from polardesign._design.methods.wd import WD
from polardesign._design.orders.ranking import RATE_DEPENDENT, Ranking, listed_ranking
from polardesign._design.recipe import MethodSettings, Recipe
from polardesign._design.table_one import SIZES, default_crc
from polardesign._files.amending import amended
from polardesign._files.conventions import Conventions
from polardesign._results.comparison import Skipped
from polardesign._weights.threads import Effort

Sizes = int | str | Iterable[int] | None
_TYPICAL_PAYLOADS = {"uplink": 32, "downlink": 40}  # of control information, for a table that names no K
_LEAST_SECONDS = 1.0  # however short the timeout, so that an ordinary table keeps all its rows
# A design knows only E and K, so its remedies are reworded for a user who gave a rate.
_REMEDIES_BY_RATE = {"raise `E` or lower `K`": "lower `rate`", "raise `E`": "lower `rate`", "lower `E`": "raise `rate`"}


class Lists(NamedTuple):
    """The keywords that take several values in ``compare``, as they were given."""

    K: Sizes
    E: Sizes
    method: MethodChoice | Sequence[MethodChoice] | None
    sequence: SequenceSource | Sequence[SequenceSource]
    rate: Rates | None = None


class TableCodes(NamedTuple):
    """``partial`` says that time ran out before all were designed. Under ``rate``, ``rates`` has that of each code."""

    codes: list[Code]
    partial: bool = False
    rates: Sequence[Fraction | None] = ()
    skipped: tuple[Skipped, ...] = ()
    is_of_link: bool = False  # the codes are those of `nr`


class _Size(NamedTuple):
    """K and E, with the rate that gave this E, if one did."""

    K: int
    E: int
    rate: Fraction | None


class _Group(NamedTuple):
    """The codes of one size."""

    codes: list[Code]
    rate: Fraction | None = None


def table_codes(shared: DesignSettings, lists: Lists, paper: bool, polar: bool, effort: Effort) -> TableCodes:
    """``shared`` has the settings that all the codes have in common. Half of the time is kept for counting."""
    payloads = [size for size in listed_numbers(lists.K, "`K`") if size is not None]
    methods = _listed_methods(lists.method)
    by_sequence = [loaded_sequence(each, shared.conventions) for each in _listed_sequences(lists.sequence)]
    sent_lengths = listed_lengths(lists.E)
    outright = {"nr": shared.nr, "rnti": shared.rnti, "info": shared.info, "dynamic": shared.encoding.dynamic}
    if paper:
        sending = {"E": lists.E, "rate": lists.rate, "transmitted": shared.lengths.transmitted}
        refuse_beside("`paper`", outright | sending)
        if shared.N not in (None, *SIZES):
            raise InputError(f"Table I has N = 128 and 256, not {shared.N}; use one of them, or drop `paper`")
    if lists.rate is not None and (lists.E is not None or shared.lengths.transmitted is not None):
        raise InputError(f"`rate` and `{'transmitted' if lists.E is None else 'E'}` both set the bits sent; drop one")
    is_outright = any(value is not None for value in outright.values())
    if is_outright:
        warn_of_idle({"polar": polar}, "where the options name one code for each K; drop it")
        payloads = payloads or [_typical_payload(shared.nr)]
    elif not any(isinstance(each, Ranking) for each in by_sequence):
        warn_of_idle({"read_as": shared.conventions.read_as}, NO_FILE)
    if not (payloads or paper) or (lists.rate is not None and payloads == [None]):
        raise InputError("the payload sizes are missing; add `K`, as in `K=24,64,96`")

    def designed(length: int | None, sent: int | None, sizes: Sequence[int]) -> Iterator[list[Code]]:
        """The codes of each K in turn."""
        own = shared._replace(N=length, lengths=shared.lengths._replace(E=sent))
        if is_outright:
            return ([each.code() for each in _variants(own._replace(K=size), methods, by_sequence)] for size in sizes)
        tables = (_as_in_table_one(own.with_sequence(each), sizes, methods or [WD], polar) for each in by_sequence)
        return ([code for codes in of_one_size for code in codes] for of_one_size in zip(*tables, strict=True))

    groups: Iterator[_Group | Skipped]
    if grid := _grid(payloads, sent_lengths, lists.rate):
        groups = (_group_or_skipped(size, lambda at: next(designed(shared.N, at.E, [at.K]))) for size in grid)
        count = len(grid)
    else:
        lengths = SIZES if paper and shared.N is None else [shared.N]
        blocks = [(each, sent, payloads or SIZES[each or 0]) for each in lengths for sent in sent_lengths]
        groups = (_Group(codes) for block in blocks for codes in designed(*block))
        count = sum(len(sizes) for *_, sizes in blocks)
    table = _in_time(groups, count, effort)
    if not table.codes:
        raise _no_code(table.skipped)
    shared.warn_of_unused(code.design for code in table.codes)
    return table._replace(is_of_link=shared.nr is not None)


def _grid(payloads: list[Any], sent_lengths: list[Any], rate: Rates | None) -> list[_Size]:
    """The sizes of which any may be skipped: each K at each rate or E. There are none if the options name only one."""
    if rate is None and (None in (*payloads, *sent_lengths) or len(payloads) * len(sent_lengths) < 2):
        return []
    sizes = [whole_number(size, "`K`", 1, MAX_N) for size in payloads]
    if rate is None:
        return [_Size(size, whole_number(sent, "`E`", 1, MAX_E), None) for sent in sent_lengths for size in sizes]
    if len(set(sizes)) < len(sizes):
        warn("`K` names a size twice, and it is used once")
    return [_Size(size, math.ceil(size / each), each) for each in listed_rates(rate) for size in dict.fromkeys(sizes)]


def _group_or_skipped(size: _Size, designed: Callable[[_Size], list[Code]]) -> _Group | Skipped:
    """A fault that has nothing to do with the size is refused at every size, and so ends in ``_no_code``."""
    try:
        return _Group(designed(size), size.rate)
    except InputError as refusal:
        reason = str(refusal)
        for by_length, by_rate in _REMEDIES_BY_RATE.items() if size.rate else ():
            reason = reason.replace(by_length, by_rate)
        return Skipped(*size, reason)


def _no_code(skipped: Sequence[Skipped]) -> InputError:
    """The error for a grid without any code. A fault in an option is the same at each size, and so the commonest."""
    ((reason, count),) = Counter(each.reason for each in skipped).most_common(1)
    return InputError(reason if count == len(skipped) else f"none of the {len(skipped)} sizes has a code: {reason}")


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
    standard = own._replace(order=OrderSettings(), method=MethodSettings(), conventions=Conventions())
    if methods == [AUTO]:  # then N, the pattern and the taps are pins for that method alone
        lengths, encoding = LengthSettings(own.lengths.E), own.encoding._replace(pac=None)
        standard = standard._replace(N=None, lengths=lengths, encoding=encoding)
    return [standard, *variants]


def _distinct(codes: list[Code]) -> list[Code]:
    """Two names for one code both stay, since each is a line in a picture against K."""
    return list({(code, str(code)): code for code in codes}.values())


def _in_time(groups: Iterator[_Group | Skipped], count: int, effort: Effort) -> TableCodes:
    """Design the sizes in turn, until all are done or there are some codes and the time is up."""
    codes, rates, skipped = list[Code](), list[Fraction | None](), list[Skipped]()
    started = time.monotonic()
    deadline = started + max(_LEAST_SECONDS, (effort.deadline - started) / 2)
    for done, group in enumerate(groups, 1):
        if isinstance(group, Skipped):
            skipped.append(group)
        else:
            for code in _distinct(group.codes):
                lightest_row_weight(
                    code
                )  # every row shows this bound, which in a long code costs as much as the design
                warn_of_constant_bits(code)
                codes.append(code)
                rates.append(group.rate)
        effort.progress("designing", done / max(1, count))
        if codes and done < count and time.monotonic() > deadline:
            warn(f"time ran out after designing {done} of the {count} sizes; raise `timeout`, or shorten `K`")
            return TableCodes(codes, True, rates, tuple(skipped))
    return TableCodes(codes, False, rates, tuple(skipped))


def _as_in_table_one(
    own: DesignSettings, sizes: Sequence[int], methods: list[Method], polar: bool
) -> Iterator[list[Code]]:
    """For each K: CRC-polar, then PAC on the most reliable rows and on each method's, and last the code of "auto"."""
    length, sending = own.length_and_sending()
    plain = Recipe(RELIABILITY, sending=sending)
    recipes = [Recipe.checked(own.method._replace(method=each), own.order.design_snr, sending) for each in methods]
    by_model = own._replace(method=own.method._replace(method=AUTO), order=OrderSettings())
    recipes = [recipe for recipe in recipes if recipe.method is not AUTO]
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
        codes = [amended(code, own.conventions, None, systematic, None, channel_interleaver) for code in codes]
        if AUTO in methods:  # it gets the user's own taps and CRC, and not the table's defaults
            codes.append(by_model._replace(K=size).code())
            if polar:
                codes.append(by_model._replace(K=size, encoding=own.encoding._replace(pac="none")).code())
        yield codes
