"""SCAN and SC-flip beside AFF3CT 3.0.2, BP and ordered statistics beside Sionna, and the user's own function.

All on one core. Without a peer, its rows give our speed alone.
"""

import argparse
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import aff3ct
import numpy as np
from harness import command, cost_of, finish, in_turns, received, report, seconds, simulated_speed

from polardesign import decode, design, encode, generator_matrix

LONG = design(2048, 1723, method="reliability", sequence="ga", design_snr=4, systematic=True)
CHECKED = design(1024, 869, crc="0x193", method="reliability", sequence="ga", design_snr=4.75)
AFF3CT_CASES = [
    (LONG, 4.0, {"decoder": "scan", "iterations": 1}, "--dec-type SCAN -i 1"),
    (LONG, 4.0, {"decoder": "scan", "iterations": 4}, "--dec-type SCAN -i 4"),
    (CHECKED, 4.25, {"decoder": "flip", "flips": 8}, "--dec-type SCF --dec-flips 8 --enc-no-sys"),
]
SIONNA_CASES = [
    (design(128, 64, method="reliability"), 3.0, {"decoder": "bp", "iterations": 20}, 10_000, (500, 2000)),
    (design(1024, 512, method="reliability"), 2.0, {"decoder": "bp", "iterations": 20}, 1000, (100, 500)),
    (design(128, 80, method="reliability"), 3.0, {"decoder": "osd", "order": 2}, 600, (10, 100)),
]
LARGEST = [
    "--N 32768 --K 16384 --decoder bp --snr 2 --max-frames 64",
    "--N 32768 --K 16384 --decoder scan --snr 2 --max-frames 64",
    "--N 32768 --K 16384 --crc crc16 --decoder flip --snr 2 --max-frames 64",
    "--N 4096 --K 2048 --decoder osd --order 1 --snr 4 --max-frames 4",
]


def speed(code, llr, options):
    return len(llr) / seconds(lambda: decode(code, llr, jobs=1, **options))


def against_aff3ct(binary):
    for code, snr, options, flags in AFF3CT_CASES:
        llr = received(code, snr, 10_000_000 // code.N)[1]
        decode(code, llr[:1], **options)
        theirs = partial(aff3ct.naive_speed, binary, code, snr, flags) if binary else lambda **_: np.nan
        decoding, alone, simulating, whole = in_turns(
            3,
            partial(speed, code, llr, options),
            partial(theirs, stats=True),
            partial(simulated_speed, code, snr, jobs=1, **options),
            theirs,
        )
        for name, ours, peer in (("decode", decoding, alone), ("simulate", simulating, whole)):
            detail = f"{ours:,.0f} frames/s against {peer:,.0f}"
            report(f"{code}, {flags}: {name}", ours / peer, "times AFF3CT", at_least=binary and 5, detail=detail)


def by_sionna(python, code, llr, options, batches, precision="single"):
    """Its decoded words or payloads, and its frames a second."""
    is_osd = options["decoder"] == "osd"
    task = {"generator": generator_matrix(code)} if is_osd else {"frozen": np.array(code.frozen)}
    task |= {"llr": llr, "batches": batches, "precision": precision}
    with tempfile.TemporaryDirectory() as folder:
        given, made = Path(folder) / "task.npz", Path(folder) / "result.npz"
        np.savez(given, setting=options["order" if is_osd else "iterations"], **task)
        subprocess.run([python, Path(__file__).with_name("sionna_decoders.py"), given, made], check=True)
        with np.load(made) as result:
            return result["bits"], len(llr) / float(result["seconds"])


def against_sionna(python):
    for code, snr, options, frames, batches in SIONNA_CASES:
        (payloads, llr), name = received(code, snr, frames), f"{code}, {options}"
        bits = decode(code, llr, **options)
        (ours,) = in_turns(5, partial(speed, code, llr, options))
        if not python:
            report(name, ours, "frames/s")
            continue
        theirs, peer = by_sionna(python, code, llr, options, batches)
        report(name, ours / peer, "times Sionna", at_least=10, detail=f"{ours:,.0f} frames/s against {peer:,.0f}")
        if options["decoder"] == "osd":
            payloads, bits = encode(code, payloads), encode(code, bits)
        own_errors, their_errors = ((each != payloads).any(axis=1) for each in (bits, theirs))
        # Its BP does not stop early, and its single precision steers the frames that never settle.
        detail = f"of {frames}; {own_errors.sum()} errors against {their_errors.sum()}"
        report("  frames decoded differently", np.count_nonzero((bits != theirs).any(axis=1)), "", detail=detail)
        if options["decoder"] == "bp":
            short = decode(code, llr, decoder="bp", iterations=5, details=True)
            theirs, _ = by_sionna(python, code, llr, options | {"iterations": 5}, batches[:1], "double")
            differing = (short.bits != theirs)[short.work == 5]
            name = "  bits that differ after 5 whole iterations, in double precision"
            report(name, differing.mean(), "", at_most=1e-4, detail=f"of {differing.size}")


def own_function():
    for code, size in ((design(256, 128, pac="1011011"), 32), (design(256, 128, method="reliability"), 1)):
        llr = received(code, 2.75, 100_000)[1]
        alone, simulated = in_turns(
            5,
            partial(speed, code, llr, {"list": size}),
            partial(simulated_speed, code, 2.75, jobs=1, decoder=partial(decode, list=size)),
        )
        detail = f"{simulated:,.0f} frames/s against {alone:,.0f}"
        report(f"a function, {code}, L = {size}", simulated / alone, "of its own speed", at_least=0.5, detail=detail)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--aff3ct", help="the path of AFF3CT's binary")
parser.add_argument("--sionna", help="the path of a Python that has Sionna")
arguments = parser.parse_args()
for line in LARGEST:  # first, since a child's peak counts what this process holds
    report(line, cost_of(command(f"simulate {line} --jobs 1"))[1], "MB", at_most=500)
against_aff3ct(arguments.aff3ct)
against_sionna(arguments.sionna)
own_function()
finish()
