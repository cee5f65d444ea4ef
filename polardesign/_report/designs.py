"""The tables of ``design``: which rows were swapped, what that did to the distance, and Algorithm 2 step by step.

Algorithm 2 starts from the most reliable rows. It swaps the lightest of them for frozen rows of twice the weight,
choosing by |λ|, which says how many words of minimum weight a row adds.
"""

from dataclasses import replace

import numpy as np

from polardesign._algebra.monomials import Monomial, degrees, lambda_sizes, monomial_name
from polardesign._base.number_lists import index_ranges
from polardesign._base.types import Json
from polardesign._code.code import Code, design_record, lightest_row_weight
from polardesign._code.equations import equations_text
from polardesign._design.methods.wd import WD, swap_candidates
from polardesign._design.orders.ranking import Ranking
from polardesign._design.recipe import Recipe
from polardesign._files.conventions import Conventions
from polardesign._report.labels import plural, title_of
from polardesign._report.table import Cell, Column, Table, distance_columns, number, tabulate
from polardesign._results.spectrum import Spectrum
from polardesign._results.swaps import Candidate, Swaps

_MOST_LISTED = 2048  # indices in one note, about a screenful
_INDICES_A_TERM = 4  # an equation's term counts as that many, since no range shortens it
_SHOWN_BEYOND = 2  # candidates after the last one that is swapped, to show what would come next
_MOST_CANDIDATES = 32  # in one table


def code_table(code: Code) -> Table:
    """What defines a code, with nothing that must be counted."""
    facts: dict[str, Cell] = {"N": code.N, "E": code.E, "K": code.K, "rate": number(code.rate, ".3g")}
    facts |= {"scheme": code.scheme, "profile": code.profile}
    columns = [Column(None, heading, [value]) for heading, value in facts.items()]
    return tabulate(title_of(code), columns, code_notes(code, _MOST_LISTED))


def swap_table(code: Code, ranking: Ranking) -> Table:
    """The rows in which a code differs from the design by reliability alone."""
    changes = _changes(code)
    rows = [row for _, row in changes]
    columns = [
        Column("change", "row", [change for change, _ in changes], is_text=True),
        Column("index", "index", rows),
        Column("monomial", "monomial", [monomial_name(row, code.m) for row in rows], is_text=True),
        Column("weight", "weight", [1 << row.bit_count() for row in rows]),
        Column("lambda", "|λ|", lambda_sizes(np.array(rows, np.int64), code.m).tolist()),
        Column("rank", "reliability rank", ranking.rank[rows].tolist()),
    ]
    note = f"Rank 0 is the least reliable of {code.N}." if rows else "No row differs from the reliability design."
    return tabulate(title_of(code), columns, [note])


def _changes(code: Code) -> list[tuple[str, int]]:
    record = design_record(code)
    return [*(("removed", row) for row in record.removed), *(("added", row) for row in record.added)]


def distance_table(stages: dict[str, Spectrum], title: str, notes: list[str]) -> Table:
    """The minimum distance at each named stage of a design. The last stage is the code itself."""
    spectra = list(stages.values())
    if any(each.partial for each in spectra):
        notes = [*notes, "The count was cut short; polardesign enumerate will finish it, or raise `timeout`."]
    columns = [
        Column("stage", "stage" if len(stages) > 1 else None, list(stages), is_text=True),
        Column("profile", "profile", [each.code.profile for each in spectra], is_text=True),
        *distance_columns(spectra),
        Column("method", "counted by", [each.method for each in spectra], is_text=True),
    ]
    return tabulate(title, columns, [*notes, *code_notes(spectra[-1].code, _MOST_LISTED)])


