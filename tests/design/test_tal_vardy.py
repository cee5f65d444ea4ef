"""Tal and Vardy's bounds, held to exact error probabilities."""

import numpy as np
import pytest
from scipy.special import log_ndtr, ndtr

from polardesign import InputError, InputWarning, bounds, design, load, reliability, save, simulate
from polardesign._algebra.monomials import order_violations
from polardesign._algebra.transform import polarized
from polardesign._design.orders import tal_vardy


def genie_errors(llr):
    """[row, frame]: SC's errors on the zero word when all earlier bits are known, with a tie as half."""
    leaves = polarized(llr, lambda a, b: np.logaddexp(0, a + b) - np.logaddexp(a, b), np.add)
    return np.where(np.abs(leaves) < 1e-12, 0.5, leaves < 0)


def exact_on_bsc(crossover, strengths):
    """Over every pattern of flips."""
    copies = np.where(np.isinf(strengths), 0, strengths).astype(int)
    flips = np.arange(1 << copies.sum()) >> np.arange(copies.sum())[:, None] & 1
    llr = np.zeros((len(copies), flips.shape[1]))
    np.add.at(llr, np.repeat(np.arange(len(copies)), copies), (1 - 2 * flips) * np.log((1 - crossover) / crossover))
    llr[np.isinf(strengths)] = 500
    return genie_errors(llr) @ np.where(flips, crossover, 1 - crossover).prod(axis=0)


def bracket(channel, strengths, parts):
    upper = np.exp(tal_vardy.upper_bounds(channel, strengths, parts).log_errors)
    return tal_vardy.lower_bounds(channel, strengths, parts), upper


@pytest.mark.parametrize("length", [2, 4, 8, 16])
@pytest.mark.parametrize("crossover", [0.001, 0.05, 0.2])
def test_the_bounds_hold_and_meet_on_the_bsc(length, crossover):
    exact = exact_on_bsc(crossover, np.ones(length))
    low, high = reliability(length, sequence="tv", crossover=crossover).error_bounds
    assert (low <= exact).all() and (exact <= high).all() and high == pytest.approx(low, rel=1e-8)


def test_coarse_bounds_hold_under_any_pattern():
    random, merged = np.random.default_rng(0), 0
    for _ in range(150):
        strengths = random.choice([0, 1, 2, 3, np.inf], 8, p=[0.1, 0.5, 0.2, 0.1, 0.1])
        crossover = random.uniform(0.01, 0.2)
        if strengths[np.isfinite(strengths)].sum() <= 13:
            exact = exact_on_bsc(crossover, strengths)
            low, high = bracket(tal_vardy.bsc(crossover), strengths, int(random.integers(3, 6)))
            assert (low <= exact + 1e-12).all() and (exact <= high + 1e-12).all()
            merged += (high > 1.01 * low + 1e-9).any()
    assert merged > 50


@pytest.mark.parametrize("ebn0_db", [-10, 0, 3, 12, 50])
def test_the_bounds_hold_on_awgn_where_there_is_a_closed_form(ebn0_db):
    """A row of repetitions and then parity checks errs if an odd number of the repetitions do."""
    low, high = reliability(16, sequence="tv", design_snr=ebn0_db).error_bounds
    for checks in range(5):
        row, each = 16 - (1 << checks), ndtr(-np.sqrt((16 >> checks) * 10 ** (ebn0_db / 10)))
        exact = -np.expm1((1 << checks) * np.log1p(-2 * each)) / 2
        assert low[row] <= exact <= high[row]


def test_the_bounds_hold_on_awgn_beside_a_count():
    frames, ranking = 400_000, reliability(16, sequence="tv", design_snr=0)
    rates = genie_errors(np.random.default_rng(1).normal(2, 2, (16, frames))).mean(axis=1)
    (low, high), deviation = ranking.error_bounds, np.sqrt((rates + 1 / frames) / frames)
    assert (low < rates + 4 * deviation).all() and (rates - 4 * deviation < high).all() and (high < 1.04 * low).all()


@pytest.mark.parametrize(
    "options", [{"design_snr": -30}, {"design_snr": 50}, {}, {"crossover": 1e-9}, {"crossover": 0.499}]
)
def test_the_order_keeps_the_one_that_holds_on_every_channel(options):
    ranking = reliability(128, sequence="tv", **options)
    low, high = ranking.error_bounds
    assert order_violations(ranking.rank) == 0 and (low <= high).all() and np.isfinite(ranking.metric).all()


def test_far_below_the_floats_the_best_row_is_still_bounded():
    ranking = reliability(256, sequence="tv", design_snr=20)
    assert log_ndtr(-160) <= ranking.metric[-1] * np.log(10) <= -12800


@pytest.mark.parametrize(
    "options", [{"N": 64, "K": 28, "pac": "1101"}, {"E": 50, "K": 20}, {"E": 80, "N": 64, "K": 30}]
)
def test_sc_is_below_its_bound_and_near_it(options):
    code = design(**options, method="reliability", sequence="tv", design_snr=4)
    (point,) = simulate(code, 4.5, list=1, exact=True, errors=300).points
    assert point.ci95[0] < bounds(code, 4.5).points[0].sc_bound < 2 * point.bler


def test_a_tv_design_keeps_its_record(cli, tmp_path):
    save(code := design(64, 30, sequence="tv", crossover=0.05), tmp_path / "tv.json")
    assert load(tmp_path / "tv.json").design == code.design and code.design["crossover"] == 0.05
    channel = cli("reliability --N 8 --sequence tv --crossover 0.1 --json").json["channels"][0]
    assert channel["error_at_least"] <= (1 - 0.8**8) / 2 <= channel["error_at_most"]
    with pytest.warns(InputWarning, match="`crossover` has no effect"):
        design(64, 30, crossover=0.05)
    with pytest.raises(InputError, match="`crossover`"):
        design(64, 30, sequence="tv", crossover=0.5)
