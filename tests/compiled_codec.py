"""A codec that ``codec`` wrote, built by a C compiler and called from Python; and hard codes and frames for it."""

import ctypes
import subprocess
from pathlib import Path

import numpy as np
from support import general_code

from polardesign import InputError, codec, design, encode

WARNINGS = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
_MANY_FRAMES = """#include "polar.h"
static polar_decoder work;
int work_bytes(void) { return sizeof work; }
int llr_bytes(void) { return sizeof(polar_llr); }
void encode_frames(const uint8_t *payloads, uint8_t *sent, long frames) {
    for (long k = 0; k < frames; k++) polar_encode(payloads + k * POLAR_K, sent + k * POLAR_E);
}
void decode_frames(const polar_llr *llr, uint8_t *payloads, uint8_t *passed, long frames) {
    for (long k = 0; k < frames; k++) passed[k] = polar_decode(&work, llr + k * POLAR_E, payloads + k * POLAR_K);
}
"""


def pointer(array):
    return ctypes.c_void_p(array.ctypes.data)


class Compiled:
    def __init__(self, code, folder, compiler=("gcc", "-O0"), **decoder):
        self.code, self.stated_bytes = code, codec(code, folder, **decoder)
        Path(folder, "many.c").write_text(_MANY_FRAMES)
        build = [*compiler, "-std=c99", *WARNINGS, "-shared", "-fPIC", "polar.c", "many.c", "-o", "polar.so"]
        subprocess.run(build, cwd=folder, check=True)
        self.library = ctypes.CDLL(str(Path(folder, "polar.so")))
        self.llr_type = np.dtype(f"i{self.library.llr_bytes()}" if decoder.get("fixed") else np.float32)

    def encode(self, payloads):
        payloads, sent = np.ascontiguousarray(payloads, np.uint8), np.full((len(payloads), self.code.E), 9, np.uint8)
        self.library.encode_frames(pointer(payloads), pointer(sent), ctypes.c_long(len(sent)))
        return sent

    def decode(self, llr):
        llr = np.ascontiguousarray(llr, self.llr_type)
        payloads, passed = np.full((len(llr), self.code.K), 9, np.uint8), np.full(len(llr), 9, np.uint8)
        self.library.decode_frames(pointer(llr), pointer(payloads), pointer(passed), ctypes.c_long(len(llr)))
        return payloads, passed


def random_code(random, number):
    """By turns: any structure at all, a design of any length, and one of 5G's."""
    while number % 3:
        sent = int(random.integers(40, 300))
        options = {"E": sent, "K": int(random.integers(12, sent * 3 // 4))}
        if number % 3 == 1:
            options |= {"pac": random.choice(["none", "1011011", f"1{random.integers(1 << 62):062b}1"])}
            options |= {"crc": random.choice(["none", "crc6", "crc11"]), "systematic": random.random() < 0.3}
        elif random.random() < 0.5:
            options |= {"nr": "downlink", "rnti": int(random.integers(1 << 16))}
        else:
            options |= {"nr": "uplink"}
        try:
            return design(**options)
        except InputError:
            pass
    m = int(random.integers(1, 8))
    return general_code(random, m, 1 << m - 1)


def random_decoder(random, code, is_fixed):
    """Narrow widths saturate and tie all the time, and wide ones need the widest types."""
    decoder = {"list": int(random.choice([1, 2, 3, 4, 8, 32])), "adaptive": bool(code.crc and random.random() < 0.4)}
    widths = ["2,2,1", "3,4,3", "4,4,5", "5,6,6", "6,8,10", "8,8,8", "9,16,20", "32,32,32"]
    return decoder | ({"fixed": str(random.choice(widths)), "llr_step": 1} if is_fixed else {})


def hard_frames(random, code, frames, limit=None):
    """Payloads and LLRs, from nearly clean to nearly all noise. With a ``limit`` they are integers within it."""
    payloads = random.integers(2, size=(frames, code.K))
    sigma = (2 * code.rate * 10 ** random.uniform(-0.2, 0.5, (frames, 1))) ** -0.5
    llr = random.normal(1 - 2.0 * encode(code, payloads), sigma)
    if limit is None:
        return payloads, (2 / sigma**2 * llr).astype(np.float32)
    scale = np.where(random.random((frames, 1)) < 0.5, 2, limit * random.uniform(0.1, 2, (frames, 1)))
    return payloads, np.clip(np.rint(scale * llr), -limit, limit)


def limit_of(decoder):
    """The greatest channel LLR in fixed point."""
    return 2 ** (int(decoder["fixed"].split(",")[0]) - 1) - 1 if "fixed" in decoder else None
