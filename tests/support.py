"""Plain references, written from the definitions, and small helpers."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter
from contextlib import contextmanager, suppress
from functools import reduce
from pathlib import Path

import numpy as np
import pytest

from polardesign import Code, InputError, Monomial, decode, encode

ROOT = Path(__file__).parent.parent
PROGRAM = [sys.executable, "-m", "polardesign"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT)}
needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs the shell, signals or devices of POSIX")
KINDS = ("polar", "pac", "crc", "crc-pac")
# LLRs as they may come, given which positions are chosen
SHAPES = {
    "float64": lambda llr, _: llr,
    "float16": lambda llr, _: llr.astype(np.float16),
    "int8": lambda llr, _: np.rint(llr).astype(np.int8),
    "hard": lambda llr, _: np.sign(llr) * 0.1,
    "erased": lambda llr, chosen: llr * ~chosen,
    "infinite": lambda llr, chosen: np.where(chosen & (np.abs(llr) > 4), np.inf * llr, llr),
    "huge": lambda llr, _: llr * 1e306,
    "beyond float32": lambda llr, _: llr * 1e40,
    "of every size": lambda llr, _: llr * 10 ** np.random.default_rng(2).uniform(-5, 30, llr.shape),
    "tiny": lambda llr, _: llr * 1e-42,
    "zero": lambda llr, _: 0 * llr,
}


def reference(name):
    return json.loads((ROOT / "tests" / "data" / f"{name}.json").read_text("utf-8"))


def listings(page):
    """The files that a page of the manual shows whole, each under the name in its first line."""
    found = re.findall(
        r"^```(?:systemverilog|c)\n(// (\S+)\n.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL
    )
    return {name: text for text, name in found}


def need(tool):
    if shutil.which(tool) is None:
        assert not os.environ.get("POLARDESIGN_REQUIRE_TOOLS"), f"{tool} is not installed"
        pytest.skip(f"{tool} is not installed")


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def running(line):
    """A command in the background. It hears Ctrl-C even if whatever started the tests ignores it."""
    if sys.platform == "win32":
        pytest.skip("Windows cannot send a signal to one process")
    with subprocess.Popen(
        [*PROGRAM, *line.split()],
        env=ENVIRONMENT,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def received(code, frames, ebn0_db=1.5):
    """Random payloads, and their true LLRs."""
    random, variance = np.random.default_rng(code.K), 1 / (2 * code.rate * 10 ** (ebn0_db / 10))
    payloads = random.integers(2, size=(frames, code.K))
    return payloads, 2 / variance * random.normal(1 - 2.0 * encode(code, payloads), variance**0.5)


def assert_twins_agree(code, llr, *size, **options):
    fast, plain = (decode(code, llr, *size, engine=engine, details=True, **options) for engine in ("fast", "numpy"))
    for name in ("bits", "passed", "visits", "work"):
        assert np.array_equal(getattr(fast, name), getattr(plain, name)), name
    return fast, plain


def generated_by(row, m):
    """The least decreasing code that has this row."""
    return Code(1 << m, [index for index in range(1 << m) if Monomial(index, m).precedes(Monomial(row, m))])


def counts(point):
    return point.frames, point.block_errors, point.bit_errors, point.ml_errors


def reed_muller(r, m, pac=None):
    return Code(1 << m, [row for row in range(1 << m) if row.bit_count() >= m - r], pac)


def random_code(random, kind, m, most_payload, lightest=0):
    """Random rows with at least ``lightest`` one bits, under a random precoder of that kind."""
    rows = [row for row in range(1 << m) if row.bit_count() >= lightest]
    degree = int(random.integers(1, min(7, len(rows)))) if "crc" in kind else 0
    size = int(random.integers(1, min(most_payload, len(rows) - degree) + 1)) + degree
    taps = "1" + "".join(random.choice(["0", "1"], random.choice([1, 3, 6, 35, 62]))) + "1"
    crc = 1 << degree | int(random.integers(1 << degree)) | 1
    return Code(
        1 << m, random.choice(rows, size, replace=False), taps if "pac" in kind else None, hex(crc) if degree else None
    )


def general_code(random, m, most_payload=8):
    """Random rows under taps or equations, perhaps with a CRC in any framing, a pattern and systematic form."""
    length = 1 << m
    while True:
        checks, size = int(random.integers(4) * random.integers(2)), int(random.integers(1, most_payload + 1))
        rows = [row for row in range(length) if row.bit_count() >= random.integers(m // 2 + 1)]
        if size + checks > len(rows):
            continue
        info, options = random.choice(rows, size + checks, replace=False), {"systematic": random.random() < 0.3}
        if random.random() < 0.3:
            options["pac"] = "1" + "".join(random.choice(["0", "1"], 5))
        elif random.random() < 0.8:
            frozen = [row for row in range(length) if row not in info and random.random() < 0.6]
            options["dynamic"] = {row: np.flatnonzero(random.random(row) < 0.4) for row in frozen}
        if checks:
            options["crc"] = hex(1 << checks | int(random.integers(1 << checks)) | 1)
        if checks and random.random() < 0.3:
            options |= {"interleaver": random.permutation(len(info)), "crc_mask": 1, "crc_padding": 2}
        sent = int(random.integers(length // 2 + 1, 2 * length))
        options["transmitted"] = [None, random.integers(length, size=sent), np.arange(length)[:sent]][
            random.integers(3)
        ]
        with suppress(InputError):  # the pattern may lose payload bits
            return Code(length, info, **options)


def random_decreasing_code(random, m, r):
    monomials = [Monomial(index, m) for index in range(1 << m)]
    tops = [random.choice([f for f in monomials if f.degree == degree]) for degree in (r, r, r - 1)]
    return Code(1 << m, [f.index for f in monomials if any(f.precedes(top) for top in tops)])


def plain_encode(code, payload):
    """Of a code that is not systematic."""
    message = list(payload)
    if code.crc:
        divisor = [int(bit) for bit in f"{int(code.crc, 16):b}"]
        remainder = message + [0] * (code.crc_padding + code.crc_bits)
        for place in range(code.K + code.crc_padding):
            if remainder[place]:
                for offset, bit in enumerate(divisor):
                    remainder[place + offset] ^= bit
        mask = f"{code.crc_mask:0{code.crc_bits}b}"
        message += [bit ^ int(flip) for bit, flip in zip(remainder[-code.crc_bits :], mask, strict=True)]
    v = np.zeros(code.N, int)
    v[list(code.info)] = [message[place] for place in code.interleaver or range(len(message))]
    u = np.convolve(v, [int(tap) for tap in code.pac or "1"])[: code.N]
    for bit, terms in (code.dynamic or {}).items():
        u[bit] = u[list(terms)].sum() % 2
    word = u % 2 @ reduce(np.kron, [np.array([[1, 0], [1, 1]])] * code.m) % 2
    return word[list(code.transmitted or range(code.N))]


def all_codewords(code):
    """Row x is the codeword of the payload whose bit k is bit k of x."""
    words = np.zeros((1, code.N), np.uint8)
    for unit in np.eye(code.K, dtype=int):
        words = np.vstack([words, words ^ plain_encode(code, unit).astype(np.uint8)])
    return words


def brute_force_weights(code):
    return dict(Counter(all_codewords(code)[1:].sum(axis=1).tolist()))


def every_payload(code):
    return np.arange(1 << code.K)[:, None] >> np.arange(code.K) & 1


def up_to(weights, limit):
    return {weight: count for weight, count in weights.items() if weight <= limit}


def without_made_by(document):
    """A command's JSON, as the result's own ``to_json`` gives it."""
    return {key: value for key, value in document.items() if key != "made_by"}


def compiled_in_ieee(folder, body=None):
    """pdflatex's log for a two-column paper, which must have no box that sticks out."""
    need("pdflatex")
    for file in "IEEEtran.cls", "pgfplots.sty":
        if subprocess.run(["kpsewhich", file], capture_output=True).returncode:
            need(file)
    if body is not None:
        preamble = r"\documentclass[conference]{IEEEtran}\usepackage{pgfplots}\begin{document}"
        Path(folder, "paper.tex").write_text(f"{preamble}\n{body}\n\\end{{document}}\n")
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, stdin=subprocess.DEVNULL)
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, log[-800:]
    assert re.findall(r".*\n.*Overfull.*\n.*|Float too large.*", log) == []
    return log
