"""Curves to draw: saved runs, the JSON of our commands and of a ``Curve``, and tables of error rates in CSV."""

import re
from pathlib import Path

from polardesign._base.errors import InputError, log, naming, quoted
from polardesign._base.limits import MAX_RUN_BYTES
from polardesign._base.types import PathName
from polardesign._formats.curve_json import curve_with_points
from polardesign._formats.files import decode_text, read_bytes, shown_name
from polardesign._formats.json_text import fields_of, parse_json
from polardesign._formats.listing import Source
from polardesign._formats.readers.table import Cells, columns_of, number_in
from polardesign._formats.readers.titles import note_titles
from polardesign._formats.reading import plain_text
from polardesign._formats.runs import RunContents
from polardesign._results.curves import Curve
from polardesign._results.traces import Mark, Trace

_AXES = {"ebn0_db": r"eb_?n[0o](_db)?|snr(_db)?", "esn0_db": r"es_?n[0o](_db)?", "p": "p"}
_RATES = ("bler", "fer", "wer", "cer", "block_error_rate", "frame_error_rate")
_NAMES = ("name", "label", "curve", "code", "decoder", "channel", "seed")


def load_run(path: PathName) -> list[Curve]:
    """The curves of a saved run, of the JSON that ``simulate`` or ``compare`` printed, or of a ``Curve``'s JSON."""
    with naming(shown_name(path)):
        return _curves(decode_text(read_bytes(path, MAX_RUN_BYTES)))


def load_drawable(path: PathName) -> list[Curve] | list[Trace]:
    """The same, or a table's rates, which come without their code."""
    with naming(shown_name(path)):
        content = read_bytes(path, MAX_RUN_BYTES)
        if not content.startswith(b"PK") and re.match(r"(\s*(#|//).*\n)*\s*([\[{]|$)", text := decode_text(content)):
            return _curves(text)
        return _traces(Source(content, plain_text(content), None, None), Path(path).stem)


def _curves(text: str) -> list[Curve]:
    if not re.match(r'\s*\{\s*"(results|rows)"', text) and ('"polardesign.run"' in text or '"points"' not in text):
        return RunContents(text).curves()
    document = parse_json(text)
    entries = document.get("results", document.get("rows", [document])) if isinstance(document, dict) else document
    if not isinstance(entries, list):
        raise InputError("it holds no list of results; give a run that simulate saved")
    return [curve_with_points(fields_of(entry, "a result")) for entry in entries]


def _traces(source: Source, stem: str) -> list[Trace]:
    table = columns_of(source.lines())
    columns = table.cells if table else {}
    axes = [(axis, name) for axis, pattern in _AXES.items() for name in columns if re.fullmatch(pattern, name)]
    rates = [name for name in columns if name in _RATES]
    ours = "ci95_high" in columns
    if table is None or not axes or not (len(rates) == 1 or ours):
        raise InputError("it is neither a saved run nor a table of error rates; give CSV with columns ebn0_db and bler")
    note_titles(table.titles)
    (axis, x), names = axes[0], [name for name in _NAMES if name in columns]
    if unused := [name for name in columns if name not in (x, *rates, *names) and not ours]:
        log.info("did not use the column %s", ", ".join(map(quoted, unused[:8])))
    marks: dict[str, list[Mark]] = {}
    for row in range(len(columns[x])):
        cells = {name: column[row] for name, column in columns.items()}
        differing = [name for name in names if name in _NAMES[:4] or len({cell for _, cell in columns[name]}) > 1]
        label = "; ".join(cells[name][1].lstrip("'") for name in differing) or stem
        marks.setdefault(label, []).append(_mark(cells, x, rates[0] if rates else "bler", ours))
    for label, own in marks.items():
        if len({mark.x for mark in own}) < len(own):
            raise InputError(
                f"the curve {quoted(label)} has two rates at one point; add a column name that tells them apart"
            )
    return [
        Trace(label if ours else f"{label} (reference)", axis, tuple(own), not ours) for label, own in marks.items()
    ]


def _mark(cells: dict[str, tuple[int, str]], x: str, rate: str, ours: bool) -> Mark:
    def value(name: str) -> float:
        return number_in(*cells.get(name, (cells[x][0], "")))

    blank: Cells = [(0, "")]
    if ours:
        estimate = cells.get("method", blank[0])[1] == "rare"
        unreliable = cells.get("reliable", blank[0])[1] == "no"
        bler = value(rate) if cells.get(rate, blank[0])[1] else 0.0
        return Mark(value(x), bler, (value("ci95_low"), value("ci95_high")), estimate, unreliable)
    if not 0 < value(rate) <= 1:
        raise InputError(f"line {cells[x][0]}: {value(rate):g} is not an error rate; give one above 0, or drop the row")
    return Mark(value(x), value(rate))
