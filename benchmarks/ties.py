"""The fast list decoder beside the numpy decoder, on ten million frames whose metrics tie all the time."""

import sys
import warnings
from pathlib import Path

import numpy as np
from harness import finish, received, report

from polardesign import InputWarning, decode, design

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from support import general_code

FRAMES, BATCH = 10_000_000, 5000
SHAPES = [
    lambda llr: np.rint(llr / 2),
    lambda llr: np.rint(2 * llr) * 0.3,  # steps that no float holds exactly
    lambda llr: np.sign(llr) * np.log(9),
    lambda llr: np.where(np.abs(llr) > 2, np.sign(llr), 0),
    lambda llr: np.where(np.abs(llr) > 2, np.inf * llr, 0),
    lambda llr: np.where(np.abs(llr) > 4, np.inf * llr, np.rint(llr)),
]


def random_code(random):
    m = int(random.integers(3, 8))
    if random.random() < 0.5:
        return general_code(random, m, 24)
    size = int(random.integers(1, (1 << m) - 2))
    return design(1 << m, size, pac=random.choice([None, "1011011"]), crc=random.choice([None, "0x7"]))


warnings.simplefilter("ignore", InputWarning)
random, differing = np.random.default_rng(0), 0
for number in range(FRAMES // BATCH):
    code, size = random_code(random), int(random.choice([1, 2, 3, 4, 8]))
    llr = SHAPES[number % len(SHAPES)](received(code, random.uniform(-1, 3), BATCH)[1])
    options = {"adaptive": bool(code.crc) and random.random() < 0.3, "details": True}
    fast, plain = (decode(code, llr, size, engine=engine, **options) for engine in ("fast", "numpy"))
    differing += np.count_nonzero((fast.bits != plain.bits).any(axis=1) | (fast.passed != plain.passed))
report("frames that differ", differing, f"of {FRAMES:,} on {FRAMES // BATCH} codes", at_most=0)
finish()
