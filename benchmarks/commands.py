"""Time and memory of whole commands, start-up included and kernels cached."""

import sys

from harness import command, cost_of, finish, in_turns, report

PW = "--method reliability --sequence pw"
TARGETS = [
    ("compare --paper", 3, None),
    ("design --N 1048576 --K 524288 --json", 5, 500),
    (f"enumerate --N 4096 --K 2048 {PW}", 5, None),
    (f"enumerate --N 1048576 --K 524288 {PW}", 10, None),
    ("enumerate --N 128 --K 64 --pac 1011011 --max-weight 24", None, 1000),
    ("enumerate --N 64 --K 32 --all", None, 1000),
    ("simulate --N 256 --K 128 --snr 8 --max-frames 50000000", None, 500),
    ("simulate --E 216 --K 128 --pac 1011011 --snr 8 --max-frames 5000000", None, 500),
    ("simulate --N 32768 --K 16384 --list 1024 --snr 1 --max-frames 4 --jobs 2", None, 500),
]

design = command("design --N 256 --K 128 --pimax 5")
imports = [sys.executable, "-c", "import numpy, typer, rich.table"]
ours, theirs = in_turns(21, lambda: cost_of(design)[0], lambda: cost_of(imports)[0])
report("design --N 256 --K 128 --pimax 5", ours / theirs, "times the imports", at_most=2, detail=f"{ours:.2f} s")
for line, most_seconds, most_megabytes in TARGETS:
    cost_of(command(line))
    taken, megabytes = cost_of(command(line))
    report(line, taken, "s", at_most=most_seconds)
    report("  peak memory", megabytes, "MB", at_most=most_megabytes)
finish()
