"""Measure ``--method auto`` beside the other designs and a minute of ``optimize``, at sizes that its fit never saw."""

import argparse
import json
import math
import os
import statistics
import sys
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
from harness import command, cost_of, finish, in_turns, report

from polardesign import InputError, design, load, optimize, save, simulate
from polardesign._code.code import code_digest

sys.path.append(str(Path(__file__).parent.parent / "fitting"))
from simulations import read_simulations

PARTS = ("designs", "optimize", "speed")
SIZES, SEED, LENGTHS, RATES = 60, 29, (50, 630), (0.15, 0.72)
LISTS_UNDER_CRC, LISTS_WITHOUT = (8, 8, 8, 8, 2), (2, 4, 8, 16, 32)  # taken in turn
TAPS = "1011011"
ROUGH_ERRORS, ERRORS = 100, 1200  # at each of two points, which fix an Eb/N0 to about ±0.04 and ±0.012 dB
MAY_BE_BEST_DB = 0.1  # a plain design that roughly trails the best by more is not measured again
TIMED = [
    "--N 1024 --K 512",
    "--E 1000 --K 800 --crc crc11",
    "--E 900 --K 500 --design-list 256 --design-bler 1e-6",
    "--E 600 --K 200 --design-list 8",
    "--E 520 --K 300 --pac 1011011",
    "--E 500 --K 250 --pac none --crc crc11",
    "--E 150 --K 60 --crc crc11 --design-list 8",
]


class Size(NamedTuple):
    E: int
    K: int
    crc: str | None
    list_size: int
    bler: float

    def __str__(self):
        return f"({self.E},{self.K}) {self.crc or 'no CRC'}, L = {self.list_size}"


def random_sizes():
    """Sizes under CRC11 and without a CRC, in turn."""
    random, sizes = np.random.default_rng(SEED), []
    fitted = {(each.E, each.K) for each in read_simulations()}
    while len(sizes) < SIZES:
        sent = round(math.exp(random.uniform(*np.log(LENGTHS))))
        size, turn = round(sent * random.uniform(*RATES)), len(sizes) // 2
        if (sent, size) in fitted:
            continue
        if len(sizes) % 2:
            sizes.append(Size(sent, size, None, LISTS_WITHOUT[turn % len(LISTS_WITHOUT)], 2e-3))
        elif size >= 20:  # from there on the uplink has CRC11
            sizes.append(Size(sent, size, "crc11", LISTS_UNDER_CRC[turn % len(LISTS_UNDER_CRC)], 1e-2))
    return sizes


def auto_code(size):
    return design(E=size.E, K=size.K, crc=size.crc, method="auto", design_list=size.list_size, design_bler=size.bler)


def plain_designs(size):
    """What `design` makes without ``auto``, at either mother length. The first is the default."""
    above, codes = 1 << (size.E - 1).bit_length(), {}
    kinds = {"wd": {"pac": TAPS}, "nested": {"pac": TAPS}, "reliability": {"crc": "crc6"}}
    if size.crc:
        kinds = {method: {"crc": size.crc} for method in ("wd", "reliability")}
    for length in above, above // 2:
        for method, encoding in kinds.items():
            try:
                codes[f"{method} at N = {length}"] = design(length, size.K, E=size.E, method=method, **encoding)
            except InputError:  # the rows do not fit the shorter mother code
                continue
    return codes | ({"uplink": design(nr="uplink", K=size.K, E=size.E)} if size.crc else {})


def needed_db(code, size, guess_db, errors):
    """The Eb/N0 at the size's BLER, between two counts on either side of it. Results are kept in the folder."""
    path = options.folder / f"{code_digest(code)}-{size.list_size}-{errors}.json"
    if not path.exists():
        for attempt in range(10):
            levels = [round(guess_db + step, 3) for step in (-0.12, 0.12)]
            points = simulate(code, levels, list=size.list_size, errors=errors, seed=errors + attempt).points
            high, low = (math.log(point.bler / size.bler) for point in points)
            step_db = float(np.clip(0.24 * (high / max(high - low, 0.2) - 0.5), -1, 1))
            guess_db += step_db
            if abs(step_db) < 0.12:
                path.write_text(json.dumps(guess_db))
                break
    return json.loads(path.read_text())


