"""Run optimize against the best published codes, 5G's and our stored ones. Write the winners with their commands."""

import argparse
import json
import statistics
import subprocess
from pathlib import Path

from harness import REFERENCE, command, cost_of, finish, report, seconds
from scipy.optimize import brentq

from polardesign import load, simulate, weights
from polardesign._weights.bounds.finite_length import metaconverse

STORED = Path(__file__).parent.parent / "codes"
PUBLISHED = json.loads((REFERENCE / "published.json").read_text())["codes"]
PUBLISHED_AT_256_PATHS = 483 / 2e7  # You et al., at (1024,512) and 2 dB
PUBLISHED_PROFILE = (  # theirs at (256,128)
    "31,47,55,59,61-63,79,87,90-95,102-103,105-111,113-127,142-143,149-151,153-159,163,165-167,169-175,177-191,"
    "197-199,201-207,209-223,227,229-231,233-239,241-255"
)
# N, K, Eb/N0, L
OTHER_SIZES = [(128, 40, 3.5, 8), (128, 96, 4.5, 32), (512, 256, 2.4, 16)]
# K, E, and an Eb/N0 at which the standard's code has a BLER near 1e-4
UPLINK = [(20, 64, 5.3), (32, 108, 4.5), (64, 216, 3.35), (128, 300, 3.45)]
# the decoder, N, K, Eb/N0
OTHER_DECODERS = [("bp", 128, 64, 4), ("ensemble", 256, 128, 3.5)]
# Commands with steps that are long beside their time: long codes, long lists, slow decoders and costly counts.
HURRIED = [
    ("sequence --N 1024", 2),
    ("sequence --N 1024 --pac 1011011", 30),
    ("sequence --N 4096 --pac 1011011 --list 256", 0.1),
    ("sequence --N 4096 --pac 1011011 --list 256", 5),
    ("sequence --N 64 --list 65536", 1),
    ("optimize --N 4096 --K 2048", 0.1),
    ("optimize --N 4096 --K 2048 --equations", 10),
    ("optimize --N 4096 --K 2048 --equations --objective weight", 3),
    ("optimize --E 3000 --K 2000 --pac 1101 --rate-matching shorten", 0.1),
    ("optimize --E 3000 --K 2000 --pac 1101", 3),
    ("optimize --N 1024 --K 512 --list 32768", 2),
    ("optimize --N 1024 --K 512 --decoder fano --snr 0", 2),
    ("optimize --N 256 --K 128 --decoder osd --order 4", 2),
    ("optimize --N 4096 --K 2048 --decoder ensemble", 2),
    ("optimize --N 4096 --K 2048 --decoder bp --iterations 1000", 2),
]
PARTS = ("published", "deep", "distance", "decoders", "uplink", "other", "long", "limits")


def search(name, arguments, time):
    """The measurement of the code that is returned, and those of the baselines."""
    line, path = f"optimize {arguments} --time {time}", options.folder / f"{name}.json"
    _, megabytes = cost_of([*command(line), "-o", str(path)])
    code = json.loads(path.read_text())
    found, code["design"]["command"] = code["design"]["search"], f"polardesign {line}"
    path.write_text(json.dumps(code) + "\n")
    own = found["winner"] if found["improved"] else min(found["baselines"], key=lambda each: each["ci95"][1])
    gap = found["ebn0_db"] - brentq(lambda snr: metaconverse(code["E"], code["K"], snr) - own["bler"], -10, 10)
    print(
        f"{name}: {own['bler']:.3g} in {own['ci95'][0]:.3g}..{own['ci95'][1]:.3g} ({own['method']}), "
        f"{lost_share(own):.0%} lost paths, {gap:.2f} dB from the meta-converse, "
        f"d_min {own.get('d_min')} ({own.get('A_dmin')} words), floor {own.get('floor')}",
        flush=True,
    )
    report("  memory", megabytes, "MB", at_most=1000)
    if (STORED / path.name).exists():
        stored = load(STORED / path.name).design["search"]["winner"]
        detail = f"{own['bler'] / stored['bler']:.2f} times its BLER"
        report(
            "  lower limit over the stored code's upper",
            own["ci95"][0] / stored["ci95"][1],
            "",
            at_most=1,
            detail=detail,
        )
    return own, found["baselines"]


