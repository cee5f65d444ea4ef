"""Whole commands, and ``decode`` from Python, beside the last release: none may be over a tenth slower."""

import argparse
import subprocess
import sys
from functools import partial
from pathlib import Path

from harness import command, cost_of, finish, in_turns, report

PW = "--method reliability --sequence pw"
LEAST = round(1 / 1.1, 2)
# A command, and how often to run it
CASES = [
    ("design --N 256 --K 128 --pimax 5", 21),
    ("design --N 1048576 --K 524288 --json", 9),
    ("compare --paper", 9),
    ("bounds --N 256 --K 128 --snr 1:0.5:4", 9),
    (f"enumerate --N 1048576 --K 524288 {PW}", 7),
    ("enumerate --N 1024 --K 638 --method rm-polar --pac 1011011", 7),
    ("enumerate --N 128 --K 64 --pac 1011011 --max-weight 24", 5),
    ("enumerate --N 256 --K 128 --method reliability --crc crc24c", 5),
    ("simulate --N 256 --K 128 --pac 1011011 --snr 2.75 --errors 1500", 5),
    ("simulate --N 256 --K 128 --list 1 --snr 5 --errors 400", 5),
    ("simulate --N 1024 --K 512 --method reliability --crc crc11 --list 8 --snr 2", 5),
    ("simulate --N 128 --K 64 --channel bec --p 0.35 --list 8 --errors 400", 5),
    ("simulate --N 128 --K 64 --pac 1011011 --decoder fano --snr 2.5 --errors 50", 5),
    ("simulate --N 128 --K 64 --exact --list 4 --snr 3 --errors 300", 5),
    ("simulate --N 128 --K 64 --pac 1011011 --snr 4.25 --rare", 5),
    ("simulate --N 256 --K 128 --method reliability --crc 0x180F --snr 3.6 --rare", 5),
    ("optimize --N 128 --K 64 --method wd --objective weight --candidates 500", 5),
]
DECODING = """
import time, numpy as np, polardesign as pd
code, random = pd.design(256, 128, pac={pac}), np.random.default_rng(0)
llr = 3.8 * random.normal(1 - 2.0 * pd.encode(code, random.integers(2, size=({frames}, 128))), 0.73)
calls = llr if {one_by_one} else [llr]
pd.decode(code, np.rint(llr[:500]), {size})
started = time.perf_counter()
for frames in calls:
    pd.decode(code, frames, {size}, jobs=1)
print(time.perf_counter() - started)
"""
DECODING_CASES = {
    "decode, L = 32": {"pac": "'1011011'", "size": 32, "frames": 100_000, "one_by_one": False},
    "decode, SC": {"pac": None, "size": 1, "frames": 200_000, "one_by_one": False},
    "decode, a frame a call": {"pac": None, "size": 32, "frames": 5000, "one_by_one": True},
}


def command_seconds(line, folder):
    return cost_of(command(line), folder)[0]


def script_seconds(script, folder):
    return float(subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True, check=True).stdout)


def compare(name, rounds, measure, folders):
    runs = [partial(measure, folder) for folder in folders]
    for run in runs:  # compile
        run()
    ours, theirs = in_turns(rounds, *runs)
    report(name, theirs / ours, "times as fast", at_least=LEAST, detail=f"{ours:.2f} s against {theirs:.2f} s")


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("release", type=Path, help="a checkout of the earlier release")
parser.add_argument("--only", default="", help="run the cases whose names hold this text")
arguments = parser.parse_args()
folders = Path(__file__).parent.parent, arguments.release
for line, rounds in CASES:
    if arguments.only in line:
        compare(line, rounds, partial(command_seconds, line), folders)
for name, settings in DECODING_CASES.items():
    if arguments.only in name:
        compare(name, 7, partial(script_seconds, DECODING.format(**settings)), folders)
ours, theirs = (cost_of(command(CASES[1][0]), folder)[1] for folder in folders)
report("memory at N = 2^20", ours / theirs, "times", at_most=1.1, detail=f"{ours:.0f} MB against {theirs:.0f} MB")
finish()
