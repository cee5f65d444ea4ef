"""The table and the verdict for ``optimize``."""

from polardesign._base.types import Json
from polardesign._code.code import Code
from polardesign._report.designs import information_note
from polardesign._report.table import BLER_COLUMNS, DISTANCE_COLUMNS, Cell, Column, Table, bler_cells, number, title_of
from polardesign._results.values import Point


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
