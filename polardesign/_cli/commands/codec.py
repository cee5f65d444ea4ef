"""The command ``codec``: a code's encoder and decoder in C."""

from dataclasses import dataclass

from polardesign._api.codec import codec
from polardesign._base.errors import InputError
from polardesign._cli.flags import option
from polardesign._cli.options import CODE_FILE, CodeOptions, given
from polardesign._cli.simulation_options import ADAPTIVE, FIXED, LIST_SIZE, LLR_STEP
from polardesign._cli.streams import print_bytes


@dataclass(frozen=True)
class CodecOptions:
    """The decoder and its name, under the keywords of ``codec``."""

    list_size: int | None = LIST_SIZE
    adaptive: bool = ADAPTIVE
    fixed: list[str] | None = FIXED
    llr_step: list[str] | None = LLR_STEP
    name: str | None = option("NAME", "Starts the names of the files and functions; polar by default.")


def command(
    file: str | None = CODE_FILE,
    *,
    options: CodeOptions,
    settings: CodecOptions,
    output: str | None = option("FOLDER", "Write the files here."),
) -> None:
    """Write a code's encoder and list decoder in C.

    The folder gets a header and a source file in C99, which allocate nothing and need no library, with a self-test
    and a README. The decoder is in floating point, or under --fixed in integers alone. The command prints the RAM
    that it needs.

    \b
    Example:
      polardesign codec --N 128 --K 64 --pac 1011011 --list 8 --name link -o link
    """
    if output is None or output == "-":
        raise InputError("codec writes several files; name their folder, as in -o link")
    ram = codec(options.code(file), output, **given(settings))
    print_bytes(f"RAM: {ram} bytes for the decoder's work area\n".encode())
