"""``-h``, which fits one screen, and ``--help``, which has everything. Both put the paper's use first."""

import inspect
from dataclasses import fields
from typing import Any, NamedTuple

from typer.core import TyperCommand, TyperGroup

from polardesign._cli.wrapping import definitions, paragraph, shell_command

JOBS = {
    "Design": ("design", "optimize", "sequence"),
    "Analyse": ("genz", "reliability", "enumerate", "bounds"),
    "Measure": ("compare", "simulate", "plot"),
    "Build": ("encode", "decode", "vectors", "manual"),
}

# What most runs of each command need, for -h
_MAIN_OPTIONS = {
    "design": "--N --K --pimax --pac --crc --E --nr --explain --plot --output",
    "optimize": "--N --K --list --snr --equations --distance --time --output",
    "sequence": "--N --pac --crc --list --target-bler --time --plot --output",
    "genz": "--m --degree --young --formula --plot --output",
    "reliability": "--N --sequence --design-snr --overlap --plot --output",
    "enumerate": "--N --K --pac --crc --max-weight --all --explain --plot",
    "bounds": "--N --K --pac --crc --snr --max-weight --plot --output",
    "compare": "--paper --N --K --E --nr --snr --list --target-bler --plot",
    "simulate": "--N --K --pac --snr --list --errors --rare --save --plot",
    "plot": "--output --bounds --xlim --ylim --title --label",
    "encode": "--N --K --pac --crc --input --random --payloads --output",
    "decode": "--N --K --list --adaptive --soft --input --status --output",
    "vectors": "--snr --list --fixed --llr-step --frames --failing --output",
    "manual": "--json",
}

# For --help. An option that is in no group belongs to its command, and is listed after the first.
_GROUPS = {
    "The code": "--N --K --pimax --pac --crc",
    "Choosing the rows": "--method --sequence --beta --design-snr --erasure --crossover --alpha --shift --distance"
    " --info",
    "Equations, other lengths and 5G": "--dynamic --systematic --E --rate-matching --transmitted"
    " --channel-interleaver --nr --rnti",
    "Decoder": "--list --adaptive --exact --decoder",
    "Channel": "--channel --modulation --p --esn0",
    "Stopping and low rates": "--errors --max-frames --stop-bler --rare --precision --save",
    "Conventions of files": "--frozen --one-based --bit-reversed --read-as",
    "Picture": "--plot --bounds --size --xlim --ylim --xlabel --ylabel --title --label --one-axis",
    "Running": "--timeout --seed --jobs --scheduler",
    "Output": "--format --json --output --matrix",
}
_HELP_ITSELF = [("-h", "Show the main options, on one screen."), ("--help", "Show all of them.")]
_LONGEST_CHOICES = 14  # characters; more are listed in the description, where they can wrap


class Description(NamedTuple):
    """The parts of a command's docstring."""

    summary: str
    paragraphs: list[str]
    examples: list[str]


def description_of(command: Any) -> Description:
    text, examples = inspect.cleandoc(command.help).split("\b\n")
    summary, *paragraphs = text.strip().split("\n\n")
    return Description(summary, paragraphs, [line.strip() for line in examples.splitlines()[1:]])


class Program(TyperGroup):
    def get_help(self, ctx: Any) -> str:
        described, width = description_of(self), max(map(len, self.commands))
        lines = [f"Usage: {ctx.command_path} COMMAND [OPTIONS], as in", *shell_command(described.examples[0]), ""]
        for job, names in JOBS.items():
            summaries = [(name, description_of(self.commands[name]).summary) for name in names]
            lines += [f"{job}:", *definitions(summaries, width)]
        closing = "COMMAND -h shows the main options, and --help all. See also --version."
        return "\n".join([*lines, "", *paragraph(closing)])


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta["wants_all"] = "--help" in args
        return super().parse_args(ctx, args)

    def get_help(self, ctx: Any) -> str:
        arguments = [each for each in self.params if not each.opts[0].startswith("-")]
        options = {each.opts[0]: _option_entry(each) for each in self.params if each not in arguments}
        usage = " ".join(["Usage:", ctx.command_path, *map(_usage_word, arguments), "[OPTIONS]"])
        described, given = description_of(self), [_argument_entry(each) for each in arguments]
        if ctx.meta["wants_all"]:
            return "\n".join([usage, *_whole_help(described, given, options)])
        main = [options[flag] for flag in _MAIN_OPTIONS[str(self.name)].split()]
        lines = [usage, *paragraph(described.summary), "", *definitions(given + main), ""]
        lines += ["Example:", *shell_command(described.examples[0])]
        return "\n".join([*lines, f"--help shows all {len(options)} options, and more about this command."])


def _whole_help(described: Description, given: list[tuple[str, str]], options: dict[str, tuple[str, str]]) -> list[str]:
    lines = [line for text in (described.summary, *described.paragraphs) for line in ("", *paragraph(text))]
    lines += ["", "Examples:", *(line for example in described.examples for line in shell_command(example))]
    groups = {title: flags.split() for title, flags in _GROUPS.items()}
    groups["Decoder"] = [*dict.fromkeys([*groups["Decoder"], *_decoder_flags()])]
    grouped = {flag for flags in groups.values() for flag in flags}
    first, *others = ((title, [options[flag] for flag in flags if flag in options]) for title, flags in groups.items())
    own = given + [entry for flag, entry in options.items() if flag not in grouped]
    for title, entries in (first, ("This command", own), *others, ("Help", _HELP_ITSELF)):
        lines += ["", f"{title}:", *definitions(entries)] if entries else []
    return lines


def _decoder_flags() -> list[str]:
    from polardesign._cli.simulation_options import DecoderOptions

    return [f"--{field.name.replace('_', '-')}" for field in fields(DecoderOptions)]


def _usage_word(argument: Any) -> str:
    return str(argument.metavar if argument.required else f"[{argument.metavar}]")


def _argument_entry(argument: Any) -> tuple[str, str]:
    return argument.metavar, argument.help


def _option_entry(option: Any) -> tuple[str, str]:
    flags, value, meaning = ", ".join(sorted(option.opts, key=len)), option.metavar or "", option.help
    if len(value) > _LONGEST_CHOICES and value != value.upper():
        *others, last = value.split("|")
        value, meaning = "NAME", f"{meaning} One of {', '.join(others)} or {last}."
    return f"{flags} {value}".rstrip(), meaning
