"""Tables for ``simulate`` and ``plot``."""

from collections.abc import Sequence

from polardesign._base.types import Json
from polardesign._report.curve_labels import curve_labels
from polardesign._report.false_alarms import undetected_tables
from polardesign._report.intervals import BLER_COLUMNS, bler_cells
from polardesign._report.labels import code_labels
from polardesign._report.table import Cell, Column, Shown, Table, number
from polardesign._results.curves import Curve, added_settings, decoder_of, medium_of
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
