"""Frozen or information, from 0 or 1, natural or bit-reversed, best first or last.

What a file settles is used, and noted. What only looks wrong draws a warning. The rest is refused.
"""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from polardesign._algebra.monomials import bit_reversal, order_violations
from polardesign._base.errors import InputError, log, warn
from polardesign._base.limits import MAX_N, is_code_length, one_of
from polardesign._base.types import Array, Ints, Mask
from polardesign._code.code import Code, checked_indices
from polardesign._formats.listing import Listing, is_counter, lists_every_index

READ_AS = ("indices", "mask", "worst-first", "best-first", "ranks")
_SWITCHES = ("frozen", "one_based", "bit_reversed")
_MEANINGS = {
    "frozen": ("information positions", "frozen positions"),
    "one_based": ("counted from 0", "counted from 1"),
    "bit_reversed": ("in natural order", "in bit-reversed order"),
}
_CLEARLY_BETTER = 4
_SHORTEST_TELLING = 8  # up to this N, counting order is a fair sequence


@dataclass(frozen=True)
class Conventions:
    frozen: bool = False
    one_based: bool = False
    bit_reversed: bool = False
    read_as: str | None = None

    def __post_init__(self) -> None:
        if self.read_as is not None:
            object.__setattr__(self, "read_as", one_of(self.read_as, "--read-as", READ_AS))

    def ordered(self, values: Array) -> Array:
        """Values along the last axis, one a position, between natural order and this one."""
        length = values.shape[-1]
        return values[..., bit_reversal(np.arange(length), length.bit_length() - 1)] if self.bit_reversed else values

    def converted(self, mask: Mask) -> Mask:
        """Between an information mask and a mask in these conventions, either way."""
        return self.ordered(mask ^ self.frozen)

    def indices_of(self, code: Code) -> Ints:
        return np.flatnonzero(self.converted(code.mask)) + self.one_based


def is_sequence(listing: Listing, conventions: Conventions, length: int | None, size: int | None) -> bool:
    """Whether a file ranks every index, rather than choosing some."""
    kind = conventions.read_as or listing.kind
    if kind is not None:
        return kind not in ("indices", "mask")
    numbers = listing.numbers
    if listing.frozen is not None or len(numbers) < max(4, length or 0) or not lists_every_index(numbers):
        return False
    return not is_counter(numbers) or size not in (None, len(numbers))


def read_mask(listing: Listing, conventions: Conventions, length: int | None, source: str) -> tuple[Mask, str | None]:
    """The information mask that a listing means, and a warning if it looks misread."""
    if None not in (listing.N, length) and length != listing.N:
        raise InputError(f"it says N = {listing.N}, but --N is {length}; drop --N")
    length = length or listing.N
    numbers, is_mask = listing.numbers, _is_mask(listing, conventions, length)
    conventions = _settled(listing, conventions, source)
    if is_mask:
        if (
            not is_code_length(len(numbers))
            or length not in (None, len(numbers))
            or not set(numbers.tolist()) <= {0, 1}
        ):
            raise InputError(f"as a mask it has {len(numbers)} entries; give one 0 or 1 for each of the N positions")
        length, numbers = len(numbers), np.flatnonzero(numbers) + conventions.one_based
    elif length is None:
        guess = 1 << max(1, int(numbers.max(initial=1) - conventions.one_based).bit_length())
        raise InputError(f"it lists indices but not the code's length; add --N (at least {min(guess, MAX_N)})")
    elif listing.usually_frozen and not conventions.frozen and len(numbers) < length:
        conventions = replace(conventions, frozen=len(numbers) == 0 or bool(numbers.min() == conventions.one_based))
        log.info("%s: read as %s, judging by its lowest index", source, _MEANINGS["frozen"][conventions.frozen])
    mask = _mask_under(checked_indices(numbers, length, int(conventions.one_based)), length, conventions)
    open_switches = [name for name in _SWITCHES if getattr(listing, name) is None]
    if is_mask and "one_based" in open_switches:
        open_switches.remove("one_based")
    return mask, _doubt(numbers, mask, conventions, open_switches)


def _is_mask(listing: Listing, conventions: Conventions, length: int | None) -> bool:
    kind, numbers = conventions.read_as or listing.kind, listing.numbers
    if kind is not None:
        return kind == "mask"
    if len(numbers) < 2 or numbers.min() < 0 or numbers.max() > 1:
        return False
    if len(numbers) > 2 or numbers[0] == numbers[1] or conventions.one_based:
        return True
    if length in (None, 2) and listing.frozen is None and not listing.usually_frozen:
        raise InputError("0 and 1 may be a mask or two indices; add --read-as mask or --read-as indices")
    return False


