"""Files of bits and LLRs as people have them, and input that would decode to a wrong answer in silence."""

import math
from pathlib import Path

import numpy as np
import pandas
import pytest
from scipy.io import savemat
from support import ROOT

from polardesign import InputError, InputWarning, decode, design, encode, vectors
from polardesign._files import frames as frame_files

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
        ("llr_column.txt", 0, "1011\n", "a value from each line"),
        ("llrs-a.mem", 2, "", "add --fixed"),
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
    "column.txt": lambda name: np.savetxt(name, LLR.ravel()),
    "decimal.mem": lambda name: np.savetxt(name, LLR),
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


def test_a_column_holds_whole_frames(cli):
    assert cli("decode --N 16 --info 7,9-15 --list 1 --input", CASES / "column-a.txt").out == "10110010\n"
    assert cli("encode --N 8 --K 4 --json", stdin="1\n0\n1\n1\n").json["codewords"] == [
        encode(CODE, PAYLOADS[0]).tolist()
    ]
    column = "".join(f"{value}\n" for value in LLR.ravel())
    for text, said in (("0\n" + column, "25 values, one a line"), (column + "1 2\n", "line 25: it holds 2 values")):
        outcome = cli(DECODE, stdin=text)
        assert (outcome.status, outcome.out) == (2, "") and said in outcome.err


def test_a_column_may_be_cut_anywhere_between_chunks():
    values = np.random.default_rng(0).normal(size=(150, 8))
    text = "".join(f"{value!r}\n" for value in values.ravel().tolist()).encode()
    chunks = (text[start : start + 5000] for start in range(0, len(text), 5000))
    assert np.array_equal(
        np.vstack([*frame_files.frames_of_text(chunks, frame_files.FrameShape(8, "E", False))]), values
    )


@pytest.mark.parametrize(("fixed", "step"), [("5,6,6", 0.3), ("4,5,5", 1)])
def test_the_hex_that_vectors_writes_is_read_back(cli, fixed, step):
    def bits(name, width):
        return [
            [int(word, 16) >> place & 1 for place in range(width)] for word in Path(name).read_text("utf-8").split()
        ]

    vectors(design(16, 7), ".", 1, frames=12, failing=3, saturating=3, list=1, fixed=fixed, llr_step=step)
    line, text = (
        f"decode code.json --list 1 --fixed {fixed} --llr-step {step} --json",
        Path("llrs.mem").read_text("utf-8"),
    )
    for outcome in (cli(f"{line} --input llrs.mem"), cli(line, stdin="@0\n" + text.replace(" ", "\n"))):
        assert outcome.json["payloads"] == bits("decoded.mem", 7)
    assert cli("encode code.json --input payloads.mem --json").json["codewords"] == bits("codewords.mem", 16)


def test_hex_needs_its_true_width(cli):
    line = f"{DECODE} --list 1 --input {CASES / 'llrs-a.mem'} --fixed"
    assert cli(line, "5,6,6").out == "1011\n"
    assert "'1a' is not a word of 4 bits" in cli(line, "4,6,6").err
    assert "none of its first LLRs is negative" in cli(line, "6,6,6").err
    Path("digits.mem").write_text("16 06 16 06 06 16 06 16\n")
    assert cli(f"{DECODE} --list 1 --input digits.mem --fixed 5,6,6").out == "1011\n"


def test_a_ramp_between_spaces_is_a_frame(cli):
    assert cli(DECODE, stdin="0 1 2 3 4 5 6 7\n").out == "0000\n"


def test_an_endless_line_is_refused_before_it_is_parsed(cli, monkeypatch):
    monkeypatch.setattr("polardesign._files.frames._decimal_frame", None)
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


