"""The tables about one code, which need its counts and its construction."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from polardesign._code.code import Code, design_record
from polardesign._design.orders.ranking import Ranking
from polardesign._design.recipe import Recipe
from polardesign._report.designs import distance_table, swap_table, why_no_rise
from polardesign._report.labels import title_of
from polardesign._report.standard import standard_table
from polardesign._report.table import Table
from polardesign._results.spectrum import Spectrum

COUNT_SECONDS = 10
"""The default time for each exact count in a table, which someone is waiting to read."""

Counting = Callable[[Code], Spectrum]
"""A function that finds a code's d_min and A_dmin."""


@dataclass(frozen=True)
class Construction:
    """How the options made a code: by ``recipe``, from the reliability ``order`` of the mother code, under ``taps``."""

    recipe: Recipe
    order: Ranking
    taps: str | None

    def ranking(self, code: Code) -> Ranking:
        """The reliability order under the rate matching of ``code``."""
        return self.recipe.matched(self.order, code.K, code.crc_bits)[0]

    def variant(self, code: Code, recipe: Recipe) -> Code:
        """The code that is like ``code``, but has the rows that another ``recipe`` chooses."""
        other = recipe.build(self.order, code.K, self.taps, code.crc)
        return replace(other, systematic=True) if code.systematic else other


def design_tables(code: Code, construction: Construction | None, count: Counting) -> list[Table]:
    """The tables about a code. If its construction swapped rows, they show those, and the distance before and after."""
    after = count(code)
    if design_record(code).is_standard:
        return [standard_table(code), distance_table({"code": after}, "Distance", [])]
    if construction is None or (recipe := construction.recipe).method.equations or recipe == recipe.plain():
        return [distance_table({"code": after}, title_of(code), [])]
    before = count(construction.variant(code, recipe.plain()))
    notes = why_no_rise(before, after, construction.order, recipe)
    distances = distance_table({"before": before, "after": after}, "Distance", notes)
    return [swap_table(code, construction.ranking(code)), distances]
