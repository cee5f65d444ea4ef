"""What a picture against the payload size K shows, worked out from the rows of ``compare`` as JSON.

Every value is a row's own ``d_min``, ``ebn0_db``, ``p`` or ``gain_db``, so the picture cannot differ from the table.
A row's *level* is the Eb/N0 or p at which it reaches the target BLER. ``sweep_plots`` does the drawing.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from polardesign._base.errors import InputError
from polardesign._base.types import Json
from polardesign._channels.medium import Medium
from polardesign._report.labels import joined

_SAME_DB = 1e-9  # two sums that differ by less are one level, rounded in two ways


class Mark(NamedTuple):
    """One point of a line. NaN stands for unknown.

    ``low`` and ``high`` are a 95% interval, or the proven range of a distance that has no exact ``value``.
    """

    K: int
    value: float
    low: float = math.nan
    high: float = math.nan


class SweepLines(NamedTuple):
    """The lines of a picture by their names, with the ``quantity`` on the y axis.

    ``bars`` is the legend's text for the error bars. ``lengths`` gives each K's E, if the two change together.
    """

    series: dict[str, list[Mark]]
    quantity: str
    is_distance: bool
    title: str
    bars: str
    lengths: dict[int, int] | None


def sweep_of(rows: Sequence[Json], decoder_names: Sequence[str | None] | None = None) -> SweepLines:
    """The lines for these rows: their d_min if none was simulated, and otherwise their levels.

    Where a size has several codes, their gains over the first are drawn in place of the levels.
    """
    decoders = decoder_names or [row.get("decoder") for row in rows]
    rows = [{**row, "decoder": decoder} for row, decoder in zip(rows, decoders, strict=True)]
    simulated = [row for row in rows if "target_bler" in row]
    if len({"p" in row for row in simulated}) > 1:
        raise InputError("rows against p and against Eb/N0 cannot share an axis; draw each kind on its own")
    rows = simulated or rows
    lengths, codes = _lengths_in_step(rows), _code_names(rows)
    settings = list(zip(*map(_settings, rows), strict=True))
    if not lengths:
        settings.insert(0, tuple(f"E = {row['E']}" for row in rows))
    apart = [each for each in settings if len(set(each)) > 1]
    names = [joined("; ", *parts) for parts in zip(codes, *apart, strict=True)]
    shared = [each[0] for each in settings if len(set(each)) == 1 and each[0] not in ("", str(Medium()))]
    if not simulated:
        marks, quantity, bars = map(_distance, rows), r"minimum distance $d_{\min}$", ""
    elif baselines := _baselines(rows, codes):
        over = {codes[place] for place in baselines}
        quantity = f"gain over {over.pop() if len(over) == 1 else 'the first code of each size'} (dB)"
        marks, bars = map(_gain, rows, [rows[place] for place in baselines]), "95% interval of the code's own $E_b/N_0$"
        if len({rows[place]["decoder"] for place in baselines}) > 1:
            shared.append("each gain under one decoder")
    else:
        target = shared.pop() if len({row["target_bler"] for row in rows}) == 1 else "the target BLER"
        quantity = f"{'$p$' if 'p' in rows[0] else '$E_b/N_0$ (dB)'} for {target}"
        marks, bars = map(_level, rows), "95% interval"
    return SweepLines(_series(names, rows, marks), quantity, not simulated, "; ".join(shared), bars, lengths)


def _size(row: Json) -> tuple[int, int]:
    return row["E"], row["K"]


def _lengths_in_step(rows: Sequence[Json]) -> dict[int, int] | None:
    """Each K's length E, if each length has one K of its own, as at a fixed rate. One line then joins the lengths."""
    sizes = {*map(_size, rows)}
    is_in_step = 1 < len(sizes) == len({E for E, _ in sizes}) == len({K for _, K in sizes})
    return {K: E for E, K in sizes} if is_in_step else None


def _settings(row: Json) -> tuple[str, str, str]:
    """The decoder, the channel and the target, as text."""
    if "target_bler" not in row:
        return "", "", ""
    return row["decoder"] or "", str(Medium.of_json(row)), f"a BLER of {row['target_bler']:g}"


