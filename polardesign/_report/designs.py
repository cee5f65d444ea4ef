"""Tables for ``design``: what was swapped, and what that did to the distance."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from polardesign._algebra.monomials import degrees, lambda_sizes, monomial_name
from polardesign._base.number_lists import index_ranges
from polardesign._code.code import Code, design_record, lightest_row_weight
from polardesign._code.equations import equations_text
from polardesign._design.methods.wd import WD, swap_candidates
from polardesign._design.orders.ranking import Ranking
from polardesign._design.recipe import Recipe
from polardesign._files.conventions import Conventions
from polardesign._report.labels import title_of
from polardesign._report.table import DISTANCE_COLUMNS, Cell, Column, Table, distance_cells
from polardesign._results.spectrum import Spectrum

_MOST_LISTED = 2048


def swap_table(code: Code, ranking: Ranking) -> Table:
    changes = _changes(code)
    indices = np.array([index for _, index in changes], np.int64)
    rows: list[list[Cell]] = [
        [change, index, monomial_name(index, code.m), 1 << index.bit_count(), size, int(ranking.rank[index])]
        for (change, index), size in zip(changes, lambda_sizes(indices, code.m).tolist(), strict=True)
    ]
    columns = [
        Column("change", "row", True),
        Column("index", "index"),
        Column("monomial", "monomial", True),
        Column("weight", "weight"),
        Column("lambda", "|λ|"),
        Column("rank", "reliability rank"),
    ]
    note = f"Rank 0 is the least reliable of {code.N}." if rows else "No row differs from the reliability design."
    return Table(title_of(code), columns, rows, [note])


def distance_table(stages: dict[str, Spectrum], title: str, notes: list[str]) -> Table:
    """``stages`` ends with the code itself."""
    code = list(stages.values())[-1].code
    rows = [[stage, each.code.profile, *distance_cells(each), each.method] for stage, each in stages.items()]
    if any(each.partial for each in stages.values()):
        notes = [*notes, "The count was cut short; polardesign enumerate will finish it, or raise `timeout`."]
    columns = [Column("stage", "stage" if len(stages) > 1 else None, True), Column("profile", "profile", True)]
    columns += [*DISTANCE_COLUMNS, Column("method", "counted by", True)]
    return Table(title, columns, rows, [*notes, *code_notes(code, _MOST_LISTED)])


def code_notes(code: Code, most: float) -> list[str]:
    """The lists that make up a code, each unless it has more than ``most`` numbers."""
    if len(code.blocks) > 1:
        return ["Add `json` for the two blocks' positions."]
    lists: dict[str, tuple[int, Callable[[], str]]] = {
        "Information set": (len(code.info), lambda: index_ranges(code.info))
    }
    if equations := code.dynamic:
        lists["Equations"] = sum(map(len, equations.values())) * 4, lambda: equations_text(equations)
    if (sent := code.transmitted) and not design_record(code).is_standard:
        lists["Transmitted"] = (
            len(sent),
            lambda: index_ranges(sent),
        )
    return [
        f"{name}: {text() if size <= most else 'too long for a table; add `json` or `output=FILE`.'}"
        for name, (size, text) in lists.items()
    ]


def why_no_rise(before: Spectrum, after: Spectrum, ranking: Ranking, recipe: Recipe) -> list[str]:
    """Why d_min stayed or fell, and which `pimax` would raise it."""
    code = after.code
    if before.d_min is None or after.d_min is None or after.d_min > before.d_min:
        return []
    weight, left = lightest_row_weight(code), len(code.structure.lightest_rows)
    before_weight = lightest_row_weight(before.code)
    if weight < before_weight:
        cause = f"the profile gained {_rows(left)} of weight {weight}"
    elif before.d_min > before_weight:
        agent = "precoder" if code.structure.is_precoded else "pattern"
        cause = f"on the earlier rows, the {agent} had already lifted it from {before_weight} to {before.d_min}"
    else:
        cause = f"{_rows(left)} of weight {weight} {'is' if left == 1 else 'are'} left"
    outcome = "did not rise" if after.d_min == before.d_min else f"fell from {before.d_min} to {after.d_min}"
    if not recipe.method.follows_order:
        return [f"d_min {outcome}: {cause}. This order is made for the error rate, not for d_min."]
    removable, addable = swap_candidates(
        recipe.matched(ranking, code.K, code.crc_bits)[0], len(code.info) + recipe.shift
    )
    swapped = replace(recipe, method=WD, pimax=len(removable)).build(ranking, code.K, code.pac, code.crc)
    precoded = code.structure.is_precoded or not code.structure.keeps_weights
    if lightest_row_weight(swapped) > before.d_min:
        option = ("" if recipe.method is WD else "`method='wd'` ") + f"`pimax={len(removable)}`"
        remedy = f"{option} would raise it to {'at least ' * precoded}{lightest_row_weight(swapped)}"
    else:
        remedy = f"No `pimax` {'is sure to' if precoded else 'would'} raise it"
        if len(removable) > len(addable):
            remedy += f": that takes {_rows(len(removable))} of twice the weight, and {len(addable)} can be added"
    return [f"d_min {outcome}: {cause}. {remedy}."]


def _changes(code: Code) -> list[tuple[str, int]]:
    record = design_record(code)
    return [*(("removed", row) for row in record.removed), *(("added", row) for row in record.added)]


def _rows(count: int) -> str:
    return f"{count} row{'s' * (count != 1)}"


def position_table(code: Code, ranking: Ranking | None, conventions: Conventions) -> Table:
    """One row a position, which ``load`` reads back."""
    natural = conventions.ordered(np.arange(code.N))
    change = {index: name for name, index in _changes(code)} if ranking else {}
    values = {
        "index": range(conventions.one_based, code.N + conventions.one_based),
        "frozen" if conventions.frozen else "info": conventions.converted(code.mask).astype(int).tolist(),
        "degree": degrees(natural, code.m).tolist(),
        "lambda": lambda_sizes(natural, code.m).tolist(),
    }
    if ranking:
        values["rank"] = ranking.rank[natural].tolist()
        values["change"] = [change.get(index) for index in natural.tolist()]
        values["monomial"] = [monomial_name(i, code.m) if i in change else None for i in natural.tolist()]
    return Table(title_of(code), [Column(key, key) for key in values], list(zip(*values.values(), strict=True)))
