"""Choose the parity-check matrix a column at a time, from the last row to the first, by a beam search.

Whether a word survives is settled at its first row, where it rules out one column. So each row takes a column that no
word rules out, or else the cheapest. The beam keeps the best partial solutions, which does what backing up would do.
"""

import numpy as np

from polardesign._base.types import Ints
from polardesign._search.equations.problem import Problem, Solution

_FIRST_WIDTH = 16  # one vector of lanes
_MOST_WIDTH = 4096  # beyond this, starting afresh finds more than widening does
_WIDENING = 4  # so that a problem that is easy costs little, and the narrow beams waste little on a hard one
_FEWEST_CHOICES, _MOST_CHOICES = 3, 32  # columns that are tried for each partial solution
# Work is counted in words tried on one solution, which take about 2 ns each.
_WORK_A_ROW, _WORK_A_SOLUTION, _COLUMNS_A_WORK = 40_000, 60, 4


def solve_by_columns(problem: Problem, solution: Solution, work: float, random: np.random.Generator) -> Solution:
    """The best of wider and wider beams, until no word is left or the work is done. It never costs more."""
    cost, width = problem.cost(solution), _FIRST_WIDTH
    while cost > 0:
        beam = _Beam(problem, width, random)
        if beam.run(solution, cost):
            solution, cost = solution._replace(columns=beam.best_columns()), float(beam.costs[0])
        work -= beam.work
        if work < beam.work:
            break
        width = min(_MOST_WIDTH, int(width * min(_WIDENING, work / beam.work)))
    return solution


class _Beam:
    """Up to ``width`` partial solutions, cheapest first."""

    def __init__(self, problem: Problem, width: int, random: np.random.Generator) -> None:
        self._problem, self._width, self._random = problem, width, random
        self._rows = np.flatnonzero(problem.rows)
        self._columns = np.zeros((len(self._rows), -(-width // _FIRST_WIDTH) * _FIRST_WIDTH), np.int32)
        self._row_starts = (np.cumsum(problem.rows) - 1) * self._columns.shape[1]
        self.costs, self.work = np.zeros(1), _WORK_A_ROW

    def run(self, like: Solution, to_beat: float) -> bool:
        """With the checks of ``like``. Return whether any solution stayed below ``to_beat``."""
        checks, starts = 0, self._problem.starts
        for place, row in reversed(list(enumerate(self._rows.tolist()))):
            if like.checks[row]:
                self._columns[place] = 1 << checks
                checks += 1
            elif starts[row] == starts[row + 1]:
                self._columns[place] = self._random.integers(1 << checks, size=self._columns.shape[1])
            elif not self._extend(place, slice(starts[row], starts[row + 1]), checks, to_beat):
                return False
        return True

    def best_columns(self) -> Ints:
        columns = np.zeros(len(self._problem.rows), np.int64)
        columns[self._rows] = self._columns[:, 0]
        return columns

    def _extend(self, place: int, own_words: slice, checks: int, to_beat: float) -> bool:
        """Give the row at ``place`` its column, and keep the cheapest solutions."""
        from polardesign._search.equations.by_columns_kernel import Beam, Choices, cheapest_columns, new_scratch

        count, words = len(self.costs), self._problem.words[own_words].view(np.int64)
        tried = min(max(2 * self._width // count, _FEWEST_CHOICES), _MOST_CHOICES)
        choices = Choices(np.zeros((count, tried), np.int64), np.zeros((count, tried)))
        beam = Beam(self._columns.ravel(), self._row_starts, self._random.integers(1 << 62, size=count))
        cheapest_columns(words, self._problem.costs[own_words], beam, choices, new_scratch(checks))
        work_each = len(words) + _WORK_A_SOLUTION + (1 << checks) // _COLUMNS_A_WORK
        self.work += _WORK_A_ROW + max(count, _FIRST_WIDTH) * work_each

        # Ties are broken at random, so that the beam does not fill with one solution's children.
        costs = (self.costs[:, None] + choices.costs).ravel()
        shuffled = self._random.permutation(np.flatnonzero(costs < to_beat))
        kept = shuffled[np.argsort(costs[shuffled], kind="stable")[: self._width]]
        self._columns[place + 1 :, : len(kept)] = self._columns[place + 1 :, kept // tried]
        self._columns[place, : len(kept)] = choices.columns.ravel()[kept]
        self.costs = costs[kept]
        return len(kept) > 0
