"""The names by which rows of ``compare``, as JSON, are followed from size to size.

The rows of one name make a line in a picture against K, and a row in a summary. So a name leaves out what a design
changes with the size, such as N, the CRC or the precoder, unless two codes of one size differ in nothing else.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from polardesign._base.types import Json
from polardesign._channels.medium import Medium
from polardesign._design.orders.ranking import default_sequence

_DEFAULT_ORDER = re.compile(r"^(5G|PW)\b")  # at the start of a profile's name


def size_of(row: Json) -> tuple[int, int, str | None]:
    """Two rates may round to one E, and each still has its own rows."""
    return row["E"], row["K"], row.get("rate")


def settings_of(row: Json) -> tuple[str, str, str]:
    """The decoder, the channel and the target, as text."""
    if "target_bler" not in row:
        return "", "", ""
    return row["decoder"] or "", str(Medium.of_json(row)), f"a BLER of {row['target_bler']:g}"


def code_names(rows: Sequence[Json]) -> list[str]:
    """A name for each row's code. Two rows of one size and setting never share one, as a line has one value a K."""
    names = _short_names(rows)

    def places() -> list[tuple[object, ...]]:
        return [(name, size_of(row), settings_of(row)) for name, row in zip(names, rows, strict=True)]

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


def _short_names(rows: Sequence[Json]) -> list[str]:
    """Each row's profile, after its scheme if that is the same at all sizes or tells two codes of one size apart."""
    profiles = _profiles(rows)
    kinds = {(profile, size_of(row), _scheme(row)) for profile, row in zip(profiles, rows, strict=True)}
    at_a_size = Counter((profile, size) for profile, size, _ in kinds)
    in_all = Counter(profile for profile, _ in {(profile, scheme) for profile, _, scheme in kinds})
    with_scheme = {profile for (profile, _), count in at_a_size.items() if count > 1}
    with_scheme |= {profile for profile, count in in_all.items() if count == 1 and "NR " not in profile}
    names = []
    for profile, row in zip(profiles, rows, strict=True):
        kind = f"{_scheme(row)} {profile}" if profile in with_scheme else profile
        names.append(f"{row['name']}: {kind}" if row.get("name") else kind)
    return names


def _scheme(row: Json) -> str:
    """Shortening can leave a PAC code's taps nothing to do. It stays on the line of its design."""
    has_taps = row.get("code", {}).get("design", {}).get("taps")
    return str(row["scheme"].replace("Polar", "PAC") if has_taps else row["scheme"])


def _profiles(rows: Sequence[Json]) -> list[str]:
    """The default order is 5G's as far as that reaches, and then PW. Rows that follow it across that N share a name."""
    profiles = [str(row["profile"]) for row in rows]
    orders = {(found[0].lower(), row.get("N", 0)) for row in rows if (found := _DEFAULT_ORDER.match(row["profile"]))}
    if len({order for order, _ in orders}) > 1 and all(order == default_sequence(length) for order, length in orders):
        return [_DEFAULT_ORDER.sub("5G/PW", profile) for profile in profiles]
    return profiles
