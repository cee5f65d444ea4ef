import csv
import io
import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support import ENVIRONMENT, PROGRAM, need, needs_posix, running

from polardesign import __version__, design

AWKWARD_NAME = "=[bold]$_x^{%&#\\}~|<é中"
EXAMPLES = {
    "design": "design --N 64 --K 30 --pac 1101",
    "genz": "genz --m 5",
    "young": "genz --m 7 --young x0x3x5",
    "enumerate": "enumerate --N 32 --K 16 --all --breakdown",
    "compare": "compare --paper --N 128 --K 64 --snr 1,3 --errors 10 --list 2",
    "simulate": "simulate --N 32 --K 16 --snr 1,12 --max-frames 1e3",
    "bounds": "bounds --N 32 --K 16 --snr 1,2",
    "reliability": "reliability --N 64",
    "optimize": "optimize --N 32 --K 16 --snr 2 --candidates 5",
    "weight": "optimize --N 32 --K 16 --objective weight --candidates 5",
}


def test_design(cli):
    assert cli("design --N 256 --K 128 --pimax 5 --json").json == design(256, 128).to_json()
    rows = [line.split() for line in cli("design -N 256 -K 128").out.splitlines()]
    assert ["removed", "224", "x0x1x2x3x4", "8", "0", "139"] in rows
    assert ["before", "5G", "8", "96", "closed", "form"] in rows
    assert ["after", "5G-WD", "16", "46384", "closed", "form"] in rows


def test_design_says_why_the_distance_did_not_rise(cli):
    assert "3 rows of weight 8 are left. --pimax 5 would raise it to 16" in cli("design --N 128 --K 64 --pimax 2").out
    assert "No --pimax would raise it" in cli("design --N 256 --K 192").out
    assert "did not rise" not in cli("design --N 128 --K 64").out


def test_conventions_apply_to_what_is_read_and_exported(cli):
    assert cli("design --N 8 --info 4,6-8 --one-based --json").json["info"] == [3, 5, 6, 7]
    assert cli("design --N 8 --K 4 --frozen --one-based --format indices")[1:] == ("1 2 3 5\n", "")
    assert "always show natural" in cli("design --N 8 --K 4 --one-based --json").err


def test_genz(cli):
    (group,) = cli("genz --m 6 --degree 2 --json").json["groups"]
    assert (group["degree"], group["levels"][4], group["contributions"][4]) == (2, [30, 45, 51], 64)
    assert [line.count("■") for line in cli("genz --m 7 --young 86").out.splitlines()[2:5]] == [0, 2, 3]


def test_pipelines(cli):
    code = cli("design --N 128 --K 64 --pac 1011011 --json")
    counted = cli("enumerate - --max-weight 18 --json", stdin=code.out)
    assert counted.json["weights"] == {"16": 3120, "18": 2696} and counted.json["code"] == code.json
    assert cli("design - --json", stdin=counted.out).json == code.json
    assert cli("enumerate - --pac none --json", stdin=code.out).json["A_dmin"] == 94488


def test_the_enumerator_polynomial(cli):
    assert "A(x) = 1 + 14 x^{4} + x^{8}$" in cli("enumerate --N 8 --K 4 --all --format latex").out.replace("\n", "")
    assert r"O\left(x^{8}\right)" in cli("enumerate --N 8 --K 4 --format latex").out


def test_a_timeout_exits_with_3(cli):
    outcome = cli("enumerate --N 128 --K 64 --pac 1011011 --timeout 0")
    assert outcome.status == 3 and "A_dmin is not counted" in outcome.out and "Partial" in outcome.out
    assert cli("compare --N 128 --K 64 --timeout 0").status == 3


def test_table_one(cli):
    rows = cli("compare --paper --json").json["rows"]
    assert len(rows) == 18 and all(row["d_min"] == row["paper"]["d_min"] for row in rows)
    assert [row["A_dmin"] for row in rows[::3]] == [178, 8, 20, 110, 290, 234]
    assert sum(row["paper"]["agrees"] for row in rows) == 8
    assert cli("compare --paper").out.count("≠") == 11


