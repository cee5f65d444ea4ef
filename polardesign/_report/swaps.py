"""``design``'s account of Algorithm 2, swap by swap."""

from polardesign._algebra.monomials import Monomial
from polardesign._base.types import Json
from polardesign._report.table import DISTANCE_COLUMNS, Cell, Column, Table, distance_cells
from polardesign._results.swaps import Candidate, Swaps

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
