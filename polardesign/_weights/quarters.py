"""The whole weight distribution of a plain polar code, from the cosets of a code a quarter as long.

Cut u into quarters. Their rows span codes A, B, C and D of length N/4, and a codeword is (a+b+c+d, b+d, c+d, d). Nearly
always A ⊂ B ⊂ C ⊂ D. Each quarter of a codeword can then be moved by a word of A on its own. With W(y) the weight
enumerator of the coset y + A, the code's enumerator is

    Σ over the cosets R of C in D,  Σ over b in B/A,  ( Σ over y in R/A of W(y) W(y+b) )².

The inner sum is an autocorrelation. Let Ŵ_q be the Walsh-Hadamard transform of W over a coset q of B. By Parseval's
identity, the enumerator is

    2^(dim A − dim B)  Σ over R,  Σ over the characters χ of B/A,  ( Σ over the cosets q in R of Ŵ_q(χ)² )².

The code's symmetries give many R the same term, so one of each orbit is enough (``_algebra/orbits.py``).
``quarters_kernel.py`` finds the W. Each then becomes one integer, its value at a power of two so large that the
coefficients of the result do not overlap, and the rest is exact arithmetic on Python's integers.

If the four codes are not nested, A, B and C are cut down to their intersections with the later ones. Each sum of the
rows that this leaves out shifts the four quarters by fixed words, and has terms of its own, with products of two
different transforms in place of the squares.

``quarter_plans.py`` chooses how the code is cut.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from polardesign._algebra import gf2
from polardesign._algebra.orbits import orbits_of
from polardesign._algebra.transform import polar_transform
from polardesign._base.types import Array, Ints
from polardesign._weights.quarter_plans import Quarters
from polardesign._weights.threads import Effort, run_search

_ACTIVITY = "counting every weight"
_COSETS_AT_ONCE = 1 << 12  # in one call of the kernel, so that starting its threads costs little
_QUARTERS_MOVED = np.array([[1, 0, 0, 0], [1, 1, 0, 0], [1, 0, 1, 0]])  # by a word of A, of B and of C


def counts_by_quarters(quarters: Quarters, effort: Effort) -> dict[int, int]:
    """The weight distribution, with the zero word, of the code that has these quarters. Zeros are left out."""
    orbits = []
    for orbit in orbits_of(quarters.coset_rows, quarters.substitutions):
        effort.check()
        orbits.append(orbit)
    words, total, done = _Words(quarters), 0, 0
    terms, count = ((orbit, shifts) for orbit in orbits for shifts in words.shifts()), len(orbits) << quarters.left_out

    def show(activity: str, share: float) -> None:
        effort.progress(activity, (done + share * len(batch)) / count)

    while batch := [*islice(terms, 1 + _COSETS_AT_ONCE // words.in_c[..., 0, 0].size)]:
        starts = np.array([words.in_coset(orbit.coset) ^ shifts for orbit, shifts in batch])
        counts = words.enumerators(starts[:, :, None, None] ^ words.in_c, replace(effort, progress=show))
        for (orbit, _), own in zip(batch, counts, strict=True):
            total += orbit.size * _term(_as_integers(own[..., :: quarters.weight_step], quarters.field_bytes))
        show(_ACTIVITY, 1)
        done += len(batch)
    field_bits = 8 * quarters.field_bytes
    fields = (total >> place & (1 << field_bits) - 1 for place in range(0, total.bit_length(), field_bits))
    characters = words.in_c.shape[1]
    return {place * quarters.weight_step: field // characters for place, field in enumerate(fields) if field}


def _term(enumerators: Array) -> int:
    """The sum over χ for one R, from W as [quarter, q, coset of A in q]. If all quarters are alike, one is given."""
    transforms = _walsh_hadamard(enumerators)
    if len(transforms) == 1:
        sums = (transforms[0] * transforms[0]).sum(axis=0)
        return int((sums * sums).sum())
    first, second = (transforms[:2] * transforms[2:]).sum(axis=1)  # quarters 0 and 2 differ by b, as do 1 and 3
    return int((first * second).sum())


def _walsh_hadamard(values: Array) -> Array:
    """The transform along the last axis."""
    shape = values.shape
    for stage in range(shape[-1].bit_length() - 1):
        a, b = np.moveaxis(values.reshape(-1, 2, 1 << stage), 1, 0)
        values = np.stack([a + b, a - b], axis=1)
    return values.reshape(shape)


def _as_integers(coefficients: Array, field_bytes: int) -> Array:
    """Each polynomial, whose coefficients run along the last axis, as one of Python's integers."""
    fields = np.zeros((*coefficients.shape, field_bytes), np.uint8)
    fields[..., :8] = coefficients.astype("<i8")[..., None].view(np.uint8)[..., :field_bytes]
    integers = [int.from_bytes(each, "little") for each in fields.reshape(-1, coefficients.shape[-1] * field_bytes)]
    return np.array(integers, object).reshape(coefficients.shape[:-1])


class _Words:
    """The words of length N/4 that the count needs, packed as the kernel takes them.

    ``in_c`` has a word from each coset of A in C, as [q, coset of A in q].
    """

    def __init__(self, quarters: Quarters) -> None:
        self._length, (in_a, in_b, in_c, _) = quarters.masks.shape[1], quarters.nested
        is_left = np.arange(self._length) & quarters.halving_bit == 0
        matrix = polar_transform(np.eye(self._length, dtype=np.uint8))
        halves = [gf2.rows_of(matrix[:, half]) for half in (is_left, ~is_left)]
        rows = np.stack([gf2.packed_rows(half, self._length // 2, np.int64) for half in halves], axis=1)
        self._half_words = _span(rows[quarters.paired & is_left, 0])
        self._leaders = _span(rows[in_a & ~quarters.paired])
        self.in_c = _span(rows[in_c & ~in_b])[:, None] ^ _span(rows[in_b & ~in_a])
        self._coset_rows = rows[quarters.coset_rows]
        own_quarter, own_row = np.nonzero(quarters.masks & ~quarters.nested)
        moved = _QUARTERS_MOVED[own_quarter, : 4 if quarters.left_out else 1]
        self._shifts = moved[:, :, None, None] * rows[own_row, None]

    def in_coset(self, coset: int) -> Array:
        """A word of R."""
        return gf2.xor_of(self._coset_rows, gf2.ones_of(coset))

    def shifts(self) -> Iterator[Array]:
        """For each sum of the rows that were left out, what it adds to each quarter. With no such row, to one."""
        return (gf2.xor_of(self._shifts, gf2.ones_of(chosen)) for chosen in range(1 << len(self._shifts)))

    def enumerators(self, words: Array, effort: Effort) -> Ints:
        """The coefficients of W(y), along a last axis, for each of the words y."""
        from polardesign._weights.quarters_kernel import Cosets, count_cosets, new_scratch

        in_line = words.reshape(-1, *words.shape[-2:])
        counts = np.zeros((len(in_line), self._length + 1), np.int64)
        run_search(
            count_cosets,
            Cosets(in_line, self._half_words, self._leaders, counts),
            lambda: new_scratch(self._length // 2),
            len(in_line),
            effort,
            _ACTIVITY,
        )
        return counts.reshape(*words.shape[:-2], -1)


def _span(rows: Array) -> Array:
    """Every sum of these packed rows. Sum k has the rows at the one bits of k."""
    words = np.zeros((1, *rows.shape[1:]), np.int64)
    for row in rows:
        words = np.concatenate([words, words ^ row])
    return words
