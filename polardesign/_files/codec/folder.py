"""Writing the folder of a codec: its header, its source, a self-test and a README."""

import re
import textwrap
from collections.abc import Mapping
from contextlib import suppress
from importlib import resources
from pathlib import Path
from typing import NamedTuple

from polardesign._base.errors import InputError, quoted
from polardesign._base.types import Array, PathName
from polardesign._base.version import __version__
from polardesign._files.codec.constants import Constants, array
from polardesign._files.files import write_together

DEFAULT_NAME = "polar"  # which the C sources in this package have
_LONGEST_NAME = 48  # C99 tells names apart by 63 characters, and our longest ending has 15
_C_KEYWORDS = (
    "auto|break|case|char|const|continue|default|do|double|else|enum|extern|float|for|goto|if|inline|int|long|register"
    "|restrict|return|short|signed|sizeof|static|struct|switch|typedef|union|unsigned|void|volatile|while"
)
_STANDARD_HEADERS = (  # ours would hide them on the include path
    "assert|complex|ctype|errno|features|fenv|float|inttypes|iso646|limits|locale|math|setjmp|signal|stdarg|stdbool"
    "|stddef|stdint|stdio|stdlib|string|tgmath|time|wchar|wctype"
)
_OUR_TITLE = r"Written[\s*]+by[\s*]+polardesign"  # a comment may wrap it anywhere
_TEXT_WIDTH = 110


class SelfTest(NamedTuple):
    """The frames of the self-test, with a field for each of its arrays. The first axis is the frame."""

    payloads: Array
    codewords: Array
    llrs: Array
    decoded: Array
    passed: Array


def checked_name(name: object) -> str:
    if not isinstance(name, str) or not re.fullmatch(f"(?!({_C_KEYWORDS})$)[A-Za-z_][A-Za-z0-9_]*", name):
        raise InputError(f"`name` {quoted(name)} is not a C identifier; give letters, digits and _, such as link")
    if len(name) > _LONGEST_NAME:
        raise InputError(f"`name` has {len(name)} characters; give at most {_LONGEST_NAME}")
    if re.fullmatch(_STANDARD_HEADERS, name.lower()):
        raise InputError(f"`name` {quoted(name)} would hide a standard header; give another, such as link")
    return name


def write_codec(folder: PathName, name: str, constants: Constants, frames: SelfTest) -> None:
    """Write all the files, and replace none until every one is complete."""
    named = f"{constants.code.name}: " if constants.code.name else ""
    title = _plain_text(f"{named}{constants.code}; {constants.decoder}. Written by polardesign {__version__}.")
    parts = {
        "interface": constants.interface(),
        "private": constants.private(),
        "constants": constants.tables(),
        "frames": _arrays_of(frames),
    }
    files = {f"{name}{ending}": _filled(ending, name, title, parts) for ending in (".h", ".c", "_test.c")}
    for file in files:
        _check_replaceable(Path(folder) / file)
    files[_readme_name(Path(folder), name)] = _readme(name, title, constants)
    write_together({Path(folder) / file: text.encode() for file, text in files.items()})


def readme_moved_aside(folder: Path) -> dict[str, bytes]:
    """The folder's README.txt under its other name, if it is a codec's. This is for a caller that will replace it."""
    with suppress(OSError):
        text = (folder / "README.txt").read_bytes()
        if title := re.match(rb"The codec (\w+)\r?\n", text):
            return {f"{title[1].decode()}_README.txt": text}
    return {}


def _check_replaceable(path: Path) -> None:
    """The user names only the folder, which may hold a source of their own under one of our names."""
    with suppress(OSError):
        text = path.read_text(errors="replace") if path.is_file() else ""
        if text and not re.search(_OUR_TITLE, text):
            raise InputError(f"{path} is not a codec's, and would be lost; move it, or give another `name` or folder")


def _filled(ending: str, name: str, title: str, parts: Mapping[str, str]) -> str:
    """One of the C sources, with its parts in place of the comments that name them, and the user's name for ours."""
    text = resources.files(__package__).joinpath(DEFAULT_NAME + ending).read_text(encoding="ascii")
    head, _, body = text.partition("\n")
    body = re.sub(r"/\* @(\w+) \*/", lambda mark: parts[mark[1]], body)
    body = re.sub(r"\b(polar|POLAR)(?=_|\.h)", lambda ours: name if ours[0].islower() else name.upper(), body)
    return head.replace("@title", "\n * ".join(textwrap.wrap(title, _TEXT_WIDTH))) + "\n" + body


def _plain_text(text: str) -> str:
    """Text that is safe in a C comment: printable ASCII that cannot end it, start another, or form a trigraph."""
    return re.sub(r"[^ -~]|[*?\\]", "_", text.replace("≤", "<="))


def _arrays_of(frames: SelfTest) -> str:
    def rows(values: Array) -> list[str]:
        suffix = "f" if values.dtype.kind == "f" else ""
        return ["{" + ", ".join(f"{value}{suffix}" for value in row) + "}" for row in values.tolist()]

    return "\n".join(
        [
            f"#define FRAMES {len(frames.payloads)}",
            array("static const uint8_t payloads[FRAMES][POLAR_K]", rows(frames.payloads)),
            array("static const uint8_t codewords[FRAMES][POLAR_E]", rows(frames.codewords)),
            array("static const polar_llr llrs[FRAMES][POLAR_E]", rows(frames.llrs)),
            array("static const uint8_t decoded[FRAMES][POLAR_K]", rows(frames.decoded)),
            array("static const int passed[FRAMES]", frames.passed.astype(int)),
        ]
    )


def _readme_name(folder: Path, name: str) -> str:
    """README.txt, unless the folder has one that is not this codec's."""
    with suppress(OSError):
        if not (folder / "README.txt").read_text(errors="replace").startswith(f"The codec {name}\n"):
            return f"{name}_README.txt"
    return "README.txt"


def _readme(name: str, title: str, constants: Constants) -> str:
    upper, fixed = name.upper(), constants.decoder.fixed_point
    llrs = "An LLR is a float, and positive favours 0."
    if fixed:
        llrs = (
            f"An LLR is an integer: the true LLR divided by {fixed.step:g}, rounded, and cut to "
            f"+-{fixed.channel_limit}. Positive favours 0."
        )
    return f"""The codec {name}
{textwrap.fill(title, _TEXT_WIDTH)}

Add {name}.h and {name}.c to your program. They are C99, and the header works from C++. To test them:

    cc -O3 {name}.c {name}_test.c -o {name}_test && ./{name}_test

To use them:

    #include "{name}.h"

    static {name}_decoder work;  /* {constants.work_bytes} bytes, one for each thread */
    uint8_t payload[{upper}_K], sent[{upper}_E];  /* a bit takes a byte */
    {name}_llr llr[{upper}_E];

    {name}_encode(payload, sent);
    int passed = {name}_decode(&work, llr, payload);  /* 1 if the CRC passed, or there is none */

{llrs}
For speed, build with -O3 -march=native; for size, with -Os.
"""
