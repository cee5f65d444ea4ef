"""The tables of ``compare``: each code's distance, the SNR or p that it needs, its false alarms, and its losses.

A row's *level* is the SNR, or the channel's probability p, at which its curve crosses the target BLER.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from polardesign._base.flag_names import with_flags
from polardesign._base.types import Json
from polardesign._code.code import Code, design_record
from polardesign._design.auto.precoder import polynomials
from polardesign._design.table_one import WHY_COUNTS_DIFFER
from polardesign._report.curves import FALSE_ALARM_NOTE, bias_notes, error_rate_tables, false_alarm_rate
from polardesign._report.labels import code_labels, joined, precoder_text
from polardesign._report.table import (
    Column,
    Shown,
    Table,
    distance_columns,
    number,
    numbers,
    rate_columns,
    tabulate,
    with_interval,
)
from polardesign._results.comparison import Comparison, Row, Skipped
from polardesign._results.curves import Curve, decoder_of, medium_of
from polardesign._results.gains import Estimate
from polardesign._results.points import RarePoint
from polardesign._results.traces import AXIS_HEADINGS, axis_of


def comparison_tables(comparison: Comparison) -> list[Table]:
    """The ``main_tables``, and one for each curve, unless a grid's hundreds of probes would bury its result."""
    if any(row.rate for row in comparison.rows) and not comparison.has_given_points:
        return main_tables(comparison, bias_notes(_curves(comparison), comparison.errors_wanted))
    return main_tables(comparison) + error_rate_tables(_curves(comparison), comparison.errors_wanted)


def main_tables(comparison: Comparison, level_notes: Sequence[str] = ()) -> list[Table]:
    """The distances, the levels, the losses of fixed point, and the false alarms."""
    floating = tuple(row for row in comparison.rows if not _is_fixed_point(row))
    shown = replace(comparison, rows=floating or comparison.rows)
    tables = [_distance_table(shown)]
    if _curves(shown):
        tables.append(_level_table(shown, [*level_notes]))
    if any(map(_is_fixed_point, comparison.rows)):
        tables.append(_loss_table(comparison))
    if rows := [row for row in comparison.rows if row.false_alarm]:
        tables.append(_false_alarm_table(rows))
    return tables


def comparison_csv(comparison: Comparison) -> Table:
    """The one table for CSV, which holds every row."""
    rows = list(comparison.rows)
    columns = _code_columns(rows) + _distance_columns(rows, comparison.against_paper)
    if _curves(comparison):
        columns += _simulated_csv_columns(comparison)
    if any(map(_is_fixed_point, rows)):
        columns += [*_arithmetic_columns(rows), Column("loss_db", None, [comparison.loss_db(row) for row in rows])]
    return tabulate("", columns)


def skipped_json(comparison: Comparison) -> list[Json]:
    return [each._replace(reason=with_flags(each.reason)).to_json() for each in comparison.skipped]


def skipped_notes(skipped: Sequence[Skipped]) -> list[str]:
    """A sentence for each reason. Reasons that differ only in their numbers are given once, for the first size."""
    alike: dict[str, list[Skipped]] = {}
    for each in skipped:
        alike.setdefault(re.sub(r"\d+", "", each.reason), []).append(each)
    notes = []
    for group in alike.values():
        sizes = ", ".join(dict.fromkeys(f"({each.E},{each.K})" for each in group))
        which = "" if all(each.reason == group[0].reason for each in group) else "in the first, "
        notes.append(f"Skipped (E,K) = {sizes}: {which}{group[0].reason}.")
    return notes


def gain_columns(key: str, heading: str, gains: Sequence[Estimate | None]) -> list[Column]:
    """Gains and their intervals, which are one column for people and two in CSV."""
    return [
        Column(f"{key}_db", heading, numbers((gain and gain.value for gain in gains), "+z.2f")),
        Column(None, "95% interval", [gain and f"{gain.low:+z.2f}..{gain.high:+z.2f}" for gain in gains]),
        *_end_columns(key, gains),
    ]


def sampling_notes(comparison: Comparison) -> list[str]:
    """What a reader who does not see the curves should know of them."""
    curves = _curves(comparison)
    notes = ["Some of the error rates behind these gains are estimates, not counts."] if _has_estimates(curves) else []
    return notes + bias_notes(curves, comparison.errors_wanted)


