import numpy as np
import pytest
import sympy
from support import random_decreasing_code

from polardesign import InputError, design, formula, genz, weights
from polardesign._algebra import formulas
from polardesign._report.formulas import explanation_json


@pytest.mark.parametrize(("m", "r"), [(3, 1), (5, 2), (7, 3), (8, 4), (11, 5)])
def test_the_formulas_equal_the_integer_path(m, r):
    random = np.random.default_rng(m)
    for code in (random_decreasing_code(random, m, r) for _ in range(3)):
        spectrum, explained = weights(code), explanation_json(code)
        assert not formula(code).is_Integer and formula(code).doit() == spectrum.A_dmin
        for each in (explained["equation_1"], explained["equation_2"]):
            assert (
                each["count"] == sum(term["count"] for term in each["terms"]) == spectrum.weights.get(each["weight"], 0)
            )


def test_the_enumerator():
    x = sympy.Symbol("x")
    assert weights(design(8, 4), all=True).enumerator() == sympy.Poly(1 + 14 * x**4 + x**8)


def test_each_degrees_polynomial_is_its_product(cli):
    for degree, levels in enumerate(genz(6)):
        assert sympy.cancel(formulas.level_product(6, degree)) == formulas.level_polynomial([*map(len, levels)]).doit()
    assert "(1 - q^3)" in cli("genz --m 4 --degree 2 --formula --json").json["formulas"][0]["product"]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"method": "reliability"}, "not decreasing"),
        ({"pac": "1101"}, "precoder"),
        ({"E": 60, "rate_matching": "puncture"}, "puncturing"),
    ],
)
def test_why_they_do_not_apply(cli, options, reason):
    with pytest.raises(InputError, match=reason):
        formula(design(64, 32, **options))
    flags = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in options.items())
    assert reason in cli(f"enumerate --N 64 --K 32 --explain {flags}").out


def test_explain_shows_the_terms(cli):
    assert "2^(2 + 4)" in cli("enumerate --N 16 --K 11 --explain").out
    assert "2^{2 + 4}" in cli("enumerate --N 16 --K 11 --explain --format latex").out
