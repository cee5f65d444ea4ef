"""The table and the verdict for ``optimize``."""

import json
import math

from polardesign._base.types import Json
from polardesign._code.code import Code
from polardesign._formats.readers.table import CODE_COLUMN
from polardesign._report.designs import code_notes
from polardesign._report.labels import title_of
from polardesign._report.table import (
    BLER_COLUMNS,
    DISTANCE_COLUMNS,
    Cell,
    Column,
    Shown,
    Table,
    bler_cells,
    number,
    proven_range,
)
from polardesign._results.points import AnyPoint, Point, RarePoint


def search_table(code: Code) -> Table:
    """It holds the code whole: in its title and notes, or in CSV as a code file in the returned code's row."""
    search, entries = code.design["search"], _entries(code)
    columns = [Column("role", "role", True), Column("code", "code", True), Column("pac", None), Column("crc", None)]
    names = [each["name"].split(" ", 1)[1] for _, each in entries]
    rows: list[list[Cell]] = [
        [
            role,
            Shown(f"{name}, {each['crc']}" if names.count(name) > 1 and each["crc"] else name, name),
            each["pac"],
            each["crc"],
        ]
        for name, (role, each) in zip(names, entries, strict=True)
    ]
    if search.get("objective") == "weight":
        columns += DISTANCE_COLUMNS[:2]
        extras: list[list[Cell]] = [
            [Shown(_distance(each), each.get("d_min")), number(each.get("A_dmin"), "d")] for _, each in entries
        ]
    else:
        columns += [*BLER_COLUMNS, Column("gain", "gain")]
        extras = [[*bler_cells(_point_of(each, code)), number(each.get("gain"), ".2f")] for _, each in entries]
    own = next(place for place, (_, each) in enumerate(entries) if _describes(each, code))
    files = [json.dumps(code.to_json()) if place == own else None for place in range(len(rows))]
    rows = [[*row, *extra, file] for row, extra, file in zip(rows, extras, files, strict=True)]
    notes = [search_verdict(code), *winner_notes(search), *code_notes(code, math.inf)]
    notes += [f"CRC mask {code.crc_mask:#x}, after {code.crc_padding} zeros."] * bool(code.crc_mask or code.crc_padding)
    return Table(title_of(code), [*columns, Column(CODE_COLUMN, None)], rows, notes)


def _describes(entry: Json, code: Code) -> bool:
    return (entry["name"], entry["pac"], entry["crc"]) == (str(code), code.pac, code.crc) or "returned" in entry


def _entries(code: Code) -> list[tuple[str, Json]]:
    """Each code once. The best candidate is a winner only if it was shown to be one."""
    search = code.design["search"]
    entries, best = [("baseline", each) for each in search.get("baselines", [])], search.get("winner")
    if best and not any(
        all(best.get(key) == value for key, value in each.items() if key not in ("allowed", "gain"))
        for _, each in entries
    ):
        mark = {"returned": True} if code.design.get("method") == "optimize" else {}
        entries.insert(0, ("winner" if search["improved"] else "candidate", best | mark))
    if not any(_describes(each, code) for _, each in entries):
        entries.insert(0, ("unconfirmed", {"name": str(code), "pac": code.pac, "crc": code.crc}))
    return entries


def _distance(entry: Json) -> str:
    return (
        proven_range(entry["d_min_at_least"], entry.get("d_min_at_most") or entry["d_min"]) if "d_min" in entry else "-"
    )


def _point_of(entry: Json, code: Code) -> AnyPoint:
    if entry.get("method") == "rare":
        return RarePoint(entry["ebn0_db"], code.K, entry["bler"], tuple(entry["ci95"]), entry["reliable"], {}, 0.0, ())
    return Point(entry.get("ebn0_db"), code.K, entry.get("frames", 0), entry.get("block_errors", 0))


def winner_notes(search: Json) -> list[str]:
    best = search.get("winner") or {}
    if "floor" not in best:
        return []
    count = f" with A_dmin = {best['A_dmin']}" if best["d_min"] else ""
    role = "winner" if search["improved"] else "candidate"
    floor, where = best["floor"], "There was no time to look for its floor"
    if floor and floor["ebn0_db"] is None:
        where = f"No floor begins by {floor['looked_to_db']:g} dB, where the BLER is ~{floor['bler']:.0e}"
    elif floor:
        where = f"Its floor begins {'by' if floor['at_or_below'] else 'near'} {floor['ebn0_db']:g} dB"
        where += f" and a BLER of ~{floor['bler']:.0e}, where weight {floor['weight']} makes most errors"
    return [f"The {role} has d_min {_distance(best)}{count}. {where}. ~ marks an estimate."]


def search_verdict(code: Code) -> str:
    search = code.design["search"]
    tried = f"{search['candidates']} candidates"
    if search.get("winner", {}) is None:
        return f"No code was counted to the end and shown best, so the baseline {code} is returned; raise `time`."
    if not search["confirmed"]:
        return f"This is the best of {tried} so far. It has not been confirmed."
    if not search["candidates"]:
        return f"The budget left room for no candidate, so the better baseline, {code}, is returned."
    if search["objective"] == "weight":
        outcome = "" if search["improved"] else " None is shown to beat every baseline."
        return f"Ranked {tried} by exact d_min, then A_dmin.{outcome}"
    measured = f"on fresh noise at {search['ebn0_db']:g} dB with L = {search['list']}"
    if "fixed" in search:
        measured += f", in fixed point {','.join(map(str, search['fixed']))}"
    if search["improved"]:
        pinned = " within your pins" * (not all(each["allowed"] for each in search["baselines"]))
        return f"The best of {tried} beats each baseline{pinned} {measured}."
    return f"The best of {tried} was not shown to be better {measured}, so the better baseline, {code}, is returned."
