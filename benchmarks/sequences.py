"""Hold the orders that sequence designs, and those that we ship, to their gains over 5G-WD and CRC-polar 5G.

Every Eb/N0 is measured here, on other noise than a search's own confirmation.
"""

import argparse
import json
import math
from functools import cache
from pathlib import Path

import numpy as np
from harness import command, cost_of, finish, report

from polardesign import design, optimize, plot, simulate
from polardesign._code.code import code_digest
from polardesign._design.orders.ranking import nested_sequence
from polardesign._design.table_one import default_crc
from polardesign._results.crossings import crossing, crossing_interval
from polardesign._weights.bounds.finite_length import normal_approximation_snr

TAPS, TARGET, DEEP_TARGET, SEED = "1011011", 1e-3, 1e-6, 77
ERRORS = {128: 300, 256: 300, 512: 80, 1024: 50}  # a gain is then good to about 0.05 dB at one K, and 0.01 on the mean
CLIMB_TO = 8  # times the target, from where the slope aims the last point
PARTS = (
    "design",
    "short_list",
    "crc",
    "longest",
    "shipped",
    "baselines",
    "shipped_short_list",
    "shipped_deep",
    "one_table",
)
# From 4 to 12 bits. The last is the one that stands for the paper's, and STRONGEST_CRC did best on the mean.
CRCS = ("0x13", "crc6", "0x43", "0x83", "0x89", "0x107", "0x11D", "0x1A5", "crc11", "0x180F")
STRONGEST_CRC = "0x83"


def sizes(length):
    return np.linspace(0.08 * length, 0.85 * length, 20).round().astype(int).tolist()


def climb(code, start_bler, step):
    first = round(normal_approximation_snr(code.E, code.K, start_bler), 1)
    return f"{first}:{step}:{first + 6}"


@cache
def needed(code, list_size, target=TARGET):
    """The Eb/N0 at which the code reaches the target, and its 95% interval."""
    run = options.folder / "runs" / f"{code_digest(code)}.jsonl"
    setting = {"list": list_size, "seed": SEED + code.K, "jobs": options.jobs, "save": run}
    if target == TARGET:
        setting["errors"] = ERRORS[code.N]
        *_, worse, _, better = simulate(
            code, climb(code, 100 * target, 0.2), stop_bler=CLIMB_TO * target, **setting
        ).points
        pair = better, simulate(code, round(crossing(worse, better, target), 2), **setting).points[0]
        pair = pair if crossing_interval(*pair, target) else (worse, pair[1])
    else:
        curve = simulate(code, climb(code, 10 * target, 0.5), rare=True, precision=0.5, stop_bler=target, **setting)
        pair = curve.points[-2:]
    return crossing(*pair, target), crossing_interval(*pair, target) or (math.nan, math.nan)


def pac(length, **options):
    return [design(length, size, pac=TAPS, **options) for size in sizes(length)]


def crc_polar(length, crc=None, **options):
    return [
        design(length, size, method="reliability", crc=crc or default_crc(length), **options) for size in sizes(length)
    ]


def report_gain(name, codes, baselines, list_size, target=TARGET, mean=None, least=None):
    (own, own_intervals), (other, intervals) = (
        map(np.array, zip(*(needed(code, list_size, target) for code in each), strict=True))
        for each in (codes, baselines)
    )
    gains = other - own
    half_width = math.sqrt(np.nansum(np.diff([own_intervals, intervals]) ** 2)) / 2 / len(gains)
    report(name, gains.mean(), f"± {half_width:.3f} dB", at_least=mean)
    report("  the least", gains.min(), "dB", at_least=least, detail=" ".join(f"{gain:.2f}" for gain in gains))


def designed(name, arguments, seconds):
    """A file that the folder already holds is measured as it is."""
    path = options.folder / f"{name}.json"
    if not path.exists():
        taken, megabytes = cost_of([*command(f"sequence {arguments} --time {seconds}"), "-o", str(path)])
        report(f"{name}: designed in", taken, "s", at_most=1.02 * seconds)
        report("  memory", megabytes, "MB", at_most=1000)
    return json.loads(path.read_text())["order"]


