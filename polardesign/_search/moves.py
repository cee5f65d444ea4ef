"""Local moves: swap an information row for a frozen one while the model says that it helps."""

from collections.abc import Callable

import numpy as np

from polardesign._base.types import Array, Floats, Mask
from polardesign._code.code import Code
from polardesign._search.estimates import Estimator
from polardesign._search.model import Model

_SHORTLIST = 24
_PAIRED = 7
_MOST_SWAPS = 30


def descend(code: Code, estimator: Estimator, model: Model, toll: Floats, stop: Callable[[], bool]) -> Mask:
    """A profile near ``code``'s that no single swap improves. A ``toll`` on each row varies the outcome."""

    def cost(masks: Array) -> Floats:
        return np.asarray(model.log_rate(estimator.features(masks, code.crc_bits)) + masks @ toll)

    mask = code.mask.copy()
    current = cost(mask[None])[0]
    for _ in range(0 if mask[estimator.usable].all() else _MOST_SWAPS):
        leaving, joining = (
            rows[np.argsort(cost(_flipped(mask, rows)))[:_PAIRED]] for rows in _shortlists(mask, code, estimator)
        )
        swapped = _flipped(_flipped(mask, np.repeat(leaving, len(joining))), np.tile(joining, len(leaving)))
        costs = cost(swapped)
        if costs.min() >= current or stop():
            break
        mask, current = swapped[costs.argmin()], costs.min()
    return mask


def _shortlists(mask: Mask, code: Code, estimator: Estimator) -> tuple[Array, Array]:
    """To freeze: the weakest rows, those that lead the most light words, and the last. To free: the best."""
    info, frozen = np.flatnonzero(mask), np.flatnonzero(~mask & estimator.usable)
    shares = estimator.union_shares(mask[None], code.crc_bits)[0]
    weakest, leading = (info[np.argsort(-values[info])[:_SHORTLIST]] for values in (estimator.log_z, shares))
    best = frozen[np.argsort(estimator.log_z[frozen])]
    heavy = best[estimator.row_weight[best] >= estimator.row_weight[info].min()]
    return (
        np.unique(np.concatenate([weakest, leading, info[-_SHORTLIST // 2 :]])),
        np.union1d(best[:_SHORTLIST], heavy[: 2 * _SHORTLIST]),
    )


def _flipped(masks: Array, rows: Array) -> Array:
    flipped = np.broadcast_to(masks, (len(rows), masks.shape[-1])).copy()
    flipped[np.arange(len(rows)), rows] ^= True
    return flipped
