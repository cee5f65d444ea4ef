"""Reading must take time in proportion to a file's size, and resuming a run less than simulating it."""

import tempfile
import warnings
from pathlib import Path

from harness import finish, report, seconds

import polardesign as pd

warnings.simplefilter("ignore", pd.InputWarning)


def seconds_to_read(path, constants):
    lines = [f"constant C{number} : integer := {number};" for number in range(constants)]
    path.write_text("\n".join([*lines, 'constant INFO : bit_vector := "00010111";']))
    return seconds(lambda: pd.load(path))


with tempfile.TemporaryDirectory() as folder:
    _, few, many = (seconds_to_read(Path(folder) / "many.vhd", count) for count in (1, 4000, 16000))
    report("VHDL, four times the constants", many / few, "times as long", at_most=6, detail=f"4000 take {few:.2f} s")

    codes = [pd.design(128, size) for size in range(10, 110)]
    pd.compare(codes[:1], snr=1, list=2)
    first, again = (
        seconds(lambda: pd.compare(codes, snr="1,2", list=2, save=Path(folder) / "run.jsonl")) for _ in "12"
    )
    report("compare, resuming 100 codes", again / first, "times the first run", at_most=1, detail=f"{again:.2f} s")
finish()
