"""Tables for ``simulate``, ``compare`` and ``optimize``."""

from collections.abc import Sequence

from polardesign._code import Code
from polardesign._comparison import Comparison
from polardesign._report.designs import information_note
from polardesign._report.table import (
    BLER_COLUMNS,
    DISTANCE_COLUMNS,
    Cell,
    Column,
    Shown,
    Table,
    bler_cells,
    code_labels,
    distance_cells,
    number,
    precoder_text,
    title_of,
)
from polardesign._results import Curve, Point
from polardesign._table_one import WHY_COUNTS_DIFFER, published
from polardesign._types import Json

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
    note = "ML: the errors that maximum likelihood makes too; no longer list removes them."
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


def comparison_table(comparison: Comparison) -> Table:
    codes = [row.spectrum.code for row in comparison.rows]
    curves = [row.curve for row in comparison.rows if row.curve]
    columns = [
        Column("name", "name" if any(code.name for code in codes) else None, True),
        Column("N", "N"),
        Column("K", "K"),
        Column("scheme", "scheme", True),
        Column("profile", "profile", True),
        Column("pac", None),
        Column("crc", None),
        *DISTANCE_COLUMNS,
    ]
    rows: list[list[Cell]] = []
    for row, code in zip(comparison.rows, codes, strict=True):
        size = Shown(f"{code.K}+{code.crc_bits}" if code.crc else str(code.K), code.K)
        rows.append(
            [code.name, code.N, size, code.scheme, code.profile, code.pac, code.crc, *distance_cells(row.spectrum)]
        )
    taps, crcs = (
        " and ".join(dict.fromkeys(filter(None, each))) for each in ([c.pac for c in codes], [c.crc for c in codes])
    )
    notes = [f"Exact counts, with {precoder_text(taps, crcs)}."] if taps or crcs else []
    if any(row.spectrum.partial for row in comparison.rows):
        notes.append("Partial: a count was cut short, and ≥ marks what is proven.")
    if comparison.against_paper:
        columns += [Column("paper_d_min", "paper d_min"), Column("paper_A_dmin", "paper A_dmin"), Column("differs", "")]
        for cells, row in zip(rows, comparison.rows, strict=True):
            cells += [*(published(row.spectrum.code) or (None, None))]
            cells += [Shown("≠", "yes") if comparison.agrees(row) is False else None]
        notes += [f"≠: {WHY_COUNTS_DIFFER}"] if any(cells[-1] for cells in rows) else []
    if curves:
        columns += [Column("ebn0_db", "Eb/N0"), Column("gain_db", "gain dB")]
        for cells, row in zip(rows, comparison.rows, strict=True):
            cells += [number(comparison.ebn0_db(row), ".2f"), number(comparison.gain_db(row), "+.2f")]
        notes.append(
            f"Eb/N0 is where BLER = {comparison.target_bler:g} under {curves[0].decoder}, interpolated between "
            "simulated points; the gain is over the first row of that N and K."
        )
        if any(comparison.ebn0_db(row) is None for row in comparison.rows):
            notes.append(
                "-: no two points with errors lie on either side of that BLER; widen --snr or raise --max-frames."
            )
    return Table("Distance properties", columns, rows, notes)


def search_table(code: Code) -> Table:
    search = code.design["search"]
    entries = [("winner", search["winner"])] if "winner" in search else []
    entries += [("baseline", baseline) for baseline in search.get("baselines", [])]
    columns = [Column("role", "role", True), Column("code", "code", True), Column("pac", None), Column("crc", None)]
    rows: list[list[Cell]] = [[role, each["name"].split(" ", 1)[1], each["pac"], each["crc"]] for role, each in entries]
    if search.get("objective") == "weight":
        columns += DISTANCE_COLUMNS[:2]
        extras: list[list[Cell]] = [[number(each["d_min"], "d"), number(each["A_dmin"], "d")] for _, each in entries]
    else:
        columns += [*BLER_COLUMNS, Column("gain", "gain")]
        extras = [[*bler_cells(_point_of(each, code)), number(each.get("gain"), ".2f")] for _, each in entries]
    rows = [row + extra for row, extra in zip(rows, extras, strict=True)]
    return Table(title_of(code), columns, rows, [search_verdict(code), information_note(code)])


def _point_of(entry: Json, code: Code) -> Point:
    return Point(entry["ebn0_db"], code.K, entry["frames"], entry["block_errors"])


def search_verdict(code: Code) -> str:
    search = code.design["search"]
    tried = f"{search['candidates']} candidates"
    if not search["confirmed"]:
        return f"This is the best of {tried} so far. It has not been confirmed."
    if search["objective"] == "weight":
        outcome = "" if search["improved"] else " None is shown to beat every baseline."
        return f"Ranked {tried} by exact d_min, then A_dmin.{outcome}"
    measured = f"on fresh noise at {search['ebn0_db']:g} dB with L = {search['list']}"
    if search["improved"]:
        rivals = (
            "each baseline"
            if all(each["allowed"] for each in search["baselines"])
            else "each baseline within your pins"
        )
        return f"The best of {tried} beats {rivals} {measured}."
    return f"The best of {tried} was not shown to be better {measured}, so the better baseline, {code}, is returned."
