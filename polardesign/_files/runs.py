"""Saved runs: the files from which an interrupted simulation resumes.

A run is JSON Lines, and is only ever appended to, so a crash can damage nothing but the last line. After a header, a
``curve`` line names a code and a decoder. Each ``point`` line gives that curve's totals so far at one Eb/N0 or p, and
the one with the most frames is used. An ``estimate`` line does the same for a ``RarePoint``. Before the first line that
needs a later version of the format comes a new header, so that an older release stops there and says why.
"""

import hashlib
import json
import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from io import FileIO
from pathlib import Path

from polardesign._base.errors import InputError, log, naming, warn
from polardesign._base.limits import MAX_RUN_BYTES
from polardesign._base.types import Json, PathName
from polardesign._code.code import code_digest
from polardesign._files.curve_json import curve_of, point_of
from polardesign._files.files import checked_path, decode_text, write_failure
from polardesign._files.json_text import check_format, fields_of, parse_json
from polardesign._files.writing import KNOWN_ENDINGS, json_bytes, json_output
from polardesign._results.curves import Curve, added_settings, empty_point
from polardesign._results.points import AnyPoint, Point, RarePoint

RUN_FORMAT = "polardesign.run"
RUN_VERSION = 4


def _curve_id(curve: Curve) -> str:
    """A digest of everything that decides a curve's counts, and of nothing else. Saved runs depend on it."""
    code = curve.code
    identity = [code.N, code.info, code.pac, code.crc, curve.list_size, curve.adaptive, curve.engine, curve.seed]
    additions = code.additions() | added_settings(curve)
    if len(code.blocks) > 1:
        additions["blocks"] = [code_digest(block) for block in code.blocks]
    return hashlib.sha256(json.dumps([*identity, additions] if additions else identity).encode()).hexdigest()[:16]


def _version_for(curve: Curve, point: AnyPoint) -> int:
    """The earliest version of the format that can hold this point."""
    settings = added_settings(curve)
    if "answers" in settings or "channel_function" in settings:
        return 4
    if "family" in settings or "fixed" in settings:
        return 3
    return 2 if settings or curve.code.additions() or not isinstance(point, Point) else 1


def _header(version: int) -> bytes:
    return json_bytes({"format": RUN_FORMAT, "version": version})


class RunContents:
    """The curves and points in a run's text. ``torn`` says that its last line was cut short."""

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
                    self.torn = number == lines[-1][0] and (self.started or _header(1).decode().startswith(line))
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
            if record.get("id") != _curve_id(curve):
                raise InputError("its code or decoder was edited, so its counts no longer belong to it; restore it")
            self.setups.setdefault(_curve_id(curve), curve)
        elif record.get("type") in ("point", "estimate") and str(record.get("id")) in self.setups:
            self.keep(record["id"], point_of(record, self.setups[record["id"]]))
        else:
            raise InputError("it is neither a curve nor a point of one; delete that line")

    def point(self, curve: Curve, level: float, method: str) -> AnyPoint | None:
        return self.points.get(_curve_id(curve), {}).get((level, method))

    def keep(self, curve_id: str, point: AnyPoint) -> None:
        """Keep the point, unless one with more work behind it is held for the same level and method."""
        points, key = self.points.setdefault(curve_id, {}), (point.level, point.method)
        if _work_in(point) >= _work_in(points.get(key, point)):
            points[key] = point

    def curves(self) -> list[Curve]:
        """The curves with their points. Of a count and an estimate at one level, the narrower interval is taken."""
        curves = []
        for curve_id, points in self.points.items():
            by_width = sorted(points.values(), key=lambda point: point.ci95[0] / (point.ci95[1] or 1))
            best = {point.level: point for point in by_width}
            curves.append(replace(self.setups[curve_id], points=tuple(best[level] for level in sorted(best))))
        return curves


def _work_in(point: AnyPoint) -> tuple[int, int]:
    """A key that orders the versions of one point by the work behind them.

    Of two counts of the same frames, the one that has the causes of its errors comes later.
    """
    if isinstance(point, Point):
        return point.frames, bool(point.frames) and point.lost_by_row is not None
    return point.effort, len(point.repeats)


