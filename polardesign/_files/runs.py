"""Saved runs: JSON Lines that are only ever appended to, so a crash can tear the last line alone.

After a header, a ``curve`` line names a code and decoder, and each ``point`` line gives that curve's
totals so far at one level. The line with the most frames counts. An ``estimate`` line holds a rare point.
A new header goes before the first line that the version so far lacks, so that an older release stops there by name.
"""

import hashlib
import json
import re
from dataclasses import replace

from polardesign._base.errors import InputError, log, naming
from polardesign._base.types import Json
from polardesign._code.code import code_digest
from polardesign._files.curve_json import curve_of, point_of
from polardesign._files.json_text import check_format, fields_of, parse_json
from polardesign._files.writing import json_bytes
from polardesign._results.curves import Curve, added_settings
from polardesign._results.points import AnyPoint, Point

RUN_FORMAT = "polardesign.run"
RUN_VERSION = 4


def curve_identity(curve: Curve) -> str:
    """Everything that decides the counts, and nothing else."""
    code = curve.code
    identity = [code.N, code.info, code.pac, code.crc, curve.list_size, curve.adaptive, curve.engine, curve.seed]
    additions = code.additions() | added_settings(curve)
    if len(code.blocks) > 1:
        additions["blocks"] = [code_digest(block) for block in code.blocks]
    return hashlib.sha256(json.dumps([*identity, additions] if additions else identity).encode()).hexdigest()[:16]


def version_for(curve: Curve, point: AnyPoint) -> int:
    """The first that can hold this point."""
    settings = added_settings(curve)
    if "answers" in settings or "channel_function" in settings:
        return 4
    if "family" in settings or "fixed" in settings:
        return 3
    return 2 if settings or curve.code.additions() or not isinstance(point, Point) else 1


def header(version: int) -> bytes:
    return json_bytes({"format": RUN_FORMAT, "version": version})


class RunContents:
    """What a run's text holds. ``torn`` says that its last line was cut short."""

    def __init__(self, text: str) -> None:
        self.setups: dict[str, Curve] = {}
        self.points: dict[str, dict[tuple[float, str], AnyPoint]] = {}
        self.started = self.torn = False
        self.version = 0
        lines = [(number, line) for number, line in enumerate(re.split(r"\r\n?|\n", text), 1) if line.strip()]
        for number, line in lines:
            if line.lstrip().startswith(("#", "//")):
                continue
            with naming(f"line {number}"):
                try:
                    record = fields_of(parse_json(line), "the line")
                except InputError:
                    self.torn = number == lines[-1][0] and (self.started or header(1).decode().startswith(line))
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
                raise InputError("it does not start a saved run; give a file that simulate saved, or a new one")
            check_format(record, RUN_FORMAT, RUN_VERSION)
            self.started, self.version = True, max(self.version, record.get("version", 1))
        elif record.get("type") == "curve":
            curve = curve_of(record)
            if record.get("id") != curve_identity(curve):
                raise InputError("its code or decoder was edited, so its counts no longer belong to it; restore it")
            self.setups.setdefault(curve_identity(curve), curve)
        elif record.get("type") in ("point", "estimate") and str(record.get("id")) in self.setups:
            self.keep(record["id"], point_of(record, self.setups[record["id"]]))
        else:
            raise InputError("it is neither a curve nor a point of one; delete that line")

    def keep(self, curve_id: str, point: AnyPoint) -> None:
        points, key = self.points.setdefault(curve_id, {}), (point.level, point.method)
        if work_in(point) >= work_in(points.get(key, point)):
            points[key] = point

    def curves(self) -> list[Curve]:
        """Where a point was both counted and estimated, the narrower interval stands."""
        curves = []
        for curve_id, points in self.points.items():
            by_width = sorted(points.values(), key=lambda point: point.ci95[0] / (point.ci95[1] or 1))
            best = {point.level: point for point in by_width}
            curves.append(replace(self.setups[curve_id], points=tuple(best[level] for level in sorted(best))))
        return curves


def work_in(point: AnyPoint) -> tuple[int, int]:
    return (0, point.frames) if isinstance(point, Point) else (point.effort, len(point.repeats))
