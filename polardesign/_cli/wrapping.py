"""Help and notes in lines that fit the terminal. A line ends only between words."""

import re
import shutil
import textwrap
from collections.abc import Sequence

_NARROWEST, _WIDEST = 60, 100
_WIDEST_TERM = 22  # a longer one gets a line of its own
_INDENT = "  "


def line_width() -> int:
    """One less than the terminal's, since some terminals add a blank line after a full one."""
    return min(_WIDEST, max(_NARROWEST, shutil.get_terminal_size().columns)) - 1


def paragraph(text: str, first: str = "", later: str = "") -> list[str]:
    return textwrap.wrap(
        " ".join(text.split()),
        line_width(),
        initial_indent=first,
        subsequent_indent=later,
        break_long_words=False,
        break_on_hyphens=False,
    )


def definitions(entries: Sequence[tuple[str, str]], term_width: int | None = None) -> list[str]:
    """Terms on the left, and their meanings in a column."""
    width = term_width or max((len(term) for term, _ in entries if len(term) <= _WIDEST_TERM), default=0)
    lines, margin = [], " " * (width + 2 * len(_INDENT))
    for term, meaning in entries:
        if len(term) > width:
            lines += [_INDENT + term, *paragraph(meaning, margin, margin)]
        else:
            lines += paragraph(meaning, (_INDENT + term).ljust(len(margin)), margin)
    return lines


def shell_command(command: str) -> list[str]:
    """Continued by backslashes, so that it can be pasted. An option stays beside its value."""
    first, *pieces = re.split(r" (?=--?[A-Za-z]|\| )", command)
    lines = [_INDENT + first]
    for piece in pieces:
        if len(f"{lines[-1]} {piece} \\") <= line_width():
            lines[-1] += f" {piece}"
        else:
            lines[-1:] = [f"{lines[-1]} \\", 3 * _INDENT + piece]
    return lines
