"""The C that ``codec`` writes: its agreement with ``decode``, its size on a Cortex-M4, and its speed beside peers."""

import argparse
import ctypes
import re
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from contest_codes import race
from harness import finish, in_turns, received, report, seconds

from polardesign import InputWarning, codec, decode, design

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from compiled_codec import Compiled, hard_frames, limit_of, pointer, random_code, random_decoder

CODES, FRAMES_A_CODE = 50, 2000
PAC_FRAMES, ROUNDS = 10_000, 5
CORTEX_M4 = ["arm-none-eabi-gcc", "-std=c99", "-mcpu=cortex-m4", "-mthumb", "-fstack-usage", "-c", "polar.c"]


def built(code, **decoder):
    with tempfile.TemporaryDirectory() as folder:
        return Compiled(code, folder, [arguments.compiler, "-O3", "-march=native"], **decoder)


def agreement():
    for is_fixed in (True, False):
        random, differing, wrong = np.random.default_rng(is_fixed), 0, 0
        for number in range(CODES):
            code = random_code(random, number)
            decoder = random_decoder(random, code, is_fixed)
            payloads, llr = hard_frames(random, code, FRAMES_A_CODE, limit_of(decoder))
            expected, (bits, passed) = decode(code, llr, details=True, **decoder), built(code, **decoder).decode(llr)
            differing += ((bits != expected.bits).any(axis=1) | (passed != expected.passed)).sum()
            wrong += (expected.bits != payloads).any(axis=1).sum()
        name, detail = "fixed" if is_fixed else "floating", f"of {CODES * FRAMES_A_CODE}; {wrong} are decoded wrongly"
        report(f"{name} point: frames that differ", differing, "", at_most=0 if is_fixed else None, detail=detail)


def cortex_m4():
    """The stack is that of all the functions together, which no call can exceed, since none is recursive."""
    code = design(128, 64, pac="1011011")
    for level in ("-Os", "-O2"):
        with tempfile.TemporaryDirectory() as folder:
            work = codec(code, folder, list=8, fixed="6,8,10")
            subprocess.run([*CORTEX_M4, level], cwd=folder, check=True)
            sizes = subprocess.check_output(["arm-none-eabi-size", "polar.o"], cwd=folder, text=True)
            stack = sum(map(int, re.findall(r"\t(\d+)\t", Path(folder, "polar.su").read_text())))
        text, data, zeroed = map(int, sizes.splitlines()[1].split()[:3])
        report(f"Cortex-M4 {level}: code and tables", text, "bytes", at_most=16384)
        report(f"Cortex-M4 {level}: RAM", work + stack + data + zeroed, "bytes", at_most=8192, detail=f"stack {stack}")


def beside_aicodix():
    """Its own code: the rows of RM(3,7), and its taps."""
    code, library = design(128, 64, method="rm-polar", pac="1101101"), ctypes.CDLL(str(arguments.aicodix.resolve()))
    ours = built(code, list=32)
    for snr in (-3, 0, 1, 2, 3, 4):
        payloads, llr = received(code, snr, PAC_FRAMES)
        llr, theirs = llr.astype(np.float32), np.empty(payloads.shape, np.uint8)
        their_call = partial(library.decode_frames, pointer(llr), pointer(theirs), ctypes.c_long(PAC_FRAMES))
        own, other = in_turns(ROUNDS, partial(seconds, partial(ours.decode, llr)), partial(seconds, their_call))
        errors = [(bits != payloads).any(axis=1).sum() for bits in (ours.decode(llr)[0], theirs)]
        detail = f"{own / PAC_FRAMES * 1e6:.1f} µs against {other / PAC_FRAMES * 1e6:.1f}; "
        detail += f"{errors[0]} errors against {errors[1]}"
        report(f"PAC, L = 32, {snr} dB", other / own, "times", at_least=5 if snr == 3 else 1, detail=detail)


def adaptive_decoder(code, list_size):
    compiled = built(code, list=list_size, adaptive=True)
    return lambda llr: compiled.decode(llr)[0]


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--compiler", default="gcc")
parser.add_argument("--contest", type=Path, help="race the ISTC 2025 contest's run_test, with its timer in nanoseconds")
parser.add_argument(
    "--aicodix",
    type=Path,
    help="race its PAC list decoder, as a library with decode_frames(const float *llr, uint8_t *payloads, long count)",
)
arguments = parser.parse_args()
warnings.simplefilter("ignore", InputWarning)
if arguments.contest:
    race(arguments.contest, adaptive_decoder, least_each=None, least_mean=1)
if arguments.aicodix:
    beside_aicodix()
if not arguments.contest and not arguments.aicodix:
    cortex_m4()
    agreement()
finish()
