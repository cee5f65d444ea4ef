"""The decoders' error rates beside those of tests/data/decoders.json, and the calibration of ``p_wrong``."""

import argparse
import json
import math

import numpy as np
from harness import REFERENCE, finish, json_of, received, report

from polardesign import Monomial, decode, design, load

ERRORS, MOST_DEVIATIONS = 3000, 3.5
BATCH = 50_000
*CURVES, ERASING = json.loads((REFERENCE / "decoders.json").read_text())["published"]
GENERATED_BY_27 = ",".join(str(row) for row in range(128) if Monomial(row, 7).precedes(Monomial(27, 7)))


def report_ratio(name, errors, frames, their_errors, their_frames):
    ratio = errors / frames / (their_errors / their_frames)
    deviations = abs(math.log(ratio)) / math.sqrt(1 / errors + 1 / their_errors)
    report(name, deviations, "deviations", at_most=MOST_DEVIATIONS, detail=f"{ratio:.2f} times the published rate")


def soft_frames(code, snr, size, frames):
    """Each frame's ``p_wrong``, and whether it is wrong."""
    parts = []
    for _ in range(math.ceil(frames / BATCH)):
        payloads, llr = received(code, snr, BATCH)
        result = decode(code, llr, size, soft=True, exact=code.dynamic is not None)
        parts.append((result.p_wrong, (result.bits != payloads).any(axis=1)))
    return map(np.concatenate, zip(*parts, strict=True))


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--tv", default="ga --design-snr 4.75", help="AFF3CT's N1024_awgn_s0.444.pc; ga stands in for it")
parser.add_argument("--so-scl", help="dRM_64_42.mat of kenrduffy/SO-SCL, without which its curve is left out")
arguments = parser.parse_args()
for curve in CURVES:
    print(curve["credit"])
    for theirs in curve["points"]:
        options = curve["options"].replace("tv --design-snr 4.75", arguments.tv).replace("INFO", GENERATED_BY_27)
        line = f"simulate {options} --snr SNR --errors {ERRORS}".replace("SNR", str(theirs["ebn0_db"]))
        (ours,) = json_of(line)["results"][0]["points"]
        counts = (each[key] for each in (ours, theirs) for key in ("block_errors", "frames"))
        report_ratio(f"  {theirs['ebn0_db']} dB, work {ours['mean_work']:.3g}", *counts)
if arguments.so_scl:
    print(ERASING["credit"])
    for theirs in ERASING["points"]:
        p_wrong, wrong = soft_frames(load(arguments.so_scl), theirs["ebn0_db"], 4, 5 * theirs["frames"])
        for key, ours in (("block_errors", wrong | (p_wrong > 0.1)), ("undetected", wrong & (p_wrong <= 0.1))):
            report_ratio(f"  {theirs['ebn0_db']} dB, {key}", ours.sum(), len(ours), theirs[key], theirs["frames"])

print("p_wrong on the (128,64) PAC code at L = 4 and 2 dB")
p_wrong, wrong = soft_frames(design(128, 64, pac="1011011"), 2, 4, 1_000_000)
for low in (1e-3, 1e-2, 1e-1):
    chosen = (low < p_wrong) & (p_wrong <= 10 * low)
    mean, share = p_wrong[chosen].mean(), wrong[chosen].mean()
    detail = f"its mean is {mean:.3g}, and {share:.3g} of {chosen.sum()} frames are wrong"
    report(f"  from {low:g}", max(mean / share, share / mean), "times off", at_most=1.5, detail=detail)
finish()
