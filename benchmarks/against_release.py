"""Whole commands beside an earlier release: none may be slower, and counts under a long CRC are faster."""

import argparse
from functools import partial
from pathlib import Path

from harness import command, cost_of, finish, in_turns, report

PW = "--method reliability --sequence pw"
# A command, how often to run it, and how many times faster it must be
CASES = [
    ("design --N 256 --K 128 --pimax 5", 15, 1 / 1.1),
    ("design --N 1048576 --K 524288 --json", 7, 1 / 1.1),
    ("compare --paper", 7, 1 / 1.1),
    ("bounds --N 256 --K 128 --snr 1:0.5:4", 7, 1 / 1.1),
    (f"enumerate --N 1048576 --K 524288 {PW}", 7, 1 / 1.1),
    ("enumerate --N 1024 --K 638 --method rm-polar --pac 1011011", 7, 1 / 1.1),
    ("enumerate --N 128 --K 64 --pac 1011011 --max-weight 24", 3, 1 / 1.1),
    ("enumerate --N 64 --K 32 --all", 3, 1 / 1.1),
    ("simulate --N 256 --K 128 --pac 1011011 --snr 2.75 --errors 1500", 3, 1 / 1.1),
    ("simulate --N 256 --K 128 --list 1 --snr 5 --errors 400", 3, 1 / 1.1),
    ("simulate --N 1024 --K 512 --method reliability --crc crc11 --list 8 --snr 2", 3, 1 / 1.1),
    ("optimize --N 128 --K 64 --method wd --objective weight --candidates 500", 3, 1 / 1.1),
    *(
        (f"enumerate --N {n} --K {k} --method reliability --crc crc24c", 1, 5)
        for n, k in ((128, 40), (256, 40), (256, 128), (512, 32))
    ),
]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("release", type=Path, help="a checkout of the earlier release")
folders = Path(__file__).parent.parent, parser.parse_args().release
for line, rounds, least in CASES:
    runs = [partial(lambda *given: cost_of(*given)[0], command(line), folder) for folder in folders]
    for run in runs[: 2 if rounds > 1 else 1]:  # compile
        run()
    ours, theirs = in_turns(rounds, *runs)
    report(
        line, theirs / ours, "times as fast", at_least=round(least, 2), detail=f"{ours:.2f} s against {theirs:.2f} s"
    )
ours, theirs = (cost_of(command(CASES[1][0]), folder)[1] for folder in folders)
report("memory at N = 2^20", ours / theirs, "times", at_most=1.1, detail=f"{ours:.0f} MB against {theirs:.0f} MB")
finish()
