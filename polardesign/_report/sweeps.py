"""What a picture against the payload size K shows, worked out from the rows of ``compare`` as JSON.

Every value is a row's own distance, level or gain, so the picture cannot differ from the table.
A row's *level* is the SNR or p at which it reaches the target BLER. ``sweep_plots`` does the drawing.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from polardesign._base.errors import InputError
from polardesign._base.types import Json
from polardesign._channels.medium import Medium
from polardesign._report.code_names import code_names, settings_of, size_of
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


class Line(NamedTuple):
    """What a line shows: a code with any settings that tell it apart, at one ``rate`` if the rows have rates."""

    name: str
    rate: str | None


class SweepLines(NamedTuple):
    """The lines of a picture, with the ``quantity`` on the y axis.

    ``bars`` is the legend's text for the error bars. ``lengths`` gives each K's E, if the two change together.
    """

    series: dict[Line, list[Mark]]
    quantity: str
    is_distance: bool
    title: str
    bars: str
    lengths: dict[int, int] | None


def sweep_of(rows: Sequence[Json]) -> SweepLines:
    """The lines for these rows: their d_min if none was simulated, and otherwise their levels.

    Where a size has several codes, their gains over the first are drawn in place of the levels, unless the rows were
    made by rate.
    """
    simulated = [row for row in rows if "target_bler" in row]
    if len({"p" in row for row in simulated}) > 1:
        raise InputError("rows against p and against Eb/N0 cannot share an axis; draw each kind on its own")
    rows = simulated or rows
    by_rate = are_by_rate(rows)
    lengths, codes = None if by_rate else _lengths_in_step(rows), code_names(rows)
    settings = list(zip(*map(settings_of, rows), strict=True))
    if not (lengths or by_rate):
        settings.insert(0, tuple(f"E = {row['E']}" for row in rows))
    apart = [each for each in settings if len(set(each)) > 1]
    names = [joined("; ", *parts) for parts in zip(codes, *apart, strict=True)]
    shared = [each[0] for each in settings if len(set(each)) == 1 and each[0] not in ("", str(Medium()))]
    if not simulated:
        marks, quantity, bars = map(_distance, rows), r"minimum distance $d_{\min}$", ""
    elif not by_rate and (baselines := _baselines(rows, codes)):
        over = {codes[place] for place in baselines}
        quantity = f"gain over {over.pop() if len(over) == 1 else 'the first code of each size'} (dB)"
        marks, bars = map(_gain, rows, [rows[place] for place in baselines]), "95% interval of the code's own $E_b/N_0$"
        if len({rows[place]["decoder"] for place in baselines}) > 1:
            shared.append("each gain under one decoder")
    else:
        target = shared.pop() if len({row["target_bler"] for row in rows}) == 1 else "the target BLER"
        is_esn0 = all("esn0_db" in row for row in rows)
        quantity = f"{'$p$' if 'p' in rows[0] else '$E_s/N_0$ (dB)' if is_esn0 else '$E_b/N_0$ (dB)'} for {target}"
        marks, bars = map(_esn0 if is_esn0 else _level, rows), "95% interval"
    series = _series(names, rows, marks, by_rate)
    return SweepLines(series, quantity, not simulated, "; ".join(shared), bars, lengths)


def are_by_rate(rows: Sequence[object]) -> bool:
    """Whether these are all rows that ``compare`` made under ``rate``."""
    return bool(rows) and all(isinstance(row, Mapping) and "rate" in row for row in rows)


def _lengths_in_step(rows: Sequence[Json]) -> dict[int, int] | None:
    """Each K's length E, if each length has one K of its own, as at a fixed rate. One line then joins the lengths."""
    sizes = {(row["E"], row["K"]) for row in rows}
    is_in_step = 1 < len(sizes) == len({E for E, _ in sizes}) == len({K for _, K in sizes})
    return {K: E for E, K in sizes} if is_in_step else None


def _baselines(rows: Sequence[Json], codes: Sequence[str]) -> list[int] | None:
    """For each row, the place of the row that its gain is over, or None if levels are to be drawn and not gains.

    Levels are drawn if no size has two codes. They are also drawn if the rows were picked from a table or joined from
    several, so that their ``gain_db`` is not over the first rows here.
    """
    peers: dict[object, list[int]] = {}
    for place, row in enumerate(rows):
        peers.setdefault(size_of(row), []).append(place)
    alone = {size for size, places in peers.items() if len({codes[place] for place in places}) == 1}
    if "p" in rows[0] or len(alone) == len(peers):
        return None
    baselines = []
    for row in rows:
        same_setting = (place for place in peers[size_of(row)] if settings_of(rows[place]) == settings_of(row))
        baselines.append(peers[size_of(row)][0] if size_of(row) in alone else next(same_setting))
    for row, place in zip(rows, baselines, strict=True):
        if "gain_db" in row and not _are_same(row["gain_db"], _gain_db(row, rows[place])):
            return None
    return baselines


def _gain_db(row: Json, baseline: Json) -> float | None:
    return None if None in (row["ebn0_db"], baseline["ebn0_db"]) else float(baseline["ebn0_db"] - row["ebn0_db"])


def _are_same(one: float | None, other: float | None) -> bool:
    return one is other if one is None or other is None else abs(one - other) < _SAME_DB


def _series(names: Sequence[str], rows: Sequence[Json], marks: Iterable[Mark], by_rate: bool) -> dict[Line, list[Mark]]:
    estimated = {name for name, row in zip(names, rows, strict=True) if _is_estimated(row)}
    series: dict[Line, list[Mark]] = {}
    for name, row, mark in zip(names, rows, marks, strict=True):
        line = Line(f"{name}, from estimates" if name in estimated else name, row["rate"] if by_rate else None)
        series.setdefault(line, []).append(mark)
    return {line: sorted(own) for line, own in series.items()}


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


def _esn0(row: Json) -> Mark:
    return Mark(row["K"], math.nan if row["esn0_db"] is None else row["esn0_db"], *row["esn0_ci95"] or ())


def _gain(row: Json, baseline: Json) -> Mark:
    """A row's gain, with the interval of its own level. A baseline's intervals thus lie along the line of no gain.

    The rows of ``sequence`` have no ``gain_db``, so theirs is worked out by the same rule.
    """
    gain, level = row.get("gain_db", _gain_db(row, baseline)), _level(row)
    if gain is None:
        return Mark(level.K, math.nan)
    return Mark(level.K, gain, gain + level.value - level.high, gain + level.value - level.low)
