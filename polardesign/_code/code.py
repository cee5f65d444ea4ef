"""The one value that flows through the program: what the user said, and the ``Structure`` that it comes to."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from polardesign._algebra.monomials import order_violations
from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_N, MAX_SYSTEMATIC_N, code_length, whole_number
from polardesign._base.number_lists import Indices, checked_indices, index_array, positions_of
from polardesign._base.types import Json, Mask
from polardesign._code.crc import Crc, crc_columns, crc_degree, parse_crc
from polardesign._code.equations import Dynamic, Equations, in_free_bits, parse_equations
from polardesign._code.record import DesignRecord
from polardesign._code.structure import Structure, check_payload_is_sent, sent_positions, systematic_positions, unsliced
from polardesign._code.taps import Taps, parse_taps, taps_word

CODE_FORMAT = "polardesign.code"
CODE_VERSION = 2
VERSION_2_KEYS = ("dynamic", "transmitted", "systematic", "interleaver", "crc_mask", "crc_padding")


@dataclass(frozen=True, init=False, repr=False)
class Code:
    """A polar-like code, checked when it is made.

    ``info``, a list of indices or a mask, includes the CRC's positions. ``dynamic`` maps a frozen bit of u to the
    earlier bits that it sums. ``transmitted`` lists the positions sent, in order. ``systematic`` puts the payload
    and its CRC in the codeword. With ``interleaver``, information position k holds bit ``interleaver[k]`` of the
    payload and CRC. ``crc_padding`` zeros follow the payload into the CRC, and ``crc_mask`` is XORed onto it.
    ``design`` records where the code came from and ``name`` labels it; neither takes part in comparisons.

    >>> code = Code(8, [7, 3, 5, 6], pac="0o13")
    >>> code.K, code.info, code.pac
    (4, (3, 5, 6, 7), '1011')
    """

    N: int
    info: tuple[int, ...]
    pac: str | None
    crc: str | None
    design: Mapping[str, Any] = field(compare=False)
    name: str | None = field(compare=False)
    dynamic: Equations | None
    transmitted: tuple[int, ...] | None
    systematic: bool
    interleaver: tuple[int, ...] | None
    crc_mask: int
    crc_padding: int

    def __init__(
        self,
        N: int,
        info: Indices,
        pac: Taps = None,
        crc: Crc = None,
        *,
        design: Mapping[str, Any] | None = None,
        name: str | None = None,
        dynamic: Dynamic = None,
        transmitted: Indices | None = None,
        systematic: bool = False,
        interleaver: Iterable[int] | None = None,
        crc_mask: int = 0,
        crc_padding: int = 0,
    ) -> None:
        length, polynomial = code_length(N), parse_crc(crc)
        positions = checked_indices(positions_of(info, length), length)
        if systematic not in (False, True):
            raise InputError("`systematic` is neither true nor false; give one of them")
        vars(self).update(
            N=length,
            info=tuple(positions.tolist()),
            pac=parse_taps(pac),
            crc=polynomial,
            design=dict(design or {}),
            name=name,
            dynamic=parse_equations(dynamic) or None,
            transmitted=sent_positions(transmitted, length),
            systematic=bool(systematic),
            interleaver=_checked_interleaver(interleaver, len(positions)),
            crc_mask=whole_number(crc_mask, "crc_mask", 0, (1 << crc_degree(polynomial)) - 1),
            crc_padding=whole_number(crc_padding, "crc_padding", 0, MAX_N if polynomial else 0),
        )
        if not self.info:
            raise InputError("the information set is empty; give at least one index")
        if self.K < 1:
            raise InputError(
                f"a CRC of degree {self.crc_bits} leaves no payload in {len(self.info)} positions; "
                "add positions or use a shorter CRC"
            )
        if self.pac and self.dynamic:
            raise InputError("`dynamic` takes the place of `pac`; drop one, or give `pac='none'`")
        if self.additions():
            check_payload_is_sent(self.structure)

    @cached_property
    def structure(self) -> Structure:
        """The general description that every engine reads. It is not part of the public interface."""
        positions = np.flatnonzero(self.mask)
        order = slice(None) if self.interleaver is None else np.argsort(self.interleaver)
        structure = Structure(
            self.mask,
            self.K,
            positions[order],
            crc_columns(self.crc, self.K, self.crc_padding),
            self.crc_mask,
            taps_word(self.pac),
            in_free_bits(self.dynamic or {}, self.mask),
            sent=None if self.transmitted is None else np.array(self.transmitted),
        )
        return _made_systematic(structure, order) if self.systematic else structure

    @property
    def blocks(self) -> tuple["Code", ...]:
        """The parts that are encoded and decoded separately: the code itself, but for 5G's longest payloads."""
        return (self,)

    @property
    def m(self) -> int:
        return self.N.bit_length() - 1

    @property
    def crc_bits(self) -> int:
        return crc_degree(self.crc)

    @property
    def K(self) -> int:
        """The number of payload bits."""
        return len(self.info) - self.crc_bits

    @property
    def E(self) -> int:
        """The number of bits sent."""
        return self.N if self.transmitted is None else len(self.transmitted)

    @property
    def rate(self) -> float:
        return self.K / self.E

    @cached_property
    def mask(self) -> Mask:
        """True at the information positions."""
        mask = np.zeros(self.N, bool)
        mask[list(self.info)] = True
        mask.flags.writeable = False
        return mask

    @property
    def frozen(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(~self.mask).tolist())

    @cached_property
    def is_decreasing(self) -> bool:
        """Whether the information set holds, with each monomial f, every g ⪯ f."""
        return order_violations(self.mask) == 0

    @property
    def scheme(self) -> str:
        return design_record(self).scheme_name(bool(self.pac), bool(self.crc), bool(self.dynamic))

    @property
    def profile(self) -> str:
        """A short name for the information set, such as 5G-WD."""
        return design_record(self).profile_name()

    def __str__(self) -> str:
        crc = f"+{self.crc_bits * len(self.blocks)}" if self.crc else ""
        return f"({self.E},{self.K}{crc}) {'systematic ' * self.systematic}{self.scheme} {self.profile}"

    def __repr__(self) -> str:
        details = [f"N={self.N}"] * (self.N != self.E)
        details += [f"{name}={value!r}" for name, value in (("pac", self.pac), ("crc", self.crc)) if value]
        details += [f"{len(self.dynamic)} equations"] if self.dynamic else []
        return f"<Code {', '.join([str(self), *details])}>"

    @cached_property
    def _hash(self) -> int:
        """Of integers alone, so that it is the same in every process."""
        polynomials = taps_word(self.pac), int(self.crc or "0", 16)
        return hash((self.N, self.info, polynomials, tuple((self.dynamic or {}).items()), self.transmitted or ()))

    def __hash__(self) -> int:
        return self._hash

    def __getstate__(self) -> Json:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def additions(self) -> Json:
        """The keys of a code file that version 1 lacks, where this code uses them."""
        values = {key: value for key in VERSION_2_KEYS if (value := getattr(self, key))}
        if self.dynamic:
            values["dynamic"] = {str(position): list(terms) for position, terms in self.dynamic.items()}
        return {key: list(value) if isinstance(value, tuple) else value for key, value in values.items()}

    def to_json(self) -> Json:
        """The contents of a code file."""
        additions = self.additions()
        head = {"format": CODE_FORMAT, "version": CODE_VERSION if additions else 1, "N": self.N, "K": self.K}
        body = {"E": self.E, "info": list(self.info), "pac": self.pac, "crc": self.crc}
        return {**head, **body, **additions, "design": dict(self.design)}


