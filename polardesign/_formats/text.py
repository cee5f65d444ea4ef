"""Lists of numbers in text: plain, MATLAB, numpy, Sionna's table and AFF3CT's .pc."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from polardesign._base.errors import InputError, log, quoted
from polardesign._base.limits import MAX_N, is_code_length
from polardesign._base.ranges import expand_items, is_numeric, split_items
from polardesign._base.types import Ints
from polardesign._formats.files import naming
from polardesign._formats.listing import Listing, is_counter, listing_of_array, listing_of_fields, says_frozen
from polardesign._formats.tables import listing_of_table

Line = tuple[int, str]

_LABEL = re.compile(r"(^[A-Za-z_][A-Za-z_ ]{0,40}[A-Za-z]|(?<![\w.])[A-Za-z_]\w{0,60}) *[=:]")
_LOST_NUMBER = re.compile(r"#.*|[+-]?(nan|inf|infinity|n/?a|null|none)", re.IGNORECASE)
_WRAPPERS = re.compile(r"(np\.|numpy\.)?\barray\(|dtype=[\w.]+|\.\.\.\s*$")
_CHANNELS = ("awgn", "bec", "bsc")
_MOST_TITLE_LINES = 100


def listing_of_text(text: str) -> Listing:
    lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip(' \t,;|"\xa0')]
    if not lines:
        raise InputError("it is empty; give a code file or a list of indices")
    return listing_of_table([line for _, line in lines]) or _listing_of_lines(lines)


def _listing_of_lines(lines: list[Line]) -> Listing:
    """Gather the numbers under the names that they are assigned to; "" names those with none."""
    rows: dict[str, list[list[int]]] = {}
    words: dict[str, Any] = {}
    headings: list[str] = []
    name, total = "", 0
    for place, (number, raw_line) in enumerate(lines):
        line = _WRAPPERS.sub(" ", raw_line).strip()
        if not rows and (channels := _best_channels(lines[place : place + 3], lines[place + 3 :])):
            return channels
        labelled = _LABEL.split(line) if _LABEL.match(line) else ["", None, line]
        with naming(f"line {number}"):
            for label, value in zip(labelled[1::2], labelled[2::2], strict=True):
                items = split_items(value or "")
                key = name if label is None else label.lower()
                if label and key in ("n", "k") and not any(map(is_numeric, items[1:])):
                    items = items[:1]  # as in the title "N=64 K=32 polar code"
                if label and key in ("pac", "crc"):
                    words[key], name = (value or "").strip(" ;,'\""), ""
                elif all(map(is_numeric, items)):
                    if label and key in rows:
                        raise InputError(f"{quoted(label)} is given twice; keep one")
                    if items or label or "[" in line:
                        rows.setdefault(key, []).append(_numbers(items))
                        total += len(rows[key][-1])
                    if total > 2 * MAX_N:
                        raise InputError(f"it holds over {MAX_N} numbers, the largest N; give one list of indices")
                    # N = 64, or a date in a title, must not run on into the list below it.
                    runs_on = not label or not items or "[" in line or (len(items) > 1 and says_frozen(key) is not None)
                    name = key if runs_on else ""
                elif not rows.get(name) and place < _MOST_TITLE_LINES and _is_title(items, line):
                    headings.append(line)
                else:
                    expand_items(items)
    if not any(key not in ("n", "k") for key in rows):
        raise InputError("it holds no list of numbers; give indices such as 15,23,26-31, a mask or a code file")
    fields = {key: _array(numbers) for key, numbers in rows.items()}
    listing = listing_of_fields(fields | words)
    if headings:
        log.info("skipped the heading %s", ", ".join(map(quoted, dict.fromkeys(headings))))
        if listing.frozen is None and len(split_items(headings[-1])) <= 2:
            return replace(listing, frozen=says_frozen(headings[-1]))
    return listing


def _is_title(items: list[str], line: str) -> bool:
    """A mistyped line of numbers must not pass for a title, or its indices would be lost."""
    if any(map(_LOST_NUMBER.fullmatch, items)):
        return False
    if not any(map(str.isdigit, "".join(items))):
        return True
    numbers = sum(map(is_numeric, items))
    words = sum(bool(re.search(r"[^\W\d_]{2}", item)) and not is_numeric(item) for item in items)
    starts_well = not is_numeric(items[0]) or re.match(r"\(\d+, ?\d+\) ", line) is not None
    return words > 0 and numbers <= 2 * words and starts_well


def _numbers(items: list[str]) -> list[int]:
    if len(items) == 1 and re.fullmatch(r"[01]{8,}|0[01]{3}", items[0]) and is_code_length(len(items[0])):
        return [int(bit) for bit in items[0]]
    padded = next((item for item in items if re.fullmatch(r"0[0-9]+", item)), None)
    if padded:
        raise InputError(
            f"{quoted(padded)} starts with 0; write decimal indices with no padding or thousands separator"
        )
    return expand_items(items)


def _array(rows: list[list[int]]) -> Ints:
    """Rows of two numbers are a table if one column only counts them; any other rows are one long list."""
    rows = [row for row in rows if row]
    flat = np.array([number for row in rows for number in row], np.int64)
    if len(rows) > 1 and all(len(row) == 2 for row in rows) and (is_counter(flat[::2]) or is_counter(flat[1::2])):
        if len(np.unique(flat)) < len(flat):
            return listing_of_array(flat.reshape(-1, 2)).numbers
        if len(rows) > 2:
            raise InputError(
                "its first column may be row numbers or indices; add a header such as rank;index, or drop it"
            )
    return flat


def _best_channels(head: list[Line], rest: list[Line]) -> Listing | None:
    """AFF3CT's file: N, the channel, its noise, then every index, most reliable first."""
    items = split_items(" ".join(line for _, line in head))
    if len(items) < 3 or not items[0].isdecimal() or items[1].lower() not in _CHANNELS:
        return None
    # The noise may have a decimal comma, so it ends at its line's end if it has a line to itself.
    own_line = len(head) == 3 and len(split_items(head[2][1])) <= 2 and bool(rest)
    indices = expand_items(([] if own_line else items[3:]) + split_items(" ".join(line for _, line in rest)))
    if [len(indices)] != expand_items(items[:1]):
        raise InputError(f"its first line says N = {items[0]}, but it lists {len(indices)} indices; write it again")
    return Listing(np.array(indices, np.int64), kind="best-first")