def design_part():
    codes = pac(256, sequence=designed("256", f"--N 256 --pac {TAPS} --list 32", 295), method="reliability")
    report_gain("L = 32, over 5G-WD", codes, pac(256), 32, mean=0.28, least=-0.05)
    report_gain("L = 32, over CRC-polar 5G", codes, crc_polar(256), 32, mean=0.24, least=-0.05)
    apart = [optimize(256, code.K, pac=TAPS, crc="none", time=45) for code in codes[2::4]]
    report_gain("over a search at each of five K", codes[2::4], apart, 32, mean=-0.04)


def short_list_part():
    codes = pac(256, sequence=designed("256-8", f"--N 256 --pac {TAPS} --list 8", 295), method="reliability")
    report_gain("L = 8, over 5G-WD", codes, pac(256), 8, mean=0.25)
    report_gain("L = 8, over CRC-polar 5G", codes, crc_polar(256), 8, mean=0.38)


def crc_part():
    order = designed("256-crc11", "--N 256 --crc crc11 --list 8", 295)
    report_gain("CRC11, over 5G", crc_polar(256, "crc11", sequence=order), crc_polar(256, "crc11"), 8, mean=0)


def longest_part():
    designed("1024", f"--N 1024 --pac {TAPS} --list 32", 900)


def shipped_part(list_size=32, target=TARGET, mean=0.2):
    for length in options.N or ERRORS:
        name = f"nested, N = {length}, L = {list_size}, {target:g}, over 5G-WD"
        report_gain(name, pac(length, method="nested"), pac(length), list_size, target, mean)


def baselines_part():
    """The paper's CRC is long for a list of 32, so shorter ones are tried too, and so are other rows for the taps."""
    nested = pac(256, method="nested")
    with_crc = {f"CRC-polar 5G with {crc}": crc_polar(256, crc) for crc in CRCS}
    with_taps = {f"PAC by {method}": pac(256, method=method) for method in ("wd", "reliability", "rm-polar")}
    swapped = {"CRC-polar 5G-WD with crc6": [design(256, size, crc="crc6") for size in sizes(256)]}
    baselines = with_crc | with_taps | swapped
    for name, codes in baselines.items():
        report_gain(f"nested, over {name}", nested, codes, 32)
    # The least of several noisy levels is too low on the mean, so these two gains are understated.
    for name, group in (("the best CRC", with_crc), ("the best of all these", baselines)):
        best = [min(codes, key=lambda code: needed(code, 32)[0]) for codes in zip(*group.values(), strict=True)]
        report_gain(f"nested, over {name} at each K", nested, best, 32)
    draw([*crc_polar(256, STRONGEST_CRC), *crc_polar(256), *pac(256), *nested])


def shipped_short_list_part():
    shipped_part(list_size=8, mean=None)


def shipped_deep_part():
    shipped_part(target=DEEP_TARGET, mean=None)


def one_table_part():
    """The longest table would serve for all if its first N rows, as in 5G, or its last N lost under 0.05 dB."""
    longest = np.array(nested_sequence(1024))
    for length in (128, 256):
        for part, first in (("first", 0), ("last", 1024 - length)):
            order = longest[(longest >= first) & (longest < first + length)] - first
            name = f"N = {length}, its own table over the {part} rows of the longest"
            report_gain(name, pac(length, method="nested"), pac(length, sequence=order, method="reliability"), 32)


def draw(codes):
    rows = [
        {"K": code.K, "E": code.E, "scheme": code.scheme, "profile": code.profile, "decoder": "L = 32"}
        | {"code": code.to_json()}
        | dict(zip(("target_bler", "ebn0_db", "level_ci95"), (TARGET, *needed(code, 32, TARGET)), strict=True))
        for code in codes
    ]
    plot(rows, against="K").figure.savefig(options.folder / "nested-256.png", dpi=200)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, help="where the orders, the saved runs and the picture go")
parser.add_argument("--part", choices=PARTS, action="append", help="run only this part")
parser.add_argument("--N", type=int, choices=ERRORS, action="append", help="measure only this shipped length")
parser.add_argument("--jobs", type=int, help="the threads of each simulation")
options = parser.parse_args()
(options.folder / "runs").mkdir(parents=True, exist_ok=True)
for part in options.part or PARTS:
    globals()[f"{part}_part"]()
finish()
