"""Tables for ``simulate`` and ``plot``."""

from collections.abc import Sequence

from polardesign._base.types import Json
from polardesign._report.table import BLER_COLUMNS, Cell, Column, Table, bler_cells, code_labels, number
from polardesign._results.values import Curve, Point

_POINT_COLUMNS = (
    Column("code", None),
    Column("decoder", None),
    Column("ebn0_db", "Eb/N0"),
    *BLER_COLUMNS,
    Column("bit_errors", "bit errors"),
    Column("ber", "BER"),
    Column("ml_errors", "ML"),
    Column("seconds", None),
)


def curves_json(curves: Sequence[Curve]) -> Json:
    return {"results": [curve.to_json() for curve in curves]}


def curve_tables(curves: Sequence[Curve]) -> list[Table]:
    labels = code_labels([curve.code for curve in curves])
    note = "ML: errors that maximum likelihood makes too; a longer list cannot remove them."
    return [
        Table(
            f"{label}; {curve.decoder}",
            _POINT_COLUMNS,
            [[label, curve.decoder, *_point_cells(point)] for point in curve.points],
            [note] if place == len(curves) else [],
        )
        for place, (curve, label) in enumerate(zip(curves, labels, strict=True), 1)
    ]


def _point_cells(point: Point) -> list[Cell]:
    ber = number(point.ber if point.block_errors else None, ".2e")
    return [
        number(point.ebn0_db, "g"),
        *bler_cells(point),
        point.bit_errors,
        ber,
        point.ml_errors,
        number(point.seconds, "g"),
    ]
