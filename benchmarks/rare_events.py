"""``simulate --rare`` as a whole command on every core: its time, its memory, and its agreement with direct counts."""

import json
import tempfile

from harness import REFERENCE, command, cost_of, finish, json_of, report

from polardesign import Point

KNOWN = json.loads((REFERENCE / "low_bler.json").read_text())


def estimated(options, size, snr, most_seconds):
    with tempfile.NamedTemporaryFile(suffix=".json") as file:
        taken, megabytes = cost_of(command(f"simulate {options} --list {size} --snr {snr} --rare -o {file.name}"))
        with open(file.name) as written:
            points = json.load(written)["results"][0]["points"]
    report(f"{options}, L = {size}, {snr} dB", taken, "s", at_most=most_seconds)
    report("  peak memory", megabytes, "MB", at_most=1000)
    report("  unreliable points", sum(not point.get("reliable", True) for point in points), "", at_most=0)
    return points


def shown(point):
    return f"{point['bler']:.3g} in {point['ci95'][0]:.3g}..{point['ci95'][1]:.3g}"


json_of("simulate --N 64 --K 20 --crc crc24c --snr 12 --rare")  # compile
for known in KNOWN["points"]:
    (point,) = estimated(known["options"], known["list"], known["ebn0_db"], 15)
    low, high = Point(0, 1, known["frames"], known["block_errors"]).ci95
    overlap = min(high, point["ci95"][1]) / max(low, point["ci95"][0])
    report(
        "  overlap with the count's interval",
        overlap,
        "",
        at_least=1,
        detail=f"{shown(point)} against {low:.3g}..{high:.3g}",
    )
last = estimated("--N 128 --K 64 --pac 1011011", 32, "2:0.25:5.25", 30)[-1]
report("  the last point", last["bler"], "", at_most=1e-9, detail=shown(last))
(point,) = estimated("--N 256 --K 96 --method reliability --crc 0x4D1", 32, 5.5, 60)
report("  the interval's upper end", point["ci95"][1], "", at_least=3.4e-11, detail=shown(point))
theirs = KNOWN["aff3ct"]
points = estimated(theirs["options"], theirs["list"], ",".join(str(each["ebn0_db"]) for each in theirs["points"]), 600)
for point, known in zip(points, theirs["points"], strict=True):
    ratio = point["bler"] / known["bler"]
    report(f"  {known['ebn0_db']} dB, factor from AFF3CT", max(ratio, 1 / ratio), "", at_most=1.5, detail=shown(point))
finish()
