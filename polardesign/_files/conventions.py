"""The conventions in which a set of positions is written, and the translation between them and ours.

A file may list the frozen or the information positions, count from 0 or from 1, and use natural or bit-reversed order.
Inside the program, a set is always the information positions, from 0, in natural order. A convention that the file
states is used, and logged. A set that would be a far better code under another convention draws a warning. A file that
can be read in two ways is refused.
"""

import itertools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from polardesign._algebra.monomials import bit_reversal, order_violations
from polardesign._base.errors import InputError, log, naming
from polardesign._base.limits import MAX_N, is_code_length, one_of
from polardesign._base.number_lists import checked_indices, index_array
from polardesign._base.portable import interleave
from polardesign._base.types import Array, Ints, Json, Mask
from polardesign._code.code import Code
from polardesign._code.equations import parse_equations
from polardesign._files.listing import MASKS, MATRICES, SETS, Listing

READ_AS = ("indices", *MASKS, *SETS, "worst-first", "best-first", "ranks", "metric", *MATRICES)
"""Every value of ``read_as``."""
_FLAGS = ("frozen", "one_based", "bit_reversed")
_MEANINGS = {
    "frozen": ("information positions", "frozen positions"),
    "one_based": ("counted from 0", "counted from 1"),
    "bit_reversed": ("in natural order", "in bit-reversed order"),
}
"""How a message describes each flag when it is false, and when it is true."""
CLEARLY_BETTER = 4
"""Another reading is suggested if it breaks the partial order of the rows this many times less often."""
_LONGEST_JUDGED = 1 << 16
"""Above this N, comparing a set with its bit reversal would slow the reading of a file noticeably."""
_JUDGED_BLER = 0.01
"""The two are compared near this block error rate, which is typical of use."""


@dataclass(frozen=True)
class Conventions:
    """How a file or an argument writes positions. The defaults are the program's own conventions."""

    frozen: bool = False
    one_based: bool = False
    bit_reversed: bool = False
    read_as: str | None = None

    def __post_init__(self) -> None:
        vars(self).update({name: bool(getattr(self, name)) for name in _FLAGS})
        if self.read_as is not None:
            object.__setattr__(self, "read_as", one_of(self.read_as, "`read_as`", READ_AS))

    def kind_of(self, listing: Listing) -> str | None:
        """What a listing is, as a value of ``READ_AS``, if the user or the file has said so."""
        return listing.kind if self.read_as in (None, *SETS) else self.read_as

    def ordered(self, values: Array) -> Array:
        """Permute the last axis from natural order to this one, or back, which is the same permutation."""
        length = values.shape[-1]
        return values[..., bit_reversal(np.arange(length), length.bit_length() - 1)] if self.bit_reversed else values

    def converted(self, mask: Mask) -> Mask:
        """Convert an information mask to these conventions, or back, which is the same operation."""
        return self.ordered(mask ^ self.frozen)

    def natural(self, indices: Any, length: int, what: str) -> Ints:
        """Convert indices in these conventions to natural order from 0. An error calls them ``what``."""
        given = index_array(indices)
        with naming(what):
            checked_indices(np.unique(given), length, int(self.one_based))
        from_zero = given - self.one_based
        return bit_reversal(from_zero, length.bit_length() - 1) if self.bit_reversed else from_zero

    def exported(self, indices: Any, length: int) -> Ints:
        """Convert natural indices from 0 to these conventions."""
        ours = np.array(indices, np.int64)
        return (bit_reversal(ours, length.bit_length() - 1) if self.bit_reversed else ours) + self.one_based

    def natural_precoder(self, precoder: Json, length: int) -> Json:
        """Keyword arguments for ``Code``, with the positions in them in natural order from 0."""
        result = dict(precoder)
        if "transmitted" in result:
            result["transmitted"] = self.natural(result["transmitted"], length, "transmitted")
        if "dynamic" in result:
            equations = parse_equations(result["dynamic"], ordered=not self.bit_reversed).items()
            natural = (self.natural([bit, *terms], length, "an equation") for bit, terms in equations)
            result["dynamic"] = {int(each[0]): each[1:] for each in natural}
        return result

    def settled_by(self, listing: Listing, source: str | None = None) -> "Conventions":
        """These conventions, overridden by those that a file states.

        The file wins because the user's flags may be meant for the output. If ``source`` names the file, differences
        are logged.
        """
        stated = {name: getattr(listing, name) for name in _FLAGS if getattr(listing, name) is not None}
        differences = [
            _MEANINGS[name][value]
            for name, value in stated.items()
            if value != getattr(self, name) and not (name == "frozen" and self.read_as in SETS)
        ]
        if differences and source:
            log.info("%s: read as it says, %s", source, " and ".join(differences))
        return replace(self, **stated)

    def decoder_lists(self, code: Code) -> dict[str, Array]:
        """The lists that an export adds for a decoder, which could derive them only by linear algebra."""
        lists = {"shortened_mask": self.ordered(code.structure.shortened).astype(int)}
        if code.systematic:
            lists["message_positions"] = self.exported(code.structure.message_at, code.N)
        return lists

    def indices_of(self, code: Code) -> Ints:
        """A code's information set, or its frozen set, as ascending indices in these conventions."""
        return np.flatnonzero(self.converted(code.mask)) + self.one_based


