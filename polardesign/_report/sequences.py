"""The tables and the verdict for ``sequence``."""

import textwrap
from typing import cast

from polardesign._decoders.families import decoder_of_json
from polardesign._design.orders.ranking import Ranking
from polardesign._report.labels import precoder_text
from polardesign._report.table import Cell, Column, Shown, Table, number, with_interval
from polardesign._results.searches import SequenceRecord

_LINE_WIDTH = 100


def sequence_tables(ranking: Ranking) -> list[Table]:
    search = cast(SequenceRecord, ranking.search)
    notes = [sequence_verdict(ranking), f"The order, worst first: {_listed(ranking)}"]
    columns = [Column("over", "over", True), Column("sizes", "sizes"), Column("mean_db", "mean dB")]
    columns += [Column(None, "95% interval"), Column("least_db", "least dB")]
    rows: list[list[Cell]] = []
    for gain in search.get("gains", []):
        mean, ends = with_interval(gain["mean_db"], gain["ci95"], "+.3f")
        rows.append([gain["over"], gain["sizes"], Shown(mean, gain["mean_db"]), ends, number(gain["least_db"], "+.2f")])
    gains = Table("The gain of the designed order", columns, rows, notes)
    return [_needed_table(ranking, search), gains] if "rows" in search else [gains]


def _needed_table(ranking: Ranking, search: SequenceRecord) -> Table:
    needed = {(row["K"], f"{row['scheme']} {row['profile']}"): row["ebn0_db"] for row in search["rows"]}
    sizes, names = (list(dict.fromkeys(each)) for each in zip(*needed, strict=True))
    rows: list[list[Cell]] = [[size, *(number(needed.get((size, name)), ".2f") for name in names)] for size in sizes]
    causes = ["the CRC does not fit"] * (len(needed) < len(sizes) * len(names))
    causes += ["the budget was too short to see the target"] * (None in needed.values())
    notes = [f"-: {', or '.join(causes)}."] if causes else []
    if any(point["method"] == "rare" for row in search["rows"] for point in row["points"]):
        notes.append("The rates behind these are estimates.")
    title = f"Eb/N0 for {_setting(ranking, search)}"
    return Table(title, [Column("K", "K"), *(Column(name, name) for name in names)], rows, notes)


def order_table(ranking: Ranking) -> Table:
    """For CSV, in a form that is read back as a sequence."""
    rows: list[list[Cell]] = [[index, rank] for index, rank in enumerate(ranking.rank.tolist())]
    return Table("", [Column("index", "index"), Column("rank", "rank")], rows, [])


def order_text(ranking: Ranking) -> str:
    setting = _setting(ranking, cast(SequenceRecord, ranking.search))
    return f"# An order of the rows, worst first, for {setting}\n{textwrap.fill(_listed(ranking), _LINE_WIDTH)}\n"


def out_of_time(ranking: Ranking) -> str | None:
    search = cast(SequenceRecord, ranking.search)
    if not search.get("out_of_time"):
        return None
    work = "confirm" if search["candidates"] else "design"
    return f"the time was too short to {work} an order, so the start, {search['start']}, is returned; raise `time`"


def sequence_verdict(ranking: Ranking) -> str:
    search = cast(SequenceRecord, ranking.search)
    if message := out_of_time(ranking):
        return f"{message[0].upper()}{message[1:]}."
    if not search["confirmed"]:
        return "This is the latest order. It has not been confirmed."
    gain = next((each for each in search["gains"] if each["is_start"]), None)
    if gain is None:
        return (
            f"The budget was too short to confirm an order, so the start, {search['start']}, is returned; raise `time`."
        )
    measured = f"on fresh noise, at {gain['sizes']} sizes that the fit did not see"
    if search["improved"]:
        return f"The order beats {gain['over']} by {gain['mean_db']:.2f} dB on the mean, {measured}."
    return f"The order was not shown to beat {gain['over']} {measured}, so the start, {search['start']}, is returned."


def _setting(ranking: Ranking, search: SequenceRecord) -> str:
    parts = [
        f"N = {len(ranking.order)}",
        precoder_text(search["pac"], search["crc"]),
        str(decoder_of_json(search["decoder"])),
    ]
    return f"a BLER of {search['target_bler']:g}; {'; '.join(filter(None, parts))}"


def _listed(ranking: Ranking) -> str:
    return " ".join(map(str, ranking.order.tolist()))
