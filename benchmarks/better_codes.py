"""Run optimize against the best published codes and 5G's, and write the winners as code files with their commands."""

import argparse
import json
import statistics
from pathlib import Path

from harness import REFERENCE, finish, json_of, report
from scipy.optimize import brentq

from polardesign._bounds.converse import metaconverse

PUBLISHED = json.loads((REFERENCE / "published.json").read_text())["codes"]
# N, K, Eb/N0, L
OTHER_SIZES = [(128, 40, 3.5, 8), (128, 96, 4.5, 32), (512, 256, 2.4, 16)]
# K, E, and an Eb/N0 at which the standard's code has a BLER near 1e-4
UPLINK = [(20, 64, 5.3), (32, 108, 4.5), (64, 216, 3.35), (128, 300, 3.45)]
PARTS = ("published", "deep", "uplink", "other")


def search(name, arguments, seconds):
    """The measurement of the code that is returned, and those of the baselines."""
    line = f"optimize {arguments} --equations --time {seconds}"
    code = json_of(line)
    found, code["design"]["command"] = code["design"]["search"], f"polardesign {line}"
    (options.folder / f"{name}.json").write_text(json.dumps(code) + "\n")
    own = found["winner"] if found["improved"] else min(found["baselines"], key=lambda each: each["ci95"][1])
    gap = found["ebn0_db"] - brentq(lambda snr: metaconverse(code["E"], code["K"], snr) - own["bler"], -10, 10)
    distance = f"d_min {own.get('d_min')} ({own.get('A_dmin')} words), floor {own.get('floor')}"
    print(
        f"{name}: {own['bler']:.3g} in {own['ci95'][0]:.3g}..{own['ci95'][1]:.3g} ({own['method']}), "
        f"{gap:.2f} dB from the meta-converse, {distance}",
        flush=True,
    )
    return own, found["baselines"]


def published():
    ratios = []
    for code in PUBLISHED:
        own, _ = search(f"{code['N']}-{code['K']}", f"--N {code['N']} --K {code['K']} --snr {code['ebn0_db']}", 180)
        ratios.append(own["bler"] * code["frames"] / code["block_errors"])
        report("  over the published", ratios[-1], "", at_most=1)
    report("geometric mean", statistics.geometric_mean(ratios), "", at_most=0.85)


def deep():
    report("  at 4 dB", search("256-128-deep", "--N 256 --K 128 --snr 4", 180)[0]["bler"], "", at_most=3e-9)


def uplink():
    gains = []
    for size, sent, snr in UPLINK:
        own, (standard,) = search(
            f"uplink-{sent}-{size}", f"--nr uplink --K {size} --E {sent} --list 8 --snr {snr}", 60
        )
        gains.append(standard["bler"] / own["bler"])
        report("  the standard's over ours", gains[-1], "", at_least=1.001, detail=f"{standard['bler']:.3g}")
    report("geometric mean", statistics.geometric_mean(gains), "", at_least=1.5)


def other():
    for length, size, snr, list_size in OTHER_SIZES:
        own, baselines = search(f"{length}-{size}", f"--N {length} --K {size} --list {list_size} --snr {snr}", 60)
        for each in baselines:
            report(f"  {each['name']} over ours", each["bler"] / own["bler"], "", at_least=1)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, help="where the codes go")
parser.add_argument("--part", choices=PARTS, action="append", help="run only this part")
options = parser.parse_args()
options.folder.mkdir(parents=True, exist_ok=True)
for part in options.part or PARTS:
    globals()[part]()
finish()