def read_mask(listing: Listing, conventions: Conventions, length: int | None, source: str) -> tuple[Mask, str | None]:
    """The information mask that a listing stands for, and the text of a warning if it looks misread.

    ``length`` is the user's N, and ``source`` is the file's name for the log.
    """
    if None not in (listing.N, length) and length != listing.N:
        raise InputError(f"it says N = {listing.N}, but `N` is {length}; drop `N`")
    length = length or listing.N
    if not listing.is_whole:
        place = int(np.argmax((listing.numbers % 1 != 0) | (np.abs(listing.numbers) > MAX_N)))
        raise InputError(
            f"{listing.at(place)}{listing.numbers[place]:g} is not an index; give whole numbers below the largest N, "
            "or add `K` and `read_as='metric'` if it is a metric for each index"
        )
    numbers, is_mask = listing.numbers, _is_mask(listing, conventions, length)
    conventions = conventions.settled_by(listing, source)
    if is_mask:
        if not (is_code_length(len(numbers)) and length in (None, len(numbers)) and listing.is_binary):
            raise InputError(f"as a mask it has {len(numbers)} entries; give one 0 or 1 for each of the N positions")
        length, numbers = len(numbers), np.flatnonzero(numbers) + conventions.one_based
    elif length is None:
        _check_distinct(listing)
        guess = 1 << max(1, int(numbers.max(initial=1) - conventions.one_based).bit_length())
        raise InputError(f"it lists indices but not the code's length; add `N` (at least {min(guess, MAX_N)})")
    elif listing.usually_frozen and not conventions.frozen and len(numbers) < length:
        conventions = replace(conventions, frozen=len(numbers) == 0 or bool(numbers.min() == conventions.one_based))
        log.info("%s: read as %s, judging by its lowest index", source, _MEANINGS["frozen"][conventions.frozen])
    indices = checked_indices(numbers, length, int(conventions.one_based), None if is_mask else listing.lines)
    mask = _information_mask(indices, length, conventions)
    open_flags = [name for name in _FLAGS if getattr(listing, name) is None]
    if is_mask and "one_based" in open_flags:
        open_flags.remove("one_based")
    warning = _misreading_warning(numbers, mask, conventions, open_flags, listing.frozen is not None)
    # In an array under a name, entry i is position i. Only a word of bits, or a bare row, may run the other way.
    has_two_ends = listing.in_words or listing.written_backwards or listing.frozen is None
    if warning and is_mask and has_two_ends and conventions.read_as != "msb-first" and _may_run_backwards(mask):
        if listing.written_backwards:
            warning += ", or if position 0 is written first in this literal, add `read_as='mask'` instead"
        else:
            warning += ", or if position 0 is written last, as in Verilog, add `read_as='msb-first'` instead"
    return mask, warning


def _check_distinct(listing: Listing) -> None:
    """Refuse a repeated index before the user is asked for N, since no N would make the list valid."""
    firsts = np.unique(listing.numbers, return_index=True)[1]
    if len(repeats := np.setdiff1d(np.arange(len(listing.numbers)), firsts)):
        raise InputError(
            f"{listing.at(repeats[0])}index {listing.numbers[repeats[0]]} is repeated; "
            "list each once, and remove any header or other numbers from the first and last lines"
        )


def _may_run_backwards(mask: Mask) -> bool:
    """Whether a mask may have been written with position 0 last.

    A good information set, read backwards, looks like the frozen set of its dual code. If reversing the mask is the
    same as complementing it, the advice to use ``frozen`` is enough.
    """
    return bool(mask[0] and not mask[-1] and not np.array_equal(mask[::-1], ~mask))


