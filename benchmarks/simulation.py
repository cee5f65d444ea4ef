"""Simulated frames a second on one core, noise included, against AFF3CT 3.0.2 or our numpy engine.

These are simulation speeds, not decoder speeds: the fast engine knows the sent word.
"""

import argparse
import multiprocessing
import subprocess
import tempfile
from functools import partial
from pathlib import Path

from harness import finish, in_turns, report

from polardesign import Code, design, save, simulate

SECONDS = 2
CRC_POLAR = design(256, 128, method="reliability", crc="0x180F")
CASES = [
    (design(256, 128), 32, False, 2.75, 25),
    (design(256, 128, pac="1011011"), 32, False, 2.75, 25),
    (CRC_POLAR, 32, False, 2.75, 15),
    (CRC_POLAR, 32, True, 2.75, 1),
    (design(1024, 512, method="reliability", crc="crc11"), 8, False, 2.0, 1),
    (design(256, 128, method="reliability"), 1, False, 2.75, 0.5),
]


def our_speed(code, snr, **options):
    frames = 200
    while True:
        (point,) = simulate(code, snr, errors=10**12, max_frames=frames, **options).points
        if point.seconds > SECONDS / 2:
            return point.frames / point.seconds
        frames = int(frames * min(20, SECONDS / point.seconds))


def aff3ct_speed(binary, code, snr, size, adaptive):
    """Its fastest settings: all-zero words, vectorised noise and fast decoders. It has no PAC."""
    with tempfile.TemporaryDirectory() as folder:
        profile = Path(folder) / "profile.pc"
        save(Code(code.N, code.info), profile)
        line = f"-C POLAR -N {code.N} -K {len(code.info)} --enc-fb-gen-method FILE --enc-fb-awgn-path {profile} "
        line += f"-m {snr} -M {snr} -t 1 -e 1000000000 --sim-stop-time {SECONDS} --ter-freq 0 "
        line += "--src-type AZCW --chn-implem FAST --mdm-implem FAST --dec-implem FAST "
        if code.crc:
            line += f"--crc-poly {hex(int(code.crc, 16) ^ 1 << code.crc_bits)} --crc-size {code.crc_bits} "
        decoders = [f"--dec-type {'ASCL' if adaptive else 'SCL'} -L {size} --dec-simd INTRA"]
        if size == 1:
            decoders = [f"--dec-type SC --dec-simd INTER -F {frames}" for frames in (16, 32)]
        return max(megabits(binary, line + decoder) for decoder in decoders) * 1e6 / code.K


def megabits(binary, line):
    output = subprocess.run([binary, *line.split()], capture_output=True, text=True, check=True).stdout
    (row,) = (row for row in output.splitlines() if "||" in row and "#" not in row)
    return float(row.split("||")[2].split("|")[0])


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--aff3ct", help="the path of AFF3CT's binary")
binary = parser.parse_args().aff3ct
for code, size, adaptive, main_snr, target in CASES:
    for snr in (main_snr, 1.5):
        speed = partial(our_speed, code, snr, list=size, adaptive=adaptive, jobs=1)
        baseline = (
            partial(aff3ct_speed, binary, code, snr, size, adaptive) if binary else partial(speed, engine="numpy")
        )
        ours, theirs = in_turns(3, speed, baseline)
        report(
            f"{code}, {'adaptive ' * adaptive}L = {size}, {snr} dB",
            ours / theirs,
            "times AFF3CT" if binary else "times the numpy engine",
            at_least=target if binary and snr == main_snr else None,
            detail=f"{ours:,.0f} against {theirs:,.0f} frames/s",
        )
speed = partial(our_speed, CASES[1][0], 2.75)
with multiprocessing.get_context("fork").Pool(2) as processes:
    one, two, apart = in_turns(
        11,
        partial(speed, jobs=1),
        partial(speed, jobs=2),
        lambda: sum(run.get() for run in [processes.apply_async(speed, (), {"jobs": 1}) for _ in range(2)]),
    )
report("two cores", two / one, "times one", at_least=1.8, detail=f"two separate runs reach {apart / one:.2f}")
finish()
