"""The weight enumerators of the cosets that start at each row, from which the mean spectrum over precoders follows.

Under a random unit upper-triangular precoder, a word that starts at row i is uniform over row i plus any sum of later
rows (Li et al., *On the Weight Spectrum of Pre-Transformed Polar Codes*). All those cosets' enumerators come from one
pass of SC decoding on pairs of polynomials, for a bit 0 and a bit 1, with every earlier bit 0:

    a position sent c times    (1, z^c), which is (1, 1) if it is punctured; a shortened one has (1, 0)
    a check node               (a₀b₀ + a₁b₁, a₀b₁ + a₁b₀)
    a variable node            (a₀b₀, a₁b₁)

The model of ``method="auto"`` runs the same recursion on the polynomials' values at a few z.
"""

import numpy as np

from polardesign._base.types import Floats


def coset_enumerators(strengths: Floats, heaviest: int) -> Floats:
    """[row, weight]: how many words start at each row, when all later rows that are not shortened are free.

    Position j is sent ``strengths[j]`` times, or is shortened if that is infinite. Few of the pairs of polynomials
    differ, so each distinct one is kept once, and ``kinds`` says which pair stands at each place.
    """
    copies, kinds = np.unique(strengths, return_inverse=True)
    weights = np.arange(heaviest + 1)
    pairs = np.stack([np.tile(weights == 0, (len(copies), 1)), weights == copies[:, None]], axis=1).astype(float)
    for stage in range(len(strengths).bit_length() - 1):
        first, second = np.moveaxis(kinds.reshape(1 << stage, 2, -1), 1, 0)
        distinct, places = np.unique(first * len(pairs) + second, return_inverse=True)
        a, b = pairs[distinct // len(pairs)], pairs[distinct % len(pairs)]
        same, crossed = _products(a, b), _products(a, b[:, ::-1])
        pairs = np.concatenate([np.stack([same.sum(axis=1), crossed.sum(axis=1)], axis=1), same])
        kinds = np.stack([places.reshape(first.shape), places.reshape(first.shape) + len(distinct)], axis=1).ravel()
    return np.asarray(pairs[kinds, 1])


def _products(a: Floats, b: Floats) -> Floats:
    """The products of polynomials, whose coefficients run along the last axis, cut at the same degree."""
    padded = np.concatenate([np.zeros_like(b[..., 1:]), b], axis=-1)
    shifted = np.lib.stride_tricks.sliding_window_view(padded, b.shape[-1], axis=-1)
    return np.asarray(np.einsum("...ij,...j->...i", shifted, a[..., ::-1].copy()))
