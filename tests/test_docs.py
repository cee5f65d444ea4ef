"""The examples in the docs and in --help, run as a user would run them."""

import doctest
import re
import shlex
import subprocess

import pytest
from support import ENVIRONMENT, PROGRAM, ROOT, listings, need

from polardesign import Code, generator_matrix
from polardesign._cli.app import COMMANDS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(sh|console|pycon)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def run(script, folder):
    need("bash")
    preamble = f'set -eo pipefail; polardesign() {{ {shlex.join(PROGRAM)} "$@"; }}\n'
    environment = ENVIRONMENT | {"HOME": str(folder)}
    result = subprocess.run(
        ["bash", "-c", preamble + script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    return result.stdout


def run_example(script, folder, cli):
    """Commands that need nothing of a shell run in this process, which saves a second or two of imports for each.

    Searches are cut to a second.
    """
    script = re.sub(r"--time \d+", "--time 1", re.sub(r"\\\n +", "", script))
    assert not re.search(r"--distance.*--time|--time.*--distance", script), "its exit status would hang on the clock"
    lines = script.strip().splitlines()
    if not all(re.fullmatch(r"polardesign [\w ,.:'=+/-]+", line) for line in lines):
        return run(script, folder)
    outcomes = [cli("", *shlex.split(line)[1:]) for line in lines]
    assert [each.err for each in outcomes if each.status] == []
    return "".join(each.out for each in outcomes)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples_in_the_docs(page, tmp_path, cli):
    for name, text in listings(page).items():
        (tmp_path / name).write_text(text)
    for kind, text in blocks(page):
        for tool in {"jq", "iverilog", "cc"} & set(text.split()):
            need(tool)
        if kind == "pycon":
            example = doctest.DocTestParser().get_doctest(text, {}, page.name, None, None)
            assert doctest.DocTestRunner().run(example).failed == 0
        elif kind == "console":
            line, _, shown = text.partition("\n")
            assert run_example(line.removeprefix("$ "), tmp_path, cli) == shown
        else:
            run_example(text, tmp_path, cli)


def test_examples_in_the_help(cli, tmp_path):
    for command in COMMANDS:
        shown = cli(f"{command} --help").out.split("Examples:")[1]
        examples = re.findall(r"^ +(polardesign (?:.*\\\n)*.*)", shown, re.MULTILINE)
        assert any(f"polardesign {command} " in example for example in examples)
        for example in examples:
            needs_limit = command in ("optimize", "sequence") and not re.search("--candidates|--time", example)
            run_example(example + " --time 1" * needs_limit, tmp_path, cli)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
        assert (page.parent / target).exists()
        if anchor:
            assert f"#-{anchor}\n" in (page.parent / (target or page.name)).read_text("utf-8").replace(
                ". ", " "
            ).lower().replace("'", "").replace(" ", "-")


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text("utf-8")] == []


def test_the_tutorials_matrix_is_the_transform():
    rows = re.findall(r"^ \d +((?:[01] ){8}) +(\d)$", (ROOT / "docs/tutorial.md").read_text("utf-8"), re.MULTILINE)
    assert [[*map(int, bits.split())] for bits, _ in rows] == generator_matrix(Code(8, range(8))).tolist()
    assert [bits.count("1") for bits, _ in rows] == [int(weight) for _, weight in rows]
