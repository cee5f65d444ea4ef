"""The weight enumerators of many cosets of one code A, for ``quarters.py``.

The words of A need not be visited one by one. A has a subcode in which each half of a word is any word of a shorter
code, on its own. The enumerator of a coset of that subcode is the product of those of its two halves.

A word is packed as [half, integer], with 64 positions to an integer.
"""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._jit.bits import popcount
from polardesign._jit.decorators import inlined, kernel
from polardesign._jit.lanes import aligned_zeros
from polardesign._weights.threads_kernel import must_stop, next_task


class Cosets(NamedTuple):
    """What all threads share. Each coset is a task."""

    words: Array  # one from each coset
    half_words: Array  # all of the shorter code
    leaders: Array  # a word from each coset of the subcode in A
    counts: Array  # [coset, weight]: the result, which starts as 0


class Scratch(NamedTuple):
    """One thread's counts of the two halves, by weight."""

    left: Array
    right: Array


def new_scratch(half_length: int) -> Scratch:
    return Scratch(aligned_zeros(half_length + 1, np.int64), aligned_zeros(half_length + 1, np.int64))


@kernel
def count_cosets(problem: Cosets, scratch: Scratch, control: Array) -> None:
    """Take cosets until none is left, and count the words of each by weight."""
    left, right = scratch.left, scratch.right
    while True:
        coset = next_task(control, len(problem.words), 0)
        if coset < 0:
            break
        for leader in range(len(problem.leaders)):
            if must_stop(control, 0):
                return
            _count_halves(problem.words[coset], problem.leaders[leader], problem.half_words, left, right)
            for weight in range(len(left)):
                if left[weight]:
                    counts, factor = problem.counts[coset, weight:], left[weight]
                    for other in range(len(right)):
                        counts[other] += factor * right[other]


@inlined
def _count_halves(word: Array, leader: Array, half_words: Array, left: Array, right: Array) -> None:
    """Count, by weight, the coset of the shorter code in each half of ``word`` + ``leader``."""
    for weight in range(len(left)):
        left[weight] = right[weight] = 0
    first_left, first_right = word[0, 0] ^ leader[0, 0], word[1, 0] ^ leader[1, 0]
    for number in range(len(half_words)):
        on_left, on_right = popcount(first_left ^ half_words[number, 0]), popcount(first_right ^ half_words[number, 0])
        for place in range(1, half_words.shape[1]):
            on_left += popcount(word[0, place] ^ leader[0, place] ^ half_words[number, place])
            on_right += popcount(word[1, place] ^ leader[1, place] ^ half_words[number, place])
        left[np.uint64(on_left)] += 1
        right[np.uint64(on_right)] += 1
