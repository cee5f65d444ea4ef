"""The tables for ``compare``."""

from dataclasses import replace

from polardesign._design.table_one import WHY_COUNTS_DIFFER
from polardesign._report.curves import curve_tables
from polardesign._report.labels import code_labels, precoder_text
from polardesign._report.table import (
    DISTANCE_COLUMNS,
    Cell,
    Column,
    Shown,
    Table,
    distance_cells,
    number,
    with_interval,
)
from polardesign._results.comparison import Comparison, Row
from polardesign._results.curves import Curve, decoder_of, medium_of
from polardesign._results.points import RarePoint


def comparison_tables(comparison: Comparison, errors_wanted: int | None = None) -> list[Table]:
    """For people, the rows in fixed point have a table of their own."""
    floating = replace(comparison, rows=tuple(row for row in comparison.rows if not (row.curve and row.curve.fixed)))
    losses = [_loss_table(comparison)] if len(floating.rows) < len(comparison.rows) else []
    curves = [row.curve for row in comparison.rows if row.curve]
    return [_distance_table(floating), *losses, *curve_tables(curves, errors_wanted)]


def comparison_csv(comparison: Comparison) -> Table:
    table = _distance_table(comparison)
    if not any(row.curve and row.curve.fixed for row in comparison.rows):
        return table
    columns = [*table.columns, *(Column(key, None) for key in ("fixed", "llr_step", "loss_db"))]
    rows = [
        [*cells, *_arithmetic_cells(row), number(comparison.loss_db(row), "g")]
        for cells, row in zip(table.rows, comparison.rows, strict=True)
    ]
    return replace(table, columns=columns, rows=rows)


def _arithmetic_cells(row: Row) -> list[Cell]:
    if not (row.curve and row.curve.fixed):
        return [Shown("floating", None), None]
    return [",".join(map(str, row.curve.fixed)), number(row.curve.llr_step, "g")]


def _loss_table(comparison: Comparison) -> Table:
    listed = [(row, row.curve) for row in comparison.rows if row.curve and decoder_of(row.curve).keeps_list]
    codes, takes_p = code_labels([curve.code for _, curve in listed]), medium_of(listed[0][1]).takes_p
    headings = "L", "bits C,I,M", "step", "p" if takes_p else "Eb/N0", None if takes_p else "loss dB"
    columns = [Column(None, "code" if len(set(codes)) > 1 else None, True), *(Column(None, each) for each in headings)]
    rows = [
        [
            code,
            curve.list_size,
            *_arithmetic_cells(row),
            number(comparison.level(row), ".3g" if takes_p else ".2f"),
            number(comparison.loss_db(row), "+.2f") if curve.fixed else None,
        ]
        for code, (row, curve) in zip(codes, listed, strict=True)
    ]
    notes = ["Each step is the best found, on other noise, among the powers of √2."] * comparison.has_best_steps
    if any(comparison.level(row) is None for row, _ in listed):
        notes.append("-: the curve was not seen to fall through that BLER; it may have a floor above it.")
    return Table(f"Fixed point against floating point, at a BLER of {comparison.target_bler:g}", columns, rows, notes)