def measured_db(code, size, guess_db):
    return needed_db(code, size, needed_db(code, size, guess_db, ROUGH_ERRORS), ERRORS)


def report_gains(name, gains, **targets):
    error = 1.96 * statistics.stdev(gains) / math.sqrt(len(gains))
    detail = f"±{error:.3f}, from {min(gains):.2f} to {max(gains):.2f} at {len(gains)} sizes"
    report(name, round(statistics.mean(gains), 3), "dB", detail=detail, **targets)


def designs():
    results = []
    for size in random_sizes():
        code, plain = auto_code(size), plain_designs(size)
        predicted = code.design["prediction"]["ebn0_db"]
        own = measured_db(code, size, predicted)
        rough = {name: needed_db(each, size, own + 0.1, ROUGH_ERRORS) for name, each in plain.items()}
        default, limit = next(iter(plain)), min(rough.values()) + MAY_BE_BEST_DB
        names = [name for name in plain if name in (default, "uplink") or rough[name] < limit]
        gains = {name: needed_db(plain[name], size, rough[name], ERRORS) - own for name in names}
        best = min(gains, key=gains.get)
        results.append((size, gains[default], gains[best], gains.get("uplink"), predicted - own))
        print(f"{size}: {own:.2f} dB, predicted {predicted}; gains {gains[default]:.2f}, {gains[best]:.2f} over {best}")
    sizes, over_default, over_best, over_uplink, errors = zip(*results, strict=True)
    report_gains("over the default", over_default, at_least=0.3)
    report_gains("over the best plain design", over_best, at_least=0.08)
    report("  the least of those", round(min(over_best), 3), "dB", at_least=-0.08)
    for name, crc in ("under CRC11", "crc11"), ("without a CRC", None):
        report_gains(f"  {name}", [gain for size, gain in zip(sizes, over_best, strict=True) if size.crc == crc])
    report_gains("  at L = 2", [gain for size, gain in zip(sizes, over_best, strict=True) if size.list_size == 2])
    report_gains("over the uplink", [gain for gain in over_uplink if gain is not None], at_least=0.08)
    report("error of the prediction", round(math.hypot(*errors) / math.sqrt(len(errors)), 3), "dB", at_most=0.1)


def searches():
    """The search has equations, the same CRC or none, and the Eb/N0 at which auto's code reaches the BLER."""
    lags = []
    for size in random_sizes():
        code, path = auto_code(size), options.folder / f"optimized-{size.E}-{size.K}.json"
        own = measured_db(code, size, code.design["prediction"]["ebn0_db"])
        if not path.exists():
            pins = {"E": size.E, "K": size.K, "crc": size.crc or "none", "list": size.list_size}
            save(optimize(**pins, snr=round(own, 2), equations=True, time=60), path)
        lags.append(own - measured_db(load(path), size, own))
        print(f"{size}: {lags[-1]:.3f} dB behind", flush=True)
    report_gains("behind a minute of optimize", lags, at_most=0.05)


def speed():
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache
        for arguments in TIMED:
            taken, megabytes = max(cost_of(command(f"design {arguments} --method auto --json")) for _ in range(3))
            report(arguments, round(taken, 2), "s", at_most=2)
            report("  memory", round(megabytes), "MB", at_most=300)
        report("compiled files", len(os.listdir(cache)), "", at_most=0)
        del os.environ["NUMBA_CACHE_DIR"]
    for arguments in "--N 256 --K 128", "--E 600 --K 200":  # naming the method leaves out the comparison with auto
        lines = (command(f"design {arguments} {method} --json") for method in ("", "--method wd"))
        with_note, without = in_turns(21, *(lambda line=line: cost_of(line)[0] for line in lines))
        report(f"design {arguments}, with its note over without", round(with_note / without, 2), "", at_most=1.1)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, help="keeps the measurements and the searches' codes for a later run")
parser.add_argument("--part", choices=PARTS, action="append", help="run only this part")
options = parser.parse_args()
options.folder.mkdir(parents=True, exist_ok=True)
warnings.simplefilter("ignore")  # some of the plain designs have constant bits
for part in options.part or PARTS:
    {"designs": designs, "optimize": searches, "speed": speed}[part]()
finish()
