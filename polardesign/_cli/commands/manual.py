"""The command ``manual``: print the man page, or the completions for a shell."""

from polardesign._base.limits import one_of
from polardesign._cli.app import COMMANDS, build
from polardesign._cli.flags import argument, switch
from polardesign._cli.manuals import WRITERS
from polardesign._cli.streams import print_bytes
from polardesign._files.writing import json_output


def command(
    kind: str = argument("|".join(WRITERS), "The man page, or a shell's completions.", default="man"),
    json: bool = switch("Wrap the text in a JSON object."),
) -> None:
    """Print the man page or a shell's completions.

    \b
    Example:
      polardesign manual bash > polardesign.bash
    """
    kind = one_of(kind, "the kind of manual", WRITERS)
    text = WRITERS[kind](build(COMMANDS))
    print_bytes(json_output({"kind": kind, "text": text}) if json else text.encode())