def _distance_table(comparison: Comparison) -> Table:
    codes = [row.spectrum.code for row in comparison.rows]
    curves = [row.curve for row in comparison.rows if row.curve]
    matched = "E" if any(code.E != code.N for code in codes) else None
    columns = [
        Column("name", "name" if any(code.name for code in codes) else None, True),
        Column("N", "N"),
        Column(matched, matched),
    ]
    columns += [Column("K", "K"), Column("scheme", "scheme", True), Column("profile", "profile", True)]
    columns += [Column("pac", None), Column("crc", None), *DISTANCE_COLUMNS]
    rows = [*map(_distance_row, comparison.rows)]
    taps, crcs = (
        " and ".join(dict.fromkeys(filter(None, each))) for each in ([c.pac for c in codes], [c.crc for c in codes])
    )
    notes = [f"Exact counts, with {precoder_text(taps, crcs)}."] if taps or crcs else []
    if any(row.spectrum.partial for row in comparison.rows):
        notes.append("Partial: a count was cut short, and d_min shows the range that is proven.")
    if comparison.against_paper:
        columns += [Column("paper_d_min", "paper d_min"), Column("paper_A_dmin", "paper A_dmin"), Column("differs", "")]
        for cells, row in zip(rows, comparison.rows, strict=True):
            cells += [*(row.paper or (None, None)), Shown("≠", "yes") if row.agrees is False else None]
        notes += [f"≠: {WHY_COUNTS_DIFFER}"] if any(cells[-1] for cells in rows) else []
    if curves:
        several, takes_p = (
            "list" if len({curve.decoder for curve in curves}) > 1 else None,
            medium_of(curves[0]).takes_p,
        )
        # Among list decoders alone, the size tells them apart.
        named = "decoder" if several and not all(decoder_of(curve).keeps_list for curve in curves) else None
        columns += [
            Column(several, None if named else several and "L"),
            Column(None, named, True),
            Column("p", "p") if takes_p else Column("ebn0_db", "Eb/N0"),
        ]
        columns.append(Column(None, None) if takes_p else Column("gain_db", "gain dB"))
        columns += [
            Column(named, None),
            Column(None, "95% interval"),
            Column("level_low", None),
            Column("level_high", None),
        ]
        for cells, row in zip(rows, comparison.rows, strict=True):
            level, *interval = _level_cells(comparison, row, ".3g" if takes_p else ".2f")
            cells += [row.curve.list_size, _short_name(row.curve)] if row.curve else [None, None]
            cells += [level, number(comparison.gain_db(row), "+.2f"), row.curve.decoder if row.curve else None]
            cells += interval
        notes += _target_notes(comparison, curves)
    return Table("Distance properties", columns, rows, notes)


def _level_cells(comparison: Comparison, row: Row, pattern: str) -> list[Cell]:
    """The level, its interval for people, and its two ends for CSV."""
    level, interval = comparison.level(row), comparison.interval(row)
    if level is None or interval is None:
        return [number(level, pattern), None, None, None]
    text, ends = with_interval(level, interval, pattern)
    return [Shown(text, level), ends, *(number(end, pattern) for end in interval)]


def _short_name(curve: Curve) -> str:
    """The table of each curve gives its settings."""
    decoder = decoder_of(curve)
    return f"L = {curve.list_size}" if decoder.keeps_list else decoder.name().partition(",")[0]


def _distance_row(row: Row) -> list[Cell]:
    code = row.spectrum.code
    size = Shown(f"{code.K}+{code.crc_bits * len(code.blocks)}" if code.crc else str(code.K), code.K)
    return [
        code.name,
        code.N,
        code.E,
        size,
        code.scheme,
        code.profile,
        code.pac,
        code.crc,
        *distance_cells(row.spectrum),
    ]


def _gain_notes(comparison: Comparison, curves: list[Curve]) -> list[str]:
    simulated = [row for row in comparison.rows if row.curve]
    alone = [row for row in simulated if comparison.compares_decoders(row)]
    same_decoder = " under the same decoder" * (len({curve.decoder for curve in curves}) > 1)
    between_codes = f"is over the first row of that size{same_decoder}."
    if not alone:
        return [f"Each gain {between_codes}"]
    between_decoders = f"is over the same code under {curves[0].decoder}."
    if len(alone) == len(simulated):
        return [f"Each gain {between_decoders}"]
    return [f"Where a size has one code, its gain {between_decoders}", f"Any other gain {between_codes}"]


def _target_notes(comparison: Comparison, curves: list[Curve]) -> list[str]:
    takes_p = medium_of(curves[0]).takes_p
    under = f" under {curves[0].decoder}" * (len({curve.decoder for curve in curves}) == 1)
    estimated = " or estimated" * any(isinstance(point, RarePoint) for curve in curves for point in curve.points)
    notes = [
        f"{'p' if takes_p else 'Eb/N0'} is where BLER = {comparison.target_bler:g}{under}, "
        f"interpolated between simulated{estimated} points."
    ]
    notes += [] if takes_p else _gain_notes(comparison, curves)
    if any(comparison.level(row) is None for row in comparison.rows if row.curve):
        notes.append(
            "-: no two points with errors lie on either side of that BLER; "
            f"widen `{'p' if takes_p else 'snr'}` or raise `max_frames`."
        )
    intervals = [
        (comparison.interval(row) or (), medium_of(row.curve).level_range(row.curve.code.rate))
        for row in comparison.rows
        if row.curve
    ]
    if any(end in limits for interval, limits in intervals for end in interval):
        notes.append(
            "An interval reaches the end of the channel's range, since the points are too close in rate to limit it; "
            "raise `errors`, or add points further apart."
        )
    return notes
