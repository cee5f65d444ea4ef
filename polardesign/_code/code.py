"""``Code``, the one value that flows through the program.

A ``Code`` holds what the user specified, checked and in a canonical form. Encoders, decoders and weight counts do not
read those fields: they read its ``Structure``, which describes every kind of code in one way.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from polardesign._algebra.monomials import order_violations
from polardesign._base.display import ShownInNotebooks
from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_N, code_length, whole_number
from polardesign._base.number_lists import Indices, checked_indices, index_array, positions_of
from polardesign._base.types import Json, Mask
from polardesign._code.crc import Crc, crc_columns, crc_degree, parse_crc
from polardesign._code.equations import Dynamic, Equations, in_free_bits, parse_equations
from polardesign._code.record import DesignRecord
from polardesign._code.structure import Structure, check_payload_is_sent, made_systematic, sent_positions
from polardesign._code.taps import Taps, parse_taps, taps_word

CODE_FORMAT = "polardesign.code"
CODE_VERSION = 2
VERSION_2_KEYS = ("dynamic", "transmitted", "systematic", "interleaver", "crc_mask", "crc_padding")


@dataclass(frozen=True, init=False, repr=False)
class Code(ShownInNotebooks):
    """A polar code, with any CRC, convolution, dynamic frozen bits and rate matching.

    The payload and its CRC fill the information positions of a vector v. The taps or the equations turn v into u, and
    the mother codeword is u·F^⊗m, without bit reversal. A code is checked when it is made, and is immutable and
    hashable. `design` and `load` are the usual ways to get one.

    Parameters
    ----------
    N : int
        The length of the mother code, a power of two.
    info : list of int, mask or str
        The information set, which includes the CRC's positions. Indices count from 0.
    pac : str or list of int, optional
        The taps of a PAC code's convolution, first tap first, as in "1011011" or "0o133".
    crc : str, int or list of int, optional
        The polynomial of a CRC, with its leading term: "0x1A5", "x^6+x^5+1", or a name of 5G's such as "crc11".
    design : mapping, optional
        A record of how the code was made. It is ignored when codes are compared for equality.
    name : str, optional
        A label for tables and plots. It is ignored when codes are compared for equality.
    dynamic : str or mapping, optional
        Dynamic frozen bits, in place of `pac`: each is the XOR of earlier bits of u, as in "19=13;35=25+28".
    transmitted : list of int or str, optional
        The positions of the mother codeword that are sent, in order. They may repeat. By default each is sent once.
    systematic : bool, default False
        Whether the payload and its CRC appear unchanged in the codeword.
    interleaver : list of int, optional
        A permutation: information position k holds bit ``interleaver[k]`` of the payload and CRC.
    crc_mask : int, default 0
        A constant that is XORed onto the CRC, as 5G's downlink does with the RNTI.
    crc_padding : int, default 0
        The number of zeros appended to the payload when its CRC is computed. They are not encoded.

    Attributes
    ----------
    K : int
        The number of payload bits, not counting the CRC.
    E : int
        The number of bits sent.
    rate : float
        K / E.

    Examples
    --------
    >>> import polardesign as pd
    >>> code = pd.Code(8, [7, 3, 5, 6], pac="0o13")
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
        """The description that encoders, decoders and weight counts read. It is not public."""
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
        return made_systematic(structure, order) if self.systematic else structure

    @property
    def blocks(self) -> tuple["Code", ...]:
        """The parts that are encoded and decoded separately: the code itself, or two for a long uplink payload."""
        return (self,)

    @property
    def m(self) -> int:
        """The number of polarization steps, log₂ N."""
        return self.N.bit_length() - 1

    @property
    def crc_bits(self) -> int:
        """The degree of the CRC, or 0 without one."""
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
        """The payload bits for each bit sent, K / E."""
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
        """The positions outside the information set, dynamic frozen bits included."""
        return tuple(np.flatnonzero(~self.mask).tolist())

    @cached_property
    def is_decreasing(self) -> bool:
        """Whether the information set holds, with each monomial f, every g ⪯ f."""
        return order_violations(self.mask) == 0

    @property
    def scheme(self) -> str:
        """The kind of code: Polar, PAC or Subcode, with "CRC-" before it if there is a CRC."""
        kind = "Polar"
        if self.pac or self.dynamic:
            kind = "PAC" if self.pac or design_record(self).taps else "Subcode"
        return f"CRC-{kind}" if self.crc else kind

    @property
    def profile(self) -> str:
        """A short name for the information set, such as 5G-WD."""
        return design_record(self).profile_name()

    def __str__(self) -> str:
        crc = f"+{self.crc_bits * len(self.blocks)}" if self.crc else ""
        form = "systematic " if self.systematic else ""
        return f"({self.E},{self.K}{crc}) {form}{self.scheme} {self.profile}"

    def __repr__(self) -> str:
        details = [f"N={self.N}"] if self.N != self.E else []
        details += [f"{name}={value!r}" for name, value in (("pac", self.pac), ("crc", self.crc)) if value]
        details += [f"{len(self.dynamic)} equations"] if self.dynamic else []
        return f"<Code {', '.join([str(self), *details])}>"

    @cached_property
    def _hash(self) -> int:
        """The hash, computed from integers alone: that of a string would differ between processes."""
        polynomials = taps_word(self.pac), int(self.crc or "0", 16)
        return hash((self.N, self.info, polynomials, tuple((self.dynamic or {}).items()), self.transmitted or ()))

    def __hash__(self) -> int:
        return self._hash

    def __getstate__(self) -> Json:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def additions(self) -> Json:
        """The entries of this code's file that need version 2 of the format. A plain code has none."""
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
    """The entries of ``code.design`` that the program reads."""
    return DesignRecord.of(code.design)


def relabelled(code: Code, design: Mapping[str, Any], name: str | None) -> Code:
    """The same code with another design record and name. It skips the checks, which the code has passed."""
    copy = object.__new__(type(code))
    vars(copy).update(vars(code), design=dict(design), name=name)
    return copy


def lightest_row_weight(code: Code) -> int:
    """w_min, the least weight of an information row: a lower bound on d_min under any precoder."""
    return min(block.structure.w_min for block in code.blocks)


def _checked_interleaver(interleaver: Iterable[int] | None, size: int) -> tuple[int, ...] | None:
    """The permutation as a tuple, or None if it is the identity."""
    if interleaver is None:
        return None
    order = index_array(interleaver)
    if not np.array_equal(np.sort(order), np.arange(size)):
        raise InputError(f"the interleaver is not a permutation; list each of 0..{size - 1} once")
    return None if (np.diff(order) > 0).all() else tuple(order.tolist())


def code_digest(code: Code) -> str:
    """A digest of all that defines the code. A search's record keeps it, so that later edits are noticed."""
    identity = [code.N, code.info, code.pac, code.crc, code.additions()]
    return hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:16]