def _end_columns(key: str, estimates: Sequence[Estimate | None]) -> list[Column]:
    return [
        Column(f"{key}_low", None, [each and each.low for each in estimates]),
        Column(f"{key}_high", None, [each and each.high for each in estimates]),
    ]


def _has_estimates(curves: list[Curve]) -> bool:
    return any(isinstance(point, RarePoint) for curve in curves for point in curve.points)


def _curves(comparison: Comparison) -> list[Curve]:
    return [row.curve for row in comparison.rows if row.curve]


def _is_fixed_point(row: Row) -> bool:
    return bool(row.curve and row.curve.fixed)


def _code_columns(rows: Sequence[Row]) -> list[Column]:
    codes = [row.spectrum.code for row in rows]
    sizes = [Shown(f"{code.K}+{code.crc_bits * len(code.blocks)}", code.K) if code.crc else code.K for code in codes]
    rate = "rate" if any(row.rate for row in rows) else None
    length = "E" if rate or any(code.E != code.N for code in codes) else None
    names = [code.name for code in codes]
    return [
        Column("name", "name" if any(names) else None, names, is_text=True),
        Column(rate, rate, [str(row.rate) for row in rows]),
        Column("N", "N", [code.N for code in codes]),
        Column(length, length, [code.E for code in codes]),
        Column("K", "K", sizes),
        Column("scheme", "scheme", [code.scheme for code in codes], is_text=True),
        Column("profile", "profile", [code.profile for code in codes], is_text=True),
        Column("pac", None, [code.pac for code in codes]),
        Column("crc", None, [code.crc for code in codes]),
    ]


def _short_code_columns(rows: Sequence[Row]) -> list[Column]:
    """Enough to find each row in the table of distances, since the results need the width of a terminal."""
    columns = _code_columns(rows)
    idle = {"N"} if any(column.heading == "E" for column in columns) else set()
    kinds = {(row.size, row.spectrum.code.profile, row.spectrum.code.scheme) for row in rows}
    idle |= {"scheme"} if len(kinds) == len({kind[:2] for kind in kinds}) else set()
    return [column for column in columns if column.heading not in idle]


def _distance_columns(rows: Sequence[Row], against_paper: bool) -> list[Column]:
    columns = distance_columns([row.spectrum for row in rows])
    if against_paper:
        columns += [
            Column("paper_d_min", "paper d_min", [row.paper and row.paper[0] for row in rows]),
            Column("paper_A_dmin", "paper A_dmin", [row.paper and row.paper[1] for row in rows]),
            Column("differs", "", [Shown("≠", "yes") if row.agrees is False else None for row in rows]),
        ]
    return columns


def _distance_table(comparison: Comparison) -> Table:
    """Each code once, however many decoders it has."""
    rows = list({id(row.spectrum): row for row in comparison.rows}.values())
    columns = _code_columns(rows) + _distance_columns(rows, comparison.against_paper)
    return tabulate("Distance properties", columns, _notes(comparison) + skipped_notes(comparison.skipped))


def _level_table(comparison: Comparison, more_notes: list[str]) -> Table:
    """Each row's level and its gain, with their 95% intervals."""
    rows, first = [row for row in comparison.rows if row.curve], _curves(comparison)[0]
    takes_p, heading = medium_of(first).takes_p, AXIS_HEADINGS[axis_of(first)]
    levels = [_level_cells(comparison.shown_level(row), ".3g" if takes_p else ".2f") for row in rows]
    columns = [
        *_short_code_columns(rows),
        _decoder_column(rows),
        Column(None, heading, [level for level, _ in levels]),
        Column(None, "95% interval", [interval for _, interval in levels]),
        *([] if takes_p else gain_columns("gain", "gain dB", [*map(comparison.gain, rows)])),
    ]
    title = f"{heading} for a BLER of {comparison.target_bler:g}"
    return tabulate(title, columns, _level_notes(comparison) + more_notes)


