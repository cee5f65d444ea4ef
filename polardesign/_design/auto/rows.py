"""Choosing the rows in one mother code: some good sets to start from, and a descent that swaps rows."""

from collections.abc import Callable

import numpy as np

from polardesign._algebra.transform import coset_distances
from polardesign._base.types import Array, Floats, Ints, Mask
from polardesign._design.auto.features import RowTables, Setting, bhattacharyya_parameters, channel_parameters
from polardesign._design.auto.model import Predictor

Cost = Callable[[Array], Floats]  # from masks, [set, row], to the cost of each set

# The most reliable rows at a higher Es/N0 are heavier, and in the limit are those of a Reed-Muller code.
_SNR_MULTIPLES = np.array([0.9, 1.1, 1.35, 1.8, 3])
_LIGHT_CHECKS = 0, 2, 5, 9  # light rows that are frozen late, each of which halves the light words before it
_LIGHT_WITHIN = 1.25  # times the least distance; under rate matching few rows have exactly that

_LONG_CODES_DB, _HALVINGS = (-2.0, 10.0), 7  # the Eb/N0 at which a long code may work, and a bisection to 0.1 dB

_CONSTANT_BIT_COST = 0.5  # in ln(BLER); more than the model could take such a bit to gain
_SHORTLIST = 20  # rows on each side that are tried alone, by each criterion
_LAST_ROWS = 6  # and so many of the last light rows
_PAIRED = 5  # the best of those on each side, which are then tried in pairs, and several pairs at once


def first_sets(setting: Setting, usable: Mask, ebn0_db: float) -> Array:
    """[set, row]: the most reliable rows at several Es/N0, with some of their last light rows left frozen.

    Those are the dynamic frozen bits of Trifonov and Trofimiuk, *A Randomized Construction of Polar Subcodes*.
    """
    rows, distances = np.flatnonzero(usable)[::-1], coset_distances(setting.strengths)
    sets = []
    for z in bhattacharyya_parameters(channel_parameters(setting, ebn0_db, _SNR_MULTIPLES)).T:
        best_first = rows[np.argsort(z[rows], kind="stable")]
        for checks in _LIGHT_CHECKS if setting.memory else (0,):
            chosen = np.zeros(len(usable), bool)
            chosen[best_first[: setting.size + checks]] = True
            chosen[_light_rows(chosen, distances)[::-1][:checks]] = False
            if np.count_nonzero(chosen) == setting.size:
                sets.append(chosen)
    return np.array(list({each.tobytes(): each for each in sets}.values()))


def most_reliable_set(setting: Setting, usable: Mask, bler: float) -> Mask:
    """The most reliable rows, at the Eb/N0 where the sum of their Z, which bounds the BLER of SC, falls to ``bler``."""
    rows, (low, high) = np.flatnonzero(usable)[::-1], _LONG_CODES_DB
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        z = bhattacharyya_parameters(channel_parameters(setting, middle, np.ones(1)))[:, 0]
        best = rows[np.argsort(z[rows], kind="stable")[: setting.size]]
        low, high = (middle, high) if np.cumsum(z[best])[-1] > bler else (low, middle)
    return np.isin(np.arange(len(usable)), best)


def _light_rows(mask: Mask, distances: Floats) -> Ints:
    return np.flatnonzero(mask & (distances <= _LIGHT_WITHIN * distances[mask].min()))


def cost_of(setting: Setting, predictor: Predictor) -> Cost:
    """The predicted ln(BLER), with a penalty for constant bits, which the model would take for parity checks.

    A position is constant if the rows above it are all 0. So the sent rows that have no other above them should each
    be free, or follow a free row within the taps' reach.
    """
    rows = np.flatnonzero(np.isfinite(setting.strengths))
    ones = 1 << np.arange(len(setting.strengths).bit_length() - 1)
    above = rows[:, None] | ones
    topmost = rows[((above == rows[:, None]) | np.isinf(setting.strengths[above])).all(axis=1)]
    reaching = np.maximum(topmost[:, None] - np.arange(setting.memory + 1), 0)

    def cost(masks: Array) -> Floats:
        constant = np.count_nonzero(~masks[:, reaching].any(axis=2), axis=1)
        return np.asarray(predictor.log_bler(masks) + _CONSTANT_BIT_COST * constant)

    return cost


def swapped(mask: Mask, usable: Mask, tables: RowTables, cost: Cost) -> Mask:
    """The cheapest set among some that differ from ``mask`` by swaps of a free row for a frozen one.

    Each row on a shortlist is first frozen or freed alone, and only the most promising are combined.
    """
    leaving, joining = _worth_freezing(mask, tables), _worth_freeing(mask, usable, tables)
    alone = np.split(cost(flipped(mask, np.concatenate([leaving, joining]))), [len(leaving)])
    leaving, joining = (
        rows[np.argsort(costs, kind="stable")[:_PAIRED]] for rows, costs in zip((leaving, joining), alone, strict=True)
    )
    pairs = flipped(flipped(mask, np.repeat(leaving, len(joining))), np.tile(joining, len(leaving)))
    diagonal = pairs[:: len(joining) + 1][: min(len(leaving), len(joining))]
    several = mask ^ np.logical_xor.accumulate(diagonal ^ mask, axis=0)
    masks = np.vstack([mask, pairs, several[1:]])
    return np.asarray(masks[cost(masks).argmin()])


def _worth_freezing(mask: Mask, tables: RowTables) -> Ints:
    """The least reliable free rows, the last light ones, and the last one of each distance."""
    free = np.flatnonzero(mask)[::-1]
    weakest = free[np.argsort(-tables.z[free], kind="stable")[:_SHORTLIST]]
    _, last_of_each = np.unique(np.frexp(tables.distances[free])[1], return_index=True)
    return np.unique(np.concatenate([weakest, _light_rows(mask, tables.distances)[-_LAST_ROWS:], free[last_of_each]]))


def _worth_freeing(mask: Mask, usable: Mask, tables: RowTables) -> Ints:
    """The most reliable frozen rows, and more of them among those that are heavier than the light free rows."""
    frozen = np.flatnonzero(~mask & usable)
    best = frozen[np.argsort(tables.z[frozen], kind="stable")]
    heavy = best[tables.distances[best] > _LIGHT_WITHIN * tables.distances[mask].min()]
    return np.union1d(best[:_SHORTLIST], heavy[: _SHORTLIST // 2])


def flipped(masks: Array, rows: Ints) -> Array:
    """A copy of the mask, or of each mask, for each of ``rows``, with that row freed or frozen."""
    copies = np.broadcast_to(masks, (len(rows), masks.shape[-1])).copy()
    copies[np.arange(len(rows)), rows] ^= True
    return copies
