"""Random codes with every kind of part go through every command that takes a code, and nothing is dropped."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat
from support import every_payload, general_code, received

from polardesign import Code, decode, design, encode, load, load_run, save

pytestmark = pytest.mark.filterwarnings("ignore:.* constant")


def whole_code(seed):
    """It has a masked and interleaved CRC, a pattern, and taps or equations."""
    random = np.random.default_rng(seed)
    while True:
        code = general_code(random, 4 + seed % 2, 6)
        is_whole = code.crc_mask and code.interleaver and code.transmitted and (code.pac or code.dynamic)
        if is_whole and code.K > 2 and code.systematic == (seed % 3 == 0):
            return code


CODES = [*map(whole_code, range(6)), design(nr="downlink", K=12, E=60, rnti=77), design(nr="uplink", K=12, E=40)]


def code_in(fields):
    Path("shown.json").write_text(json.dumps(fields))
    return load("shown.json")


@pytest.fixture(params=CODES, ids=str)
def code(request, cli):
    save(request.param, "code.json")
    return request.param


def test_each_command_reports_the_code_that_it_was_given(cli, code):
    quick = "--snr 0 --list 2 --errors 3"
    shown = [
        cli("design code.json --json").json,
        cli("design - --json", stdin=Path("code.json").read_text("utf-8")).json,
        cli("enumerate code.json --json").json["code"],
        cli("bounds code.json --snr 2 --json").json["code"],
        cli(f"simulate code.json {quick} --save run.jsonl --json").json["results"][0]["code"],
        cli("plot run.jsonl --json").json["results"][0]["code"],
        cli("compare code.json --json").json["rows"][0]["code"],
        cli(f"compare code.json {quick} --json").json["rows"][0]["code"],
    ]
    assert [*map(code_in, shown)] == [code] * len(shown) and load_run("run.jsonl")[0].code == code
    assert cli("vectors code.json --snr 2 --frames 2 --list 2 -o bench").status == 0
    assert load("bench/code.json") == load("bench/code.sv") == code


def test_each_command_works_on_the_code_that_it_was_given(cli, code):
    encoded = cli("encode code.json --random 20 --json").json
    assert np.array_equal(encoded["codewords"], encode(code, encoded["payloads"]))
    llr = received(code, 20, 0)[1]
    np.save("llr.npy", llr)
    assert np.array_equal(cli("decode code.json -i llr.npy --list 2 --json").json["payloads"], decode(code, llr, 2))
    words = encode(code, every_payload(code))
    weights, counts = np.unique((words[1:] ^ words[0]).sum(axis=1), return_counts=True)
    assert cli("enumerate code.json --all --json").json["weights"] == dict(zip(map(str, weights), counts, strict=True))


@pytest.mark.parametrize("ending", ["json", "mat", "h", "sv", "vhd"])
def test_the_formats_that_hold_a_whole_code_do(cli, code, ending):
    flags = "--bit-reversed" * (code.K % 2)
    assert cli(f"design code.json -o copy.{ending} {flags}").status == 0
    outcome = cli(f"design copy.{ending} --json {flags}")
    assert code_in(outcome.json) == code and "did not use" not in outcome.err


@pytest.mark.parametrize("ending", ["txt", "mask", "hex", "pc", "npy", "csv", "mem", "coe", "alist", "mpec"])
def test_the_other_formats_say_that_they_do_not(cli, code, ending):
    outcome = cli(f"design code.json -o copy.{ending}")
    assert outcome.status == 0 or (ending, outcome.status) == ("mpec", 2)
    is_only_the_words = ending == "alist" and not (code.crc_mask or code.systematic or code.interleaver)
    assert "JSON" in outcome.err or "mpec format" in outcome.err or is_only_the_words


def test_a_change_to_one_part_keeps_the_others(cli, code):
    order = np.random.default_rng(0).permutation(code.transmitted)
    changed = code_in(cli("design code.json --json --transmitted", ",".join(map(str, order))).json)
    parts = {name: getattr(code, name) for name in ("dynamic", "systematic", "interleaver", "crc_mask", "crc_padding")}
    assert changed == Code(code.N, code.info, code.pac, code.crc, transmitted=order, **parts)
    assert code_in(cli("design code.json --json --systematic").json) == Code(
        code.N, code.info, code.pac, code.crc, transmitted=code.transmitted, **parts | {"systematic": True}
    )


def test_writing_the_checks_out_as_equations_says_what_is_lost(cli, code):
    outcome = cli("design code.json --equations --json")
    assert code_in(outcome.json).transmitted == code.transmitted
    assert ("the CRC's mask" in outcome.err) == bool(code.crc_mask)
    assert ("but not its" in outcome.err) == bool(code.systematic or code.interleaver)


@pytest.mark.parametrize("ending", ["h", "mat"])
def test_an_export_says_which_positions_are_known_and_where_the_payload_stands(cli, ending):
    code = design(E=24, K=12, pac="1011011", rate_matching="shorten", systematic=True)
    save(code, f"code.{ending}")
    if ending == "mat":
        names = "shortened_mask", "message_positions"
        lists = {name: loadmat("code.mat")[name].ravel().astype(int).tolist() for name in names}
    else:
        found = re.findall(r"polar_(\w+)\[\d+\] = \{(.*?)\}", Path("code.h").read_text("utf-8"), re.DOTALL)
        lists = {name: json.loads(f"[{numbers}]") for name, numbers in found}
    assert lists["shortened_mask"] == [0] * 24 + [1] * 8
    assert np.array_equal(encode(code, np.eye(12))[:, lists["message_positions"]], np.eye(12))
