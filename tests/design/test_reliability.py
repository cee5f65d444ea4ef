import hashlib
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import integrate, optimize

from polardesign import reliability
from polardesign._algebra.monomials import order_violations
from polardesign._base import portable
from polardesign._design.orders.polarization_weight import weight_classes


def test_the_5g_sequence_nests():
    whole = reliability(1024).order
    assert whole[:10].tolist() == [0, 1, 2, 4, 8, 16, 32, 3, 5, 64]
    assert sorted(whole) == list(range(1024))
    assert reliability(64).order.tolist() == whole[whole < 64].tolist()
    assert reliability(2048).name == "pw"


def test_section_3():
    classes = weight_classes(8, 2**0.25)
    assert (classes[4].pw_min, classes[4].pw_max) == pytest.approx((5.285, 10.57), abs=5e-3)
    weights = reliability(256, sequence="pw").metric
    assert weights + weights[::-1] == pytest.approx(weights[-1])
    for each in classes[1:]:
        lighter = [index for index in range(256) if index.bit_count() == each.t - 1]
        assert each.delta == pytest.approx(max(weights[lighter]) - weights[(1 << each.t) - 1])
        assert each.k == min(lighter, key=lambda index: abs(weights[index] - each.pw_min))


def test_ties_go_to_the_higher_index():
    assert reliability(8, sequence="pw", beta=1).order.tolist() == [0, 1, 2, 4, 3, 5, 6, 7]
    assert reliability(4096, sequence="pw", beta=1e9).order.tolist() == list(range(4096))


@pytest.mark.parametrize(("m", "snr"), [(20, -10), (20, 20), *((14, snr) for snr in range(-10, 21, 3))])
def test_gaussian_approximation_is_finite_and_respects_the_partial_order(m, snr):
    ranking = reliability(1 << m, sequence="ga", design_snr=snr)
    assert np.isfinite(ranking.metric).all()
    assert order_violations(ranking.rank) == 0


@pytest.mark.parametrize("snr", [-10, 0, 6, 12])
def test_gaussian_check_node_equals_quadrature(snr):
    def expected_tanh(mean):
        def integrand(z):
            return math.tanh((mean + math.sqrt(2 * mean) * z) / 2) * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)

        return integrate.quad(integrand, -12, 12, epsabs=1e-12)[0]

    mean = 2 * 10 ** (snr / 10)
    worse = optimize.brentq(lambda out: expected_tanh(out) - expected_tanh(mean) ** 2, 1e-9, mean)
    assert 10 ** reliability(2, sequence="ga", design_snr=snr).metric == pytest.approx([worse, 2 * mean], rel=1e-4)


def test_erasure_channel_equals_exact_fractions():
    z = [Fraction(1, 4)]
    for _ in range(9):
        z = [value for old in z for value in (2 * old - old * old, old * old)]
    ranking = reliability(512, sequence="bec", erasure=0.25)
    assert ranking.metric == pytest.approx([math.log10(v.numerator) - math.log10(v.denominator) for v in z], abs=1e-9)
    for size in range(32, 512, 32):
        assert set(ranking.most_reliable(size)) == set(sorted(range(512), key=z.__getitem__)[:size])
    assert order_violations(reliability(1 << 16, sequence="bec").rank) == 0


def test_portable_functions_equal_the_library():
    x = np.random.default_rng(0).uniform(-300, 300, 1000)
    assert portable.exp(x) == pytest.approx(np.exp(x), rel=1e-13, abs=0)
    assert portable.log(np.exp(x)) == pytest.approx(x, abs=1e-12)


@pytest.mark.parametrize(
    ("sequence", "digest"), [("pw", "445ea3926f4e"), ("ga", "70987f848c0d"), ("bec", "5343fd619ec4")]
)
def test_orders_are_the_same_on_every_machine(sequence, digest):
    order = reliability(1 << 14, sequence=sequence).order
    assert hashlib.sha256(str(order.tolist()).encode()).hexdigest()[:12] == digest
