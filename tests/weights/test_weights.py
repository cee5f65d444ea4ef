import itertools
from collections import Counter
from math import comb, prod
from types import SimpleNamespace

import numpy as np
import pytest
import sympy
from support import (
    KINDS,
    all_codewords,
    brute_force_weights,
    random_code,
    random_decreasing_code,
    reed_muller,
    reference,
    up_to,
)

from polardesign import Code, InputError, Interrupted, Monomial, design, weights
from polardesign._algebra.transform import polar_transform
from polardesign._code.code import lightest_row_weight
from polardesign._weights.cosets import lightest_words
from polardesign._weights.full_listing import listed_counts
from polardesign._weights.macwilliams import macwilliams
from polardesign._weights.threads import Effort
from polardesign._weights.tree_walk import next_possible_weight, walk

pytestmark = pytest.mark.kernels

EFFORTS = (Effort(jobs=1), Effort(jobs=3))


def nonzero(shares):
    return {row: count for row, count in shares.items() if count}


@pytest.mark.parametrize("entry", reference("weights"), ids=lambda entry: entry["note"])
def test_reference_counts(entry):
    code = Code(entry["N"], entry["info"], entry["pac"], entry["crc"])
    expected = {int(weight): count for weight, count in entry["weights"].items()}
    spectrum, default = weights(code, max_weight=entry["exact_up_to"]), weights(code, breakdown=True)
    assert (spectrum.weights, spectrum.exact_up_to, spectrum.partial) == (expected, entry["exact_up_to"], False)
    assert (default.d_min, default.A_dmin) == min(expected.items())
    assert sum(default.breakdown.values()) == default.A_dmin


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("m", [2, 3, 4, 5, 6, 7])
def test_every_method_equals_brute_force(kind, m):
    random = np.random.default_rng([m, KINDS.index(kind)])
    for trial in range(8):
        code = random_code(random, kind, m, 11, lightest=trial % m)
        truth, effort = brute_force_weights(code), EFFORTS[trial % 2]
        limit = int(random.integers(lightest_row_weight(code), code.N + 1))
        assert listed_counts(code, code.N, effort) == weights(code, all=True).weights == truth
        assert walk(code, limit, effort).counts == weights(code, limit).weights == up_to(truth, limit)
        assert sum(lightest_words(code, effort).values()) == truth.get(lightest_row_weight(code), 0)
        assert all(next_possible_weight(code.structure, weight - 1) == weight for weight in truth)
        words = all_codewords(code)
        leaders = polar_transform(words[words.sum(axis=1) == min(truth)]).argmax(axis=1)
        assert weights(code, breakdown=True).breakdown == Counter(leaders.tolist())


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("m", "lightest"), [(6, 2), (7, 3), (8, 4), (8, 6), (9, 7), (10, 8)])
def test_coset_count_equals_the_tree_walk(kind, m, lightest):
    random = np.random.default_rng([m, lightest])
    for effort in EFFORTS * 2:
        code = random_code(random, kind, m, 1 << m if lightest < 7 else 24, lightest)
        assert nonzero(lightest_words(code, effort)) == nonzero(walk(code, lightest_row_weight(code), effort).shares)


@pytest.mark.parametrize("kind", KINDS)
def test_the_search_alone_finds_a_raised_distance(kind, monkeypatch):
    monkeypatch.setattr("polardesign._weights.counting._whole_method", lambda *_: None)
    random = np.random.default_rng(5)
    for trial in range(25):
        code = random_code(random, kind, 6, 8, lightest=trial % 4)
        truth, limit = brute_force_weights(code), int(random.integers(1, 65))
        spectrum = weights(code, breakdown=True)
        assert (spectrum.d_min, spectrum.A_dmin, sum(spectrum.breakdown.values())) == (
            min(truth),
            *[truth[min(truth)]] * 2,
        )
        assert weights(code, limit).weights == up_to(truth, limit)


@pytest.mark.parametrize(
    ("m", "r"), [(4, 2), (5, 2), (5, 3), (6, 2), (6, 3), (6, 4), (7, 2), (7, 3), (7, 4), (8, 3), (8, 4)]
)
def test_closed_forms_equal_other_methods(m, r):
    random = np.random.default_rng([m, r])
    codes = {random_decreasing_code(random, m, r) for _ in range(30)}
    checked = 0
    for code in sorted(codes, key=lambda code: code.info):
        spectrum = weights(code)
        assert spectrum.method == "closed form"
        if min(code.K, code.N - code.K) <= 26:
            assert spectrum.weights == listed_counts(code, spectrum.exact_up_to, EFFORTS[1])
        elif sum(spectrum.weights.values()) < 1_500_000 and checked < 6:
            assert spectrum.weights == walk(code, spectrum.exact_up_to, EFFORTS[1]).counts
        else:
            continue
        checked += 1
    assert checked >= 3


