"""Profiles with many automorphisms, for an ensemble decoder.

Cut the variables into blocks. A decreasing code in which a row's place depends only on how many variables it has from
each block is kept by any linear change within a block (Geiselhart et al., arXiv:2101.09679), and SC tells most of those
changes apart. Swapping one row breaks that, so such profiles are drawn whole.
"""

import numpy as np

from polardesign._base.types import Array, Ints, Mask

_CUT_CHANCE = 0.3  # between two variables, which gives blocks of about three
_MOST_BASE = 1.3  # variable i weighs about base^i: 1 gives Reed-Muller codes, and 2^(1/4) nearly 5G's profiles
_WEIGHT_SPREAD = 0.05  # in the logarithm, so that close classes change places


def symmetric_profiles(usable: Mask, size: int, draws: int, random: np.random.Generator) -> Array:
    """Masks [profile, row] with ``size`` usable rows. Many draws miss that size, so there may be none."""
    masks = [mask for mask in (_drawn(usable, size, random) for _ in range(draws)) if mask.sum() == size]
    return np.unique(np.array(masks, bool).reshape(-1, len(usable)), axis=0)


def _drawn(usable: Mask, size: int, random: np.random.Generator) -> Mask:
    """Take whole classes, heaviest first. One that does not fit is left out, and so is each class below it."""
    m = len(usable).bit_length() - 1
    blocks = np.split(np.arange(m), 1 + np.flatnonzero(random.random(m - 1) < _CUT_CHANCE))
    classes, class_of_row = _classes(blocks, len(usable))
    base = random.uniform(1, _MOST_BASE)
    weights = np.sort([base ** block.mean() * np.exp(random.normal(0, _WEIGHT_SPREAD)) for block in blocks])
    sizes, has_unusable = np.bincount(class_of_row), np.bincount(class_of_row, ~usable) > 0
    # A class lies below another if it has no more ones from any block on up.
    ones_from = np.cumsum(classes[:, ::-1], axis=1)
    taken, barred = np.zeros((2, len(classes)), bool)
    for each in np.argsort(-(classes @ weights)).tolist():
        if barred[each]:
            continue
        if has_unusable[each] or sizes[each] > size:
            barred |= (ones_from <= ones_from[each]).all(axis=1)
        else:
            taken[each], size = True, size - sizes[each]
    return taken[class_of_row]


def _classes(blocks: list[Ints], length: int) -> tuple[Ints, Ints]:
    """[class, block]: how many ones its rows have there. And each row's class."""
    ones = [np.bitwise_count(np.arange(length) & int((1 << block).sum())) for block in blocks]
    shape = [len(block) + 1 for block in blocks]
    return np.indices(shape).reshape(len(blocks), -1).T, np.asarray(np.ravel_multi_index(ones, shape))
