"""The text of ``-h``, which fits one screen, and of ``--help``, which has every option.

Both begin with the options that the paper's design needs. Lines fit the terminal, and break only between words.
"""

import inspect
import re
import shutil
import sys
import textwrap
from collections.abc import Sequence
from dataclasses import fields
from typing import Any, NamedTuple

from typer.core import TyperCommand, TyperGroup

from polardesign._base.ascii_text import in_ascii, is_legacy
from polardesign._base.flag_names import flag_of

Entry = tuple[str, str]
"""A term, such as a flag or a command, and its meaning."""

COMMANDS_BY_TASK = {
    "Design": ("design", "optimize", "sequence"),
    "Analyse": ("genz", "reliability", "enumerate", "bounds"),
    "Measure": ("compare", "simulate", "plot"),
    "Build": ("encode", "decode", "codec", "vectors", "manual"),
}
"""Every command, under the heading that the help lists it by."""
_MAIN_OPTIONS = {
    "design": "--N --K --pimax --pac --crc --E --method --nr --explain --output",
    "optimize": "--N --K --list --snr --equations --distance --time --output",
    "sequence": "--N --pac --crc --list --target-bler --time --plot --output",
    "genz": "--m --degree --young --formula --plot --output",
    "reliability": "--N --sequence --design-snr --overlap --plot --output",
    "enumerate": "--N --K --pac --crc --max-weight --all --average --words --explain --plot",
    "bounds": "--N --K --pac --crc --snr --all --plot --output",
    "compare": "--paper --N --K --rate --nr --snr --list --target-bler --plot",
    "simulate": "--N --K --pac --snr --list --errors --rare --explain --save --plot",
    "plot": "--output --plot --bounds --xlim --ylim --title --label",
    "encode": "--N --K --pac --crc --input --random --payloads --output",
    "decode": "--N --K --list --adaptive --soft --input --status --output",
    "codec": "--N --K --pac --crc --list --adaptive --fixed --name --output",
    "vectors": "--snr --list --fixed --llr-step --frames --failing --unambiguous --output",
    "manual": "--json",
}
"""The options that ``-h`` shows: those that most runs of each command need."""
_GROUPS = {
    "The code": "--N --K --pimax --pac --crc",
    "Choosing the rows": "--method --design-list --design-bler --sequence --beta --design-snr --erasure --crossover"
    " --alpha --shift --distance --info",
    "Equations, other lengths and 5G": "--dynamic --systematic --E --rate --rate-matching --transmitted"
    " --channel-interleaver --nr --rnti",
    "Decoder": "--list --adaptive --exact --decoder",
    "Channel": "--channel --modulation --p --esn0",
    "Stopping and low rates": "--errors --max-frames --stop-bler --rare --precision --save",
    "Conventions of files": "--frozen --one-based --bit-reversed --read-as",
    "Picture": "--plot --bounds --size --xlim --ylim --xlabel --ylabel --title --label --one-axis",
    "Running": "--timeout --seed --jobs --scheduler",
    "Output": "--format --json --output --matrix",
}
"""The sections of ``--help``. An option in none of them is listed under "This command", which comes second."""
_HELP_ITSELF = [("-h", "Show the main options, on one screen."), ("--help", "Show all of them.")]
_LONGEST_CHOICES = 14
"""Choices that take more characters than this are listed in the option's description, where they can wrap."""
_NARROWEST, _WIDEST = 60, 100
"""The range of line widths that read well, whatever the terminal's width."""
_WIDEST_TERM = 22
"""A longer term gets a line of its own, so that it does not narrow the column of meanings."""
_INDENT = "  "


class Description(NamedTuple):
    """The parts of a command's docstring."""

    summary: str
    paragraphs: list[str]
    examples: list[str]


def description_of(command: Any) -> Description:
    """Split a command's docstring. Its examples follow a line ``\\b`` and a heading."""
    text, examples = inspect.cleandoc(command.help).split("\b\n")
    summary, *paragraphs = text.strip().split("\n\n")
    return Description(summary, paragraphs, [line.strip() for line in examples.splitlines()[1:]])


class Program(TyperGroup):
    """The whole program, whose help lists the commands."""

    def get_help(self, ctx: Any) -> str:
        example = description_of(self).examples[0]
        lines = [f"Usage: {ctx.command_path} COMMAND [OPTIONS], as in", *_shell_command(example)]
        for task, names in COMMANDS_BY_TASK.items():
            summaries = [(name, description_of(self.commands[name]).summary) for name in names]
            lines += [f"{task}:", *_definitions(summaries, max(map(len, self.commands)))]
        closing = "COMMAND -h shows the main options, and --help all. See also --version."
        return _text([*lines, "", *paragraph(closing)])


