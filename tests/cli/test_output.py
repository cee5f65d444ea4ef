"""What reaches a pipe or a file."""

import subprocess
import sys
from pathlib import Path

import pytest
from support import ENVIRONMENT, PROGRAM

from polardesign import (
    Code,
    load,
)


@pytest.mark.parametrize(
    "line", ["reliability --N 65536 --format csv", "encode --N 64 --K 8 --random 99999 --format csv"]
)
def test_a_closed_pipe_exits_with_0(line):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*PROGRAM, *line.split()], env=ENVIRONMENT, **pipes) as process:
        process.stdout.readline()
        process.stdout.close()
        assert b"error" not in process.stderr.read() and process.wait() == 0


@pytest.mark.parametrize("ending", ["csv", "md", "tex", "txt", "pc", "mpec", "alist", "h"])
def test_no_format_loses_what_optimize_found(cli, ending):
    line = "optimize --N 32 --K 14 --objective weight --candidates 12 --equations"
    code, outcome = cli(f"{line} --json").json, cli(f"{line} -o best.{ending}")
    assert outcome.status == 0 and code["dynamic"]
    if ending in ("csv", "h"):
        assert load(f"best.{ending}") == Code(32, code["info"], dynamic=code["dynamic"])
    elif ending in ("md", "tex"):
        bit, terms = [*code["dynamic"].items()][-1]
        assert f"{bit}={'+'.join(map(str, terms))}" in Path(f"best.{ending}").read_text("utf-8").replace(
            r"\allowbreak{}", ""
        )
    else:
        assert outcome.json == code


def test_a_note_is_wrapped_between_words_only_for_a_terminal(cli, monkeypatch):
    line = "design --N 8 --K 4 --one-based --json"
    logged = cli(line).err
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    shown = cli(line).err
    assert logged.count("\n") == 1 and shown.split() == logged.split()
    assert max(map(len, shown.splitlines())) < 80 < len(logged)
