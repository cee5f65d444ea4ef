"""What the solver is given: a list of light words, each with a cost, and the rows that the open equations may use.

A word *survives* if it satisfies every open equation. The solver minimizes the total cost of the survivors.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array, Floats, Ints, Mask
from polardesign._code.structure import WORD, Structure
from polardesign._weights.word_lists import WordList, packed, word_lists

_STEPS_A_WORD = 16  # the fewest steps of the tree walk that listing one word takes
_MOST_BITS = 1 << 27  # of one list; a few copies of it are made, on each thread


class Solution(NamedTuple):
    """The open equations, as a parity-check matrix on u with one integer column for each row.

    Bit k of a row's column says that the row is in the k-th last equation. A check is in its own equation alone.
    """

    checks: Mask
    columns: Ints

    def equations(self) -> dict[int, Ints]:
        rows = np.flatnonzero(self.checks)[::-1].tolist()
        return {row: np.flatnonzero((self.columns >> bit & 1 > 0) & ~self.checks) for bit, row in enumerate(rows)}


def solution_of(equations: dict[int, Ints], checks: Mask) -> Solution:
    columns = np.zeros(len(checks), np.int64)
    for bit, row in enumerate(np.flatnonzero(checks)[::-1].tolist()):
        columns[[row, *equations.get(row, ())]] |= 1 << bit
    return Solution(checks, columns)


@dataclass(frozen=True, eq=False)
class Problem:
    """The listed ``words``, as packed vectors u on the ``rows`` that have a column, sorted by their first row."""

    rows: Mask
    words: Array
    costs: Floats
    first_rows: Ints

    @cached_property
    def starts(self) -> Ints:
        """For each row, the place in ``words`` of the first word that starts at that row or later."""
        return np.searchsorted(self.first_rows, np.arange(len(self.rows) + 1))

    def syndromes(self, solution: Solution) -> Ints:
        """Each word's syndrome, whose bit k says that it violates the k-th last equation."""
        syndromes = np.zeros(len(self.words), np.int64)
        for bit in range(int(solution.checks.sum())):
            syndromes |= self.parities(solution.columns >> bit & 1 > 0) << bit
        return syndromes

    def parities(self, rows: Mask) -> Ints:
        sums = np.zeros(len(self.words), np.uint64)
        for part, chosen in zip(self.words.T, packed(rows), strict=True):
            sums ^= part & chosen
        return np.bitwise_count(sums).astype(np.int64) & 1

    def cost(self, solution: Solution) -> float:
        """The total cost of the words that survive."""
        return float(self.costs[self.syndromes(solution) == 0].sum())


def problems(
    code: Structure, opened: Mask, terms: Mask, word_costs: Floats, lightest_steps: int, steps: int
) -> Iterator[Problem]:
    """Up to two problems for the rows ``opened``: with the lightest words, then with all that ``steps`` can list.

    Words that start at the last rows are listed first, since few equations follow them, and so most survive.
    """
    larger, leaders = _with_free(code, opened), np.flatnonzero(code.leading)[::-1]

    def lists(steps: int, heavier_than: int = 0) -> Iterator[WordList]:
        return word_lists(larger, leaders, steps, min(steps // _STEPS_A_WORD, _MOST_BITS // code.N), heavier_than)

    lightest = whole = next((each for each in lists(lightest_steps) if len(each.u)), None)
    if whole is None:
        return
    yield _problem(whole, opened | terms, word_costs)
    for each in lists(steps, whole.limit) if whole.complete else ():
        whole = each if each.complete else _joined(whole, each)
    if whole is not lightest:
        yield _problem(whole, opened | terms, word_costs)


def _with_free(code: Structure, opened: Mask) -> Structure:
    """The larger code in which these frozen rows are free, and no part of the CRC."""
    rows = np.flatnonzero(opened)
    return replace(
        code,
        free=code.free | opened,
        K=code.K + len(rows),
        message_at=np.concatenate([rows, code.message_at]),
        message_checks=np.concatenate([0 * rows, code.message_checks]),
        equations={row: terms for row, terms in code.equations.items() if not opened[row]},
    )


def _joined(whole: WordList, part: WordList) -> WordList:
    """A complete list, and the heavier words of an incomplete one."""
    heavier = part.weights > whole.limit
    return part._replace(
        u=np.vstack([whole.u, part.u[heavier]]), weights=np.append(whole.weights, part.weights[heavier])
    )


def _problem(listed: WordList, rows: Mask, word_costs: Floats) -> Problem:
    """Merge words that agree on the ``rows``, which survive together. Drop those that are 0 there, which always do."""
    words = listed.u & packed(rows)
    _, distinct, merged_into = np.unique(_digests(words), return_index=True, return_inverse=True)
    words, costs = words[distinct], np.bincount(merged_into, word_costs[listed.weights]).astype(float)
    first_rows = _first_rows(words)
    order = np.argsort(first_rows, kind="stable")[: np.count_nonzero(first_rows < len(rows))]
    return Problem(rows, words[order], costs[order], first_rows[order])


def _digests(words: Array) -> Array:
    """A hash of each word, which sorts several times quicker. A collision could only misprice one word."""
    multipliers = np.random.default_rng(0).integers(1 << 63, size=words.shape[1], dtype=np.uint64) | 1
    return np.asarray((words ^ words >> 32) @ multipliers)


def _first_rows(words: Array) -> Array:
    """The first row at which each word is 1, or a row past the last for a word of zeros."""
    first = np.full(len(words), WORD * words.shape[1], np.int16)
    for place in reversed(range(words.shape[1])):
        part = words[:, place]
        first = np.where(part != 0, WORD * place + np.bitwise_count(~part & part - 1).astype(np.int16), first)
    return first
