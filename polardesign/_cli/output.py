"""Where a result goes, and in which format."""

import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, ClassVar

from typer import Option

from polardesign._base.errors import InputError, PolarDesignError, quoted, warn_of_idle
from polardesign._base.limits import one_of
from polardesign._base.types import Json
from polardesign._cli.flags import table_with_flags
from polardesign._cli.options import CodeOptions
from polardesign._cli.streams import print_bytes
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
    json_bytes,
)
from polardesign._report.latex import as_latex
from polardesign._report.render import as_csv, as_markdown, as_plain
from polardesign._report.table import Table

_CODE_FORMATS = dict.fromkeys([*TABLE_ENDINGS.values(), *CODE_FORMATS])
_IDLE_CONVENTIONS = {
    **dict.fromkeys(["alist", "sv", "vhd"], ("frozen", "one_based")),
    **dict.fromkeys(["mask", "hex", "mem", "coe"], ("one_based",)),
    "pc": ("frozen",),
}

Plot = Annotated[str | None, Option("--plot", metavar="FILE", help="Also draw a picture: .png, .svg or .pdf.")]


@dataclass(frozen=True)
class Output:
    format: Annotated[
        str | None,
        Option(
            "--format",
            metavar="|".join(TABLE_ENDINGS.values()),
            help="The format; by default a table, or what -o's ending says.",
        ),
    ] = None
    json: Annotated[bool, Option("--json", help="Short for --format json.")] = False
    output: Annotated[str | None, Option("--output", "-o", metavar="FILE", help="Write the result here.")] = None

    _endings: ClassVar[dict[str, str]] = TABLE_ENDINGS

    def __post_init__(self) -> None:
        """Everything that can be known to fail does so before the work starts."""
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
            endings = ", ".join([*self._endings, *PICTURE_ENDINGS * isinstance(self, PictureOutput)])
            raise InputError(f"the ending {quoted(ending)} names no format; use {endings}, or add --format")
        vars(self).update(format=chosen or "table", output=path)
        if path is not None:
            check_writable(path)

    def check_beside(self, picture: str | None, run: str | None = None) -> None:
        """Check a command's other files. One result must not overwrite another, least of all a saved run."""
        named = [os.path.realpath(path) for path in (self.output, picture, run) if path is not None]
        if len(set(named)) < len(named):
            raise InputError("two of -o, --save and --plot name one file; give each its own")
        if picture is not None:
            if Path(picture).suffix.lower() not in PICTURE_ENDINGS:
                raise InputError(f"{quoted(picture)} is not a picture's name; end it with .png, .svg or .pdf")
            check_writable(picture)

    def emit(
        self,
        document: Callable[[], Json],
        tables: Callable[[], Sequence[Table]],
        csv: Callable[[], Table] | None = None,
    ) -> None:
        """Only what the format needs is built. CSV holds one table: ``csv``, or the rows of all that are alike."""
        if self.format == "json":
            self.write(json_bytes(document()))
            return
        if self.format == "csv":
            self.write(as_csv(csv() if csv else _joined(tables())).encode())
            return
        shown = [table_with_flags(table) for table in tables()]
        if self.format == "table" and self.output is None and sys.stdout.isatty():
            from polardesign._report.terminal import print_tables

            print_tables(shown)
        else:
            render = {"markdown": as_markdown, "latex": as_latex}.get(str(self.format), as_plain)
            self.write(render(shown).encode())

    def write(self, content: bytes) -> None:
        if self.output is None:
            print_bytes(content)
            return
        try:
            write_whole(self.output, content)
        except PolarDesignError as error:
            if self.format in BINARY_FORMATS:
                raise
            print_bytes(content)
            raise PolarDesignError(f"{error}. The result went to standard output instead") from None


@dataclass(frozen=True)
class CodeOutput(Output):
    """For commands whose result is a code, which other tools' formats can hold too."""

    format: Annotated[
        str | None,
        Option(
            "--format",
            metavar="|".join(_CODE_FORMATS),
            help="The format; by default a table, or what -o's ending says.",
        ),
    ] = None
    matrix: Annotated[
        str | None, Option("--matrix", metavar="generator|parity-check", help="Write this matrix, as npy or alist.")
    ] = None

    _endings: ClassVar[dict[str, str]] = TABLE_ENDINGS | CODE_ENDINGS

    def __post_init__(self) -> None:
        super().__post_init__()
        check_matrix(self.matrix, str(self.format))
        if self.format in BINARY_FORMATS and self.output is None and sys.stdout.isatty():
            raise InputError(f"{self.format} is binary, and would garble the terminal; add -o FILE.{self.format}")

    @property
    def holds_code(self) -> bool:
        return self.format in CODE_FORMATS

    def check_conventions(self, options: CodeOptions) -> None:
        """For a code that no file gave: --frozen, --one-based and --bit-reversed must apply to something."""
        if self.format != "csv" and (not self.holds_code or self.format in ("json", "mpec")):
            options.check_nothing_exported()
            return
        form = "alist" if self.matrix else self.format
        unread = options.unread_conventions()
        idle = {name: unread.get(name) for name in _IDLE_CONVENTIONS.get(str(form), ())}
        warn_of_idle(idle, f"on {'a matrix' if form == 'alist' else f'the {form} format'}")

    def write_code(self, code: Code, conventions: Conventions) -> None:
        self.write(code_bytes(code, str(self.format), conventions, self.matrix))


@dataclass(frozen=True)
class OrderOutput(Output):
    """For a command whose result is an order, which a text file holds as a list that --sequence reads."""

    format: Annotated[
        str | None,
        Option(
            "--format",
            metavar="|".join([*TABLE_ENDINGS.values(), "indices"]),
            help="The format; by default a table, or what -o's ending says.",
        ),
    ] = None

    _endings: ClassVar[dict[str, str]] = TABLE_ENDINGS | {".txt": "indices"}


@dataclass(frozen=True)
class PictureOutput(Output):
    """For a command whose -o may name a picture."""

    def __post_init__(self) -> None:
        if Path(self.output or "").suffix.lower() in PICTURE_ENDINGS:
            check_writable(str(self.output))
            vars(self).update(_picture=self.output, output=None)
        super().__post_init__()

    @property
    def picture(self) -> str | None:
        return vars(self).get("_picture")


def _joined(tables: Sequence[Table]) -> Table:
    keys = [[column.key for column in table.columns] for table in tables]
    return replace(
        tables[0], rows=[row for table, own in zip(tables, keys, strict=True) if own == keys[0] for row in table.rows]
    )