class Command(TyperCommand):
    """One command, whose help is short for ``-h`` and complete for ``--help``."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta["wants_all"] = "--help" in args
        return super().parse_args(ctx, args)

    def get_help(self, ctx: Any) -> str:
        arguments: list[Any] = [each for each in self.params if not each.opts[0].startswith("-")]
        options = {each.opts[0]: _option_entry(each) for each in self.params if each not in arguments}
        words = [each.metavar if each.required else f"[{each.metavar}]" for each in arguments]
        usage = " ".join(["Usage:", ctx.command_path, *words, "[OPTIONS]"])
        described = description_of(self)
        positional = [(each.metavar, each.help) for each in arguments]
        if ctx.meta["wants_all"]:
            return _text([usage, *_whole_help(described, positional, options)])
        main = [options[flag] for flag in _MAIN_OPTIONS[str(self.name)].split()]
        lines = [usage, *paragraph(described.summary), "", *_definitions(positional + main), ""]
        lines += ["Example:", *_shell_command(described.examples[0])]
        return _text([*lines, f"--help shows all {len(options)} options, and more about this command."])


def _text(lines: list[str]) -> str:
    text = "\n".join(lines)
    return in_ascii(text) if is_legacy(sys.stdout) else text


def _whole_help(described: Description, positional: list[Entry], options: dict[str, Entry]) -> list[str]:
    """The lines of ``--help`` after the usage. A new field of the decoder's options joins their section by itself."""
    from polardesign._cli.simulation_options import DecoderAndEngineOptions

    lines = [line for text in (described.summary, *described.paragraphs) for line in ("", *paragraph(text))]
    lines += ["", "Examples:", *(line for example in described.examples for line in _shell_command(example))]
    groups = {title: flags.split() for title, flags in _GROUPS.items()}
    decoder_flags = [flag_of(field.name) for field in fields(DecoderAndEngineOptions)]
    groups["Decoder"] += [flag for flag in decoder_flags if flag not in groups["Decoder"]]
    grouped = {flag for flags in groups.values() for flag in flags}
    first, *others = ((title, [options[flag] for flag in flags if flag in options]) for title, flags in groups.items())
    own = positional + [entry for flag, entry in options.items() if flag not in grouped]
    for title, entries in (first, ("This command", own), *others, ("Help", _HELP_ITSELF)):
        lines += ["", f"{title}:", *_definitions(entries)] if entries else []
    return lines


def _option_entry(option: Any) -> Entry:
    flags = ", ".join(sorted(option.opts, key=len))
    value, meaning = option.metavar or "", option.help
    if len(value) > _LONGEST_CHOICES and value != value.upper():
        *others, last = value.split("|")
        value, meaning = "NAME", f"{meaning} One of {', '.join(others)} or {last}."
    return f"{flags} {value}".rstrip(), meaning


def _line_width() -> int:
    """The longest line: one less than the terminal's width, as some terminals add a blank line after a full one."""
    return min(_WIDEST, max(_NARROWEST, shutil.get_terminal_size().columns)) - 1


def paragraph(text: str, first: str = "", later: str = "") -> list[str]:
    """Wrap ``text``. Its first line begins with ``first``, and the others with ``later``."""
    wrapper = textwrap.TextWrapper(_line_width(), first, later, break_long_words=False, break_on_hyphens=False)
    return wrapper.wrap(" ".join(text.split()))


def _definitions(entries: Sequence[Entry], term_width: int | None = None) -> list[str]:
    """Lay out terms on the left, and their meanings in a column on the right."""
    width = term_width or max((len(term) for term, _ in entries if len(term) <= _WIDEST_TERM), default=0)
    margin = " " * (width + 2 * len(_INDENT))
    lines = []
    for term, meaning in entries:
        if len(term) > width:
            lines += [_INDENT + term, *paragraph(meaning, margin, margin)]
        else:
            lines += paragraph(meaning, (_INDENT + term).ljust(len(margin)), margin)
    return lines


def _shell_command(command: str) -> list[str]:
    """Wrap an example with backslashes, so that it can be pasted. An option stays beside its value."""
    first, *pieces = re.split(r" (?=--?[A-Za-z]|\| )", command)
    lines = [_INDENT + first]
    for piece in pieces:
        if len(f"{lines[-1]} {piece} \\") <= _line_width():
            lines[-1] += f" {piece}"
        else:
            lines[-1:] = [f"{lines[-1]} \\", 3 * _INDENT + piece]
    return lines
