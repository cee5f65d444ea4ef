"""``Structure``: one description of every kind of code, which encoders, decoders and weight counts all read.

The *message* is the payload followed by its CRC bits. It fills the *free* positions of v, which are the information
set. The precoder, which is a convolution or a set of equations, turns v into u. The polar transform turns u into the
*mother codeword*, and rate matching chooses which of its positions are sent.

Positions run along the first axis of an array, and entries are only ever XORed. So an entry may be a bit, a batch of
bits, or a bit-sliced integer, which holds one position of 64 different vectors.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from polardesign._algebra import gf2
from polardesign._algebra.transform import any_above, coset_distances, polar_transform, transposed_transform
from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_E, MAX_MATRIX_N, MAX_SYSTEMATIC_N
from polardesign._base.number_lists import Indices, index_array
from polardesign._base.types import Array, Floats, Ints, Mask
from polardesign._code.taps import convolved, deconvolved, tap_delays

WORD = 64  # vectors in a bit-sliced integer


@dataclass(frozen=True, eq=False)
class Structure:
    """A binary linear code, or a coset of one if ``check_mask`` is not 0."""

    free: Mask  # the information set, with the CRC's positions
    K: int
    message_at: Ints  # each message bit's position in v, or in the codeword if systematic
    message_checks: Ints  # each message bit's column of the CRC's parity-check matrix
    check_mask: int = 0  # the CRC syndrome of every codeword
    taps: int = 1  # the convolution of a PAC code; bit j is c_j
    equations: Mapping[int, Ints] = field(default_factory=dict)  # a frozen bit, and the free bits that it sums
    systematic: bool = False
    inverse: Array | None = None  # [free bit, message bit], if systematic encoding needs a matrix
    sent: Ints | None = None  # the positions sent; None sends each position once, in order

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
        """The number of CRC bits."""
        return len(self.message_at) - self.K

    @property
    def is_precoded(self) -> bool:
        """Whether there are taps, equations or a CRC, so that it is not a plain polar code."""
        return self.taps != 1 or bool(self.equations) or self.check_bits > 0

    def precoded(self, v: Array) -> Array:
        """The vector u that the taps or the equations make of v."""
        u = convolved(v, self.taps)
        for position, terms in self.equations.items():
            u[position] ^= gf2.xor_of(v, terms)
        return u

    def mother_words(self, payload: Array) -> Array:
        """The mother codewords of these payloads, without the constant ``offset``."""
        return polar_transform(self.precoded(self.v_of(payload)), 0)

    def v_of(self, payload: Array) -> Array:
        """The vectors v of these payloads, without the constant ``offset``."""
        columns = self.message_checks[: self.K]
        checks = [gf2.xor_of(payload, np.flatnonzero(columns >> bit & 1)) for bit in range(self.check_bits)]
        return self._v_of_message(np.concatenate([payload, np.stack(checks[::-1])]) if checks else payload)

    def _v_of_message(self, message: Array) -> Array:
        v = np.zeros((self.N, *message.shape[1:]), message.dtype)
        if not self.systematic:
            v[self.message_at] = message
        elif self.inverse is not None:
            v[self.free] = np.stack([gf2.xor_of(message, np.flatnonzero(row)) for row in self.inverse])
        else:
            # On the free positions the transform is triangular, so each round corrects the rows of one weight.
            while (wrong := polar_transform(v, 0)[self.message_at] ^ message).any():
                v[self.message_at] ^= wrong
        return v

    def as_sent(self, words: Array) -> Array:
        """Rate matching: the entries of mother codewords that are sent, in order."""
        return words if self.sent is None else words[self.sent]

    def generator_columns(self, first: int = 0) -> Array:
        """Up to 64 rows of the mother code's generator matrix, from row ``first``, bit-sliced."""
        return self.mother_words(unit_words(self.K, np.arange(self.K), first))

    def generator_blocks(self) -> Iterator[Array]:
        """The mother code's whole generator matrix, in bit-sliced blocks of 64 rows."""
        return map(self.generator_columns, range(0, self.K, WORD))

    def generator_at(self, positions: Ints) -> Array:
        """These columns of the mother code's generator matrix, as a matrix of bits."""
        return unsliced([block[positions] for block in self.generator_blocks()], self.K, len(positions))

    @cached_property
    def unchecked(self) -> "Structure":
        """The inner code: the larger code in which the CRC bits are payload bits like the others."""
        return replace(self, K=len(self.message_at), message_checks=0 * self.message_checks, check_mask=0)

    @cached_property
    def offset(self) -> Array | None:
        """The mother codeword of the zero payload, which a CRC mask makes nonzero. None without a mask."""
        if not self.check_mask:
            return None
        checks = [self.check_mask >> bit & 1 for bit in reversed(range(self.check_bits))]
        return polar_transform(self.precoded(self._v_of_message(np.array([0] * self.K + checks, np.uint8))), 0)

    def checks_on_u(self, on_v: Array) -> Array:
        """Rewrite bit-sliced parity checks on v as checks on u."""
        on_u = deconvolved(on_v[::-1], self.taps)[::-1]
        for position, terms in self.equations.items():
            on_u[terms] ^= on_v[position]
        return on_u

    @cached_property
    def checks(self) -> Ints:
        """The CRC as parity checks on v: for each position, the integer that a 1 there adds to the syndrome.

        The checks are in echelon form: the one in bit k of the syndrome ends at the k-th last of the ``closing``
        positions.
        """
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
        """The free positions at which a CRC check ends. In a codeword, the earlier bits determine them."""
        if not self.check_bits:
            return np.zeros(self.N, bool)
        to_come = np.bitwise_or.accumulate(self.checks[::-1])[::-1]
        return np.asarray(to_come != np.append(to_come[1:], 0))

    @cached_property
    def leading(self) -> Mask:
        """The K positions at which the u of a codeword can have its first 1."""
        return self.free & ~self.closing

    @cached_property
    def support(self) -> Mask:
        """The bits of u that may be 1."""
        support = self.free.copy()
        for delay in tap_delays(self.taps, self.N):
            support[delay:] |= self.free[:-delay]
        support[list(self.equations)] = True
        return support

    @cached_property
    def summed_pairs(self) -> tuple[Ints, Ints]:
        """The precoder as ``targets, terms``: bit ``terms[k]`` of v is added to bit ``targets[k]`` of u."""
        free = np.flatnonzero(self.free)
        pairs = [(free + delay, free) for delay in tap_delays(self.taps, self.N)]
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
        """The mask of those ``positions`` that are 0 in every mother codeword."""
        unsure = positions.copy()
        if not unsure.any():
            return unsure
        sure = unsure & ~any_above(self.support)
        unsure &= ~sure
        if unsure.any():  # random codewords rule out nearly all at once; the generator's rows decide the rest
            unsure &= self.mother_words(np.random.default_rng(0).integers(1 << 63, size=self.K)) == 0
        for first in range(0, self.K, WORD):
            if unsure.any():
                unsure &= self.generator_columns(first) == 0
        return np.asarray(sure | unsure)

    @cached_property
    def strengths(self) -> Floats:
        """How many times the receiver observes each position.

        That is 0 where it is punctured, 2 or more where it is repeated, and infinity where it is shortened, and so is
        known.
        """
        return np.where(self.shortened, np.inf, self.copies)

    @cached_property
    def keeps_weights(self) -> bool:
        """Whether each codeword as sent has its mother codeword's weight: no puncturing or repetition."""
        return self.sent is None or bool(((self.copies == 1) | self.shortened).all())

    @cached_property
    def row_weights(self) -> Ints:
        """For each row, a lower bound on the weight, as sent, of a codeword whose u has its first 1 there."""
        if self.keeps_weights:
            return 1 << np.bitwise_count(np.arange(self.N)).astype(np.int64)
        return np.asarray(np.minimum(coset_distances(self.strengths), self.E + 1), np.int64)

    @cached_property
    def w_min(self) -> int:
        """The least of ``row_weights`` at which a codeword can start, which is a lower bound on d_min."""
        return max(1, int(self.row_weights[self.leading].min()))

    @property
    def lightest_rows(self) -> Ints:
        """The rows at which a codeword of weight w_min could start."""
        return np.flatnonzero(self.leading & (self.row_weights <= self.w_min))

    @cached_property
    def has_blind_bit(self) -> bool:
        """Whether puncturing gives some information bit a sub-channel of zero capacity.

        The LLR of such a bit is always 0, so the two paths that a list decoder makes there have equal metrics.
        """
        return not self.keeps_weights and not self.row_weights[self.free].all()

    @cached_property
    def paths_can_tie(self) -> bool:
        """Whether two paths of a list decoder can have equal metrics even on the AWGN channel.

        That happens at an information bit of zero capacity, and when paths contradict a shortened bit that only the CRC
        keeps at 0.
        """
        if self.check_bits and self.shortened.any() and (self.shortened != self.unchecked.shortened).any():
            return True
        return self.has_blind_bit


