"""The table and the verdict for ``optimize``."""

import json
import math

from polardesign._code.code import Code, design_record
from polardesign._code.record import INTERLEAVED
from polardesign._decoders.families import decoder_of_json
from polardesign._files.readers.table import CODE_COLUMN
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
from polardesign._results.searches import Contender, SearchRecord, contender, search_record

_PART_NAMES = {
    "K": "K of {}",
    "pac": "taps {}",
    "dynamic": "equations",
    "crc": "CRC polynomial {}",
    "crc_mask": "CRC mask {:#x}",
    "crc_padding": "CRC padding of {} zeros",
}


def search_table(code: Code) -> Table:
    """It holds the code whole: in its title and notes, or in CSV as a code file in the returned code's row."""
    search, entries = search_record(code), _entries(code)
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
    own = _place_of(code, entries)
    files = [json.dumps(code.to_json()) if place == own else None for place in range(len(rows))]
    rows = [[*row, *extra, file] for row, extra, file in zip(rows, extras, files, strict=True)]
    notes = [search_verdict(code), *winner_notes(search), *code_notes(code, math.inf)]
    notes += [f"CRC mask {code.crc_mask:#x}, after {code.crc_padding} zeros."] * bool(code.crc_mask or code.crc_padding)
    return Table(title_of(code), [*columns, Column(CODE_COLUMN, None)], rows, notes)


def _place_of(code: Code, entries: list[tuple[str, Contender]]) -> int | None:
    """The row of the code that is returned. Codes with other equations or interleavers may share its name."""
    is_found_code = design_record(code).is_optimized
    name = str(code).removesuffix(INTERLEAVED)  # the interleaver is added after the search
    fits: dict[int, tuple[bool, bool]] = {}
    for place, (role, each) in enumerate(entries):
        has_name = (each["name"].removesuffix(INTERLEAVED), each["pac"], each["crc"]) == (name, code.pac, code.crc)
        if has_name or (is_found_code and role != "baseline"):
            # Under the BLER objective a mere candidate gives way to a baseline that is allowed.
            gives_way = role == "candidate" and search_record(code)["objective"] == "bler"
            fits[place] = each.get("allowed", True), not gives_way
    return max(fits, key=lambda place: fits[place], default=None)


def _entries(code: Code) -> list[tuple[str, Contender]]:
    """Each code once, with its role. The best candidate is a winner only if it was shown to be one."""
    search = search_record(code)
    entries, best = [("baseline", each) for each in search.get("baselines", [])], search.get("winner")
    if best and not any(_is_same(best, each) for _, each in entries):
        entries.insert(0, ("winner" if search["improved"] else "candidate", best))
    if _place_of(code, entries) is None:
        entries.insert(0, ("unconfirmed", contender(code)))
    return entries


def _is_same(best: Contender, baseline: Contender) -> bool:
    return all(best.get(key) == value for key, value in baseline.items() if key not in ("allowed", "gain"))


def _distance(entry: Contender) -> str:
    return (
        proven_range(entry["d_min_at_least"], entry.get("d_min_at_most") or entry["d_min"]) if "d_min" in entry else "-"
    )


def _point_of(entry: Contender, code: Code) -> AnyPoint:
    if entry.get("method") == "rare":
        low, high = entry["ci95"]
        return RarePoint(entry["ebn0_db"], code.K, entry["bler"], (low, high), entry["reliable"], {}, 0.0, ())
    return Point(entry.get("ebn0_db"), code.K, entry.get("frames", 0), entry.get("block_errors", 0))


def missed_distance(search: SearchRecord) -> str | None:
    distance = search.get("distance")
    if distance is None or distance["reached"]:
        return None
    return (
        f"no code was proven to have d_min ≥ {distance['asked']}; the one returned has at least "
        f"{distance['d_min_at_least']}. One may still exist: raise the budget, and let it search `equations`"
    )


