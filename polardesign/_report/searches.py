"""The table and the verdict of ``optimize``.

A search sets its best candidate against baselines, which are the standard constructions of that size. The candidate
is called the winner only if it was shown to beat them. A part of the code that the user fixed is said to be pinned.
"""

import json
import math

from polardesign._code.code import Code, design_record
from polardesign._code.record import INTERLEAVED
from polardesign._decoders.families import decoder_of_json
from polardesign._design.methods.auto import AUTO
from polardesign._files.readers.table import CODE_COLUMN
from polardesign._report.designs import code_notes
from polardesign._report.labels import title_of
from polardesign._report.table import Column, Shown, Table, bler_columns, number, proven_range, tabulate
from polardesign._results.points import AnyPoint, Point, RarePoint
from polardesign._results.searches import Contender, SearchRecord, contender, search_record

# How a note names each part of the given code that a search may replace
_PART_NAMES = {
    "K": "K of {}",
    "pac": "taps {}",
    "dynamic": "equations",
    "crc": "CRC polynomial {}",
    "crc_mask": "CRC mask {:#x}",
    "crc_padding": "CRC padding of {} zeros",
}


def search_table(code: Code) -> Table:
    """A row for the best candidate and for each baseline.

    The table holds the whole of the returned code: in its title and notes, or in CSV as a code file in that code's row.
    """
    search, entries = search_record(code), _entries(code)
    contenders = [each for _, each in entries]
    columns = [
        Column("role", "role", [role for role, _ in entries], is_text=True),
        Column("code", "code", _names(contenders), is_text=True),
        Column("pac", None, [each["pac"] for each in contenders]),
        Column("crc", None, [each["crc"] for each in contenders]),
    ]
    if search.get("objective") == "weight":
        columns.append(Column("d_min", "d_min", [Shown(_distance(each), each.get("d_min")) for each in contenders]))
        columns.append(Column("A_dmin", "A_dmin", [number(each.get("A_dmin"), "d") for each in contenders]))
    else:
        columns += bler_columns([_point_of(each, code) for each in contenders])
        columns.append(Column("gain", "gain", [number(each.get("gain"), ".2f") for each in contenders]))
    own = _place_of(code, entries)
    files = [json.dumps(code.to_json()) if place == own else None for place in range(len(entries))]
    notes = [search_verdict(code), *winner_notes(search), *code_notes(code, math.inf)]
    if code.crc_mask or code.crc_padding:
        notes.append(f"CRC mask {code.crc_mask:#x}, after {code.crc_padding} zeros.")
    return tabulate(title_of(code), [*columns, Column(CODE_COLUMN, None, files)], notes)


def _names(contenders: list[Contender]) -> list[Shown]:
    """Each code's name without its size. People also see its CRC, where two names are equal."""
    names = [each["name"].split(" ", 1)[1] for each in contenders]
    return [
        Shown(f"{name}, {each['crc']}" if names.count(name) > 1 and each["crc"] else name, name)
        for name, each in zip(names, contenders, strict=True)
    ]


def _place_of(code: Code, entries: list[tuple[str, Contender]]) -> int | None:
    """The row of the code that is returned. Codes with other equations or interleavers may share its name."""
    is_found_code = design_record(code).is_optimized
    name = str(code).removesuffix(INTERLEAVED)  # the interleaver is added after the search
    fits: dict[int, tuple[bool, bool]] = {}
    for place, (role, each) in enumerate(entries):
        has_name = (each["name"].removesuffix(INTERLEAVED), each["pac"], each["crc"]) == (name, code.pac, code.crc)
        if has_name or (is_found_code and role not in ("baseline", "start")):
            # Under the BLER objective a mere candidate gives way to a baseline that is allowed.
            gives_way = role == "candidate" and search_record(code)["objective"] == "bler"
            fits[place] = each.get("allowed", True), not gives_way
    return max(fits, key=lambda place: fits[place], default=None)


def _entries(code: Code) -> list[tuple[str, Contender]]:
    """The table's codes, each once and with its role. The returned code is always among them."""
    search = search_record(code)
    entries, best = [("baseline", each) for each in search.get("baselines", [])], search.get("winner")
    if (auto := search.get("auto")) and not (best and _is_same(best, auto)):
        entries.insert(0, ("start", auto))
    if best and not any(_is_same(best, each) for _, each in entries):
        entries.insert(0, ("winner" if search["improved"] else "candidate", best))
    if _place_of(code, entries) is None:
        entries.insert(0, ("unconfirmed", contender(code)))
    return entries


def _is_same(best: Contender, baseline: Contender) -> bool:
    return all(
        best.get(key) == value for key, value in baseline.items() if key not in ("allowed", "gain", *AUTO.settings)
    )


def _distance(entry: Contender) -> str:
    if "d_min" not in entry:
        return "-"
    return proven_range(entry["d_min_at_least"], entry.get("d_min_at_most") or entry["d_min"])


def _point_of(entry: Contender, code: Code) -> AnyPoint:
    """The error rate that the search recorded for a code, as the point that a table of curves would show."""
    if entry.get("method") == "rare":
        low, high = entry["ci95"]
        return RarePoint(entry["ebn0_db"], code.K, entry["bler"], (low, high), entry["reliable"], {}, 0.0, ())
    return Point(entry.get("ebn0_db"), code.K, entry.get("frames", 0), entry.get("block_errors", 0))