class RunFile:
    """A saved run that is locked and open for appending. With no file, it keeps the points in memory alone."""

    def __init__(self, file: FileIO | None = None) -> None:
        self._file, self._contents = file, RunContents("")
        self.is_saved = file is not None
        if file is not None:
            self._resume(file)

    def _resume(self, file: FileIO) -> None:
        """Read what the file holds, cut off a torn last line, and make it ready for the next."""
        with naming(str(file.name)):
            status = os.fstat(file.fileno())
            if not stat.S_ISREG(status.st_mode) or status.st_size > MAX_RUN_BYTES:
                raise InputError("it is not an ordinary file of under 1 GiB; save to a new file")
            file.seek(0)
            content = file.readall().rstrip(b"\0")  # a power cut can leave zeros at the end
            self._contents = RunContents(decode_text(content))
            if b"\0" in content:
                raise InputError("it was saved again as UTF-16; convert it to UTF-8 to extend it")
        if self._contents.torn:
            content = content[: content.rstrip().rfind(b"\n") + 1]
        file.truncate(len(content))
        ending = b"\n" if content and not content.endswith(b"\n") else b""
        self._append(ending + (b"" if self._contents.started else _header(1)))

    def holds(self, curve: Curve) -> bool:
        return _curve_id(curve) in self._contents.points

    def holds_apart_from(self, curve: Curve, keys: Iterable[str]) -> bool:
        """Whether it has a curve whose setup differs from this one's only in its name and in these ``keys``."""
        ignored = dict.fromkeys([*keys, "name"])
        saved = (each for each in self._contents.setups.values() if each.code == curve.code)
        return any(each.setup_json() | ignored == curve.setup_json() | ignored for each in saved)

    def saved_point(self, curve: Curve, level: float) -> Point:
        """The saved count at this level, or a point with no frames."""
        point = self._contents.point(curve, level, "direct")
        return point if isinstance(point, Point) else empty_point(curve, level)

    def saved_estimate(self, curve: Curve, level: float) -> RarePoint | None:
        point = self._contents.point(curve, level, "rare")
        return point if isinstance(point, RarePoint) else None

    def record(self, curve: Curve, point: AnyPoint) -> None:
        """Append the point if it is further on than the saved one, after its curve's line if that is new."""
        curve_id = _curve_id(curve)
        if (version := _version_for(curve, point)) > max(1, self._contents.version):
            self._contents.version = version
            self._append(_header(version))
        if curve_id not in self._contents.setups:
            self._contents.setups[curve_id] = curve
            self._append(json_output({"type": "curve", "id": curve_id, **curve.setup_json()}))
        saved = self._contents.point(curve, point.level, point.method)
        if _work_in(point) > (_work_in(saved) if saved else (0, 0)):
            self._contents.keep(curve_id, point)
            kind, fields = ("point", point.counts_json()) if isinstance(point, Point) else ("estimate", point.to_json())
            self._append(json_bytes({"type": kind, "id": curve_id, **fields}))

    def _append(self, content: bytes) -> None:
        file = self._file
        try:
            while file is not None and content:
                content = content[file.write(content) :]
        except OSError as error:
            self._file = None  # another line after a torn one would bury it in the middle
            raise write_failure(str(file and file.name), error) from None


@contextmanager
def open_run(path: PathName | None) -> Iterator[RunFile]:
    """Open or create the run at this path, and lock it against other processes."""
    if path is None:
        yield RunFile()
        return
    ending = Path(checked_path(path, "`save`")).suffix.lower()
    if ending in KNOWN_ENDINGS - {".json", ".txt"} and not os.path.exists(path):
        warn(f"a saved run is JSON Lines, whatever its name; call it .jsonl, and write the {ending} file with `output`")
    try:
        file = FileIO(path, "a+")
    except OSError as error:
        raise write_failure(path, error) from None
    with file:
        _lock(file)
        yield RunFile(file)


def _lock(file: FileIO) -> None:
    """Lock the file. The system drops the lock when the process dies, so a kill leaves nothing to clean up."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(MAX_RUN_BYTES)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise InputError(f"another run is writing to {file.name}; wait for it, or save to another file") from None
    except OSError as error:  # some cluster file systems have no locks
        warn(f"{file.name} cannot be locked here ({error.strerror}); make sure that no other run writes to it")
