"""The twelve sizes of the ISTC 2025 decoding contest, our code for each, and a race against the contest's winner.

Its test bench cuts each decoding time to whole microseconds, so it must be built with that timer in nanoseconds.
What reading the timer costs is taken off its times here.
"""

import statistics
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from harness import in_turns, received, report, seconds
from scipy.stats import binomtest

from polardesign import design

# E, K, list size, CRC and Eb/N0, from the contest's source/factory.h and test_params_10-3.txt at commit 89b0e53
CODES = [
    (256, 64, 64, "0xb85", 2.15),
    (512, 128, 64, "0x1f13", 1.6),
    (1024, 256, 64, "0x1f13", 1.25),
    (2048, 512, 32, "0x1f13", 1.1),
    (128, 64, 32, "0xe5", 3.15),
    (256, 128, 64, "0x1f13", 2.55),
    (512, 256, 64, "0x1f13", 2.15),
    (1024, 512, 64, "0x18005", 1.9),
    (80, 64, 32, "0x19b", 5.05),
    (160, 128, 32, "0x7d9", 4.4),
    (320, 256, 32, "0x7d9", 4.1),
    (640, 512, 32, "0x1f13", 3.75),
]
# Rows are chosen by the Gaussian approximation, half a dB above the Eb/N0. At three sizes another order had
# clearly fewer errors, on other noise than this benchmark's.
DESIGN_OFFSET_DB = 0.5
OTHER_ORDERS = {
    (256, 64): {"sequence": "5g"},
    (512, 128): {"sequence": "ga", "design_snr": 3.6},
    (160, 128): {"sequence": "ga", "design_snr": 5.65},
}
ROUNDS, LLRS_A_ROUND = 9, 8_000_000
TIMER_NANOSECONDS = 40  # more than a reading of the clock takes
LEAST_P_VALUE = 0.05 / len(CODES)


def our_code(sent, size, crc, snr):
    """Systematic, as theirs are: under a CRC that is another code, with another error rate."""
    order = OTHER_ORDERS.get((sent, size), {"sequence": "ga", "design_snr": snr + DESIGN_OFFSET_DB})
    length = {"N": sent} if sent.bit_count() == 1 else {"E": sent, "rate_matching": "shorten"}
    return design(K=size, crc=crc, method="reliability", systematic=True, **length, **order)


def their_round(binary, code, snr, frames, errors):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "test").write_text(f"{code.K} {code.E} {code.rate * 10 ** (snr / 10)} {frames} 1\n")
        subprocess.run([binary, "-f", "test", "-o", "out"], cwd=folder, check=True, capture_output=True)
        _, wrong_bits, _, nanoseconds = np.loadtxt(Path(folder) / f"out{code.K}_{code.E}_{frames}").T
    if np.median(nanoseconds) < 2 * TIMER_NANOSECONDS:
        raise SystemExit("its timer is not in nanoseconds")
    errors.append(np.count_nonzero(wrong_bits))
    return (nanoseconds.mean() - TIMER_NANOSECONDS) / 1e9


def our_round(decoder, code, snr, frames, errors):
    payloads, llr = received(code, snr, frames)
    llr, decoded = llr.astype(np.float32), []
    taken = seconds(lambda: decoded.append(decoder(llr)))
    errors.append(int((decoded[0] != payloads).any(axis=1).sum()))
    return taken / frames


def race(binary, decoder_for, least_each, least_mean):
    """``decoder_for(code, list_size)`` gives our adaptive decoder, as a function from LLRs to payloads."""
    ratios = []
    for sent, size, list_size, crc, snr in CODES:
        code, frames, our_errors, their_errors = our_code(sent, size, crc, snr), LLRS_A_ROUND // sent, [], []
        decoder = decoder_for(code, list_size)
        decoder(np.rint(received(code, snr, 500)[1]))
        ours, theirs = in_turns(
            ROUNDS,
            partial(our_round, decoder, code, snr, frames, our_errors),
            partial(their_round, binary.resolve(), code, snr, frames, their_errors),
        )
        ratios.append(theirs / ours)
        detail = f"{ours * 1e6:.2f} µs against {theirs * 1e6:.2f}"
        report(f"({sent},{size})", ratios[-1], "times the contest's speed", at_least=least_each, detail=detail)
        own, other = sum(our_errors), sum(their_errors)
        p_value, least = binomtest(own, own + other, alternative="greater").pvalue, round(LEAST_P_VALUE, 3)
        detail = f"{own} errors against {other}, in {ROUNDS * frames} frames each"
        report("  chance of so many errors at their BLER", p_value, "", at_least=least, detail=detail)
    report("geometric mean", statistics.geometric_mean(ratios), "times", at_least=least_mean)
