"""``-h`` and ``--help``, as a terminal of 80 by 24 shows them."""

import re

import pytest

from polardesign._cli.app import COMMANDS, build
from polardesign._cli.help import description_of


@pytest.fixture(autouse=True)
def small_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_the_short_help_fits_one_screen_with_the_next_prompt(cli, command):
    lines = cli(f"{command} -h").out.splitlines()
    assert 5 < len(lines) < 24 and max(map(len, lines)) < 80


@pytest.mark.parametrize("name", COMMANDS)
def test_the_whole_help_has_everything_and_breaks_no_word(cli, name):
    command, shown = build((name,)).commands[name], cli(f"{name} --help").out
    assert max(map(len, shown.splitlines())) < 80 and not re.search(r"<\w+[>\[]", shown)
    flowing, described = " ".join(shown.replace("\\\n", "").split()), description_of(command)
    for text in [*described.paragraphs, *described.examples, *(each.help for each in command.params)]:
        assert " ".join(text.split()) in flowing
    for option in (each for each in command.params if each.opts[0].startswith("-")):
        choices = [word for word in (option.metavar or "").split("|") if word.islower()]
        assert {*option.opts, *choices} <= set(re.findall(r"[\w-]+", shown))


def test_commands_are_grouped_by_job(cli):
    shown = cli("--help").out
    assert re.findall(r"^(\w+):$", shown, re.MULTILINE) == ["Design", "Analyse", "Measure", "Build"]
    assert re.findall(r"^  (\w+)  ", shown, re.MULTILINE) == list(COMMANDS) and "..." not in shown


@pytest.mark.parametrize("flag", ["-h", "--help"])
def test_help_starts_with_the_papers_use(cli, flag):
    options = re.findall(r"^  (?:-\w, )?(--\w+)", cli(f"design {flag}").out, re.MULTILINE)
    assert options[:3] == ["--N", "--K", "--pimax"]
