"""MacKay's alist: sizes, weights, then the ones of each column and each row, from 1 and perhaps padded with 0."""

import re

import numpy as np

from polardesign._base.errors import InputError
from polardesign._base.number_lists import split_items
from polardesign._base.types import Array
from polardesign._code.matrices import check_matrix_size
from polardesign._files.listing import Listing, Source
from polardesign._files.readers.numbers import split_titles


def read(source: Source) -> Listing | None:
    note, lines = split_titles(source._replace(text=source.text[:1_000_000]).lines())
    head = [split_items(line) for _, line in lines[:4]]
    if len(head) < 3 or not all(re.fullmatch(r"[0-9]{1,9}", item) for row in head for item in row):
        return None
    if (
        len(head[0]) != 2
        or len(head[1]) != 2
        or not 2 < int(head[0][0]) == len(head[2])
        or int(head[1][0]) > int(head[0][1])
    ):
        return None
    width, height = map(int, head[0])
    if height and (len(head) < 4 or len(head[3]) != height):
        return None
    check_matrix_size(max(width, height))
    entries = whole_numbers(source.lines(), lines[3 if height else 2][0])
    entries = entries[entries[:, 1] > 0]
    weights = np.array(head[2] + head[3] if height else head[2], np.int64)
    if weights.sum() != len(entries) or entries[:, 1].max(initial=0) > max(width, height):
        raise InputError("as an alist, its lists do not hold what its weights say; check that the file is whole")
    owners, members = np.repeat(np.arange(width + height), weights), entries[:, 1] - 1
    by_column, by_row = (np.zeros((max(width, height),) * 2, np.uint8) for _ in range(2))
    by_column[members[owners < width], owners[owners < width]] = 1
    by_row[owners[owners >= width] - width, members[owners >= width]] = 1
    if not np.array_equal(by_column, by_row) or 2 * np.count_nonzero(by_row) != len(entries):
        raise InputError("as an alist, its columns and its rows give different matrices; write it again")
    note()
    matrix = by_row[: max(1, height), :width]
    return Listing(matrix.ravel(), "parity-check", rows=[width] * len(matrix), layout="matrix")


def whole_numbers(lines: list[tuple[int, str]], after: int) -> Array:
    """A row for each number below a line: its own line, and its value."""
    entries = [(number, item) for number, line in lines if number > after for item in split_items(line)]
    for number, item in entries:
        if not (item.isascii() and item.isdigit() and len(item) < 10):
            raise InputError(f"line {number}: {item[:20]!r} is not a whole number; correct it")
    return np.array(entries, np.int64).reshape(-1, 2)


def written(matrix: Array) -> bytes:
    weights = [matrix.sum(axis=0, dtype=int), matrix.sum(axis=1, dtype=int)]
    widest = [int(counts.max(initial=0)) for counts in weights]
    lines = [matrix.shape[::-1], widest, *(counts.tolist() for counts in weights)]
    for vectors, width in zip((matrix.T, matrix), widest, strict=True):
        for vector in vectors:
            ones = (np.flatnonzero(vector) + 1).tolist()
            lines.append(ones + [0] * (width - len(ones)))
    return "".join(" ".join(map(str, line)) + "\n" for line in lines).encode()