def checked_code(code: object) -> Code:
    if not isinstance(code, Code):
        raise InputError(f"a {type(code).__name__} is not a Code; make one with design() or load()")
    return code


def design_record(code: Code) -> DesignRecord:
    return DesignRecord.of(code.design)


def relabelled(code: Code, design: Mapping[str, Any], name: str | None) -> Code:
    """The same code under another record and name, which needs no second check."""
    copy = object.__new__(type(code))
    vars(copy).update(vars(code), design=dict(design), name=name)
    return copy


def lightest_row_weight(code: Code) -> int:
    """w_min, a lower bound on d_min under any precoder."""
    return min(block.structure.w_min for block in code.blocks)


def _checked_interleaver(interleaver: Iterable[int] | None, size: int) -> tuple[int, ...] | None:
    order = np.arange(size) if interleaver is None else index_array(interleaver)
    if interleaver is not None and not np.array_equal(np.sort(order), np.arange(size)):
        raise InputError(f"the interleaver is not a permutation; list each of 0..{size - 1} once")
    return None if (np.diff(order) > 0).all() else tuple(order.tolist())


def _made_systematic(plain: Structure, order: Any) -> Structure:
    """The message takes the information positions or, where those are dependent or not sent, the nearest that serve."""
    if plain.taps == 1 and not plain.equations and plain.copies[plain.free].all():
        return replace(plain, systematic=True)
    if plain.N > MAX_SYSTEMATIC_N:
        raise InputError(
            f"`systematic` with taps, equations or unsent information positions stops at N = {MAX_SYSTEMATIC_N}; "
            "use a shorter code, or drop it"
        )
    positions = np.flatnonzero(plain.free)
    unchecked = replace(plain, K=len(positions), message_at=positions)
    rows = unsliced(list(unchecked.generator_blocks()), len(positions), plain.N)
    positions, inverse = systematic_positions(rows, np.lexsort((-np.arange(plain.N), ~plain.free, plain.copies == 0)))
    return replace(plain, systematic=True, message_at=positions[order], inverse=inverse[:, order])
