import math

import pytest
from scipy import integrate, stats

from polardesign import Code, bounds, design, simulate
from polardesign._bounds.normal import normal_approximation, normal_approximation_snr


def test_union_sums_of_the_hamming_code():
    result = bounds(Code(8, [3, 5, 6, 7]), 3)
    esn0, (point,) = 0.5 * 10**0.3, result.points
    assert result.union == "bound"
    assert point.union_bhattacharyya == pytest.approx(14 * math.exp(-4 * esn0) + math.exp(-8 * esn0))
    assert point.union_q == pytest.approx(14 * stats.norm.sf(math.sqrt(8 * esn0)) + stats.norm.sf(math.sqrt(16 * esn0)))


def test_a_cut_short_sum_is_an_estimate(cli):
    assert bounds(design(256, 128), 2).union == bounds(design(16, 8), 2, max_weight=8).union == "estimate"
    assert "bound" not in cli("bounds --N 256 --K 128 --snr 2").out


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
