"""From a code with any equations to one with good ones."""

from dataclasses import replace

import numpy as np

from polardesign._base.types import Floats, Ints, Mask
from polardesign._code.code import Code
from polardesign._code.structure import WORD
from polardesign._search.equations.forms import Scope, with_equations
from polardesign._search.equations.problem import Problem, Solution, problems, solution_of
from polardesign._weights.information_sets import lightest_sum
from polardesign._weights.word_lists import unpacked

# How many of the last equations are opened, in each round. Each one doubles the list, so many serve to remove the
# lightest words, and few to thin out the next weights.
_OPENED_AMONG_LIGHTEST, _OPENED_AMONG_ALL = (10, 5), (8, 4)
# Among the lightest rows, all hangs on the lightest words. They are quick to list, and merge into few.
_LIGHTEST_STEPS_A_STEP = 20
# Words tried for each step of the walk, which takes as long as 8: on the lightest words, then on the whole list.
_WORK_AMONG_LIGHTEST, _WORK_AMONG_ALL = (100, 8), (24, 4)
_WORK_BY_ROWS_A_STEP = 3


def solved(code: Code, scope: Scope, word_costs: Floats, steps: int, random: np.random.Generator) -> Code:
    """Solve the last equations again, for the least sum of ``word_costs[weight]`` over the listed words that are left.

    The equations must be within ``scope``. It takes several times as long as ``steps`` of the tree walk.
    """
    # Systematic form changes the words only through the CRC, and the code that is returned is counted as it is.
    structure, terms = (replace(code, systematic=False) if code.systematic else code).structure, scope.terms(code)
    lightest_steps = steps * (_LIGHTEST_STEPS_A_STEP if scope.lightest_only else 1)
    works = _WORK_AMONG_LIGHTEST if scope.lightest_only else _WORK_AMONG_ALL
    for opened in _openings(code, scope):
        solution = solution_of(dict(structure.equations), opened)
        stages = problems(structure, opened, terms, word_costs, lightest_steps, steps)
        for problem, work in zip(stages, works, strict=False):
            solution = solve_by_columns(problem, solution, work * steps, random)
            solution = improve_by_rows(problem, solution, _WORK_BY_ROWS_A_STEP * steps, random)
        equations = sorted({**structure.equations, **solution.equations()}.items())
        structure = replace(structure, equations={row: summed for row, summed in equations if len(summed)})
    return with_equations(code, dict(structure.equations))


def warm_up_solver() -> None:
    """Load or compile its kernels, on a code whose light words no equation removes."""
    solved(Code(8, [1, 2, 3, 5, 7]), Scope(), np.ones(9), 1000, np.random.default_rng(0))


def _openings(code: Code, scope: Scope) -> list[Mask]:
    checks = np.flatnonzero(scope.checks(code))
    counts = _OPENED_AMONG_LIGHTEST if scope.lightest_only else _OPENED_AMONG_ALL
    possible = dict.fromkeys(min(count, len(checks)) for count in counts)
    return [np.isin(np.arange(code.N), checks[-count:]) for count in possible if count]


# Choose the parity-check matrix a column at a time, from the last row to the first, by a beam search.
#
# Whether a word survives is settled at its first row, where it rules out one column. So each row takes a column that no
# word rules out, or else the cheapest. The beam keeps the best partial solutions, which does what backing up would do.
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


# Improve a solution an equation at a time.
#
# Of the words that the other equations let through, the best equation leaves the cheapest. Which words an equation
# leaves is a word in a coset of a linear code, so information sets find a good one. This uses all the freedom of one
# equation on all the words, where a column sees only those of its own row.
_SWEEPS = 2  # a third seldom changes anything
_MOST_WORDS = 16384  # the costliest that one equation is chosen for; among more, it gains too little
_PRICES_AN_OCTAVE = 2  # each price has words of its own in the search, so costs are rounded
_WORK_A_ROUND = 2000  # beside that of trying each pair of rows


def improve_by_rows(problem: Problem, solution: Solution, work: float, random: np.random.Generator) -> Solution:
    """The result never costs more."""
    columns, syndromes = solution.columns.copy(), problem.syndromes(solution)
    equations = list(enumerate(np.flatnonzero(solution.checks)[::-1].tolist())) * _SWEEPS
    for bit, check in equations:
        terms = np.flatnonzero((problem.rows & ~solution.checks)[:check])
        at_stake = np.flatnonzero(syndromes & ~(1 << bit) == 0)
        if not len(terms) or syndromes[at_stake].all():
            continue
        rows = np.arange(len(columns)) == check
        rows[_best_terms(problem, at_stake, check, terms, work / len(equations), random)] = True
        trial = syndromes & ~(1 << bit) | problem.parities(rows) << bit
        if problem.costs[trial == 0].sum() < problem.costs[syndromes == 0].sum():
            columns, syndromes = columns & ~(1 << bit) | rows << bit, trial
    return solution._replace(columns=columns)


def _best_terms(
    problem: Problem, at_stake: Ints, check: int, terms: Ints, work: float, random: np.random.Generator
) -> Ints:
    costliest = at_stake[np.argsort(-problem.costs[at_stake], kind="stable")[:_MOST_WORDS]]
    u, costs = unpacked(problem.words[costliest], len(problem.rows)), problem.costs[costliest]
    prices = np.exp2(np.rint(np.log2(np.maximum(costs / costs[0], 1e-30)) * _PRICES_AN_OCTAVE) / _PRICES_AN_OCTAVE)
    rounds = 1 + int(work / (len(terms) ** 2 / 2 * (2 + len(u) / WORD) + _WORK_A_ROUND))
    # A word survives where the terms' sum equals its bit at the check.
    return terms[lightest_sum(u[:, terms].T, 1 - u[:, check], prices, rounds, random) > 0]
