"""Every point of tests/data/bler.json, in standard deviations from our own simulation."""

import json
import math

from harness import REFERENCE, finish, report

from polardesign import design, simulate

ERRORS = 2000

deviations = []
for entry in json.loads((REFERENCE / "bler.json").read_text()):
    code = design(entry["N"], entry["K"], method=entry["method"], pac=entry["pac"], crc=entry["crc"])
    for known in entry["points"]:
        (point,) = simulate(code, known["ebn0_db"], list=entry["list"], errors=ERRORS, max_frames=10**9).points
        reference = known["block_errors"] / known["frames"]
        deviations.append(math.log(point.bler / reference) / math.sqrt(1 / ERRORS + 1 / known["block_errors"]))
        report(
            f"{code}, {point.ebn0_db} dB",
            deviations[-1],
            "deviations",
            detail=f"{point.bler:.2e} against {reference:.2e}",
        )
# Chance alone passes 3.5 deviations once in 35 runs of 60 points.
report("largest", max(map(abs, deviations)), "deviations", at_most=3.5)
report(
    "root mean square", math.sqrt(sum(value**2 for value in deviations) / len(deviations)), "deviations", at_most=1.4
)
finish()
