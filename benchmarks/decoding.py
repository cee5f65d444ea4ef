"""``decode`` on one core, for random words in a batch, against AFF3CT 3.0.2 or our numpy decoder."""

import argparse
import math
import statistics
import tracemalloc
from functools import partial

import aff3ct
import numpy as np
from harness import finish, in_turns, received, report, seconds

from polardesign import decode, design, simulate

PAC = design(256, 128, pac="1011011")
NOISE = -30
# code, list size, Eb/N0, frames, target
CASES = [
    (design(256, 128), 32, 2.75, 100_000, 25),
    (PAC, 32, 2.75, 100_000, 25),
    (design(256, 128, method="reliability", crc="0x180F"), 32, 2.75, 60_000, 15),
    (PAC, 32, 1.5, 20_000, 3),
    (PAC, 32, NOISE, 6000, 1),
    (design(1024, 512, method="reliability", crc="crc11"), 8, 2.0, 15_000, 2),
    (design(256, 128, method="reliability"), 1, 2.75, 200_000, 1),
]


def speed(code, llr, size, **options):
    return len(llr) / seconds(lambda: decode(code, llr, size, **{"jobs": 1} | options))


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--aff3ct", help="the path of AFF3CT's binary")
binary = parser.parse_args().aff3ct
for code, size, snr, frames, target in CASES:
    llr = received(code, snr, frames, silent=snr == NOISE)[1]
    decode(code, np.rint(llr[:200]), size)
    theirs = (
        partial(aff3ct.speeds, binary, code, snr, size)
        if binary
        else partial(speed, code, llr[:300], size, engine="numpy")
    )
    ours, single, whole, alone = in_turns(
        3,
        partial(speed, code, llr, size),
        partial(speed, code, llr.astype(np.float32), size),
        theirs,
        partial(theirs, stats=True) if binary else lambda: math.nan,
    )
    report(
        f"{code}, L = {size}, {'pure noise' if snr == NOISE else f'{snr} dB'}",
        ours / whole,
        "times AFF3CT" if binary else "times the numpy decoder",
        at_least=target if binary else None,
        detail=f"{ours:,.0f} frames/s ({single:,.0f} in float32) against {whole:,.0f}; its decoder alone {alone:,.0f}",
    )
    if binary and size == 1:
        report("  beside its decoder alone, which takes float32", single / alone, "times", at_least=1)
        report("  the same from float64", ours / alone, "times", at_least=1)
llr = received(PAC, 2.75, 200_000)[1]
for code in (CASES[0][0], PAC):
    frames = received(code, 2.75, 3000)[1]
    report(
        f"{code}, one frame a call",
        1e6 * statistics.median(seconds(partial(decode, code, frame)) for frame in frames),
        "µs",
        at_most=100,
    )
one, both, whole_numbers = in_turns(
    7,
    partial(speed, PAC, llr, 32),
    partial(speed, PAC, llr, 32, jobs=2),
    partial(speed, PAC, np.rint(4 * llr).clip(-127, 127).astype(np.int8), 32),
)
report("two cores", both / one, "times one", at_least=1.7)
report("int8 LLRs in quarters", whole_numbers / one, "times float64")
tracemalloc.start()
decode(PAC, llr)
report("memory beyond the arrays", (tracemalloc.get_traced_memory()[1] - len(llr) * PAC.K) / 1e6, "MB", at_most=200)
tracemalloc.stop()

reed_muller = design(128, 64, method="rm-polar", pac="1011011")
fano, listed = (
    simulate(reed_muller, "2.5,2.75", errors=1000, **options) for options in ({"decoder": "fano"}, {"list": 256})
)
visits = fano.points[0].visits / fano.points[0].frames
report(
    "Fano behind L = 256 at 1e-3",
    fano.ebn0_at(1e-3) - listed.ebn0_at(1e-3),
    "dB",
    at_most=0.1,
    detail=f"{visits:.0f} visits a frame at 2.5 dB",
)
for p, theirs in ((0.35, 2.29e-2), (0.30, 6.72e-4)):
    code = design(1024, 512, method="reliability", sequence="bec", erasure=p)
    (point,) = simulate(code, channel="bec", p=p, list=1, errors=500).points
    report(
        f"(1024,512), SC, erasure {p}", point.bler / theirs, "times AFF3CT's public curve", detail=f"{point.bler:.3g}"
    )
finish()