def _decoder_column(rows: Sequence[Row]) -> Column:
    """Each row's decoder, if they differ. Among list decoders alone, the list size tells them apart."""
    curves = [row.curve for row in rows if row.curve]
    if len({*map(_short_name, curves)}) == 1:
        return Column(None, None, [None] * len(curves))
    if all(decoder_of(curve).keeps_list for curve in curves):
        return Column(None, "L", [curve.list_size for curve in curves])
    return Column(None, "decoder", [*map(_short_name, curves)], is_text=True)


def _simulated_csv_columns(comparison: Comparison) -> list[Column]:
    rows, curves = comparison.rows, _curves(comparison)
    takes_p, has_several = medium_of(curves[0]).takes_p, len({curve.decoder for curve in curves}) > 1
    names_decoder = has_several and not all(decoder_of(curve).keeps_list for curve in curves)
    intervals, gains = [*map(comparison.interval, rows)], [*map(comparison.gain, rows)]
    columns = [
        Column("list" if has_several else None, None, [row.curve.list_size if row.curve else None for row in rows]),
        Column("p" if takes_p else "ebn0_db", None, [*map(comparison.level, rows)]),
        Column(None if takes_p else "gain_db", None, [gain and gain.value for gain in gains]),
        Column("decoder" if names_decoder else None, None, [row.curve.decoder if row.curve else None for row in rows]),
        Column("level_low", None, [interval and interval[0] for interval in intervals]),
        Column("level_high", None, [interval and interval[1] for interval in intervals]),
        *([] if takes_p else _end_columns("gain", gains)),
    ]
    if curves[0].esn0:
        levels = [*map(comparison.shown_level, rows)]
        columns += [Column("esn0_db", None, [each and each.value for each in levels]), *_end_columns("esn0", levels)]
    if any(points := [row.false_alarm for row in rows]):
        rates = [Estimate(point.false_alarm, *point.ci95) if point else None for point in points]
        columns += [
            Column("false_alarm", None, [rate.value if rate and rate.value else None for rate in rates]),
            *_end_columns("false_alarm", rates),
            Column("false_alarm_method", None, [point.method if point else None for point in points]),
        ]
    return columns


def _level_cells(level: Estimate | None, pattern: str) -> tuple[str, str | None]:
    """A level and its interval, as text."""
    return with_interval(level.value, level.ci95, pattern) if level else ("-", None)


def _false_alarm_table(rows: list[Row]) -> Table:
    """The rows that have a CRC."""
    rates = [false_alarm_rate(row.false_alarm) for row in rows if row.false_alarm]
    columns = [
        *_short_code_columns(rows),
        _decoder_column(rows),
        *(_arithmetic_columns(rows) if any(map(_is_fixed_point, rows)) else []),
        *rate_columns("false_alarm", "false alarm", rates),
    ]
    notes = [FALSE_ALARM_NOTE]
    if any(rate.is_estimate for rate in rates):
        notes.append("~ marks an estimate, not a count.")
    if not all(rate.is_estimate for rate in rates):
        notes.append("A count here has few frames; simulate with `channel='noise'` takes more.")
    return tabulate("False alarms", columns, notes)


def _short_name(curve: Curve) -> str:
    """The decoder's name without its settings, which the curve's own table gives."""
    decoder = decoder_of(curve)
    return f"L = {curve.list_size}" if decoder.keeps_list else decoder.name().partition(",")[0]


def _arithmetic_columns(rows: list[Row]) -> list[Column]:
    """Each row's word lengths in fixed point, and the quantiser's step."""
    fixed = [row.curve if _is_fixed_point(row) else None for row in rows]
    widths = [",".join(map(str, each.fixed or ())) if each else Shown("floating", None) for each in fixed]
    steps = [number(each.llr_step, "g") if each else None for each in fixed]
    return [Column("fixed", "bits C,I,M", widths), Column("llr_step", "step", steps)]