def unit_words(size: int, positions: Ints, first: int) -> Array:
    """Up to 64 unit vectors of length ``size``, bit-sliced: vector k has its 1 at ``positions[first + k]``."""
    words, chosen = np.zeros(size, np.uint64), positions[first : first + WORD]
    words[chosen] = np.uint64(1) << np.arange(len(chosen), dtype=np.uint64)
    return words


def unsliced(blocks: list[Array], rows: int, width: int) -> Array:
    """A matrix of bits, from its bit-sliced blocks of 64 rows."""
    matrix = np.empty((rows, width), np.uint8)
    for row in range(rows):
        matrix[row] = blocks[row // WORD] >> (row % WORD) & 1
    return matrix


def made_systematic(plain: Structure, order: Ints | slice) -> Structure:
    """The same code with a systematic encoder. ``order`` is the permutation of the message by its interleaver.

    The message appears at the information positions of the codeword if those are sent and independent. Otherwise
    Gaussian elimination chooses positions: those sent before those not sent, then information positions before frozen
    ones, and then the highest first.
    """
    if plain.taps == 1 and not plain.equations and plain.copies[plain.free].all():
        return replace(plain, systematic=True)
    if plain.N > MAX_SYSTEMATIC_N:
        raise InputError(
            f"`systematic` with taps, equations or unsent information positions stops at N = {MAX_SYSTEMATIC_N}; "
            "use a shorter code, or drop it"
        )
    free = np.flatnonzero(plain.free)
    size = len(free)
    best_last = np.lexsort((-np.arange(plain.N), ~plain.free, plain.copies == 0))[::-1]
    generator = replace(plain, K=size, message_at=free).generator_at(best_last)
    basis = gf2.reduced(gf2.rows_of(np.hstack([np.eye(size, dtype=np.uint8), generator])))
    positions = best_last[np.array(list(basis)) - size]
    ascending = np.argsort(positions)
    inverse = gf2.matrix_of(list(basis.values()), size + plain.N)[ascending, :size].T.copy()
    return replace(plain, systematic=True, message_at=positions[ascending][order], inverse=inverse[:, order])


def sent_positions(transmitted: Indices | None, length: int) -> tuple[int, ...] | None:
    """The positions sent, checked, as a ``Code`` keeps them: None if each is sent once, in order."""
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
    """Refuse puncturing under which two payloads would be sent as the same word."""
    check_enough_sent(code.E, code.K)
    if code.keeps_weights or code.row_weights[code.leading].all():
        return
    row = int(np.flatnonzero(code.leading & (code.row_weights == 0))[0])
    remedy = f"freeze the rows that it leaves with no capacity, such as {row}, or send more positions"
    if code.N > MAX_MATRIX_N:
        raise InputError(f"the puncturing hides information bits from the decoder; {remedy}")
    if lost := code.K - len(gf2.reduced(gf2.rows_of(code.generator_at(np.flatnonzero(code.copies))))):
        raise InputError(f"the pattern loses {lost} of the {code.K} payload bits; {remedy}")
