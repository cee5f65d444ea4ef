"""What Windows and batch systems do otherwise."""

import errno
import io
import json
import os
import signal
import subprocess
import sys
import tracemalloc

import pytest
from support import ENVIRONMENT, PROGRAM, ROOT, running

from polardesign import InputWarning, design, load
from polardesign._base.ascii_text import in_ascii
from polardesign._cli.main import run
from polardesign._files.files import read_bytes, write_together


def in_code_page(line):
    environment = ENVIRONMENT | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run([*PROGRAM, *line.split()], env=environment, capture_output=True)
    return (done.stdout + done.stderr).decode("ascii")


def test_a_legacy_code_page_gets_ascii_with_straight_columns():
    assert "|lambda|" in in_code_page("genz --help")
    assert "lambda" in in_code_page("genz --m 3 --format markdown")
    _, heading, *rows = in_code_page("genz --m 3").splitlines()[:10]
    end = heading.index("|lambda|") + len("|lambda|")
    assert all(row[end - 1] != " " and not row[end : end + 1].strip() for row in rows)


def test_every_sign_in_the_help_is_spelled_out():
    assert "\\u" not in in_ascii((ROOT / "completions/polardesign.fish").read_text(encoding="utf-8"))


@pytest.mark.parametrize("line", ["genz --m 3", "--help", "--version"])
def test_a_closed_pipe_as_windows_reports_it(monkeypatch, capsys, line):
    class Closed(io.BytesIO):
        def write(self, content):
            raise OSError(errno.EINVAL, "Invalid argument")

    assert run(line.split()) == 0  # so that nothing is imported for the wrong platform
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(Closed(), "utf-8", write_through=True))
    assert run(line.split()) == 0 and capsys.readouterr().err == ""


def test_a_file_that_is_held_open_gets_a_neighbour(cli, tmp_path, monkeypatch):
    def replace(source, target, replace=os.replace):
        if target.name == "code.npy":
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    for name in ("code.npy", "code-2.npy"):
        (tmp_path / name).write_text("old")
    if sys.platform != "win32":
        monkeypatch.setattr(os, "replace", replace)
    with open(tmp_path / "code.npy"):
        outcome = cli("design --N 16 --K 8 -o code.npy")
    assert outcome.status == 0 and "code-3.npy" in outcome.err and load(tmp_path / "code-3.npy", N=16) == design(16, 8)
    assert (tmp_path / "code.npy").read_text("utf-8") == (tmp_path / "code-2.npy").read_text("utf-8") == "old"


def test_sigterm_writes_the_best_code_so_far(tmp_path):
    with running(f"optimize --N 64 --K 32 --snr 4 --time 30 -o {tmp_path / 'best.json'}") as process:
        assert any("best of" in note for note in process.stderr)
        process.send_signal(signal.SIGTERM)
        _, err = process.communicate(timeout=120)
    assert process.returncode == 143 and "terminated" in err
    assert json.loads((tmp_path / "best.json").read_text("utf-8"))["K"] == 32


IN_A_DESTRUCTOR = """
import signal, sys, time
from polardesign._cli import app, main

class Doomed:
    def __del__(self):
        signal.raise_signal(getattr(signal, sys.argv[1]))
        time.sleep(0)

def dispatch(arguments):
    Doomed()
    for _ in range(3000):
        time.sleep(0.01)

signal.signal(signal.SIGINT, signal.default_int_handler)
app.dispatch = dispatch
main.main()
"""


@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 143)])
def test_a_signal_that_lands_in_a_destructor_is_not_lost(name, status):
    line = [sys.executable, "-c", IN_A_DESTRUCTOR, name]
    done = subprocess.run(line, env=ENVIRONMENT, capture_output=True, text=True)
    assert done.returncode == status and done.stderr.count("\n") == 1


WHILE_WRITING = """
import signal, time
from polardesign._cli import app, main, signals, streams

def report(result):
    signal.raise_signal(signal.SIGTERM)
    signal.raise_signal(signal.SIGTERM)
    print("written", flush=True)
    time.sleep({seconds})

signals._HELD_SECONDS = 0.5
app.dispatch = lambda arguments: streams.run_and_report(lambda progress: None, report)
main.main()
"""


@pytest.mark.parametrize("seconds", [0, 600], ids=["quick", "stuck"])
def test_sigterm_lets_the_result_be_written_but_not_for_ever(seconds):
    line = [sys.executable, "-c", WHILE_WRITING.format(seconds=seconds)]
    done = subprocess.run(line, env=ENVIRONMENT, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout) == (143, "written\n")


WHILE_WRITING_WORDS = """
import signal
from polardesign._cli import main, output

def write_whole(path, content, write_whole=output.write_whole):
    signal.raise_signal(signal.SIGTERM)
    write_whole(path, content)

output.write_whole = write_whole
main.main()
"""


def test_sigterm_lets_the_words_be_written(tmp_path):
    command = "enumerate --N 8 --K 4 --words -o words.json"
    line = [sys.executable, "-c", WHILE_WRITING_WORDS, *command.split()]
    done = subprocess.run(line, env=ENVIRONMENT, cwd=tmp_path, capture_output=True, timeout=60)
    assert done.returncode == 143 and len(json.loads((tmp_path / "words.json").read_bytes())["words"]) == 14


@pytest.mark.parametrize(
    "line",
    [
        "enumerate --N 8 --K 4 --plot kept.tex",
        "optimize --N 8 --K 4 --pac 1011 --objective weight --candidates 1 -o kept.npy",
    ],
)
def test_a_closed_pipe_costs_no_file(cli, tmp_path, monkeypatch, line):
    """Ctrl-C and a batch system end the reader too, as in ``polardesign ... | tee log``."""

    class Closed(io.BytesIO):
        def write(self, content):
            raise BrokenPipeError

    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(Closed(), "utf-8", write_through=True))
    assert cli(line).status == 0 and (tmp_path / line.split()[-1]).exists()


def test_a_held_file_of_a_folder_comes_with_a_remedy(tmp_path, monkeypatch):
    def replace(source, target, replace=os.replace):
        if target.name == "llrs.mem":
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace)
    with pytest.warns(InputWarning, match=r"llrs-2\.mem; put it in the old one's place"):
        write_together({tmp_path / "llrs.mem": b"0", tmp_path / "paths.mem": b"1"})
    assert {path.name for path in tmp_path.iterdir()} == {"llrs-2.mem", "paths.mem"}


def test_a_small_file_is_read_in_little_memory_whatever_the_limit(tmp_path):
    content = bytes(range(256)) * 10_000
    (tmp_path / "run.jsonl").write_bytes(content)
    tracemalloc.start()
    try:
        assert read_bytes(tmp_path / "run.jsonl", 1 << 30) == content
        assert tracemalloc.get_traced_memory()[1] < 4 * len(content)
    finally:
        tracemalloc.stop()
