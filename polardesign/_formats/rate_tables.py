"""From named columns of error rates to the curves that are drawn."""

import re

from polardesign._base.errors import InputError, log, quoted
from polardesign._formats.readers.table import Columns, number_in
from polardesign._formats.readers.titles import note_titles
from polardesign._results.points import clopper_pearson
from polardesign._results.traces import Mark, Trace

PERCENT = "percent"
"""Stands for the sign %, which would start a comment."""

Row = dict[str, tuple[int, str]]

_AXES = {"ebn0_db": r"(eb_?n_?[0o]|snr)s?(_?db)?", "esn0_db": r"es_?n_?[0o]s?(_?db)?", "p": "p"}
_RATE = re.compile(r"(.*_)?(bler|fer|wer|cer|(block|frame|word)_error_rate)s?[0-9]*(_.*)?")
_NOT_A_RATE = re.compile(r"(.*_)?(u?ber|uer|bit|frames?|errors|count|time|seconds|ci|ci95|low|high|std|sigma)(_.*)?")
_ALWAYS_IN_LABEL = ("name", "label", "curve", "code")
_NAMES = (*_ALWAYS_IN_LABEL, "decoder", "channel", "seed")
_COUNTS = ("frames", "block_errors")


def axis_named(name: str) -> str | None:
    return next((axis for axis, pattern in _AXES.items() if re.fullmatch(pattern, name)), None)


def is_rate(name: str) -> bool:
    return bool(_RATE.fullmatch(name)) and not re.search(r"(^|_)(ci|ci95|low|high|lower|upper|std)(_|$)", name)


def traces_of(table: Columns, stem: str) -> list[Trace]:
    """A curve for each column of rates and, where a column names them, for each name."""
    columns = {name: cells for name, cells in table.cells.items() if cells}
    is_ours = "ci95_high" in columns
    axes = [(axis, name) for axis in _AXES for name in columns if axis_named(name) == axis]
    names = [name for name in _NAMES if name in columns]
    rates = ["bler"] if is_ours else [*filter(is_rate, columns)] or _unnamed_rates(table, names)
    if not axes or not rates:
        raise InputError(f"it has no column of {'BLER' if axes else 'Eb/N0'}; give CSV with columns ebn0_db and bler")
    note_titles(table.titles)
    axis, x = axes[0]
    if unused := [name for name in columns if name not in (x, *rates, *names, *_COUNTS) and not is_ours]:
        log.info("did not use the column %s", ", ".join(map(quoted, unused[:8])))
    differing = [name for name in names if name in _ALWAYS_IN_LABEL or len({cell for _, cell in columns[name]}) > 1]
    rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    marks: dict[str, list[Mark]] = {}
    for rate in rates:
        heading = [table.headings.get(rate, rate).replace(f"_{PERCENT}", "%")] * (len(rates) > 1)
        for row in rows:
            label = "; ".join([*(row[name][1].lstrip("'") for name in differing), *heading]) or stem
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


def _unnamed_rates(table: Columns, names: list[str]) -> list[str]:
    """Columns that are named after their curves alone, as in snr,SC,SCL."""
    others = [name for name in table.cells if name not in names and not axis_named(name)]
    if not others or any(_NOT_A_RATE.fullmatch(name) or name.startswith("column_") for name in others):
        return []
    log.info("no column is named bler or fer, so each of %s is read as a BLER", ", ".join(map(quoted, others[:8])))
    return others


def _our_mark(row: Row, x: str) -> Mark:
    def text(name: str) -> str:
        return row.get(name, (0, ""))[1]

    def value(name: str) -> float:
        return number_in(row[x][0], text(name))

    interval = value("ci95_low"), value("ci95_high")
    return Mark(
        value(x), value("bler") if text("bler") else 0.0, interval, text("method") == "rare", text("reliable") == "no"
    )


def _published_mark(row: Row, x: str, rate: str, counts_apply: bool) -> Mark:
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
