import math

import numpy as np
import pytest
from scipy import integrate, stats
from support import reference

from polardesign import Code, bounds, design, simulate
from polardesign._weights.bounds.finite_length import (
    metaconverse,
    normal_approximation,
    normal_approximation_snr,
    random_coding_union,
)


def test_union_sums_of_the_hamming_code():
    result = bounds(Code(8, [3, 5, 6, 7]), 3)
    esn0, (point,) = 0.5 * 10**0.3, result.points
    assert result.union == "bound"
    assert point.union_bhattacharyya == pytest.approx(14 * math.exp(-4 * esn0) + math.exp(-8 * esn0))
    assert point.union_q == pytest.approx(14 * stats.norm.sf(math.sqrt(8 * esn0)) + stats.norm.sf(math.sqrt(16 * esn0)))


def test_a_cut_short_sum_is_an_estimate(cli):
    assert bounds(design(256, 128), 2).union == bounds(design(16, 8), 2, max_weight=8).union == "estimate"
    assert "union bound" not in cli("bounds --N 256 --K 128 --snr 2").out


def test_bounds_against_simulation():
    code = design(64, 20, pac="1011011")
    assert simulate(code, 3, errors=300).points[0].ci95[0] < bounds(code, 3).points[0].union_q
    plain = design(256, 128, method="reliability")
    assert bounds(plain, 3).points[0].sc == pytest.approx(
        simulate(plain, 3, list=1, errors=2000).points[0].bler, rel=0.15
    )


def test_normal_approximation_equals_quadrature():
    mean = 2 * 10**0.25

    def moment(power):
        def integrand(llr):
            return (1 - math.log2(1 + math.exp(-llr))) ** power * stats.norm.pdf(llr, mean, math.sqrt(2 * mean))

        return integrate.quad(integrand, -40, 50)[0]

    expected = stats.norm.sf((128 * moment(1) - 64 + 3.5) / math.sqrt(128 * (moment(2) - moment(1) ** 2)))
    assert normal_approximation(128, 64, 2.5) == pytest.approx(expected, rel=1e-6)
    assert normal_approximation_snr(128, 64, expected) == pytest.approx(2.5)


@pytest.mark.parametrize("code", [design(2, 1), design(4096, 4095), design(1 << 16, 1 << 15)], ids=str)
def test_extreme_snrs_stay_finite(code):
    for point in bounds(code, "-30,50").points:
        assert math.isfinite(point.union_bhattacharyya) and 0 <= point.sc <= 1 and 0 <= point.normal_approximation <= 1


@pytest.mark.parametrize("known", reference("published")["metaconverse"], ids=str)
def test_the_metaconverse(known):
    assert metaconverse(known["N"], known["K"], known["ebn0_db"]) == pytest.approx(known["bler"], rel=0.01)


@pytest.mark.parametrize("length", [1, 2, 8, 64, 1024])
def test_the_metaconverse_never_passes_the_only_code_of_rate_one(length):
    for snr in range(-10, 17, 3):
        uncoded = -math.expm1(length * stats.norm.logcdf(math.sqrt(2 * 10 ** (snr / 10))))
        assert metaconverse(length, length, snr) <= uncoded * (1 + 1e-12)


@pytest.mark.parametrize("known", reference("published")["rcu"], ids=str)
def test_the_random_coding_union_bound_equals_a_long_monte_carlo(known):
    assert random_coding_union(known["N"], known["K"], known["ebn0_db"]) == pytest.approx(known["rcu"], rel=0.03)


@pytest.mark.parametrize(("length", "size", "snr"), [(2, 1, -5), (8, 4, 2), (10, 2, 0), (10, 7, 4)])
def test_the_random_coding_union_bound_equals_its_definition(length, size, snr):
    """Each frame is held against every word. The mean of 20,000 is good to under 1% at these rates."""
    sigma = (2 * size / length * 10 ** (snr / 10)) ** -0.5
    frames = np.random.default_rng(0).normal(1, sigma, (20_000, length)).astype(np.float32)
    words = (np.arange(1 << length) >> np.arange(length)[:, None] & 1).astype(np.float32)
    errors = np.minimum(1, (2**size - 1) * (frames @ words <= 0).mean(axis=1))
    assert random_coding_union(length, size, snr) == pytest.approx(errors.mean(), rel=0.03)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("length", "size"), [(2, 1), (8, 8), (64, 32), (128, 120), (256, 64), (1024, 512)])
def test_the_limits_fall_all_the_way(length, size):
    snrs = np.arange(-30, 51, 8.0)
    lower, upper = (np.array([each(length, size, snr) for snr in snrs]) for each in (metaconverse, random_coding_union))
    assert (lower[1:] <= 1.001 * lower[:-1]).all() and (upper[1:] <= 1.05 * upper[:-1]).all()
    assert (lower <= 1.001 * size * stats.norm.sf(np.sqrt(2 * 10 ** (snrs / 10)))).all()  # repetition does this well
    assert (upper >= 0.999 * ((2**size - 1) / 2**length)).all()  # a random word may be the sent one


@pytest.mark.parametrize(("length", "size"), [(2, 1), (8, 8), (8, 4), (32, 6), (64, 32), (1 << 16, 1 << 15)])
def test_the_limits_are_ordered_and_no_code_passes_the_converse(length, size):
    for snr in (-30, -2, 0.25, 2, 6, 20, 50):
        assert 0 <= metaconverse(length, size, snr) <= random_coding_union(length, size, snr) * 1.001 <= 1.001
    if length <= 64:
        assert (
            metaconverse(length, size, 2)
            < simulate(design(length, size, pac="1011011"), 2, errors=1000).points[0].ci95[1]
        )
