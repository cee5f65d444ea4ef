"""The tables of ``simulate`` and ``plot``: error rates, undetected errors and false alarms."""

from collections.abc import Callable, Sequence

from polardesign._base.types import Json
from polardesign._channels.medium import Medium
from polardesign._report.explanations import explained_points, explanation_tables
from polardesign._report.labels import code_labels, joined, told_apart
from polardesign._report.table import Cell, Column, Rate, Shown, Table, bler_columns, number, rate_columns, tabulate
from polardesign._results.curves import Curve, added_settings, decoder_of, medium_of
from polardesign._results.false_alarms import FalseAlarmPoint, FalseAlarms
from polardesign._results.points import AnyPoint, Point, RarePoint
from polardesign._results.traces import AXIS_HEADINGS, Mark, Trace, axis_of

_FEW_ERRORS = 50  # from this many on, stopping at an error biases a rate by 2% or less, which needs no note
_MOST_CAUSES, _LEAST_SHARE = 2, 0.05  # of the causes of error that one cell names
FALSE_ALARM_NOTE = "A false alarm is a frame of noise that passes the CRC."


def curve_labels(curves: Sequence[Curve]) -> tuple[list[str], str]:
    """A name for each curve, and the text of the decoder and the channel where all the curves share them."""
    labels, shared = code_labels([curve.code for curve in curves]), []
    for settings in ([curve.decoder for curve in curves], [str(medium_of(curve)) for curve in curves]):
        if len(set(settings)) > 1:
            labels = [f"{label}; {setting}" for label, setting in zip(labels, settings, strict=True)]
        else:
            shared += [setting for setting in settings[:1] if setting != str(Medium())]
    details = [
        (f"seed {curve.seed}" for curve in curves),
        (f"{curve.engine} engine" for curve in curves),
        (f"digest {curve.setup_json().get('digest', '')[-4:]}" for curve in curves),  # two functions with one name
    ]
    labels = told_apart(labels, details, "; ")
    # Two functions may share even their digest, and a legend must still tell their curves apart.
    numbered = [f"curve {labels[: place + 1].count(label)}" for place, label in enumerate(labels)]
    return told_apart(labels, [numbered], "; "), "; ".join(shared)


def curves_json(curves: Sequence[Curve | Trace]) -> Json:
    """Curves under the key "results", and under "tables" the error rates that were read without their code."""
    result: Json = {"results": [curve.to_json() for curve in curves if isinstance(curve, Curve)]}
    for trace in (each for each in curves if isinstance(each, Trace)):
        points = [{trace.axis: at.x, "bler": at.bler, "ci95": at.ci95, "estimate": at.estimate} for at in trace.marks]
        result.setdefault("tables", []).append({"name": trace.label, "reference": trace.reference, "points": points})
    return result


def trace_table(trace: Trace) -> Table:
    """The table of error rates that were read without their code, such as a published curve."""

    def rate(mark: Mark) -> Shown:
        if mark.ci95 and not mark.bler:
            return Shown(f"<{mark.ci95[1]:.2e}", mark.bler)
        return Shown(f"{'~' if mark.estimate else ''}{mark.bler:.2e}", mark.bler)

    columns = [
        Column("name", None, [trace.label for _ in trace.marks]),
        Column(trace.axis, trace.axis, [number(mark.x, "g") for mark in trace.marks]),
        Column("bler", "BLER", [rate(mark) for mark in trace.marks]),
    ]
    return tabulate(trace.label, columns)


def curve_tables(curves: Sequence[Curve], errors_wanted: int | None = None) -> list[Table]:
    """The ``error_rate_tables``, the table of undetected errors, and any causes of the errors."""
    labels = curve_labels(curves)[0]
    tables = error_rate_tables(curves, errors_wanted) + _undetected_tables(curves, labels)
    for curve, label in zip(curves, labels, strict=True):
        tables += explanation_tables(curve, label if len(curves) > 1 else "")
    return tables


def error_rate_tables(curves: Sequence[Curve], errors_wanted: int | None) -> list[Table]:
    """A table for each curve, with the notes for all under the last.

    ``errors_wanted`` is the count of errors at which a point stops, if that is known.
    """
    labels, shared = curve_labels(curves)
    tables = list[Table]()
    for curve, label, code in zip(curves, labels, code_labels([curve.code for curve in curves]), strict=True):
        notes = _notes(curves) + bias_notes(curves, errors_wanted) if len(tables) == len(curves) - 1 else []
        tables.append(tabulate(joined("; ", label, shared), _columns(curve, code, curves), notes))
    return tables


