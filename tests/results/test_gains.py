"""The intervals of gains hold the truth, on Gaussian errors of known size."""

import numpy as np
import pytest

from polardesign._results.gains import Estimate, difference, greatest_of, least_of, mean_of

REPEATS, SIZES = 1000, 12
APART = [frozenset([size]) for size in range(SIZES)]


def share_held(statistic, truths, wanted, correlation=0.0):
    random, held = np.random.default_rng(1), 0
    for _ in range(REPEATS):
        errors = correlation**0.5 * random.normal() + (1 - correlation) ** 0.5 * random.normal(size=len(truths))
        found = statistic([Estimate(value, value - 1.96, value + 1.96) for value in (truths + errors).tolist()])
        held += found.low <= wanted <= found.high
    return held / REPEATS


def test_a_difference_holds_and_shared_noise_only_widens_it():
    truths = np.array([3.0, 1.0])
    assert 0.93 < share_held(lambda pair: difference(*pair), truths, 2) < 0.97
    assert share_held(lambda pair: difference(*pair), truths, 2, correlation=0.5) > 0.98
    assert difference(Estimate(3, 0, 3), Estimate(1, 1, 5)) == (2, -3, 2)


def test_a_mean_narrows_only_where_the_noise_is_not_shared():
    truths, together = np.arange(SIZES), [frozenset([0])] * SIZES
    assert 0.93 < share_held(lambda gains: mean_of(gains, APART), truths, truths.mean()) < 0.97
    assert share_held(lambda gains: mean_of(gains, APART), truths, truths.mean(), correlation=0.8) < 0.7
    assert share_held(lambda gains: mean_of(gains, together), truths, truths.mean(), correlation=0.8) > 0.95


@pytest.mark.parametrize("step", [0, 1, 10])
def test_the_extremes_allow_for_luck(step):
    truths = step * np.arange(SIZES)
    assert share_held(least_of, truths, truths.min()) > 0.95
    assert share_held(greatest_of, truths, truths.max()) > 0.95
