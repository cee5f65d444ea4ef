"""The tables of wrong frames that pass the CRC: false alarms on noise, and undetected errors."""

from collections.abc import Sequence

from polardesign._report.curve_labels import curve_labels
from polardesign._report.intervals import rate_cells
from polardesign._report.labels import code_labels
from polardesign._report.table import Cell, Column, Shown, Table, number
from polardesign._results.curves import Curve, decoder_of, medium_of
from polardesign._results.false_alarms import FalseAlarmPoint, FalseAlarms
from polardesign._results.points import Point


def false_alarm_table(results: Sequence[FalseAlarms]) -> Table:
    setups, points = [each._setup for each in results], [point for each in results for point in each.points]
    codes = code_labels([each.code for each in results])
    has_levels, has_counts = any(point.ebn0_db is not None for point in points), any(map(_is_counted, points))
    columns = [
        Column("code", "code" if len(set(codes)) > 1 else None, True),
        Column("decoder", "decoder", True),
        Column("ebn0_db", "Eb/N0" if has_levels else None),
        Column("frames", "frames"),
        Column("false_alarms", "passed" if has_counts else None),
        Column("false_alarm", "false alarm"),
        Column(None, "95% interval"),
        *(Column(key, None) for key in ("ci95_low", "ci95_high", "method")),
    ]
    rows = [
        [code, each.decoder, *_cells(point)] for code, each in zip(codes, results, strict=True) for point in each.points
    ]
    notes = ["A false alarm is a frame of noise that passes the CRC."]
    if not all(map(_is_counted, points)):
        notes.append("~ marks an estimate, not a count; `errors` asks for a count.")
    if not has_levels and any(not decoder_of(each).is_min_sum_list for each in setups):
        notes.append("The noise has unit variance; `snr` sets another strength.")
    return Table("; ".join([*codes[: len(set(codes)) == 1], str(medium_of(setups[0]))]), columns, rows, notes)


def _is_counted(point: FalseAlarmPoint) -> bool:
    return point.false_alarms is not None


def _cells(point: FalseAlarmPoint) -> list[Cell]:
    low, high = point.ci95
    rate = rate_cells(point.false_alarm, point.ci95, is_estimate=True)
    if _is_counted(point):
        rate = _counted_rate(point.false_alarm, point.ci95)
    ends = number(low, "g"), number(high, "g")
    return [number(point.ebn0_db, ".4g"), point.frames, point.false_alarms, *rate, *ends, point.method]


def _counted_rate(rate: float, interval: tuple[float, float]) -> list[Cell]:
    return rate_cells(rate, interval) if rate else [Shown(f"<{interval[1]:.2e}", None), "none seen"]


def undetected_tables(curves: Sequence[Curve]) -> list[Table]:
    """One for all the counted points under a CRC, if there are any. It is for people; CSV has columns for this."""
    labels = curve_labels(curves)[0]
    if len({curve.code for curve in curves}) == 1:
        labels = [label.partition("; ")[2] or label for label in labels]
    rows: list[list[Cell]] = [
        [
            label,
            number(point.level if point.esn0_db is None else point.esn0_db, "g"),
            point.undetected_errors,
            *_counted_rate(point.undetected_rate or 0.0, point.undetected_ci95),
        ]
        for curve, label in zip(curves, labels, strict=True)
        for point in curve.points
        if isinstance(point, Point) and point.undetected_ci95
    ]
    if not rows:
        return []
    axes = dict.fromkeys("p" if medium_of(each).takes_p else "Es/N0" if each.esn0 else "Eb/N0" for each in curves)
    headings = " or ".join(axes), "undetected", "rate", "95% interval"
    columns = [Column(None, "curve" if len(curves) > 1 else None, True), *(Column(None, each) for each in headings)]
    return [Table("Undetected errors: wrong, and the CRC passed", columns, rows)]
