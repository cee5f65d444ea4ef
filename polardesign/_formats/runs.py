"""Saved runs: JSON Lines that are only ever appended to, so a crash can tear the last line alone.

After a header, a ``curve`` line names a code and decoder, and each ``point`` line gives that curve's
totals so far at one SNR. The line with the most frames counts.
"""

import hashlib
import json
import re
from dataclasses import replace

from polardesign._base.errors import InputError, log
from polardesign._base.limits import (
    MAX_FRAMES,
    MAX_LIST,
    MAX_RUN_BYTES,
    MAX_SEED,
    SNR_RANGE_DB,
    real_number,
    whole_number,
)
from polardesign._base.types import Json, PathName
from polardesign._code.code import Code
from polardesign._formats.code_json import code_of_json
from polardesign._formats.files import decode_text, naming, read_bytes, shown_name
from polardesign._formats.json_text import check_format, fields_of, parse_json
from polardesign._formats.writing import json_bytes
from polardesign._results.values import Curve, Point

RUN_FORMAT = "polardesign.run"
RUN_VERSION = 1
HEADER = json_bytes({"format": RUN_FORMAT, "version": RUN_VERSION})


def load_run(path: PathName) -> list[Curve]:
    """The curves of a saved run, or of the JSON that ``simulate`` or ``compare --snr`` printed."""
    with naming(shown_name(path)):
        text = decode_text(read_bytes(path, MAX_RUN_BYTES))
        if not re.match(r'\s*\{\s*"(results|rows)"', text):
            return RunContents(text).curves()
        fields = parse_json(text)
        entries = fields.get("results", fields.get("rows"))
        if not isinstance(entries, list):
            raise InputError("it holds no list of results; give a run saved by simulate --save")
        return [_curve_with_points(fields_of(entry, "a result")) for entry in entries]


def curve_identity(curve: Curve) -> str:
    """Everything that decides the counts, and nothing else."""
    code = curve.code
    identity = [code.N, code.info, code.pac, code.crc, curve.list_size, curve.adaptive, curve.engine, curve.seed]
    return hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:16]


def _curve_of(fields: Json) -> Curve:
    code, name = code_of_json(fields.get("code")), fields.get("name")
    return Curve(
        Code(code.N, code.info, code.pac, code.crc, design=code.design, name=name if isinstance(name, str) else None),
        whole_number(fields.get("list"), '"list"', 1, MAX_LIST),
        bool(fields.get("adaptive")),
        str(fields.get("engine")),
        whole_number(fields.get("seed"), '"seed"', 0, MAX_SEED),
    )


def _point_of(fields: Json, curve: Curve) -> Point:
    frames = whole_number(fields.get("frames"), '"frames"', 0, MAX_FRAMES)
    errors = whole_number(fields.get("block_errors"), '"block_errors"', 0, frames)
    return Point(
        real_number(fields.get("ebn0_db"), '"ebn0_db"', *SNR_RANGE_DB),
        curve.code.K,
        frames,
        errors,
        whole_number(fields.get("bit_errors"), '"bit_errors"', errors, errors * curve.code.K),
        whole_number(fields.get("ml_errors"), '"ml_errors"', 0, errors),
        real_number(fields.get("seconds"), '"seconds"', 0, 1e15),
    )


def _curve_with_points(fields: Json) -> Curve:
    if not isinstance(fields.get("points"), list):
        raise InputError("it holds no simulated points; run compare with --snr, or simulate")
    curve = _curve_of(fields)
    return replace(curve, points=tuple(_point_of(fields_of(point, "a point"), curve) for point in fields["points"]))


class RunContents:
    """What a run's text holds. ``torn`` says that its last line was cut short."""

    def __init__(self, text: str) -> None:
        self.setups: dict[str, Curve] = {}
        self.points: dict[str, dict[float, Point]] = {}
        self.started = self.torn = False
        lines = [(number, line) for number, line in enumerate(re.split(r"\r\n?|\n", text), 1) if line.strip()]
        for number, line in lines:
            if line.lstrip().startswith(("#", "//")):
                continue
            with naming(f"line {number}"):
                try:
                    record = fields_of(parse_json(line), "the line")
                except InputError:
                    self.torn = number == lines[-1][0] and (self.started or HEADER.decode().startswith(line))
                    if self.torn:
                        log.info("line %d of the saved run is torn, so the counts before it are used", number)
                        return
                    if self.started:
                        raise InputError("it is damaged; delete that line, and the rest will be read") from None
                    record = {}
                self._add(record)

    def _add(self, record: Json) -> None:
        if "format" in record or not self.started:
            if "format" not in record:
                raise InputError("it does not start a saved run; give a file that simulate --save wrote, or a new one")
            check_format(record, RUN_FORMAT, RUN_VERSION)
            self.started = True
        elif record.get("type") == "curve":
            curve = _curve_of(record)
            if record.get("id") != curve_identity(curve):
                raise InputError("its code or decoder was edited, so its counts no longer belong to it; restore it")
            self.setups.setdefault(curve_identity(curve), curve)
        elif record.get("type") == "point" and str(record.get("id")) in self.setups:
            self.keep(record["id"], _point_of(record, self.setups[record["id"]]))
        else:
            raise InputError("it is neither a curve nor a point of one; delete that line")

    def keep(self, curve_id: str, point: Point) -> None:
        points = self.points.setdefault(curve_id, {})
        if point.frames >= points.get(point.ebn0_db, point).frames:
            points[point.ebn0_db] = point

    def curves(self) -> list[Curve]:
        return [
            replace(self.setups[curve_id], points=tuple(points[snr] for snr in sorted(points)))
            for curve_id, points in self.points.items()
        ]