def equation_2(code):
    top = [
        f
        for f in (Monomial(index, code.m) for index in code.info)
        if 1 << f.index.bit_count() == lightest_row_weight(code)
    ]
    total = 0
    for f, g in itertools.combinations(top, 2):
        h = Monomial(f.index | g.index, code.m)
        if h.degree == f.degree - 2:
            own = [Monomial(each.index | ~h.index & code.N - 1, code.m) for each in (f, g)]
            (c, d), (a, _) = sorted((each.variables for each in own), key=max)
            alpha = 0 if a > d else 1 if a > c else 2
            total += 1 << f.degree + 2 + h.lambda_size() + f.lambda_size(own[0]) + g.lambda_size(own[1]) - alpha
    return total


@pytest.mark.parametrize(("m", "r"), [(8, 4), (9, 3), (10, 5), (10, 7)])
def test_closed_forms_equal_equations_1_and_2(m, r):
    random = np.random.default_rng(r)
    for _ in range(3):
        code = random_decreasing_code(random, m, r)
        found, w_min = weights(code).weights, 1 << m - r
        assert found[w_min] == sum(Monomial(index, m).contribution for index in code.info if index.bit_count() == m - r)
        assert found.get(3 * w_min // 2, 0) == equation_2(code)


def test_published_counts():
    assert weights(reed_muller(3, 7)).weights == {16: 94488, 24: 74078592, 28: 3128434688}
    assert weights(reed_muller(3, 8)).weights == {32: 777240, 48: 2698577280, 56: 304296714240}
    assert weights(Code(64, "23,26-31,37-39,41-47,49-63")).weights == {8: 920, 12: 25472, 14: 32768}
    for r, m, count in [(3, 7, 3120), (4, 9, 35900), (5, 10, 296916)]:
        assert weights(reed_muller(r, m, "1011011")).weights == {1 << m - r: count}


def test_pairs_of_flats_of_codimension_4():
    """Weight 30 at m = 8 is out of any search's reach, but its words are just the pairs of transversal flats."""
    subspaces, complements, invertible = 200787, 2**16, 15 * 14 * 12 * 8
    whole = reed_muller(4, 8)
    assert weights(whole).weights[30] == subspaces * complements * 2**8 // 2
    # Without x4x5x6x7, both flats or neither must be transversal to one fixed subspace.
    mixed = complements * (complements - invertible) * 2**8
    assert weights(Code(256, whole.info[1:])).weights[30] == weights(whole).weights[30] - mixed


def test_counts_do_not_overflow():
    flats = 2**8 * prod(2 ** (16 - k) - 1 for k in range(8)) // prod(2 ** (8 - k) - 1 for k in range(8))
    assert weights(reed_muller(8, 16)).A_dmin == flats > 2**73
    assert weights(Code(256, range(256)), all=True).weights == {weight: comb(256, weight) for weight in range(1, 257)}
    assert weights(Code(4096, range(2047, 4096), pac="1101")).weights == {2: 2048}


@pytest.mark.parametrize("code", [design(1024, 22, pac="1101"), design(512, 490, crc="crc11"), design(64, 40)], ids=str)
def test_a_whole_distribution_sums_to_the_code_size(code):
    assert 1 + sum(weights(code, all=True).weights.values()) == 2**code.K


def test_macwilliams_equals_sympy():
    x = sympy.Symbol("x")
    dual = {0: 1} | weights(reed_muller(2, 5), all=True).weights
    polynomial = sympy.Poly(sum(count * (1 - x) ** w * (1 + x) ** (32 - w) for w, count in dual.items()) / 2**16, x)
    assert list(macwilliams(dual, 32, 32, Effort()).values()) == polynomial.all_coeffs()[::-1][1:]


def test_the_choice_of_method_does_not_depend_on_the_clock(monkeypatch):
    ticks = itertools.count(step=1000.0)
    monkeypatch.setattr("polardesign._weights.threads.time", SimpleNamespace(monotonic=lambda: next(ticks) + 1e12))
    assert weights(design(64, 32, pac="1101")).method == "coset count"


def test_all_is_refused_for_a_large_code():
    with pytest.raises(InputError, match="`max_weight`"):
        weights(design(128, 64, pac="1011011"), all=True)


def test_a_timeout_keeps_only_what_is_proven():
    code = reed_muller(3, 7, "1011011")
    nothing = weights(code, timeout=0)
    assert (nothing.partial, nothing.d_min, nothing.d_min_at_least, nothing.weights) == (True, None, 16, {})
    weights(code, 18)
    some = weights(code, 64, timeout=1)
    assert some.partial and 16 <= some.exact_up_to < 64
    assert up_to(some.weights, 20) == up_to({16: 3120, 18: 2696, 20: 95828}, some.exact_up_to)


def test_ctrl_c_keeps_the_finished_weights():
    def interrupt(activity, share):
        if "up to weight" in activity:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stop:
        weights(reed_muller(3, 7, "1011011"), 64, progress=interrupt)
    assert stop.value.partial.partial and stop.value.partial.A_dmin == 3120


def test_a_limit_below_the_distance():
    spectrum = weights(reed_muller(3, 7, "1011011"), 8)
    assert (spectrum.weights, spectrum.exact_up_to, spectrum.d_min_at_least, spectrum.partial) == ({}, 8, 16, False)