def code_notes(code: Code, most: float) -> list[str]:
    """Notes with the lists that define a code. A list of more than ``most`` indices is only named."""
    if len(code.blocks) > 1:
        return ["Add `json` for the two blocks' positions."]
    too_long = "too long for a table; add `json` or `output=FILE`."
    notes = [f"Information set: {index_ranges(code.info) if len(code.info) <= most else too_long}"]
    if equations := code.dynamic:
        size = _INDICES_A_TERM * sum(map(len, equations.values()))
        notes.append(f"Equations: {equations_text(equations) if size <= most else too_long}")
    if (sent := code.transmitted) and not design_record(code).is_standard:
        notes.append(f"Transmitted: {index_ranges(sent) if len(sent) <= most else too_long}")
    return notes


def why_no_rise(before: Spectrum, after: Spectrum, ranking: Ranking, recipe: Recipe) -> list[str]:
    """A note on why a design's d_min stayed or fell, and on which ``pimax`` would raise it; no note if it rose."""
    code = after.code
    if before.d_min is None or after.d_min is None or after.d_min > before.d_min:
        return []
    weight, before_weight = lightest_row_weight(code), lightest_row_weight(before.code)
    left = len(code.structure.lightest_rows)
    if weight < before_weight:
        cause = f"the profile gained {plural(left, 'row')} of weight {weight}"
    elif before.d_min > before_weight:
        agent = "precoder" if code.structure.is_precoded else "pattern"
        cause = f"on the earlier rows, the {agent} had already lifted it from {before_weight} to {before.d_min}"
    else:
        cause = f"{plural(left, 'row')} of weight {weight} {'is' if left == 1 else 'are'} left"
    outcome = "did not rise" if after.d_min == before.d_min else f"fell from {before.d_min} to {after.d_min}"
    return [f"d_min {outcome}: {cause}. {_remedy(code, before.d_min, ranking, recipe)}."]


def _remedy(code: Code, d_min: int, ranking: Ranking, recipe: Recipe) -> str:
    """Whether swapping out all the lightest rows would raise the distance above ``d_min``."""
    if not recipe.method.follows_order:
        return "This order is made for the error rate, not for d_min"
    matched = recipe.matched(ranking, code.K, code.crc_bits)[0]
    removable, addable = swap_candidates(matched, len(code.info) + recipe.shift)
    swapped = replace(recipe, method=WD, pimax=len(removable)).build(ranking, code.K, code.pac, code.crc)
    may_exceed_rows = code.structure.is_precoded or not code.structure.keeps_weights
    if (weight := lightest_row_weight(swapped)) > d_min:
        method = "" if recipe.method is WD else "`method='wd'` "
        return f"{method}`pimax={len(removable)}` would raise it to {'at least ' if may_exceed_rows else ''}{weight}"
    remedy = f"No `pimax` {'is sure to' if may_exceed_rows else 'would'} raise it"
    if len(removable) > len(addable):
        remedy += f": that takes {plural(len(removable), 'row')} of twice the weight, and {len(addable)} can be added"
    return remedy


def position_table(code: Code, ranking: Ranking | None, conventions: Conventions) -> Table:
    """The code as CSV, with a line for each of its N positions. ``load`` reads it back."""
    natural = conventions.ordered(np.arange(code.N))
    columns: dict[str, list[Cell]] = {
        "index": list(range(conventions.one_based, code.N + conventions.one_based)),
        "frozen" if conventions.frozen else "info": conventions.converted(code.mask).astype(int).tolist(),
        "degree": degrees(natural, code.m).tolist(),
        "lambda": lambda_sizes(natural, code.m).tolist(),
    }
    if ranking:
        changes = {row: change for change, row in _changes(code)}
        columns["rank"] = ranking.rank[natural].tolist()
        columns["change"] = [changes.get(row) for row in natural.tolist()]
        columns["monomial"] = [monomial_name(row, code.m) if row in changes else None for row in natural.tolist()]
    return tabulate(title_of(code), [Column(key, key, cells) for key, cells in columns.items()])


