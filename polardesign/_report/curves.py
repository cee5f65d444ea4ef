"""Tables for ``simulate`` and ``plot``."""

from collections.abc import Sequence

from polardesign._base.types import Json
from polardesign._report.labels import code_labels, told_apart
from polardesign._report.table import BLER_COLUMNS, Cell, Column, Shown, Table, bler_cells, number, rate_cells
from polardesign._results.curves import Curve, added_settings, decoder_of, medium_of
from polardesign._results.false_alarms import FalseAlarmPoint, FalseAlarms
from polardesign._results.points import AnyPoint, Point, RarePoint
from polardesign._results.traces import Mark, Trace, axis_of

_FEW_ERRORS = 50
_CAUSES_SHOWN = 2
_UNDETECTED_KEYS = "undetected_rate", "undetected_ci95_low", "undetected_ci95_high"


def curves_json(curves: Sequence[Curve | Trace]) -> Json:
    result: Json = {"results": [curve.to_json() for curve in curves if isinstance(curve, Curve)]}
    for trace in (each for each in curves if isinstance(each, Trace)):
        points = [
            {trace.axis: mark.x, "bler": mark.bler, "ci95": mark.ci95, "estimate": mark.estimate}
            for mark in trace.marks
        ]
        result.setdefault("tables", []).append({"name": trace.label, "reference": trace.reference, "points": points})
    return result


def trace_table(trace: Trace) -> Table:
    def rate(mark: Mark) -> Shown:
        if mark.ci95 and not mark.bler:
            return Shown(f"<{mark.ci95[1]:.2e}", mark.bler)
        return Shown(f"{'~' * mark.estimate}{mark.bler:.2e}", mark.bler)

    rows: list[list[Cell]] = [[trace.label, number(mark.x, "g"), rate(mark)] for mark in trace.marks]
    return Table(trace.label, [Column("name", None), Column(trace.axis, trace.axis), Column("bler", "BLER")], rows)


def curve_tables(curves: Sequence[Curve], errors_wanted: int | None = None) -> list[Table]:
    """All have the same CSV columns, so that they make one file. People see only those that their curve fills.

    ``errors_wanted`` is the count at which a point stops, if that is known.
    """
    (labels, shared), tables = curve_labels(curves), list[Table]()
    for curve, label, code in zip(curves, labels, code_labels([curve.code for curve in curves]), strict=True):
        rows = [
            [code, curve.decoder, *_point_cells(point), str(medium_of(curve)), curve.seed, *_undetected_cells(point)]
            for point in curve.points
        ]
        notes = _notes(curves) + _bias_notes(curves, errors_wanted) if len(tables) == len(curves) - 1 else []
        tables.append(Table("; ".join(filter(None, [label, shared])), _columns(curve, curves), rows, notes))
    return tables + undetected_tables(curves)


def _undetected_cells(point: AnyPoint) -> list[Cell]:
    if not isinstance(point, Point) or point.undetected_ci95 is None:
        return [None] * len(_UNDETECTED_KEYS)
    return [number(each, "g") for each in (point.undetected_rate, *point.undetected_ci95)]


def _has_estimates(curve: Curve) -> bool:
    return any(isinstance(point, RarePoint) for point in curve.points)


def _columns(curve: Curve, curves: Sequence[Curve]) -> list[Column]:
    def optional(key: str, heading: str | None, used: list[bool], is_text: bool = False) -> Column:
        return Column(key if any(used) else None, heading if used[curves.index(curve)] else None, is_text)

    rare, fano, axis = [*map(_has_estimates, curves)], [bool(each.max_visits) for each in curves], axis_of(curve)
    counted, work_unit = not _has_estimates(curve), decoder_of(curve).work_unit
    has_room, with_crc = counted and not curve.max_visits, [bool(each.code.crc) for each in curves]
    return [
        Column("code", None),
        Column("decoder", None),
        optional("p", "p", [axis_of(each) == "p" for each in curves]),
        optional("esn0_db", "Es/N0", [each.esn0 for each in curves]),
        Column("ebn0_db", None if axis == "p" else "Eb/N0"),
        *BLER_COLUMNS,
        Column("bit_errors", "bit errors" if has_room and not work_unit else None),
        Column("ber", "BER" if counted else None),
        Column("ml_errors", "ML" if counted else None),
        Column("seconds", None),
        optional("undetected_errors", None, with_crc),
        optional("mean_visits", "visits", fano),
        optional("abandoned", "given up", fano),
        optional("mean_work", work_unit, [bool(decoder_of(each).work_unit) for each in curves]),
        optional("method", None, rare),
        optional("reliable", None, rare),
        optional("limited_by", "limited by", rare, True),
        optional("channel", None, [bool(added_settings(each)) for each in curves]),
        optional("seed", None, [each.seed != curves[0].seed for each in curves]),
        *(optional(key, None, with_crc) for key in _UNDETECTED_KEYS),
    ]