def _columns(curve: Curve, code_label: str, curves: Sequence[Curve]) -> list[Column]:
    """One curve's columns. All ``curves`` get the same keys, so that their rows make one CSV file."""
    points, work_unit = curve.points, decoder_of(curve).work_unit

    def counted(cell: Callable[[Point], Cell]) -> list[Cell]:
        """The cells of something that only a simulated point has, and an estimate lacks."""
        return [cell(point) if isinstance(point, Point) else None for point in points]

    def only_for(applies: Callable[[Curve], object], *columns: Column) -> list[Column]:
        """Columns that people see if they apply to this curve, and that CSV has if they apply to any."""
        if applies(curve):
            return list(columns)
        in_csv = any(map(applies, curves))
        return [column._replace(key=column.key if in_csv else None, heading=None) for column in columns]

    is_counted = not _has_estimates(curve)
    has_room = is_counted and not curve.max_visits and not work_unit
    ebn0_db = [number(point.ebn0_db, "g" if point.esn0_db is None else ".4g") for point in points]
    return [
        Column("code", None, [code_label] * len(points)),
        Column("decoder", None, [curve.decoder] * len(points)),
        *only_for(lambda each: axis_of(each) == "p", Column("p", "p", counted(lambda at: number(at.p, "g")))),
        *only_for(lambda each: each.esn0, Column("esn0_db", "Es/N0", [number(at.esn0_db, "g") for at in points])),
        Column("ebn0_db", None if axis_of(curve) == "p" else "Eb/N0", ebn0_db),
        *bler_columns(points),
        Column("bit_errors", "bit errors" if has_room else None, counted(lambda at: at.bit_errors)),
        Column("ber", "BER" if is_counted else None, counted(_bit_error_rate)),
        Column("ml_errors", "ML" if is_counted else None, counted(lambda at: at.ml_errors)),
        Column("seconds", None, [point.seconds for point in points]),
        *only_for(_has_crc, Column("undetected_errors", None, counted(lambda at: at.undetected_errors))),
        *only_for(
            lambda each: each.max_visits,
            Column("mean_visits", "visits", counted(_mean_visits)),
            Column("abandoned", "given up", counted(lambda at: at.abandoned)),
        ),
        *only_for(lambda each: decoder_of(each).work_unit, Column("mean_work", work_unit, counted(_mean_work))),
        *only_for(
            _has_estimates,
            Column("method", None, [point.method for point in points]),
            Column("reliable", None, [_reliable_text(at) if isinstance(at, RarePoint) else None for at in points]),
            Column("limited_by", "limited by", [_main_causes(point) for point in points], is_text=True),
        ),
        *only_for(added_settings, Column("channel", None, [str(medium_of(curve))] * len(points))),
        *only_for(lambda each: each.seed != curves[0].seed, Column("seed", None, [curve.seed] * len(points))),
        *only_for(
            _has_crc,
            Column("undetected_rate", None, counted(lambda at: at.undetected_rate)),
            Column("undetected_ci95_low", None, counted(lambda at: at.undetected_ci95 and at.undetected_ci95[0])),
            Column("undetected_ci95_high", None, counted(lambda at: at.undetected_ci95 and at.undetected_ci95[1])),
        ),
        *only_for(
            explained_points,
            Column("lost_by_row", None, counted(lambda at: _pairs(at.lost_by_row))),
            Column("wrong_by_distance", None, counted(lambda at: _pairs(at.wrong_by_distance))),
        ),
    ]


def _pairs(counts: dict[int, int] | None) -> str:
    """A mapping in one cell. With colons, a spreadsheet would read it as a time."""
    return " ".join(f"{key}={count}" for key, count in (counts or {}).items())


def _has_estimates(curve: Curve) -> bool:
    return any(isinstance(point, RarePoint) for point in curve.points)


def _has_crc(curve: Curve) -> bool:
    return bool(curve.code.crc)


def _bit_error_rate(point: Point) -> Shown:
    return number(point.ber if point.block_errors else None, ".2e")


def _mean_visits(point: Point) -> Shown:
    return number(None if point.visits is None else point.visits / max(1, point.frames), ".0f")


def _mean_work(point: Point) -> Shown:
    return number(point.mean_work, ".2f" if (point.mean_work or 0) < 100 else ".0f")


def _reliable_text(point: RarePoint) -> str:
    return "yes" if point.reliable else "no"


def _main_causes(point: AnyPoint) -> str | None:
    """Why most errors occur: the sent path is lost from the list, or a wrong codeword is more likely than it."""
    if isinstance(point, RarePoint):
        causes = list(point.causes.items())[:_MOST_CAUSES]
        text = ", ".join(f"{name} {share:.0%}" for name, share in causes if share >= _LEAST_SHARE)
        return text if point.reliable else "UNRELIABLE"
    if not point.block_errors:
        return None
    wrong = point.ml_errors / point.block_errors
    return f"wrong word {wrong:.0%}" if wrong > 0.5 else f"lost path {1 - wrong:.0%}"


