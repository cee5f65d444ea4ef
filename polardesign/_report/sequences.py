"""The tables and the verdict of ``sequence``, which designs one reliability order for all the sizes of a length."""

import textwrap
from typing import cast

from polardesign._base.errors import printable
from polardesign._decoders.families import decoder_of_json
from polardesign._design.orders.ranking import Ranking
from polardesign._report.labels import joined, precoder_text
from polardesign._report.table import Column, Shown, Table, number, tabulate, with_interval
from polardesign._results.searches import SequenceRecord

_LINE_WIDTH = 100  # of an order's text file


def sequence_tables(ranking: Ranking) -> list[Table]:
    """The Eb/N0 that each size needs, if it was measured, and the order's mean gain over each baseline."""
    search = _record(ranking)
    gains = search.get("gains", [])
    texts = [with_interval(gain["mean_db"], gain["ci95"], "+.3f") for gain in gains]
    means = [Shown(text, gain["mean_db"]) for gain, (text, _) in zip(gains, texts, strict=True)]
    columns = [
        Column("over", "over", [gain["over"] for gain in gains], is_text=True),
        Column("sizes", "sizes", [gain["sizes"] for gain in gains]),
        Column("mean_db", "mean dB", means),
        Column(None, "95% interval", [interval for _, interval in texts]),
        Column("least_db", "least dB", [number(gain["least_db"], "+.2f") for gain in gains]),
    ]
    notes = [sequence_verdict(ranking), f"The order, worst first: {_listed(ranking)}"]
    table = tabulate("The gain of the designed order", columns, notes)
    return [_needed_table(ranking), table] if "rows" in search else [table]


def _record(ranking: Ranking) -> SequenceRecord:
    return cast(SequenceRecord, ranking.search)


def _needed_table(ranking: Ranking) -> Table:
    """The Eb/N0 for the target BLER, with a row for each K and a column for each order."""
    search = _record(ranking)
    needed = {(row["K"], f"{row['scheme']} {row['profile']}"): row["ebn0_db"] for row in search["rows"]}
    sizes, names = list(dict.fromkeys(K for K, _ in needed)), dict.fromkeys(name for _, name in needed)
    columns = [Column(name, name, [number(needed.get((K, name)), ".2f") for K in sizes]) for name in names]
    causes = ["the CRC does not fit"] if len(needed) < len(sizes) * len(names) else []
    if None in needed.values():
        causes.append("the budget was too short to see the target")
    notes = [f"-: {', or '.join(causes)}."] if causes else []
    if any(point["method"] == "rare" for row in search["rows"] for point in row["points"]):
        notes.append("The rates behind these are estimates.")
    return tabulate(f"Eb/N0 for {_setting(ranking)}", [Column("K", "K", sizes), *columns], notes)


def order_table(ranking: Ranking) -> Table:
    """The order as CSV, in a form that the option ``sequence`` reads back."""
    ranks = ranking.rank.tolist()
    return tabulate("", [Column("index", "index", range(len(ranks))), Column("rank", "rank", ranks)])


def order_text(ranking: Ranking) -> str:
    """The order as a text file of indices, which the option ``sequence`` reads back."""
    indices = textwrap.fill(_listed(ranking), _LINE_WIDTH)
    purpose = f"for {_setting(ranking)}" if ranking.search else f"by {printable(ranking.name)}"
    return f"# An order of the rows, worst first, {purpose}\n{indices}\n"


def out_of_time(ranking: Ranking) -> str | None:
    """The warning that the search had no time to improve on its start, if that is so."""
    search = _record(ranking)
    if not search.get("out_of_time"):
        return None
    work = "confirm" if search["candidates"] else "design"
    return f"the time was too short to {work} an order, so the start, {search['start']}, is returned; raise `time`"


def sequence_verdict(ranking: Ranking) -> str:
    """One sentence on whether the designed order was shown to beat the order that it started from."""
    search = _record(ranking)
    if message := out_of_time(ranking):
        return f"{message[0].upper()}{message[1:]}."
    if not search["confirmed"]:
        return "This is the latest order. It has not been confirmed."
    gain = next((each for each in search["gains"] if each["is_start"]), None)
    returned = f"so the start, {search['start']}, is returned"
    if gain is None:
        return f"The budget was too short to confirm an order, {returned}; raise `time`."
    measured = f"on fresh noise, at {gain['sizes']} sizes that the fit did not see"
    if search["improved"]:
        return f"The order beats {gain['over']} by {gain['mean_db']:.2f} dB on the mean, {measured}."
    return f"The order was not shown to beat {gain['over']} {measured}, {returned}."


def _setting(ranking: Ranking) -> str:
    """What the order was designed for: the target, the length, the precoder and the decoder."""
    search = _record(ranking)
    precoder, decoder = precoder_text(search["pac"], search["crc"]), str(decoder_of_json(search["decoder"]))
    return joined("; ", f"a BLER of {search['target_bler']:g}", f"N = {len(ranking.order)}", precoder, decoder)


def _listed(ranking: Ranking) -> str:
    return " ".join(map(str, ranking.order.tolist()))
