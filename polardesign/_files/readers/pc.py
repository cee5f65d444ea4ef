"""Reading AFF3CT's .pc format: N, the channel's name, its noise, and then every index, most reliable first."""

from dataclasses import replace

from polardesign._base.errors import InputError
from polardesign._base.number_lists import split_items
from polardesign._files.listing import Listing, Source
from polardesign._files.readers.numbers import HEAD_CHARACTERS, listing_of_lines, note_titles, split_titles

_CHANNELS = ("awgn", "bec", "bsc", "unkn")


def read(source: Source) -> Listing | None:
    """The reliability sequence in a .pc file."""
    if not any(channel in source.text[:HEAD_CHARACTERS].lower() for channel in _CHANNELS):
        return None
    titles, lines = split_titles(source.lines())
    head, rest = lines[:3], lines[3:]
    items = split_items(" ".join(line for _, line in head))
    if len(items) < 3 or not items[0].isdecimal() or items[1].lower() not in _CHANNELS:
        return None
    # The noise may have a decimal comma, so it ends at its line's end if it has a line to itself.
    own_line = len(head) == 3 and len(split_items(head[2][1])) <= 2 and bool(rest)
    listing = listing_of_lines(rest if own_line else [(head[-1][0], " ".join(items[3:])), *rest], source)
    if listing is None or str(len(listing.numbers)) != items[0]:
        found = "holds more than indices" if listing is None else f"lists {len(listing.numbers)} indices"
        raise InputError(f"line {head[0][0]} says N = {items[0][:20]}, but the file {found}; write it again")
    note_titles(titles)
    return replace(listing, kind="best-first", rows=())
