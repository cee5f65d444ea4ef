"""The solver of equations, held to brute force on small codes."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from support import general_code

from polardesign import design, encode, weights
from polardesign._search.equations.by_columns_kernel import Beam, Choices, cheapest_columns, new_scratch
from polardesign._search.equations.forms import ONLY_LIGHTEST_FORM, USUAL_FORMS, random_equations, with_equations
from polardesign._search.equations.problem import problems, solution_of
from polardesign._search.equations.solver import improve_by_rows, solve_by_columns, solved
from polardesign._search.screening import word_costs
from polardesign._weights.word_lists import packed, word_lists

DENSE, LIGHTEST = USUAL_FORMS


def drawn(profile, form, random):
    return with_equations(profile, random_equations(profile, form, random))


def every_weight(code):
    payloads = np.arange(1 << code.K)[:, None] >> np.arange(code.K) & 1
    words = encode(code, payloads)
    return (words[1:] ^ words[0]).sum(axis=1)


@pytest.mark.kernels
def test_the_kernel_finds_the_cheapest_columns():
    random = np.random.default_rng(0)
    for _ in range(300):
        rows, checks, count, tried = (int(random.integers(1, most)) for most in (200, 7, 40, 9))
        u = random.random((random.integers(1, 60), rows)) < random.random()
        costs, columns = random.integers(1, 9, len(u)).astype(float), random.integers(1 << checks, size=(rows, 48))
        beam = Beam(columns.astype(np.int32).ravel(), 48 * np.arange(rows), random.integers(1 << 62, size=count))
        choices = Choices(np.zeros((count, tried), np.int64), np.zeros((count, tried)))
        cheapest_columns(np.array([*map(packed, u)]).view(np.int64), costs, beam, choices, new_scratch(checks))
        for lane in range(count):
            plain = np.bincount(np.bitwise_xor.reduce(u * columns[:, lane], axis=1), costs, 1 << checks)
            chosen = choices.columns[lane, : len(plain)]
            assert choices.costs[lane].tolist() == [*sorted(plain), *[np.inf] * tried][:tried]
            assert plain[chosen].tolist() == choices.costs[lane, : len(plain)].tolist()
            assert len(set(chosen)) == len(chosen)


@pytest.mark.kernels
@pytest.mark.parametrize("m", range(2, 8))
def test_word_lists_hold_every_word_up_to_their_limit(m):
    random = np.random.default_rng(m)
    for code in (general_code(random, m) for _ in range(25)):
        expected = every_weight(code)
        for listed in word_lists(code.structure, np.flatnonzero(code.structure.leading), 200_000, 1 << 10):
            assert listed.complete and len(np.unique(listed.u, axis=0)) == len(listed.u)
            assert Counter(listed.weights.tolist()) == Counter(expected[expected <= listed.limit].tolist())


@pytest.mark.parametrize("options", [{"N": 32}, {"E": 27}, {"E": 24, "rate_matching": "shorten"}, {"E": 40}], ids=str)
@pytest.mark.parametrize("crc", [None, "0xB"])
def test_a_solution_costs_what_its_code_does_and_never_rises(options, crc):
    random = np.random.default_rng(1)
    for size in range(5, 10):
        code = drawn(design(K=size, crc=crc, method="reliability", **options), DENSE, random)
        opened = np.isin(np.arange(code.N), np.flatnonzero(DENSE.checks(code))[-4:])
        costs = 0.5 ** np.arange(code.E + 1)
        *_, problem = problems(code.structure, opened, code.mask, costs, 10**7, 10**7)
        solutions = [solution_of(dict(code.structure.equations), opened)]
        for improve in (solve_by_columns, improve_by_rows):
            solutions.append(improve(problem, solutions[-1], 1e6, random))
        true_costs = [
            costs[every_weight(with_equations(code, dict(code.structure.equations) | each.equations()))].sum()
            for each in solutions
        ]
        assert [*map(problem.cost, solutions)] == pytest.approx(true_costs, rel=1e-12)
        assert true_costs == sorted(true_costs, reverse=True)


def test_equations_lift_the_distance_above_the_lightest_row():
    """No (64,32) code is known with more than 12."""
    random, profile = np.random.default_rng(0), design(64, info="13-15,22-23,25-31,38-39,41-47,51,53-55,57-63")
    assert (profile.K, weights(profile).d_min) == (32, 8)
    code = solved(drawn(profile, ONLY_LIGHTEST_FORM, random), LIGHTEST, word_costs(profile, 0.5), 10**6, random)
    assert code.info == profile.info and weights(code).d_min == 12


@pytest.mark.parametrize(
    ("form", "options"),
    [
        (LIGHTEST, {"N": 128}),
        (DENSE, {"N": 128}),
        (DENSE, {"E": 100}),
        (DENSE, {"E": 110, "rate_matching": "puncture"}),
    ],
    ids=str,
)
def test_solving_leaves_fewer_light_words_and_keeps_what_is_shortened(form, options):
    random, profile = np.random.default_rng(2), design(K=56, method="reliability", shift=4, **options)
    start, costs = drawn(profile, form, random), word_costs(profile, 0.4)
    end = solved(start, form, costs, 300_000, random)
    before, after = (sum(costs[w] * count for w, count in weights(each, 12).weights.items()) for each in (start, end))
    assert after < before and replace(end, dynamic=None) == profile
    assert np.array_equal(end.structure.shortened, profile.structure.shortened)
