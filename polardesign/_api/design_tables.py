"""The tables about one code, which need its counts and its construction."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from polardesign._base.errors import InputError
from polardesign._base.types import no_progress
from polardesign._code.code import Code, design_record, relabelled
from polardesign._design.methods.table import METHODS
from polardesign._design.orders.ranking import SEQUENCES, Ranking, default_sequence, named_ranking
from polardesign._design.recipe import Recipe
from polardesign._design.records import recorded_order, recorded_recipe
from polardesign._files.conventions import Conventions
from polardesign._files.writing import warn_of_lost_precoder
from polardesign._report.auto_design import Given, choice_table, given_in
from polardesign._report.designs import code_table, distance_table, position_table, swap_table, why_no_rise
from polardesign._report.forms import Forms
from polardesign._report.labels import title_of
from polardesign._report.standard import standard_table
from polardesign._report.table import Table
from polardesign._results.spectrum import Spectrum
from polardesign._weights.counting import count_weights, effort_for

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


def code_forms(code: Code) -> Forms:
    """What ``design`` or ``optimize`` prints for a code, as far as its record tells how it was made."""
    if "search" in code.design:
        from polardesign._report.searches import search_table

        return Forms(code.to_json, lambda: [search_table(code)], brief=lambda: [code_table(code), search_table(code)])

    def count(each: Code) -> Spectrum:
        return count_weights(each, None, effort_for(None, COUNT_SECONDS, no_progress))

    def tables() -> list[Table]:
        if design_record(code).is_auto and not code.name:
            return auto_tables(code, given_in(code), count(code))
        return design_tables(code, _construction_of(code), count)

    def csv() -> Table:
        warn_of_lost_precoder(code, "csv")
        construction = _construction_of(code)
        return position_table(code, construction.ranking(code) if construction else None, Conventions())

    return Forms(code.to_json, tables, csv, brief=lambda: [code_table(code)])


def auto_tables(code: Code, given: Given, spectrum: Spectrum) -> list[Table]:
    return [choice_table(code, given), distance_table({"code": spectrum}, "Distance", [])]


def ranking_behind(code: Code) -> Ranking:
    """The order that a code was designed from, if that is known, and otherwise the default."""
    construction = _construction_of(relabelled(code, code.design, None))
    return construction.ranking(code) if construction else named_ranking(default_sequence(code.N), code.N, code.rate)


def _construction_of(code: Code) -> Construction | None:
    """None for a code that has a name, and so came from a file, or that its record does not make again."""
    record = design_record(code)
    if code.name or record.is_standard or record.sequence not in SEQUENCES or str(record.method) not in METHODS:
        return None
    with suppress(InputError):
        construction = Construction(recorded_recipe(code), recorded_order(code, code.K), code.pac or record.taps)
        return construction if construction.variant(code, construction.recipe) == code else None
    return None