def _read_slowly_and_quickly(text, width, monkeypatch):
    outcomes = []
    for least in (math.inf, 1):
        monkeypatch.setattr(frame_files, "_LEAST_KERNEL_BYTES", least)
        try:
            batches = frame_files.frames_of_text(iter([text]), frame_files.FrameShape(width, "E", False))
            outcomes.append([batch.tobytes() for batch in batches])
        except InputError as error:
            outcomes.append(str(error))
    return outcomes


@pytest.mark.kernels
@pytest.mark.parametrize("style", ["%r", "%.18e", "%.4f", "%g", "%+.0f", "%.15E"])
def test_the_kernel_reads_the_very_doubles_that_python_does(style):
    random = np.random.default_rng(0)
    values = random.normal(size=(200, 100)) * 10.0 ** random.integers(-150 * ("f" not in style), 12, (200, 100))
    cells = [[style % value for value in row] for row in values.tolist()]
    frames = frame_files._plain_llrs("".join(" ".join(row) + "\r\n" for row in cells).encode(), 100)
    assert frames.tobytes() == np.array([[*map(float, row)] for row in cells]).tobytes()


@pytest.mark.kernels
@pytest.mark.parametrize(
    "number", ["9007199254740993", "4503599627370497.5", "1e400", "1e-320", "0." + "3" * 30, "18446744073709551616"]
)
def test_it_declines_what_it_cannot_round_for_sure(number, monkeypatch):
    assert frame_files._plain_llrs(f"1 {number}\n".encode(), 2) is None
    assert _read_slowly_and_quickly(f"1 {number}\n".encode(), 2, monkeypatch)[1] == [
        np.array([1, float(number)]).tobytes()
    ]


@pytest.mark.kernels
def test_the_kernel_changes_nothing_that_is_read_or_refused(monkeypatch):
    random, taken = np.random.default_rng(1), 0
    numbers = ["0", "1", "2", "3", "-1", "+2.", ".5", "-0", "1e3", "2.5E-1", "007", ".", "e", "1e", "-", "nan", "1.2.3"]
    joints = [" ", ",", "\t", ", ", " ,", "  ", ",,", ";", "", "\r", "\n", " #"]
    for _ in range(3000):
        kinds = random.choice([4, 11, 11, len(numbers)]), random.choice([1, 2, 6, len(joints)])
        cells = [(numbers[random.integers(kinds[0])], joints[random.integers(kinds[1])]) for _ in range(8)]
        lines = ["".join(part for cell in cells[first : first + 4] for part in cell) for first in (0, 4)]
        text = "".join(line.rstrip(",") + "\n" for line in lines).encode()
        slowly, quickly = _read_slowly_and_quickly(text, 4, monkeypatch)
        assert slowly == quickly, text
        taken += frame_files._plain_llrs(text, 4) is not None
    assert taken > 3000 / 4  # or the comparison would say little


def test_a_known_ending_gets_its_own_format(cli):
    from scipy.io import loadmat

    expected = cli("encode --N 16 --K 8 --random 5 --json").json
    for ending in ("mat", "mem"):
        assert cli(f"encode --N 16 --K 8 --random 5 -o words.{ending} --payloads sent.{ending}").status == 0
        assert cli(f"encode --N 16 --K 8 --input sent.{ending} --json").json == expected
    assert {name: loadmat("words.mat")[name].tolist() for name in expected} == expected
    with open("words.mem") as file:
        assert [[int(line, 16) >> bit & 1 for bit in range(16)] for line in file] == expected["codewords"]
    np.save("llr.npy", 1 - 2.0 * np.array(expected["codewords"]))
    assert cli("decode --N 16 --K 8 --input llr.npy --list 2 --keep-list -o decoded.mat").status == 0
    assert loadmat("decoded.mat")["payloads"].tolist() == expected["payloads"]
    assert loadmat("decoded.mat")["passed"].shape == (5, 1)
    assert cli("decode --N 16 --K 8 --input llr.npy --soft -o soft.mem").status == 2
    assert "is JSON Lines" in cli("simulate --N 16 --K 8 --snr 0 --errors 1 --save run.csv").err
