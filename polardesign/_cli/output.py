"""The options --format, --json and -o: where a command's result goes, and in which format.

They are checked as soon as they are parsed, so that a bad name or an unwritable file is refused before the work starts.
"""

import os
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from polardesign._base.ascii_text import in_ascii, is_legacy
from polardesign._base.errors import InputError, PolarDesignError, quoted, warn_of_idle
from polardesign._base.limits import one_of
from polardesign._cli.flags import option
from polardesign._cli.options import JSON, OUTPUT, CodeOptions
from polardesign._cli.streams import print_if_read
from polardesign._code.code import Code
from polardesign._files.conventions import Conventions
from polardesign._files.files import STANDARD_STREAM, check_writable, write_whole
from polardesign._files.writing import (
    BINARY_FORMATS,
    CODE_ENDINGS,
    CODE_FORMATS,
    PICTURE_ENDINGS,
    TABLE_ENDINGS,
    check_matrix,
    code_bytes,
)
from polardesign._report.formats import as_plain
from polardesign._report.forms import Forms, text_in, with_flags_in_notes

_IGNORED_CONVENTIONS = {
    **dict.fromkeys(["alist", "sv", "vhd"], ("frozen", "one_based")),
    **dict.fromkeys(["mask", "hex", "mem", "coe"], ("one_based",)),
    "pc": ("frozen",),
}
"""For each format of a code, the conventions that make no difference to it."""

PLOT = option("FILE", "Also draw a picture: .png, .svg, .pdf or .tex (pgfplots).")


def _format_option(more_formats: Iterable[str] = ()) -> Any:
    formats = dict.fromkeys([*TABLE_ENDINGS.values(), *more_formats])
    return option("|".join(formats), "The format; by default a table, or what -o's ending says.")


@dataclass
class Output:
    """The output of a result that is shown as tables.

    After checking, ``format`` is the format that was chosen in any way, and ``output`` is None for standard output.
    """

    format: str | None = _format_option()
    json: bool = JSON
    output: str | None = OUTPUT

    _endings: ClassVar[dict[str, str]] = TABLE_ENDINGS
    """The format that each ending of -o stands for."""

    def __post_init__(self) -> None:
        formats = dict.fromkeys([*TABLE_ENDINGS.values(), *self._endings.values()])
        chosen = None if self.format is None else one_of(self.format, "--format", formats)
        if self.json and chosen not in (None, "json"):
            raise InputError(f"--json and --format {chosen} disagree; give one of them")
        path = None if self.output == STANDARD_STREAM else self.output
        ending = Path(path or "").suffix.lower()
        chosen = "json" if self.json else chosen or self._endings.get(ending)
        if chosen is None and ending in PICTURE_ENDINGS:
            raise InputError(f"-o takes the result's table or file, not a picture; write --plot {path}")
        if chosen is None and ending:
            pictures = PICTURE_ENDINGS if isinstance(self, PictureOutput) else ()
            endings = ", ".join([*self._endings, *pictures])
            raise InputError(f"the ending {quoted(ending)} names no format; use {endings}, or add --format")
        self.format = chosen or "table"
        self.output = path
        if path is not None:
            check_writable(path)

    @property
    def is_for_terminal(self) -> bool:
        return self.format == "table" and self.output is None and sys.stdout.isatty()

    def check_other_files(self, picture: str | None, saved_run: str | None = None) -> None:
        """Check the files of --plot and --save. No result may overwrite another, least of all a saved run."""
        named = [os.path.realpath(path) for path in (self.output, picture, saved_run) if path is not None]
        if len(set(named)) < len(named):
            raise InputError("two of -o, --save and --plot name one file; give each its own")
        if picture is not None:
            if Path(picture).suffix.lower() not in (*PICTURE_ENDINGS, ".tex"):
                raise InputError(f"{quoted(picture)} is not a picture's name; end it with .png, .svg, .pdf or .tex")
            check_writable(picture)

    def emit(self, forms: Forms) -> None:
        """Write the result in the chosen format."""
        only_ascii = self.output is None and is_legacy(sys.stdout)
        if only_ascii and self.format == "table":
            self.write(as_plain(with_flags_in_notes(forms.tables()), only_ascii=True).encode())
        elif only_ascii and self.format == "markdown":
            self.write(in_ascii(text_in("markdown", forms)).encode())
        elif self.is_for_terminal:
            from polardesign._report.terminal import print_tables

            print_tables(with_flags_in_notes(forms.tables()))
        else:
            self.write(text_in(str(self.format), forms).encode())

    def write(self, content: bytes) -> None:
        """Write to the file or to standard output. Text that the file refuses is printed, so that it is not lost."""
        if self.output is None:
            print_if_read(content)
            return
        try:
            write_whole(self.output, content)
        except PolarDesignError as error:
            if self.format in BINARY_FORMATS:
                raise
            print_if_read(content)
            raise PolarDesignError(f"{error}. The result went to standard output instead") from None


@dataclass
class CodeOutput(Output):
    """The output of a code, which the formats of other tools can hold too."""

    format: str | None = _format_option(CODE_FORMATS)
    matrix: str | None = option("generator|parity-check", "Write this matrix, as npy or alist.")

    _endings: ClassVar[dict[str, str]] = TABLE_ENDINGS | CODE_ENDINGS

    def __post_init__(self) -> None:
        super().__post_init__()
        check_matrix(self.matrix, str(self.format))
        if self.format in BINARY_FORMATS and self.output is None and sys.stdout.isatty():
            raise InputError(f"{self.format} is binary, and would garble the terminal; add -o FILE.{self.format}")

    @property
    def holds_code(self) -> bool:
        """Whether the format is a code file, and not a table about the code."""
        return self.format in CODE_FORMATS

    def check_conventions(self, options: CodeOptions) -> None:
        """Warn of --frozen, --one-based and --bit-reversed where this format ignores them, and no file is read."""
        if self.format != "csv" and (not self.holds_code or self.format in ("json", "mpec")):
            options.check_conventions_without_files()
            return
        form = "alist" if self.matrix else self.format
        unused = options.conventions_unused_by_input()
        idle = {name: unused.get(name) for name in _IGNORED_CONVENTIONS.get(str(form), ())}
        warn_of_idle(idle, f"on {'a matrix' if form == 'alist' else f'the {form} format'}")

    def write_code(self, code: Code, conventions: Conventions) -> None:
        self.write(code_bytes(code, str(self.format), conventions, self.matrix))


@dataclass
class OrderOutput(Output):
    """The output of a reliability order. A .txt file holds it as a list of indices, which --sequence reads."""

    format: str | None = _format_option(["indices"])

    _endings: ClassVar[dict[str, str]] = TABLE_ENDINGS | {".txt": "indices"}


@dataclass
class PictureOutput(Output):
    """An output whose -o may name a picture. That is then in ``picture``, and ``output`` is None."""

    def __post_init__(self) -> None:
        self.picture: str | None = None
        if self.output and Path(self.output).suffix.lower() in PICTURE_ENDINGS:
            check_writable(self.output)
            self.picture, self.output = self.output, None
        super().__post_init__()
