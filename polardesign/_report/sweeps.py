"""What a picture against the payload size shows, from ``compare``'s rows as JSON."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from polardesign._base.types import Json


class Mark(NamedTuple):
    """``low`` and ``high`` are a 95% interval, or a proven range where there is no ``value``. NaN is unknown."""

    K: int
    value: float
    low: float = math.nan
    high: float = math.nan


class Sweep(NamedTuple):
    series: dict[str, list[Mark]]
    quantity: str
    is_distance: bool = False
    title: str = ""


def sweep_of(rows: Sequence[Json], decoder_names: Sequence[str | None] | None = None) -> Sweep:
    """d_min if nothing was simulated. Else the Eb/N0 that is needed, or for several codes the gain over the first."""
    decoders = [*(decoder_names or (row.get("decoder") for row in rows))]
    common = [f"E = {rows[0]['E']}"] * (len({row["E"] for row in rows}) == 1)
    common += filter(None, decoders[:1] * (len(set(decoders)) == 1))
    grouped: dict[str, list[Json]] = {}
    for row, decoder in zip(rows, decoders, strict=True):
        parts = [_code_name(row), f"E = {row['E']}", decoder]
        grouped.setdefault("; ".join(part for part in parts if part and part not in common), []).append(row)
    title = "; ".join(common)
    simulated = next((row for row in rows if "target_bler" in row), None)
    if simulated is None:
        series = {name: sorted(map(_distance, own)) for name, own in grouped.items()}
        return Sweep(series, r"minimum distance $d_{\min}$", True, title)
    series = {
        name + ", from estimates" * any(map(_is_estimated, own)): sorted(map(_level, own))
        for name, own in grouped.items()
    }
    target = f"a BLER of {simulated['target_bler']:g}"
    if "p" in simulated or len({*map(_code_name, rows)}) == 1:
        return Sweep(series, f"{'$p$' if 'p' in simulated else '$E_b/N_0$ (dB)'} for {target}", title=title)
    baseline = {mark.K: mark for mark in next(iter(series.values()))}
    gains = {name: [_gain(mark, baseline.get(mark.K)) for mark in marks] for name, marks in series.items()}
    return Sweep(gains, f"gain over {_code_name(rows[0])} (dB)", title=f"{title}; {target}".removeprefix("; "))


def _code_name(row: Json) -> str:
    return str(row["profile"] if "NR " in row["profile"] else f"{row['scheme']} {row['profile']}")


def _is_estimated(row: Json) -> bool:
    return any(point.get("method") == "rare" for point in row.get("points", ()))


def _distance(row: Json) -> Mark:
    if row["d_min"] is not None:
        return Mark(row["K"], row["d_min"])
    return Mark(row["K"], math.nan, row["d_min_at_least"], row["d_min_at_most"] or row["d_min_at_least"])


def _level(row: Json) -> Mark:
    level = row.get("p", row.get("ebn0_db"))
    return Mark(row["K"], math.nan if level is None else level, *row.get("level_ci95") or ())


def _gain(mark: Mark, baseline: Mark | None) -> Mark:
    """Each mark keeps its own interval, and the baseline's stand on the line of no gain."""
    origin = baseline.value if baseline else math.nan
    return Mark(mark.K, origin - mark.value, origin - mark.high, origin - mark.low)
