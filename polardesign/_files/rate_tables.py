"""Turning named columns of error rates into the curves that are drawn.

The names say which column holds the levels (Eb/N0, Es/N0 or p), which hold block error rates, and which tell one curve
from another, such as N or the decoder. Our own CSV also gives each point's confidence interval.
"""

import re
from collections import Counter
from contextlib import suppress

import numpy as np

from polardesign._base.errors import InputError, log, quoted, warn
from polardesign._base.types import Floats
from polardesign._files.listing import Line, note_unused, quoted_names
from polardesign._files.readers.numbers import note_titles
from polardesign._files.readers.table import Cells, Columns, number_in
from polardesign._results.points import clopper_pearson
from polardesign._results.traces import Mark, Trace

PERCENT = "percent"
"""The word that replaces a percent sign while a table is read, since the sign would start a comment."""

Row = dict[str, Line]

_SUFFIXES = r"(?:_?(?:s|(?:in_)?d_?b|arr|array|vec|vector|range|list|points|values|vals|grid|axis|sweep|all))*"
"""What people append to the name of an array, as in snr_db_list."""
# The surest name comes first: "snr" is taken for Eb/N0 only if no other column says what it measures.
_AXES = (
    ("ebn0_db", re.compile(rf"eb_?(over_?)?n_?[0o]{_SUFFIXES}")),
    ("esn0_db", re.compile(rf"es_?(over_?)?n_?[0o]{_SUFFIXES}")),
    ("ebn0_db", re.compile(rf"snr{_SUFFIXES}")),
    ("p", re.compile("p")),
)
_IN_DB = re.compile("d_?b")
_RATE = re.compile(rf"(.*_)?(bler|fer|wer|cer|(block|frame|word)_?error_?rate){_SUFFIXES}[0-9]*(_.*)?")
_NOT_A_RATE = re.compile(r"(.*_)?(u?ber|uer|bit|frames?|errors|count|time|seconds|ci|ci95|low|high|std|sigma)(_.*)?")
"""Names of measurements other than the block error rate."""
_SETTING = re.compile(
    r"[nkelr]|(code_?|block_?)?(length|rate)|dimension|list(_?size)?|crc(_?(bits|length))?"
    r"|method|design|construction|profile|scheme|algorithm|family|type|modulation"
)
"""Names of the parameters of a code or a decoder, which may tell curves apart."""
_LEVEL_TOLERANCE_DB = 0.01
"""Levels that differ by less are equal, since they are seldom printed with fewer than two decimals."""
_ALWAYS_IN_LABEL = ("name", "label", "curve", "code")
_LABEL_COLUMNS = (*_ALWAYS_IN_LABEL, "decoder", "channel", "seed")
"""Columns that make up a curve's label. Those not in ``_ALWAYS_IN_LABEL`` do so only if their value varies."""
_COUNTS = ("frames", "block_errors")
_CAUSES = {"lost_by_row", "wrong_by_distance"}
"""The columns that ``simulate(explain=True)`` adds. One is empty, and so absent, if no error had that cause."""


def axis_named(name: str) -> str | None:
    """The axis that a column's name stands for, "ebn0_db", "esn0_db" or "p", or else None."""
    return next((axis for axis, pattern in _AXES if pattern.fullmatch(name)), None)


def is_rate(name: str) -> bool:
    """Whether a column's name is that of a block error rate, and not of a limit of its confidence interval."""
    return bool(_RATE.fullmatch(name)) and not re.search(r"(^|_)(ci|ci95|low|high|lower|upper|std)(_|$)", name)


def is_measure(name: str) -> bool:
    """Whether a column's name is that of a measurement, be it a block error rate or another."""
    return is_rate(name) or bool(_NOT_A_RATE.fullmatch(name))


def traces_of(table: Columns, stem: str) -> list[Trace]:
    """A curve for each column of rates and, where other columns tell codes apart, for each code.

    ``stem``, the file's name, labels a curve that the table does not name.
    """
    columns = {name: cells for name, cells in table.cells.items() if cells}
    is_ours = "ci95_high" in columns
    axes = [name for name in columns if axis_named(name)]
    names = [name for name in _LABEL_COLUMNS if name in columns]
    rates = ["bler"] if is_ours else [*filter(is_rate, columns)] or _unnamed_rates(table, names)
    if not axes or not rates:
        raise InputError(f"it has no column of {'BLER' if axes else 'Eb/N0'}; give CSV with columns ebn0_db and bler")
    note_titles(table.titles)
    if is_ours and columns.keys() & _CAUSES:
        log.info("the causes of the errors are not read from CSV; to see them, give the JSON or the saved run")
    axis, x = _chosen_axis(columns, axes)
    used = {x, *rates, *names, *_COUNTS}
    others = [name for name in columns if name not in used and not is_ours]
    settings = _distinguishing_settings(columns, others, x)
    note_unused([name for name in others if name not in settings], "the column ")
    differing = [name for name in names if name in _ALWAYS_IN_LABEL or len({cell for _, cell in columns[name]}) > 1]
    rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    marks: dict[str, list[Mark]] = {}
    for rate in rates:
        heading = [table.headings.get(rate, rate).replace(f"_{PERCENT}", "%")] if len(rates) > 1 else []
        for row in rows:
            values = [f"{table.headings.get(name, name)} = {row[name][1].removesuffix('.0')}" for name in settings]
            label = "; ".join([*(row[name][1].lstrip("'") for name in differing), *values, *heading]) or stem
            if is_ours:
                marks.setdefault(label, []).append(_our_mark(row, x))
            elif row[rate][1].lower() in ("", "nan"):
                log.info("%s has no rate at %s", quoted(label), quoted(row[x][1]))
            else:
                marks.setdefault(label, []).append(_published_mark(row, x, rate, len(rates) == 1))
    for label, own in marks.items():
        if len({mark.x for mark in own}) < len(own):
            raise InputError(
                f"the curve {quoted(label)} has two rates at one point; add a column name that tells them apart"
            )
    return [
        Trace(label if is_ours else f"{label} (reference)", axis, tuple(own), not is_ours)
        for label, own in marks.items()
    ]


