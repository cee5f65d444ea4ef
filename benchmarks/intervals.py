"""How often the estimator's 95% interval holds a rate that is known, over 100 seeds."""

from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

from harness import finish, report

from polardesign import bounds, design, simulate
from polardesign._base.cores import job_count
from polardesign._simulation.rare import planning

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


planning.known_light_words = lru_cache(planning.known_light_words)  # the list is the same for every seed
for case in COUNTED + BOUNDED:
    coverage(*case)
for *case, widths in SATURATED:
    coverage(*case, fixed=widths)
finish()
