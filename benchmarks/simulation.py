"""Simulated frames a second on one core, noise included, against AFF3CT 3.0.2 or our numpy engine.

These are simulation speeds, not decoder speeds: the fast engine knows the sent word.
"""

import argparse
import multiprocessing
from functools import partial

import aff3ct
from harness import finish, in_turns, report, simulated_speed

from polardesign import design

CRC_POLAR = design(256, 128, method="reliability", crc="0x180F")
CASES = [
    (design(256, 128), 32, False, 2.75, 25),
    (design(256, 128, pac="1011011"), 32, False, 2.75, 25),
    (CRC_POLAR, 32, False, 2.75, 15),
    (CRC_POLAR, 32, True, 2.75, 6),
    (design(1024, 512, method="reliability", crc="crc11"), 8, False, 2.0, 7),
    (design(4096, 2048, method="reliability", crc="crc11"), 8, False, 2.0, 5),
    (design(256, 128, method="reliability"), 1, False, 2.75, 0.5),
]


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--aff3ct", help="the path of AFF3CT's binary")
binary = parser.parse_args().aff3ct
for code, size, adaptive, main_snr, target in CASES:
    for snr in (main_snr, 1.5):
        speed = partial(simulated_speed, code, snr, list=size, adaptive=adaptive, jobs=1)
        baseline = (
            partial(aff3ct.speeds, binary, code, snr, size, adaptive) if binary else partial(speed, engine="numpy")
        )
        ours, theirs = in_turns(3, speed, baseline)
        report(
            f"{code}, {'adaptive ' * adaptive}L = {size}, {snr} dB",
            ours / theirs,
            "times AFF3CT" if binary else "times the numpy engine",
            at_least=target if binary and snr == main_snr else None,
            detail=f"{ours:,.0f} against {theirs:,.0f} frames/s",
        )
speed = partial(simulated_speed, CASES[1][0], 2.75)
with multiprocessing.get_context("fork").Pool(2) as processes:
    one, two, apart = in_turns(
        11,
        partial(speed, jobs=1),
        partial(speed, jobs=2),
        lambda: sum(run.get() for run in [processes.apply_async(speed, (), {"jobs": 1}) for _ in range(2)]),
    )
report("two cores", two / one, "times one", at_least=1.8, detail=f"two separate runs reach {apart / one:.2f}")
finish()
