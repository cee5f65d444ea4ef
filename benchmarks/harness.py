"""What the benchmarks share: timing, running the command, and holding a figure to its target."""

import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

PROGRAM = [sys.executable, "-m", "polardesign"]
REFERENCE = Path(__file__).parent.parent / "tests" / "data"
_missed, _random = [], np.random.default_rng(0)


def report(name, figure, unit, *, at_least=None, at_most=None, detail=""):
    met = (at_least is None or figure >= at_least) and (at_most is None or figure <= at_most)
    target = f"at least {at_least}" if at_least is not None else f"at most {at_most}"
    verdict = "" if at_least is None and at_most is None else f" (target {target}: {'met' if met else 'MISSED'})"
    print(f"{name}: {figure:.6g} {unit}".rstrip() + verdict + (f"; {detail}" if detail else ""), flush=True)
    if not met:
        _missed.append(name)


def finish():
    sys.exit(f"missed: {'; '.join(_missed)}" if _missed else 0)


def seconds(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def in_turns(rounds, *measurements):
    """The median of each measurement. They take turns, so that a noisy machine slows them alike."""
    return map(statistics.median, zip(*[[measure() for measure in measurements] for _ in range(rounds)], strict=True))


def simulated_speed(code, snr, **options):
    """Frames a second, over at least a second."""
    from polardesign import simulate

    frames = 200
    while True:
        (point,) = simulate(code, snr, errors=10**12, max_frames=frames, **options).points
        if point.seconds > 1:
            return point.frames / point.seconds
        frames = int(frames * min(20, 1.5 / point.seconds))


def received(code, snr, frames, silent=False):
    """Random payloads, and their LLRs after BPSK and AWGN; if ``silent``, those of the noise alone."""
    from polardesign import encode

    variance, payloads = 1 / (2 * code.rate * 10 ** (snr / 10)), _random.integers(2, size=(frames, code.K))
    symbols = (1 - 2.0 * encode(code, payloads)) * (not silent)
    return payloads, 2 / variance * _random.normal(symbols, variance**0.5)


def cost_of(command, folder=None):
    """A command's wall-clock seconds and peak memory in MB. In ``folder``, it runs the package that is there."""
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=folder)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed")
    return time.perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def command(line):
    return [*PROGRAM, *line.split()]


def json_of(line):
    return json.loads(subprocess.run(command(f"{line} --json"), stdout=subprocess.PIPE, check=True).stdout)
