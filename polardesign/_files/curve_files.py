"""Curves to draw: saved runs, the JSON of our commands and of a ``Curve``, and other programs' error rates."""

import re
from pathlib import Path

from polardesign._base.errors import InputError, naming, warn
from polardesign._base.limits import MAX_RUN_BYTES
from polardesign._base.types import PathName
from polardesign._files import rate_columns
from polardesign._files.curve_json import curve_with_points
from polardesign._files.files import decode_text, read_bytes, shown_name
from polardesign._files.json_text import fields_of, parse_json, without_comments
from polardesign._files.rate_tables import traces_of
from polardesign._files.readers import mat, npy, xlsx
from polardesign._files.reading import check_path
from polardesign._files.runs import RunContents
from polardesign._results.curves import Curve
from polardesign._results.traces import Trace

# Other programs use keys such as "type" and "results" too, so these marks name a value or a key that is ours alone.
_OUR_JSON = re.compile(
    r'"polardesign\.|"type"\s*:\s*"(curve|point|estimate)"\s*,\s*"id"|"tables"\s*:\s*\[|"ml_errors"\s*:'
)


def load_run(path: PathName) -> list[Curve]:
    """The curves of a saved run, of the JSON that ``simulate`` or ``compare`` printed, or of a ``Curve``'s JSON."""
    check_path(path, "pass the curves on as they are")
    with naming(shown_name(path)):
        return _curves(decode_text(read_bytes(path, MAX_RUN_BYTES)))


def load_drawable(path: PathName) -> list[Curve] | list[Trace]:
    """The same, or a table's rates, which come without their code."""
    with naming(shown_name(path)):
        content = read_bytes(path, MAX_RUN_BYTES)
        stem = Path(path).stem
        for variables in (mat.variables_of(content), npy.variables_of(content)):
            if variables is not None:
                return traces_of(rate_columns.of_variables(variables), stem)
        text = xlsx.as_text(content) or decode_text(content)
        if not re.match(r"(\s*(#|//|```).*\n)*\s*(\[\s*\{|\{|$)", text):
            return traces_of(rate_columns.of_text(text), stem)
        if not text.strip() or _OUR_JSON.search(text):
            return _curves(text)
        return traces_of(rate_columns.of_json(parse_json(without_comments(text), foreign=True)), stem)


def _curves(text: str) -> list[Curve]:
    if not re.match(r'\s*\{\s*"(results|rows)"', text) and ('"polardesign.run"' in text or '"points"' not in text):
        return RunContents(text).curves()
    document = parse_json(text)
    if isinstance(document, dict) and '"metaconverse"' in text and '"block_errors"' not in text:
        raise InputError("it holds bounds, and no simulated curve; draw them with the command bounds and its `plot`")
    entries = document.get("results", document.get("rows", [document])) if isinstance(document, dict) else document
    if not isinstance(entries, list):
        raise InputError("it holds no list of results; give a run that simulate saved")
    if isinstance(document, dict) and "tables" in document:
        warn('did not use its "tables", which other programs measured; draw the files that they came from')
    return [curve_with_points(fields_of(entry, "a result")) for entry in entries]
