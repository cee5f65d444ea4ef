"""What the engines read: free positions, equations, checks made at the end, and the positions sent.

A message (the payload, then its check bits) fills the free positions of v. The taps or the equations turn v into u,
and the transform turns u into the mother codeword. Words run along the first axis and are only ever XORed, so they may
be bits, batches of bits, or bit-sliced integers.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from polardesign._algebra import gf2
from polardesign._algebra.transform import any_above, coset_distances, polar_transform, transposed_transform
from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_E, MAX_MATRIX_N
from polardesign._base.number_lists import Indices, index_array
from polardesign._base.types import Array, Floats, Ints, Mask
from polardesign._code.taps import convolved, deconvolved

WORD = 64


@dataclass(frozen=True, eq=False)
class Structure:
    """A linear code, or a coset of one if ``check_mask`` is not 0."""

    free: Mask  # where a decoder branches
    K: int
    message_at: Ints  # each message bit's position in v, or in the codeword if systematic
    message_checks: Ints  # what each message bit adds to the syndrome
    check_mask: int = 0  # the syndrome of a word as sent
    taps: int = 1  # equations that are a convolution; bit j is c_j
    equations: Mapping[int, Ints] = field(default_factory=dict)  # a frozen bit, and the free bits that it sums
    systematic: bool = False
    inverse: Array | None = None  # [free bit, message bit], for a systematic code with equations
    sent: Ints | None = None  # None sends each position once, in order

    @cached_property
    def N(self) -> int:
        return len(self.free)

    @cached_property
    def m(self) -> int:
        return self.N.bit_length() - 1

    @property
    def E(self) -> int:
        return self.N if self.sent is None else len(self.sent)

    @property
    def check_bits(self) -> int:
        return len(self.message_at) - self.K

    @property
    def is_precoded(self) -> bool:
        return self.taps != 1 or bool(self.equations) or self.check_bits > 0

    def precoded(self, v: Array) -> Array:
        u = convolved(v, self.taps)
        for position, terms in self.equations.items():
            u[position] ^= gf2.xor_of(v, terms)
        return u

    def mother_words(self, payload: Array) -> Array:
        """The linear code's words, before rate matching."""
        columns = self.message_checks[: self.K]
        checks = [gf2.xor_of(payload, np.flatnonzero(columns >> bit & 1)) for bit in range(self.check_bits)]
        return self._words_of(np.concatenate([payload, np.stack(checks[::-1])]) if checks else payload)

    def _words_of(self, message: Array) -> Array:
        v = np.zeros((self.N, *message.shape[1:]), message.dtype)
        if self.systematic:
            v[self.free] = systematic_message(self.free, self.message_at, message, self.inverse)
        else:
            v[self.message_at] = message
        return polar_transform(self.precoded(v), 0)

    def as_sent(self, words: Array) -> Array:
        return words if self.sent is None else words[self.sent]

    def generator_columns(self, first: int = 0) -> Array:
        """The mother words of 64 payload bits from ``first`` on, as one word for each position."""
        return self.mother_words(unit_words(self.K, np.arange(self.K), first))

    def generator_blocks(self) -> Iterator[Array]:
        return map(self.generator_columns, range(0, self.K, WORD))

    @cached_property
    def unchecked(self) -> "Structure":
        """The larger code whose payload is this one's message, CRC bits and all."""
        return replace(self, K=len(self.message_at), message_checks=0 * self.message_checks, check_mask=0)

    @cached_property
    def offset(self) -> Array | None:
        """The mother word of the zero payload, unless that is the zero word."""
        if not self.check_mask:
            return None
        checks = [self.check_mask >> bit & 1 for bit in reversed(range(self.check_bits))]
        return self._words_of(np.array([0] * self.K + checks, np.uint8))

    def checks_on_u(self, on_v: Array) -> Array:
        on_u = deconvolved(on_v[::-1], self.taps)[::-1]
        for position, terms in self.equations.items():
            on_u[terms] ^= on_v[position]
        return on_u

    @cached_property
    def checks(self) -> Ints:
        """What each bit of v adds to the syndrome. Bit k's check ends at the k-th last of the ``closing`` positions."""
        columns = np.zeros(self.N, np.int64)
        if not self.check_bits:
            return columns
        columns[self.message_at] = self.message_checks
        if self.systematic:
            columns = convolved(transposed_transform(columns)[::-1], self.taps)[::-1]
            for position, terms in self.equations.items():
                columns[terms] ^= columns[position]
            columns = columns * self.free
        elif (np.diff(self.message_at) > 0).all():
            return columns
        rows = gf2.reduced(gf2.rows_of(columns >> np.arange(self.check_bits)[:, None] & 1))
        return np.asarray((1 << np.arange(self.check_bits)[::-1]) @ gf2.matrix_of(list(rows.values()), self.N))

    @cached_property
    def closing(self) -> Mask:
        """The free positions at which a check ends, so that the earlier bits of a codeword fix them."""
        if not self.check_bits:
            return np.zeros(self.N, bool)
        to_come = np.bitwise_or.accumulate(self.checks[::-1])[::-1]
        return np.asarray(to_come != np.append(to_come[1:], 0))

    @cached_property
    def leading(self) -> Mask:
        """The K rows at which a codeword can start."""
        return self.free & ~self.closing

    @cached_property
    def support(self) -> Mask:
        """The bits of u that may be 1."""
        support = self.free.copy()
        for delay in range(1, min(self.N, self.taps.bit_length())):
            if self.taps >> delay & 1:
                support[delay:] |= self.free[:-delay]
        support[list(self.equations)] = True
        return support

    @cached_property
    def summed_pairs(self) -> tuple[Ints, Ints]:
        """The taps or the equations, spelled out: bit ``terms[k]`` of v is added to bit ``targets[k]`` of u."""
        free, delays = np.flatnonzero(self.free), [j for j in range(1, self.taps.bit_length()) if self.taps >> j & 1]
        pairs = [(free + delay, free) for delay in delays]
        pairs += [(np.full(len(terms), bit), terms) for bit, terms in self.equations.items()]
        targets, terms = np.concatenate([np.zeros((2, 0), np.int64), *pairs], axis=1)
        return targets[targets < self.N], terms[targets < self.N]

    @cached_property
    def copies(self) -> Ints:
        """How often each position is sent."""
        return np.ones(self.N, np.int64) if self.sent is None else np.bincount(self.sent, minlength=self.N)

    @cached_property
    def has_repeats(self) -> bool:
        return self.sent is not None and bool(self.copies.max() > 1)

    @cached_property
    def shortened(self) -> Mask:
        """The positions that are not sent, and are 0 in every codeword."""
        return self.zero_among(self.copies == 0)

    def zero_among(self, positions: Mask) -> Mask:
        """Those of the positions that are 0 in every codeword."""
        unsure = positions.copy()
        if not unsure.any():
            return unsure
        sure = unsure & ~any_above(self.support)
        unsure &= ~sure
        if unsure.any():  # random words clear nearly all at once; the generator's rows settle the rest
            unsure &= self.mother_words(np.random.default_rng(0).integers(1 << 63, size=self.K)) == 0
        for first in range(0, self.K, WORD):
            if unsure.any():
                unsure &= self.generator_columns(first) == 0
        return np.asarray(sure | unsure)

    @cached_property
    def strengths(self) -> Floats:
        """``copies``, and infinity where the bit is known."""
        return np.where(self.shortened, np.inf, self.copies)

    @cached_property
    def keeps_weights(self) -> bool:
        """Whether a word as sent weighs what its mother word does."""
        return self.sent is None or bool(((self.copies == 1) | self.shortened).all())

    @cached_property
    def row_weights(self) -> Ints:
        """A lower bound on the weight, as sent, of a codeword that starts at each row."""
        if self.keeps_weights:
            return 1 << np.bitwise_count(np.arange(self.N)).astype(np.int64)
        return np.asarray(np.minimum(coset_distances(self.strengths), self.E + 1), np.int64)

    @cached_property
    def w_min(self) -> int:
        """A lower bound on d_min."""
        return max(1, int(self.row_weights[self.leading].min()))

    @property
    def lightest_rows(self) -> Ints:
        return np.flatnonzero(self.leading & (self.row_weights <= self.w_min))

    @cached_property
    def has_blind_bit(self) -> bool:
        """Whether puncturing leaves a free bit with an LLR of 0, so that the decoder's paths tie."""
        return not self.keeps_weights and not self.row_weights[self.free].all()

    @cached_property
    def paths_can_tie(self) -> bool:
        """Even on AWGN: at a blind bit, or by going against a shortened bit that only the CRC keeps at 0."""
        if self.check_bits and self.shortened.any() and (self.shortened != self.unchecked.shortened).any():
            return True
        return self.has_blind_bit


