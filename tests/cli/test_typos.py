"""Typos that must not pass in silence, and errors that name their remedy."""

import re

import pytest
from support import ROOT

from polardesign import InputError, InputWarning, design, simulate


@pytest.mark.parametrize(
    ("options", "said"),
    [("--snr 0:4:1", "0:1:4"), ("--snr 1 --snr 2", "twice"), ("--snr 1,1", "twice"), ("--snr 1 --errors 10", "11%")],
)
def test_typos_on_the_command_line_are_noticed(cli, options, said):
    outcome = cli(f"simulate --N 8 --K 4 {options}")
    assert outcome.status == 0 and said in outcome.err + outcome.out


@pytest.mark.parametrize(
    ("options", "said"), [({"crc": 11}, "degree 3"), ({"pac": 133}, "0o133"), ({"pac": True}, "no convolution")]
)
def test_typos_in_python_are_noticed(options, said):
    with pytest.warns(InputWarning, match=said):
        design(64, 32, **options)


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("simulate --N 8 --K 4 --snr 1 --L 8", "write --list"),
        ("design -n 256 --K 4", "write --N"),
        ("design --N 8 --K 4 --method 5g", "--sequence 5g"),
        ("simulate --N 8 --K 4 --snr 1:3", "1:1:3"),
        ("simulate --N 8 --K 4 --snr 1 2 3", "--snr 1,2,3"),
        ("design --N 64 --K 0.5", "--K 32"),
        ("simulate --N 8 --K 4 --snr 1 -o x.png", "--plot x.png"),
        ("enumerate -", "--json"),
        ("simulate --N 8 --K 4 --snr 1 --plot a.png --ylim 0,1", "1e-9"),
    ],
)
def test_errors_name_the_remedy(cli, line, remedy):
    outcome = cli(line, stdin=cli("design --N 64 --K 32").out)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1) and remedy in outcome.err


def test_only_the_command_line_spells_flags():
    with pytest.raises(InputError, match="`max_frames`"):
        simulate(design(8, 4), 1, max_frames=0.5)
    library = [path for path in (ROOT / "polardesign").rglob("*.py") if "_cli" not in path.parts]
    library = [path for path in library if path.name != "flag_names.py"]
    assert library and not [path for path in library if re.search(r"(?<![\w-])--[A-Za-z]", path.read_text("utf-8"))]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("design --N 128,256 --K 4", "--N is '128,256'; give one whole number"),
        ("design --N 8 --K 4 --pimax=two", "--pimax is 'two'; give one whole number"),
        ("design --N 8 --K 4 --beta 1,2", "--beta is '1,2'; give one number"),
        ("simulate --N 8 --K 4 --errors 2.5", "--errors is '2.5'; give one whole number"),
        ("design --E 108,216 --K 40", "only compare takes a list"),
        ("compare --nr downlink --E 108 216", "--E 108,216"),
    ],
)
def test_a_value_that_is_no_number_is_refused_in_our_own_words(cli, line, said):
    outcome = cli(line)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1) and said in outcome.err
