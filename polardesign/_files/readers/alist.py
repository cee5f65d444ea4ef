"""Reading and writing MacKay's alist format for a sparse binary matrix.

The first four lines give the numbers of columns and rows, the largest column and row weights, the weight of each
column, and the weight of each row. Then come the positions of the ones in each column, and again in each row. Positions
count from 1, and a line may be padded with zeros.
"""

import numpy as np

from polardesign._base.errors import InputError
from polardesign._base.number_lists import split_items
from polardesign._base.types import Array
from polardesign._code.matrices import check_matrix_size
from polardesign._files.files import text_rows
from polardesign._files.listing import Listing, Source
from polardesign._files.readers.numbers import is_small_number, note_titles, split_titles, whole_numbers_below

_HEAD_CHARACTERS = 1_000_000
"""The start of a file that is searched for the four header lines; the weights of the largest matrix fit in it."""


def read(source: Source) -> Listing | None:
    """The matrix in an alist, which is taken for a parity-check matrix. Its two halves must agree."""
    titles, lines = split_titles(source._replace(text=source.text[:_HEAD_CHARACTERS]).lines())
    head = [split_items(line) for _, line in lines[:4]]
    if len(head) < 3 or not all(is_small_number(item) for row in head for item in row):
        return None
    if len(head[0]) != 2 or len(head[1]) != 2:
        return None
    width, height = map(int, head[0])
    has_row_weights = height == 0 or (len(head) == 4 and len(head[3]) == height)
    if width <= 2 or len(head[2]) != width or int(head[1][0]) > height or not has_row_weights:
        return None
    check_matrix_size(max(width, height))
    entries = whole_numbers_below(source, lines[3 if height else 2][0])
    entries = entries[entries > 0]
    weights = np.array(head[2] + head[3] if height else head[2], np.int64)
    if weights.sum() != len(entries) or entries.max(initial=0) > max(width, height):
        raise InputError("as an alist, its lists do not hold what its weights say; check that the file is whole")
    owners = np.repeat(np.arange(width + height), weights)  # the column, or width + the row, that lists each entry
    members = entries - 1
    by_column, by_row = (np.zeros((max(width, height),) * 2, np.uint8) for _ in range(2))
    by_column[members[owners < width], owners[owners < width]] = 1
    by_row[owners[owners >= width] - width, members[owners >= width]] = 1
    if not np.array_equal(by_column, by_row) or 2 * np.count_nonzero(by_row) != len(entries):
        raise InputError("as an alist, its columns and its rows give different matrices; write it again")
    note_titles(titles)
    matrix = by_row[: max(1, height), :width]
    return Listing(matrix.ravel(), "parity-check", rows=[width] * len(matrix), layout="matrix")


def alist_bytes(matrix: Array) -> bytes:
    """A binary matrix as an alist, with its lines padded with zeros."""
    weights = [matrix.sum(axis=0, dtype=int), matrix.sum(axis=1, dtype=int)]
    widest = [int(counts.max(initial=0)) for counts in weights]
    lines = [matrix.shape[::-1], widest, *(counts.tolist() for counts in weights)]
    for vectors, width in zip((matrix.T, matrix), widest, strict=True):
        for vector in vectors:
            ones = (np.flatnonzero(vector) + 1).tolist()
            lines.append(ones + [0] * (width - len(ones)))
    return text_rows(lines)
