"""Options that do nothing, exports that lose something, and work that outruns its limit: each is said."""

import subprocess

import pytest
from support import need

from polardesign import (
    InputWarning,
    compare,
    design,
    encode,
    generator_matrix,
    load,
    parity_check_matrix,
    reliability,
    save,
)

CODE = "--N 16 --K 8"


@pytest.mark.parametrize(
    ("line", "idle"),
    [
        (f"compare {CODE} --list 32 --errors 100 --seed 0", "--list, --errors and --seed have"),
        (f"compare {CODE} --channel bec --exact", "--exact and --channel have"),
        (f"compare {CODE} --alpha 3", "--alpha has"),
        (f"compare {CODE} --method reliability --pimax 2", "--pimax has"),
        ("compare --nr uplink --K 20 --E 64 --polar", "--polar has"),
        (f"simulate {CODE} --snr 1 --rare --errors 20", "--errors has"),
        (f"simulate {CODE} --snr 1 --bounds", "--bounds has"),
        (f"simulate {CODE} --snr 1 --decoder fano --list 32", "--list has"),
        *((f"{name} {CODE} --read-as mask", "--read-as has") for name in ("design", "enumerate", "compare")),
        ("design --N 4 --info 1,3 --read-as indices", "--read-as has"),
        (f"design {CODE} --json --timeout 10", "--timeout has"),
        (f"design {CODE} --one-based --format mask", "--one-based has"),
        (f"design {CODE} --frozen --format alist", "--frozen has"),
        (f"design {CODE} --method rm-polar --pimax 5", "--pimax has"),
        (f"design {CODE} --E 16 --rate-matching shorten", "--rate-matching has"),
        ("reliability --N 8 --erasure 0.3", "--erasure has"),
        ("reliability --N 8 --one-based", "--one-based has"),
        ("encode --N 2 --K 1 --seed 0", "--seed has"),
        (f"optimize {CODE} --objective weight --candidates 3 --list 32", "--list has"),
    ],
)
def test_an_idle_option_is_named_once_and_the_command_still_works(cli, line, idle):
    outcome = cli(line, stdin="1\n")
    assert outcome.status == 0 and outcome.err.count(f"warning: {idle} no effect") == 1, outcome.err


@pytest.mark.parametrize(
    "line",
    [
        f"compare {CODE}",
        f"compare {CODE} --snr 1 --list 2 --errors 5 --seed 1 --method wd,mixed --alpha 3 --design-snr 1 --pimax 1",
        f"design {CODE} --one-based --format indices",
        "reliability --N 8 --beta 1.2",
        f"optimize {CODE} --objective weight --candidates 3 --method mixed --design-snr 1",
    ],
)
def test_an_option_that_counts_draws_no_warning(cli, line):
    outcome = cli(line)
    assert outcome.status == 0 and "warning" not in outcome.err


def test_idle_arguments_in_python():
    with pytest.warns(InputWarning, match="`list` and `seed` have no effect"):
        compare(16, 8, list=32, seed=0)
    with pytest.warns(InputWarning, match="`beta` has no effect"):
        reliability(16, beta=1.2)


def test_one_code_under_several_decoders_compares_the_decoders(cli):
    cli("design --N 64 --K 26 --crc crc6 -o a.json")
    line = "--snr 0:1:5 --list 2,8 --target-bler 0.03"
    short, long = cli(f"compare a.json {line} --json").json["rows"]
    assert short["gain_db"] == 0 and long["gain_db"] == short["ebn0_db"] - long["ebn0_db"] > 0.2
    assert "over the same code under SCL, L = 2." in cli(f"compare a.json {line}").out
    cli("design --N 64 --K 26 -o b.json")
    assert [row["gain_db"] for row in cli(f"compare a.json b.json {line} --json").json["rows"][:2]] == [0, 0]
    assert "over the first row of that size under the same decoder." in cli(f"compare a.json b.json {line}").out


def test_a_timeout_ends_the_designing_too(cli, monkeypatch):
    monkeypatch.setattr("polardesign._api.compare_codes._LEAST_SECONDS", 0)
    outcome = cli("compare --N 1024 --K 1:1:1000 --timeout 0")
    assert outcome.status == 3 and "after designing 1 of the 1000 sizes" in outcome.err and "PAC" in outcome.out


def test_too_many_list_sizes_are_refused(cli):
    outcome = cli(f"simulate {CODE} --snr 1 --list 1:1:60000")
    assert outcome.status == 2 and "60000 sizes" in outcome.err


def test_a_matrix_says_that_it_loses_the_crc_mask(cli):
    code = design(nr="downlink", K=20, E=108, rnti=7)
    with pytest.warns(InputWarning, match="CRC's mask"):
        generator_matrix(code)
    with pytest.warns(InputWarning, match="add the codeword of the zero payload"):
        checks = parity_check_matrix(code)
    word = encode(code, [1] * 20)
    assert (checks @ word % 2).any() and not (checks @ (word ^ encode(code, [0] * 20)) % 2).any()
    assert "CRC's mask" in cli("design --nr downlink --K 20 --E 108 -o h.alist").err
    assert "warning" not in cli("enumerate --nr downlink --K 90 --E 114").err


def test_an_alist_says_which_matrix_it_is_taken_for(cli):
    assert "--read-as generator" in cli("design --N 16 --K 5 --matrix generator -o g.alist").err
    dual, own = cli("design g.alist --json"), cli("design g.alist --read-as generator --json")
    assert (dual.json["K"], own.json["K"], own.err) == (11, 5, "") and "read as a parity-check matrix" in dual.err


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("frozen", [False, True])
@pytest.mark.parametrize("size", [(2, 1), (2, 2), (4, 3), (16, 8), (16, 16)], ids=str)
def test_every_c_header_has_its_mask_and_is_standard_c(tmp_path, size, frozen):
    need("cc")
    code, header = design(*size), tmp_path / "code.h"
    save(code, header, frozen=frozen, one_based=code.N == 4)
    assert f"polar_frozen_mask[{code.N}]" in header.read_text("utf-8") and load(header) == code
    subprocess.run(["cc", "-std=c99", "-pedantic-errors", "-fsyntax-only", "-xc", header], check=True)
