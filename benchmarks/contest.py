"""Adaptive ``decode`` on one core, beside the winner of the ISTC 2025 decoding contest (aff3ct/istc25_contest)."""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
from contest_codes import CODES, our_code, race
from harness import finish, in_turns, received, report, seconds

from polardesign import decode


def one_frame_a_call(code, list_size, llr):
    return seconds(lambda: [decode(code, frame, list_size, adaptive=True) for frame in llr]) / len(llr)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("binary", type=Path, help="its run_test, with its timer in nanoseconds")
binary = parser.parse_args().binary
race(binary, lambda code, size: partial(decode, code, list=size, adaptive=True, jobs=1), least_each=1, least_mean=2)

sent, size, list_size, crc, snr = CODES[5]
code = our_code(sent, size, crc, snr)
llr = list(received(code, snr, 3000)[1].astype(np.float32))
(mean,) = in_turns(31, partial(one_frame_a_call, code, list_size, llr))
report(f"({sent},{size}), one frame a call", mean * 1e6, "µs on the mean", at_most=25)
finish()
