"""Local moves: swap a free row for a frozen one while that lowers a cost."""

from collections.abc import Callable

import numpy as np

from polardesign._base.types import Array, Floats, Ints, Mask
from polardesign._code.code import Code
from polardesign._search.features import FeatureMap

Cost = Callable[[Array], Floats]
"""Of each of many profiles, given as masks [profile, row]."""

_SHORTLIST = 24  # rows of each kind that are tried alone
_LAST_ROWS = 10
_PAIRED = 7  # the best of those on each side, which are tried in pairs
_MOST_SWAPS = 30  # farther than this, a model that was fitted near the start says little


def descend(code: Code, feature_map: FeatureMap, cost: Cost, stop: Callable[[], bool]) -> Mask:
    """A profile near ``code``'s that no promising swap improves."""
    mask = code.mask.copy()
    current = cost(mask[None])[0]
    for _ in range(0 if mask[feature_map.usable].all() else _MOST_SWAPS):
        leaving, joining = (
            rows[np.argsort(cost(flipped(mask, rows)))[:_PAIRED]]
            for rows in (_worth_freezing(mask, code.crc_bits, feature_map), _worth_freeing(mask, feature_map))
        )
        swapped = flipped(flipped(mask, np.repeat(leaving, len(joining))), np.tile(joining, len(leaving)))
        costs = cost(swapped)
        if costs.min() >= current or stop():
            break
        mask, current = swapped[costs.argmin()], costs.min()
    return mask


def _worth_freezing(mask: Mask, crc_bits: int, feature_map: FeatureMap) -> Ints:
    """The weakest rows, those that lead the most light words, and the last or last lightest, which make good checks."""
    free = np.flatnonzero(mask)
    harms = feature_map.log_bhattacharyya, feature_map.union.by_row(mask[None], crc_bits)[0]
    weakest, leading = (free[np.argsort(-harm[free])[:_SHORTLIST]] for harm in harms)
    lightest = free[feature_map.row_weights[free] == feature_map.row_weights[free].min()]
    return np.unique(np.concatenate([weakest, leading, free[-_LAST_ROWS:], lightest[-_LAST_ROWS:]]))


def _worth_freeing(mask: Mask, feature_map: FeatureMap) -> Ints:
    """The most reliable rows, and more of them among those that would not lower the lightest row's weight."""
    frozen = np.flatnonzero(~mask & feature_map.usable)
    best = frozen[np.argsort(feature_map.log_bhattacharyya[frozen])]
    heavy = best[feature_map.row_weights[best] >= feature_map.row_weights[mask].min()]
    return np.union1d(best[:_SHORTLIST], heavy[: 2 * _SHORTLIST])


def flipped(masks: Array, rows: Ints) -> Array:
    """A copy of the mask, or of each mask, for each of ``rows``, with that row freed or frozen."""
    copies = np.broadcast_to(masks, (len(rows), masks.shape[-1])).copy()
    copies[np.arange(len(rows)), rows] ^= True
    return copies
