import csv
import io
from collections import Counter
from fractions import Fraction
from itertools import product
from math import comb

import numpy as np
import pytest
from support import every_payload

from polardesign import Code, InputError, design, weights
from polardesign._algebra.enumerators import coset_enumerators, coset_ratios
from polardesign._algebra.polynomials import Polynomial
from polardesign._algebra.transform import polar_transform
from polardesign._design.rate_matching import pattern_of
from polardesign._weights.mean_spectrum import exact_coset_enumerators, mean_counts
from polardesign._weights.threads import Effort


def test_coset_enumerators_equal_brute_force_under_any_pattern():
    random, inputs = np.random.default_rng(0), (np.arange(1, 1 << 16)[:, None] >> np.arange(16) & 1).astype(np.uint8)
    words, first_rows = polar_transform(inputs), inputs.argmax(axis=1)
    for _ in range(25):
        strengths = pattern_of(random.integers(16, size=random.integers(4, 24)), 16).strengths
        is_sent = np.isfinite(strengths)
        allowed = ~words[:, ~is_sent].any(axis=1)
        sent_weights = words[allowed][:, is_sent] @ strengths[is_sent].astype(int)
        expected = np.zeros((16, 25))
        np.add.at(expected, (first_rows[allowed], sent_weights), 1)
        assert np.array_equal(coset_enumerators(strengths, 9), expected[:, :10])
        exact = [each.terms for _, each in exact_coset_enumerators(strengths, np.ones(16, bool), 9)]
        assert exact == [{w: count for w, count in enumerate(row[:10]) if count} for row in expected]
        values = expected @ 0.5 ** np.arange(25)
        assert coset_ratios(0.5**strengths) == pytest.approx(values / (1 + np.cumsum(values[::-1])[::-1] - values))


def test_products_of_polynomials_equal_the_definition():
    random = np.random.default_rng(1)

    def terms(cut):
        powers = random.integers(4) + random.integers(1, 4) * random.integers(8, size=random.integers(6))
        return {int(power): 2 ** int(random.integers(1, 70)) - 1 for power in powers if power <= cut}

    for cut in random.integers(30, size=3000).tolist():
        a, b = Polynomial(terms(cut), cut), Polynomial(terms(cut), cut)
        for other in a, b:
            expected = Counter()
            for (i, x), (j, y) in product(a.terms.items(), other.terms.items()):
                expected[i + j] += x * y * (i + j <= cut)
            assert (a * other).terms == +expected


def mean_over_all_precoders(code):
    """Every way to add earlier payload rows to the frozen rows. Adding them to payload rows changes no code."""
    rows, sent = code.info[: code.K], code.transmitted or range(code.N)
    in_use = {*sent, *code.info}
    is_shortened = [not any(other & row == row for other in in_use) for row in range(code.N)]
    places = [(k, j) for k, i in enumerate(rows) for j in range(i, code.N) if j not in rows and not is_shortened[j]]
    if len(places) > 12:
        return None
    choices = np.arange(1 << len(places))[:, None] >> np.arange(len(places)) & 1
    precoders = np.tile(np.eye(code.N, dtype=int)[list(rows)], (len(choices), 1, 1))
    precoders[:, [k for k, _ in places], [j for _, j in places]] = choices
    counts = np.bincount(polar_transform(every_payload(code)[1:] @ precoders % 2)[..., sent].sum(axis=2).ravel())
    return {weight: Fraction(int(count), len(choices)) for weight, count in enumerate(counts) if count}


def test_the_mean_equals_that_over_every_precoder():
    random, tested = np.random.default_rng(2), Counter()
    while tested.total() < 1000:
        length, kind = random.choice([4, 8, 16]), tested.total() % 4
        sent = [None, np.arange(length - 3), np.arange(2, length), random.integers(length, size=length + 2)][kind]
        try:
            rows = random.choice(length - 3 * (kind == 1), random.integers(1, min(5, length - 2)), replace=False)
            code = Code(length, rows, crc="0x3" if random.random() < 0.3 else None, transmitted=sent)
        except InputError:
            continue
        if (expected := mean_over_all_precoders(code)) is not None:
            assert mean_counts(code, code.E, Effort()) == expected
            tested[kind] += 1


def test_the_mean_spectrum_of_a_reed_muller_profile(cli):
    line = "enumerate --N 128 --K 64 --pac 1011011 --max-weight 20 --average"
    result = cli(f"{line} --json").json
    assert result["average"] == {"16": 2766.90625, "18": 393.5, "20": 80182.25}
    assert (result["average_fractions"]["16"], result["average_up_to"]) == ("88541/32", 20)
    assert result["weights"] == {"16": 3120, "18": 2696, "20": 95828}
    assert next(csv.DictReader(io.StringIO(cli(f"{line} --format csv").out))) == {
        "weight": "16",
        "count": "3120",
        "average": "2766.90625",
    }


def test_means_beyond_floats_are_exact():
    assert mean_counts(Code(2048, range(2048)), 8, Effort()) == {weight: comb(2048, weight) for weight in range(1, 9)}
    assert mean_counts(Code(2048, [0]), 3, Effort()) == {
        1: Fraction(2048, 2**2047),
        3: Fraction(comb(2048, 3), 2**2047),
    }
    assert sum(mean_counts(design(E=200, K=100, crc="crc11"), 200, Effort()).values()) == 2**100 - 1


def test_two_blocks_have_a_precoder_each():
    code = design(nr="uplink", K=400, E=1100)
    first, second = (mean_counts(block, 40, Effort()) | {0: 1} for block in code.blocks)
    expected = {w: sum(first.get(i, 0) * second.get(w - i, 0) for i in range(w + 1)) for w in range(1, 41)}
    assert mean_counts(code, 40, Effort()) == {weight: mean for weight, mean in expected.items() if mean}


def test_the_means_go_on_where_the_count_stops(cli):
    line = "enumerate --N 128 --K 64 --pac 1011011 --all --average"
    result = cli(f"{line} --json").json
    assert result["exact_up_to"] < 40 and not result["partial"] and result["average_up_to"] == 128
    assert max(map(int, result["weights"])) <= result["exact_up_to"]
    rows = {row["weight"]: row for row in csv.DictReader(io.StringIO(cli(f"{line} --format csv --plot a.svg").out))}
    assert rows["64"]["count"] == "" and int(rows["64"]["average"]) == result["average"]["64"]
    assert cli(f"{line} --timeout 0").status == 3


def test_by_default_the_means_reach_the_distance():
    small = weights(design(32, 16, pac="1011011"), average=True)
    assert small.average_up_to == small.exact_up_to == 16
    spectrum = weights(design(64, 24, method="reliability", crc="crc24c"), average=True)
    assert spectrum.average_up_to == spectrum.d_min > 8
