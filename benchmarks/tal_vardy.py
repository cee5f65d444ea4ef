"""Time --sequence tv, and hold its order to files in AFF3CT's .pc format that others made by the same construction."""

import argparse
import math
from pathlib import Path

import numpy as np
from harness import command, cost_of, finish, report

from polardesign import reliability

NEAR_TIE = 1.1  # a factor in P(E)
RELEVANT = 1e-12, 0.4  # the P(E) at which a code may end; published files tie or lose their digits outside


def largest_disagreement(path):
    """The largest factor by which the file's order is proven to put a worse row before a better one."""
    length, _, sigma, *best_first = path.read_text().split()
    ranking = reliability(int(length), sequence="tv", design_snr=-20 * math.log10(float(sigma)))
    low, high = (bound[np.array(best_first, int)] for bound in ranking.error_bounds)
    relevant = (low > RELEVANT[0]) & (high < RELEVANT[1])
    return (np.maximum.accumulate(low[relevant]) / high[relevant]).max()


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("files", type=Path, nargs="*", help="such as cde/awgn_polar_codes/TV/10/*.pc")
options = parser.parse_args()
for length, limit in ((1024, 2), (65536, 60)):
    taken, megabytes = cost_of(command(f"design --N {length} --K {length // 2} --sequence tv --format indices"))
    report(f"design at N = {length}", taken, "s", at_most=limit)
    report("  memory", megabytes, "MB", at_most=1000)
for path in options.files:
    report(f"{path.name}: the largest disagreement", largest_disagreement(path), "times", at_most=NEAR_TIE)
finish()
