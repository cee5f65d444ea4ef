"""Reading error-rate curves from a file, to be drawn: our own results, and those of other programs.

Our saved runs and JSON give whole ``Curve`` values, with their codes. Other programs' rates may come as a text table,
as AFF3CT's output, as JSON, or as a MATLAB or numpy workspace. Each of these is brought to named columns here, which
``rate_tables`` turns into curves. A *level* is the channel's parameter at a point: Eb/N0, Es/N0 or p.
"""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from polardesign._base.errors import InputError, log, naming, quoted, warn
from polardesign._base.limits import MAX_RUN_BYTES
from polardesign._base.number_lists import is_real
from polardesign._base.types import Array, PathName
from polardesign._files.curve_json import curve_with_points
from polardesign._files.files import decode_text, read_bytes, shown_name
from polardesign._files.json_text import fields_of, parse_json, without_comments
from polardesign._files.listing import Line, Source, note_unused, quoted_names
from polardesign._files.rate_tables import PERCENT, axis_named, is_measure, is_rate, traces_of
from polardesign._files.readers import xlsx
from polardesign._files.readers.arrays import workspace_of
from polardesign._files.readers.table import Cells, Columns, column_name, columns_of
from polardesign._files.reading import plain_text
from polardesign._files.result_json import results_of
from polardesign._files.runs import RunContents
from polardesign._results.curves import Curve

# Other programs use keys such as "type" and "results" too, so these marks name a value or a key that is ours alone.
_OUR_JSON = re.compile(
    r'"polardesign\.|"type"\s*:\s*"(curve|point|estimate)"\s*,\s*"id"|"tables"\s*:\s*\[|"(ml_errors|mean_gain_db)"\s*:'
)
_RUN_LINE = re.compile(r'"polardesign\.run"|"type"\s*:\s*"(curve|point|estimate)"')


_NO_TABLE = "it is neither a saved run nor a table of error rates; give CSV with columns ebn0_db and bler"
_BEFORE_UNIT = r"\s+(?=[(\[](?:dB|%)[)\]])"
"""The blank in a heading such as "Eb/N0 (dB)", which must not split it into two columns."""


def load_drawable(path: PathName) -> list[Any]:
    """The curves, or our other results, in a file of any kind. Those of a table are traces, which have no code."""
    with naming(shown_name(path)):
        content = read_bytes(path, MAX_RUN_BYTES)
        stem = Path(path).stem
        if (variables := workspace_of(content)) is not None:
            return traces_of(_columns_of_variables(variables), stem)
        text = xlsx.as_text(content) or decode_text(content)
        if not re.match(r"(\s*(#|//|```).*\n)*\s*(\[\s*\{|\{|$)", text):
            return traces_of(_columns_of_text(text), stem)
        if (
            _OUR_JSON.search(text)
            and not _RUN_LINE.search(text)
            and (bare := without_comments(text)).lstrip()[:1] == "{"
        ):
            results = results_of(parse_json(bare))
            if results is not None:
                return results
        if not text.strip() or _OUR_JSON.search(text):
            return curves_of_text(text)
        if re.search(r'"command"\s*:\s*"polardesign (reliability|genz)\b', text):
            raise InputError("this result cannot be drawn again; run its command with `plot`")
        return traces_of(_columns_of_json(parse_json(without_comments(text), foreign=True)), stem)


def curves_of_text(text: str) -> list[Curve]:
    """The curves in a saved run, in the JSON that ``simulate`` or ``compare`` printed, or in a curve's JSON."""
    if not re.match(r'\s*\{\s*"(results|rows)"', text) and ('"polardesign.run"' in text or '"points"' not in text):
        return RunContents(text).curves()
    document = parse_json(text)
    if isinstance(document, dict) and '"metaconverse"' in text and '"block_errors"' not in text:
        raise InputError("it holds bounds, and no simulated curve; draw them with plot")
    entries = document.get("results", document.get("rows", [document])) if isinstance(document, dict) else document
    if not isinstance(entries, list):
        raise InputError("it holds no list of results; give a run that simulate saved")
    if isinstance(document, dict) and "tables" in document:
        warn('did not use its "tables", which other programs measured; draw the files that they came from')
    return [curve_with_points(fields_of(entry, "a result")) for entry in entries]


