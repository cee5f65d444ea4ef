"""Time --sequence tv, and hold its order to files in AFF3CT's .pc format that others made by the same construction."""

import argparse
import math
from pathlib import Path

import numpy as np
from harness import command, cost_of, finish, report

from polardesign import reliability

NEAR_TIE = 1.1  # a factor in P(E)
# Ranges of P(E). The first is where codes end; the published bounds loosen in the others, so those are only shown.
BANDS = {(1e-6, 0.4): NEAR_TIE, (1e-9, 0.4): None, (1e-12, 0.4): None}


def largest_disagreements(path):
    """In each band, the largest factor by which the file is proven to put a worse row before a better one."""
    length, _, sigma, *best_first = path.read_text().split()
    ranking = reliability(int(length), sequence="tv", design_snr=-20 * math.log10(float(sigma)))
    low, high = (bound[np.array(best_first, int)] for bound in ranking.error_bounds)
    insides = [(low > least) & (high < most) for least, most in BANDS]
    return [(np.maximum.accumulate(low[inside]) / high[inside]).max(initial=0) for inside in insides]


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("files", type=Path, nargs="*", help="such as cde/awgn_polar_codes/TV/10/*.pc")
options = parser.parse_args()
for length, limit in ((1024, 2), (65536, 60)):
    taken, megabytes = cost_of(command(f"design --N {length} --K {length // 2} --sequence tv --format indices"))
    report(f"design at N = {length}", taken, "s", at_most=limit)
    report("  memory", megabytes, "MB", at_most=1000)
if options.files:
    factors = np.array([*map(largest_disagreements, options.files)]).T
    for ((least, most), limit), own in zip(BANDS.items(), factors, strict=True):
        name, detail = f"largest disagreement from {least:g} to {most:g}", f"{np.median(own):.2f} in the median file"
        report(name, own.max(), "times", at_most=limit, detail=f"{detail} of {len(own)}")
finish()
