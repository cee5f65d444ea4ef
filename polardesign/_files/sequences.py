"""Reading a reliability sequence, which ranks all N bit-channels.

A file may list the indices from the worst or from the best, give the rank of each index, or give a metric for each
index, such as its Bhattacharyya parameter. On every channel index 0 is the worst and N − 1 the best, which shows the
direction.
"""

from dataclasses import replace

import numpy as np

from polardesign._algebra.monomials import bit_reversal, order_violations
from polardesign._base.errors import InputError, log, warn
from polardesign._base.limits import is_code_length
from polardesign._base.types import Array, Ints
from polardesign._files.conventions import CLEARLY_BETTER, Conventions, flag_remedy
from polardesign._files.listing import MASKS, Listing, is_counter, lists_every_index

_LONGEST_COUNTING_ORDER = 8
"""Up to this N, the order 0, 1, 2, … is a reasonable sequence and draws no warning."""


def is_sequence(
    listing: Listing, conventions: Conventions, length: int | None, size: int | None, crc_bits: int
) -> bool:
    """Whether a listing ranks every index, rather than choosing some. The user's N is ``length``, and K ``size``."""
    kind, numbers = conventions.kind_of(listing), listing.numbers
    if kind == "indices" and size not in (None, len(numbers)) and listing.frozen is None:
        return lists_every_index(numbers) and not is_counter(numbers)
    if kind is not None:
        return kind not in ("indices", *MASKS)
    if listing.frozen is not None or len(numbers) < max(4, length or 0) or listing.is_binary:
        return False
    if lists_every_index(numbers):
        return not is_counter(numbers) or size not in (None, len(numbers))
    if is_code_length(len(numbers)) and size and size + crc_bits < len(numbers) and not conventions.frozen:
        raise InputError(
            f"its {len(numbers)} numbers are neither K indices nor a sequence; "
            "if they are a metric for each index, add `read_as='metric'`"
        )
    return False


def sequence_conventions(listing: Listing, conventions: Conventions, source: str | None = None) -> Conventions:
    """The conventions of a sequence's file. A list of every index shows by itself whether it counts from 0 or 1."""
    listing = listing.order or listing
    holds_indices = conventions.kind_of(listing) != "metric" and lists_every_index(listing.numbers)
    one_based = bool(listing.numbers.min()) if holds_indices else listing.one_based
    return conventions.settled_by(replace(listing, frozen=None, one_based=one_based), source)


def read_sequence(listing: Listing, conventions: Conventions, source: str, size: int | None = None) -> Ints:
    """The sequence in a listing, as natural indices from 0, least reliable first.

    A sequence that looks misread draws a warning. If ``size`` is given, only the set of the best ``size`` indices is
    checked.
    """
    listing = listing.order or listing
    numbers, kind = listing.numbers, conventions.kind_of(listing)
    length = len(numbers)
    if kind == "metric" or (kind is None and _can_only_be_a_metric(listing)):
        order = _order_of_metric(conventions, numbers, source)
        _check_sequence(order, conventions, source, size)
        return order
    if not lists_every_index(numbers):
        raise InputError(
            f"its {length} numbers are not a sequence; list each of 0..N-1 once, N a power of two, "
            "or add `read_as='metric'` if they are a metric for each index"
        )
    conventions = sequence_conventions(listing, conventions, source)
    order = numbers - conventions.one_based
    if kind == "ranks":
        order = np.argsort(order)
    if conventions.bit_reversed:
        order = bit_reversal(order, length.bit_length() - 1)
    worst_first, best_first = order[0] == 0 or order[-1] == length - 1, order[0] == length - 1 or order[-1] == 0
    if kind not in ("worst-first", "best-first"):
        if worst_first == best_first:
            raise InputError(
                "its ends do not show which way it runs; add `read_as='worst-first'` or `read_as='best-first'`"
            )
        kind = "best-first" if best_first else "worst-first"
        if best_first:
            log.info("%s: read as most reliable first, judging by its ends", source)
    order = order[::-1] if kind == "best-first" else order
    _check_sequence(order, conventions, source, size)
    return order


def _can_only_be_a_metric(listing: Listing) -> bool:
    """Whether the numbers are a metric for each index, and not a mask, an index list or a mistyped sequence."""
    numbers = listing.numbers
    if not is_code_length(len(numbers)) or listing.is_binary or listing.frozen is not None:
        return False
    like_indices = len(np.intersect1d(numbers, np.arange(len(numbers) + 1))) > len(numbers) // 2
    return not listing.is_whole or not (like_indices or (np.diff(numbers) > 0).all())


def _order_of_metric(conventions: Conventions, metric: Array, source: str) -> Ints:
    """The indices sorted by their metric, least reliable first."""
    if not is_code_length(len(metric)) or metric[0] == metric[-1]:
        raise InputError(
            f"as a metric its {len(metric)} numbers do not rank the indices; give one for each of the N indices, "
            "in which the last index, the best, differs from the first"
        )
    rising = metric[-1] > metric[0]
    log.info("%s: read as a metric for each index, %s is more reliable", source, "higher" if rising else "lower")
    return np.argsort(conventions.ordered(metric if rising else -metric), kind="stable")


def _check_sequence(order: Ints, conventions: Conventions, source: str, size: int | None) -> None:
    """Warn if another reading of the sequence would break the partial order of the rows far less often."""

    def violations(rank: Array) -> int:
        return order_violations(rank if size is None else rank >= len(order) - size)

    rank = np.argsort(order)
    if len(order) > _LONGEST_COUNTING_ORDER and is_counter(order):
        warn(f"{source}: the sequence only counts from 0 to N-1; check that its column of indices is there")
    fewest, remedy = min(
        (violations(len(order) - 1 - rank), "choose its direction with `read_as='worst-first'` or best-first"),
        (
            violations(Conventions(bit_reversed=True).ordered(rank)),
            flag_remedy("bit_reversed", conventions.bit_reversed),
        ),
        (violations(order), "it gives each index's rank: add `read_as='ranks'`"),
    )
    if fewest * CLEARLY_BETTER < violations(rank):
        warn(f"{source}: the sequence breaks the reliability order that holds on every channel; perhaps {remedy}")
