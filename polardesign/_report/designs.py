"""Tables for ``design``: what was swapped, and what that did to the distance."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from polardesign._algebra.monomials import Monomial, degrees, lambda_sizes, monomial_name
from polardesign._base.number_lists import index_ranges
from polardesign._base.types import Json
from polardesign._code.code import Code, design_record, lightest_row_weight
from polardesign._code.equations import equations_text
from polardesign._design.methods.wd import WD, swap_candidates
from polardesign._design.orders.ranking import Ranking
from polardesign._design.rate_matching import frozen_prefix
from polardesign._design.recipe import Recipe
from polardesign._files.conventions import Conventions
from polardesign._report.labels import title_of
from polardesign._report.table import DISTANCE_COLUMNS, Cell, Column, Table, distance_cells
from polardesign._results.spectrum import Spectrum
from polardesign._results.swaps import Candidate, Swaps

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


# ``design``'s account of Algorithm 2, swap by swap.
_SHOWN_BEYOND = 2  # candidates after the last one that is swapped
_MOST_SHOWN = 32


def swap_steps(swaps: Swaps) -> list[Table]:
    return [_lightest_table(swaps), _heavier_table(swaps), _swaps_table(swaps)]


def no_swap_steps(reason: str) -> list[Table]:
    return [Table("Algorithm 2", [], [], [f"There are no swaps to explain, because {reason}."])]


def swaps_json(swaps: Swaps) -> Json:
    def described(each: Candidate) -> Json:
        return {"index": each.row, "lambda": Monomial(each.row, swaps.m).lambda_size(), "rank": each.rank}

    steps = [
        {"swap": done, "removed": removed, "added": added, **spectrum.distance_json()}
        for done, spectrum in swaps.spectra.items()
        for removed, added in [_pair(swaps, done)]
    ]
    lists = {"lightest": [*map(described, swaps.lightest)], "heavier": [*map(described, swaps.heavier)]}
    return {"applies": True, "reason": None, **lists, "pi": swaps.pi, "steps": steps}


def _weight(swaps: Swaps) -> int:
    return 1 << swaps.lightest[0].row.bit_count()


def _pair(swaps: Swaps, number: int) -> tuple[int | None, int | None]:
    return (swaps.lightest[number - 1].row, swaps.heavier[number - 1].row) if number else (None, None)


def _lightest_table(swaps: Swaps) -> Table:
    degree = Monomial(swaps.lightest[0].row, swaps.m).degree
    notes = [
        f"They have weight {_weight(swaps)} and degree r = {degree}. Each adds up to 2^(r + |λ|) such words.",
        "So the largest |λ| leaves first, and of equals the least reliable.",
    ]
    title = f"Step 1: take the {swaps.size} most reliable rows, and list the lightest"
    return _candidate_table(title, swaps, swaps.lightest, notes)


def _heavier_table(swaps: Swaps) -> Table:
    note = "The smallest |λ| joins first, and of equals the most reliable." if swaps.heavier else "There is none."
    title = f"Step 2: list the frozen rows of twice that weight, {2 * _weight(swaps)}"
    return _candidate_table(title, swaps, swaps.heavier, [note])


def _candidate_table(title: str, swaps: Swaps, candidates: list[Candidate], notes: list[str]) -> Table:
    rows: list[list[Cell]] = []
    for each in candidates[: min(_MOST_SHOWN, swaps.pi + _SHOWN_BEYOND)]:
        monomial = Monomial(each.row, swaps.m)
        rows.append([each.row, str(monomial), monomial.lambda_size(), monomial.contribution, each.rank])
    headings = "index", "monomial", "|λ|", "words", "reliability rank"
    unlisted = [f"{len(candidates) - len(rows)} more follow."] * (len(rows) < len(candidates))
    return Table(title, [Column(None, name, name == "monomial") for name in headings], rows, unlisted + notes)


def _swaps_table(swaps: Swaps) -> Table:
    rows: list[list[Cell]] = [
        [done or "start", *_pair(swaps, done), len(swaps.lightest) - done, *distance_cells(spectrum)]
        for done, spectrum in swaps.spectra.items()
    ]
    headings = "swap", "out", "in", f"rows of weight {_weight(swaps)}"
    lengths = f"{len(swaps.lightest)} and {len(swaps.heavier)}"
    notes = [f"π is the least of the lists' lengths, {lengths}, and `pimax={swaps.pimax}`."]
    if len(rows) <= swaps.pi:
        notes.append(f"Swaps {len(rows) - 1} to {swaps.pi - 1} are made, but not counted.")
    if swaps.shift:
        notes.append(f"`shift={swaps.shift}` then freezes the most reliable rows; each count is made after that.")
    if not swaps.spectra[0].code.structure.keeps_weights:
        notes.append("Row weights are those before rate matching; the counts are of the words as sent.")
    title = f"Step 3: swap the first π = {swaps.pi} of each list, and count exactly"
    return Table(title, [*(Column(None, name) for name in headings), *DISTANCE_COLUMNS], rows, notes)


# What TS 38.212 chose for a code, and why.
_CRCS = {
    6: ("CRC6", "the payload has 12 to 19 bits"),
    11: ("CRC11", "the payload has 20 bits or more"),
    24: ("CRC24C", "it is the downlink's"),
}


def standard_table(code: Code) -> Table:
    block, record = code.blocks[-1], code.design
    size = len(block.info) + block.crc_padding
    rows: list[list[Cell]] = []
    if len(code.blocks) > 1:
        rows.append(
            [
                "blocks",
                f"2 of {block.E} bits",
                "K ≥ 1013, or K ≥ 360 and E ≥ 1088; each has half the payload (6.3.1.2.1)",
            ]
        )
    rows.append(["N", str(block.N), f"{record.get('length_rule')} (5.3.1)"])
    rows.append(["CRC", *_CRCS[block.crc_bits]])
    if block.crc_mask:
        rows.append(
            [
                "CRC mask",
                f"{block.crc_mask:#08x}",
                f"the register's all-ones start, and RNTI {record.get('rnti')} on the last 16 bits (7.3.2)",
            ]
        )
    why = (
        "the input interleaver moves some forward, so that a decoder can stop early (5.3.1.1)"
        if block.interleaver
        else "they follow the payload"
    )
    rows.append(["CRC rows", index_ranges(sorted(block.structure.message_at[block.K :].tolist())), why])
    if zeros := record.get("known_zeros"):
        why = (
            "zeros pad the payload to 12 bits (7.3.1)"
            if block.crc_padding
            else "a zero fills the first block of an odd payload (5.2.1)"
        )
        rows.append(["known zeros", index_ranges(zeros), why])
    if checks := record.get("parity_checks"):
        lightest = block.E - size + 3 > 192
        where = "two least reliable rows and the best of the lightest" if lightest else "three least reliable rows"
        rows.append(
            [
                "parity checks",
                index_ranges(checks),
                f"the {where}; each sums the earlier bits a multiple of 5 rows back (5.3.1.2)",
            ]
        )
    rows += _rate_matching_rows(block, size)
    last = "sub-block (5.4.1.1), then triangular (5.4.1.3)" if record.get("link") == "uplink" else "sub-block (5.4.1.1)"
    rows.append(["interleavers", last, "they set the order of the bits sent"])
    return Table(
        title_of(code),
        [Column(name, name, True) for name in ("choice", "value", "why")],
        rows,
        ["Sections are TS 38.212's."],
    )


def _rate_matching_rows(code: Code, size: int) -> list[list[Cell]]:
    copies = code.structure.copies
    if code.E >= code.N:
        extra = np.flatnonzero(copies > code.E // code.N).tolist()
        kind = "none" if code.E == code.N else "repetition"
        more: list[list[Cell]] = [["sent once more", index_ranges(extra), "the first of the circular buffer"]] * bool(
            extra
        )
        return [["rate matching", kind, "E ≥ N (5.4.1.2)"], *more]
    omitted, low = index_ranges(np.flatnonzero(copies == 0).tolist()), 16 * size <= 7 * code.E
    rate = f"E < N, and with the CRC the rate {size}/{code.E} is {'at most' if low else 'above'} 7/16 (5.4.1.2)"
    if not low:
        return [
            ["rate matching", "shortening", rate],
            ["shortened", omitted, "the last of the buffer; their rows are frozen, so they are 0"],
        ]
    return [
        ["rate matching", "puncturing", rate],
        ["punctured", omitted, "the first of the buffer; their rows are frozen"],
        ["also frozen", f"0-{frozen_prefix(code.N, code.E) - 1}", "puncturing weakens them (5.4.1.1)"],
    ]
