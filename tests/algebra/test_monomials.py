from itertools import product

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from polardesign import Code, InputError, Monomial, design, genz
from polardesign._algebra.monomials import decreasing_core, lambda_sizes

monomials = st.integers(1, 20).flatmap(lambda m: st.builds(Monomial, st.integers(0, (1 << m) - 1), st.just(m)))


def test_the_papers_examples():
    assert Monomial(12, 4).variables == (0, 1)
    f = Monomial.from_variables([0, 3, 5], 7)
    assert (f.partition, f.complement().partition) == ((3, 2, 0), (3, 2, 1, 1))
    f, g = Monomial.from_variables([5, 4, 3, 1], 10), Monomial.from_variables([9, 2, 1, 0], 10)
    assert (f.lambda_size(), g.lambda_size()) == (7, 6)
    assert not f.precedes(g) and not g.precedes(f)
    assert g.contributes_no_more(f) and not f.contributes_no_more(g)
    assert f.lambda_size(Monomial.from_variables([5, 1], 10)) == 3


def test_the_contribution_diagram():
    names = [" ".join(str(Monomial(index, 6)) for index in level) for level in genz(6)[2]]
    assert names == [
        "x0x1",
        "x0x2",
        "x0x3 x1x2",
        "x0x4 x1x3",
        "x0x5 x1x4 x2x3",
        "x1x5 x2x4",
        "x2x5 x3x4",
        "x3x5",
        "x4x5",
    ]


@given(monomials)
def test_lemma_1_and_the_symmetry(f):
    area = f.degree * (f.m - f.degree)
    assert 0 <= f.lambda_size() <= area
    assert f.lambda_size() + f.complement().lambda_size() == area
    assert f.lambda_size() == sum(f.partition) == lambda_sizes(np.array([f.index]), f.m)[0]
    assert Monomial.from_variables(f.variables, f.m) == f


@given(monomials)
def test_lemma_3(f):
    for low, high in product(f.variables, f.complement().variables):
        if high > low:
            g = Monomial.from_variables({*f.variables, high} - {low}, f.m)
            assert g.lambda_size() == f.lambda_size() + high - low


def test_lemma_2_and_the_reflected_order():
    for f, g in product([Monomial(index, 6) for index in range(64)], repeat=2):
        if f.degree == g.degree:
            assert f == g or not f.precedes(g) or f.lambda_size() < g.lambda_size()
            assert f.contributes_no_more(g) == g.complement().contributes_no_more(f.complement())
    with pytest.raises(InputError):
        Monomial(1, 3).contributes_no_more(Monomial(3, 3))


@pytest.mark.parametrize("m", range(1, 9))
def test_level_sizes_are_gaussian_binomials(m):
    q = sympy.Symbol("q")
    for s, levels in enumerate(genz(m)):
        binomial = sympy.cancel(sympy.prod((1 - q ** (m - k)) / (1 - q ** (k + 1)) for k in range(s)))
        assert [len(level) for level in levels] == sympy.Poly(binomial, q).all_coeffs()


@pytest.mark.parametrize("m", range(1, 9))
def test_genz_equals_the_papers_bit_swapping(m):
    for s, levels in enumerate(genz(m)):
        level = {(1 << m) - (1 << s)}
        for found in levels:
            assert found == sorted(level)
            level = {index ^ 3 << bit for index in level for bit in range(m - 1) if index >> bit & 3 == 2}
        assert not level


@given(st.sets(st.integers(0, 31), min_size=1), st.integers(0, 31))
def test_the_decreasing_test_equals_its_definition(extra, top):
    below = [{g for g in range(32) if Monomial(g, 5).precedes(Monomial(f, 5))} for f in range(32)]
    for info in (below[top], below[top] | extra):
        code = Code(32, info)
        core = {f for f in info if below[f] <= info}
        assert set(np.flatnonzero(decreasing_core(code.mask))) == core
        assert code.is_decreasing == (core == info)


@pytest.mark.parametrize("size", [(32, 8), (64, 32), (128, 76), (128, 80), (256, 195), (256, 202)])
def test_some_5g_sets_are_not_decreasing(size):
    assert not design(*size, method="reliability").is_decreasing
