"""Run AFF3CT 3.0.2, which is built separately, at its fastest settings on one core."""

import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from polardesign import Code, save

SECONDS = 2


def speeds(binary, code, snr, size, adaptive=False, stats=False, bits=32):
    """Frames a second, with all-zero words and vectorised noise: of the whole run or, with ``stats``, of its decoder.

    It has no PAC, so it gets the same profile without the convolution. At 8 ``bits`` it has 6-bit channel
    LLRs in steps of a half.
    """
    decoders = {f"--dec-type {'ASCL' if adaptive else 'SCL'} -L {size} --dec-simd INTRA": 1}
    if size == 1:
        decoders = {f"--dec-type SC --dec-simd INTER -F {frames}": frames for frames in (512 // bits, 1024 // bits)}
        decoders |= {"--dec-type SC --dec-simd INTRA": 1} if bits < 32 else {}
    with _arguments(code, snr, stats) as line:
        line += f"-p {bits} --dec-implem FAST " + "--qnt-implem FAST " * (bits < 32)
        return max(_speed(binary, line + own, code, frames, stats) for own, frames in decoders.items())


def naive_speed(binary, code, snr, decoder, stats=False):
    """The same for SCAN and SC-flip, of which it has only the implementation that it calls naive."""
    with _arguments(code, snr, stats) as line:
        return _speed(binary, f"{line} --dec-implem NAIVE {decoder}", code, 1, stats)


@contextmanager
def _arguments(code, snr, stats):
    with tempfile.TemporaryDirectory() as folder:
        profile = Path(folder) / "profile.pc"
        save(Code(code.N, code.info), profile)
        line = f"-C POLAR -N {code.N} -K {len(code.info)} --enc-fb-gen-method FILE --enc-fb-awgn-path {profile} "
        line += f"-m {snr} -M {snr} -t 1 -e 1000000000 --sim-stop-time {SECONDS} --ter-freq 0 "
        line += "--src-type AZCW --chn-implem FAST --mdm-implem FAST " + "--sim-stats " * stats
        if code.crc:
            line += f"--crc-poly {hex(int(code.crc, 16) ^ 1 << code.crc_bits)} --crc-size {code.crc_bits} "
        yield line


def _speed(binary, line, code, frames_a_call, stats):
    output = subprocess.run([binary, *line.split()], capture_output=True, text=True, check=True).stdout
    if stats:
        (row,) = (row for row in output.splitlines() if "decode_siho" in row)
        return frames_a_call * 1e6 / float(row.split("||")[-1].split("|")[0])  # its mean latency, in µs
    (row,) = (row for row in output.splitlines() if "||" in row and "#" not in row)
    return float(row.split("||")[2].split("|")[0]) * 1e6 / code.K
