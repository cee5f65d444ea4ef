"""Files of bits and LLRs as people have them, and input that would decode to a wrong answer in silence."""

import numpy as np
import pandas
import pytest
from scipy.io import savemat
from support import ROOT

from polardesign import InputError, InputWarning, decode, design, encode

CASES = ROOT / "tests" / "data" / "cases"
CODE, DECODE = design(8, 4), "decode --N 8 --K 4"
PAYLOADS = np.array([[1, 0, 1, 1], [0, 1, 1, 0], [0, 0, 0, 1]])
LLR = 1.5 - 3.0 * encode(CODE, PAYLOADS)
LINES = "1011\n0110\n0001\n"


@pytest.mark.parametrize(
    ("file", "status", "out", "said"),
    [
        ("llr.mat", 0, "1011\n", "each column"),
        ("pandas_llr.csv", 0, "0001\n", "header"),
        ("hard_bits.txt", 0, "0000\n", "look like bits"),
        ("llr_column.txt", 2, "", "a frame is a line"),
        ("deccomma.txt", 2, "", "4 values with decimal commas"),
    ],
)
def test_cases(cli, file, status, out, said):
    outcome = cli(f"{DECODE} --input", CASES / file)
    assert (outcome.status, outcome.out) == (status, out) and said in outcome.err


WRITERS = {
    "rows.mat": lambda name: savemat(name, {"llr": LLR, "sent": encode(CODE, PAYLOADS), "snr": 2}),
    "columns.mat": lambda name: savemat(name, {"run": {"llr": LLR.T * np.inf}}),
    "old.mat": lambda name: savemat(name, {"llr": LLR}, format="4"),
    "arrays.npz": lambda name: np.savez(name, llr=LLR, payloads=PAYLOADS),
    "indexed.csv": lambda name: pandas.DataFrame(LLR).to_csv(name),
    "german.csv": lambda name: pandas.DataFrame(LLR).to_csv(name, sep=";", decimal=",", index=False),
    "quoted.csv": lambda name: pandas.DataFrame(LLR).to_csv(name, decimal=",", index=False, header=False),
    "sheet.xlsx": lambda name: pandas.DataFrame(LLR).to_excel(name),
    "old_mac.txt": lambda name: np.savetxt(name, LLR, newline="\r"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_llrs_as_tools_save_them(cli, name):
    WRITERS[name](name)
    assert cli(f"{DECODE} --input {name}").out == LINES


def test_mat_files_hold_payloads_too_and_rivals_are_named(cli):
    savemat("in.mat", {"u": PAYLOADS.astype(bool)})
    assert cli("encode --N 8 --K 4 --input in.mat --json").json["codewords"] == encode(CODE, PAYLOADS).tolist()
    savemat("two.mat", {"y": LLR / 2, "llr": LLR})
    assert "'y' (3, 8), 'llr' (3, 8); save one array" in cli(f"{DECODE} --input two.mat").err


def test_a_ramp_between_spaces_is_a_frame(cli):
    assert cli(DECODE, stdin="0 1 2 3 4 5 6 7\n").out == "0000\n"


def test_an_endless_line_is_refused_before_it_is_parsed(cli, monkeypatch):
    monkeypatch.setattr("polardesign._formats.frame_lines._frame", None)
    outcome = cli(DECODE, stdin="# a comment\n" + "1 " * (3 << 20))
    assert outcome.status == 2 and "line 2: it is over 1 MiB long" in outcome.err


def test_bits_and_wrapped_symbols_draw_a_warning():
    code = design(64, 20, crc="crc6")
    words = encode(code, np.random.default_rng(0).integers(2, size=(3, 20)))
    noise = np.random.default_rng(1).normal(0, 0.8, words.shape)
    for bits in (words, words.astype(bool), words[0] * 1.0):
        with pytest.warns(InputWarning, match="look like bits"):
            decode(code, bits)
    for wrapped in (1 - 2 * words, 4.0 * (1 - 2 * words), 3 * (1 - 2 * words + noise), 4 - 8 * words):
        with pytest.warns(InputWarning, match="wraps round"):
            decode(code, wrapped)


@pytest.mark.filterwarnings("error")
def test_the_zero_word_draws_none():
    noise = np.random.default_rng(1).normal(0, 1, (3, 8))
    for llr in (np.ones(8), np.zeros(8), 20 + noise, np.where(noise > 0, np.inf, 0), np.where(noise > 0, 1024, 0)):
        assert not decode(CODE, llr).any()


def test_a_list_size_that_equals_the_default_is_still_given():
    with pytest.raises(InputError, match="one setting"):
        decode(CODE, LLR, list_size=32, list=2)
    with pytest.warns(InputWarning, match="`list` has no effect"):
        decode(CODE, LLR, 32, decoder="fano")
