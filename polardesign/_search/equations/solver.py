"""The solver, which turns a code with any equations into one with good ones.

It first chooses the parity-check matrix a column at a time, from the last row to the first, as a lexicode is built.
Whether a word survives is settled at its first row, where exactly one column would let it through. So each row takes a
column that lets no word through, or else the cheapest. A beam search keeps the best partial solutions.

It then improves the matrix an equation at a time. The words that an equation leaves, of those that the others let
through, form a vector in a coset of a linear code, so information-set decoding finds a cheap one. This uses all the
freedom of one equation on all the words, where a column sees only the words of its own row.

Work is counted in words tried on one solution, which take about 2 ns each. A step of the tree walk takes as long as 8.
"""

from dataclasses import replace

import numpy as np

from polardesign._base.types import Floats, Ints
from polardesign._code.code import Code
from polardesign._code.structure import WORD
from polardesign._search.equations.forms import EquationForm, with_equations
from polardesign._search.equations.problem import Problem, Solution, problems, solution_of
from polardesign._weights.information_sets import lightest_sum
from polardesign._weights.word_lists import unpacked

# The equations opened in the first round and in the second, and the work on each list: see ``solved``. There are more
# under ``lightest_only``, since those words are quick to list, and merge into few.
_OPENED, _OPENED_IF_LIGHTEST_ONLY = (8, 4), (10, 5)
_WORK, _WORK_IF_LIGHTEST_ONLY = (24, 4), (100, 8)
_LIGHTEST_STEPS_FACTOR = 20  # more steps for listing under ``lightest_only``, where all depends on the lightest words
_WORK_BY_ROWS = 3  # for each step, in words tried

_FIRST_WIDTH = 16  # of the beam: one SIMD vector
_MOST_WIDTH = 4096  # beyond this, starting afresh finds more than widening does
_WIDENING = 4  # so that a problem that is easy costs little, and the narrow beams waste little on a hard one
_FEWEST_CHOICES, _MOST_CHOICES = 3, 32  # columns that are tried for each partial solution
_WORK_A_ROW, _WORK_A_SOLUTION = 40_000, 60  # the beam's fixed costs, in words tried

_SWEEPS = 2  # over all equations; a third seldom changes anything
_MOST_WORDS = 16384  # the costliest that one equation is chosen for; among more, it gains too little
_WORK_A_ROUND = 2000  # of information-set decoding, beside that of trying each pair of rows


def solved(code: Code, form: EquationForm, word_costs: Floats, steps: int, random: np.random.Generator) -> Code:
    """Solve the last equations again, for the least sum of ``word_costs[weight]`` over the listed words that are left.

    The equations must have the given ``form``. It takes several times as long as ``steps`` of the tree walk.

    There are two rounds. Each opened equation doubles the list, so the first opens many, to remove the lightest words,
    and the second few, to thin out the next weights. In each, the beam gets ``works`` for each step: much on the
    lightest words, and then less on the whole list.
    """
    # Systematic form changes the words only through the CRC, and the code that is returned is counted as it is.
    structure, terms = (replace(code, systematic=False) if code.systematic else code).structure, form.terms(code)
    lightest_steps = steps * (_LIGHTEST_STEPS_FACTOR if form.lightest_only else 1)
    counts, works = (_OPENED_IF_LIGHTEST_ONLY, _WORK_IF_LIGHTEST_ONLY) if form.lightest_only else (_OPENED, _WORK)
    checks = np.flatnonzero(form.checks(code))
    for count in dict.fromkeys(min(count, len(checks)) for count in counts if len(checks)):
        opened = np.isin(np.arange(code.N), checks[-count:])
        solution = solution_of(dict(structure.equations), opened)
        stages = problems(structure, opened, terms, word_costs, lightest_steps, steps)
        for problem, work in zip(stages, works, strict=False):
            solution = solve_by_columns(problem, solution, work * steps, random)
            solution = improve_by_rows(problem, solution, _WORK_BY_ROWS * steps, random)
        equations = sorted({**structure.equations, **solution.equations()}.items())
        structure = replace(structure, equations={row: summed for row, summed in equations if len(summed)})
    return with_equations(code, dict(structure.equations))


def warm_up_solver() -> None:
    """Load or compile the solver's kernels, on a code whose light words no equation removes."""
    solved(Code(8, [1, 2, 3, 5, 7]), EquationForm(), np.ones(9), 1000, np.random.default_rng(0))


def solve_by_columns(problem: Problem, solution: Solution, work: float, random: np.random.Generator) -> Solution:
    """Run wider and wider beams, until no word is left or the work is done. The result never costs more."""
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
    """A beam search, which holds up to ``width`` partial solutions, cheapest first, and counts its ``work``."""

    def __init__(self, problem: Problem, width: int, random: np.random.Generator) -> None:
        self._problem, self._width, self._random = problem, width, random
        self._rows = np.flatnonzero(problem.rows)
        self._columns = np.zeros((len(self._rows), -(-width // _FIRST_WIDTH) * _FIRST_WIDTH), np.int32)
        self._row_starts = (np.cumsum(problem.rows) - 1) * self._columns.shape[1]
        self.costs, self.work = np.zeros(1), _WORK_A_ROW

    def run(self, like: Solution, to_beat: float) -> bool:
        """Choose every column, for the checks of ``like``. Return whether any solution costs less than ``to_beat``."""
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
        work_each = len(words) + _WORK_A_SOLUTION + (1 << checks) // 4
        self.work += _WORK_A_ROW + max(count, _FIRST_WIDTH) * work_each

        # Ties are broken at random, so that the beam does not fill with one solution's children.
        costs = (self.costs[:, None] + choices.costs).ravel()
        shuffled = self._random.permutation(np.flatnonzero(costs < to_beat))
        kept = shuffled[np.argsort(costs[shuffled], kind="stable")[: self._width]]
        self._columns[place + 1 :, : len(kept)] = self._columns[place + 1 :, kept // tried]
        self._columns[place, : len(kept)] = choices.columns.ravel()[kept]
        self.costs = costs[kept]
        return len(kept) > 0


def improve_by_rows(problem: Problem, solution: Solution, work: float, random: np.random.Generator) -> Solution:
    """Choose each equation again, given the others. The result never costs more."""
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
    """The terms for the equation of row ``check`` that leave the cheapest of the words ``at_stake``.

    Costs are rounded to powers of √2, since the decoder packs the words of each cost separately.
    """
    costliest = at_stake[np.argsort(-problem.costs[at_stake], kind="stable")[:_MOST_WORDS]]
    u, costs = unpacked(problem.words[costliest], len(problem.rows)), problem.costs[costliest]
    prices = np.exp2(np.rint(np.log2(np.maximum(costs / costs[0], 1e-30)) * 2) / 2)
    rounds = 1 + int(work / (len(terms) ** 2 / 2 * (2 + len(u) / WORD) + _WORK_A_ROUND))
    # A word survives where the terms' sum equals its bit at the check.
    return terms[lightest_sum(u[:, terms].T, 1 - u[:, check], prices, rounds, random) > 0]
