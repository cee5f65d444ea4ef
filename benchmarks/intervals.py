"""How often a 95% interval holds what is known: the estimator's rate, and the level that compare finds."""

import argparse
import math
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

import numpy as np
from harness import finish, report

from polardesign import bounds, compare, design, simulate
from polardesign._base.cores import job_count
from polardesign._simulation.rare import population

SEEDS = 100
SHARPER = (
    8  # a count's deviation is this many times below the intervals' reach, or its own error would be blamed on them
)
# Counted: code, list size, Eb/N0
COUNTED = [
    (design(64, 32, method="reliability", crc="crc6"), 1, 5.75),
    (design(64, 32, pac="1011011"), 4, 4.5),
    (design(64, 20, method="reliability", crc="crc24c"), 4, 7.25),
    (design(nr="uplink", K=20, E=48), 4, 5.75),
    (design(64, 32, method="ebch", distance=10), 2, 5),
]
# Where the lightest words make nearly all errors, so that the union sum is tight: code, list size, Eb/N0, weights
BOUNDED = [(design(256, 96, method="reliability", crc="0x4D1"), 32, 6.25, 24)]
# Counted, under a floor from saturation: the same, and the widths
SATURATED = [(design(32, 16), 1, 7.5, "4,4,4")]


LEVEL_SEEDS = 200
LEAST_HELD = 179  # of those; a right interval falls below it once in about 2000 runs, by the binomial law
LEVEL_ERRORS = 40_000  # at each of two points, which makes the known level twenty times as precise as one run
# The level at a target: code, target, and the other arguments of compare
LEVELS = [
    (design(64, 32), 0.1, {"list": 1}),
    (design(64, 32, pac="1011011"), 1e-2, {"list": 4}),
    (design(64, 1), 1e-2, {"list": 1}),
    (design(32, 16), 0.05, {"list": 1, "channel": "rayleigh"}),
    (design(64, 32), 0.05, {"list": 1, "channel": "bec"}),
]


def level_coverage(code, target, options):
    key, argument = ("p", "p") if options.get("channel") == "bec" else ("ebn0_db", "snr")
    rows = [compare(code, target_bler=target, seed=seed, jobs=1, **options)[0] for seed in range(LEVEL_SEEDS)]
    levels, (lows, highs) = np.array([row[key] for row in rows]), np.transpose([row["level_ci95"] for row in rows])
    around = {argument: (levels.mean() + 2 * levels.std() * np.array([-1, 1])).tolist()}
    known = compare(code, target_bler=target, errors=LEVEL_ERRORS, seed=LEVEL_SEEDS, **around, **options)[0][key]
    widths = (highs - lows) / (2 * 1.96 * math.sqrt(np.mean((levels - known) ** 2)))
    report(
        f"{code}, {options}, the level at {target:g}",
        np.sum((lows <= known) & (known <= highs)),
        f"of {LEVEL_SEEDS}",
        at_least=LEAST_HELD,
        detail=f"the level is {known:.4g}, and the widest interval is {widths.max():.2f} times the ideal",
    )
    report("  median width", np.median(widths), "times the ideal", at_most=1.3)


def coverage(code, size, snr, heaviest=None, fixed=None):
    options = {"list": size, "fixed": fixed}

    def estimate(seed):
        return simulate(code, snr, rare=True, max_frames=100, seed=seed, jobs=1, **options).points[0]

    with ThreadPoolExecutor(job_count(None)) as threads:
        points = list(threads.map(estimate, range(SEEDS)))
    mean, width = (sum(getattr(point, name) for point in points) / SEEDS for name in ("bler", "precision"))
    if heaviest:
        low, high = (bounds(code, snr, limit).points[0].union_q for limit in (None, heaviest))
    else:
        errors = round((SHARPER / width) ** 2)
        low = high = simulate(code, snr, errors=errors, max_frames=10**10, seed=SEEDS, **options).points[0].bler
    held = sum(point.ci95[0] <= high and low <= point.ci95[1] for point in points)
    report(
        f"{code}, L = {size}, {snr} dB" + f", fixed {fixed}" * bool(fixed),
        held,
        f"of {SEEDS}",
        at_least=90,
        detail=f"mean {mean:.4g} ± {width:.1%} against {low:.4g}..{high:.4g}",
    )


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--part", choices=("rates", "levels"), help="run only this part")
part = parser.parse_args().part
if part != "levels":
    population.known_light_words = lru_cache(population.known_light_words)  # the list is the same for every seed
    for case in COUNTED + BOUNDED:
        coverage(*case)
    for *case, widths in SATURATED:
        coverage(*case, fixed=widths)
if part != "rates":
    for case in LEVELS:
        level_coverage(*case)
finish()
