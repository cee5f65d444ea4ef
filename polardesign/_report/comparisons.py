"""The tables of ``compare``: each code's distance, the Eb/N0 or p that it needs, and what fixed point loses.

A row's *level* is the Eb/N0, or the channel's probability p, at which its curve crosses the target BLER.
"""

from dataclasses import replace

from polardesign._design.table_one import WHY_COUNTS_DIFFER
from polardesign._report.curves import curve_tables
from polardesign._report.labels import code_labels, joined, precoder_text
from polardesign._report.table import Column, Shown, Table, distance_columns, number, numbers, tabulate, with_interval
from polardesign._results.comparison import Comparison, Row
from polardesign._results.curves import Curve, decoder_of, medium_of
from polardesign._results.points import RarePoint


def comparison_tables(comparison: Comparison, errors_wanted: int | None = None) -> list[Table]:
    """The tables for people. The rows in fixed point have a table of their own, and so has each curve."""
    floating = replace(comparison, rows=tuple(row for row in comparison.rows if not _is_fixed_point(row)))
    losses = [_loss_table(comparison)] if any(map(_is_fixed_point, comparison.rows)) else []
    curves = curve_tables(_curves(comparison), errors_wanted)
    return [tabulate("Distance properties", _columns(floating), _notes(floating)), *losses, *curves]


def comparison_csv(comparison: Comparison) -> Table:
    """The one table for CSV, which holds every row."""
    columns, rows = _columns(comparison), list(comparison.rows)
    if any(map(_is_fixed_point, rows)):
        columns += [*_arithmetic_columns(rows), Column("loss_db", None, [comparison.loss_db(row) for row in rows])]
    return tabulate("", columns)


def _curves(comparison: Comparison) -> list[Curve]:
    return [row.curve for row in comparison.rows if row.curve]


def _is_fixed_point(row: Row) -> bool:
    return bool(row.curve and row.curve.fixed)


def _columns(comparison: Comparison) -> list[Column]:
    rows, codes = comparison.rows, [row.spectrum.code for row in comparison.rows]
    sizes = [Shown(f"{code.K}+{code.crc_bits * len(code.blocks)}", code.K) if code.crc else code.K for code in codes]
    length = "E" if any(code.E != code.N for code in codes) else None
    names = [code.name for code in codes]
    columns = [
        Column("name", "name" if any(names) else None, names, is_text=True),
        Column("N", "N", [code.N for code in codes]),
        Column(length, length, [code.E for code in codes]),
        Column("K", "K", sizes),
        Column("scheme", "scheme", [code.scheme for code in codes], is_text=True),
        Column("profile", "profile", [code.profile for code in codes], is_text=True),
        Column("pac", None, [code.pac for code in codes]),
        Column("crc", None, [code.crc for code in codes]),
        *distance_columns([row.spectrum for row in rows]),
    ]
    if comparison.against_paper:
        columns += [
            Column("paper_d_min", "paper d_min", [row.paper and row.paper[0] for row in rows]),
            Column("paper_A_dmin", "paper A_dmin", [row.paper and row.paper[1] for row in rows]),
            Column("differs", "", [Shown("≠", "yes") if row.agrees is False else None for row in rows]),
        ]
    return columns + _simulated_columns(comparison) if _curves(comparison) else columns


def _simulated_columns(comparison: Comparison) -> list[Column]:
    """Each row's decoder if they differ, its level with the 95% interval, and its gain."""
    rows, curves = comparison.rows, _curves(comparison)
    takes_p = medium_of(curves[0]).takes_p
    has_several = len({curve.decoder for curve in curves}) > 1
    # Among list decoders alone, the list size tells them apart.
    by_size = has_several and all(decoder_of(curve).keeps_list for curve in curves)
    decoder = "decoder" if has_several and not by_size else None
    sizes = [row.curve.list_size if row.curve else None for row in rows]
    levels = [_level_cells(comparison, row, ".3g" if takes_p else ".2f") for row in rows]
    intervals = [comparison.interval(row) for row in rows]
    gains = [] if takes_p else [Column("gain_db", "gain dB", numbers(map(comparison.gain_db, rows), "+.2f"))]
    return [
        Column("list" if has_several else None, "L" if by_size else None, sizes),
        Column(None, decoder, [_short_name(row.curve) if row.curve else None for row in rows], is_text=True),
        Column("p" if takes_p else "ebn0_db", "p" if takes_p else "Eb/N0", [level for level, _ in levels]),
        *gains,
        Column(decoder, None, [row.curve.decoder if row.curve else None for row in rows]),
        Column(None, "95% interval", [interval for _, interval in levels]),
        Column("level_low", None, [interval and interval[0] for interval in intervals]),
        Column("level_high", None, [interval and interval[1] for interval in intervals]),
    ]


def _level_cells(comparison: Comparison, row: Row, pattern: str) -> tuple[Shown, str | None]:
    """A row's level, and its interval as text."""
    level, interval = comparison.level(row), comparison.interval(row)
    if level is None or interval is None:
        return number(level, pattern), None
    text, ends = with_interval(level, interval, pattern)
    return Shown(text, level), ends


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
    levels = [comparison.level(row) for row in rows]
    losses = [number(comparison.loss_db(row), "+.2f") if _is_fixed_point(row) else None for row in rows]
    columns = [
        Column(None, "code" if len(set(labels)) > 1 else None, labels, is_text=True),
        Column(None, "L", [curve.list_size for curve in curves]),
        *_arithmetic_columns(rows),
        Column(None, "p" if takes_p else "Eb/N0", numbers(levels, ".3g" if takes_p else ".2f")),
        Column(None, None if takes_p else "loss dB", losses),
    ]
    notes = []
    if comparison.has_best_steps:
        notes.append("Each step is the best found, on other noise, among the powers of √2.")
    if None in levels:
        notes.append("-: the curve was not seen to fall through that BLER; it may have a floor above it.")
    return tabulate(f"Fixed point against floating point, at a BLER of {comparison.target_bler:g}", columns, notes)


def _notes(comparison: Comparison) -> list[str]:
    rows = comparison.rows
    taps = joined(" and ", *dict.fromkeys(row.spectrum.code.pac for row in rows))
    crcs = joined(" and ", *dict.fromkeys(row.spectrum.code.crc for row in rows))
    notes = [f"Exact counts, with {precoder_text(taps, crcs)}."] if taps or crcs else []
    if any(row.spectrum.partial for row in rows):
        notes.append("Partial: a count was cut short, and d_min shows the range that is proven.")
    if comparison.against_paper and any(row.agrees is False for row in rows):
        notes.append(f"≠: {WHY_COUNTS_DIFFER}")
    return notes + _level_notes(comparison) if _curves(comparison) else notes


def _level_notes(comparison: Comparison) -> list[str]:
    """What the levels mean, and what to do about one that is missing or has no useful interval."""
    rows, curves = [row for row in comparison.rows if row.curve], _curves(comparison)
    takes_p, is_one_decoder = medium_of(curves[0]).takes_p, len({curve.decoder for curve in curves}) == 1
    has_estimates = any(isinstance(point, RarePoint) for curve in curves for point in curve.points)
    under = f" under {curves[0].decoder}" if is_one_decoder else ""
    notes = [
        f"{'p' if takes_p else 'Eb/N0'} is where BLER = {comparison.target_bler:g}{under}, "
        f"interpolated between simulated{' or estimated' if has_estimates else ''} points."
    ]
    if not takes_p:
        notes += _gain_notes([comparison.compares_decoders(row) for row in rows], curves[0].decoder, is_one_decoder)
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
