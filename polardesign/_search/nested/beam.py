"""Grow an order by a beam search over nested sets of rows.

Each step adds one row to every set. A chain of sets costs the sum of the Eb/N0 that they are predicted to need, and the
cheapest chains are kept.
"""

import math

import numpy as np

from polardesign._base.clock import work_clock
from polardesign._base.types import Array, Floats, Ints
from polardesign._design.auto.rows import flipped
from polardesign._design.methods.wd import WD
from polardesign._search.nested.forecast import Forecast, Predictor, Task

_LEAST_HARMFUL = 20  # frozen rows that each set tries next, by the harm that they are predicted to do
_MOST_RELIABLE = 4  # and by their reliability alone, in case that prediction is wrong
_WEIGHT_BELOW_THE_RANGE = 0.05  # sizes that nobody asked for still steer the sets towards those that matter
_SAFE_LEAD_DB = 0.03  # a smaller predicted lead over the WD code (Algorithm 2) may be none at all
_BEHIND_COST = 2  # each dB short of that lead costs so many more


def grown_order(forecast: Forecast, width: int, seed: int | None, seconds: float = math.inf) -> Ints | None:
    """The best order that a beam of that ``width`` finds, worst row first, or None if ``seconds`` are too few.

    With a ``seed``, it is grown under another plausible model, so that the next fit has something to learn.
    """
    task, deadline = forecast.task, work_clock.now() + seconds
    start = task.start.order[::-1]
    masks, costs = np.isin(np.arange(task.N), start[: task.crc_bits])[None], np.zeros(1)
    steps: list[tuple[Ints, Ints]] = []  # for each set that is kept: its parent, and the row that it adds
    for size in range(1, task.sizes[-1] + 1):
        if work_clock.now() >= deadline:
            return None
        predictor = _plausible(forecast, size, seed)
        parents, rows = _distinct_children(masks, _worth_adding(masks, predictor))
        children = flipped(masks[parents], rows)
        costs = costs[parents] + costs_at(task, predictor, size, children)
        kept = np.argsort(costs, kind="stable")[:width]
        masks, costs = children[kept], costs[kept]
        steps.append((parents[kept], rows[kept]))
    return np.concatenate([start[: task.crc_bits], _rows_of_the_best(steps), start[~masks[0][start]]])[::-1]


def costs_at(task: Task, predictor: Predictor, size: int, masks: Array) -> Floats:
    """What each set adds to its order's sum: about the dB by which it trails the WD code of its size."""
    lag_db = predictor.needed_db(masks) - predictor.needed_db(task.code_by(WD, task.start, size).mask[None])
    costs = lag_db + _BEHIND_COST * np.maximum(0, lag_db + _SAFE_LEAD_DB)
    return np.asarray(costs * (1 if size in task.sizes else _WEIGHT_BELOW_THE_RANGE))


def _plausible(forecast: Forecast, size: int, seed: int | None) -> Predictor:
    """The predictor for that size, with its model perturbed if there is a ``seed``."""
    task, predictor = forecast.task, forecast.predictor(size)
    if seed is None:
        return predictor
    centre = predictor.features(task.code_by(WD, task.start, size).mask[None])
    return predictor._replace(model=predictor.model.perturbed(centre, np.random.default_rng(seed)))


def _worth_adding(masks: Array, predictor: Predictor) -> Ints:
    """[set, choice]: the frozen rows that add least to a set's two kinds of error, and the most reliable ones."""
    feature_map, features = predictor.feature_map, predictor.features(masks)
    words = feature_map.union.if_freed(masks, predictor.crc_bits) - features.union[:, None]
    harms: Floats = np.maximum(words, feature_map.log_sc_errors - features.sc[:, None])
    frozen = np.count_nonzero(~masks[0])
    lists = (harms, _LEAST_HARMFUL), (feature_map.log_sc_errors, _MOST_RELIABLE)
    ranked = [
        np.argsort(np.where(masks, np.inf, each), kind="stable")[:, : min(frozen, count)] for each, count in lists
    ]
    return np.hstack(ranked)


def _distinct_children(masks: Array, choices: Ints) -> tuple[Ints, Ints]:
    """The parent and the added row of each distinct new set. Parents come cheapest first, so the first way is kept."""
    parents, rows = np.repeat(np.arange(len(masks)), choices.shape[1]), choices.ravel()
    row_digests = np.random.default_rng(0).integers(1 << 50, size=len(masks[0]))
    _, first = np.unique(np.asarray(masks @ row_digests)[parents] + row_digests[rows], return_index=True)
    return parents[np.sort(first)], rows[np.sort(first)]


def _rows_of_the_best(steps: list[tuple[Ints, Ints]]) -> Ints:
    """The rows of the cheapest chain in the order that they were added, traced back from its last set."""
    added, place = [], 0
    for parents, rows in reversed(steps):
        added.append(rows[place])
        place = parents[place]
    return np.array(added[::-1])