def test_compare(cli):
    rows = cli("compare --N 64 --K 20,60 --polar --method wd,ecr --json").json["rows"]
    names = [f"{scheme} {profile}" for scheme in ("PAC", "Polar") for profile in ("5G", "5G-WD", "5G-ECR")]
    assert [f"{row['scheme']} {row['profile']}" for row in rows] == ["CRC-Polar 5G", *names, *names]
    outcome = cli("compare --N 128 --K 64 --snr 1,2,3 --target-bler 1e-2 --json")
    crc, pac, wd = outcome.json["rows"]
    assert crc["gain_db"] == 0 and pac["gain_db"] < 0 < wd["gain_db"] == pytest.approx(crc["ebn0_db"] - wd["ebn0_db"])
    assert len(cli("plot - --json", stdin=outcome.out).json["results"]) == 3


@pytest.mark.parametrize(
    "options", ["--snr nan", "--snr 1 --list 0", "--snr 1 --adaptive", "--snr 1 --save no/run.jsonl"]
)
def test_compare_refuses_before_it_counts(cli, monkeypatch, options):
    monkeypatch.setattr("polardesign._weights.turns.count_weights", lambda *_: pytest.fail("it counted first"))
    assert cli(f"compare --N 64 --K 32 {options}").status == 2


@pytest.mark.parametrize("command", ["design", "compare", "optimize --objective weight --candidates 3"])
def test_a_piped_sequence_is_read_once_and_an_idle_flag_is_noticed(cli, command):
    sequence = cli("reliability --N 32 --format csv").out
    outcome = cli(f"{command} --N 32 --K 16 --sequence - --frozen --json", stdin=sequence)
    assert outcome.json and "always show natural" in outcome.err


def test_simulate(cli):
    (result,) = cli(EXAMPLES["simulate"], "--json", "--save", "run.jsonl").json["results"]
    assert {"ebn0_db", "frames", "block_errors", "bit_errors", "ml_errors", "bler", "ber", "ci95", "seconds"} <= set(
        result["points"][0]
    )
    assert (result["list"], result["seed"], result["points"][1]["upper_limit_only"]) == (32, 0, True)
    assert cli("plot run.jsonl --json").json["results"] == [result]
    assert "<3.68e-03" in cli("plot run.jsonl").out
    assert "adaptive" in cli("simulate --N 32 --K 8 --crc crc6 --snr 1 --adaptive").out


@pytest.mark.parametrize("line", EXAMPLES.values())
def test_every_table_in_every_format(cli, line):
    assert cli(line, "--json").json
    header, *rows = csv.reader(io.StringIO(cli(line, "--format", "csv").out))
    assert rows and all(len(row) == len(header) for row in rows)
    assert cli(line, "-o", "table.md")[:2] == (0, "") and "---" in Path("table.md").read_text("utf-8")
    assert "\x1b" not in cli(line).out


def awkward_file():
    Path("a.json").write_text(json.dumps(design(16, 8).to_json() | {"name": AWKWARD_NAME + "\x1b[2J\n"}))
    return "a.json"


def test_latex_compiles(cli):
    need("pdflatex")
    tables = [
        cli(line, "--format", "latex").out
        for line in [
            *EXAMPLES.values(),
            "enumerate --N 32 --K 16 --explain",
            "genz --m 4 --formula",
            "design --nr downlink --K 8 --E 99",
            "simulate --N 8 --K 4 --snr 12 --rare",
            f"compare {awkward_file()}",
            "design --N 1024 --K 500 --explain",
        ]
    ]
    Path("all.tex").write_text("\\documentclass{article}\\begin{document}\n" + "".join(tables) + "\\end{document}")
    result = subprocess.run(
        ["pdflatex", "-halt-on-error", "-no-shell-escape", "all.tex"], capture_output=True, stdin=subprocess.DEVNULL
    )
    assert result.returncode == 0, result.stdout[-600:]
    assert all(float(points) < 20 for points in re.findall(rb"Overfull \\hbox \(([\d.]+)pt", result.stdout))