def _loss_table(comparison: Comparison) -> Table:
    """The list decoders in floating and in fixed point, side by side."""
    rows = [row for row in comparison.rows if row.curve and decoder_of(row.curve).keeps_list]
    curves = [row.curve for row in rows if row.curve]
    labels, takes_p = code_labels([curve.code for curve in curves]), medium_of(curves[0]).takes_p
    levels = [level and level.value for level in map(comparison.shown_level, rows)]
    losses = [number(comparison.loss_db(row), "+.2f") if _is_fixed_point(row) else None for row in rows]
    columns = [
        Column(None, "code" if len(set(labels)) > 1 else None, labels, is_text=True),
        Column(None, "L", [curve.list_size for curve in curves]),
        *_arithmetic_columns(rows),
        Column(None, AXIS_HEADINGS[axis_of(curves[0])], numbers(levels, ".3g" if takes_p else ".2f")),
        Column(None, None if takes_p else "loss dB", losses),
    ]
    notes = []
    if comparison.has_best_steps:
        notes.append("Each step is the best found, on other noise, among the powers of √2.")
    if None in levels:
        notes.append("-: the curve was not seen to fall through that BLER; it may have a floor above it.")
    return tabulate(f"Fixed point against floating point, at a BLER of {comparison.target_bler:g}", columns, notes)


def precoder_notes(comparison: Comparison, opening: str) -> list[str]:
    """A sentence that names the taps and the CRCs, if there are any."""
    rows = comparison.rows
    taps = joined(" and ", *dict.fromkeys(_taps_named(row.spectrum.code) for row in rows))
    crcs = joined(" and ", *dict.fromkeys(row.spectrum.code.crc for row in rows))
    return [f"{opening} {precoder_text(taps, crcs)}."] if taps or crcs else []


def _notes(comparison: Comparison) -> list[str]:
    rows, notes = comparison.rows, precoder_notes(comparison, "Exact counts, with")
    if any(row.spectrum.partial for row in rows):
        notes.append("Partial: a count was cut short, and d_min shows the range that is proven.")
    if comparison.against_paper and any(row.agrees is False for row in rows):
        notes.append(f"≠: {WHY_COUNTS_DIFFER}")
    return notes


def _taps_named(code: Code) -> str | None:
    """A shortened code keeps its taps in its record. Those that "auto" chose differ from code to code."""
    record = design_record(code)
    taps = code.pac or (record.taps if code.dynamic else None)
    return "of auto's choice" if record.is_auto and taps in polynomials(code.N) else taps


def _level_notes(comparison: Comparison) -> list[str]:
    """What the levels mean, and what to do about one that is missing or has no useful interval."""
    rows, curves = [row for row in comparison.rows if row.curve], _curves(comparison)
    takes_p, is_one_decoder = medium_of(curves[0]).takes_p, len({curve.decoder for curve in curves}) == 1
    under = f" under {curves[0].decoder}" if is_one_decoder else ""
    notes = [
        f"{AXIS_HEADINGS[axis_of(curves[0])]} is where BLER = {comparison.target_bler:g}{under}, "
        f"interpolated between simulated{' or estimated' if _has_estimates(curves) else ''} points."
    ]
    if not takes_p:
        notes += _gain_notes([comparison.compares_decoders(row) for row in rows], curves[0].decoder, is_one_decoder)
        notes.append("A gain's interval treats the two curves as independent, which errs on the wide side.")
    if any(comparison.level(row) is None for row in rows):
        notes.append(
            "-: no two points with errors lie on either side of that BLER; "
            f"widen `{'p' if takes_p else 'snr'}` or raise `max_frames`."
        )
    ranges = [medium_of(curve).level_range(curve.code.rate) for curve in curves]
    if any(end in limits for row, limits in zip(rows, ranges, strict=True) for end in comparison.interval(row) or ()):
        notes.append(
            "An interval reaches the end of the channel's range, since the points are too close in rate to limit it; "
            "raise `errors`, or add points further apart."
        )
    return notes


def _gain_notes(compares_decoders: list[bool], first_decoder: str, is_one_decoder: bool) -> list[str]:
    """What each gain is over: another code, or in a row that compares decoders, the same code under the first."""
    between_codes = f"is over the first row of that size{'' if is_one_decoder else ' under the same decoder'}."
    between_decoders = f"is over the same code under {first_decoder}."
    if not any(compares_decoders):
        return [f"Each gain {between_codes}"]
    if all(compares_decoders):
        return [f"Each gain {between_decoders}"]
    return [f"Where a size has one code, its gain {between_decoders}", f"Any other gain {between_codes}"]
