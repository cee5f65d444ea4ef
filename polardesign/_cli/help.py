"""``--help``, with the options in groups and the paper's use first."""

from dataclasses import fields
from typing import Any

from typer.core import TyperCommand

# An option that is in no group belongs to its command, and is listed after the first.
_GROUPS = {
    "The code": "--N --K --pimax --pac --crc",
    "Choosing the rows": "--method --sequence --beta --design-snr --erasure --crossover --alpha --shift --distance"
    " --info",
    "Equations, other lengths and 5G": "--dynamic --systematic --E --rate-matching --transmitted --nr --rnti",
    "Decoder": "--list --adaptive --exact --decoder",
    "Channel": "--channel --modulation --p --esn0",
    "Stopping and low rates": "--errors --max-frames --stop-bler --rare --precision --save",
    "Conventions of files": "--frozen --one-based --bit-reversed --read-as",
    "Picture": "--plot --bounds --size --xlim --ylim --xlabel --ylabel --title --label --one-axis",
    "Running": "--timeout --seed --jobs --scheduler",
    "Output": "--format --json --output --matrix --help",
}


def _decoder_flags() -> list[str]:
    from polardesign._cli.simulation_options import DecoderOptions

    return [f"--{field.name.replace('_', '-')}" for field in fields(DecoderOptions)]


class GroupedCommand(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        records = {max(each.opts, key=len): each.get_help_record(ctx) for each in self.get_params(ctx)}
        groups = {title: flags.split() for title, flags in _GROUPS.items()}
        groups["Decoder"] = [*dict.fromkeys([*groups["Decoder"], *_decoder_flags()])]
        first, *others = ((title, [flag for flag in flags if flag in records]) for title, flags in groups.items())
        grouped = {flag for flags in groups.values() for flag in flags}
        for title, flags in (first, ("This command", [flag for flag in records if flag not in grouped]), *others):
            if flags:
                with formatter.section(title):
                    formatter.write_dl([records[flag] for flag in flags if records[flag]], col_max=22)