def lost_share(point):
    if point["method"] == "rare":
        return point["causes"].get("lost path", 0)
    return 1 - point["ml_errors"] / max(1, point["block_errors"])


def published():
    ratios = []
    for code in PUBLISHED:
        length, size = code["N"], code["K"]
        own, _ = search(f"{length}-{size}", f"--N {length} --K {size} --snr {code['ebn0_db']} --equations", 180)
        ratios.append(own["bler"] * code["frames"] / code["block_errors"])
        report("  over the published", ratios[-1], "", at_most=1)
    report("geometric mean", statistics.geometric_mean(ratios), "", at_most=0.85)


def deep():
    search("256-128-deep", "--N 256 --K 128 --snr 4 --equations", 180)
    # The confirmation is good to about a quarter here, which cannot decide the target.
    (point,) = simulate(load(options.folder / "256-128-deep.json"), 4, rare=True, precision=0.1, seed=1).points
    report(
        "  at 4 dB, to a tenth",
        point.bler,
        "",
        at_most=3e-9,
        detail=f"{point}; {point.causes.get('lost path', 0):.0%} lost paths",
    )


def long():
    """Ten minutes see too few errors to part our code from CRC-polar, so that baseline is ruled out."""
    search("1024-512-long", "--N 1024 --K 512 --list 256 --snr 2 --equations --crc none", 600)
    (point,) = simulate(load(options.folder / "1024-512-long.json"), 2, list=256, max_frames=10**6, seed=1).points
    report("  upper limit over the published", point.ci95[1] / PUBLISHED_AT_256_PATHS, "", at_most=1, detail=str(point))


def distance():
    path = options.folder / "distance.tmp.json"
    for seed in range(3):
        line = f"optimize --N 256 --info {PUBLISHED_PROFILE} --equations --distance 24 --snr 3 --time 18 --seed {seed}"
        report(f"seed {seed}: --distance 24", cost_of([*command(line), "-o", str(path)])[0], "s", at_most=20)
        report("  d_min, counted again", weights(load(path)).d_min, "", at_least=24)
    path.unlink()
    impossible, statuses = command("optimize --N 256 --K 128 --equations --distance 130"), []
    taken = seconds(lambda: statuses.append(subprocess.run(impossible, check=False).returncode))
    report("an impossible distance is refused in", taken, "s", at_most=2)
    report("  with the status", statuses[0], "", at_least=2, at_most=2)


def decoders():
    for decoder, length, size, snr in OTHER_DECODERS:
        own, baselines = search(
            f"{length}-{size}-{decoder}", f"--N {length} --K {size} --decoder {decoder} --snr {snr}", 60
        )
        for each in baselines:
            margin, detail = each["ci95"][0] / own["ci95"][1], f"{each['gain']:.2f} times our BLER"
            report(f"  {each['name']}, lower limit over our upper", margin, "", at_least=1, detail=detail)


def uplink():
    gains = []
    for size, sent, snr in UPLINK:
        arguments = f"--nr uplink --K {size} --E {sent} --list 8 --snr {snr} --equations"
        own, (standard,) = search(f"uplink-{sent}-{size}", arguments, 60)
        gains.append(standard["bler"] / own["bler"])
        report("  the standard's over ours", gains[-1], "", at_least=1.001, detail=f"{standard['bler']:.3g}")
    report("geometric mean", statistics.geometric_mean(gains), "", at_least=1.5)


def other():
    for length, size, snr, list_size in OTHER_SIZES:
        arguments = f"--N {length} --K {size} --list {list_size} --snr {snr} --equations"
        own, baselines = search(f"{length}-{size}", arguments, 60)
        for each in baselines:
            report(f"  {each['name']} over ours", each["bler"] / own["bler"], "", at_least=1)


def limits():
    """Each command is run twice, since the first run may have to compile."""
    for line, time in HURRIED:
        arguments = command(f"{line} --time {time} --jobs 1")
        taken = [cost_of(arguments)[0] for _ in range(2)][-1]
        report(f"{line} --time {time}", taken, "s", at_most=round(1.1 * time + 2, 2))


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, help="where the codes go")
parser.add_argument("--part", choices=PARTS, action="append", help="run only this part")
options = parser.parse_args()
options.folder.mkdir(parents=True, exist_ok=True)
for part in options.part or PARTS:
    globals()[part]()
finish()
