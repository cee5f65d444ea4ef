"""``compare`` over several sizes as one table for a paper: a row for each size, and a column for each code."""

from polardesign._report.code_names import code_names
from polardesign._report.comparisons import precoder_notes, sampling_notes, skipped_notes
from polardesign._report.labels import joined
from polardesign._report.table import INTERVAL_NOTE, Cell, Column, Table, number, tabulate, with_errors
from polardesign._results.comparison import Comparison, Row
from polardesign._results.curves import medium_of
from polardesign._results.traces import AXIS_HEADINGS, axis_of

_Size = tuple[str | None, int, int]  # the rate, E and K
_MOST_CODES_IN_FULL = 3  # fit a column with both their levels and their gains; of more, only the baseline has its level


def gain_table(comparison: Comparison) -> Table:
    """Each code's level at the target BLER, and its gain. If there is no gain, the levels have their intervals."""
    rows = [row for row in comparison.rows if row.curve]
    curve = next(row.curve for row in rows if row.curve)
    medium, decoders = medium_of(curve), {*map(comparison.decoder_name, rows)}
    labels = _labels(comparison, names_decoders=len(decoders) > 1)
    lines: dict[str, dict[_Size, Row]] = {}
    for row in rows:
        lines.setdefault(labels[id(row)], {})[_size(row)] = row
    sizes = list(dict.fromkeys(map(_size, rows)))
    gainers = [] if medium.takes_p else [row for row in rows if comparison.baseline(row) is not row]
    columns, pattern = _size_columns(sizes), ".3g" if medium.takes_p else ".2f"
    baselines = {labels[id(comparison.baseline(row))] for row in gainers}
    has_only_gains = len(lines) > _MOST_CODES_IN_FULL and len(baselines) == 1
    for label, own in lines.items():
        levels = [comparison.shown_level(own[size]) if size in own else None for size in sizes]
        shown: list[Cell] = [
            number(level and level.value, pattern) if gainers else with_errors(level, pattern) for level in levels
        ]
        gains = {_size(row): comparison.gain(row) for row in gainers if labels[id(row)] == label}
        is_gain_alone = has_only_gains and len(gains) == len(own)
        if not is_gain_alone:
            columns.append(Column(None, label, shown))
        if gains:
            cells = [with_errors(gains.get(size), "+z.2f") for size in sizes]
            columns.append(Column(None, label if is_gain_alone else "gain", cells))
    quantity = AXIS_HEADINGS[axis_of(curve)] + ("" if medium.takes_p else " in dB")
    title = joined(
        "; ",
        f"{quantity} for a BLER of {comparison.target_bler:g}" + ", and gains over it" * has_only_gains,
        f"E = {sizes[0][1]}" if not any(column.heading == "E" for column in columns) else None,
        *(decoders if len(decoders) == 1 else ()),
        None if medium.is_binary_awgn else str(medium),
    )
    over = baselines.pop() if len(baselines) == 1 else "the first code of its size, under the same decoder"
    notes = [f"Each gain is in dB, over {over}."] if gainers else []
    notes += [INTERVAL_NOTE, *precoder_notes(comparison, "With")]
    if any(comparison.level(row) is None for row in rows) or any(len(own) < len(sizes) for own in lines.values()):
        notes.append("-: no such code, or its curve was not seen to fall through that BLER.")
    return tabulate(title, columns, notes + sampling_notes(comparison) + skipped_notes(comparison.skipped))


def _size(row: Row) -> _Size:
    return str(row.rate) if row.rate else None, *row.size


def _labels(comparison: Comparison, names_decoders: bool) -> dict[int, str]:
    """By a row's identity, the heading of its column."""
    names = code_names(comparison.rows_for_lines())
    names_codes = len(set(names)) > 1 or not names_decoders
    return {
        id(row): joined("; ", name if names_codes else None, comparison.decoder_name(row) if names_decoders else None)
        for row, name in zip(comparison.rows, names, strict=True)
    }


def _size_columns(sizes: list[_Size]) -> list[Column]:
    rates, lengths, payloads = zip(*sizes, strict=True)
    columns = [Column(None, "rate", rates)] if any(rates) else []
    return columns + ([Column(None, "E", lengths)] if len(set(lengths)) > 1 else []) + [Column(None, "K", payloads)]
