"""The marks of ``vectors``, against two other correct decoders: no unmarked frame may differ."""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from harness import finish, report

from polardesign import InputWarning, design

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from other_decoders import marks_and_mismatches, random_bench

CASES = {
    "(128,64) PAC, 2 dB": (design(128, 64, pac="1011011"), {"snr": 2, "fixed": (6, 8, 10)}),
    "downlink (216,40), 3 dB": (design(nr="downlink", K=40, E=216), {"snr": 3, "fixed": (6, 8, 10)}),
    "downlink (216,40), 3 dB, 5,6,6": (design(nr="downlink", K=40, E=216), {"snr": 3, "fixed": (5, 6, 6)}),
}
SMALL_CODES, FRAMES = 100, 200


def show(name, results):
    marked, ties, nodes = np.hstack(results)
    detail = f"{marked.sum()} of {marked.size} marked; {ties.sum()} differ by ties, {nodes.sum()} by whole nodes"
    report(f"{name}: unmarked frames that differ", ((ties | nodes) & ~marked).sum(), "", at_most=0, detail=detail)


warnings.simplefilter("ignore", InputWarning)
random = np.random.default_rng(1)
with tempfile.TemporaryDirectory() as folder:
    for name, (code, options) in CASES.items():
        show(name, [marks_and_mismatches(Path(folder), code, frames=FRAMES, list=8, **options)])
    benches = (random_bench(random) for _ in range(SMALL_CODES))
    show("small codes", [marks_and_mismatches(Path(folder), code, frames=FRAMES, **own) for code, own in benches])
finish()
