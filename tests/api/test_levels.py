"""``compare`` finds the level at a target BLER wherever it lies, and its 95% interval holds it 19 times in 20."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr, ndtri
from scipy.stats import binom

from polardesign import Code, Point, compare, design, simulate
from polardesign._results.crossings import crossing, crossing_interval
from polardesign._results.curves import level_at, level_interval
from polardesign._search.nested.confirmation import _gain
from polardesign._simulation.target import _further_points

REPETITION = Code(64, [63])
NORMAL_WIDTH = 2 * ndtri(0.975)  # of a 95% interval, in standard deviations
FALSE_ALARM = 1e-3  # the chance that a right interval fails on a new seed, on each side


def assert_19_in_20(held, most=0.95):
    """``most`` allows for the Clopper-Pearson intervals of the points, which hold a little more often than 95%."""
    assert binom.ppf(FALSE_ALARM, len(held), 0.95) <= sum(held) <= binom.isf(FALSE_ALARM, len(held), most)


def counted(random, level, rate, errors):
    return Point(level, 8, errors + int(random.negative_binomial(errors, rate)), errors)


def curve_of(points):
    return replace(simulate(design(16, 8), 0, list=1, errors=1), points=tuple(points))


@pytest.mark.parametrize(
    ("options", "key", "truth"),
    [
        ({"target_bler": 1e-2}, "ebn0_db", 10 * math.log10(ndtri(1e-2) ** 2 / 2)),
        ({"target_bler": 0.3}, "ebn0_db", 10 * math.log10(ndtri(0.3) ** 2 / 2)),
        ({"target_bler": 1e-2, "channel": "bec"}, "p", 0.02 ** (1 / 64)),  # all is erased, and the guess is wrong
    ],
)
def test_the_level_of_one_bit_is_that_of_theory(options, key, truth):
    (row,) = compare(REPETITION, list=4, errors=400, **options)
    low, high = row["level_ci95"]
    assert low < row[key] < high and abs(row[key] - truth) < high - low < (2 if key == "ebn0_db" else 0.005)


@pytest.mark.parametrize(
    ("code", "options"),
    [
        (design(64, 2), {"target_bler": 1e-2}),
        (design(64, 16), {"target_bler": 0.9}),  # below the first guess
        (design(32, 32), {"target_bler": 1e-2, "channel": "rayleigh", "modulation": "64qam"}),  # over 25 dB above it
        (design(64, 32), {"target_bler": 1e-2, "channel": "bsc"}),
        (design(64, 1), {"target_bler": 1e-2, "fixed": "5,6,7", "llr_step": "best"}),
    ],
)
def test_a_level_is_found_however_far_off_the_first_guess_is(code, options):
    row = compare(code, list=1, errors=50, max_frames=2500, **options)[-1]
    level = {"p": row["p"]} if "p" in row else {"snr": row["ebn0_db"]}
    setting = {name: row.get(name) for name in ("channel", "modulation", "fixed", "llr_step")}
    (point,) = simulate(code, list=1, errors=400, seed=1, **level, **setting).points
    assert point.bler == pytest.approx(options["target_bler"], rel=0.5)


def test_a_step_that_ends_without_errors_is_halved():
    steep = curve_of([Point(1, 8, 100, 100), Point(1.25, 8, 200, 100), Point(1.5, 8, 10**4, 0)])
    assert _further_points(steep, 0.01).levels == [1.375]
    halved = replace(steep, points=(*steep.points, Point(1.375, 8, 10**4, 20)))
    assert _further_points(halved, 0.01) is None and 1.25 < level_at(halved, 0.01) < 1.375


def test_a_floor_ends_the_climb_and_a_slow_fall_does_not():
    def climbed(rate_at):
        return curve_of(Point(step / 4, 8, round(100 / rate_at(step / 4)), 100) for step in range(101))

    assert _further_points(climbed(lambda db: 0.01 + 0.9 * 10**-db), 1e-4) is None
    assert _further_points(climbed(lambda db: 0.9 * 10 ** (-db / 10)), 1e-4).levels[0] == 25.25


def test_the_interval_holds_the_level_of_repeated_runs():
    truth = 10 * math.log10(ndtri(0.05) ** 2 / 2)
    rows = [
        compare(Code(8, [7]), list=1, target_bler=0.05, seed=seed, jobs=1, max_frames=5000)[0] for seed in range(50)
    ]
    lows, highs = np.transpose([row["level_ci95"] for row in rows])
    assert_19_in_20((lows <= truth) & (truth <= highs), most=0.97)
    widths = (highs - lows) / (NORMAL_WIDTH * np.std([row["ebn0_db"] for row in rows]))
    assert 0.75 < np.median(widths) < 1.4 and widths.max() < 3


@pytest.mark.parametrize(
    ("slope", "step", "errors", "target"),
    [(0.7, 0.25, 100, 0.1), (1.2, 0.25, 100, 1e-3), (1.2, 0.25, 20, 1e-3), (1.2, 1, 1000, 1e-3)],
    ids=["shallow", "steep", "few errors", "bent between the points"],
)
def test_the_interval_holds_the_crossing_of_a_known_curve(slope, step, errors, target):
    random, blank, held = np.random.default_rng(0), curve_of([]), []
    for shift in random.uniform(0, step, 400):
        truth, points = shift - ndtri(target) / slope, []
        while not points or points[-1].bler >= target:
            level = step * len(points) - 1
            points.append(counted(random, level, ndtr(slope * (shift - level)), errors))
        low, high = level_interval(replace(blank, points=tuple(points)), target)
        held.append(low <= truth <= high)
    assert_19_in_20(held, most=0.97 if step < 1 else 1)


def test_two_points_hold_their_crossing_and_a_mean_gain_its_truth():
    random, levels_held, gains_held = np.random.default_rng(0), [], []

    def row(truth):
        pair = [counted(random, level, 1e-3 * math.exp(3 * (truth - level)), 100) for level in (1.5, 2.25)]
        low, high = crossing_interval(*pair, 1e-3)
        levels_held.append(low <= truth <= high)
        return {"ebn0_db": crossing(*pair, 1e-3), "level_ci95": [low, high]}

    for _ in range(500):
        low, high = _gain("5G", False, [(row(2.1), row(2.3)) for _ in range(2)])["ci95"]
        gains_held.append(low <= 0.2 <= high)
    assert_19_in_20(levels_held, most=0.96)
    assert_19_in_20(gains_held, most=0.96)


def test_points_that_show_no_slope_limit_nothing_and_the_table_says_so(cli):
    close = [Point(2, 8, 9000, 10), Point(3, 8, 11000, 10)]
    assert crossing_interval(*close, 1e-3) is None
    assert 2 < level_at(curve_of(close), 1e-3) < 3 and level_interval(curve_of(close), 1e-3) == (-30, 50)
    assert level_interval(curve_of([*close, Point(5, 8, 10**6, 0)]), 1e-3) == (-30, 5)
    (first, second) = simulate(design(16, 8, pac="1011011"), [2, 2.01], list=1, errors=10).points
    assert first.bler > second.bler
    line = f"compare --N 16 --K 8 --crc none --list 1 --errors 10 --snr 2,2.01 --target-bler {first.bler}"
    assert "too close in rate" in cli(line).out
