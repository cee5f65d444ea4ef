"""Algorithm 2, one swap at a time, for ``design``'s explanation."""

from collections.abc import Callable
from dataclasses import replace

from polardesign._code.code import Code
from polardesign._design.methods.wd import swap_candidates
from polardesign._design.orders.ranking import Ranking
from polardesign._design.recipe import Recipe
from polardesign._results.spectrum import Spectrum
from polardesign._results.swaps import Candidate, Swaps

_MOST_COUNTED = 16  # swaps, each of which costs an exact count; the last one is counted too


def swaps_of(code: Code, recipe: Recipe, base: Ranking, pac: str | None, count: Callable[[Code], Spectrum]) -> Swaps:
    """``recipe`` made ``code`` from the order ``base``, under the taps ``pac``."""
    ranking, size = recipe.matched(base, code.K, code.crc_bits)[0], len(code.info) + recipe.shift
    lightest, heavier = (
        [Candidate(row, int(ranking.rank[row])) for row in rows.tolist()] for rows in swap_candidates(ranking, size)
    )
    swaps = Swaps(code.m, size, recipe.shift, recipe.pimax, lightest, heavier, {})
    for done in dict.fromkeys([*range(min(swaps.pi, _MOST_COUNTED)), swaps.pi]):
        step = replace(recipe, pimax=done).build(base, code.K, pac, code.crc)
        swaps.spectra[done] = count(replace(step, systematic=True) if code.systematic else step)
    return swaps
