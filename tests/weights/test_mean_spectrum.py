from collections import Counter

import numpy as np
import pytest
from support import reed_muller

from polardesign._algebra.transform import polar_transform
from polardesign._design.rate_matching import pattern_of
from polardesign._weights.mean_spectrum import coset_enumerators


def test_coset_enumerators_equal_brute_force_under_any_pattern():
    random, inputs = np.random.default_rng(0), (np.arange(1, 1 << 16)[:, None] >> np.arange(16) & 1).astype(np.uint8)
    words, first_rows = polar_transform(inputs), inputs.argmax(axis=1)
    for _ in range(25):
        strengths = pattern_of(random.integers(16, size=random.integers(4, 24)), 16).strengths
        is_sent = np.isfinite(strengths)
        allowed = ~words[:, ~is_sent].any(axis=1)
        weights = words[allowed][:, is_sent] @ strengths[is_sent].astype(int)
        expected = np.zeros((16, 25))
        np.add.at(expected, (first_rows[allowed], weights), 1)
        assert np.array_equal(coset_enumerators(strengths, 9), expected[:, :10])


def test_the_mean_spectrum_of_a_reed_muller_profile():
    mask = reed_muller(3, 7).mask
    means = Counter(dict(enumerate(mask * 0.5 ** np.cumsum(~mask[::-1])[::-1] @ coset_enumerators(np.ones(128), 20))))
    assert +means == pytest.approx({16: 2766.90625, 18: 393.5, 20: 80182.25}, rel=1e-12)
