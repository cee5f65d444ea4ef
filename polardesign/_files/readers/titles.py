"""Lines of words above the data."""

import re
from collections.abc import Callable
from functools import partial
from itertools import takewhile

from polardesign._base.errors import log, quoted
from polardesign._base.number_lists import is_numeric, split_items

_MOST_TITLES = 50
_LOST_NUMBER = re.compile(r"#.*|[+-]?(nan|inf|infinity|n/?a|null|none)|\.\.+|…", re.IGNORECASE)


def is_title(line: str) -> bool:
    """A mistyped line of numbers must not pass for a title, or its indices would be lost."""
    items = split_items(line)
    if any(map(_LOST_NUMBER.fullmatch, items)):
        return False
    if not any(map(str.isdigit, "".join(items))):
        return True
    numeric = "".join("n" if is_numeric(item) else " " for item in items)
    words = sum(bool(re.search(r"[^\W\d_]{2}", item)) and not is_numeric(item) for item in items)
    starts_well = not is_numeric(items[0]) or re.match(r"\s*\"?\(\d+, ?\d+\) ", line) is not None
    return words > 0 and numeric.count("n") <= 2 * words and "nnn" not in numeric and starts_well


def note_titles(titles: list[str]) -> None:
    if titles:
        log.info("skipped the heading %s", ", ".join(map(quoted, list(dict.fromkeys(titles))[:8])))


def split_titles(lines: list[tuple[int, str]]) -> tuple[Callable[[], None], list[tuple[int, str]]]:
    """A call that notes the titles, for the reader that takes the file, and the lines below them."""
    titles = [line for _, line in takewhile(lambda line: is_title(line[1]), lines[:_MOST_TITLES])]
    return partial(note_titles, titles), lines[len(titles) :]