def test_a_name_stays_text(cli, monkeypatch):
    line = f"compare {awkward_file()}"
    assert list(csv.reader(io.StringIO(cli(line, "--format", "csv").out)))[1][0].startswith("'" + AWKWARD_NAME)
    assert r"\[bold\]\$" in cli(line, "--format", "markdown").out
    assert cli("simulate a.json --snr 1 --plot a.svg").status == 0
    assert AWKWARD_NAME[:8] in Path("a.svg").read_text("utf-8")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    shown = cli(line).out
    assert AWKWARD_NAME in shown and "\x1b[2J" not in shown


@pytest.mark.parametrize("width", [30, 60, 80])
def test_a_terminal_never_cuts_a_number(cli, monkeypatch, width):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", str(width))
    shown = cli("enumerate --N 4096 --K 2510 --method rm-wd").out
    assert "32464534731783164479406080" in shown and "…" not in shown


@pytest.mark.parametrize(
    ("line", "name", "start"),
    [
        (EXAMPLES["design"], "a.png", b"\x89PNG"),
        (EXAMPLES["genz"], "a.svg", b"<?xml"),
        (EXAMPLES["enumerate"], "a.pdf", b"%PDF"),
        (EXAMPLES["compare"] + " --bounds", "a.pdf", b"%PDF"),
        (EXAMPLES["simulate"] + " --list 1 --bounds", "a.png", b"\x89PNG"),
        ("simulate --N 8 --K 4 --snr 30 --max-frames 10", "a.svg", b"<?xml"),
        (EXAMPLES["bounds"], "a.svg", b"<?xml"),
        ("reliability --N 2", "a.png", b"\x89PNG"),
    ],
)
def test_pictures(cli, line, name, start):
    assert cli(line, "--plot", name).status == 0
    assert Path(name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("design --N 100 --K 50", "64 or 128"),
        ("design --N 1099511627776 --K 5", "1048576"),
        ("design --N 64 --K 0", "1 to 64"),
        ("design --N 64 --K 65", "1 to 64"),
        ("design --N 64 --K 60 --crc crc6", "--K 58"),
        ("design --N 64", "--K"),
        ("design --K 4", "--N"),
        ("design --N 64 --K 3,4", "one number"),
        ("design --N x --K 4", "--N"),
        ("design --N 2048 --K 5 --sequence 5g", "--sequence pw"),
        ("design --N 64 --K 5 --sequence 6g", "5g, pw"),
        ("design --N 64 --K 5 --sequence pw --beta nan", "--beta"),
        ("design --N 64 --K 5 --sequence bec --erasure 1", "--erasure"),
        ("design --N 64 --K 5 --pac 0101", "starts with 0"),
        ("design --N 64 --K 5 --pac 133", "0o133"),
        ("design --N 64 --K 5 --crc x^99999999999+1", "degree"),
        ("design --N 64 --K 5 --shift 60", "at most 59"),
        ("design --N 64 --K 5 --pimax -1", "--pimax"),
        ("design --N 64 --K 5 --method best", "rm-polar"),
        ("design --N 8 --info 3,3", "repeated"),
        ("design --N 8 --info 3,9", "0 to 7"),
        ("design --N 8 --info 1-99999999999", "largest N"),
        ("design --N 8 --info 7 --method wd", "--method"),
        ("design --N 8 --info 0,1 --frozen", "--frozen"),
        ("design --N 8 --K 4 -o a.xlsx", "--format"),
        ("design --N 8 --K 4 --matrix generator", "npy or alist"),
        ("design --N 8 --K 4 --json --format csv", "disagree"),
        ("design --N 8 --K 4 --plot a.svg -o a.svg --json", "one file"),
        ("design --nope", "--help"),
        ("desing", "design"),
        ("enumerate missing.json", "missing.json"),
        ("enumerate -", "empty"),
        ("enumerate --N 1024 --K 512 --all", "--max-weight"),
        ("genz --m 21", "1 to 20"),
        ("genz --m 4 --degree 5", "0 to 4"),
        ("genz --m 12 --plot a.pdf", "--degree"),
        ("compare --N 64 --K 8 --plot a.pdf", "--snr"),
        ("optimize --N 8 --info 0,1 --frozen", "--frozen"),
        ("simulate --N 8 --K 4", "--snr"),
        ("simulate --N 8 --K 4 --snr 1:0:3", "step"),
        ("simulate --N 8 --K 4 --snr nan", "--snr"),
        ("simulate --N 8 --K 4 --snr 0:1e-12:3", "1000"),
        ("simulate --N 8 --K 4 --snr 1 --errors many", "--errors"),
        ("simulate --N 8 --K 4 --snr 1 --max-frames inf", "--max-frames"),
        ("simulate --N 8 --K 4 --snr 1 --list 0", "--list"),
        ("simulate --N 8 --K 4 --snr 1 --adaptive", "--crc"),
        ("simulate --N 65536 --K 4 --snr 1", "32768"),
        ("simulate --N 8 --K 4 --snr 1 --save a.jsonl -o a.jsonl --json", "one file"),
        ("simulate --N 8 --K 4 --snr 50 --max-frames 99999999999999 -o no/a.json", "no/a.json"),
        ("simulate --N 8 --K 4 --snr 50 --max-frames 99999999999999 --plot a.gif", ".png"),
        ("optimize --N 64 --K 8 --snr 1 --target-bler 0.1", "one of them"),
        ("optimize --N 64 --K 8 --polar --pac 11", "--polar"),
        ("optimize --N 64 --K 8 --time 0", "--time"),
    ],
)
def test_bad_input_gets_one_line(cli, line, said):
    outcome = cli(line)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert said in outcome.err and ";" in outcome.err
    assert os.listdir() == []


