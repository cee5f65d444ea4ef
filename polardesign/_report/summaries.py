"""``compare``'s summary: each code's mean, least and greatest gain over the sizes, at each rate and over all."""

from collections.abc import Sequence
from itertools import chain, groupby

from polardesign._base.types import Json
from polardesign._report.code_names import code_names
from polardesign._report.comparisons import gain_columns, sampling_notes, skipped_notes
from polardesign._report.labels import joined
from polardesign._report.table import INTERVAL_NOTE, Column, Table, tabulate, with_errors
from polardesign._results.comparison import Comparison, Row
from polardesign._results.gains import Estimate, greatest_of, least_of, mean_of

_STATISTICS = ("mean", "least", "greatest")
_WHO = ("code", "decoder", "baseline", "baseline_decoder")  # the keys that say whose gain it is, and over what


def summary_json(comparison: Comparison) -> list[Json]:
    """An entry for each code, decoder and rate. The entry over all the sizes has no rate, and a baseline has none."""
    names = dict(zip(map(id, comparison.rows), code_names(comparison.rows_for_lines()), strict=True))
    lines: dict[tuple[str | None, ...], list[Row]] = {}
    for row in comparison.rows:
        if row.curve and (baseline := comparison.baseline(row)) is not row:
            who = (part for each in (row, baseline) for part in (names[id(each)], comparison.decoder_name(each)))
            lines.setdefault(tuple(who), []).append(row)
    entries = []
    for line, rows in lines.items():
        by_rate = {rate: [*own] for rate, own in groupby(rows, lambda row: row.rate)}
        for rate, own in (by_rate | {None: rows} if len(by_rate) > 1 else by_rate).items():
            head = dict(zip(_WHO, line, strict=True)) | {"rate": rate and str(rate)}
            entries.append(head | _statistics(comparison, own))
    return entries


def _statistics(comparison: Comparison, rows: list[Row]) -> Json:
    """A size that two rates share counts once."""
    distinct = {row.size: row for row in rows}.values()
    measured = [(gain, comparison.noise_behind(row)) for row in distinct if (gain := comparison.gain(row))]
    gains, noises = [gain for gain, _ in measured], [noise for _, noise in measured]
    found = (mean_of(gains, noises), least_of(gains), greatest_of(gains)) if gains else (None, None, None)
    entry: Json = {"target_bler": comparison.target_bler, "sizes": len(gains), "missing": len(distinct) - len(gains)}
    for name, gain in zip(_STATISTICS, found, strict=True):
        entry |= {f"{name}_gain_db": gain and gain.value, f"{name}_gain_ci95": gain and gain.ci95}
    return entry


def summary_tables(entries: Sequence[Json], comparison: Comparison) -> list[Table]:
    """A table for each code and decoder, since a column of names would leave the numbers no room in a terminal."""
    lines = [[*own] for _, own in groupby(entries, lambda entry: [entry[key] for key in _WHO])]
    if not lines:
        return [tabulate("No gain was measured", [], skipped_notes(comparison.skipped))]
    notes, names_decoder = _notes(entries, comparison), not _only_decoder(entries)
    return [tabulate(_title(own[0], names_decoder), _columns(own), notes if own is lines[-1] else ()) for own in lines]


def summary_in_one_table(entries: Sequence[Json], comparison: Comparison) -> Table:
    """For a paper. Each interval stands beside its gain, which leaves room for the names."""
    if not entries:
        return summary_tables(entries, comparison)[0]
    names_decoder = not _only_decoder(entries)
    own, over = zip(*(_title(entry, names_decoder).rsplit(": gain over ", 1) for entry in entries), strict=True)
    firsts = [place == 0 or (own[place], over[place]) != (own[place - 1], over[place - 1]) for place in range(len(own))]
    columns = [
        Column(None, heading, [name if is_first else None for name, is_first in zip(names, firsts, strict=True)], True)
        for heading, names in (("code", own), ("over", over))
        if len(set(names)) > 1
    ]
    columns += _size_columns(entries)
    columns += [
        Column(None, name, [with_errors(gain, "+z.2f") for gain in _gains(entries, name)]) for name in _STATISTICS
    ]
    title = joined(" ", "Gain", f"of {own[0]}" * (len(set(own)) == 1), f"over {over[0]}" * (len(set(over)) == 1))
    first, *others = _notes(entries, comparison)
    return tabulate(title, columns, [first, INTERVAL_NOTE, *others])


def _only_decoder(entries: Sequence[Json]) -> str | None:
    decoders = {entry[key] for entry in entries for key in ("decoder", "baseline_decoder")}
    return decoders.pop() if len(decoders) == 1 else None


def _notes(entries: Sequence[Json], comparison: Comparison) -> list[str]:
    targets = joined(" or ", *dict.fromkeys(f"{entry['target_bler']:g}" for entry in entries))
    notes = [
        joined(" under ", f"Each gain is in dB, at a BLER of {targets}", _only_decoder(entries)) + ".",
        "The intervals allow for the simulation's noise, and hold for these sizes only.",
    ]
    if any(entry["missing"] for entry in entries):
        notes.append("Missing: sizes left out, since a curve was not seen to fall through that BLER.")
    return notes + sampling_notes(comparison) + skipped_notes(comparison.skipped)


def summary_csv(entries: Sequence[Json]) -> Table:
    who = [Column(key, None, [entry[key] for entry in entries]) for key in _WHO]
    return tabulate("", who + _columns(entries))


def _title(entry: Json, names_decoder: bool) -> str:
    own = joined("; ", entry["code"], entry["decoder"] if names_decoder else None)
    other = entry["baseline"] if entry["decoder"] == entry["baseline_decoder"] else entry["baseline_decoder"]
    return f"{own}: gain over {other}"


def _columns(entries: Sequence[Json]) -> list[Column]:
    gains = (gain_columns(f"{name}_gain", name, _gains(entries, name)) for name in _STATISTICS)
    return [*_size_columns(entries), *chain.from_iterable(gains)]


def _size_columns(entries: Sequence[Json]) -> list[Column]:
    rates, missing = [entry["rate"] for entry in entries], [entry["missing"] for entry in entries]
    return [
        Column("rate", None, rates),
        Column(None, "rate" if any(rates) else None, [rate or "all" for rate in rates]),
        Column("sizes", "sizes", [entry["sizes"] for entry in entries]),
        Column("missing", "missing" if any(missing) else None, missing),
    ]


def _gains(entries: Sequence[Json], statistic: str) -> list[Estimate | None]:
    key = f"{statistic}_gain"
    return [Estimate(each[f"{key}_db"], *each[f"{key}_ci95"]) if each["sizes"] else None for each in entries]
