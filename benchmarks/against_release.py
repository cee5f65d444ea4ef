"""Whole commands, and ``decode`` from Python, beside the last release: none may be over a tenth slower.

The targets for text in a pipe and for compiling are ratios to commit d553619.
"""

import argparse
import compileall
import io
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from harness import command, cost_of, finish, in_turns, received, report, seconds

from polardesign import design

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
README_EXAMPLES = [
    "enumerate --N 128 --K 64 --pac 1011011 --max-weight 20",
    "simulate --nr uplink --K 64 --E 216 --list 8 --snr 1:0.5:2",
    "optimize --E 100 --K 50 --list 8 --snr 3 --equations --time 3",
]
PIPED_LINES = 60_000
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


def pipe_seconds(text, folder):
    """Beyond those of starting, which a test bench pays once."""
    run = partial(subprocess.run, command("decode --N 128 --K 64"), cwd=folder, capture_output=True, check=True)
    return seconds(partial(run, input=text)) - seconds(partial(run, input=text[: text.index(b"\n", 10_000) + 1]))


def compiling_seconds(folder):
    """What the README's examples take more on their first run than on their second."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache, "XDG_CACHE_HOME": cache}
        run = partial(subprocess.run, cwd=folder, env=environment, capture_output=True, check=True)
        first, second = (seconds(lambda: [run(command(line)) for line in README_EXAMPLES]) for _ in range(2))
    return first - second


def compare(name, rounds, measure, folders, least=LEAST):
    runs = [partial(measure, folder) for folder in folders]
    for run in runs:  # compile
        run()
    ours, theirs = in_turns(rounds, *runs)
    report(name, theirs / ours, "times as fast", at_least=least, detail=f"{ours:.2f} s against {theirs:.2f} s")


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("release", type=Path, help="a checkout of the earlier release")
parser.add_argument("--only", default="", help="run the cases whose names hold this text")
arguments = parser.parse_args()
folders = Path(__file__).parent.parent, arguments.release
for folder in folders:  # as an installation does, or PYTHONDONTWRITEBYTECODE would have every run parse the source
    compileall.compile_dir(folder / "polardesign", quiet=1)
# First, since a child's peak counts what this process holds when it starts one.
ours, theirs = (cost_of(command(CASES[1][0]), folder)[1] for folder in folders)
report("memory at N = 2^20", ours / theirs, "times", at_most=1.1, detail=f"{ours:.0f} MB against {theirs:.0f} MB")
for line, rounds in CASES:
    if arguments.only in line:
        compare(line, rounds, partial(command_seconds, line), folders)
for name, settings in DECODING_CASES.items():
    if arguments.only in name:
        compare(name, 7, partial(script_seconds, DECODING.format(**settings)), folders)
for style in ("%.4f", "%.18e") if arguments.only in "decode, text in a pipe" else ():
    text = io.BytesIO()
    np.savetxt(text, received(design(128, 64), 3, PIPED_LINES)[1], style)
    compare(f"decode, {PIPED_LINES} lines of {style} in a pipe", 3, partial(pipe_seconds, text.getvalue()), folders, 5)
if arguments.only in "compiling":
    compare("compiling for the README's examples", 1, compiling_seconds, folders, 2)
finish()