def _levels(cells: Cells) -> Floats:
    """A column as numbers. A cell without one gives NaN, and is refused later only if its point is drawn."""
    levels = np.full(len(cells), np.nan)
    for place, cell in enumerate(cells):
        with suppress(InputError):
            levels[place] = number_in(*cell)
    return levels


def _chosen_axis(columns: dict[str, Cells], names: list[str]) -> tuple[str, str]:
    """The horizontal axis, and which of the columns ``names`` holds its levels.

    A workspace may hold the same levels both in dB and as ratios, and then those in dB are taken. Two different sweeps
    are refused.
    """
    levels = {name: _levels(columns[name]) for name in names}

    def are_equal(first: Floats, second: Floats) -> bool:
        return np.allclose(first, second, rtol=0, atol=_LEVEL_TOLERANCE_DB, equal_nan=True)

    def is_ratio(name: str) -> bool:
        if _IN_DB.search(name) or name == "p" or not (levels[name] > 0).all():
            return False
        return any(are_equal(10 * np.log10(levels[name]), levels[other]) for other in names if other != name)

    in_db = [name for name in names if not is_ratio(name)]
    axis, own = next((axis, own) for axis, pattern in _AXES if (own := [*filter(pattern.fullmatch, in_db)]))
    chosen, *rivals = [name for name in own if _IN_DB.search(name)] or own
    if rivals := [name for name in rivals if not are_equal(levels[name], levels[chosen])]:
        raise InputError(f"both {quoted(chosen)} and {quoted(rivals[0])} may be the points; keep the right one")
    likely = [name for name in columns if name not in names and re.search(r"eb_?n_?[0o](?!.*lin)", name)]
    if chosen.startswith("snr") and likely:
        warn(f"{quoted(chosen)} is read as Eb/N0 in dB; if {quoted(likely[0])} holds that, name it ebn0_db")
    return axis, chosen


def _distinguishing_settings(columns: dict[str, Cells], others: list[str], x: str) -> list[str]:
    """The columns among ``others`` that tell one curve from another.

    These are settings such as N, and any column that changes only where the sweep of the levels, column ``x``, starts
    again.
    """
    steps = np.nan_to_num(np.diff(_levels(columns[x])))
    restarts = steps <= 0 if (steps > 0).sum() >= (steps < 0).sum() else steps >= 0
    distinguishing = []
    for name in others:
        cells = np.array([cell for _, cell in columns[name]])
        sizes, changes = Counter(cells.tolist()).values(), cells[1:] != cells[:-1]
        if len(sizes) == 1 or axis_named(name) or _NOT_A_RATE.fullmatch(name):
            continue
        # N may count frames, and E errors, but such counts are not all powers of two.
        is_setting = bool(_SETTING.fullmatch(name)) and (
            name not in ("n", "e") or bool((np.frexp(_levels(columns[name]))[0] == 0.5).all())
        )
        if (is_setting and max(sizes) > 1) or (min(sizes) > 1 and restarts[changes].all()):
            distinguishing.append(name)
    for name in others:
        if not distinguishing and _SETTING.fullmatch(name) and len({cell for _, cell in columns[name]}) > 1:
            warn(f"its rows make one curve, though {quoted(name)} varies; to separate them, add a column name")
    return distinguishing


def _unnamed_rates(table: Columns, names: list[str]) -> list[str]:
    """The columns of rates in a table that names them only after their curves, as in snr,SC,SCL."""
    others = [name for name in table.cells if not (name in names or axis_named(name) or _SETTING.fullmatch(name))]
    if not others or any(_NOT_A_RATE.fullmatch(name) or name.startswith("column_") for name in others):
        return []
    log.info("no column is named bler or fer, so each of %s is read as a BLER", quoted_names(others))
    return others


def _our_mark(row: Row, x: str) -> Mark:
    """The point in a row of our own CSV, with its confidence interval."""

    def text(name: str) -> str:
        return row.get(name, (0, ""))[1]

    def value(name: str) -> float:
        return number_in(row[x][0], text(name))

    interval = value("ci95_low"), value("ci95_high")
    return Mark(
        value(x), value("bler") if text("bler") else 0.0, interval, text("method") == "rare", text("reliable") == "no"
    )


def _published_mark(row: Row, x: str, rate: str, counts_apply: bool) -> Mark:
    """The point in a row of another program's table, whose rate may be in percent.

    ``counts_apply`` says that the row's counts of frames and errors belong to this rate, as they do if it is the only
    one.
    """
    line, cell = row[rate]
    if counts_apply and all(name in row for name in _COUNTS) and number_in(*row["block_errors"]) == 0:
        # AFF3CT prints one over the frames there, which is no rate.
        return Mark(number_in(*row[x]), 0.0, clopper_pearson(0, max(0, int(number_in(*row["frames"])))))
    in_percent = cell.endswith(PERCENT) or re.search(rf"(^|_)({PERCENT}|pct)(_|$)", rate)
    bler = number_in(line, cell.removesuffix(PERCENT))
    bler = float(f"{bler / 100:.15g}") if in_percent else bler
    if not 0 < bler <= 1:
        raise InputError(f"line {line}: {bler:g} is not an error rate; give one above 0, or drop the row")
    return Mark(number_in(*row[x]), bler)