def _is_mask(listing: Listing, conventions: Conventions, length: int | None) -> bool:
    """Whether a listing is a mask of zeros and ones rather than a list of indices."""
    kind, numbers = conventions.kind_of(listing), listing.numbers
    if kind is not None:
        return kind in MASKS
    if len(numbers) < 2 or numbers.min() < 0 or numbers.max() > 1:
        return False
    if len(numbers) > 2 or numbers[0] == numbers[1] or conventions.one_based:
        return True
    if length in (None, 2) and listing.frozen is None and not listing.usually_frozen:
        raise InputError("0 and 1 may be a mask or two indices; add `read_as='mask'` or `read_as='indices'`")
    return False


def _information_mask(indices: Ints, length: int, conventions: Conventions) -> Mask:
    """The information mask of ``indices``, which count from 0 but otherwise follow ``conventions``."""
    mask = np.zeros(length, bool)
    mask[indices] = True
    return conventions.converted(mask)


def flag_remedy(name: str, given: bool) -> str:
    """The advice to toggle a flag: to drop it if it was ``given``, and otherwise to add it."""
    return f"{'drop' if given else 'add'} `{name}`"


def _remedy_for_named_set(conventions: Conventions) -> str:
    """The advice for a file that calls its information set frozen, or the reverse.

    The flag ``frozen`` cannot help there, since what a file states overrides it.
    """
    other = SETS[not conventions.frozen]
    if conventions.read_as is None:
        return f"add `read_as='{other}'`"
    return f"use `read_as='{other}'`" if conventions.read_as in SETS else f"name the list {other} in the file"


def _misreading_warning(
    numbers: Ints, mask: Mask, conventions: Conventions, open_flags: list[str], names_its_set: bool
) -> str | None:
    """A warning that names the flags to toggle, if the set looks misread, and otherwise None.

    Good information sets are nearly decreasing: they seldom break the partial order of the rows. So each combination of
    the ``open_flags``, those that the file does not state, is tried to see if it gives far fewer violations.
    ``names_its_set`` says that the file calls its list frozen or information.
    """
    length, violations = len(mask), order_violations(mask)
    is_inverted = mask[0] and not mask[-1]
    if is_inverted and names_its_set:
        open_flags = ["frozen", *open_flags]
    if not mask[0] and not mask[-1]:  # the best rows of a shortened code are frozen, so it looks bad in either order
        open_flags = [name for name in open_flags if name != "bit_reversed"]
    readings = []
    for count in range(1, len(open_flags) + 1 if violations else 0):
        for names in itertools.combinations(open_flags, count):
            other = replace(conventions, **{name: not getattr(conventions, name) for name in names})  # type: ignore[arg-type]
            indices = numbers - other.one_based
            if indices.min() >= 0 and indices.max() < length:
                readings.append((order_violations(_information_mask(indices, length, other)), count, names))
    fewest, _, names = min(readings, default=(violations, 0, ()))
    if fewest * CLEARLY_BETTER >= violations:
        names = ("frozen",) if is_inverted and "frozen" in open_flags else ()
    if not names and violations and "bit_reversed" in open_flags and _reversal_decodes_better(mask):
        flag = flag_remedy("bit_reversed", conventions.bit_reversed)
        return f"the set decodes far worse than its bit reversal; perhaps {flag}"
    flags = " and ".join(
        _remedy_for_named_set(conventions)
        if name == "frozen" and names_its_set
        else flag_remedy(name, getattr(conventions, name))
        for name in names
    )
    if is_inverted:
        if names_its_set and "frozen" in names:
            flags = f"if the file gives the {_MEANINGS['frozen'][not conventions.frozen]}, {flags}"
        return f"the information set holds index 0, the worst, but not {length - 1}, the best; {flags}"
    return f"the information set is far from decreasing, unlike another reading; perhaps {flags}" if flags else None


def _reversal_decodes_better(mask: Mask) -> bool:
    """Whether the bit reversal of an information set has under half its error rate under SC.

    The measure is the union bound on the erasure channel: the sum of the erasure probabilities of the information
    bit-channels. Bisection finds the channel at which the better of the two sets reaches ``_JUDGED_BLER``.
    """
    masks = np.stack([mask, Conventions(bit_reversed=True).ordered(mask)])
    if len(mask) > _LONGEST_JUDGED or not mask.any() or np.array_equal(*masks):
        return False
    low, high = 0.0, 1.0
    for _ in range(10):
        erasure = np.array([(low + high) / 2])
        for _ in range(len(mask).bit_length() - 1):
            erasure = interleave(erasure * (2 - erasure), erasure * erasure)
        own, other = masks @ erasure
        low, high = (low, (low + high) / 2) if min(own, other) > _JUDGED_BLER else ((low + high) / 2, high)
    return bool(own > 2 * other)