def _columns_of_text(text: str) -> Columns:
    """The columns of AFF3CT's output, of a table whose header may be a comment, or of two bare columns."""
    lines = list(enumerate(re.split(r"\r\n?|\n", re.sub(r"\x1b\[[0-9;]*m", "", text)), 1))
    if table := _aff3ct_columns(lines):
        return table
    spelled = "\n".join(_with_percent_spelled(line) for _, line in lines).encode()
    rows = Source(spelled, plain_text(spelled), None, None).lines()
    table = columns_of(rows, _is_known)
    if table is None and rows:
        above = [(number, line.lstrip("#%/ ")) for number, line in lines[: rows[0][0] - 1] if line.strip()][-1:]
        header = [(number, _with_percent_spelled(line)) for number, line in above]
        named = [line for _, line in header if re.search(r"(?i)(?<![a-z])(snr|e[bs].?n.?[0o]|b?[blf]er)", line)]
        table = columns_of(header + rows, _is_known) if named else _two_columns(rows)
    if table is None:
        raise InputError(_NO_TABLE)
    return table


def _is_known(name: str) -> bool:
    return axis_named(name) is not None or is_rate(name)


def _with_percent_spelled(line: str) -> str:
    """A line with each percent sign spelled out, so that it is not taken for the start of a comment.

    The sign is a comment's only at the start of a line, or after a blank in a row of numbers.
    """
    if line.lstrip().startswith("%"):
        return line
    line = re.sub(r"(?<=[0-9])(?:%|[ \xa0\u202f]%(?=\s*(?:[,;|\"\t0-9]|$)))", PERCENT, line)
    if re.match(r'[\s"]*[-+.0-9]', line):
        return line
    return re.sub(r"\s*%", f"_{PERCENT}", re.sub(_BEFORE_UNIT, "", line))


def _two_columns(rows: list[Line]) -> Columns | None:
    """A table without a header, read as Eb/N0 and BLER, or None if it does not start with a number."""
    mark = next((mark for mark in ";\t|" if mark in rows[0][1]), None)
    mark = mark or ("," if len(rows[0][1].split()) == 1 or re.search(r",\s", rows[0][1]) else " ")
    if not is_real(rows[0][1].strip().split(mark)[0].strip(' "').replace(",", ".")):
        return None
    try:
        table = columns_of([(0, f"ebn0_db{mark}bler"), *rows], _is_known)
    except InputError:
        table = None
    if table is None or table.titles:
        raise InputError("its columns have no names, and are not just two; add a header such as ebn0_db,bler,ber")
    log.info("its columns have no names, so they are read as Eb/N0 in dB and BLER; add a header if they are not")
    return table


def _aff3ct_columns(lines: list[Line]) -> Columns | None:
    """The columns of AFF3CT's output, or None for other text.

    Its header is a comment, and vertical bars separate its columns. Its reference files also give a title.
    """
    headers = [(number, line) for number, line in lines if re.match(r"#.*\|\s*FE\s*\|.*\|\s*FER\b", line)]
    if not headers:
        return None
    if len(headers) > 1:
        raise InputError(f"line {headers[1][0]}: a second run of AFF3CT starts here; keep one in each file")
    start, header = headers[0]
    names = [column_name(name) for name in re.split(r"\|+", header)]
    cells: dict[str, Cells] = {name: [] for name in names}
    for number, line in lines[start:]:
        row = [cell.strip() for cell in re.split(r"\|+", line)]
        if len(row) == len(names) and not line.startswith("#"):
            for name, cell in zip(names, row, strict=True):
                cells[name].append((number, cell))
        elif line.strip() and not line.startswith("#"):
            raise InputError(f"line {number} does not have the header's {len(names)} columns; complete it, or drop it")
    renamed = {"eb_n0": "ebn0_db", "ep": "p", "fra": "frames", "fe": "block_errors", "fer": "bler"}
    kept = {renamed[name]: own for name, own in cells.items() if name in renamed}
    titles = [match[1] for _, line in lines[:start] if (match := re.match(r"title=(.+)", line))]
    return Columns(kept | {"name": [(number, title) for title in titles[:1] for number, _ in cells[names[0]]]}, [], {})


