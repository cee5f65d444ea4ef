"""Improve a solution an equation at a time.

Of the words that the other equations let through, the best equation leaves the cheapest. Which words an equation
leaves is a word in a coset of a linear code, so information sets find a good one. This uses all the freedom of one
equation on all the words, where a column sees only those of its own row.
"""

import numpy as np

from polardesign._base.types import Ints
from polardesign._code.structure import WORD
from polardesign._search.equations.problem import Problem, Solution
from polardesign._weights.information_sets import lightest_sum
from polardesign._weights.word_lists import unpacked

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