@pytest.mark.parametrize("size", ["--N 2 --K 1", "--N 2 --K 2", "--N 64 --K 1", "--N 64 --K 64"])
@pytest.mark.parametrize(
    "command", ["design", "design --pac 111", "enumerate", "compare", "bounds --snr 1", "simulate --snr 1"]
)
def test_extreme_sizes_work(cli, command, size):
    assert cli(f"{command} {size}").status == 0


def test_a_result_that_cannot_be_saved_is_printed(cli, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "replace", full)
    outcome = cli("design --N 8 --K 4 -o a.json")
    assert outcome.status == 1 and json.loads(outcome.out)["N"] == 8 and "No space" in outcome.err


def shell(line, **environment):
    return subprocess.run(
        line.replace("PD", " ".join(PROGRAM)), shell=True, env=ENVIRONMENT | environment, capture_output=True, text=True
    )


@needs_posix
def test_as_a_process():
    assert shell("PD --version").stdout == f"polardesign {__version__}\n"
    cut = shell("PD reliability --N 16384 | head -1")
    assert (cut.stdout.count("\n"), cut.stderr) == (1, "")
    assert shell("PD genz --m 3", PYTHONIOENCODING="ascii", LC_ALL="C").returncode == 0


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("target", ["> /dev/full", "-o /dev/full"])
def test_a_full_disk(target):
    outcome = shell(f"PD design --N 8 --K 4 --json {target}")
    assert outcome.returncode == 1 and "No space" in outcome.stderr and outcome.stderr.count("\n") == 1


def test_design_loads_no_heavy_library():
    imported = shell("PD design --N 256 --K 128", PYTHONPROFILEIMPORTTIME="1").stderr
    assert "numpy" in imported and not any(
        name in imported for name in ("numba", "scipy", "sympy", "matplotlib", "_decoders")
    )


def test_a_first_run_says_that_it_compiles(tmp_path):
    first, second = (shell("PD enumerate --N 8 --K 4 --all", NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert "compiling" in first.stderr and second.stderr == "" and first.stdout == second.stdout


def test_ctrl_c_returns_the_best_code_so_far():
    line = "optimize --N 64 --K 32 --snr 4 --time 30 --json"
    with running(line) as process:
        assert any("best of" in note for note in process.stderr)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=120)
    assert process.returncode == 130 and "not been confirmed" in err and json.loads(out)["K"] == 32
