"""The orders that ship as tables: 5G's, and our nested ones."""

from functools import cache
from pathlib import Path

import numpy as np

from polardesign._base.errors import InputError
from polardesign._base.types import Ints

NR_LENGTH = 1024
NESTED_LENGTHS = (32, 64, 128, 256, 512, 1024)


def nr_sequence() -> Ints:
    return _table("nr")


def nested_sequence(length: int) -> Ints:
    """Stored codes name these tables by their method alone, so a table never changes."""
    if length not in NESTED_LENGTHS:
        raise InputError(
            f"`method='nested'` has orders for N = {NESTED_LENGTHS[0]} to {NESTED_LENGTHS[-1]}, and N is {length}; "
            "use `method='wd'`, or design an order with polardesign sequence"
        )
    return _table(f"nested-{length}")


@cache
def _table(name: str) -> Ints:
    lines = (Path(__file__).with_name("tables") / f"{name}.txt").read_text(encoding="ascii").splitlines()
    return np.array([int(item) for line in lines if not line.startswith("#") for item in line.split()])