def _settled(listing: Listing, conventions: Conventions, source: str) -> Conventions:
    """What the file says of itself outranks the flags, which may be meant for the output."""
    stated = {name: getattr(listing, name) for name in _SWITCHES if getattr(listing, name) is not None}
    news = [_MEANINGS[name][value] for name, value in stated.items() if value != getattr(conventions, name)]
    if news:
        log.info("%s: read as it says, %s", source, " and ".join(news))
    return replace(conventions, **stated)


def _mask_under(indices: Ints, length: int, conventions: Conventions) -> Mask:
    mask = np.zeros(length, bool)
    mask[indices] = True
    return conventions.converted(mask)


def _flag(name: str, given: bool) -> str:
    return f"{'drop' if given else 'add'} --{name.replace('_', '-')}"


def _doubt(numbers: Ints, mask: Mask, conventions: Conventions, open_switches: list[str]) -> str | None:
    """Good profiles are nearly decreasing. Name the flags under which this one would be far more so."""
    length, violations = len(mask), order_violations(mask)
    upside_down = mask[0] and not mask[-1]
    readings = []
    for count in range(1, len(open_switches) + 1 if violations else 0):
        for names in itertools.combinations(open_switches, count):
            other = replace(conventions, **{name: not getattr(conventions, name) for name in names})  # type: ignore[arg-type]
            indices = numbers - other.one_based
            if indices.min() >= 0 and indices.max() < length:
                readings.append((order_violations(_mask_under(indices, length, other)), count, names))
    fewest, _, names = min(readings, default=(violations, 0, ()))
    if fewest * _CLEARLY_BETTER >= violations:
        names = ("frozen",) if upside_down and "frozen" in open_switches else ()
    flags = " and ".join(_flag(name, getattr(conventions, name)) for name in names)
    if upside_down:
        remedy = flags or "check that the list is not the other set"
        return f"the information set holds index 0, the worst, but not {length - 1}, the best; {remedy}"
    return f"the information set is far from decreasing, unlike another reading; perhaps {flags}" if flags else None


def read_sequence(listing: Listing, conventions: Conventions, source: str) -> Ints:
    """A reliability sequence: natural indices from 0, least reliable first."""
    listing = listing.order or listing
    numbers, kind = listing.numbers, conventions.read_as or listing.kind
    length = len(numbers)
    if not lists_every_index(numbers):
        raise InputError(f"its {length} numbers are not a sequence; list each of 0..N-1 once, N a power of two")
    conventions = _settled(replace(listing, frozen=None, one_based=bool(numbers.min())), conventions, source)
    order = numbers - conventions.one_based
    if kind == "ranks":
        order = np.argsort(order)
    if conventions.bit_reversed:
        order = bit_reversal(order, length.bit_length() - 1)
    worst_first, best_first = order[0] == 0 or order[-1] == length - 1, order[0] == length - 1 or order[-1] == 0
    if kind not in ("worst-first", "best-first"):
        if worst_first == best_first:
            raise InputError(
                "its ends do not show which way it runs; add --read-as worst-first or --read-as best-first"
            )
        kind = "best-first" if best_first else "worst-first"
        if best_first:
            log.info("%s: read as most reliable first, judging by its ends", source)
    order = order[::-1] if kind == "best-first" else order
    _check_sequence(order, conventions, source)
    return order


def _check_sequence(order: Ints, conventions: Conventions, source: str) -> None:
    rank = np.argsort(order)
    if len(order) > _SHORTEST_TELLING and is_counter(order):
        warn(f"{source}: the sequence only counts from 0 to N-1; check that its column of indices is there")
    fewest, remedy = min(
        (order_violations(-rank), "choose its direction with --read-as worst-first or best-first"),
        (
            order_violations(Conventions(bit_reversed=True).ordered(rank)),
            _flag("bit_reversed", conventions.bit_reversed),
        ),
        (order_violations(order), "it gives each index's rank: add --read-as ranks"),
    )
    if fewest * _CLEARLY_BETTER < order_violations(rank):
        warn(f"{source}: the sequence breaks the reliability order that holds on every channel; perhaps {remedy}")