def _point_cells(point: AnyPoint) -> list[Cell]:
    place = [
        number(getattr(point, key, None), ".4g" if key == "ebn0_db" and point.esn0_db is not None else "g")
        for key in ("p", "esn0_db", "ebn0_db")
    ]
    cells = [*place, *bler_cells(point)]
    if isinstance(point, RarePoint):
        causes = ", ".join(
            f"{name} {share:.0%}" for name, share in list(point.causes.items())[:_CAUSES_SHOWN] if share >= 0.05
        )
        doubt: list[Cell] = ["yes", causes] if point.reliable else ["no", "UNRELIABLE"]
        return [*cells, None, None, None, number(point.seconds, "g"), None, None, None, None, point.method, *doubt]
    cells += [point.bit_errors, number(point.ber if point.block_errors else None, ".2e"), point.ml_errors]
    visits = None if point.visits is None else point.visits / max(1, point.frames)
    cells += [number(point.seconds, "g"), point.undetected_errors, number(visits, ".0f"), point.abandoned]
    cells.append(number(point.mean_work, ".2f" if (point.mean_work or 0) < 100 else ".0f"))
    wrong = point.ml_errors / max(1, point.block_errors)
    cause = f"wrong word {wrong:.0%}" if wrong > 0.5 else f"lost path {1 - wrong:.0%}"
    return [*cells, point.method, None, cause if point.block_errors else None]


def _notes(curves: Sequence[Curve]) -> list[str]:
    points, notes = [point for curve in curves for point in curve.points], []
    if not all(map(_has_estimates, curves)):
        notes.append("ML: errors that maximum likelihood makes too; a longer list cannot remove them.")
    if any(curve.max_visits for curve in curves):
        notes.append("Visits are forward moves a frame. A frame that is given up counts as an error.")
    if units := [*dict.fromkeys(filter(None, (decoder_of(curve).work_unit for curve in curves)))]:
        notes.append(f"{', '.join(units).capitalize()}: the decoder's mean work a frame.")
    if any(map(_has_estimates, curves)):
        notes.append(
            "~ marks an estimate, not a count. Errors come from a lost path, or a wrong codeword of some weight."
        )
    if any(isinstance(point, RarePoint) and not point.reliable for point in points):
        notes.append("UNRELIABLE: its repeats are too few, disagree or collapsed; the true rate may be far higher.")
    return notes


def _bias_notes(curves: Sequence[Curve], errors_wanted: int | None) -> list[str]:
    """Only stopping at an error biases a rate. A point with fewer errors than were wanted ended for another reason."""
    counts = [point.block_errors for curve in curves for point in curve.points if isinstance(point, Point)]
    fewest = min((count for count in counts if count >= (errors_wanted or 1)), default=_FEW_ERRORS)
    if fewest >= _FEW_ERRORS:
        return []
    bias = f"by {1 / (fewest - 1):.0%} at {fewest} errors" if fewest > 1 else "severalfold at one error"
    if errors_wanted is None:
        return [f"If a point stopped at an error, and not at a number of frames, its BLER is biased up: {bias}."]
    return [f"Stopping at an error biases the BLER up, {bias}; raise `errors` for less."]


# Names for curves: the code, and whatever else tells one from the others.
def curve_labels(curves: Sequence[Curve]) -> tuple[list[str], str]:
    """Each curve's label, and the decoder and channel that they all share."""
    labels, shared = code_labels([curve.code for curve in curves]), []
    for settings in ([curve.decoder for curve in curves], [str(medium_of(curve)) for curve in curves]):
        if len(set(settings)) > 1:
            labels = [f"{label}; {setting}" for label, setting in zip(labels, settings, strict=True)]
        else:
            shared += [setting for setting in settings[:1] if setting != "BPSK, AWGN"]
    details = [
        lambda curve: f"seed {curve.seed}",
        lambda curve: f"{curve.engine} engine",
        lambda curve: f"digest {curve.setup_json().get('digest', '')[-4:]}",  # of two functions with one name
    ]
    labels = told_apart(curves, labels, details, "; ")
    # Two functions may share even their digest, and a legend must still tell their curves apart.
    numbers = [labels[: place + 1].count(label) for place, label in enumerate(labels)]
    return told_apart(numbers, labels, [lambda number: f"curve {number}"], "; "), "; ".join(shared)


# The tables of wrong frames that pass the CRC: false alarms on noise, and undetected errors.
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
