import math

import numpy as np
import pytest
from scipy import optimize, special, stats
from support import every_payload, reed_muller

from polardesign import Code, bounds, design, encode, weights
from polardesign._weights.bounds.tangential_sphere import tangential_sphere_bound


def nodes(low, high, count):
    points, widths = special.roots_legendre(count)
    return (low + high) / 2 + (high - low) / 2 * points, (high - low) / 2 * widths


def by_the_tutorial(counts, n, esn0):
    """Sason and Shamai's form: a double integral over the radial noise z1 and one tangential component z2."""
    sigma, slopes = (2 * esn0) ** -0.5, {w: math.sqrt(w / (n - w)) for w in counts if w < n}

    def excess(cone):
        arcs = {w: nodes(0, math.acos(slope / cone), 200) for w, slope in slopes.items() if slope < cone}
        total = sum(counts[w] * (widths @ np.sin(angles) ** (n - 3)) for w, (angles, widths) in arcs.items())
        return total / (math.sqrt(math.pi) * math.exp(math.lgamma(n / 2 - 1) - math.lgamma(n / 2 - 0.5))) - 1

    cone = optimize.brentq(excess, 1e-3, 1e3)
    z1, widths = nodes(-12 * sigma, math.sqrt(n), 400)
    height = (math.sqrt(n) - z1)[:, None]
    given_z1 = special.gammaincc((n - 1) / 2, (cone * height[:, 0] / sigma) ** 2 / 2)
    for w in (w for w, slope in slopes.items() if slope < cone):
        angles, steps = nodes(0, math.acos(slopes[w] / cone), 200)  # z2 = r cos(angle) keeps the integrand smooth
        z2, rest = cone * height * np.cos(angles), cone * height * np.sin(angles)
        inside = special.gammainc(n / 2 - 1, (rest / sigma) ** 2 / 2)
        given_z1 += float(counts[w]) * (stats.norm.pdf(z2, scale=sigma) * inside * rest @ steps)
    return widths @ (stats.norm.pdf(z1, scale=sigma) * given_z1) + stats.norm.sf(math.sqrt(n) / sigma)


@pytest.mark.parametrize(
    "code",
    [
        Code(4, [1, 2, 3]),
        reed_muller(1, 3),
        design(E=27, K=12, pac="1011011"),
        design(E=40, K=30, crc="crc6", method="reliability"),
        design(128, 64, method="reliability"),
        reed_muller(1, 8),
    ],
    ids=str,
)
def test_it_equals_a_direct_integration(code):
    spectrum = weights(code, all=True)
    bound = tangential_sphere_bound(spectrum)
    for ebn0_db in -3, 1, 4, 9:
        esn0 = code.rate * 10 ** (ebn0_db / 10)
        # Sixteen nodes leave about 1e-5 of a piece that starts with a square root, as a cap's share does at n = 3.
        assert bound(esn0) == pytest.approx(by_the_tutorial(spectrum.weights, code.E, esn0), rel=1e-5, abs=0)


@pytest.mark.parametrize("code", [reed_muller(1, 4), design(32, 10, pac="1011011"), design(E=12, K=8)], ids=str)
def test_it_lies_between_maximum_likelihood_and_the_union_bound(code):
    random, frames = np.random.default_rng(0), 20_000
    symbols = 1 - 2 * encode(code, every_payload(code)).astype(np.float32)
    for point in bounds(code, [-2, 1, 3], all=True).points:
        sigma = (2 * code.rate * 10 ** (point.ebn0_db / 10)) ** -0.5
        received = random.normal(symbols[0], sigma, (frames, code.E)).astype(np.float32)
        errors = np.count_nonzero((received @ symbols.T).argmax(axis=1))
        assert stats.binom.sf(errors - 1, frames, point.tangential_sphere) > 1e-4
        assert point.tangential_sphere < min(1, point.union_q, 1.5 * errors / frames)


@pytest.mark.parametrize("code", [reed_muller(3, 7), design(1024, 1000), design(4096, 10)], ids=str)
def test_it_meets_the_union_bound_at_a_high_snr(code):
    spectrum = weights(code, all=True)
    esn0 = 300 / spectrum.d_min
    union = spectrum.A_dmin * stats.norm.sf(math.sqrt(600))
    outside_the_cone = tangential_sphere_bound(spectrum)(esn0) / union - 1
    assert abs(outside_the_cone) < 1e-3


def test_it_is_given_only_if_the_spectrum_reaches_the_cone(cli):
    code = design(64, 40)
    whole = bounds(code, 2, all=True).points[0].tangential_sphere
    values = [tangential_sphere_bound(weights(code, limit)) for limit in range(4, 64, 6)]
    given = [bound(code.rate * 10**0.2) for bound in values if bound]
    assert values[0] is None and len(given) > 3 and given == pytest.approx([whole] * len(given))
    line = "bounds --N 128 --K 64 --snr 2"
    assert cli(f"{line} --json").json["points"][0]["tangential_sphere"] is None
    assert "TSB" not in cli(line).out and "TSB" in cli(f"{line} --all --plot bounds.svg").out