def _columns_of_json(document: Any) -> Columns:
    """The columns of another program's JSON.

    It may hold an array for each column, a list with an object for each point, or an object whose keys are the levels.
    Any of these may be nested in further objects.
    """
    values = dict(_flattened("", document))
    variables = {name: _array(value) for name, value in values.items()}
    keyed = {name: value for name, value in values.items() if isinstance(value, dict)}
    rates = {name for name in values if is_rate(_short_name(name)) and (name in keyed or variables[name] is not None)}
    keyed = {name: value for name, value in keyed.items() if name in rates or not rates}
    if not values:
        raise InputError(_NO_TABLE)
    if not keyed:
        return _columns_of_variables(variables)
    levels = list(dict.fromkeys(level for own in keyed.values() for level in own))
    variables |= {name: _array([own.get(level) for level in levels]) for name, own in keyed.items()}
    if not any(axis_named(_short_name(name)) and value == levels for name, value in values.items()):
        first = quoted(next(iter(keyed)))
        log.info("the keys of %s are read as Eb/N0 in dB; if they are not, list them under esn0_db or p", first)
        variables = {name: None if axis_named(_short_name(name)) else value for name, value in variables.items()}
        variables["ebn0_db"] = np.array(levels)
    return _columns_of_variables(variables)


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """The values in nested JSON, under dotted names as in MATLAB's structs.

    An object whose keys are levels stays a mapping.
    """
    prefix = name and f"{name}."
    if isinstance(value, list) and value and all(isinstance(row, dict) for row in value):
        for key in dict.fromkeys(key for row in value for key in row):
            yield prefix + key, [row.get(key) for row in value]
    elif not isinstance(value, dict):
        yield name, value
    elif value and all(map(is_real, keys := [re.sub(r"(?i)\s*db$", "", key).strip() for key in value])):
        rows = dict(zip(map(float, keys), value.values(), strict=True))
        if len(rows) < len(value):
            raise InputError(f"{quoted(name or 'bler')} gives one level twice; keep one")
        if all(isinstance(row, dict) for row in rows.values()):
            for key, column in _flattened(name, list(rows.values())):
                yield key, dict(zip(rows, column, strict=True))
        else:
            yield name or "bler", rows
    else:
        for key, item in value.items():
            yield from _flattened(prefix + key, item)


def _array(value: Any) -> Any:
    """A JSON list as an array of numbers, or failing that of text. Any other value gives None."""
    for kind in (float, str) if isinstance(value, list) else ():
        try:
            return np.array(value, kind)
        except (ValueError, TypeError, OverflowError):
            continue
    return None


def _columns_of_variables(variables: dict[str, Any]) -> Columns:
    """The columns of a workspace: each array that has an entry for every point.

    A matrix of rates holds a curve in each row, or in each column.
    """
    arrays = {name: np.squeeze(value) for name, value in variables.items() if isinstance(value, np.ndarray)}
    axes = {name: array.size for name, array in arrays.items() if axis_named(_short_name(name)) and array.ndim <= 1}
    rates = [name for name in variables if is_rate(_short_name(name))]
    # A loop leaves its last level and its last rate behind, as lone numbers beside the arrays.
    rates = [name for name in rates if name in arrays and arrays[name].size > 1] or rates
    shapes = [np.atleast_1d(arrays.get(name, np.zeros(0))).shape for name in rates]
    count = max(axes.values(), key=lambda size: (sum(size in shape for shape in shapes), size), default=0)
    if not any(count in shape for shape in shapes) and shapes:
        fitting = [name for name, array in arrays.items() if array.ndim == 1 and array.size in shapes[0]]
        if fitting := [name for name in fitting if not is_measure(_short_name(name))]:
            raise InputError(
                f"no array of levels fits {quoted(rates[0])}; if {' or '.join(map(quoted, fitting[:4]))} holds them, "
                "save it as ebn0_db, esn0_db or p"
            )
    if not axes:
        held = quoted_names(list(variables))
        raise InputError(f"none of {held} names the points; save them as ebn0_db, esn0_db or p, beside bler")
    columns: dict[str, Array] = {}
    unused, wanted = [], set(rates)
    for name in variables:
        array = np.atleast_1d(arrays.get(name, np.zeros(0)))
        if array.shape == (count,):
            columns[name] = array
        elif array.ndim == 2 and is_rate(_short_name(name)) and array.shape.count(count) == 1:
            curves = array if array.shape[1] == count else array.T
            columns |= {f"{name} {number}": curve for number, curve in enumerate(curves, 1)}
        elif name in wanted:
            raise InputError(f"{quoted(name)} is not one rate for each of the {count} points; save each curve apart")
        else:
            unused.append(name)
    note_unused(unused)
    # Each curve's struct may hold its own copy of the levels.
    distinct = set({(_short_name(name), array.tobytes()): name for name, array in columns.items()}.values())
    kept = [name for name in columns if not axis_named(_short_name(name)) or name in distinct]
    uses = Counter(map(_short_name, kept))
    headings = {_short_name(name) if uses[_short_name(name)] == 1 else column_name(name): name for name in kept}
    return Columns({key: _cells(columns[name], is_rate(key)) for key, name in headings.items()}, [], headings)


def _cells(values: Array, are_rates: bool) -> Cells:
    """An array as a column's cells. A rate of 0 is left blank: it is an initial value, where no error was seen."""
    return [(place, "" if are_rates and not value else str(value)) for place, value in enumerate(values.tolist(), 1)]


def _short_name(name: str) -> str:
    """A variable's name as a column's name, without its struct unless that says what is measured, as in bler.SC."""
    *structs, last = map(column_name, name.split("."))
    says_more = structs and is_measure(structs[-1]) and not (is_measure(last) or axis_named(last))
    return f"{structs[-1]}_{last}" if says_more else last
