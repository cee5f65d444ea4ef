"""From a code with any equations to one with good ones."""

from dataclasses import replace

import numpy as np

from polardesign._base.types import Floats, Mask
from polardesign._code.code import Code
from polardesign._search.equations.by_columns import solve_by_columns
from polardesign._search.equations.by_rows import improve_by_rows
from polardesign._search.equations.problem import problems, solution_of
from polardesign._search.equations.scopes import Scope, with_equations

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
