"""Fixed point: its speed beside AFF3CT's 8-bit decoders, its low rates beside direct counts, and false alarms."""

import argparse
from functools import partial

import aff3ct
from harness import command, cost_of, finish, in_turns, json_of, report, seconds, simulated_speed

from polardesign import design

CRC_POLAR = "--N 256 --K 128 --method reliability --crc"
# Options, and the errors to count
NEAR_ONE_IN_A_MILLION = [
    (f"{CRC_POLAR} crc11 --list 8 --fixed 6,8,10 --snr 3.9", 800),
    ("--nr uplink --K 20 --E 70 --list 4 --fixed 5,6,6 --snr 7.25", 300),
    ("--N 128 --K 64 --method reliability --list 4 --fixed 4,5,5 --snr 8.6", 300),  # floating point has 3e-12 here
]


def point_of(options):
    return json_of(f"simulate {options}")["results"][0]["points"][0]


def shown(point, rate="bler"):
    return f"{point[rate]:.3g} in {point['ci95'][0]:.3g}..{point['ci95'][1]:.3g}"


def report_agreement(name, estimate, count, rate="bler"):
    overlap = min(estimate["ci95"][1], count["ci95"][1]) / max(estimate["ci95"][0], count["ci95"][0])
    detail = f"estimated {shown(estimate, rate)}, counted {shown(count, rate)}"
    report(f"{name}: overlap of the intervals", overlap, "", at_least=1, detail=detail)


def speeds(binary):
    for crc, size, target in (("0x180F", 32, 10), ("0x180F", 8, None), ("0x180F", 1, 1), (None, 1, 1)):
        code = design(256, 128, method="reliability", crc=crc)
        speed = partial(simulated_speed, code, 2.75, list=size, fixed="6,8,8", jobs=1)
        peer = partial(aff3ct.speeds, binary, code, 2.75, size, bits=8) if binary else partial(speed, engine="numpy")
        ours, theirs = in_turns(5, speed, peer)
        unit, detail = f"times {'AFF3CT' if binary else 'numpy'}", f"{ours:,.0f} against {theirs:,.0f} frames/s"
        report(f"{code}, L = {size}", ours / theirs, unit, at_least=target if binary else None, detail=detail)
    for options in (f"{CRC_POLAR} 0x180F --list 32", f"{CRC_POLAR} 0x180F --list 1", "--N 32768 --K 16384 --list 32"):
        frames = 100 if "32768" in options else 10**6
        line = f"simulate {options} --fixed 6,8,8 --snr 2.75 --errors 1e9 --max-frames {frames} --jobs 1"
        report(f"{options}: peak memory", cost_of(command(line))[1], "MB", at_most=500)


def low_rates():
    for options, errors in NEAR_ONE_IN_A_MILLION:
        estimate = point_of(f"{options} --rare --precision 0.1 --max-frames 100")
        report_agreement(options, estimate, point_of(f"{options} --errors {errors} --max-frames 1e10"))
    points = []
    line = f"simulate {CRC_POLAR} crc11 --list 8 --fixed 6,8,10 --snr 3:0.5:5 --rare"
    report("a curve to 1e-9", seconds(lambda: points.extend(json_of(line)["results"][0]["points"])), "s", at_most=120)
    report("  its last point", points[-1]["ci95"][1], "", at_most=1e-9, detail=shown(points[-1]))
    report("  unreliable points", sum(not point.get("reliable", True) for point in points), "", at_most=0)


def false_alarms():
    for arithmetic in ("", "--fixed 4,5,5 --llr-step 1"):
        for crc in ("crc6", "crc11"):
            options = f"--N 128 --K 56 --crc {crc} --list 8 --channel noise {arithmetic}"
            estimate, count = point_of(f"{options} --precision 0.03"), point_of(f"{options} --errors 2000")
            report_agreement(options, estimate, count, "false_alarm")
        for sent, size in ((108, 8), (432, 32)):
            options = f"--nr downlink --K 40 --E {sent} --list {size} --channel noise {arithmetic}"
            detail = shown(point_of(options), "false_alarm")
            report(options, cost_of(command(f"simulate {options}"))[0], "s", at_most=5, detail=detail)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--aff3ct", help="AFF3CT's binary; with AVX-512, its 8-bit SC needs AFF3CT_POLAR_BIT_PACKING off")
speeds(parser.parse_args().aff3ct)
low_rates()
false_alarms()
finish()