def missed_distance(search: SearchRecord) -> str | None:
    """The warning that no code was proven to have the distance that was asked for, if that is so."""
    distance = search.get("distance")
    if distance is None or distance["reached"]:
        return None
    return (
        f"no code was proven to have d_min ≥ {distance['asked']}; the one returned has at least "
        f"{distance['d_min_at_least']}. One may still exist: raise the budget, and let it search `equations`"
    )


def out_of_time(code: Code) -> str | None:
    """The warning that the search had no time to improve on its start, if that is so."""
    search = search_record(code)
    if not search.get("out_of_time"):
        return None
    role = _unsearched(code) if search["confirmed"] else "the start"
    role = "the code nearest to the distance" if "distance" in search else role
    return f"the time was too short for a search of this size, so {role}, {code}, is returned; raise `time`"


def _unsearched(code: Code) -> str:
    """What the returned code is, after a confirmation that had no candidate."""
    return "the start" if design_record(code).is_auto and search_record(code).get("auto") else "the better baseline"


def winner_notes(search: SearchRecord) -> list[str]:
    """Notes on the codes found: parts that were replaced, the proven distance, lack of symmetry and the error floor."""
    notes = []
    if parts := [_PART_NAMES[key].format(value) for key, value in search.get("replaced", {}).items()]:
        notes.append(f"The returned code does not have the given code's {' or '.join(parts)}.")
    if distance := search.get("distance"):
        outcome = "as asked" if distance["reached"] else f"short of the {distance['asked']} that was asked for"
        notes.append(f"An exact count proves d_min ≥ {distance['d_min_at_least']}, {outcome}.")
    for each in (search.get("winner") or {}, *search.get("baselines", [])):
        if "ensemble" in each and each["ensemble"] < search["decoder"]["ensemble"]:
            note = f"{each['name']} has too little symmetry for the ensemble, which has {each['ensemble']} there"
            notes.append(f"{note}: it is SC." if each["ensemble"] == 1 else f"{note}.")
    return notes + _floor_notes(search)


def _floor_notes(search: SearchRecord) -> list[str]:
    """A note on the best code's error floor, where its lightest words cause most errors, if one was looked for."""
    best = search.get("winner") or {}
    if "floor" not in best:
        return []
    count = f" with A_dmin = {best['A_dmin']}" if best["d_min"] else ""
    role = "candidate" if search["candidates"] else "code"
    role = "winner" if search["improved"] else role
    floor, where = best["floor"], "Its floor was not sought, for lack of time or under this decoder"
    if floor and floor["ebn0_db"] is None:
        where = f"No floor begins by {floor['looked_to_db']:g} dB, where the BLER is ~{floor['bler']:.0e}"
    elif floor:
        where = f"Its floor begins {'by' if floor['at_or_below'] else 'near'} {floor['ebn0_db']:g} dB"
        where += f" and a BLER of ~{floor['bler']:.0e}, where weight {floor['weight']} makes most errors"
    return [f"The {role} has d_min {_distance(best)}{count}. {where}. ~ marks an estimate."]


def search_verdict(code: Code) -> str:
    """A sentence or two on which code is returned, and on whether it was shown to beat the baselines."""
    search = search_record(code)
    tried = f"{search['candidates']} candidates"
    if message := out_of_time(code):
        return f"{message[0].upper()}{message[1:]}."
    if search.get("winner", {}) is None:
        return f"No code was counted to the end and shown best; {code} has the best proven distance. Raise `time`."
    if not search["confirmed"]:
        return f"This is the best of {tried} so far. It has not been confirmed."
    if not search["candidates"]:
        return f"The budget or the pins left room for no candidate, so {_unsearched(code)}, {code}, is returned."
    if search["objective"] == "weight":
        outcome = "" if search["improved"] else " None is shown to beat every baseline."
        return f"Ranked {tried} by exact d_min, then A_dmin.{outcome}"
    measured = f"on fresh noise at {search['ebn0_db']:g} dB {_decoding(search)}"
    allowed = [each["allowed"] for each in search["baselines"]]
    if search["improved"]:
        pinned = " within your pins" if any(allowed) and not all(allowed) else ""
        return f"The best of {tried} beats each baseline{pinned} {measured}."
    if not any(allowed):
        return f"No baseline has the distance, so the best of {tried} is returned, though not shown better {measured}."
    if design_record(code).is_auto and search.get("auto"):
        return f"No code was shown to beat each baseline {measured}, but {code} measured lower, and is returned."
    outcome = f"so the better baseline, {code}, is returned. A larger budget searches and measures longer."
    return f"The best of {tried} was not shown to be better {measured}, {outcome}"


def _decoding(search: SearchRecord) -> str:
    """The search's decoder, as the end of a sentence."""
    decoder = search.get("decoder", {})
    if any(decoder.get(key) for key in ("family", "max_visits", "adaptive", "exact")):
        return f"under {decoder_of_json(decoder)}"
    widths = f", in fixed point {','.join(map(str, search['fixed']))}" if "fixed" in search else ""
    return f"with L = {search['list']}{widths}"