def unit_words(size: int, positions: Ints, first: int) -> Array:
    """Words in which ``positions[first + k]`` holds bit k alone."""
    words, chosen = np.zeros(size, np.uint64), positions[first : first + WORD]
    words[chosen] = np.uint64(1) << np.arange(len(chosen), dtype=np.uint64)
    return words


def unsliced(blocks: list[Array], rows: int, width: int) -> Array:
    """A matrix from its blocks of 64 rows, each a word for each column."""
    matrix = np.empty((rows, width), np.uint8)
    for row in range(rows):
        matrix[row] = blocks[row // WORD] >> (row % WORD) & 1
    return matrix


# Systematic encoding: the message stands in the codeword.
def systematic_message(free: Mask, positions: Ints, message: Array, inverse: Array | None) -> Array:
    """The free bits whose codeword holds ``message`` at ``positions``."""
    if inverse is not None:
        return np.stack([gf2.xor_of(message, np.flatnonzero(row)) for row in inverse])
    # The positions are the free ones, where the transform is triangular: each round mends the rows of one weight.
    v = np.zeros((len(free), *message.shape[1:]), message.dtype)
    while (wrong := polar_transform(v, 0)[positions] ^ message).any():
        v[positions] ^= wrong
    return np.asarray(v[free])


def systematic_positions(rows: Array, preference: Ints) -> tuple[Ints, Array]:
    """The most preferred independent columns of a generator, ascending, and the inverse of its part there."""
    count = len(rows)
    basis = gf2.reduced(gf2.rows_of(np.hstack([np.eye(count, dtype=np.uint8), rows[:, preference[::-1]]])))
    positions = preference[::-1][np.array(list(basis)) - count]
    order = np.argsort(positions)
    return positions[order], gf2.matrix_of(list(basis.values()), count + len(preference))[order, :count].T.copy()


# The positions that a code sends, checked.
def sent_positions(transmitted: Indices | None, length: int) -> tuple[int, ...] | None:
    """None if each position is sent once, in order."""
    if transmitted is None:
        return None
    sent = index_array(transmitted)
    if not 1 <= len(sent) <= MAX_E:
        raise InputError(f"`transmitted` lists {len(sent)} positions; give from 1 to {MAX_E}")
    if sent.min() < 0 or sent.max() >= length:
        stray = sent.min() if sent.min() < 0 else sent.max()
        raise InputError(f"`transmitted` lists {stray}, and N is {length}; use positions from 0 to {length - 1}")
    return None if np.array_equal(sent, np.arange(length)) else tuple(sent.tolist())


def constant_bits(code: Structure) -> Mask:
    """Which of the bits sent are the same in every codeword."""
    if code.leading[-1]:  # the last row, which is all ones, is then a codeword
        return np.zeros(code.E, bool)
    return code.as_sent(code.zero_among(code.copies > 0))


def check_enough_sent(sent: int, payload: int) -> None:
    if sent < payload:
        raise InputError(f"E = {sent} is below K = {payload}, so the payload cannot fit; raise `E` or lower `K`")


def check_payload_is_sent(code: Structure) -> None:
    """Two payloads must never give one word as sent."""
    check_enough_sent(code.E, code.K)
    if code.keeps_weights or code.row_weights[code.leading].all():
        return
    row = int(np.flatnonzero(code.leading & (code.row_weights == 0))[0])
    remedy = f"freeze the rows that it ruins, such as {row}, or send more positions"
    if code.N > MAX_MATRIX_N:
        raise InputError(f"the puncturing hides information bits from the decoder; {remedy}")
    rows = unsliced(
        [block[code.copies > 0] for block in code.generator_blocks()], code.K, int(np.count_nonzero(code.copies))
    )
    if lost := code.K - len(gf2.reduced(gf2.rows_of(rows))):
        raise InputError(f"the pattern loses {lost} of the {code.K} payload bits; {remedy}")