def swap_steps(swaps: Swaps) -> list[Table]:
    """A table for each of Algorithm 2's three steps."""
    first = Monomial(swaps.lightest[0].row, swaps.m)
    weight = 1 << first.index.bit_count()
    title = f"Step 1: take the {swaps.size} most reliable rows, and list the lightest"
    notes = [
        f"They have weight {weight} and degree r = {first.degree}. Each adds up to 2^(r + |λ|) such words.",
        "So the largest |λ| leaves first, and of equals the least reliable.",
    ]
    lightest = _candidate_table(title, swaps, swaps.lightest, notes)
    title = f"Step 2: list the frozen rows of twice that weight, {2 * weight}"
    note = "The smallest |λ| joins first, and of equals the most reliable." if swaps.heavier else "There is none."
    return [lightest, _candidate_table(title, swaps, swaps.heavier, [note]), _counts_table(swaps, weight)]


def no_swap_steps(reason: str) -> list[Table]:
    return [tabulate("Algorithm 2", [], [f"There are no swaps to explain, because {reason}."])]


def swaps_json(swaps: Swaps) -> Json:
    def described(each: Candidate) -> Json:
        return {"index": each.row, "lambda": Monomial(each.row, swaps.m).lambda_size(), "rank": each.rank}

    removed, added = _swapped(swaps.lightest), _swapped(swaps.heavier)
    steps = [
        {"swap": done, "removed": removed[done], "added": added[done], **spectrum.distance_json()}
        for done, spectrum in swaps.spectra.items()
    ]
    lists = {"lightest": [*map(described, swaps.lightest)], "heavier": [*map(described, swaps.heavier)]}
    return {"applies": True, "reason": None, **lists, "pi": swaps.pi, "steps": steps}


def _swapped(candidates: list[Candidate]) -> list[int | None]:
    """The row that each swap takes from this list. Swap 0 is the start, and takes none."""
    return [None, *(each.row for each in candidates)]


def _candidate_table(title: str, swaps: Swaps, candidates: list[Candidate], notes: list[str]) -> Table:
    shown = candidates[: min(_MOST_CANDIDATES, swaps.pi + _SHOWN_BEYOND)]
    monomials = [Monomial(each.row, swaps.m) for each in shown]
    columns = [
        Column(None, "index", [f.index for f in monomials]),
        Column(None, "monomial", [str(f) for f in monomials], is_text=True),
        Column(None, "|λ|", [f.lambda_size() for f in monomials]),
        Column(None, "words", [f.contribution for f in monomials]),
        Column(None, "reliability rank", [each.rank for each in shown]),
    ]
    unlisted = len(candidates) - len(shown)
    return tabulate(title, columns, [f"{unlisted} more follow.", *notes] if unlisted else notes)


def _counts_table(swaps: Swaps, weight: int) -> Table:
    """The minimum distance after each swap. ``weight`` is that of the lightest rows."""
    counted, removed, added = list(swaps.spectra), _swapped(swaps.lightest), _swapped(swaps.heavier)
    columns = [
        Column(None, "swap", [done or "start" for done in counted]),
        Column(None, "out", [removed[done] for done in counted]),
        Column(None, "in", [added[done] for done in counted]),
        Column(None, f"rows of weight {weight}", [len(swaps.lightest) - done for done in counted]),
        *distance_columns(list(swaps.spectra.values())),
    ]
    lengths = f"{len(swaps.lightest)} and {len(swaps.heavier)}"
    notes = [f"π is the least of the lists' lengths, {lengths}, and `pimax={swaps.pimax}`."]
    if len(counted) <= swaps.pi:
        notes.append(f"Swaps {len(counted) - 1} to {swaps.pi - 1} are made, but not counted.")
    if swaps.shift:
        notes.append(f"`shift={swaps.shift}` then freezes the most reliable rows; each count is made after that.")
    if not swaps.spectra[0].code.structure.keeps_weights:
        notes.append("Row weights are those before rate matching; the counts are of the words as sent.")
    return tabulate(f"Step 3: swap the first π = {swaps.pi} of each list, and count exactly", columns, notes)
