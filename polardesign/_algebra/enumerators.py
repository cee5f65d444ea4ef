"""The weight enumerators of the cosets that start at each row: S_i(z) counts row i plus any sum of later rows.

They all come from one pass of SC decoding, with every earlier bit 0. In place of the two likelihoods of a bit stands a
pair of polynomials in z, which count the words in which that bit is 0 and 1. A position that is sent c times starts as
(1, z^c), which is (1, 1) if it is punctured. A shortened one starts as (1, 0). S_i is the second of the pair at leaf i.

The two rules need only sums and products. The mean spectrum runs them on exact polynomials, the model of
``method="auto"`` on the polynomials' values at a few z, and the model of ``optimize`` on polynomials of floats.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from polardesign._algebra.transform import polarized
from polardesign._base.types import Floats

Enumerator = TypeVar("Enumerator", bound=Any)


def check_node(a: Sequence[Enumerator], b: Sequence[Enumerator], bit: int) -> Enumerator:
    """The enumerator of the words in which the bits of the pairs ``a`` and ``b`` add up to ``bit``."""
    total: Enumerator = a[0] * b[bit] + a[1] * b[1 - bit]
    return total


def variable_node(a: Sequence[Enumerator], b: Sequence[Enumerator], bit: int) -> Enumerator:
    """The enumerator of the words in which both bits equal ``bit``."""
    product: Enumerator = a[bit] * b[bit]
    return product


def coset_ratios(channels: Floats) -> Floats:
    """[row, point]: the second of each leaf's pair over the first, where position j starts as (1, ``channels[j]``).

    The first is 1 plus the sum of the later S_j. Unlike the two values, their ratio cannot overflow.
    """

    def of_check_node(a: Floats, b: Floats) -> Floats:
        pairs: list[Any] = [(1, a), (1, b)]
        return np.asarray(check_node(pairs[0], pairs[1], 1) / check_node(pairs[0], pairs[1], 0))

    return polarized(channels, of_check_node, np.multiply)


@dataclass(frozen=True)
class _Polynomials:
    """Several polynomials that are cut at one degree: [polynomial, weight]."""

    coefficients: Floats

    def __add__(self, other: "_Polynomials") -> "_Polynomials":
        return _Polynomials(self.coefficients + other.coefficients)

    def __mul__(self, other: "_Polynomials") -> "_Polynomials":
        a, b = self.coefficients, other.coefficients
        padded = np.concatenate([np.zeros_like(b[..., 1:]), b], axis=-1)
        shifted = np.lib.stride_tricks.sliding_window_view(padded, b.shape[-1], axis=-1)
        return _Polynomials(np.einsum("...ij,...j->...i", shifted, a[..., ::-1].copy()))


def coset_enumerators(strengths: Floats, heaviest: int) -> Floats:
    """[row, weight]: the coefficients of each S_i as floats, if position j is sent ``strengths[j]`` times.

    Few of the pairs differ, so each distinct one is kept once, and ``kinds`` says which pair stands at each place.
    """
    copies, kinds = np.unique(strengths, return_inverse=True)
    weights = np.arange(heaviest + 1)
    pairs = np.stack([np.tile(weights == 0, (len(copies), 1)), weights == copies[:, None]]).astype(float)
    for stage in range(len(strengths).bit_length() - 1):
        first, second = np.moveaxis(kinds.reshape(1 << stage, 2, -1), 1, 0)
        distinct, places = np.unique(first * pairs.shape[1] + second, return_inverse=True)
        a, b = ([*map(_Polynomials, pairs[:, own])] for own in np.divmod(distinct, pairs.shape[1]))
        pairs = np.hstack([[rule(a, b, bit).coefficients for bit in (0, 1)] for rule in (check_node, variable_node)])
        kinds = np.stack([places.reshape(first.shape), places.reshape(first.shape) + len(distinct)], axis=1).ravel()
    return np.asarray(pairs[1, kinds])