def out_of_time(code: Code) -> str | None:
    search = search_record(code)
    if not search.get("out_of_time"):
        return None
    role = "the better baseline" if search["confirmed"] else "the start"
    role = "the code nearest to the distance" if "distance" in search else role
    return f"the time was too short for a search of this size, so {role}, {code}, is returned; raise `time`"


def winner_notes(search: SearchRecord) -> list[str]:
    return [*_replacement_notes(search), *_distance_notes(search), *_ensemble_notes(search), *_floor_notes(search)]


def _replacement_notes(search: SearchRecord) -> list[str]:
    parts = [_PART_NAMES[key].format(value) for key, value in search.get("replaced", {}).items()]
    return [f"The returned code does not have the given code's {' or '.join(parts)}."] if parts else []


def _distance_notes(search: SearchRecord) -> list[str]:
    if (distance := search.get("distance")) is None:
        return []
    asked, proven = distance["asked"], distance["d_min_at_least"]
    outcome = "as asked" if distance["reached"] else f"short of the {asked} that was asked for"
    return [f"An exact count proves d_min ≥ {proven}, {outcome}."]


def _ensemble_notes(search: SearchRecord) -> list[str]:
    return [
        f"{each['name']} has too little symmetry for the ensemble, which has {each['ensemble']} there"
        + (": it is SC." if each["ensemble"] == 1 else ".")
        for each in (search.get("winner") or {}, *search.get("baselines", []))
        if "ensemble" in each and each["ensemble"] < search["decoder"]["ensemble"]
    ]


def _floor_notes(search: SearchRecord) -> list[str]:
    best = search.get("winner") or {}
    if "floor" not in best:
        return []
    count = f" with A_dmin = {best['A_dmin']}" if best["d_min"] else ""
    role = "winner" if search["improved"] else "candidate" if search["candidates"] else "code"
    floor, where = best["floor"], "Its floor was not sought, for lack of time or under this decoder"
    if floor and floor["ebn0_db"] is None:
        where = f"No floor begins by {floor['looked_to_db']:g} dB, where the BLER is ~{floor['bler']:.0e}"
    elif floor:
        where = f"Its floor begins {'by' if floor['at_or_below'] else 'near'} {floor['ebn0_db']:g} dB"
        where += f" and a BLER of ~{floor['bler']:.0e}, where weight {floor['weight']} makes most errors"
    return [f"The {role} has d_min {_distance(best)}{count}. {where}. ~ marks an estimate."]


def search_verdict(code: Code) -> str:
    search = search_record(code)
    tried = f"{search['candidates']} candidates"
    if message := out_of_time(code):
        return f"{message[0].upper()}{message[1:]}."
    if search.get("winner", {}) is None:
        return f"No code was counted to the end and shown best; {code} has the best proven distance. Raise `time`."
    if not search["confirmed"]:
        return f"This is the best of {tried} so far. It has not been confirmed."
    if not search["candidates"]:
        return f"The budget or the pins left room for no candidate, so the better baseline, {code}, is returned."
    if search["objective"] == "weight":
        outcome = "" if search["improved"] else " None is shown to beat every baseline."
        return f"Ranked {tried} by exact d_min, then A_dmin.{outcome}"
    measured = f"on fresh noise at {search['ebn0_db']:g} dB {_decoding(search)}"
    allowed = [each["allowed"] for each in search["baselines"]]
    if search["improved"]:
        pinned = " within your pins" * (any(allowed) and not all(allowed))
        return f"The best of {tried} beats each baseline{pinned} {measured}."
    if not any(allowed):
        return f"No baseline has the distance, so the best of {tried} is returned, though not shown better {measured}."
    outcome = f"so the better baseline, {code}, is returned. A larger budget searches and measures longer."
    return f"The best of {tried} was not shown to be better {measured}, {outcome}"


def _decoding(search: SearchRecord) -> str:
    decoder = search.get("decoder", {})
    if any(decoder.get(key) for key in ("family", "max_visits", "adaptive", "exact")):
        return f"under {decoder_of_json(decoder)}"
    widths = f", in fixed point {','.join(map(str, search['fixed']))}" if "fixed" in search else ""
    return f"with L = {search['list']}{widths}"