def _code_names(rows: Sequence[Json]) -> list[str]:
    """A name for each row's code. Two rows of one size and setting never share one, as a line has one value a K."""
    names = [_code_name(row) for row in rows]

    def places() -> list[tuple[object, ...]]:
        return [(name, _size(row), _settings(row)) for name, row in zip(names, rows, strict=True)]

    details: list[Callable[[Json], str]] = [
        lambda row: f", taps {taps}" if (taps := row.get("code", {}).get("pac")) else "",
        lambda row: f", CRC {crc}" if (crc := row.get("code", {}).get("crc")) else "",
        lambda row: f", N = {row.get('N')}",
        lambda row: f", seed {row.get('seed')}",
    ]
    for detail in details:
        versions = Counter(place for place, _ in set(zip(places(), map(detail, rows), strict=True)))
        split = {place[0] for place, count in versions.items() if count > 1}
        names = [name + detail(row) if name in split else name for name, row in zip(names, rows, strict=True)]
    seen, numbers = Counter[object](), []
    for place in places():
        seen[place] += 1
        numbers.append(seen[place])
    repeated = {name for name, number in zip(names, numbers, strict=True) if number > 1}
    return [f"{name}, code {n}" if name in repeated else name for name, n in zip(names, numbers, strict=True)]


def _code_name(row: Json) -> str:
    kind = str(row["profile"] if "NR " in row["profile"] else f"{row['scheme']} {row['profile']}")
    return f"{row['name']}: {kind}" if row.get("name") else kind


def _baselines(rows: Sequence[Json], codes: Sequence[str]) -> list[int] | None:
    """For each row, the place of the row that its gain is over, or None if levels are to be drawn and not gains.

    Levels are drawn if no size has two codes. They are also drawn if the rows were picked from a table or joined from
    several, so that their ``gain_db`` is not over the first rows here.
    """
    peers: dict[tuple[int, int], list[int]] = {}
    for place, row in enumerate(rows):
        peers.setdefault(_size(row), []).append(place)
    alone = {size for size, places in peers.items() if len({codes[place] for place in places}) == 1}
    if "p" in rows[0] or len(alone) == len(peers):
        return None
    baselines = []
    for row in rows:
        same_setting = (place for place in peers[_size(row)] if _settings(rows[place]) == _settings(row))
        baselines.append(peers[_size(row)][0] if _size(row) in alone else next(same_setting))
    for row, place in zip(rows, baselines, strict=True):
        if "gain_db" in row and not _are_same(row["gain_db"], _gain_db(row, rows[place])):
            return None
    return baselines


def _gain_db(row: Json, baseline: Json) -> float | None:
    return None if None in (row["ebn0_db"], baseline["ebn0_db"]) else float(baseline["ebn0_db"] - row["ebn0_db"])


def _are_same(one: float | None, other: float | None) -> bool:
    return one is other if one is None or other is None else abs(one - other) < _SAME_DB


def _series(names: Sequence[str], rows: Sequence[Json], marks: Iterable[Mark]) -> dict[str, list[Mark]]:
    estimated = {name for name, row in zip(names, rows, strict=True) if _is_estimated(row)}
    series: dict[str, list[Mark]] = {}
    for name, mark in zip(names, marks, strict=True):
        series.setdefault(f"{name}, from estimates" if name in estimated else name, []).append(mark)
    return {name: sorted(own) for name, own in series.items()}


def _is_estimated(row: Json) -> bool:
    return any(point.get("method") == "rare" for point in row.get("points", ()))


def _distance(row: Json) -> Mark:
    if row["d_min"] is not None:
        return Mark(row["K"], row["d_min"])
    # No word is heavier than the code is long, and that is all that is proven until one is found.
    return Mark(row["K"], math.nan, row["d_min_at_least"], row["d_min_at_most"] or row["E"])


def _level(row: Json) -> Mark:
    level = row.get("p", row.get("ebn0_db"))
    return Mark(row["K"], math.nan if level is None else level, *row.get("level_ci95") or ())


def _gain(row: Json, baseline: Json) -> Mark:
    """A row's gain, with the interval of its own level. A baseline's intervals thus lie along the line of no gain.

    The rows of ``sequence`` have no ``gain_db``, so theirs is worked out by the same rule.
    """
    gain, level = row.get("gain_db", _gain_db(row, baseline)), _level(row)
    if gain is None:
        return Mark(level.K, math.nan)
    return Mark(level.K, gain, gain + level.value - level.high, gain + level.value - level.low)
