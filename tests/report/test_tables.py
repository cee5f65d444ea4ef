"""Numbers in tables, and several codes in one."""

import csv
import io

import numpy as np
import pytest

from polardesign import design, save, weights
from polardesign._report.latex import as_latex
from polardesign._report.table import Header, Table, with_interval


def test_an_interval_has_the_digits_that_tell_its_ends_from_its_value():
    random = np.random.default_rng(0)
    for value, *reach in 10 ** random.uniform([-12, -4, -4], [0, 0, 0], (2000, 3)):
        text, ends = with_interval(value, (value / (1 + reach[0]), value * (1 + reach[1])), ".2e")
        low, high = map(float, ends.split(".."))
        assert low < float(text) < high
    assert with_interval(2e-3, (1.5e-3, 2.5e-3), ".2e") == ("2.00e-03", "1.50e-03..2.50e-03")
    assert with_interval(2e-3, (2e-3, 2.5e-3), ".2e")[0] == "2.00e-03"  # an estimate that stands on its floor
    assert with_interval(3.001, (2.998, 3.02), ".2f") == ("3.001", "2.998..3.020")


@pytest.mark.parametrize(
    ("cell", "latex"),
    [
        ("1.20e-05", r"$1.20{\times}10^{-5}$"),
        ("~3.45e-11", r"${\sim}3.45{\times}10^{-11}$"),
        ("<3.69e-07", r"${<}3.69{\times}10^{-7}$"),
        ("1.00e+00", "$1.00$"),
        ("1.10e-06..1.77e-06", r"$[1.10, 1.77]{\times}10^{-6}$"),
        ("9.05e-07..1.06e-06", r"$[0.905, 1.06]{\times}10^{-6}$"),
        ("2.53e-09..5.57e-06", r"$[2.53{\times}10^{-9}, 5.57{\times}10^{-6}]$"),
        ("6.64e-01..1.00e+00", "$[0.664, 1.00]$"),
        ("-0.15", "$-0.15$"),
        ("128+12", "128+12"),
        ("x0x12", "$x_{0}x_{12}$"),
    ],
)
def test_latex_sets_rates_as_mathematics(cell, latex):
    shown = as_latex([Table("At a BLER of 1e-06", [Header("a", "a")], [[cell]])])
    assert f"\n{latex} \\\\\n" in shown and "BLER of $10^{-6}$" in shown


def test_several_spectra_go_in_one_table(cli):
    codes = {"light": design(32, 12, method="reliability", pac="1101"), "heavy": design(32, 6, pac="1101")}
    for name, code in codes.items():
        save(code, f"{name}.json")
    light, heavy = (weights(code) for code in codes.values())
    rows = [line.split() for line in cli("enumerate light.json heavy.json").out.splitlines()[1:4]]
    assert rows == [
        ["weight", "light", "heavy"],
        [str(light.d_min), str(light.A_dmin), "0"],
        [str(heavy.d_min), "?", str(heavy.A_dmin)],
    ]
    results = cli("enumerate light.json heavy.json --all --json").json["results"]
    assert results == [cli(f"enumerate {name}.json --all --json").json for name in codes]
    listed = list(csv.DictReader(io.StringIO(cli("enumerate light.json heavy.json --all --format csv").out)))
    assert sum(int(row["count"]) for row in listed) == 2**12 + 2**6 - 2
    assert cli("enumerate light.json heavy.json --timeout 0").status == 3