def _notes(curves: Sequence[Curve]) -> list[str]:
    notes = []
    if not all(map(_has_estimates, curves)):
        notes.append("ML: errors that maximum likelihood makes too; a longer list cannot remove them.")
    if any(curve.max_visits for curve in curves):
        notes.append("Visits are forward moves a frame. A frame that is given up counts as an error.")
    if units := joined(", ", *dict.fromkeys(decoder_of(curve).work_unit for curve in curves)):
        notes.append(f"{units.capitalize()}: the decoder's mean work a frame.")
    if any(map(_has_estimates, curves)):
        notes.append(
            "~ marks an estimate, not a count. Errors come from a lost path, or a wrong codeword of some weight."
        )
    if any(isinstance(point, RarePoint) and not point.reliable for curve in curves for point in curve.points):
        notes.append("UNRELIABLE: its repeats are too few, disagree or collapsed; the true rate may be far higher.")
    return notes


def bias_notes(curves: Sequence[Curve], errors_wanted: int | None) -> list[str]:
    """A note that stopping at the n-th error overstates a rate, by about 1 / (n - 1), if that is much.

    A point with fewer errors than were wanted ended for another reason, and has no such bias.
    """
    counts = [point.block_errors for curve in curves for point in curve.points if isinstance(point, Point)]
    fewest = min((count for count in counts if count >= (errors_wanted or 1)), default=_FEW_ERRORS)
    if fewest >= _FEW_ERRORS:
        return []
    bias = f"by {1 / (fewest - 1):.0%} at {fewest} errors" if fewest > 1 else "severalfold at one error"
    if errors_wanted is None:
        return [f"If a point stopped at an error, and not at a number of frames, its BLER is biased up: {bias}."]
    return [f"Stopping at an error biases the BLER up, {bias}; raise `errors` for less."]


def _undetected_tables(curves: Sequence[Curve], labels: list[str]) -> list[Table]:
    """One table of the wrong frames that passed a CRC, if any point counted them. CSV has them in the curves' rows."""
    if len({curve.code for curve in curves}) == 1:
        labels = [label.partition("; ")[2] or label for label in labels]
    names, points, rates = [], [], []
    for curve, label in zip(curves, labels, strict=True):
        for point in curve.points:
            if isinstance(point, Point) and point.undetected_ci95:
                names.append(label)
                points.append(point)
                rates.append(Rate(point.undetected_rate or 0.0, point.undetected_ci95))
    axes = " or ".join(dict.fromkeys(AXIS_HEADINGS[axis_of(curve)] for curve in curves))
    columns = [
        Column(None, "curve" if len(curves) > 1 else None, names, is_text=True),
        Column(None, axes, [number(at.level if at.esn0_db is None else at.esn0_db, "g") for at in points]),
        Column(None, "undetected", [point.undetected_errors for point in points]),
        *rate_columns("undetected_rate", "rate", rates),
    ]
    return [tabulate("Undetected errors: wrong, and the CRC passed", columns)] if points else []


def false_alarm_rate(point: FalseAlarmPoint) -> Rate:
    return Rate(point.false_alarm, point.ci95, is_estimate=point.false_alarms is None)


def false_alarm_table(results: Sequence[FalseAlarms]) -> Table:
    """How often each code's CRC passes on noise alone."""
    labels = code_labels([each.code for each in results])
    is_one_code = len(set(labels)) == 1
    points = [point for each in results for point in each.points]
    label_cells = [label for label, each in zip(labels, results, strict=True) for _ in each.points]
    rates = [*map(false_alarm_rate, points)]
    has_snr = any(point.ebn0_db is not None for point in points)
    has_counts = not all(rate.is_estimate for rate in rates)
    columns = [
        Column("code", None if is_one_code else "code", label_cells, is_text=True),
        Column("decoder", "decoder", [each.decoder for each in results for _ in each.points], is_text=True),
        Column("ebn0_db", "Eb/N0" if has_snr else None, [number(point.ebn0_db, ".4g") for point in points]),
        Column("frames", "frames", [point.frames for point in points]),
        Column("false_alarms", "passed" if has_counts else None, [point.false_alarms for point in points]),
        *rate_columns("false_alarm", "false alarm", rates),
        Column("method", None, [point.method for point in points]),
    ]
    notes = [FALSE_ALARM_NOTE]
    if any(rate.is_estimate for rate in rates):
        notes.append("~ marks an estimate, not a count; `errors` asks for a count.")
    if not has_snr and not all(decoder_of(each._setup).is_min_sum_list for each in results):
        notes.append("The noise has unit variance; `snr` sets another strength.")
    return tabulate(joined("; ", labels[0] if is_one_code else "", str(medium_of(results[0]._setup))), columns, notes)
